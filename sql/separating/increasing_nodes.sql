-- Which pairs are joined by a non-empty path whose nodes' values increase?
--
-- Patterns can ask this one, since each comparison lies within one edge. It is here as the contrast
-- to increasing_edges.sql. The query is positive, given the order as the table `less`.
CREATE TABLE IF NOT EXISTS node AS FROM (VALUES (1, 1), (2, 2), (3, 4), (4, 2), (5, 3)) AS t(id, value);
CREATE TABLE IF NOT EXISTS edge AS FROM (VALUES (1, 2, 3), (2, 3, 4), (3, 4, 1), (4, 5, 3)) AS t(src, dst, value);
CREATE TABLE IF NOT EXISTS less AS FROM range(9) AS a(low), range(9) AS b(high) WHERE low < high;

WITH RECURSIVE
rise(src, dst) AS (
    SELECT e.src, e.dst FROM edge AS e, node AS a, node AS b, less
    WHERE a.id = e.src AND b.id = e.dst AND less.low = a.value AND less.high = b.value),
reached(source, target) AS (
    SELECT src, dst FROM rise
    UNION
    SELECT r.source, rise.dst FROM reached AS r, rise WHERE rise.src = r.target)
FROM reached;
