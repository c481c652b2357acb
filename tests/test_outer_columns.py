"""A GRAPH_TABLE that reads the columns of an outer query or the parameters of a macro, in every kind of statement."""

import duckdb
import ferries
import pathwise
import pytest
from plans import plan
from support import bag, check, one, refused, strategies

# From port 2 and port 6: the ports one leg away, and those that legs in time order reach.
NEAR = {"->": {2: [4], 6: [6, 7]}, "-[l WHERE l.sails > PREV(l.sails)]->+": {2: [1, 4, 5], 6: [6, 7]}}


def ask(con, text):
    return bag(pathwise.sql(con, text).fetchall())


@pytest.fixture
def alerts(con):
    ferries.load(con)
    con.execute(
        "CREATE TABLE alert AS FROM (VALUES (2, true, 0), (6, true, 0), (6, true, 0), (8, false, 0), (NULL, false, 0)) t(port, is_open, n)"
    )
    return con


@pytest.mark.parametrize("edge", NEAR)
@pytest.mark.parametrize(
    "statement",
    [
        "{select}",
        "CREATE VIEW w AS {select}; FROM w",
        "CREATE TABLE t AS {select}; FROM t",
        "CREATE MACRO m() AS TABLE {select}; FROM m()",
        "CREATE TABLE t (a INT, b INT); INSERT INTO t {select}; FROM t",
        "CREATE VIEW w AS SELECT r.port, g.id FROM alert r JOIN LATERAL {table} g ON true WHERE is_open; FROM w",
        "CREATE VIEW w AS WITH c AS (FROM alert) SELECT r.port, g.id FROM c r, LATERAL (FROM {table}) g; FROM w",
        "CREATE VIEW w AS SELECT port, unnest(ARRAY (FROM {table})) FROM alert r WHERE r.port > 0; FROM w",
        "WITH d AS (FROM alert), c(port) AS MATERIALIZED (SELECT port FROM d) SELECT r.port, g.id FROM c r, {table} g",
        "SELECT r.port, p.id FROM port p, alert r WHERE p.id IN (FROM {table}) AND r.is_open",
        "SELECT r.port, g.id FROM firm f LEFT JOIN alert r ON f.id = 1 CROSS JOIN {table} AS g",
        "CREATE MACRO m(since) AS TABLE SELECT r.port, g.id FROM alert r, {table} g WHERE r.port > since; FROM m(1)",
    ],
)
def test_each_statement_reads_outer_columns(alerts, edge, statement):
    table = f"GRAPH_TABLE (ferry MATCH (a WHERE a.id = r.port){edge}(b) COLUMNS (b.id))"
    expected = [(port, near) for port in (2, 6, 6) for near in NEAR[edge][port]]
    assert ask(alerts, statement.format(table=table, select=f"SELECT r.port, g.id FROM alert r, {table} g")) == bag(
        expected
    )


@pytest.mark.parametrize("edge", NEAR)
@pytest.mark.parametrize("column", ["alert.port", "port"])
def test_update_and_delete(alerts, edge, column):
    table, sizes = f"GRAPH_TABLE (ferry MATCH (a {{id: {column}}}){edge}(b) COLUMNS (b.id))", NEAR[edge]
    found = ask(alerts, f"UPDATE alert SET n = (SELECT count(*) FROM {table}) WHERE is_open; SELECT port, n FROM alert")
    assert found == bag([(port, len(sizes.get(port, []))) for port in (2, 6, 6, 8, None)])
    assert ask(alerts, f"DELETE FROM alert WHERE EXISTS (FROM {table} WHERE id = 7); SELECT port FROM alert") == bag(
        [(2,), (8,), (None,)]
    )
    table = table.replace(column, "f.id")
    assert ask(
        alerts, f"DELETE FROM alert USING firm f WHERE f.id = port AND 4 IN (FROM {table}); SELECT port FROM alert"
    ) == bag([(8,), (None,)])


@pytest.mark.parametrize("edge", NEAR)
def test_macro_parameters(alerts, edge):
    table = f"GRAPH_TABLE (ferry MATCH (a WHERE a.id = id){edge}(b) COLUMNS (b.id))"
    pathwise.sql(
        alerts,
        f"CREATE MACRO m(id) AS TABLE FROM {table}; CREATE FUNCTION n(id := 6) AS (SELECT count(*) FROM {table}), (x, y) AS x",
    )
    check(alerts, "FROM m(2)", ferries.singles(*NEAR[edge][2]))
    check(alerts, "FROM m((SELECT max(port) - 2 FROM alert))", ferries.singles(*NEAR[edge][6]))
    check(alerts, "SELECT n(), n(id := ?), n(1, 2)", [(2, len(NEAR[edge][2]), 1)], [2])
    lateral = "SELECT port, n(id := port) FROM alert WHERE is_open"
    if edge == "->":
        check(alerts, lateral, [(2, 1), (6, 2), (6, 2)])
    else:
        refused(alerts, lateral, "outer query")


def test_a_macro_parameter_stands_anywhere(alerts):
    pathwise.sql(
        alerts,
        """CREATE MACRO m(hops, fare, rule) AS TABLE FROM GRAPH_TABLE (ferry
        MATCH ({name: rule.start})-[l WHERE l.fare < fare]->{1,$hops}(b) WHERE EXISTS { (b)-[k WHERE k.fare < fare]->() }
        COLUMNS (b.id, SUM(l.fare * fare), (SELECT fare + 1)))""",
    )
    check(alerts, "FROM m(2, 3, {'start': 'Ash'})", [(2, 3, 4), (4, 6, 4)])


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("(x WHERE x.id = f.id + 4)->+(y)", [(1, 1), (1, 2), (1, 3), (1, 4), (1, 5), (2, 6), (2, 7)]),
        ("(x {id: 6})-[l WHERE l.sails > f.id]->+(y)", [(1, 6), (1, 7), (2, 6)]),
        ("(x WHERE x.id IN (SELECT port_id + 3 FROM serves WHERE firm_id = f.id))->{1}(y)", [(1, 5), (2, 6), (2, 7)]),
        ("(x WHERE x.id = (SELECT max(f.id) + 4 FROM (firm f JOIN serves ON true)))->{1}(y {id: 7})", [(1, 7), (2, 7)]),
        ("ANY SHORTEST (x {id: 3})->+(y WHERE y.id = f.id)", [(1, 1), (2, 2)]),
        ("(y {id: f.id}) WHERE EXISTS { (y)->{2}({id: f.id + 3}) }", [(1, 1), (2, 2)]),
        ("ANY SHORTEST ({id: f.id})->+({id: 4}) ONE ROW PER VERTEX (y)", [(1, 1), (1, 4), (2, 2), (2, 4)]),
    ],
)
def test_a_search_reads_the_outer_query(alerts, pattern, expected):
    select = f"SELECT f.id, r.n FROM firm f, GRAPH_TABLE (ferry MATCH {pattern} COLUMNS (y.id AS n)) r"
    check(alerts, f"FROM pgq.query($$ {select} $$)", expected)


def test_one_graph_table_starts_from_another(alerts):
    text = """SELECT g.id, h.id FROM GRAPH_TABLE (ferry MATCH ({id: 5})->{1,2}(b) COLUMNS (b.id)) g,
              GRAPH_TABLE (ferry MATCH ({id: g.id})->{2}(c) COLUMNS (c.id)) h WHERE g.id < $most"""
    expected = bag([(1, 4), (1, 4), (1, 4), (1, 5), (2, 5)])
    assert bag(pathwise.sql(alerts, text, {"most": 3}).fetchall()) == expected
    assert bag(pathwise.sql(alerts, f"CREATE TABLE t AS {text}; FROM t", {"most": 3}).fetchall()) == expected


def test_values_that_are_equal_but_spelt_differently(alerts):
    alerts.execute("CREATE TABLE asked (name TEXT COLLATE NOCASE); INSERT INTO asked VALUES ('fern'), ('FERN')")
    text = "SELECT r.name, g.* FROM asked r, GRAPH_TABLE (ferry MATCH (a {name: r.name})->{1}({id: 7}) COLUMNS (r.name || '!')) g"
    assert ask(alerts, text) == bag([("fern", "fern!"), ("FERN", "FERN!")])


@pytest.mark.parametrize(
    "query",
    [
        "SELECT count(*) FROM v r, {table} g WHERE r.id = 3 AND g.far > 0",
        "SELECT count(*) FROM v r, {table} g WHERE id = 3",
        "SELECT count(*) FROM few f, v r, {table} g WHERE f.id = r.id",
        "SELECT count(*) FROM v r JOIN few USING (id), {table} g JOIN v w ON w.id = g.far AND r.id >= 0",
        "SELECT (SELECT count(*) FROM {table}) FROM v r WHERE r.id BETWEEN 3 AND 3",
    ],
)
def test_the_outer_query_narrows_the_search(con, query):
    """Each of the other sources would fail the query, by a cast of its name."""
    con.execute("""CREATE TABLE v AS SELECT i AS id, if(i = 3, '3', 'none') AS name FROM range(9) r(i);
                   CREATE TABLE e AS SELECT id AS s, id + 1 AS d FROM v; CREATE TABLE few AS SELECT 3 AS id""")
    ferries.define(
        con,
        "g",
        "VERTEX TABLES (v KEY (id)) EDGE TABLES (e SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v)",
    )
    table = "GRAPH_TABLE (g MATCH (a WHERE a.id = r.name::INT)->+(b) COLUMNS (b.id AS far))"
    text = f"FROM pgq.query($$ {query.format(table=table)} $$)"
    assert one(con, text) == 5
    assert len(strategies(con, text)) == 1


def test_outer_rows_that_change_when_read_again_are_refused(alerts):
    text = "SELECT id FROM (SELECT 1 + random() AS x FROM range(3)) r, GRAPH_TABLE (ferry MATCH (a WHERE a.id < r.x)->+(b) COLUMNS (b.id))"
    with pytest.raises(duckdb.Error, match="other rows when read again"):
        ask(alerts, text)
    steady = text.replace(
        "SELECT id FROM (SELECT 1 + random() AS x FROM range(3)) r",
        "WITH r AS MATERIALIZED (SELECT 1 + random() AS x FROM range(3)) SELECT id FROM r",
    )
    assert ask(alerts, steady) == bag(ferries.singles(1, 2, 3, 4, 5) * 3)


def test_the_call_in_plain_sql(alerts):
    call = "pgq.lateral_graph_table($$ ferry MATCH ({id: r.port})->{2}(b) COLUMNS (b.id) $$, around := 'FROM alert r WHERE r.port < 6')"
    check(alerts, f"SELECT port, id FROM alert r, {call}", [(2, 5)])
    refused(alerts, f"FROM alert r, {call.replace('FROM alert', 'alert')}", "expected FROM")


def test_a_search_from_the_pattern_around_it_is_refused(alerts):
    inner = "EXISTS (FROM GRAPH_TABLE (ferry MATCH (x {id: a.id})->+(y) COLUMNS (y.id)))"
    refused(alerts, ferries.match(f"(a) WHERE {inner} COLUMNS (a.id)"), "outer query", "EXISTS { ... }")


WINDOW = "(a {id: r.port})-[l WHERE l.sails > PREV(l.sails) AND l.sails >= r.since]->+(b)"
WINDOWS = "SELECT * FROM (VALUES (1, 0), (1, 4), (2, 3), (3, NULL)) t(port, since)"


@pytest.mark.parametrize(
    "query",
    [
        "SELECT port, since, id FROM windows r, {table}",
        "SELECT port, since, id FROM (SELECT port, since * 1.0 AS since FROM windows) r, {table}",
        f"WITH r AS ({WINDOWS}) SELECT port, since, id FROM r, {{table}}",
        "SELECT port, since, id FROM windows r, GRAPH_TABLE (ferry LET n = 1 MATCH {pattern} RETURN b.id)",
        "USE ferry FOR r IN [{{port: 1, since: 0}}, {{port: 1, since: 4}}, {{port: 2, since: 3}}] MATCH {pattern} RETURN r.port, r.since, b.id",
        "USE ferry MATCH (x WHERE x.id < 3) FOR n IN [0, 4] FILTER x.id = 1 OR n = 4 RETURN x, n, max(if(x.id = 2, 3, n)) AS m NEXT LET r = {{port: x.id, since: m}} MATCH {pattern} RETURN r.port, r.since, b.id",
    ],
)  # fmt: skip
def test_each_outer_row_has_its_own_window_in_one_search(alerts, query):
    alerts.execute(f"CREATE TABLE windows AS {WINDOWS}")
    text = query.format(table=f"GRAPH_TABLE (ferry MATCH {WINDOW} COLUMNS (b.id))", pattern=WINDOW)
    assert ask(alerts, text) == bag([(1, 0, port) for port in range(1, 6)] + [(1, 4, 4)])
    assert "the edges are read once for each" not in plan(alerts, text)


@pytest.mark.skipif(duckdb.__version__.startswith("1."), reason="DuckDB 1.5 reads the table in place of the CTE")
def test_a_cte_that_hides_a_table_gives_the_type(alerts):
    alerts.execute("CREATE TABLE r AS SELECT 1 AS port, 8 AS since")
    table = f"GRAPH_TABLE (ferry MATCH {WINDOW} COLUMNS (b.id))"
    assert ask(alerts, f"WITH r AS (SELECT port, since + 0.25 AS since FROM r) SELECT id FROM r, {table}") == bag([])


REACHES = "EXISTS (FROM GRAPH_TABLE (ferry MATCH (a {{id: r.port}}){edge}(b WHERE b.id = p.id) COLUMNS (b.id)))"


@pytest.mark.parametrize("edge", NEAR)
@pytest.mark.parametrize(
    "query",
    [
        "SELECT p.id FROM port p LEFT JOIN alert r ON {test} WHERE r.port IS NULL",
        "SELECT p.id, r.port FROM port p LEFT JOIN alert r ON {test} WHERE r.port IS DISTINCT FROM 2",
        "SELECT p.id FROM port p ANTI JOIN alert r ON {test} WHERE p.id > 1",
        "SELECT p.id, x.port FROM port p LEFT JOIN LATERAL (FROM alert r WHERE r.port < p.id AND {test}) x ON true",
        "SELECT p.id FROM port p, alert r WHERE r.port = 8 AND EXISTS (FROM alert r WHERE {test})",
    ],
)
def test_a_condition_that_is_tested_later_does_not_narrow_the_search(alerts, edge, query):
    pairs = " OR ".join(f"(r.port = {port} AND p.id IN {near})" for port, near in NEAR[edge].items())
    text = query.format(test=REACHES.format(edge=edge))
    if duckdb.__version__.startswith("1.") and " ON {test}" in query:
        pytest.skip("DuckDB 1.5 has no correlated subquery in the ON of an outer join")
    assert ask(alerts, text) == ask(alerts, query.format(test=f"({pairs})"))


def test_a_lateral_subquery_may_tie_its_rows_to_a_query_further_out(alerts):
    test = "EXISTS (FROM GRAPH_TABLE (ferry MATCH (a {id: r.port})->+(b {id: 5}) COLUMNS (b.id)))"
    text = f"SELECT p.id, x.port FROM port p LEFT JOIN LATERAL (FROM alert r WHERE r.port = p.id AND {test}) x ON true"
    assert ask(alerts, text + " WHERE p.id < 4") == bag([(1, None), (2, 2), (3, None)])


def test_a_window_may_be_ordered_by_an_inner_query(alerts):
    count = "COUNT { USE ferry MATCH (a {id: r.port})->+(b) }"
    text = f"SELECT port, rank() OVER (ORDER BY {count}) FROM alert r WHERE is_open"
    assert ask(alerts, text) == bag([(6, 1), (6, 1), (2, 3)])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("USE ferry FOR x IN [2, 3] MATCH (a {id: 1})->+({id: x}) RETURN x", [2, 3]),
        ("USE ferry MATCH (x WHERE x.id > 5), (a {id: 1})-[l WHERE l.sails > x.id]->+() RETURN x.id", [6, 7]),
        ("USE ferry MATCH (x) FILTER EXISTS { ({id: 6})->+({id: x.id}) } RETURN x.id", [6, 7]),
        ("SELECT p.id FROM port p, GRAPH_TABLE (ferry MATCH (a {id: 6})->+({id: p.id}) COLUMNS (a.name))", [6, 7]),
        ("SELECT port FROM alert r WHERE EXISTS { USE ferry MATCH ({id: r.port})->+({id: 7}) }", [6, 6]),
        ("SELECT COUNT { USE ferry MATCH (a {id: r.port})->+() } FROM alert r", [1, 1, 1, 0, 0]),
    ],
)
def test_a_path_with_an_unnamed_end_gives_a_row_for_each_outer_value(alerts, text, expected):
    assert ask(alerts, text) == bag(ferries.singles(*expected))
