-- The functions that take a property graph. LOAD runs this file; edges.sql explains the form.

CREATE MACRO pgq.main.property_graph(definition) AS __pathwise_compile('pgq.property_graph', {'definition': definition});

COMMENT ON MACRO pgq.main.property_graph IS
'Checks the text of a graph, to be kept in a macro of its name. Example: CREATE MACRO bank() AS pgq.property_graph($$ VERTEX TABLES (account KEY (id)) $$)';

CREATE MACRO pgq.main.graph_table(text, by_position := NULL, params := NULL, max_steps := NULL) AS TABLE
WITH "pgq:arguments" AS (SELECT params AS params)
FROM system.main.query(__pathwise_compile('pgq.graph_table', {
    'text': text, 'by_position': by_position, 'params': params, 'max_steps': max_steps}));

COMMENT ON MACRO TABLE pgq.main.graph_table IS
'Runs the inside of SQL/PGQ''s GRAPH_TABLE. Example: FROM pgq.graph_table($$ bank MATCH (a)-[t WHERE t.ts > PREV(t.ts)]->+(b) COLUMNS (a.id, b.id) $$)';

CREATE MACRO pgq.main.query(text, by_position := NULL, params := NULL, max_steps := NULL) AS TABLE
WITH "pgq:arguments" AS (SELECT params AS params)
FROM system.main.query(__pathwise_compile('pgq.query', {
    'text': text, 'by_position': by_position, 'params': params, 'max_steps': max_steps}));

COMMENT ON MACRO TABLE pgq.main.query IS
'Runs a SELECT that has GRAPH_TABLE (...) in it. Example: FROM pgq.query($$ SELECT count(*) FROM GRAPH_TABLE (bank MATCH (a) COLUMNS (a.id)) $$)';

CREATE MACRO pgq.main.gql(text, by_position := NULL, params := NULL, max_steps := NULL) AS TABLE
WITH "pgq:arguments" AS (SELECT params AS params)
FROM system.main.query(__pathwise_compile('pgq.gql', {
    'text': text, 'by_position': by_position, 'params': params, 'max_steps': max_steps}));

COMMENT ON MACRO TABLE pgq.main.gql IS
'Runs a GQL query. Example: FROM pgq.gql($$ USE bank MATCH (a)->(b) RETURN a.id, count(*) AS paid $$)';

CREATE MACRO pgq.main.to_sql(text, by_position := NULL, params := NULL) AS TABLE
WITH "pgq:arguments" AS (SELECT params AS params)
FROM system.main.query(__pathwise_compile('pgq.to_sql', {'text': text, 'by_position': by_position, 'params': params}));

COMMENT ON MACRO TABLE pgq.main.to_sql IS
'The SQL that a text for graph_table, query or gql compiles to. Example: FROM pgq.to_sql($$ bank MATCH (a)->(b) COLUMNS (b.id) $$)';

CREATE MACRO pgq.main.check_graph(name) AS TABLE
FROM system.main.query(__pathwise_compile('pgq.check_graph', {'graph': name}));

COMMENT ON MACRO TABLE pgq.main.check_graph IS
'The repeated keys, NULL keys and dangling edges of a graph; no rows if it is sound. Example: FROM pgq.check_graph(''bank'')';

CREATE MACRO pgq.main.from_iso(text) AS __pathwise_compile('pgq.from_iso', {'text': text});

COMMENT ON MACRO pgq.main.from_iso IS
'Rewrites statements with CREATE PROPERTY GRAPH, GRAPH_TABLE or GQL in them as SQL that DuckDB can run. Example: SELECT pgq.from_iso($$ DROP PROPERTY GRAPH bank $$)';
