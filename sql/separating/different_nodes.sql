-- Which pairs are joined by a non-empty path whose nodes' values all differ?
--
-- No one-way pattern can ask this. It is NP-hard, while positive recursive SQL takes polynomial
-- time, so this query needs more: it carries the set of values seen, as a sorted list.
CREATE TABLE IF NOT EXISTS node AS FROM (VALUES (1, 1), (2, 2), (3, 4), (4, 2), (5, 3)) AS t(id, value);
CREATE TABLE IF NOT EXISTS edge AS FROM (VALUES (1, 2, 3), (2, 3, 4), (3, 4, 1), (4, 5, 3)) AS t(src, dst, value);

WITH RECURSIVE reached(source, target, seen) AS (
    SELECT id, id, [value] FROM node
    UNION
    SELECT r.source, n.id, list_sort(list_append(r.seen, n.value)) FROM reached AS r, edge AS e, node AS n
    WHERE e.src = r.target AND n.id = e.dst AND NOT list_contains(r.seen, n.value))
SELECT DISTINCT source, target FROM reached WHERE len(seen) > 1;
