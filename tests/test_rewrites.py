"""Turning a rewrite off changes no answer."""

import duckdb
import ferries
import pytest
from ferries import define, gql, match
from plans import without
from random_patterns import DECLINED
from random_queries import Query, condition_query, first_that_fits, gql_query, pattern_query, settled_rows
from support import EFFORT, bag, check, connect, rows

REWRITES = [
    "native_conditions",
    "totals",
    "ends_only",
    "merged_ends",
    "unused_columns",
    "seeding",
    "tree_ranges",
    "pruning",
    "repeated_lookups",
    "far_lookups",
    "single_use_subplans",
    "implied_null_tests",
    "merged_projections",
]


def answer(con, query, sql):
    found = rows(con, sql)
    columns = [(name, str(data_type)) for name, data_type, *_ in con.description]
    return columns, bag(settled_rows(query, [name for name, _ in columns], found))


def check_rewrites(con, query, rewrites):
    """Turns each off alone, and then all of them. Returns whether there were rows."""
    expected = answer(con, query, query.sql)
    for off in [*([rewrite] for rewrite in rewrites), REWRITES]:
        sql = without(query.sql, off)
        assert answer(con, query, sql) == expected, sql
    return bool(expected[1])


@pytest.mark.parametrize("batch", range(EFFORT))
@pytest.mark.parametrize(("make", "count"), [(pattern_query, 12), (gql_query, 10), (condition_query, 4)])
def test_random_queries(con, make, count, batch):
    # These graphs declare no tree.
    rewrites, with_rows = [rewrite for rewrite in REWRITES if rewrite != "tree_ranges"], 0
    for seed in range(count):
        query = first_that_fits(make, con, f"rewrites {batch} {seed}")
        try:
            rows(con, query.sql)
        except duckdb.Error as failure:
            assert any(reason in str(failure) for reason in DECLINED), f"{query.sql} {failure}"
            continue
        with_rows += check_rewrites(con, query, rewrites)
    assert with_rows >= count / 4


def load_tree(con, trust=""):
    con.execute("CREATE TABLE staff AS SELECT i AS id, if(i % 9 = 0, NULL, i // 2) AS boss FROM range(20) r(i)")
    define(con, "office", f"""VERTEX TABLES (staff KEY (id))
        EDGE TABLES (staff AS reports SOURCE KEY (id) REFERENCES staff DESTINATION KEY (boss) REFERENCES staff)
        TREES (org EDGES (reports) PARENT DESTINATION INDEX org_index {trust})""")  # fmt: skip
    con.execute("CREATE TABLE org_index AS FROM pgq.graph_tree_index('office', 'org')")


@pytest.fixture(scope="module")
def graphs():
    with connect() as con:
        ferries.load(con)
        load_tree(con)
        yield con


FIXED = [
    # Ranking comes first, so neither a seed at the far end nor a condition may change which edges are kept.
    match("TRUNCATING Leg (fare DESC) = 1 (a)-[l]->{1,3}(b {id: 4}) COLUMNS (a.id, l.id)"),
    match("TRUNCATING Leg (sails) = 2, = 2 (a {id: 1})-[l WHERE l.sails > PREV(l.sails) AND l.fare < 9]->+(b) COLUMNS (b.id)", "trade"),
    gql("USE trade MATCH (f:Firm)->(a) MATCH TRUNCATING Leg (fare) = 2 p = (a)-[:Leg]-{1,3}(b) RETURN DISTINCT f.name, b.id, path_length(p)"),
    match("(a {id: 13})-[:reports]->+(b) COLUMNS (b.id)", "office"),
    match("p = ANY SHORTEST (a)<-[:reports]-{0,2}(b) WHERE b.id > 9 COLUMNS (a.id, b.id, path_length(p))", "office"),
    match("TRUNCATING reports = 1 (a {id: 1})<-[:reports]-+(b) COLUMNS (b.id)", "office"),
    gql("USE office MATCH (a WHERE a.id > 6) OPTIONAL MATCH (a)<-[:reports]-+(b) RETURN a.id, count(b) AS below"),
    match("p = ALL SHORTEST (a)-[l WHERE l.sails > a.id]->+(b) WHERE (a.id, b.id) IN (SELECT firm_id, port_id FROM serves) COLUMNS (edges(p))"),
    match("((a {id: 1})-[l]->{1,4}(b) WHERE ALL_DIFFERENT(l.fare) AND SUM(l.fare) < 12) COLUMNS (l.id)"),
]  # fmt: skip


@pytest.mark.parametrize("sql", FIXED)
def test_fixed_queries(graphs, sql):
    assert check_rewrites(graphs, Query(sql), REWRITES)


def test_a_rewrite_that_is_off_does_not_run(con):
    load_tree(con, "TRUSTED")
    con.execute("DELETE FROM org_index")
    sql = match("(a {id: 4})-[:reports]->+(b) COLUMNS (b.id)", "office")
    check(con, sql, [])
    check(con, without(sql, ["tree_ranges"]), [(2,), (1,), (0,)])


@pytest.mark.parametrize(
    ("properties", "condition"),
    [("", "a.size::INT > 1"), ("", "a.size::INT > b.id"), ("PROPERTIES (id, size::INT AS size)", "a.size > 1")],
)
def test_a_row_with_no_key_reaches_no_expression(con, properties, condition):
    con.execute("""CREATE TABLE site AS FROM (VALUES (1, '5'), (2, '1'), (NULL, 'total')) t(id, size);
        CREATE TABLE road AS FROM (VALUES (1, 2), (2, 1)) t(src, dst)""")
    define(con, "roads", f"""VERTEX TABLES (site KEY (id) {properties})
        EDGE TABLES (road SOURCE KEY (src) REFERENCES site DESTINATION KEY (dst) REFERENCES site)""")  # fmt: skip
    check(con, match(f"(a)->(b) WHERE {condition} COLUMNS (a.id)", "roads"), [(1,)])
