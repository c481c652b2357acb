"""The pattern language, a feature at a time, on the ferry graph."""

import pytest
from ferries import LEG, define, match, singles
from support import check, one, refused, rows

ASH = "(a:Port {id: 1})"
CASES = [
    # Directions and labels
    ("(a {name: 'Birch'}) <-> (b) COLUMNS (b.id)", singles(1, 4)),
    ("(a {name: 'Birch'}) <~[]~ (b) COLUMNS (b.id)", singles(1)),
    ("(a {name: 'Birch'}) ~> (b) COLUMNS (b.id)", singles(4)),
    ("(a) ~[]~ (b) COLUMNS (lower(b.name))", []),
    ("(a IS !Port & %) COLUMNS (a.name)", singles("Gull", "Tern")),
    ("(a:Port & Firm) COLUMNS (a.name)", []),
    ("(a:port|FIRM WHERE a.ID = 2) COLUMNS (a.name, a.staffed, labels(a), element_id(a))",
     [("Birch", False, ["Port"], "port:2"), ("Tern", None, ["Firm"], "firm:2")]),
    # Joins, unions and options
    ("(a)-[e]->(a) COLUMNS (e.id)", singles(18)),
    (f"{ASH}(b)(c {{name: 'Ash'}}) COLUMNS (b.id)", singles(1)),
    ("(a {id: 2})-[:Leg]->(b) | (a {id: 2})-[:Leg]->(b) COLUMNS (b.id)", singles(4)),
    ("(a {id: 2})-[:Leg]->(b) |+| (a {id: 2})-[:Leg]->(b) COLUMNS (b.id)", singles(4, 4)),
    ("(a {id: 2})-[e:Leg]->(b) | (a {id: 2})-[:Leg]->(b) COLUMNS (e.id)", singles(12, None)),
    ("(a:Port {id: 2}) -[e]->? (b) COLUMNS (b.id, e.id, e IS NULL)", [(2, None, True), (4, 12, False)]),
    ("(a:Port {id: 2}) ->{0,1} () ->{0,1} (b) COLUMNS (b.id)", singles(2, 4, 5)),
    ("(a:Port {id: 2}) ->{0,1} (m) ->{0,1} (b) COLUMNS (b.id)", singles(2, 4, 4, 5)),
    ("(a:Firm) ->{0,0} (b) COLUMNS (b.id)", singles(1, 2)),
    ("(a:Firm {id: 2}) ->+ () COLUMNS (a.name)", singles("Tern")),
    # Modes and selectors
    ("DIFFERENT EDGES (a:Port {id: 3})-[e]->(b), (a)-[f]->(b) COLUMNS (e.id, f.id)", [(13, 14), (14, 13)]),
    ("p = SIMPLE (a:Port {id: 7})-[:Leg]-()-[]-(a) COLUMNS (vertices(p))", singles([7, 6, 7])),
    ("DIFFERENT EDGES p = ANY SHORTEST SIMPLE (a:Port {id: 7})-+(a) COLUMNS (vertices(p))", []),
    (f"p = SHORTEST 2 GROUPS {ASH}-[:Leg]->+(b {{id: 4}}) COLUMNS (path_length(p))", singles(1, 2, 2, 2)),
    (f"p = {ASH}-[:Leg]->+(b {{id: 4}}) KEEP ANY 2 TRAIL PATHS COLUMNS (path_length(p))", singles(1, 2)),
    (f"p = ANY SHORTEST {ASH} (-[l:Leg]->{{1,3}} WHERE SUM(l.fare) < 4) (b {{id: 4}}) COLUMNS (edges(p))", singles([10, 12])),
    # PREV and ALL_DIFFERENT
    (f"{ASH}-[l:Leg WHERE l.sails BETWEEN PREV(l.sails) AND PREV(l.sails) + 1]->{{2,}}(b) COLUMNS (b.id)", []),
    ("(a:Port {id: 3})-[l:Leg WHERE l.sails - PREV(l.sails) <= 1 AND PREV(l.sails) < l.sails]->+(b) COLUMNS (b.id)", singles(1, 4, 5)),
    (f"{ASH}-[l:Leg WHERE l.fare BETWEEN 0.6 * PREV(l.fare) AND PREV(l.fare)]->{{2,}}(b) COLUMNS (b.id)", singles(4, 5)),
    ("(a:Port)-[l:Leg WHERE l.sails > a.id AND l.sails > PREV(l.sails)]->+(b {id: 5}) COLUMNS (a.id)", singles(3, 4)),
    ("(a:Port {id: 2})-[l:Leg]->+(b) WHERE ALL_DIFFERENT(l.fare) COLUMNS (b.id)", singles(1, 3, 4, 5)),
    ("p = ANY SHORTEST ((a:Port {id: 2})-[l:Leg]->+(a) WHERE ALL_DIFFERENT(l.fare)) COLUMNS (p)", []),
    # Output
    ("(a:Port {id: 2})-[l]->{3}(b) COLUMNS (COUNT(l), AVG(l.sails), MIN(l.fare * l.sails), LISTAGG(l.id, '-'), ARRAY_AGG(l.fare), COUNT(DISTINCT l.id % 4))",
     [(3, 5.0, 2, "12-16-17", [1, 2, 5], 2)]),
    ("(a:Port {id: 8})-[l]->{0,1}(b) COLUMNS (COUNT(l.id), SUM(l.fare), l.id)", [(0, None, [])]),
    ("(f:Firm {id: 2}) COLUMNS (f.*, f::VARCHAR, properties(f)['name'])", [(2, "Tern", "{'id': 2, 'name': Tern}", "Tern")]),
    ("p = (f:Firm {id: 2})->(a) COLUMNS (vertices(p), len(edges(p)))", [(["firm:2", "port:3"], 1)]),
    ("(a:Port {id: 5})-[e]-(b) COLUMNS (b.id, a IS SOURCE OF e, a IS NOT DESTINATION OF e, SAME(a, b), a <> b)",
     [(1, True, True, False, True), (4, False, False, False, True)]),
    ("(x {id: 2}) COLUMNS (x IS LABELED Firm, PROPERTY_EXISTS(x, staffed))", [(True, False), (False, True)]),
    ("(a:Port {id: 2})-[]->{2}(b) ONE ROW PER VERTEX (v) COLUMNS (b.id, v.name)", [(5, "Birch"), (5, "Dune"), (5, "Elm")]),
    ("(a:Firm {id: 2})-[]->{0,1}(b) ONE ROW PER STEP (v, e, w) COLUMNS (v.name, e.port_id, w.name)",
     [("Tern", None, None), ("Tern", 3, "Cedar")]),
    # DuckDB's own expressions
    ("(a:Port) WHERE a.id = (SELECT max(a.src) FROM leg a) COLUMNS (a.name)", singles("Fern")),
    ("(a:Port WHERE NOT EXISTS (FROM leg WHERE a.id IN (src, dst))) COLUMNS ([x + a.id for x in [1]], 'a.id' -- a.id\n)", [([9], "a.id")]),
    # DuckPGQ's spellings
    ("(f:Firm {id: 1})", [(1, "Gull")]),
    ("(a:Port {id: 2})-[l:Leg] - > {,1} (b) WHERE b.id > 2 COLUMNS (b.id,)", singles(4)),
    ("(:Port {id: 2})-[l]->(b) COLUMNS (fare, name)", [(1, "Dune")]),
]  # fmt: skip


@pytest.mark.parametrize(("text", "expected"), CASES)
def test_pattern(ferry, text, expected):
    check(ferry, match(text, "trade"), expected)


def test_column_names(ferry):
    result = ferry.execute(match('(a)->(b) COLUMNS (a.id, b.id, a.name AS "x y", upper(b.name), b.name other)'))
    assert [column[0] for column in result.description] == ["id", "id_1", "x y", "upper(b.name)", "other"]


def test_parameters_stay_values(ferry):
    text = "(a WHERE a.name IN ($name, 'Elm') AND list_contains($ids, a.id))-[l]->{1}() COLUMNS ($name, $day, $x, LISTAGG($name || l.id))"
    more = ", params := {'name': ?, 'ids': [5], 'day': DATE '1960-02-29', 'x': -1.50}"
    name = "'); DROP TABLE port; -- $$ Ж"
    [found] = rows(ferry, match(text, more=more), [name])
    assert list(map(str, found)) == [name, "1960-02-29", "-1.50", name + "17"]


def test_inside_a_select_or_a_macro(ferry):
    ferry.execute(
        f"CREATE MACRO onward(origin) AS TABLE {match('(a {id: $o})->+(b) COLUMNS (b.id)', more=', params := {o: origin}')}"
    )
    check(ferry, "FROM onward(6)", singles(6, 7))
    lateral = "SELECT f.name, t.id FROM firm f, GRAPH TABLE (ferry MATCH (a WHERE a.id = f.id + $n) COLUMNS (a.id)) t ORDER BY 2 DESC;"
    assert rows(ferry, f"FROM pgq.query($$ {lateral} $$, params := {{'n': 1}})") == [("Tern", 3), ("Gull", 2)]


@pytest.mark.parametrize(
    "text",
    [
        "ferry MATCH (a {id: 6})->+(b) COLUMNS (b.id)",
        "SELECT id FROM GRAPH_TABLE (ferry MATCH (a {id: 6})->(b) COLUMNS (b.id))",
        "USE ferry MATCH (a {id: 6})->(b) RETURN b.id",
    ],
)
def test_to_sql_runs(ferry, text):
    check(ferry, one(ferry, f"FROM pgq.to_sql($$ {text} $$)"), singles(6, 7))


def test_max_steps(ferry):
    refused(
        ferry, match("TRAIL (a)-{11,}(b) COLUMNS (a.id)", more=", max_steps := 5"), "pgq.graph_table: ", "max_steps = 5"
    )


def test_a_null_value_ends_an_order_but_may_stand_alone(ferry):
    ferry.execute("UPDATE leg SET sails = NULL WHERE id IN (13, 14, 17)")
    ordered = "-[l WHERE l.sails > PREV(l.sails)]->+(b) WHERE a.id IN (3, 4) COLUMNS (a.id, b.id)"
    check(ferry, match("(a)" + ordered), [(3, 4), (4, 5)])


def test_definitions(con):
    con.execute("""CREATE SCHEMA "old data"; USE "old data";
        CREATE TABLE shop AS FROM (VALUES ('n', 1, 'x1', 1, ['a'], 9), ('n', 2, 'x2', 3, ['b''x', NULL], 9), ('s', 1, 'x3', 0, [], 9))
            t(area, no, code, kind, tags, pin);
        CREATE TABLE "road's" AS FROM (VALUES ('n', '1', 'x2', 2), ('n', '2', 'x3', 3), ('n', '2', 'x9', 4)) t(area, no, "to", km);
        CREATE MACRO town() AS pgq.property_graph($$ CREATE OR REPLACE PROPERTY GRAPH IF NOT EXISTS town
          NODE TABLES (shop AS s KEY (area, no) PROPERTIES ALL COLUMNS EXCEPT (pin) LABEL Store IN kind (Cafe, Bakery)
                       LABEL Place NO PROPERTIES)
          RELATIONSHIP TABLES ("road's" SOURCE KEY (area, no) REFERENCES s DESTINATION KEY ("to") REFERENCES s (code)
                               DEFAULT LABEL PROPERTIES (km * 1000 AS m) LABEL Way PROPERTIES (km)); $$);
        USE memory.main""")
    town = '"old data".town'
    check(
        con,
        match("(a:Cafe & !Bakery) COLUMNS (labels(a), element_id(a))", town),
        [(["Store", "Place", "Cafe"], "s:[n, 1]")],
    )
    text = "(a {code: 'x1'}) (-[r:\"road's\"&Way]->(x:Place)){1,5} (b) COLUMNS (b.code, SUM(r.m), x.tags)"
    check(con, match(text, town), [("x2", 2000, [["b'x", None]]), ("x3", 5000, [["b'x", None], []])])
    check(con, match("(a)(->(:Bakery))+(b) COLUMNS (b.code)", town), singles("x2"))
    check(con, f"FROM pgq.check_graph('{town}')", [("road's", "dangling_edge", 1, "n, 2 -> x9")])
    refused(con, match("(a) COLUMNS (a.pin)", town), "a has no property pin")


def test_a_temporary_graph_over_a_cte(ferry):
    ferry.execute(f"CREATE TEMP MACRO g() AS pgq.property_graph($$ VERTEX TABLES (port) EDGE TABLES ({LEG}) $$)")
    check(
        ferry,
        f"WITH leg AS (FROM main.leg WHERE fare < 2) {match('(a {id: 1})->+(b) COLUMNS (b.id)', 'g')}",
        singles(2, 4),
    )


def test_check_graph(ferry):
    ferry.execute("INSERT INTO leg VALUES (NULL, 1, 2, 0, 0), (20, 1, 99, 0, 0), (21, NULL, 1, 0, 0)")
    check(
        ferry, "FROM pgq.check_graph('trade')", [("leg", "null_key", 1, "NULL"), ("leg", "dangling_edge", 2, "1 -> 99")]
    )
    check(ferry, match("(a)->+(b {id: 7}) COLUMNS (a.id)"), singles(6))
    check(ferry, match("TRAIL (a {id: 1})-{1}(b) COLUMNS (b.id)"), singles(2, 3, 4, 5))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "VERTEX TABLES (port) EDGE TABLES (leg SOURCE port DESTINATION port)",
            ["SOURCE KEY (column) REFERENCES port"],
        ),
        ("VERTEX TABLES (port, port)", ["twice", "AS"]),
        (f"VERTEX TABLES (ports) EDGE TABLES ({LEG})", ["did you mean ports?"]),
        ("VERTEX TABLES (port KEY (idd))", ["in the graph g", "did you mean id?"]),
        ("VERTEX TABLES (port PROPERTIES (id + 1))", ["expected AS"]),
        ("VERTEX TABLES (missing)", ["missing"]),
    ],
)
def test_bad_definitions(ferry, text, words):
    define(ferry, "g", text)
    refused(ferry, match("(a) COLUMNS (1)", "g"), *words)


@pytest.mark.parametrize(
    "moment",
    [
        "2024-02-29 23:59:59.000001",
        "1969-12-31 23:59:59.999",
        "0001-01-01",
        "0001-12-31 (BC)",
        "10000-01-01",
        "infinity",
    ],
)
def test_a_timestamp_parameter_keeps_its_value(ferry, moment):
    text = f"{ASH} COLUMNS ($at = TIMESTAMP '{moment}', typeof($at))"
    check(ferry, match(text, more=f", params := {{'at': TIMESTAMP '{moment}'}}"), [(True, "TIMESTAMP")])
