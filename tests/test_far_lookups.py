"""After two fixed hops from one vertex, DuckDB builds its hash table on the far vertices, and not on the paths."""

import json

import pytest
from ferries import define, gql, match
from plans import plan, without
from support import bag, check, rows

GRAPH = """VERTEX TABLES (v KEY (id))
    EDGE TABLES (e SOURCE KEY (src) REFERENCES v DESTINATION KEY (dst) REFERENCES v)"""
PHANTOM = "no rows, which DuckDB takes for many"
TWO_HOPS = "(a {name: 'n0'})<-[x]-()-[y]->(b WHERE b.rank > 2) COLUMNS (b.id, x.note, y.note AS last)"
TWO_CLAUSES = """USE g MATCH (a {name: 'n0'})<-(p) RETURN DISTINCT p
    NEXT MATCH (p)-[y WHERE y.note <> 'c']->(b WHERE b.rank > 2 AND b.id IS NOT NULL) RETURN DISTINCT b.id"""


def load(con, vertices, key="{}"):
    """Some edges end at no vertex."""
    con.execute(
        f"CREATE TABLE v AS SELECT {key.format('i')} AS id, 'n' || i AS name, i % 7 AS rank FROM range({vertices}) r(i)"
    )
    src, dst = (key.format(f"(hash(i * 7 + {salt}) % {vertices + 2})::BIGINT") for salt in (1, 2))
    con.execute(
        f"CREATE TABLE e AS SELECT {src} AS src, {dst} AS dst, ['a', 'A', 'c'][i % 3 + 1] COLLATE nocase AS note "
        f"FROM range({vertices * 10}) r(i)"
    )
    define(con, "g", GRAPH)


def last_build_side(con, sql):
    (step,) = json.loads(rows(con, f"EXPLAIN (FORMAT json) {sql}")[0][1])
    while step["name"] != "HASH_JOIN":
        step = step["children"][0]
    return json.dumps(step["children"][1])


@pytest.mark.parametrize(
    ("text", "is_rewritten"),
    [
        (f"g MATCH {TWO_HOPS}", True),
        (TWO_CLAUSES, True),
        ("g MATCH (a {id: 0})->()->(b) COLUMNS (b.id)", True),
        ("g MATCH (b WHERE b.rank > 2)->()->()->(a {id: 0}) COLUMNS (b.name)", True),
        ("g MATCH (a {id: 0})->(b WHERE b.rank > 2) COLUMNS (b.id)", False),
        ("SELECT * FROM v AS o, GRAPH_TABLE (g MATCH (a {id: o.id})->()->(b) COLUMNS (b.id))", False),
        ("g MATCH (a)->()->(b WHERE b.rank > 2) COLUMNS (b.id)", False),
        ("g MATCH (a {id: 0})->()->(b {id: 1}) COLUMNS (b.id)", False),
        ("g MATCH (a {id: 0})->()->(b) COLUMNS (b.name)", False),
    ],
)
def test_where_it_applies(con, text, is_rewritten):
    load(con, 10)
    assert (PHANTOM in plan(con, text)) == is_rewritten


@pytest.mark.parametrize(
    "sql", [match(TWO_HOPS, "g"), gql(TWO_CLAUSES), gql(TWO_CLAUSES.replace("IS NOT NULL", "<> 5"))]
)
def test_the_last_join_builds_on_the_vertices(con, sql):
    load(con, 100_000)
    assert "HASH_JOIN" in last_build_side(con, without(sql, ["far_lookups"]))
    built = last_build_side(con, sql)
    assert "rank" in built
    assert "HASH_JOIN" not in built


def test_millions_of_vertices_are_not_built_on(con):
    con.execute("CREATE TABLE v AS SELECT i::INT AS id FROM range(3_000_000) r(i)")
    con.execute("CREATE TABLE e AS SELECT id AS src, id + 1 AS dst FROM v")
    define(con, "g", GRAPH)
    assert "HASH_JOIN" in last_build_side(con, match("(a {id: 0})->()->(b) COLUMNS (b.id)", "g"))


@pytest.mark.parametrize("key", ["{}", "('k' || {}) COLLATE nocase", "{}::DECIMAL(9, 2)"])
@pytest.mark.parametrize(
    "sql",
    [
        match(TWO_HOPS, "g"),
        gql(TWO_CLAUSES),
        gql("USE g MATCH (a {name: 'n0'})-[x]->()->(b WHERE b.rank > a.rank + 1) RETURN b.id, count(DISTINCT x.note)"),
        gql("USE g MATCH (a {name: 'n0'})-[x]->()->(b) RETURN count(DISTINCT x.note), count(*)"),
        gql("USE g MATCH (a {name: 'n0'})->(m)->(b WHERE b.rank > 4), (m)<-(c WHERE c.rank < 2) RETURN b.id, c.id"),
    ],
)
def test_the_rows_and_their_types_stay(con, key, sql):
    load(con, 30, key)
    expected, description = rows(con, without(sql, ["far_lookups"])), con.description
    assert expected
    assert bag(rows(con, sql)) == bag(expected)
    assert con.description == description


def test_without_the_pass_that_finds_the_phantom_empty(con):
    load(con, 30)
    expected = rows(con, match(TWO_HOPS, "g"))
    con.execute("SET disabled_optimizers = 'statistics_propagation'")
    try:
        check(con, match(TWO_HOPS, "g"), expected)
    finally:
        con.execute("RESET disabled_optimizers")
