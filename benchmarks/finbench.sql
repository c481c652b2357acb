-- A graph of FinBench's shape with 5 million transfers. Low ids are hubs: account 0 sends about 2% of the transfers.
CREATE MACRO uniform(i, salt, n) AS (hash(i * 16 + salt) % n)::BIGINT;
CREATE MACRO skewed(i, salt, n) AS floor(pow(uniform(i, salt, 1000000000) / 1e9, 3) * n)::BIGINT;
CREATE MACRO moment(i) AS TIMESTAMP '2021-01-01' + to_seconds(uniform(i, 3, 63000000));
CREATE MACRO amount_of(i) AS (uniform(i, 4, 1000000000) / 100)::DECIMAL(18, 3);

CREATE TABLE person AS SELECT i AS id, 'p' || i AS name FROM range(80000) r(i);
CREATE TABLE company AS SELECT i AS id, 'c' || i AS name FROM range(40000) r(i);
CREATE TABLE account AS
SELECT i AS id, moment(i) AS createTime, i % 20 = 7 AS isBlocked, if(i % 3 = 0, 'debit card', 'trust') AS type FROM range(200000) r(i);
CREATE TABLE medium AS SELECT i AS id, i % 20 = 0 AS isBlocked, 'phone' AS type FROM range(100000) r(i);
CREATE TABLE loan AS SELECT i AS id, amount_of(i) + 1 AS loanAmount, amount_of(-i) AS balance FROM range(100000) r(i);

CREATE TABLE transfer AS
SELECT skewed(i, 1, 200000) AS src, skewed(i, 2, 200000) AS dst, moment(i) AS ts, amount_of(i) AS amount FROM range(5000000) r(i);
CREATE TABLE withdraw AS
SELECT skewed(i, 5, 200000) AS src, skewed(i, 6, 200000) AS dst, moment(-i) AS ts, amount_of(-i) AS amount FROM range(1000000) r(i);
CREATE TABLE deposit AS SELECT i // 3 AS src, skewed(i, 7, 200000) AS dst, moment(i) AS ts, amount_of(i) AS amount FROM range(300000) r(i);
CREATE TABLE repay AS SELECT dst AS src, src AS dst, ts + INTERVAL 9 DAY AS ts, amount_of(src) AS amount FROM deposit;
CREATE TABLE sign_in AS SELECT i // 3 AS src, uniform(i, 8, 200000) AS dst, moment(i) AS ts FROM range(300000) r(i);
CREATE TABLE person_own AS SELECT id // 3 AS src, id AS dst, createTime AS ts FROM account WHERE id % 3 < 2;
CREATE TABLE company_own AS SELECT id // 6 AS src, id AS dst, createTime AS ts FROM account WHERE id % 3 = 2;
CREATE TABLE person_apply AS SELECT id AS src, id AS dst, moment(id) AS ts FROM loan WHERE id < 80000;
CREATE TABLE company_apply AS SELECT id - 80000 AS src, id AS dst, moment(id) AS ts FROM loan WHERE id >= 80000;
CREATE TABLE person_invest AS SELECT skewed(i, 9, 80000) AS src, skewed(i, 10, 40000) AS dst, moment(i) AS ts FROM range(130000) r(i);
CREATE TABLE company_invest AS FROM person_invest WHERE src < 40000;
CREATE TABLE person_guarantee AS SELECT skewed(i, 11, 80000) AS src, uniform(i, 12, 80000) AS dst, moment(i) AS ts FROM range(60000) r(i);
CREATE TABLE company_guarantee AS FROM person_guarantee WHERE src < 40000 AND dst < 40000;
