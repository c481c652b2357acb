-- Is the length of a path a power of two? One row if so, none if not.
--
-- No Core GQL query can say (Gheerbrant, Libkin, Peterfreund and Rogova, "GQL and SQL/PGQ: Theoretical
-- Models and Expressive Power", Theorem 6.5). Positive SQL can, with nothing but equalities and unions.
--
-- Two markers start on the node at 2^k. One walks back to the first node while the other walks on, and so
-- ends at 2^(k+1). That takes about n rows for n edges, where the paper's table of sums takes n^2, and
-- starting from 2^0 makes it right for a single edge.
CREATE TABLE IF NOT EXISTS step AS SELECT i AS src, i + 1 AS dst FROM range(8) AS r(i);
CREATE TABLE IF NOT EXISTS first_node AS SELECT 0 AS node;
CREATE TABLE IF NOT EXISTS last_node AS SELECT 8 AS node;

WITH RECURSIVE markers(back, ahead) AS (
    SELECT s.src, s.dst FROM first_node AS f, step AS s WHERE s.src = f.node
    UNION (
        SELECT m.ahead, m.ahead FROM markers AS m, first_node AS f WHERE m.back = f.node
        UNION
        SELECT b.src, a.dst FROM markers AS m, step AS b, step AS a WHERE b.dst = m.back AND a.src = m.ahead))
SELECT 'yes' AS is_power FROM markers AS m, first_node AS f, last_node AS l WHERE m.back = f.node AND m.ahead = l.node;
