"""Nodes and values are matched as DuckDB's `=` matches them, and never by their text or by their properties."""

import pytest
from ferries import define, gql, match, singles
from support import check, connect, rows, table

ENDS = "SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v"
# Three values in rising order, each in two spellings.
SPELLINGS = {
    "VARCHAR COLLATE NOCASE": [("ada", "ADA"), ("Ben", "bEN"), ("cy", "CY")],
    "VARCHAR COLLATE NOACCENT": [("ada", "adá"), ("bèn", "ben"), ("cy", "çy")],
    "INTERVAL": [("1 day", "24 hours"), ("48 hours", "2 days"), ("1 month", "30 days")],
    "DOUBLE": [("0.0", "-0.0"), ("1.5", "1.50"), ("nan", "-nan")],
}


@pytest.fixture(scope="module", params=SPELLINGS)
def spelt(request):
    """Two graphs in which no value is spelt the same way twice running.

    `keyed` is a ring of three nodes n = 1, 2, 3 with such keys. `valued` is a chain from 1 to 4, whose edges have the
    values a, a, b; node 0 has an edge to 2 with the value a, and nodes 0 and 1 have that value too.
    """
    own_type, ((a, other_a), (b, other_b), (c, other_c)) = request.param, SPELLINGS[request.param]
    with connect() as con:
        table(con, "named", f"id {own_type}, n INT", [(a, 1), (b, 2), (c, 3)])
        table(con, "link", f"s {own_type}, d {own_type}, n INT", [(a, other_b, 1), (b, other_c, 2), (c, other_a, 3)])
        table(con, "stray", "id INT, n INT", [(1, 9)])
        define(con, "keyed", f"VERTEX TABLES (named AS v KEY (id)) EDGE TABLES (link {ENDS})")
        define(con, "mixed", f"VERTEX TABLES (named AS v KEY (id) PROPERTIES (n), stray KEY (id) PROPERTIES (n)) EDGE TABLES (link {ENDS})")  # fmt: skip
        table(con, "v", f"id INT, x {own_type}", [(0, other_a), (1, a), (2, None), (3, None), (4, None)])
        table(con, "e", f"s INT, d INT, x {own_type}", [(0, 2, a), (1, 2, a), (2, 3, other_a), (3, 4, b)])
        define(con, "valued", f"VERTEX TABLES (v KEY (id)) EDGE TABLES (e {ENDS})")
        yield con


BY_KEY = [
    ("(a)->(b) RETURN a.n, b.n", [(1, 2), (2, 3), (3, 1)]),
    ("(a)->{2}(b) RETURN a.n, b.n", [(1, 3), (2, 1), (3, 2)]),
    ("(a)->+(b {n: 1}) RETURN a.n", singles(1, 2, 3)),
    ("(a)->+(a) RETURN a.n", singles(1, 2, 3)),
    ("(a {n: 1})-[t WHERE t.n > PREV(t.n)]->+(b) RETURN b.n", singles(1, 2, 3)),
    ("(a {n: 2})-[t WHERE t.n % 3 = (PREV(t.n) + 1) % 3]->{3}(b) RETURN b.n", singles(2)),
    ("p = ACYCLIC (a {n: 1})->+(b) RETURN path_length(p)", singles(1, 2)),
    ("ACYCLIC (a)->()->()->(b) RETURN a.n", []),
    ("ANY SHORTEST (a {n: 1}) (->(m))+ (a) RETURN m.n", singles([2, 3, 1])),
    ("TRUNCATING link = 1 (a {n: 1})-{1}(b) RETURN b.n", singles(2)),
    ("(a {n: 1})-[t]->(b) RETURN a IS SOURCE OF t, b IS DESTINATION OF t", [(True, True)]),
    ("(a)-{1,2}(b) RETURN count(DISTINCT b), count(DISTINCT element_id(b))", [(3, 3)]),
    ("(a {n: 1})->(b) MATCH (b)->{1,2}(c) RETURN c.n, c = a", [(3, False), (1, True)]),
    ("(a)->(b) RETURN b AS x EXCEPT MATCH (a)->() RETURN a AS x", []),
]
BY_VALUE = [
    ("(a)-[t WHERE t.x = a.x]->+(b) RETURN a.id, b.id", [(0, 2), (0, 3), (1, 2), (1, 3)]),
    ("(a)-[t WHERE t.x <= a.x]->+(b) RETURN a.id, b.id", [(0, 2), (0, 3), (1, 2), (1, 3)]),
    ("(a)-[t WHERE t.x IN (a.x, NULL)]->{2}(b) RETURN a.id, b.id", [(0, 3), (1, 3)]),
    ("(a WHERE a.id < 2) LET wanted = a.x MATCH ({id: 2})-[t WHERE t.x = wanted]->+(b) RETURN a.id, b.id", [(0, 3), (1, 3)]),
    ("(a WHERE a.id < 2) LET wanted = a.x CALL (wanted) { MATCH ()-[t WHERE t.x = wanted]->() RETURN count(*) AS n } RETURN a.id, n", [(0, 3), (1, 3)]),
    # Equal values can still be told apart, and then each start needs its own search.
    ("(a)-[t WHERE hex(t.x::VARCHAR) = hex(a.x::VARCHAR)]->+(b) RETURN a.id, b.id", [(1, 2)]),
    ("(a)-[t WHERE t.x = PREV(t.x)]->{2,}(b) RETURN a.id, b.id", [(0, 3), (1, 3)]),
    ("(a)-[t WHERE t.x <> PREV(t.x)]->{2,}(b) RETURN a.id, b.id", [(2, 4)]),
    ("(a)-[t WHERE t.x > PREV(t.x)]->{2,}(b) RETURN a.id, b.id", [(2, 4)]),
    ("(a)-[t WHERE t.x >= PREV(t.x)]->{3,}(b) RETURN a.id, b.id", [(0, 4), (1, 4)]),
    ("((a)-[t]->{2,3}(b) WHERE ALL_DIFFERENT(t.x)) RETURN a.id, b.id", [(2, 4)]),
    ("(a)-[t]->{2,}(b) WHERE ALL_DIFFERENT(t.x) RETURN a.id, b.id", [(2, 4)]),
    ("(a {id: 1})-[t]->{3}(b) RETURN count(DISTINCT t.x)", singles(2)),
    ("()-[t]->() RETURN t.x AS x, count(*) AS n NEXT RETURN n", singles(1, 3)),
    ("(a)-[t]->{1,1}() FOR x IN t.x RETURN DISTINCT x NEXT RETURN count(*)", singles(2)),
]  # fmt: skip


@pytest.mark.parametrize(("text", "expected"), BY_KEY)
def test_keys(spelt, text, expected):
    for graph in ("keyed", "mixed"):
        check(spelt, gql(f"USE {graph} MATCH {text}"), expected)


def test_an_end_has_its_vertexs_spelling(spelt):
    stored = "SELECT id::VARCHAR FROM named"
    check(spelt, match("()->(b) COLUMNS (b.id::VARCHAR)", "keyed"), rows(spelt, stored))
    check(spelt, match("({n: 1})->+(b) COLUMNS (b.id::VARCHAR)", "keyed"), rows(spelt, stored))
    check(spelt, "FROM pgq.check_graph('keyed')", [])


@pytest.mark.parametrize(("text", "expected"), BY_VALUE)
def test_values(spelt, text, expected):
    check(spelt, gql(f"USE valued MATCH {text}"), expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("MATCH (a) RETURN count(*) GROUP BY a", singles(1, 1)),
        ("MATCH (a) RETURN a, count(*) AS n NEXT RETURN n", singles(1, 1)),
        ("MATCH (a) RETURN count(DISTINCT a)", singles(2)),
        ("MATCH (a) RETURN DISTINCT a NEXT RETURN count(*)", singles(2)),
        ("MATCH ()-[t]->() RETURN count(*) GROUP BY t", singles(1, 1)),
        ("MATCH p = ()->() RETURN count(*) GROUP BY p", singles(1, 1)),
        ("MATCH (a:v) RETURN a INTERSECT MATCH (a:w) RETURN a NEXT RETURN count(*)", singles(0)),
    ],
)
def test_elements_with_equal_properties_are_still_two(con, text, expected):
    con.execute("CREATE TABLE v AS SELECT 1 AS id; CREATE TABLE e AS SELECT 1 AS s, 1 AS d FROM range(2)")
    define(con, "g", f"VERTEX TABLES (v KEY (id), v AS w KEY (id)) EDGE TABLES (e {ENDS})")
    check(con, gql(f"USE g {text}"), expected)


def test_composite_keys_that_print_alike(con):
    table(con, "v", "x TEXT, y TEXT, n INT", [("a, b", "c", 1), ("a", "b, c", 2), ("a", "NULL", 3)])
    table(con, "e", "sx TEXT, sy TEXT, dx TEXT, dy TEXT", [("a", "NULL", "a, b", "c"), ("a", "b, c", "a", None)])
    ends = "SOURCE KEY (sx, sy) REFERENCES v DESTINATION KEY (dx, dy) REFERENCES v"
    define(con, "g", f"VERTEX TABLES (v KEY (x, y)) EDGE TABLES (e {ends})")
    check(con, match("(a)-+(b) WHERE a <> b COLUMNS (a.n, b.n)", "g"), [(3, 1), (1, 3)])


def test_json_keys_and_values(con):
    con.execute("""CREATE TABLE v AS SELECT to_json('n' || i) AS id FROM range(4) r(i);
        CREATE TABLE e AS SELECT to_json('n' || i) AS src, to_json('n' || (i + 1)) AS dst, to_json([i % 2]) AS kind
        FROM range(3) r(i)""")
    define(con, "g", "VERTEX TABLES (v KEY (id)) EDGE TABLES (e SOURCE KEY (src) REFERENCES v DESTINATION KEY (dst) REFERENCES v)")  # fmt: skip
    text = """((a {id: '"n0"'})-[t]->{1,3}(b) WHERE ALL_DIFFERENT(t.kind)) COLUMNS (b.id ->> '$' AS name, typeof(b.id) AS type)"""
    check(con, match(text, "g"), [("n1", "JSON"), ("n2", "JSON")])
