-- The functions that take a table of edges. LOAD runs this file.
--
-- A macro passes its constants to the compiler, and DuckDB binds the SQL that comes
-- back in the caller's own scope. `source` and `target` need not be constant, so they
-- wait in a CTE. `by_position` catches an argument that should have gone by name.

CREATE MACRO pgq.main.reach(
    edges, src, dst, value := NULL, by_position := NULL,
    source := {'pgq_omitted': NULL}, target := {'pgq_omitted': NULL}, pairs := NULL, sources := NULL,
    ordering := NULL, motif := NULL, min_hops := NULL, max_hops := NULL,
    min_gap := NULL, max_gap := NULL, max_span := NULL, arrival := NULL, trip := NULL, max_changes := NULL,
    undirected := false, truncate := NULL, truncate_by := NULL, engine := 'native'
) AS TABLE
WITH "pgq:arguments" AS (SELECT source AS source, target AS target)
FROM system.main.query(__pathwise_compile('pgq.reach', {
    'edges': edges, 'src': src, 'dst': dst, 'value': value, 'by_position': by_position,
    'pairs': pairs, 'sources': sources, 'ordering': ordering, 'motif': motif,
    'min_hops': min_hops, 'max_hops': max_hops, 'min_gap': min_gap, 'max_gap': max_gap, 'max_span': max_span,
    'arrival': arrival, 'trip': trip, 'max_changes': max_changes,
    'undirected': undirected, 'truncate': truncate, 'truncate_by': truncate_by, 'engine': engine}));

COMMENT ON MACRO TABLE pgq.main.reach IS
'The pairs (source, target, last_value) joined by a walk whose values keep their order. Example: FROM pgq.reach(''transfers'', ''sender'', ''receiver'', ''ts'', source := 42)';

CREATE MACRO pgq.main.reach_sql(
    edges, src, dst, value := NULL, by_position := NULL,
    source := {'pgq_omitted': NULL}, target := {'pgq_omitted': NULL}, pairs := NULL, sources := NULL,
    ordering := NULL, motif := NULL, min_hops := NULL, max_hops := NULL,
    min_gap := NULL, max_gap := NULL, max_span := NULL, arrival := NULL, trip := NULL, max_changes := NULL,
    undirected := false, truncate := NULL, truncate_by := NULL, engine := 'sql'
) AS __pathwise_compile('pgq.reach_sql', {
    'edges': edges, 'src': src, 'dst': dst, 'value': value, 'by_position': by_position,
    'source': CAST(source AS VARCHAR), 'source_type': typeof(source),
    'target': CAST(target AS VARCHAR), 'target_type': typeof(target),
    'pairs': pairs, 'sources': sources, 'ordering': ordering, 'motif': motif,
    'min_hops': min_hops, 'max_hops': max_hops, 'min_gap': min_gap, 'max_gap': max_gap, 'max_span': max_span,
    'arrival': arrival, 'trip': trip, 'max_changes': max_changes,
    'undirected': undirected, 'truncate': truncate, 'truncate_by': truncate_by, 'engine': engine});

COMMENT ON MACRO pgq.main.reach_sql IS
'The text of a recursive CTE that answers pgq.reach without the extension. Example: SELECT pgq.reach_sql(''transfers'', ''sender'', ''receiver'', ''ts'', source := 42)';

CREATE MACRO pgq.main.paths(
    edges, src, dst, value := NULL, by_position := NULL,
    source := {'pgq_omitted': NULL}, target := {'pgq_omitted': NULL}, pairs := NULL, sources := NULL,
    ordering := NULL, motif := NULL, min_hops := NULL, max_hops := NULL,
    min_gap := NULL, max_gap := NULL, max_span := NULL, arrival := NULL, trip := NULL, max_changes := NULL,
    undirected := false, truncate := NULL, truncate_by := NULL,
    selector := 'any_shortest', k := NULL, mode := 'walk', cost := NULL, id := NULL, max_steps := NULL
) AS TABLE
WITH "pgq:arguments" AS (SELECT source AS source, target AS target)
FROM system.main.query(__pathwise_compile('pgq.paths', {
    'edges': edges, 'src': src, 'dst': dst, 'value': value, 'by_position': by_position,
    'pairs': pairs, 'sources': sources, 'ordering': ordering, 'motif': motif,
    'min_hops': min_hops, 'max_hops': max_hops, 'min_gap': min_gap, 'max_gap': max_gap, 'max_span': max_span,
    'arrival': arrival, 'trip': trip, 'max_changes': max_changes,
    'undirected': undirected, 'truncate': truncate, 'truncate_by': truncate_by,
    'selector': selector, 'k': k, 'mode': mode, 'cost': cost, 'id': id, 'max_steps': max_steps}));

COMMENT ON MACRO TABLE pgq.main.paths IS
'The paths themselves, under the conditions of pgq.reach and a selector and mode. Example: FROM pgq.paths(''transfers'', ''sender'', ''receiver'', ''ts'', source := 42, target := 7)';

CREATE MACRO pgq.main.leveled_nodes(edges, src, dst, value) AS TABLE
FROM system.main.query(__pathwise_compile('pgq.leveled_nodes', {
    'edges': edges, 'src': src, 'dst': dst, 'value': value}));

COMMENT ON MACRO TABLE pgq.main.leveled_nodes IS
'Each node once with a NULL level, and once for each distinct value that enters it. Example: FROM pgq.leveled_nodes(''transfers'', ''sender'', ''receiver'', ''ts'')';

CREATE MACRO pgq.main.leveled_edges(
    edges, src, dst, value, by_position := NULL, ordering := '<', form := 'full', id := NULL
) AS TABLE
FROM system.main.query(__pathwise_compile('pgq.leveled_edges', {
    'edges': edges, 'src': src, 'dst': dst, 'value': value, 'by_position': by_position,
    'ordering': ordering, 'form': form, 'id': id}));

COMMENT ON MACRO TABLE pgq.main.leveled_edges IS
'The edges between leveled nodes, on which ordered walks are plain reachability. Example: FROM pgq.leveled_edges(''transfers'', ''sender'', ''receiver'', ''ts'', form := ''compact'')';
