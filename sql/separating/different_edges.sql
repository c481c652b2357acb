-- Which pairs are joined by a path whose edges' values all differ?
--
-- No one-way pattern can ask this. Like different_nodes.sql it is not positive, and for the same reason.
CREATE TABLE IF NOT EXISTS edge AS FROM (VALUES (1, 2, 3), (2, 3, 4), (3, 4, 1), (4, 5, 3)) AS t(src, dst, value);

WITH RECURSIVE reached(source, target, seen) AS (
    SELECT src, dst, [value] FROM edge
    UNION
    SELECT r.source, e.dst, list_sort(list_append(r.seen, e.value)) FROM reached AS r, edge AS e
    WHERE e.src = r.target AND NOT list_contains(r.seen, e.value))
SELECT DISTINCT source, target FROM reached;
