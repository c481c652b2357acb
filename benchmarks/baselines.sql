-- The fastest ways that we know to do our jobs in plain DuckDB. Those that name no table read e(src, dst, ts).

CREATE MACRO random_edges(nodes, edges) AS TABLE
SELECT (hash(i * 7 + 1) % nodes)::BIGINT AS src, (hash(i * 7 + 2) % nodes)::BIGINT AS dst,
       (hash(i * 7 + 3) % 1000000000)::BIGINT AS ts
FROM range(edges) AS r(i);

-- Keeps each node's earliest arrival, and follows only those that have just improved.
CREATE MACRO earliest_from(origin) AS TABLE
WITH RECURSIVE arrival(target, last_value) USING KEY (target) AS (
    SELECT dst, min(ts) FROM e WHERE src = origin GROUP BY dst
    UNION ALL
    SELECT e.dst, min(e.ts)
    FROM arrival AS a
    JOIN e ON e.src = a.target AND e.ts > a.last_value
    LEFT JOIN recurring.arrival AS best ON best.target = e.dst
    WHERE best.last_value IS NULL OR e.ts < best.last_value
    GROUP BY e.dst)
FROM arrival;

CREATE MACRO earliest_all_pairs() AS TABLE
WITH RECURSIVE arrival(source, target, last_value) USING KEY (source, target) AS (
    SELECT src, dst, min(ts) FROM e GROUP BY src, dst
    UNION ALL
    SELECT a.source, e.dst, min(e.ts)
    FROM arrival AS a
    JOIN e ON e.src = a.target AND e.ts > a.last_value
    LEFT JOIN recurring.arrival AS best ON best.source = a.source AND best.target = e.dst
    WHERE best.last_value IS NULL OR e.ts < best.last_value
    GROUP BY a.source, e.dst)
FROM arrival;

CREATE MACRO hops_from(origin) AS TABLE
WITH RECURSIVE seen(target, hops) USING KEY (target) AS (
    SELECT DISTINCT dst, 1 FROM e WHERE src = origin
    UNION ALL
    SELECT DISTINCT e.dst, s.hops + 1
    FROM seen AS s JOIN e ON e.src = s.target ANTI JOIN recurring.seen AS old ON old.target = e.dst)
FROM seen;

-- Searches from both ends of each row of wanted(s, t), and finds distances up to twice `radius`.
CREATE MACRO hops_between(radius) AS TABLE
WITH RECURSIVE
ahead(s, node, hops) AS (
    SELECT DISTINCT s, s, 0 FROM wanted
    UNION
    SELECT a.s, e.dst, a.hops + 1 FROM ahead AS a JOIN e ON e.src = a.node WHERE a.hops < radius),
behind(t, node, hops) AS (
    SELECT DISTINCT t, t, 0 FROM wanted
    UNION
    SELECT b.t, e.src, b.hops + 1 FROM behind AS b JOIN e ON e.dst = b.node WHERE b.hops < radius)
SELECT w.s AS source, w.t AS target, min(a.hops + b.hops) AS hops
FROM wanted AS w JOIN ahead AS a USING (s) JOIN behind AS b ON b.t = w.t AND b.node = a.node
GROUP BY ALL;

CREATE MACRO increasing_paths_from(origin) AS TABLE
WITH RECURSIVE path(target, last_value, nodes) AS (
    SELECT dst, ts, [src, dst] FROM e WHERE src = origin
    UNION ALL
    SELECT e.dst, e.ts, list_append(p.nodes, e.dst) FROM path AS p JOIN e ON e.src = p.target AND e.ts > p.last_value)
FROM path;

-- These read a forest, in which each row of e leads from a child to its parent.
CREATE MACRO below(origin) AS TABLE
WITH RECURSIVE down(node) AS (
    SELECT src FROM e WHERE dst = origin UNION ALL SELECT e.src FROM down JOIN e ON e.dst = down.node)
FROM down;

CREATE MACRO leaves_below(origin) AS TABLE SELECT node FROM below(origin) ANTI JOIN e ON e.dst = node;

-- Walks up from each t of wanted(s, t) until it meets s.
CREATE MACRO ancestor_pairs() AS TABLE
WITH RECURSIVE up(s, t, node) AS (
    SELECT s, t, e.dst FROM wanted JOIN e ON e.src = t
    UNION ALL
    SELECT s, t, e.dst FROM up JOIN e ON e.src = up.node WHERE up.node <> s)
SELECT s, t FROM up WHERE node = s;

-- What a pattern language leaves its users: list every trail, and keep those whose values increase.
CREATE MACRO filtered_trails() AS TABLE
WITH RECURSIVE trail(source, target, edge_ids, edge_values) AS (
    SELECT src, dst, [rowid], [ts] FROM e
    UNION ALL
    SELECT t.source, e.dst, list_append(t.edge_ids, e.rowid), list_append(t.edge_values, e.ts)
    FROM trail AS t JOIN e ON e.src = t.target WHERE NOT list_contains(t.edge_ids, e.rowid))
SELECT source, target, min(edge_values[-1]) AS last_value FROM trail
WHERE edge_values = list_sort(edge_values) AND list_unique(edge_values) = len(edge_values) GROUP BY ALL;

-- Plain reachability on the leveled graph. Only an edge that is no wait starts a walk, and a wait arrives nowhere earlier.
CREATE MACRO leveled_pairs(kind) AS TABLE
WITH RECURSIVE
leveled AS MATERIALIZED (SELECT DISTINCT src, src_level, dst, dst_level FROM pgq.leveled_edges('e', 'src', 'dst', 'ts', form := kind)
                         WHERE src_level IS NOT NULL),
reached(source, node, at_level) AS (
    SELECT src, dst, ts FROM e
    UNION
    SELECT r.source, l.dst, l.dst_level FROM reached AS r JOIN leveled AS l ON l.src = r.node AND l.src_level = r.at_level)
SELECT source, node AS target, min(at_level) AS last_value FROM reached GROUP BY ALL;

-- 90 days of transfers, of 10 to 10,000 each. Cubing makes hubs of the low accounts, and account 0 the busiest.
CREATE MACRO random_fraction(seed) AS (hash(seed) % 1000000000) / 1e9;
CREATE MACRO random_bank(accounts, transfers) AS TABLE
SELECT i AS id,
       floor(accounts * random_fraction(8 * i + 1) ** 3)::BIGINT AS src,
       floor(accounts * random_fraction(8 * i + 2) ** 3)::BIGINT AS dst,
       TIMESTAMP '2026-01-01' + to_seconds((hash(8 * i + 3) % (90 * 86400))::BIGINT) AS ts,
       (10 ** (1 + hash(8 * i + 4) % 3000000 / 1e6))::DECIMAL(18, 2) AS amount
FROM range(transfers) AS r(i);

-- Where money goes from the accounts below `accounts` of the table named `bank`, if each transfer follows the one before
-- within 3 days and passes on 90 to 100% of it. A cell is an account, 3 days and a band of amounts a little wider than 10%.
-- The next transfer lies in one of four cells, so a hash join finds it without trying all of a hub's transfers.
CREATE MACRO cell_of(account, ts, amount) AS
    (account << 30) + epoch_us(ts) // 259200000000 * 1024 + floor(ln(amount::DOUBLE) / 0.106)::BIGINT;
CREATE MACRO layering(bank, accounts) AS TABLE
WITH RECURSIVE
placed AS MATERIALIZED (SELECT cell_of(src, ts, amount) AS place, dst, ts, amount FROM query_table(bank)),
received(source, target, ts, amount) AS (
    SELECT src, dst, ts, amount FROM query_table(bank) WHERE src < accounts
    UNION
    SELECT r.source, t.dst, t.ts, t.amount
    FROM (SELECT *, cell_of(target, ts, amount) + unnest([0, -1, 1024, 1023]) AS place FROM received) AS r
    JOIN placed AS t USING (place)
    WHERE t.ts > r.ts AND t.ts <= r.ts + INTERVAL 3 DAY AND t.amount >= 0.9 * r.amount AND t.amount <= r.amount)
SELECT source, target, min(ts) AS last_value FROM received GROUP BY ALL;

-- Counts the rings of 2, 3 and 4 transfers that are in time order, close within a day and meet no account twice.
-- Every join is also on the calendar day, the same or the next. A ring of four is two legs of two transfers.
CREATE MACRO rings_in_a_day(bank) AS TABLE
WITH
dated AS MATERIALIZED (
    SELECT src, dst, epoch_us(ts) AS ts, epoch_us(ts) // 86400000000 AS day FROM query_table(bank) WHERE src <> dst),
following AS MATERIALIZED (SELECT src, dst, ts, day - unnest([0, 1]) AS day FROM dated),
leg AS MATERIALIZED (
    SELECT a.src, a.dst AS via, b.dst, a.ts AS first, b.ts AS last, a.day
    FROM dated AS a JOIN following AS b ON b.src = a.dst AND b.day = a.day
    WHERE b.ts - a.ts BETWEEN 1 AND 86400000000)
SELECT 2 AS hops, count(*) AS rings FROM leg WHERE src = dst
UNION ALL
SELECT 3, count(*) FROM leg JOIN following AS c ON c.src = leg.dst AND c.dst = leg.src AND c.day = leg.day
WHERE c.ts > leg.last AND c.ts - leg.first <= 86400000000
UNION ALL
SELECT 4, count(*)
FROM (SELECT * REPLACE (day + unnest([0, 1]) AS day) FROM leg WHERE src <> dst) AS out
JOIN leg AS back ON back.src = out.dst AND back.dst = out.src AND back.day = out.day
WHERE back.via <> out.via AND back.first > out.last AND back.last - out.first <= 86400000000;

-- A bill of materials. Part 0 is the product, and each part of a level uses four of the next `reach` levels.
CREATE MACRO random_bill(uses, levels, reach) AS TABLE
SELECT i // 4 AS whole,
       (least(i // 4 // width + 1 + hash(2 * i) % reach, levels) * width + hash(2 * i + 1) % width)::BIGINT AS piece,
       (1 + hash(i) % 3)::INT AS quantity
FROM range(uses) AS r(i), (SELECT ceil(uses / 4 / levels)::BIGINT AS width);

-- How many of each part the product needs. It sums at each level, and so lists no route.
CREATE MACRO needed(bill) AS TABLE
WITH RECURSIVE levels(part, amount) AS (
    SELECT 0::BIGINT, 1::DOUBLE
    UNION ALL
    SELECT piece, sum(amount * quantity) FROM levels JOIN query_table(bill) ON whole = part GROUP BY piece)
SELECT part AS target, sum(amount) AS total_weight FROM levels WHERE part <> 0 GROUP BY part;
