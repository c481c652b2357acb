"""The clauses and expressions of GQL, Oracle and Google, and the names of the user's that they must leave alone."""

import pathwise
import pytest
from ferries import gql, load, match, singles
from support import check, one, refused, rows

ROUTE = "MATCH p = (a {id: 2})-[e]->(m)-[f]->(b)"


def value(con, expression, before=ROUTE):
    return one(con, gql(f"USE ferry {before} RETURN {expression}"))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("a:Port", True), ("(NOT a:!Port AND e:%)", True), ("{x: a:Port|!Port}", {"x": True}), ("[e:Leg]", [True]),
        ("CASE WHEN a:Port THEN 1 END", 1), ("(SELECT count(*) FROM firm WHERE a:Port)", 2),
        ("true XOR false", True), ("true XOR NULL", None), ("true XOR (true) XOR true", True),
        ("true OR true XOR true", False), ("true XOR true OR true", True), ("true XOR true AND false", True),
        ("NOT a.id = 2 XOR b.id BETWEEN 1 AND 9", True), ("CASE WHEN a.id = 2 XOR b.id = 2 THEN 'one' END", "one"),
        ("count(*) FILTER (WHERE true XOR true)", 0), ("(SELECT count(*) FROM firm WHERE id = 1 XOR a.id = 2)", 1),
        ("LET x = a.id, y = x * 10 IN x + y END", 22), ("LET a = b, VALUE b = 1 IN a.id + b END + 1", 7),
        ("[LET x = 1, y = 2 IN x + y END, 4]", [3, 4]), ("LET x = a.id IN [1, 2] IN NOT x END", False),
        ("LET x = CASE WHEN 1 IN (1) THEN 5 END IN LET y = x IN x * y END END", 25), ("LET r = random() IN r - r END", 0),
        ("LET n = m IN COUNT { ()->(n) } END", 4), ("LET x = count(*) IN x + x END", 2),
        ("size([1, NULL])", 2), ("size(nodes(p))", 3), ("size(NULL::INT[])", None), ("cardinality(edges(p))", 2),
        ("cardinality(p)", 5), ("cardinality(MAP {1: 2})", 1), ("cardinality([1, 2]::INT[2])", 2), ("cardinality(NULL::INT[])", None),
        ("elements(p)", ["port:2", "leg:12", "port:4", "leg:16", "port:5"]),
        ("PATH[a, e, m, f, b] = p", True), ("PATH[m, e, a]", {"vertices": [4, 2], "edges": [12]}), ("path_length(PATH[a])", 0),
        ("edges(PATH(a, e, m) || PATH[m, f, b])", [12, 16]),
        ("[vertex_id(a), edge_id(e), source_node_id(e), destination_node_id(e)]", ["port:2", "leg:12", "port:2", "port:4"]),
        ("[vertex_equal(a, a), vertex_equal(a, b), edge_equal(e, f), edge_equal(f, f)]", [True, False, False, True]),
        ("[is_trail(p), is_simple(PATH[a, e, m, e, a]), is_acyclic(PATH[a, e, m, e, a]), is_trail(PATH[a, e, m, e, a])]", [True, True, False, False]),
        ("property_names(a)", ["id", "name", "staffed"]), ("binding_count(e)", 1),
        ("VALUE { MATCH (m)->(n) RETURN n }.name", "Elm"), ("VALUE { MATCH (a)<-({id: 9}) RETURN 1 }", None),
        ("ARRAY { MATCH (m)<-[l]-() RETURN l.fare ORDER BY l.sails DESC }", [9, 2, 3, 1]), ("COLLECT { MATCH ({id: 9}) RETURN 1 }", []),
        ("EXISTS ((a)->(m))", True), ("COUNT { q = ANY SHORTEST (a)->+(x) WHERE path_length(q) > 2 }", 3),
        ("COUNT { USE trade MATCH (:Firm)->() }", 3), ("EXISTS { MATCH (x {id: 1}) WHERE EXISTS { (x)->(a) } }", True),
    ],
)  # fmt: skip
def test_expressions(ferry, expression, expected):
    assert value(ferry, expression) == expected


@pytest.mark.parametrize(
    ("operand", "holding", "failing"),
    [
        ("a.id", "INTEGER; INT8; UINT; BIG INTEGER NOT NULL; STRING | INT; ANY<BOOL | INT>; ANY", "FLOAT; STRING; LIST; NULL; NODE"),
        ("a.id * -100", "INT16; SIGNED INTEGER", "INT8; UINT64"),
        ("a.name", "STRING; VARCHAR(5); STRING(5, 9); CHAR(5)", "STRING(4); INT; UUID"),
        ("NULL::INT", "STRING; NULL; LIST<INT>", "INT NOT NULL; NOTHING"),
        ("[1, NULL, 300]", "LIST; LIST<INT>; INT ARRAY; INT[]; LIST<STRING | INT>[3]", "LIST<INT NOT NULL>; LIST<INT8>; INT; LIST<INT>[2]"),
        ("[['a, b', 'NULL'], []]", "LIST<LIST<STRING(4) NOT NULL>>", "LIST<STRING>; LIST<LIST<STRING(3)>>"),
        ("12.50", "DECIMAL; DECIMAL(3, 1)", "DECIMAL(2, 1); DECIMAL(9); INT"),
        ("1e0", "FLOAT; DOUBLE PRECISION; FLOAT64", "FLOAT32; INT"),
        ("TIMESTAMP '2024-01-01'", "LOCAL DATETIME; TIMESTAMP", "DATE; ZONED DATETIME; DURATION"),
        ("{k: 1}", "RECORD", "LIST"), ("uuid()", "UUID", "STRING"),
        ("a", "NODE; ANY VERTEX NOT NULL", "EDGE; RECORD"), ("e", "EDGE", "NODE"), ("p", "PATH", "LIST"),
    ],
)  # fmt: skip
def test_is_typed(ferry, operand, holding, failing):
    types = {name: types is holding for types in (holding, failing) for name in types.split("; ")}
    tests = ", ".join(f"{operand} IS TYPED {name}" for name in types)
    assert dict(zip(types, value(ferry, f"[{tests}]"), strict=True)) == types
    assert (
        value(ferry, "1", f"{ROUTE} FILTER {operand} IS NOT TYPED {failing.split('; ')[0]} AND {operand} IS :: ANY")
        == 1
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("MATCH ({id: 2})-[l]->{1,2}() RETURN size(l), size(l.fare), cardinality(l), collect(l.fare)", [(1, 1, 1, [1]), (2, 2, 2, [1, 2])]),
        ("MATCH ({id: 2})-[l]->{1,2}() RETURN max(size(l)), sum(cardinality(l.fare)), max(sum(l.fare / size(l)))", [(2, 3, 1.5)]),
        ("MATCH ({id: 2})-[l]->{2}() RETURN percentile_cont(l.fare, 0.5), sum(LET x = l.fare IN x * x END)", [(1.5, 5)]),
        ("MATCH ()-[l]->({id: 4}) RETURN percentile_cont(l.fare, 0.5), percentile_disc(l.fare, 0.5), percentile_cont(DISTINCT l.src, 0.25)", [(2.5, 2, 1.5)]),
        ("MATCH ()-[l]->({id: 4}) RETURN percentile_disc(1) WITHIN GROUP (ORDER BY l.fare), list_sort(collect(DISTINCT l.src))", [(9, [1, 2, 3])]),
        ("MATCH (a) WHERE [a.id] IS TYPED LIST<INT> RETURN count(*)", [(8,)]),
        ("MATCH p = ({id: 2})->() FOR x IN elements(p) WITH OFFSET AS i RETURN i, x.id, x.fare, x:Leg, x IS TYPED NODE", [(0, 2, None, False, True), (1, 12, 1, True, False), (2, 4, None, False, True)]),
        ("MATCH p = ({id: 2})->() FOR n IN nodes(p) MATCH (n)->(o) RETURN n, n.name, o.id", [(2, "Birch", 4), (4, "Dune", 5)]),
        ("MATCH p = ({id: 2})->{2}() FOR l IN edges(p) FILTER l > 12 RETURN l.fare, labels(l)", [(2, ["Leg"])]),
        ("FOR x IN ['a', 'b'] WITH OFFSET RETURN x, offset", [("a", 0), ("b", 1)]),
        ("MATCH (a {id: 6}) OPTIONAL { MATCH (a)->(b) MATCH (b)->(c {id: 7}) } RETURN b.id, c.id", [(6, 7)]),
        ("MATCH (a {id: 7}) OPTIONAL ( MATCH (a)<-(b) MATCH (b)<-({id: 1}) ) RETURN a.id, b.id", [(7, None)]),
        ("MATCH ({id: 9}) RETURN 1 AS x OTHERWISE MATCH ({id: 9}) RETURN 2 AS x OTHERWISE RETURN 3 AS x OTHERWISE RETURN 4 AS x", [(3,)]),
        ("MATCH (a) FILTER a.id > 6 CALL { MATCH (a)<-(b) RETURN b.id AS i OTHERWISE RETURN 0 AS i } RETURN a.id, i", [(7, 6), (8, 0)]),
        ("MATCH (a {id: 2})->(b) WHERE b.id > 0 YIELD a MATCH (b {id: 8}) RETURN a.id, b.id", [(2, 8)]),
        ("RETURN 1 AS x, 2 AS y NEXT YIELD y AS z RETURN *", [(2,)]),
        ("{ RETURN 1 AS x } UNION ALL { GRAPH trade MATCH (f:Firm) RETURN f.id AS x }", [(1,), (1,), (2,)]),
        ("MATCH (a) RETURN a.id ORDER BY COUNT { (a)<-() } DESC LIMIT 1", [(4,)]),
        ("MATCH (a) RETURN count(*) GROUP BY COUNT { (a)->() }", [(2,), (3,), (2,), (1,)]),
        ("FOR i IN ARRAY { MATCH ({id: 6})->(b) RETURN b.id } RETURN i", [(6,), (7,)]),
        ("MATCH (a {id: VALUE { MATCH (x) RETURN max(x.id) - 2 }})->+(b) RETURN b.id", [(6,), (7,)]),
        ("MATCH ANY CHEAPEST ({id: 1})(-[l COST COUNT { ()-[l]->()<-() }]->)+({id: 5}) RETURN l.id", [([15, 16],)]),
        ("MATCH TRAIL path = ANY SHORTEST ({id: 2})->+({id: 5}) RETURN edges(path)", [([12, 16],)]),
        ("MATCH ({id: 2})(q = ->()->){1,2}() RETURN edges(q), SUM(path_length(q))", [([[12, 16]], 2), *[([[12, 16], [17, last]], 4) for last in (10, 11, 15)]]),
        ("MATCH ANY SHORTEST (q = ({id: 1})->{1,4}({id: 4}) WHERE path_length(q) > 2) RETURN vertices(q)", [([1, 4, 5, 1, 4],)]),
    ],
)  # fmt: skip
def test_queries(ferry, text, expected):
    check(ferry, gql(f"GRAPH ferry {text}"), expected)


def test_otherwise_keeps_the_order(con):
    text = "FOR i IN range(300000) RETURN i ORDER BY hash(i)"
    expected = rows(con, gql(text))
    assert rows(con, gql(f"{text} OTHERWISE RETURN 1 AS i")) == expected
    assert rows(con, gql(f"FOR i IN [] RETURN 1 AS i OTHERWISE {text}")) == expected


def test_matches_and_their_elements_are_numbered(ferry):
    columns = "MATCHNUM(), ELEMENT_NUMBER(u), ELEMENT_NUMBER(e), ELEMENT_NUMBER(v), e.id"
    found = sorted(
        rows(ferry, match(f"({{id: 2}})->{{0,2}}() ONE ROW PER STEP (u, e, v) COLUMNS ({columns})")),
        key=lambda row: row[:2],
    )
    steps = [[row[1:] for row in found if row[0] == number] for number in {row[0] for row in found}]
    assert sorted(steps, key=str) == [[(1, 2, 3, 12), (3, 4, 5, 16)], [(1, 2, 3, 12)], [(1, None, None, None)]]
    assert len(set(rows(ferry, match("()->() COLUMNS (MATCHNUM())")))) == 10


@pytest.mark.parametrize(
    ("select", "expected"),
    [
        ("FROM GRAPH_TABLE (ferry MATCH (a) WHERE NOT EXISTS { (a)->() } COLUMNS (a.id, COUNT { (a)<-() }))", [(7, 1), (8, 0)]),
        ("FROM GRAPH_TABLE (ferry MATCH (a)->(b) FILTER b.id = 4 RETURN a.id, count(*) AS n) WHERE n > 1", [(3, 2)]),
        ("SELECT id FROM port p WHERE NOT EXISTS { USE ferry MATCH (a WHERE a.id = p.id)->+({id: 1}) }", singles(6, 7, 8)),
        ("SELECT COUNT { GRAPH ferry MATCH ({id: f.id})->() }, VALUE { USE ferry MATCH (a {id: f.id}) RETURN a.name } FROM firm f", [(3, "Ash"), (1, "Birch")]),
    ],
)  # fmt: skip
def test_inner_queries_in_sql(ferry, select, expected):
    check(ferry, f"FROM pgq.query($$ {select} $$)", expected)
    assert sorted(pathwise.sql(ferry, select).fetchall()) == sorted(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("LET path = [7, 8], i = 2 RETURN path[i], path[1:i], MAP {i: i}, 7 // 2", (8, [7, 8], {2: 2}, 3)),
        ("RETURN 1 xor, 2 otherwise, 3 yield, 4 graph, xor(6, 3), 6 AS value ORDER BY xor", (1, 2, 3, 4, 5, 6)),
        (
            "LET graph = 1, typed = 2, count = 3, value = 4 RETURN graph NEXT MATCH (a {id: graph}) RETURN a.name",
            ("Ash",),
        ),
        ("RETURN (SELECT n: 1 + 1), (SELECT xor.id xor FROM firm xor WHERE xor.id = 2)", (2, 2)),
        (
            "MATCH (any {id: 2})->(trail) LET l = [any.id, trail.id], x = 1 RETURN list_transform(l, lambda x: x)",
            ([2, 4],),
        ),
        ("MATCH p = ({id: 2})->() FOR n IN nodes(p) RETURN sum(n), max(n.abs())", (6, 4)),
        ("MATCH (a {id: 2})-[l]->() FILTER EXISTS { (x) WHERE x.id = fare } RETURN a.id", (2,)),
    ],
)
def test_no_word_is_reserved(ferry, text, expected):
    assert rows(ferry, gql(f"USE ferry {text}")) == [expected]


def test_the_users_own_functions_win(con):
    load(con)
    calls = [
        "size([1])",
        "collect(1)",
        "cardinality([1])",
        "elements(p)",
        "vertex_id(a)",
        "path(a)",
        "percentile_cont(1, 2)",
        "matchnum()",
    ]
    for call in calls:
        name, arguments = call[:-1].split("(")
        con.execute(f"CREATE MACRO {name}({', '.join('xy'[: len(arguments.split())])}) AS 'mine'")
    assert value(con, f"[{', '.join(calls)}]") == ["mine"] * len(calls)
    check(con, match("p = (a {id: 2}) COLUMNS (size(a), matchnum())"), [("mine", "mine")])
    con.execute("CREATE MACRO graph() AS ferry()")
    assert "scan port" in one(con, "FROM pgq.explain('graph MATCH (a) COLUMNS (a.id)')")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{ROUTE} RETURN PATH[a, f, b]", "leg:16, which does not join port:2 and port:5"),
        (f"{ROUTE} RETURN PATH[a, m]", "node and edge variables in turn"),
        (f"{ROUTE} RETURN VALUE {{ MATCH (m)<-(x) RETURN x.id }}", "more than one row"),
        (f"{ROUTE} RETURN VALUE {{ RETURN 1 AS x, 2 AS y }}", "must return one column"),
        (f"{ROUTE} RETURN size(p)", "path_length(p)"),
        (f"{ROUTE} RETURN vertex_id(e)", "edge_id"),
        (f"{ROUTE} RETURN edge_equal(e, g)", "g is no variable"),
        (f"{ROUTE} RETURN a:Quay", "no vertex has the label Quay"),
        (f"{ROUTE} RETURN MATCHNUM()", "COLUMNS of a GRAPH_TABLE"),
        (f"{ROUTE} RETURN ELEMENT_NUMBER(a)", "ONE ROW PER"),
        (f"{ROUTE} RETURN path_first(p)", "name that node"),
        (f"{ROUTE} RETURN a.id IN {{ MATCH (x) RETURN x.id }}", "EXISTS { ... FILTER y = x }"),
        (f"{ROUTE} RETURN list_transform([1], lambda i: COUNT {{ (x {{id: i}}) }})", "cannot read i"),
        (f"{ROUTE} RETURN a, count(*) AS n ORDER BY COUNT {{ (x {{id: n}}) }}", "n has no value yet"),
        (f"{ROUTE} RETURN a LIMIT COUNT {{ (x) }}", "no query"),
        (f"{ROUTE} YIELD a RETURN b.id", "b is no variable"),
        (f"{ROUTE} YIELD z RETURN 1", "z is no variable of this MATCH"),
        ("OPTIONAL { MATCH (a) RETURN a } RETURN 1", "OPTIONAL CALL"),
        ("MATCH (q = ->)(q = ->) RETURN 1", "names two subpaths"),
        ("MATCH (q = ->+) RETURN q", "q cannot be read here"),
        ("MATCH q = (q = ->) RETURN 1", "rename one"),
        ("MATCH (a)(ANY SHORTEST ->+) RETURN 1", "put it before the first node"),
        ("MATCH TRAIL p = ACYCLIC (a) RETURN 1", "one selector and one mode"),
        ("MATCH (a)-/Leg+/->(b) RETURN 1", "-[:A]->-[:B]->+"),
        ("MATCH (a) SET a.id = 1", "change its tables"),
        ("MATCH (a)->{1,n}(b) RETURN 1", "{2,$name} with a parameter"),
        ("LET n = 1 RETURN path_length(n)", "this is a plain value"),
        ("RETURN array_includes_all([1], [1])", "list_has_all"),
    ],
)
def test_messages(ferry, text, words):
    refused(ferry, gql(f"USE ferry {text}"), words)


@pytest.mark.parametrize(
    ("clauses", "expected"),
    [
        ("LET n = COUNT { (a)->+(b) } FILTER a.id > 4 AND n > 0", [(5, 5), (6, 2)]),
        ("LET n = COUNT { (a)->+(b) } LET m = n + 1 FILTER m = 3 OR a.id = 8", [(6, 2), (8, 0)]),
        ("LET n = COUNT { (a)->+(b) } + count(*) OVER () FILTER a.id = 6", [(6, 10)]),
        ("LET n = VALUE { MATCH (a)->(b) RETURN b.id } FILTER a.id = 2", [(2, 4)]),
    ],
)
def test_a_filter_after_an_inner_query(ferry, clauses, expected):
    check(ferry, gql(f"USE ferry MATCH (a) {clauses} RETURN a.id, n"), expected)
