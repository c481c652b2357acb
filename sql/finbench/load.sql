-- Loads an LDBC FinBench snapshot of any scale. First: SET VARIABLE finbench = 'the folder that has snapshot/'.
-- Amounts become DECIMAL, so that a sum does not depend on the order of its rows.
CREATE TEMP MACRO snapshot(name) AS TABLE
FROM read_csv(getvariable('finbench') || '/snapshot/' || name || '.csv*', delim := '|', header := true);

CREATE TABLE person AS SELECT personId AS id, personName AS name FROM snapshot('Person');
CREATE TABLE company AS SELECT companyId AS id, companyName AS name FROM snapshot('Company');
CREATE TABLE account AS SELECT accountId AS id, createTime, isBlocked, accoutType AS type FROM snapshot('Account');
CREATE TABLE medium AS SELECT mediumId AS id, isBlocked, mediumType AS type FROM snapshot('Medium');
CREATE TABLE loan AS
SELECT loanId AS id, loanAmount::DECIMAL(18, 3) AS loanAmount, balance::DECIMAL(18, 3) AS balance FROM snapshot('Loan');

-- In every edge file the first two columns are its ends.
CREATE TEMP MACRO links(name) AS TABLE SELECT src, dst, createTime AS ts FROM snapshot(name) AS t(src, dst);
CREATE TEMP MACRO payments(name) AS TABLE
SELECT src, dst, createTime AS ts, amount::DECIMAL(18, 3) AS amount FROM snapshot(name) AS t(src, dst);

CREATE TABLE transfer AS FROM payments('AccountTransferAccount');
CREATE TABLE withdraw AS FROM payments('AccountWithdrawAccount');
CREATE TABLE deposit AS FROM payments('LoanDepositAccount');
CREATE TABLE repay AS FROM payments('AccountRepayLoan');
CREATE TABLE sign_in AS FROM links('MediumSignInAccount');
CREATE TABLE person_own AS FROM links('PersonOwnAccount');
CREATE TABLE company_own AS FROM links('CompanyOwnAccount');
CREATE TABLE person_apply AS FROM links('PersonApplyLoan');
CREATE TABLE company_apply AS FROM links('CompanyApplyLoan');
CREATE TABLE person_invest AS FROM links('PersonInvestCompany');
CREATE TABLE company_invest AS FROM links('CompanyInvestCompany');
CREATE TABLE person_guarantee AS FROM links('PersonGuaranteePerson');
CREATE TABLE company_guarantee AS FROM links('CompanyGuaranteeCompany');
