"""A bad call gets one sentence with the function, the cause and the fix."""

import pytest
from support import one, refused


@pytest.fixture
def con(con):
    con.execute("""CREATE TABLE e AS SELECT 1::BIGINT AS s, 2::BIGINT AS d, 5 AS t, 4 AS early, '5' AS text,
                   1e0 AS float, DATE '2024-01-01' AS day, [1] AS list, -1 AS minus, NULL::INT AS unknown""")
    con.execute("CREATE TABLE single AS SELECT 1 AS node, DATE '2024-01-01' AS start; CREATE VIEW narrow AS SELECT 1")
    return con


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("'t', 1", ["go by name"]),
        ("'text'", ["value", "CAST(text AS"]),
        ("'list'", ["value", "LIST"]),
        ("'dya'", ["value names the column dya", "did you mean day?"]),
        ("5", ["value must be a string"]),
        ("'t', ordering := '=>'", ["ordering", "'<='"]),
        ("ordering := '>'", ["ordering applies only with a value"]),
        ("'t', ordering := '<', motif := '<*'", ["ordering", "motif"]),
        ("'t', motif := '< <>'", ["character 3", "<> is ambiguous"]),
        ("'t', motif := '(<'", ["add )"]),
        ("'t', motif := '<{3,2}'", ["lower bound"]),
        ("'t', motif := '<{20000}'", ["10000 states"]),
        ("'t', motif := '.* < .{30}'", ["10000 states"]),
        ("'t', motif := '((<{999}){999}){999}'", ["10000 states"]),
        ("'t', motif := repeat('(', 129) || '<' || repeat(')', 129)", ["128 levels"]),
        ("'t', motif := repeat(' ', 1048577)", ["1 MiB"]),
        ("'t', motif := '<*', max_span := 1", ["max_span applies only"]),
        ("min_hops := 0", ["min_hops", "at least 1"]),
        ("max_hops := 1.5", ["max_hops", "whole number"]),
        ("min_hops := 3, max_hops := 2", ["min_hops is above max_hops"]),
        ("max_gap := 1", ["max_gap applies only with a value"]),
        ("'t', max_gap := -1", ["max_gap", "zero or more"]),
        ("'t', max_gap := INTERVAL 1 DAY", ["max_gap is an interval", "INTEGER"]),
        ("'day', min_gap := 1", ["min_gap is a number", "DATE"]),
        ("'day', max_gap := INTERVAL 1 MONTH", ["months"]),
        ("'t', arrival := 't', ordering := '>'", ["arrival applies only"]),
        ("'t', arrival := 'day'", ["value is a INTEGER and arrival a DATE"]),
        ("'t', arrival := 'early'", ["lands before it leaves"]),
        ("max_changes := 1", ["max_changes applies only with trip"]),
        ("truncate_by := 't'", ["truncate_by applies only with truncate"]),
        ("truncate := 1, truncate_by := 't; DROP TABLE e'", ["truncate_by names the column"]),
        ("undirected := 'no'", ["true or false"]),
        ("source := 1, pairs := 'e'", ["pairs takes the place"]),
        ("source := 1, sources := 'e'", ["sources takes the place"]),
        ("source := {'a': 1}", ["source is a STRUCT"]),
        ("pairs := 'narrow'", ["pairs has one column"]),
        ("'t', sources := 'single'", ["start of sources is a DATE"]),
    ],
)
def test_reach(con, engine, arguments, words):
    refused(con, f"FROM pgq.reach('e', 's', 'd', {arguments}, {engine})", "pgq.reach: ", *words)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("selector := 'all'", ["infinitely many", "max_hops"]),
        ("'t', ordering := '<=', selector := 'all'", ["infinitely many"]),
        ("'t', motif := '(< >)*', selector := 'all'", ["infinitely many"]),
        ("'t', selector := 'all', k := 2", ["k applies only"]),
        ("selector := 'earliest'", ["need a value"]),
        ("selector := 'cheapest'", ["add cost"]),
        ("selector := 'cheapest', cost := 'minus'", ["negative"]),
        ("selector := 'cheapest', cost := 'unknown'", ["NULL"]),
        ("cost := 'day'", ["cost is a DATE"]),
        ("id := 'list'", ["id is a LIST"]),
        ("mode := 'path'", ["mode", "'trail'"]),
    ],
)
def test_paths(con, arguments, words):
    refused(con, f"FROM pgq.paths('e', 's', 'd', {arguments})", "pgq.paths: ", *words)


def test_relations_and_keys(con):
    refused(con, "FROM pgq.reach('missing', 's', 'd')", "missing")
    refused(con, "FROM pgq.reach('e; DROP TABLE e', 's', 'd')", "does not exist")
    refused(con, "FROM pgq.reach(NULL, 's', 'd')", "edges is NULL")
    refused(con, "FROM pgq.reach('e' || chr(0), 's', 'd')", "NUL character")
    refused(con, "FROM pgq.reach('e', 's', 'float')", "could merge two keys")
    refused(con, "FROM pgq.leveled_edges('e', 's', 'd', 't', '<')", "pgq.leveled_edges: ", "go by name")
    refused(con, "FROM pgq.leveled_edges('e', 's', 'd', 't', ordering := 'none')", "ordering")


@pytest.mark.parametrize(("columns", "words"), [("'s', 'd', 'text'", "is text"), ("'s', 'float'", "could merge")])
def test_portable_sql_keeps_the_type_checks(con, columns, words):
    refused(con, one(con, f"SELECT pgq.reach_sql('e', {columns})"), words)


def test_a_bad_row_is_shown(con, engine):
    con.execute("""CREATE TABLE legs AS FROM (VALUES ('A', 'B', 1, 5, 2.5::DOUBLE), ('Depot', 'C', 12, 7, -1)) t(s, d, t, a, c);
        CREATE VIEW good AS FROM legs WHERE a * 2 > t + 5; CREATE TABLE late AS SELECT 'A' AS node, '9' AS start""")
    shown = "the edge from Depot to C (value 12, arrival 7)"
    refused(con, f"FROM pgq.reach('legs', 's', 'd', 't', arrival := 'a', {engine})", shown)
    assert one(con, f"SELECT target FROM pgq.reach('good', 's', 'd', 't', arrival := 'a', {engine})") == "B"
    refused(con, f"FROM pgq.reach('legs', 's', 'd', 't', sources := 'late', {engine})", "the row (A, 9, )")


@pytest.mark.parametrize(
    ("cost", "words"),
    [
        ("-1", "-1) has a cost that is negative"),
        ("'nan'::FLOAT", "NaN"),
        ("NULL::INT", "NULL"),
        ("-to_hours(1)", "negative"),
    ],
)
def test_a_bad_cost_is_shown(con, cost, words):
    con.execute(f"""CREATE TABLE legs AS SELECT 'Depot' AS s, 'C' AS d, {cost} AS c; CREATE TABLE v AS SELECT unnest(['Depot', 'C']) AS id;
        CREATE MACRO g() AS pgq.property_graph($$ VERTEX TABLES (v KEY (id))
            EDGE TABLES (legs SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v) $$)""")
    for query in [
        "FROM pgq.paths('legs', 's', 'd', selector := 'cheapest', cost := 'c')",
        "FROM pgq.graph_table($$ g MATCH ANY CHEAPEST (a)-[x COST x.c]->+(b) COLUMNS (b.id) $$)",
    ]:
        refused(con, query, "the edge from Depot to C (cost ", words)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("pgq.reach('e', 's', 'd', maxhops := 2)", "pgq.reach has no argument maxhops; did you mean max_hops?"),
        ("PGQ.main.paths('e', 's', 'd', source := [1, 2], selecter => 'all')", "did you mean selector?"),
        ("(FROM pgq.leaves('e', 1, depth := 2))", "its arguments are index, node, max_distance"),
    ],
)
def test_a_misspelt_argument_is_named_in_text_that_we_see(con, call, words):
    refused(con, f"SELECT pgq.from_iso($$ FROM {call} $$)", words)
    refused(con, f"FROM pgq.query($$ FROM {call} $$)", words)
    assert one(con, "FROM pgq.query($$ SELECT target FROM pgq.reach('e', 's', 'd', MAX_HOPS := 2, source := struct_pack(x := 1).x) $$)") == 2  # fmt: skip
