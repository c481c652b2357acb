-- Which pairs are joined by a path whose edges' values follow an order motif, such as up and then down?
--
-- No one-way pattern can ask this for any motif. The query is positive, given the order as the table `less`.
CREATE TABLE IF NOT EXISTS edge AS FROM (VALUES (1, 2, 3), (2, 3, 4), (3, 4, 1), (4, 5, 3)) AS t(src, dst, value);
CREATE TABLE IF NOT EXISTS less AS FROM range(9) AS a(low), range(9) AS b(high) WHERE low < high;
-- The motif 'up, then down': state 0 is the start, and each later state is one segment.
CREATE TABLE IF NOT EXISTS motif AS
    FROM (VALUES (0, 'up', 1), (1, 'up', 1), (1, 'down', 2), (2, 'down', 2)) AS t(state, slope, next);
CREATE TABLE IF NOT EXISTS final_state AS SELECT 2 AS state;

-- Without MATERIALIZED, DuckDB 1.5 now and then reads `less` through the join filter of the round before.
WITH RECURSIVE
slopes(a, b, slope) AS MATERIALIZED (SELECT low, high, 'up' FROM less UNION SELECT high, low, 'down' FROM less),
reached(source, target, value, state) AS (
    SELECT src, dst, value, 0 FROM edge
    UNION
    SELECT r.source, e.dst, e.value, m.next FROM reached AS r, edge AS e, slopes AS s, motif AS m
    WHERE e.src = r.target AND s.a = r.value AND s.b = e.value AND m.state = r.state AND m.slope = s.slope)
SELECT DISTINCT r.source, r.target FROM reached AS r, final_state AS f WHERE r.state = f.state;
