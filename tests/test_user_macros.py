"""Our SQL means the same beside a user's macros, which DuckDB prefers to the built-in functions of the same name."""

import re

import ferries
import pytest
from ferries import define, gql, match
from support import connect, rows

TABLES = """
CREATE TABLE alerts AS FROM (VALUES (1, 1, 7), (3, NULL, 6)) t(node, start, until);
CREATE TABLE timed AS SELECT *, TIMESTAMP '2026-01-01' + to_hours(sails) AS leaves, leaves + INTERVAL 30 MINUTE AS lands,
    id % 2 AS trip FROM leg;
CREATE TABLE staff AS FROM (VALUES ('a', NULL), ('b', 'a'), ('c', 'a'), ('d', 'b')) t(name, boss);
CREATE TABLE org AS FROM pgq.tree_index('staff', 'name', 'boss');
CREATE TABLE tangle AS FROM (VALUES (1, 2), (1, 3), (4, 4), (5, 99), (NULL, 1)) t(c, p);
"""
OFFICE = """VERTEX TABLES (staff KEY (name))
    EDGE TABLES (staff AS reports SOURCE KEY (name) REFERENCES staff DESTINATION KEY (boss) REFERENCES staff)
    TREES (chart EDGES (reports) PARENT DESTINATION INDEX chart_index)"""
BROKEN = """VERTEX TABLES (tangle KEY (c))
    EDGE TABLES (tangle AS up SOURCE KEY (c) REFERENCES tangle DESTINATION KEY (p) REFERENCES tangle)
    TREES (chart EDGES (up) PARENT DESTINATION)"""
REACH = [
    "'leg', 'src', 'dst', source := 1, max_hops := 2, undirected := true",
    "'leg', 'src', 'dst', 'sails', sources := 'alerts', max_span := 5, truncate := 2",
    "'leg', 'src', 'dst', 'sails', pairs := 'serves', motif := '<* >*'",
    "'timed', 'src', 'dst', 'leaves', arrival := 'lands', trip := 'trip', max_changes := 1, min_gap := '1 hour'::INTERVAL",
]
# They avoid [...], x[i], {...} and INTERVAL 1 DAY outside the graph languages, since DuckDB reads those as calls.
QUERIES = [
    *(f"FROM pgq.reach({arguments}, engine := '{engine}')" for arguments in REACH for engine in ("native", "sql")),
    "FROM pgq.paths('leg', 'src', 'dst', 'sails', selector := 'all', id := 'id', cost := 'fare', source := 1)",
    "SELECT source, target, cost FROM pgq.paths('timed', 'src', 'dst', 'leaves', selector := 'cheapest', cost := 'fare')",
    "FROM pgq.leveled_nodes('leg', 'src', 'dst', 'sails')",
    "FROM pgq.leveled_edges('leg', 'src', 'dst', 'sails', form := 'compact', id := 'id')",
    "FROM pgq.tree_index('staff', 'name', 'boss', order_by := 'name', dewey := true)",
    "FROM pgq.descendants('org', 'a', max_distance := 1) UNION ALL FROM pgq.ancestors('org', 'd') UNION ALL FROM pgq.leaves('org', 'a')",
    "SELECT pgq.is_ancestor('org', 'a', name), pgq.common_ancestor('org', name, 'd'), pgq.can_attach('org', name, 'd') FROM staff",
    "FROM pgq.check_tree('tangle', 'c', 'p')",
    "FROM pgq.find_trees('office')",
    "FROM pgq.graph_tree_index('office', 'chart')",
    "SELECT element_table, problem, rows FROM pgq.check_graph('broken')",
    match("(a {name: 'd'})-[:reports]->+(b) COLUMNS (b.name)", "office"),
    match("(a)-[e]-(b {id: 4}) COLUMNS (a, labels(a), properties(a), element_id(a), a IS SOURCE OF e, SAME(a, b))", "trade"),
    match("(a)-[l WHERE l.sails > PREV(l.sails) AND l.sails <= PREV(l.sails) + 4 AND l.sails > a.id]->+(b) COLUMNS (a.id, b.id)"),
    match("(a)-[l WHERE l.fare * 2 > PREV(l.sails) AND l.id % a.id = 0]->+(b) COLUMNS (a.id, b.id)"),
    match("p = ALL SHORTEST (a:Firm)-[l]->+(b) COLUMNS (vertices(p), path_length(p), l.fare, SUM(l.fare * 2), AVG(l.fare), COUNT(DISTINCT l.fare), LISTAGG(l.id, '-'))", "trade"),
    match("p = ANY CHEAPEST (a {id: 1})-[l COST l.fare]->+(b) COLUMNS (edges(p), MIN(l.sails), ARRAY_AGG(l.id))"),
    match("DIFFERENT EDGES TRUNCATING Leg (fare DESC) = 2 (a {id: 1})-[l]->{1,3}(b), ACYCLIC (b)-()-(c) WHERE ALL_DIFFERENT(l.fare) COLUMNS (l.id, c.id)"),
    match("(a {id: 2}) (->{1,2} | <-[e]-) ->? (b) ONE ROW PER STEP (v, step, w) COLUMNS (v.id, step.id, w.name, e.id)"),
    "FROM pgq.query($$ SELECT f.name, r.id FROM firm f JOIN GRAPH_TABLE (ferry MATCH (a)->{2}(b) COLUMNS (a.id AS n, b.id)) r ON n = f.id $$)",
    gql("USE trade MATCH (a:Port) OPTIONAL MATCH p = (a)-[l]->{2}(b) LET fares = l.fare FOR fare IN fares WITH ORDINALITY i RETURN a.id, fare, i, p IS NULL"),
    gql("USE trade MATCH (a) FILTER EXISTS { (a)->+(a) } CALL (a) { MATCH (a)-[l]->() RETURN l.fare AS fare ORDER BY fare LIMIT 1 } RETURN a.id, fare"),
    gql("USE trade MATCH (a:Port WHERE a.id IN (2, 8)) OPTIONAL MATCH (a)->(b) CALL { MATCH (b)->(c) RETURN count(c) AS n } RETURN a.id, collect_list(b.id), max(n)"),
    gql("USE trade MATCH p = (:Firm)->{1,3}(b) RETURN DISTINCT b, path_length(p) AS n EXCEPT ALL MATCH (b {id: 4}) RETURN b, 1 AS n NEXT RETURN b.name, n"),
]  # fmt: skip
KINDS = {"scalar": "", "aggregate": "", "window": "", "macro": "", "table": "TABLE", "table_macro": "TABLE"}
# DuckDB itself calls these, without a catalog, where SQL has count(*), [...], x[i], x.field, {...} and the like.
BEHIND_SYNTAX = {"count_star", "list_value", "array_extract", "array_slice", "struct_pack", "struct_extract", "row"}
BEHIND_SYNTAX |= {"list_apply", "list_filter", "contains", "trunc", "to_days", "to_hours", "to_microseconds"}


def prepared():
    con = connect()
    ferries.load(con)
    con.execute(TABLES)
    define(con, "office", OFFICE)
    define(con, "broken", BROKEN)
    con.execute("CREATE TABLE chart_index AS FROM pgq.graph_tree_index('office', 'chart')")
    return con


def answer(con, query):
    return sorted(map(repr, rows(con, query))), [column[:2] for column in con.description]


@pytest.fixture(scope="module")
def usual():
    with prepared() as con:
        return {query: answer(con, query) for query in QUERIES}


@pytest.fixture(scope="module")
def shadowed():
    """A connection in which calling any built-in function by its bare name is an error, and the macros that do it."""
    with prepared() as con:
        functions = rows(con, "SELECT lower(function_name), function_type FROM duckdb_functions() WHERE database_name = 'system'")  # fmt: skip
        macros = {
            (name, KINDS[kind])
            for name, kind in functions
            if kind in KINDS and re.fullmatch(r"\w+", name) and not name.startswith("__pathwise")
        }
        body = {"": "system.main.error('shadowed')", "TABLE": "TABLE SELECT system.main.error('shadowed')"}
        con.execute("; ".join(f'CREATE MACRO "{name}"() AS {body[kind]}' for name, kind in sorted(macros)))
        yield con, macros


@pytest.mark.parametrize("spared", [BEHIND_SYNTAX, set()], ids=["those written by name", "all"])
@pytest.mark.parametrize("query", QUERIES)
def test_the_same_answers(usual, shadowed, query, spared):
    con, macros = shadowed
    spared = spared | set(re.findall(r"(?<!pgq\.)\b(\w+)\(", query.lower()))
    con.execute("BEGIN")
    try:
        for name, kind in macros:
            if name in spared:
                con.execute(f'DROP MACRO {kind} "{name}"')
        assert usual[query][0]
        assert answer(con, query) == usual[query]
    finally:
        con.execute("ROLLBACK")
