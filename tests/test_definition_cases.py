"""Definitions that are odd or mistaken give the right rows or say what is wrong."""

import duckdb
import pytest
from ferries import LEG, define, gql, match, singles
from support import bag, check, refused, rows, table


def right_or_refused(con, definition, query, expected, word):
    try:
        define(con, "g", definition)
        assert bag(rows(con, query)) == bag(expected)
    except duckdb.Error as failure:
        assert word in str(failure).split("\n")[0].lower()


ZONES = """VERTEX TABLES (stop KEY (id))
    EDGE TABLES (hop SOURCE KEY (s) REFERENCES stop (id) DESTINATION KEY (zone) REFERENCES stop (zone))"""


@pytest.fixture
def zones(con):
    table(con, "stop", "id INT, zone TEXT", [(1, "in"), (2, "out"), (3, "out"), (4, None), (5, None)])
    table(con, "hop", "s INT, zone TEXT", [(1, "out")])
    return con


@pytest.mark.parametrize("edge", ["->", "->+", "->{1,2}"])
def test_an_end_that_references_a_repeated_value(zones, edge):
    right_or_refused(zones, ZONES, match(f"(a){edge}(b) COLUMNS (a.id, b.id)", "g"), [(1, 2), (1, 3)], "unique")


def test_check_graph_finds_a_repeated_value_that_an_end_references(zones):
    define(zones, "g", ZONES)
    check(zones, "SELECT element_table, problem, rows FROM pgq.check_graph('g')", [("stop", "duplicate_key", 2)])
    zones.execute("DELETE FROM stop WHERE id = 3")
    check(zones, "FROM pgq.check_graph('g')", [])


@pytest.mark.parametrize(("label", "expected"), [("Named", "Birch"), ("Loud", "BIRCH")])
def test_one_property_with_two_expressions(ferry, label, expected):
    labels = "LABEL Named PROPERTIES (id, name AS word) LABEL Loud PROPERTIES (upper(name) AS word)"
    query = match(f"(a:{label} {{id: 2}}) COLUMNS (a.word)", "g")
    right_or_refused(ferry, f"VERTEX TABLES (port KEY (id) {labels})", query, singles(expected), "property")


@pytest.mark.parametrize("again", ["id + 1 AS next", "ID+1 AS NEXT"])
def test_one_property_with_the_same_expression_twice(ferry, again):
    define(
        ferry, "g", f"VERTEX TABLES (firm KEY (id) LABEL A PROPERTIES (id + 1 AS next) LABEL B PROPERTIES ({again}))"
    )
    check(ferry, match("(a:B) COLUMNS (a.next)", "g"), singles(2, 3))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("MATCH (a)->(b) RETURN b.id", []),
        ("MATCH (a)-+(b) RETURN b.id", []),
        ("MATCH (a)->*(b) RETURN a.id, b.id", [(1, 1), (2, 2)]),
        ("MATCH (a {id: 1})-[e]->?(b) RETURN b.id, e IS NULL", [(1, True)]),
        ("MATCH p = ANY SHORTEST (a {id: 1})-[e]->*(b) RETURN path_length(p), count(e)", [(0, 0)]),
        ("MATCH (a {id: 1}) OPTIONAL MATCH (a)->(b) RETURN a.id, b.id", [(1, None)]),
        ("MATCH (a) FILTER NOT EXISTS { (a)-() } RETURN a.id", singles(1, 2)),
    ],
)
def test_a_graph_with_no_edge_tables(ferry, text, expected):
    define(ferry, "g", "VERTEX TABLES (firm KEY (id))")
    check(ferry, gql(f"USE g {text}"), expected)


@pytest.mark.parametrize("end", ["(src) REFERENCES port", "(dst) REFERENCES port"])
def test_a_reference_to_no_table_is_refused_where_it_is_written(ferry, end):
    edges = LEG.replace(end, end.replace("port", "prot"))
    script = f"CREATE PROPERTY GRAPH g VERTEX TABLES (port KEY (id)) EDGE TABLES ({edges})"
    refused(ferry, f"SELECT pgq.from_iso($$ {script} $$)", "prot", "did you mean port?")
