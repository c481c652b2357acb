"""NULL for what did not match, scopes, grouping, syntax that must be accepted, messages and strategies, on the ferries."""

import itertools

import duckdb
import ferries
import pytest
from ferries import gql, match, singles
from plans import lists_no_paths, native_conditions
from support import check, connect, refused, rows

from scripts import builtin_functions


@pytest.fixture(scope="module")
def ferry():
    with connect() as con:
        ferries.load(con)
        con.execute("""CREATE MACRO spread(x) AS max(x) - min(x); CREATE MACRO twice_spread(x) AS 2 * spread(x);
            CREATE MACRO doubled(x) AS 2 * x; CREATE MACRO tally() AS count(*);
            CREATE MACRO cheapest_from(port) AS (SELECT min(fare) FROM leg WHERE src = port);
            CREATE SCHEMA mine; CREATE MACRO mine.total(x) AS sum(x)""")
        yield con


# Heath has no legs, so whatever this binds is NULL.
NOWHERE = "MATCH (a:Port {id: 8}) OPTIONAL MATCH"
UNMATCHED = [
    (f"{NOWHERE} p = (a)->() RETURN p IS NULL, p IS NOT NULL, p", [(True, False, None)]),
    (f"{NOWHERE} p = (a)->{{1,2}}() RETURN p IS NULL, path_length(p), vertices(p), edges(p), element_id(p)", [(True, None, None, None, None)]),
    (f"{NOWHERE} p = ANY SHORTEST (a)->+() RETURN count(p), count(DISTINCT p), count(*)", [(0, 0, 1)]),
    (f"{NOWHERE} p = (a)->{{0,1}}() RETURN p IS NULL, path_length(p), edges(p)", [(False, 0, [])]),
    (f"{NOWHERE} p = (a)->() RETURN p AS q NEXT LET r = q RETURN q IS NULL, r IS NULL", [(True, True)]),
    (f"{NOWHERE} p = (a)->() RETURN p = p, p <> p", [(None, None)]),
    (f"{NOWHERE} p = (a)->() MATCH q = (a) RETURN (q || p) IS NULL", singles(True)),
    (f"{NOWHERE} (a)-[e]->(b) RETURN b, e, element_id(b), labels(b), properties(e)", [(None,) * 5]),
    (f"{NOWHERE} (a)-[e]->(b) RETURN a = b, a <> b, a IS SOURCE OF e", [(None,) * 3]),
    (f"{NOWHERE} (a)-[e]->{{1,2}}() RETURN e.fare, e IS NULL, sum(e.fare)", [(None, True, None)]),
    (f"{NOWHERE} (a)-[e]->{{1,2}}() FOR fare IN e.fare RETURN fare", []),
    (f"{NOWHERE} (a)->(b) OPTIONAL MATCH p = (b)->{{0,1}}(c) RETURN p IS NULL, c.id", [(True, None)]),
    (f"{NOWHERE} (a)->(b) RETURN EXISTS {{ (b) }}, EXISTS {{ (a) }}", [(False, True)]),
    (f"{NOWHERE} (a)->(b) CALL (b) {{ RETURN b IS NULL AS gone }} RETURN gone", singles(True)),
    ("MATCH (a:Port {id: 8}) OPTIONAL CALL (a) { MATCH p = (a)->(b) RETURN p, b, 1 AS one } RETURN p IS NULL, b IS NULL, one", [(True, True, None)]),
    ("MATCH (a:Port WHERE a.id > 5) OPTIONAL MATCH p = (a)->() FILTER p IS NOT NULL RETURN a.id", singles(6, 6)),
    (f"{NOWHERE} (a)->(b) RETURN collect_list(b.name), collect_list(DISTINCT b.id), len(collect_list(b))", [([], [], 0)]),
    ("MATCH (a:Port WHERE a.id IN (2, 8)) OPTIONAL MATCH (a)->(b) RETURN collect_list(b.id)", singles([4])),
    ("MATCH (a:Port WHERE a.id IN (2, 8)) OPTIONAL MATCH (a)->(b) RETURN a.id, collect_list(b.id)", [(2, [4]), (8, [])]),
    ("MATCH (a:Port {id: 99}) RETURN collect_list(a.id)", singles([])),
    # DuckDB's own aggregate keeps its own meaning.
    (f"{NOWHERE} (a)->(b) RETURN list(b.id)", singles([None])),
]  # fmt: skip

SCOPES = [
    ("MATCH (a:Firm {id: 1}) CALL () { MATCH (a:Port) RETURN count(*) AS n } RETURN a.name, n", [("Gull", 8)]),
    ("MATCH (a:Port {id: 2})->(b) CALL (b) { MATCH (a)-[:Leg]->(b) RETURN count(*) AS n } RETURN a.id, n", [(2, 4)]),
    ("MATCH (a:Port {id: 2})->(b) CALL { MATCH (a)-[:Leg]->(b) RETURN count(*) AS n } RETURN a.id, n", [(2, 1)]),
    ("MATCH (a:Port {id: 2})-[e]->() CALL (a) { MATCH (a)->{2}(e) RETURN e.id AS far } RETURN e.id, far", [(12, 5)]),
    ("LET x = 1 CALL () { LET x = 2 RETURN x AS y } RETURN x, y", [(1, 2)]),
    ("MATCH (a:Firm {id: 2}) CALL () { CALL { MATCH (a:Firm) RETURN count(*) AS n } RETURN n } RETURN n", singles(2)),
    ("MATCH (a:Port {id: 2}) CALL (a) { MATCH (a)->(b) RETURN b.id AS near } MATCH (b:Firm) RETURN near, b.id", [(4, 1), (4, 2)]),
    ("MATCH (a:Port {id: 2}) FILTER EXISTS { (a)->(b) } MATCH (b:Firm) RETURN b.name", singles("Gull", "Tern")),
    ("MATCH (a:Firm {id: 2}) RETURN a.id AS n NEXT MATCH (a:Firm) RETURN n, a.id", [(2, 1), (2, 2)]),
    ("MATCH (a:Port {id: 3}) CALL (a) { MATCH (a)->(b) RETURN sum(a.id) AS n } RETURN n", singles(6)),
    ("FOR x IN [1, 1] CALL (x) { MATCH (a:Firm) RETURN count(*) AS n } RETURN x, n", [(1, 2), (1, 2)]),
    ("MATCH (a:Firm {id: 2}) RETURN list_transform([{'id': 7}], lambda a: a.id), a.id", [([7], 2)]),
    ("MATCH (a:Port {id: 2})-[e]->{2}() RETURN list_transform(e, lambda leg: leg.fare + a.id)", singles([3, 4])),
]  # fmt: skip

FROM_ASH = "MATCH (a:Port {id: 1})-[l]->(b)"
TWO_LEGS = "MATCH (a:Port {id: 3})-[l]->{2}()"
GROUPING = [
    ("MATCH (a:Port)-[l]->() RETURN DISTINCT count(*) AS n GROUP BY a", singles(1, 2, 3)),
    ("MATCH (a:Port)-[l]->() RETURN DISTINCT a.staffed AS s, min(l.fare) AS least GROUP BY s, a",
     [(True, 1), (False, 1), (True, 2), (True, 5)]),
    ("MATCH (a:Port)-[l]->() RETURN DISTINCT count(*) AS n GROUP BY a ORDER BY n LIMIT 2", singles(1, 2)),
    (f"{FROM_ASH} RETURN a.id, regr_count(l.fare, l.sails)", [(1, 3)]),
    (f"{FROM_ASH} RETURN a.id, bit_xor(l.fare), kahan_sum(l.fare)", [(1, 12, 14.0)]),
    (f"{FROM_ASH} RETURN a.id, arg_max_null(b.name, l.fare)", [(1, "Dune")]),
    (f"{FROM_ASH} RETURN a.id, system.main.max(l.fare)", [(1, 9)]),
    (f'{FROM_ASH} RETURN a.id, "MAX"(l.fare)', [(1, 9)]),
    (f"{FROM_ASH} RETURN a.id, count(*) FILTER (WHERE l.fare > 1)", [(1, 2)]),
    (f"{FROM_ASH} RETURN a.id, round(geomean(l.fare) ** 3)", [(1, 36.0)]),
    (f"{FROM_ASH} RETURN a.id, spread(l.fare)", [(1, 8)]),
    (f"{FROM_ASH} RETURN a.id, twice_spread(l.fare) + 1", [(1, 17)]),
    (f"{FROM_ASH} RETURN a.id, mine.total(l.fare)", [(1, 14)]),
    (f"{FROM_ASH} RETURN a.id, tally()", [(1, 3)]),
    (f"{FROM_ASH} RETURN a AS port, spread(l.fare) AS n NEXT RETURN port.name, n", [("Ash", 8)]),
    (f"{FROM_ASH} RETURN a.id AS port, spread(l.fare) GROUP BY port", [(1, 8)]),
    ("MATCH (a:Port {id: 3})->{1,2}(b) RETURN DISTINCT b.id, tally()", [(4, 2), (5, 2)]),
    ("MATCH (a:Port {id: 3})->{1,2}(b) RETURN DISTINCT b.id, kahan_sum(a.id)", [(4, 6.0), (5, 6.0)]),
    ("MATCH (a:Port {id: 3})->{1,2}(b) RETURN DISTINCT b.id, count(*) OVER ()", [(4, 4), (5, 4)]),
    ("MATCH (a:Port {id: 3})->{1,2}(b) RETURN DISTINCT b.id, random() NEXT RETURN count(*)", singles(4)),
    # None of these is an aggregate over rows, so equal rows stay apart.
    (f"{FROM_ASH} RETURN a.id, doubled(a.id + count(*))", [(1, 8)]),
    (f"{FROM_ASH} RETURN a.id, doubled(spread(l.fare))", [(1, 16)]),
    (f"{FROM_ASH} RETURN a.id, doubled(a.id)", [(1, 2)] * 3),
    (f"{FROM_ASH} RETURN a.id, cheapest_from(a.id)", [(1, 1)] * 3),
    (f"{FROM_ASH} RETURN a.id, (SELECT max(fare) FROM leg)", [(1, 9)] * 3),
    (f"{FROM_ASH} RETURN a.id, sum(l.fare) OVER ()", [(1, 14)] * 3),
    (f"{TWO_LEGS} LET fares = l.fare LET least = min(fares) RETURN a.id, least", [(3, 2), (3, 2)]),
    (f"{TWO_LEGS} LET fares = l.fare, total = sum(fares) RETURN total", singles(4, 5)),
    (f"{TWO_LEGS} LET n = count(l) RETURN a.id, n", [(3, 2), (3, 2)]),
    (f"{TWO_LEGS} LET fares = l.fare LET total = sum(fares) RETURN max(total), count(*)", [(5, 2)]),
    ("MATCH (a:Port) RETURN a.staffed AS s, count(*) AS n, rank() OVER (ORDER BY a.staffed DESC) GROUP BY s", [(True, 7, 1), (False, 1, 2)]),
    ("MATCH (a:Port) RETURN a.staffed AS s, sum(count(*)) OVER () GROUP BY s", [(True, 8), (False, 8)]),
]  # fmt: skip

PATHS = [
    ("MATCH p = (:Port {id: 2})->(b), q = (b)->{1,2}() LET r = p || q RETURN path_length(r), edges(r)", [(2, [12, 16]), (3, [12, 16, 17])]),
    ("MATCH p = (a:Port {id: 2})->(b), q = (b), r = (a) RETURN (p || q) = p, (r || p) = p", [(True, True)]),
    ("MATCH p = (a:Port {id: 2})->(b), q = (b)->(c), r = (c)->() RETURN vertices(p || q || r)", singles([2, 4, 5, 1])),
    ("MATCH p = (:Port {id: 3})->(b), q = (b)->(), whole = ()-[:Leg {id: 13}]->{1}()->() RETURN edges(p), (p || q) = whole",
     [([13], True), ([14], False)]),
]  # fmt: skip


@pytest.mark.parametrize(("text", "expected"), UNMATCHED + SCOPES + GROUPING)
def test_gql(ferry, text, expected):
    check(ferry, gql(f"USE trade {text}"), expected)


@pytest.mark.parametrize(("text", "expected"), PATHS)
def test_joined_paths(ferry, text, expected):
    check(ferry, gql(f"USE ferry {text}"), expected)


ACCEPTED = [
    ("(a:Firm {id: 2}) WHERE a IS LABELED % COLUMNS (a.id)", singles(2)),
    ("(a {id: 2}) WHERE a IS LABELED % AND a IS NOT LABELED Port COLUMNS (a.name)", singles("Tern")),
    ("(a:Firm {id: 2}) COLUMNS (CASE WHEN a IS LABELED % THEN a.id % 2 END, a IS LABELED !% AS bare)", [(0, False)]),
    ("(a:Port) WHERE a.id IN (FROM GRAPH_TABLE (trade MATCH (:Firm)->(b) COLUMNS (b.id))) COLUMNS (a.id)", singles(1, 3, 4)),
    ("(a:Firm) COLUMNS (a.id, (SELECT count(*) FROM GRAPH_TABLE (ferry MATCH (a {id: 6})->+(b) COLUMNS (b.id))))", [(1, 2), (2, 2)]),
    ("(a:Port WHERE a.id IN (FROM GRAPH_TABLE (ferry MATCH ({id: 2})->(b) COLUMNS (b.id))))->{1,2}(c) COLUMNS (c.id)", singles(5, 1)),
    ("ANY CHEAPEST (TRAIL (a:Port {id: 1}))-[l:Leg COST l.fare]->{1,3}(b {id: 4}) COLUMNS (l.id)", singles([10, 12])),
    ("CHEAPEST 2 (ACYCLIC (a:Port {id: 1}))-[l:Leg COST l.fare]->{1,3}(b {id: 4}) COLUMNS (SUM(l.fare))", singles(2, 6)),
]  # fmt: skip


@pytest.mark.parametrize(("text", "expected"), ACCEPTED)
def test_pattern(ferry, text, expected):
    check(ferry, match(text, "trade"), expected)


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("[a.id, 7] own", [2, 7]),
        ("{'n': a.id} own", {"n": 2}),
        ("a.name[1] own", "B"),
        ("a.id::VARCHAR own", "2"),
        ("CASE WHEN a.staffed THEN 1 ELSE 0 END own", 0),
        ("a.id IS NULL own", False),
        ("'x' \"own\"", "x"),
    ],
)
def test_an_alias_needs_no_as(ferry, column, value):
    for query in (match(f"(a {{id: 2}}) COLUMNS ({column})"), gql(f"USE ferry MATCH (a {{id: 2}}) RETURN {column}")):
        assert rows(ferry, query) == [(value,)]
        assert ferry.description[0][0] == "own"


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("list_transform(l, x -> x.fare)", [1, 2]),
        ("list_transform(l.fare, a -> a + 1)", [2, 3]),
        ("list_transform(l, (x, i) -> x.fare * i + a.id)", [3, 6]),
    ],
)
def test_a_lambda_with_an_arrow(ferry, call, expected):
    with ferry.cursor() as con:
        con.execute("SET lambda_syntax = 'ENABLE_SINGLE_ARROW'")
        check(con, match(f"(a {{id: 2}})-[l]->{{2}}() COLUMNS ({call})"), singles(expected))


@pytest.mark.parametrize("text", ["0_macro_parameters.note", "x 0_macro_parameters.y", "graph0", "$note", "PREV(l.fare)", "a.id", "{0}", '"a"."id"'])  # fmt: skip
def test_text_is_never_taken_for_code(ferry, text):
    query = f"(a {{id: 2}})-[l WHERE $note = '{text}']->{{1,1}}() COLUMNS ($note, '{text}')"
    check(ferry, match(query, more=f", params := {{'note': '{text}'}}"), [(text, text)])


@pytest.mark.parametrize(
    ("query", "words"),
    [
        (gql('USE ferry MATCH (a {name: "Ash"}) RETURN a.id'), ["single quotes", "Ash"]),
        (gql('USE ferry MATCH (a) FILTER a.name = "Ash" RETURN a.id'), ["single quotes", "Ash"]),
        (match('(a WHERE a.name = "Ash")->+(b) COLUMNS (b.id)'), ["single quotes", "Ash"]),
        (gql("USE ferry MATCH (a)->() RETURN a.id, count(*) AS n GROUP BY a.id HAVING n > 1"), ["NEXT FILTER"]),
        (gql("USE ferry MATCH (a)->() RETURN a.id, count(*) AS n GROUP BY a.id, a.id + n"), ["by an aggregate"]),
        (match("(a)-[l WHERE l.sails > LAG(l.sails)]->+(b) COLUMNS (b.id)"), ["PREV"]),
        (match("(a)-[l WHERE l.sails > PREV(PREV(l.sails))]->+(b) COLUMNS (b.id)"), ["inside another"]),
        (match("(a) COLUMNS (nmae)"), ["property", "nmae"]),
        (match("(a)-[l]->(b) COLUMNS (a.id, faer)"), ["property", "faer"]),
        (match("(a)->(b) COLUMNS (path_length(route))"), ["variable", "route"]),
        (match("p = (a)->(b) COLUMNS (vertices(route))"), ["variable", "route"]),
        (match("(a)->(b) COLUMNS (element_id(other))"), ["variable", "other"]),
        (gql("USE ferry MATCH (a)->(b) RETURN edges(route)"), ["variable", "route"]),
        (gql("USE ferry MATCH (port) CALL () { RETURN port.id AS n } RETURN n"), ["variable", "port"]),
        (gql("USE ferry MATCH (a) CALL (other) { RETURN 1 AS n } RETURN n"), ["variable", "other"]),
        (gql("USE ferry MATCH (a) CALL (a) { MATCH (a)->(far) RETURN 1 AS n } RETURN far.id"), ["variable", "far"]),
        (gql("USE ferry MATCH (a) FILTER EXISTS { (a)->(far) } RETURN far.id"), ["variable", "far"]),
    ],
)
def test_a_message_names_the_function_and_the_mistake(ferry, query, words):
    refused(ferry, query, "pgq.gql: " if "pgq.gql" in query else "pgq.graph_table: ", *words)


@pytest.mark.parametrize(
    "ending",
    [
        "RETURN DISTINCT b.id",
        "RETURN DISTINCT trim(b.name)",
        "RETURN DISTINCT levenshtein(a.name, b.name), path_length(p) % 2",
        "RETURN DISTINCT doubled(b.id)",
        "LET initial = left(b.name, 1) FILTER ascii(initial) > 65 RETURN DISTINCT initial",
    ],
)
def test_distinct_of_any_function_of_the_ends_lists_no_paths(ferry, ending):
    assert lists_no_paths(ferry, f"USE ferry MATCH p = (a {{id: 1}})->{{1,5}}(b) {ending}")


@pytest.mark.parametrize("ending", ["RETURN b.id", "RETURN DISTINCT edges(p)", "RETURN DISTINCT b.id, random()"])
def test_a_plan_does_not_claim_to_skip_the_paths_that_it_needs(ferry, ending):
    assert not lists_no_paths(ferry, f"USE ferry MATCH p = (a {{id: 1}})->{{1,5}}(b) {ending}")


@pytest.mark.parametrize("name", ["product", "rank", "entropy", "last", "lag"])
def test_a_macro_may_have_the_name_of_an_aggregate(con, name):
    ferries.load(con)
    con.execute(f'CREATE MACRO "{name}"(x, y) AS x * y')
    pattern, value = f"(a WHERE {name}(a.id, 2) = 6)->(b)", f"{name}(b.id, 10)"
    for query in (match(f"{pattern} COLUMNS (a.id, {value})"), gql(f"USE ferry MATCH {pattern} RETURN a.id, {value}")):
        check(con, query, [(3, 40), (3, 40)])


def test_an_order_is_native_in_each_language(ferry):
    pattern = "MATCH (a {id: 1})-[l WHERE (l.sails) > PREV(l.sails)]->+(b)"
    inside = f"ferry {pattern} COLUMNS (b.id)"
    for text in (inside, f"SELECT * FROM GRAPH_TABLE ({inside})", f"USE ferry {pattern} RETURN b.id"):
        assert native_conditions(ferry, text), text
        assert lists_no_paths(ferry, text), text


SERVED = "WHERE (a.id, b.id) IN (SELECT firm_id, port_id FROM serves)"
DEAR = "MATCH (a)-[l WHERE l.fare > 4]->(b)"


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        (match(f"p = ALL SHORTEST (a)-[l WHERE l.sails > a.id]->+(b) {SERVED} COLUMNS (edges(p))"), [[15], [15, 16, 17]]),
        (gql(f"USE ferry {DEAR} RETURN a.name UNION ALL {DEAR} RETURN b.name"), ["Ash", "Elm", "Dune", "Ash"]),
        (gql(f"USE ferry {DEAR} RETURN b.name EXCEPT {DEAR} RETURN a.name"), ["Dune"]),
        (gql(f"USE ferry MATCH (a)->(b) {SERVED} RETURN a.id UNION ALL MATCH (a)->(b) {SERVED} RETURN b.id"), [1, 4]),
        (
            f"""FROM pgq.query($$ FROM GRAPH_TABLE (ferry {DEAR} COLUMNS (a.name))
                UNION ALL FROM GRAPH_TABLE (ferry {DEAR} COLUMNS (b.name)) $$)""",
            ["Ash", "Elm", "Dune", "Ash"],
        ),
        (
            f"{gql(f'USE ferry {DEAR} RETURN a.name')} UNION ALL {gql(f'USE ferry {DEAR} RETURN b.name')}",
            ["Ash", "Elm", "Dune", "Ash"],
        ),
    ],
)  # fmt: skip
def test_one_join_that_is_read_for_each_of_its_ends(ferry, query, expected):
    check(ferry, query, singles(*expected))


@pytest.mark.parametrize(("vertices", "edges"), [(8, 14), (12, 24), (30, 20), (200, 30)])
@pytest.mark.parametrize("middle", ["-[f]->", "-[f]->{1,2}"])
def test_the_two_halves_of_a_pattern_are_not_taken_for_one(con, vertices, edges, middle):
    con.execute(f"""CREATE TABLE v AS SELECT i AS id, i * 7 % 9 AS y FROM range({vertices}) r(i);
        CREATE TABLE e AS SELECT i * i % 7 AS s, i * 5 % 8 AS d, i % 9 AS y FROM range({edges}) r(i)""")
    ends = "SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v"
    ferries.define(con, "g", f"VERTEX TABLES (v KEY (id)) EDGE TABLES (e {ends})")
    for columns in itertools.combinations(["a.y", "e.y", "b.y", "c.y", "h.y", "d.y"], 2):
        query = match(f"(a)<-[e]-(b){middle}(c)<-[h]-(d) COLUMNS ({columns[0]} AS one, {columns[1]} AS other)", "g")
        expected = con.execute(f"SET disabled_optimizers = 'common_subplan'; {query}").fetchall()
        assert expected
        check(con.execute("RESET disabled_optimizers"), query, expected)


@pytest.mark.parametrize("bounds", ["{2}", "{2,3}", "{2,}"])
@pytest.mark.parametrize("selector", ["", "ANY SHORTEST", "TRAIL"])
def test_an_edge_with_no_value_is_in_no_ordered_walk_of_two(con, selector, bounds):
    con.execute("""CREATE TABLE v AS FROM range(1, 6) r(id);
        CREATE TABLE e AS FROM (VALUES (1, 2, NULL), (2, 3, 5), (3, 4, 6), (4, 5, NULL)) t(s, d, ts)""")
    ends = "SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v"
    ferries.define(con, "g", f"VERTEX TABLES (v KEY (id)) EDGE TABLES (e {ends})")
    check(con, match(f"{selector} (a)-[t WHERE t.ts <> PREV(t.ts)]->{bounds}(b) COLUMNS (a.id, b.id)", "g"), [(2, 4)])


def test_the_kinds_of_builtin_functions_are_those_of_the_catalog():
    stored, kinds = builtin_functions.stored_kinds(), builtin_functions.KINDS
    found = builtin_functions.catalog_kinds(duckdb.connect())
    assert (found["sum"], found["geomean"], found["random"], found["trim"]) == ("aggregate",) * 2 + ("volatile", "pure")
    # The file has the latest kind that any version gives.
    assert [name for name, kind in found.items() if stored.get(name) not in kinds[kinds.index(kind) :]] == []
