-- The same reads in plain SQL, which the tests and benchmarks compare with reads.sql.
-- Each hop ranks only the edges of the nodes reached so far, and keeps only what the next hop needs.

-- The edges out of (or into) the nodes of the relation `nodes` that survive the cut and lie in the window.
CREATE MACRO cut_out(edges, nodes, since, until, cut, by_) AS TABLE FROM (
    FROM query_table(edges) WHERE src IN (SELECT node FROM query_table(nodes))
    QUALIFY row_number() OVER (PARTITION BY src ORDER BY
        if(by_ LIKE '%DESCENDING', -1, 1) * if(by_ LIKE 'AMOUNT%', amount, epoch_ms(ts)), dst, ts, amount) <= cut)
WHERE ts > since AND ts < until;

CREATE MACRO cut_in(edges, nodes, since, until, cut, by_) AS TABLE FROM (
    FROM query_table(edges) WHERE dst IN (SELECT node FROM query_table(nodes))
    QUALIFY row_number() OVER (PARTITION BY dst ORDER BY
        if(by_ LIKE '%DESCENDING', -1, 1) * if(by_ LIKE 'AMOUNT%', amount, epoch_ms(ts)), src, ts, amount) <= cut)
WHERE ts > since AND ts < until;

CREATE MACRO quotient(a, b) AS if(b IS NULL OR b = 0, -1, round(coalesce(a, 0) / b, 3));

CREATE MACRO plain_cr1(id_, since, until, cut, by_) AS TABLE
WITH h0 AS (SELECT id_ AS node),
h1 AS (SELECT dst AS node, min(ts) AS t FROM cut_out('transfer', 'h0', since, until, cut, by_) GROUP BY 1),
h2 AS (SELECT dst AS node, min(ts) AS t FROM cut_out('transfer', 'h1', since, until, cut, by_) JOIN h1 ON src = h1.node AND ts > h1.t GROUP BY 1),
h3 AS (SELECT DISTINCT dst AS node FROM cut_out('transfer', 'h2', since, until, cut, by_) JOIN h2 ON src = h2.node AND ts > h2.t)
SELECT DISTINCT node, hops, m.id, m.type
FROM (SELECT node, 1 AS hops FROM h1 UNION ALL SELECT node, 2 FROM h2 UNION ALL SELECT node, 3 FROM h3)
JOIN sign_in s ON s.dst = node JOIN medium m ON m.id = s.src
WHERE m.isBlocked AND s.ts > since AND s.ts < until ORDER BY hops, node, m.id;

CREATE MACRO plain_cr2(id_, since, until, cut, by_) AS TABLE
WITH h0 AS (SELECT dst AS node FROM person_own WHERE src = id_),
h1 AS (SELECT src AS node, max(ts) AS t FROM cut_in('transfer', 'h0', since, until, cut, by_) GROUP BY 1),
h2 AS (SELECT src AS node, max(ts) AS t FROM cut_in('transfer', 'h1', since, until, cut, by_) JOIN h1 ON dst = h1.node AND ts < h1.t GROUP BY 1),
h3 AS (SELECT src AS node FROM cut_in('transfer', 'h2', since, until, cut, by_) JOIN h2 ON dst = h2.node AND ts < h2.t)
SELECT dst, sum(loanAmount), sum(balance)
FROM (SELECT DISTINCT src, dst FROM deposit WHERE ts > since AND ts < until
      AND dst IN (SELECT node FROM h1 UNION ALL SELECT node FROM h2 UNION ALL FROM h3)) JOIN loan ON loan.id = src
GROUP BY dst ORDER BY 2 DESC, 1;

CREATE MACRO plain_cr3(id1, id2, since, until) AS TABLE
WITH RECURSIVE seen(node, hops, found) USING KEY (node) AS (
    SELECT id, 0, id = id2 FROM account WHERE id = id1
    UNION ALL
    SELECT dst, hops + 1, bool_or(dst = id2) OVER () FROM (
        SELECT DISTINCT t.dst, s.hops FROM seen s JOIN transfer t ON t.src = s.node ANTI JOIN recurring.seen r ON r.node = t.dst
        WHERE NOT s.found AND t.ts > since AND t.ts < until))
SELECT coalesce(min(hops), -1)::BIGINT FROM seen WHERE node = id2;

CREATE MACRO plain_cr4(id1, id2, since, until) AS TABLE
FROM (SELECT src AS other, count(*), sum(amount), max(amount) FROM transfer WHERE dst = id1 AND ts > since AND ts < until GROUP BY 1) a
JOIN (SELECT dst AS other, count(*), sum(amount), max(amount) FROM transfer WHERE src = id2 AND ts > since AND ts < until GROUP BY 1) b USING (other)
WHERE other <> id1 AND other <> id2 AND EXISTS (FROM transfer WHERE src = id1 AND dst = id2 AND ts > since AND ts < until)
ORDER BY 3 DESC, 6 DESC, 1;

CREATE MACRO plain_cr5(id_, since, until, cut, by_) AS TABLE
WITH h0 AS (SELECT dst AS node FROM person_own WHERE src = id_),
h1 AS (SELECT [src, dst] AS path, dst AS node, min(ts) AS t FROM cut_out('transfer', 'h0', since, until, cut, by_) WHERE src <> dst GROUP BY ALL),
h2 AS (SELECT list_append(h1.path, dst) AS path, dst AS node, min(ts) AS t FROM cut_out('transfer', 'h1', since, until, cut, by_)
       JOIN h1 ON src = h1.node AND ts > h1.t WHERE NOT list_contains(h1.path, dst) GROUP BY 1, 2),
h3 AS (SELECT DISTINCT list_append(h2.path, dst) FROM cut_out('transfer', 'h2', since, until, cut, by_)
       JOIN h2 ON src = h2.node AND ts > h2.t WHERE NOT list_contains(h2.path, dst))
FROM (SELECT path FROM h1 UNION ALL SELECT path FROM h2 UNION ALL FROM h3) ORDER BY len(path) DESC, path;

CREATE MACRO plain_cr6(id_, above1, above2, since, until, cut, by_) AS TABLE
WITH card AS (SELECT id AS node FROM account WHERE id = id_ AND ends_with(type, 'card')),
mid AS (SELECT src AS node, sum(amount) AS total FROM cut_in('withdraw', 'card', since, until, cut, by_) WHERE amount > above2 GROUP BY 1)
SELECT node, sum(amount), total FROM cut_in('transfer', 'mid', since, until, cut, by_) JOIN mid ON dst = node
WHERE amount > above1 GROUP BY node, total HAVING count(*) > 3 ORDER BY total DESC, node;

CREATE MACRO plain_cr7(id_, above, since, until, cut, by_) AS TABLE
WITH own AS (SELECT id_ AS node)
SELECT i.n, o.n, quotient(i.total, o.total)
FROM (SELECT count(DISTINCT src) AS n, sum(amount) AS total FROM cut_in('transfer', 'own', since, until, cut, by_) WHERE amount > above) i,
     (SELECT count(DISTINCT dst) AS n, sum(amount) AS total FROM cut_out('transfer', 'own', since, until, cut, by_) WHERE amount > above) o;

CREATE MACRO qualifying(nodes, above, since, until, cut, by_) AS TABLE
SELECT e.dst, e.amount
FROM (FROM cut_out('transfer', nodes, since, until, cut, by_) UNION ALL FROM cut_out('withdraw', nodes, since, until, cut, by_)) e
LEFT JOIN (SELECT dst, sum(amount) AS total FROM transfer
           WHERE ts > since AND ts < until AND dst IN (SELECT node FROM query_table(nodes)) GROUP BY 1) u ON u.dst = e.src
WHERE e.amount > above * coalesce(u.total, 0);

CREATE MACRO plain_cr8(id_, above, since, until, cut, by_) AS TABLE
WITH n0 AS (SELECT DISTINCT dst AS node FROM deposit WHERE src = id_ AND ts > since AND ts < until),
e1 AS (FROM qualifying('n0', above, since, until, cut, by_)),
n1 AS (SELECT dst AS node FROM e1 EXCEPT FROM n0),
e2 AS (FROM qualifying('n1', above, since, until, cut, by_)),
n2 AS (SELECT dst AS node FROM e2 EXCEPT FROM n0 EXCEPT FROM n1)
SELECT dst, round(sum(amount) / (SELECT loanAmount FROM loan WHERE id = id_), 3), min(hops)
FROM (SELECT *, 2::BIGINT AS hops FROM e1 UNION ALL SELECT *, 3 FROM e2 UNION ALL SELECT *, 4 FROM qualifying('n2', above, since, until, cut, by_))
GROUP BY dst ORDER BY 3 DESC, 2 DESC, 1;

CREATE MACRO plain_cr9(id_, above, since, until, cut, by_) AS TABLE
WITH own AS (SELECT id_ AS node)
SELECT quotient(d, r), quotient(d, o), quotient(i, o)
FROM (SELECT sum(amount) AS d FROM deposit WHERE dst = id_ AND ts > since AND ts < until AND amount > above),
     (SELECT sum(amount) AS r FROM repay WHERE src = id_ AND ts > since AND ts < until AND amount > above),
     (SELECT sum(amount) AS i FROM cut_in('transfer', 'own', since, until, cut, by_) WHERE amount > above),
     (SELECT sum(amount) AS o FROM cut_out('transfer', 'own', since, until, cut, by_) WHERE amount > above);

CREATE MACRO plain_cr10(id1, id2, since, until) AS TABLE
SELECT greatest(0, quotient(len(list_intersect(a, b)), list_unique(a || b)))
FROM (SELECT list(dst) FILTER (src = id1) AS a, list(dst) FILTER (src = id2) AS b FROM person_invest
      WHERE src IN (id1, id2) AND ts > since AND ts < until);

CREATE MACRO plain_cr11(id_, since, until, cut, by_) AS TABLE
WITH RECURSIVE g AS MATERIALIZED (FROM (FROM person_guarantee QUALIFY row_number() OVER (
    PARTITION BY src ORDER BY if(by_ LIKE '%DESCENDING', -1, 1) * epoch_ms(ts), dst) <= cut) WHERE ts > since AND ts < until),
seen(node) AS (SELECT dst FROM g WHERE src = id_ UNION SELECT dst FROM seen JOIN g ON src = node)
SELECT coalesce(sum(loanAmount), 0), count(*) FROM loan WHERE id IN (SELECT dst FROM person_apply JOIN seen ON src = node);

CREATE MACRO plain_cr12(id_, since, until, cut, by_) AS TABLE
WITH own AS (SELECT dst AS node FROM person_own WHERE src = id_)
SELECT dst, sum(amount) FROM cut_out('transfer', 'own', since, until, cut, by_)
WHERE dst IN (SELECT dst FROM company_own) GROUP BY dst ORDER BY 2 DESC, 1;

CREATE MACRO plain_sr1(id_) AS TABLE SELECT createTime, isBlocked, type FROM account WHERE id = id_;

CREATE MACRO plain_sr2(id_, since, until) AS TABLE
FROM (SELECT coalesce(sum(amount), 0), coalesce(max(amount), -1), count(*) FROM transfer WHERE src = id_ AND ts > since AND ts < until),
     (SELECT coalesce(sum(amount), 0), coalesce(max(amount), -1), count(*) FROM transfer WHERE dst = id_ AND ts > since AND ts < until);

CREATE MACRO plain_sr3(id_, above, since, until) AS TABLE
SELECT quotient(count(*) FILTER (isBlocked AND ts > since AND ts < until AND amount > above), count(*))
FROM transfer JOIN account ON id = src WHERE dst = id_;

CREATE MACRO plain_sr4(id_, above, since, until) AS TABLE
SELECT dst, count(*), sum(amount) FROM transfer WHERE src = id_ AND ts > since AND ts < until AND amount > above
GROUP BY 1 ORDER BY 3 DESC, 1;

CREATE MACRO plain_sr5(id_, above, since, until) AS TABLE
SELECT src, count(*), sum(amount) FROM transfer WHERE dst = id_ AND ts > since AND ts < until AND amount > above
GROUP BY 1 ORDER BY 3 DESC, 1;

CREATE MACRO plain_sr6(id_, since, until) AS TABLE
SELECT id FROM account WHERE isBlocked AND id <> id_ AND id IN (
    SELECT dst FROM transfer WHERE ts > since AND ts < until
    AND src IN (SELECT src FROM transfer WHERE dst = id_ AND ts > since AND ts < until)) ORDER BY id;
