-- Which pairs are joined by a path whose edges' values increase?
--
-- No one-way pattern can ask this, because a repetition cannot see the edge before it. SQL carries
-- that edge's value along. The query is positive, given the order as the table `less`.
CREATE TABLE IF NOT EXISTS edge AS FROM (VALUES (1, 2, 3), (2, 3, 4), (3, 4, 1), (4, 5, 3)) AS t(src, dst, value);
CREATE TABLE IF NOT EXISTS less AS FROM range(9) AS a(low), range(9) AS b(high) WHERE low < high;

WITH RECURSIVE reached(source, target, value) AS (
    SELECT src, dst, value FROM edge
    UNION
    SELECT r.source, e.dst, e.value FROM reached AS r, edge AS e, less
    WHERE e.src = r.target AND less.low = r.value AND less.high = e.value)
SELECT DISTINCT source, target FROM reached;
