"""No setting of DuckDB changes an answer. Where a search cannot run under one, the error names it."""

import duckdb
import pytest
from ferries import gql, match
from support import EXTENSION, bag, connect, refused, rows

TABLES = """
CREATE TABLE e AS SELECT (hash(i * 3) % 12)::INT AS s, (hash(i * 3 + 1) % 12)::INT AS d, (hash(i * 3 + 2) % 20)::INT AS t,
    t + 1 AS lands, i AS id, i % 3 AS trip, 1 + i % 4 AS fee, nullif(i % 7, 0) AS size,
    TIMESTAMPTZ '2026-03-28 12:00:00+00' + to_hours(t * 3) AS zoned FROM range(40) r(i);
CREATE TABLE cased AS SELECT ['a', 'A', 'b', 'B', 'c'][s % 5 + 1] AS s, ['a', 'A', 'b', 'B', 'c'][d % 5 + 1] AS d, t FROM e WHERE id < 12;
CREATE TABLE alerts AS FROM (VALUES (1, 3, 15), (2, NULL, 9), (1, 3, 15)) t(node, start, until);
CREATE TABLE staff AS FROM (VALUES ('a', NULL, 2), ('B', 'a', NULL), ('b', 'a', 1), ('C', 'a', 1), ('c', 'b', 0)) t(c, p, r);
CREATE TABLE org AS FROM pgq.tree_index('staff', 'c', 'p');
CREATE TABLE tangle AS FROM (VALUES ('a', 'b'), ('A', 'c'), ('a', 'B'), ('q', 'q')) t(c, p);
CREATE TABLE stops AS SELECT i AS "Id", nullif(i % 5, 0) AS "opens" FROM range(12) r(i);
CREATE MACRO "Net"() AS pgq.property_graph($$ VERTEX TABLES (stops KEY ("Id") LABEL Stop, staff KEY (r) LABEL Staff)
    EDGE TABLES (e KEY (id) SOURCE KEY (s) REFERENCES stops DESTINATION KEY (d) REFERENCES stops LABEL Hop,
                 alerts SOURCE KEY (node) REFERENCES staff DESTINATION KEY (start) REFERENCES stops LABEL Alert) $$);
"""
REACH = [
    "'e', 's', 'd', 't', sources := 'alerts', arrival := 'lands', trip := 'trip', min_gap := 2",
    "'e', 's', 'd', 'zoned', target := [3, 4], ordering := '>=', max_gap := INTERVAL 1 DAY, truncate := 2, truncate_by := 'size'",
    "'cased', 's', 'd', 't', pairs := 'cased', motif := '<* >*'",
    "'stream', 's', 'd', source := 1",
    "'votes.txt', 'From', 'To', 'ts', source := 'a', truncate := 2, truncate_by := 'To'",
]
IN_SQL = [f"FROM pgq.reach({arguments}, engine := 'sql')" for arguments in REACH] + ["FROM pgq.descendants('org', 'b')"]
NATIVE = [f"FROM pgq.reach({arguments})" for arguments in REACH] + [
    "FROM pgq.paths('e', 's', 'd', 't', selector := 'all', id := 'id', cost := 'fee', max_hops := 3)",
    "SELECT source, target, cost FROM pgq.paths('e', 's', 'd', selector := 'cheapest', cost := 'fee')",
    "SELECT count(*) FROM (FROM pgq.paths('e', 's', 'd', selector := 'all', max_hops := 60) LIMIT 5)",
    "SELECT count(*) FROM pgq.reach('e', 's', 'd', source := 1) JOIN pgq.reach('e', 's', 'd', 't') USING (target)",
    "FROM pgq.leveled_nodes('cased', 's', 'd', 't')",
    "FROM pgq.leveled_edges('e', 's', 'd', 't', id := 'id')",
    "FROM pgq.tree_index('staff', 'c', 'p', order_by := 'r', dewey := true)",
    "FROM pgq.check_tree('tangle', 'c', 'p')",
]
# Their own text spells out each direction and NULL order, and has no division, so no setting changes what it asks.
PATTERNS = [
    match("(a)-[x WHERE x.t > PREV(x.t) AND x.t <= PREV(x.t) + 6 AND x.t > a.opens]->+(b) COLUMNS (a.id, b.id)", "net"),
    match("p = SHORTEST 2 (a:Stop {id: 1})-[x WHERE x.fee * 2 <> PREV(x.size)]->*(b) COLUMNS (b.id, path_length(p) AS Hops)", "net"),
    match("TRUNCATING Hop (size DESC NULLS LAST) = 2 p = TRAIL (a {id: 1})-[x]-{1,2}(b:Stop) COLUMNS (vertices(p), x.size AS sizes, AVG(x.fee), labels(a), b.*)", "net"),
    gql("""USE net MATCH (a:Stop) OPTIONAL MATCH (a)-[x WHERE x.zoned > PREV(x.zoned)]->{2}(b)
        RETURN a, count(DISTINCT b) AS Ends, max(sum(x.fee)) AS dearest
        NEXT CALL (a) { MATCH (a)-[y]->() RETURN y.size AS size ORDER BY size DESC NULLS LAST LIMIT 1 }
        FOR n IN [Ends, size] WITH ORDINALITY i FILTER EXISTS { (a)<-() } RETURN a.id, dearest, n, i"""),
]  # fmt: skip
SETTINGS = [
    "preserve_identifier_case = false",
    *["preserve_identifier_case = 'uppercase'"] * (duckdb.__version__ >= "2"),
    "default_order = 'desc'",
    "default_null_order = 'nulls_first'",
    "default_collation = 'nocase'",
    "integer_division = true",
    "old_implicit_casting = true",
    "ieee_floating_point_ops = false",
    "preserve_insertion_order = false",
    "scalar_subquery_error_on_multiple_rows = false",
    "TimeZone = 'Europe/Berlin'",
    "threads = 1",
]
PASSES = [name for (name,) in duckdb.sql("FROM duckdb_optimizers()").fetchall()]
NEEDED_PASS = "build_side_probe_side"


def answers(con, queries):
    """Each query's columns and rows."""
    edges, found = con.sql("SELECT s, d FROM e").to_arrow_table(), {}
    for query in queries:
        con.register("stream", edges.to_reader())
        found[query] = (bag(rows(con, query)), [column[0] for column in con.description])
    return found


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("settings")
    (path / "votes.txt").write_text("# From To ts\n a  B 1\nB c  2\nb d 3\n")
    return path


def prepared(con, folder):
    con.sql(f"SET file_search_path = '{folder}'; {TABLES}")
    return con


@pytest.fixture
def con(con, folder):
    return prepared(con, folder)


@pytest.fixture(scope="module")
def usual(folder):
    with prepared(connect(), folder) as con:
        found = answers(con, IN_SQL + NATIVE + PATTERNS)
    assert all(own for own, _ in found.values())
    return found


@pytest.mark.parametrize("batch", range(2))
@pytest.mark.parametrize(
    "setting", SETTINGS + [f"disabled_optimizers = '{own}'" for own in PASSES if own != NEEDED_PASS]
)
def test_the_same_answers(con, usual, setting, batch):
    expected = dict(list(usual.items())[batch::2])
    con.sql(f"SET {setting}")
    assert answers(con, expected) == expected


@pytest.mark.skipif(duckdb.__version__ < "2", reason="DuckDB 1.5 has no upper case")
def test_loading_under_upper_case(usual, folder):
    with duckdb.connect(config={"allow_unsigned_extensions": True, "preserve_identifier_case": "uppercase"}) as con:
        con.load_extension(str(EXTENSION))
        assert answers(prepared(con, folder), usual) == usual


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("PRAGMA disable_optimizer", "PRAGMA enable_optimizer"),
        (f"SET disabled_optimizers = '{NEEDED_PASS}'", NEEDED_PASS),
    ],
)
def test_what_a_native_search_needs_is_named(con, usual, statement, words):
    con.sql(statement)
    assert answers(con, IN_SQL) == {query: usual[query] for query in IN_SQL}
    for query in NATIVE + PATTERNS[:1]:
        refused(con, query, "pgq.", words)


def test_a_pattern_whose_unread_columns_stay(con):
    con.sql("""CREATE TABLE v AS FROM range(12) r(id); CREATE MACRO g() AS pgq.property_graph($$ VERTEX TABLES (v KEY (id))
        EDGE TABLES (e SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v) $$)""")
    expected = bag(rows(con, "SELECT source, target FROM pgq.reach('e', 's', 'd', 't')"))
    con.sql("SET disabled_optimizers = 'unused_columns'")
    pattern = "g MATCH (a)-[x WHERE x.t > PREV(x.t)]->+(b) COLUMNS (a.id, b.id)"
    assert bag(rows(con, f"FROM pgq.graph_table($$ {pattern} $$)")) == expected


@pytest.mark.parametrize("setting", ["default_order = 'desc'", "default_null_order = 'nulls_first'"])
def test_ties_and_nulls_in_truncation(con, setting):
    query = match("TRUNCATING Hop (size ASC) = 1, = 2 (a:Stop)-[x]->(b) COLUMNS (x.id)", "net")
    ranked = (
        "SELECT id FROM e QUALIFY row_number() OVER (PARTITION BY s ORDER BY size ASC NULLS LAST, d ASC, id ASC) = 1"
    )
    con.sql(f"SET {setting}")
    assert bag(rows(con, query)) == bag(rows(con, ranked))
