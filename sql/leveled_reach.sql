-- The method of Rotschild and Peterfreund, "From Inexpressibility to Efficiency in GQL's
-- Order-Constrained Paths": which pairs are joined by a walk of increasing values?
--
-- The leveled graph has the order built in, so the recursion is plain reachability from each
-- node's bottom level. It reads edge(src, dst, value), and needs the extension.
CREATE TABLE IF NOT EXISTS edge AS FROM (VALUES (1, 2, 3), (2, 3, 4), (3, 4, 1), (4, 5, 2)) AS t(src, dst, value);

WITH RECURSIVE
leveled AS MATERIALIZED (FROM pgq.leveled_edges('edge', 'src', 'dst', 'value')),
reached(source, node, at_level) AS (
    SELECT src, dst, dst_level FROM leveled WHERE src_level IS NULL AND NOT is_wait
    UNION
    SELECT r.source, l.dst, l.dst_level FROM reached AS r JOIN leveled AS l ON l.src = r.node AND l.src_level = r.at_level)
SELECT source, node AS target, min(at_level) AS last_value FROM reached GROUP BY ALL;
