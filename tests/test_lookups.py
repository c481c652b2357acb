"""A node whose key is all that is read is not looked up again after a search or a truncation."""

import pytest
from ferries import define, gql, match, singles
from plans import plan, without
from support import bag, check, rows, table

GRAPH = """VERTEX TABLES (v KEY (id))
    EDGE TABLES (e SOURCE KEY (src) REFERENCES v DESTINATION KEY (dst) REFERENCES v)"""
# 8 and 9 are no vertices. One leads into the graph, and one out of it and back.
EDGES = [(1, 2), (2, 3), (3, 1), (3, 4), (8, 1), (4, 9), (9, 5)]


def load(con, key="INT", end=None, value="x"):
    """`value` makes a key of the number `x`."""
    table(con, "links", "s INT, d INT", EDGES)
    con.execute(f"CREATE MACRO key_of(x) AS {value}")
    con.execute(f"CREATE TABLE v (id {key}, name TEXT); CREATE TABLE e (src {end or key}, dst {end or key})")
    con.execute(
        "INSERT INTO v SELECT key_of(i::INT), 'n' || i FROM range(1, 6) r(i); INSERT INTO v VALUES (NULL, 'none')"
    )
    con.execute("INSERT INTO e SELECT key_of(s), key_of(d) FROM links")
    define(con, "g", GRAPH)


@pytest.mark.parametrize(
    ("text", "scans", "expected"),
    [
        # One scan finds the sources, and one the edges that end at a vertex.
        ("(a {id: 3})->+(b) COLUMNS (b.id)", 2, [1, 2, 3, 4]),
        ("(a {id: 8})->+(b) COLUMNS (b.id)", 2, []),
        ("(a {id: 3})->+(b) COLUMNS (b.name)", 3, ["n1", "n2", "n3", "n4"]),
        # Nothing has shown that the first node is a vertex.
        ("(a)->+(b {id: 4}) COLUMNS (a.id)", 3, [1, 2, 3]),
        ("(a {id: 3})->+(b WHERE md5(b.id::TEXT) LIKE 'c%') COLUMNS (b.id)", 4, [1, 2]),
        ("TRUNCATING = 5 (a {id: 4})->(b) COLUMNS (b.id)", 3, []),
    ],
)
def test_scans_of_the_vertices(con, text, scans, expected):
    load(con)
    check(con, match(text, "g"), singles(*expected))
    assert plan(con, f"g MATCH {text}").count("scan v") == scans


QUERIES = [
    match("(a)->+(b) COLUMNS (a.id, b.id, element_id(b))", "g"),
    match("(a {name: 'n4'})-*(b) COLUMNS (a.id, b.id)", "g"),
    match("(a)<-{1,3}(b)->+(c) COLUMNS (b.id, c.id)", "g"),
    match("(a)->+(a) COLUMNS (a.id)", "g"),
    match("TRUNCATING = 1 (a)->(b)->{1,2}(c) COLUMNS (b.id, c.id)", "g"),
    gql("USE g MATCH (a) OPTIONAL MATCH (a)->+(b) RETURN a.name, b.id"),
    gql("USE g MATCH (a {name: 'n2'})->+(b) RETURN DISTINCT b.id AS n NEXT MATCH (c {id: n})<-+(d) RETURN c.id, d.id"),
]


@pytest.mark.parametrize(
    ("key", "end", "value"),
    [
        ("INT", "BIGINT", "x"),
        ("HUGEINT", "UTINYINT", "x"),
        ("TEXT", "INT", "x"),
        ("JSON", "TEXT", "x"),
        ("TEXT", "JSON", "x"),
        ("JSON", None, "x"),
        ("DECIMAL(9, 2)", "INT", "x"),
        ("DOUBLE", None, "x"),
        ("DATE", "TIMESTAMP", "DATE '2026-01-01' + x"),
        ("UUID", None, "md5(x::TEXT)::UUID"),
        ("ENUM ('9', '8', '5', '4', '3', '2', '1')", "TEXT", "x::TEXT"),
    ],
)
def test_keys_keep_their_values_and_types(con, key, end, value):
    load(con, key, end, value)
    for sql in QUERIES:
        found = rows(con, sql), con.description
        assert found[0]
        assert (bag(found[0]), found[1]) == (bag(rows(con, without(sql, ["repeated_lookups"]))), con.description), sql


def test_a_collated_end_is_looked_up_once_for_each_edge(con):
    load(con, "TEXT COLLATE NOCASE", "TEXT", "'k' || x")
    con.execute("UPDATE e SET src = upper(src), dst = upper(dst)")
    text = "(a {name: 'n3'})->+(b WHERE b.id <> 'K2') COLUMNS (b.id)"
    check(con, match(text, "g"), singles("k1", "k3", "k4"))
    # The sources, the targets, the two ends of an edge, and then `a` and `b`.
    assert plan(con, f"g MATCH {text}").count("scan v") == 6
