"""The functions about a whole graph: their keys, their limits, their errors, and DuckPGQ's names for them."""

from math import comb

import pathwise
import pytest
from support import bag, check, one, refused, rows, table

CHAIN = "CREATE TABLE chain AS SELECT i AS s, i + 1 AS d, i AS t FROM range(1000000) r(i) ORDER BY i DESC"
# Text keys get their ids in the order in which the threads meet them.
BANK = """CREATE TABLE bank AS SELECT 'a' || (hash(i, 1) % 30000) * (hash(i, 2) % 30000) // 30000 AS s,
    'a' || hash(i, 3) % 30000 AS d, hash(i, 4) % 5000 AS t FROM range(260000) r(i)"""
# The least of each comes last.
KEYS = {
    "TINYINT": ["5", "-2", "-7"],
    "UBIGINT": ["18446744073709551615", "9223372036854775808", "3"],
    "HUGEINT": ["1e30", "0", "-1e30"],
    "DOUBLE": ["'nan'", "-1.5", "'-inf'"],
    "DECIMAL(30, 2)": ["1.25", "0.5", "-3"],
    "VARCHAR": ["'é'", "'b'", "'a key of more than twelve bytes'"],
    "BLOB": ["'\\xFF'", "'a'", "'\\x00\\x01'"],
    "UUID": [f"'{digit * 32}'" for digit in "f81"],
    "DATE": ["'2026-01-01'", "'infinity'", "'1960-01-01'"],
    "INTERVAL": ["'1 month'", "'29 days 04:00:00'", "'29 days'"],
    "BIT": ["'1'", "'011'", "'0101010101'"],
    "BIGNUM": ["5", "-2", "-300"],
    "TIMETZ": ["'10:00:00+00'", "'09:00:00-03'", "'12:00:00+05'"],
    "ENUM ('z', 'm', 'a')": ["'a'", "'m'", "'z'"],
}


@pytest.mark.parametrize("key_type", KEYS)
def test_a_component_is_named_by_its_least_key(con, key_type):
    a, b, c = (f"CAST({key} AS {key_type})" for key in KEYS[key_type])
    con.execute(f"CREATE TABLE e AS FROM (VALUES ({a}, {b}), ({b}, {c}), ({c}, {a})) t(s, d); CREATE TABLE n AS FROM e")
    expected = rows(con, f"SELECT s::VARCHAR, {c}::VARCHAR, 3, typeof(s) FROM e")
    for kind in ("weak", "strong"):
        call = f"pgq.components('e', 's', 'd', kind := '{kind}', nodes := 'n')"
        check(con, f"SELECT node::VARCHAR, component::VARCHAR, size, typeof(component) FROM {call}", expected)


def test_further_nodes_widen_the_keys(con):
    table(con, "e", "s INTEGER, d INTEGER", [(1, 3)])
    table(con, "wide", "id BIGINT", [(2,), (3,), (2**40,), (2**40,), (-5,)])
    table(con, "texts", "id VARCHAR", [("01",), ("3",)])
    table(con, "floats", "id FLOAT", [(1,)])
    call = "FROM pgq.topological_levels('e', 's', 'd', nodes := '{}')"
    check(con, call.format("wide"), [(1, 0), (3, 1), (2, 0), (2**40, 0), (-5, 0)])
    check(con, call.format("texts"), [("1", 0), ("3", 1), ("01", 0)])
    refused(con, call.format("floats"), "the first column of nodes", "could merge two keys")
    check(con, f"FROM pgq.pagerank('e', 's', 'd', nodes := 'wide', source := {2**40}) WHERE rank > 0", [(2**40, 1.0)])
    con.execute("CALL pgq.snapshot('copy', 'e', 's', 'd')")
    for nodes in ("wide", "texts"):
        check(con, call.format(nodes).replace("'e'", "'pgq.copy'"), rows(con, call.format(nodes)))
    con.execute("DELETE FROM e")
    check(con, "FROM pgq.triangles('e', 's', 'd', nodes := 'texts')", [("01", 0, 0.0), ("3", 0, 0.0)])


def test_a_chain_of_a_million_nodes(con):
    con.execute(f"{CHAIN}; CREATE VIEW ring AS FROM chain UNION ALL SELECT 1000000, 0, 0")
    ends, nodes = "'s', 'd'", 1000001
    for call, summary, expected in [
        (f"components('chain', {ends})", "max(component), min(size)", (0, nodes)),
        (f"components('chain', {ends}, kind := 'strong')", "bool_and(component = node), max(size)", (True, 1)),
        (f"components('ring', {ends}, kind := 'strong')", "max(component), min(size)", (0, nodes)),
        (f"topological_levels('chain', {ends})", "bool_and(level = node), count(*)", (True, nodes)),
        (f"betweenness('chain', {ends}, source := 0)", "sum(betweenness)", (comb(nodes - 1, 2),)),
        (f"betweenness('chain', {ends}, 't', source := 0)", "sum(betweenness)", (comb(nodes - 1, 2),)),
        (f"reach_counts('chain', {ends})", "sum(targets)", (comb(nodes, 2),)),
    ]:
        check(con, f"SELECT {summary} FROM pgq.{call}", [expected])
    refused(con, f"FROM pgq.topological_levels('ring', {ends})", "cycle of length 1000001, which starts [0, 1, 2, ")


@pytest.mark.parametrize("value", ["", ", 't'"])
def test_more_shortest_paths_than_a_double_can_count(con, value):
    """Each of 1,500 diamonds doubles them. Its sides share the pairs that pass it, and its tip has them all."""
    con.execute("""CREATE TABLE e AS SELECT 3 * i + a AS s, 3 * i + b AS d, 2 * i + (a > 0)::INT AS t
                   FROM range(1500) r(i), (VALUES (0, 1), (0, 2), (1, 3), (2, 3)) v(a, b)""")
    expected = [(0, 0)] + [(n, 4500 - n if n % 3 == 0 else (4498 - n + n % 3) / 2) for n in range(1, 4501)]
    check(con, f"SELECT node, round(betweenness, 6) FROM pgq.betweenness('e', 's', 'd'{value}, source := 0)", expected)


def test_threads_and_snapshots_change_no_answer(con):
    con.execute(f"{BANK}; CALL pgq.snapshot('copy', 'bank', 's', 'd')")
    con.execute("CREATE VIEW forward AS FROM bank WHERE s < d")
    few = "source := ['a0', 'a7', 'a300']"
    for summary, call in [
        ("node, component, size", "components('bank', 's', 'd', kind := 'strong')"),
        ("node, component, size", "components('bank', 's', 'd')"),
        ("node, level", "topological_levels('forward', 's', 'd')"),
        ("node, triangles, clustering", "triangles('bank', 's', 'd')"),
        ("node, rank::FLOAT", "pagerank('bank', 's', 'd', weight := 't')"),
        ("node, betweenness::FLOAT", f"betweenness('bank', 's', 'd', 't', {few})"),
        ("source, targets", "reach_counts('bank', 's', 'd', 't', approximate := true)"),
    ]:
        digest, found = f"SELECT count(*), sum(hash({summary})) FROM pgq.{call}", set()
        for threads, query in [(1, digest), (5, digest), (2, digest.replace("'bank'", "'pgq.copy'"))]:
            con.execute(f"SET threads = {threads}")
            found |= set(rows(con, query))
        assert len(found) == 1, call
        assert found.pop()[0] > 20000
    con.execute("RESET threads")


@pytest.mark.parametrize(
    "more",
    [
        "'<'",
        "'<=', sources := 'alerts'",
        "'>=', sources := 'deadlines'",
        "'<', target := (SELECT list(DISTINCT d) FROM bank WHERE hash(d) % 3 = 0), stop_at := 'a0'",
    ],
)
def test_approximate_counts_are_close(con, more):
    con.execute(BANK.replace("260000", "120000"))
    con.execute("CREATE VIEW alerts AS SELECT DISTINCT s, hash(s) % 900 AS start, 4500 AS until FROM bank")
    con.execute("CREATE VIEW deadlines AS SELECT s, 500 AS start, until - alerts.start AS until FROM alerts")
    call = f"pgq.reach_counts('bank', 's', 'd', 't', ordering := {more}"
    [(unmatched, error, differing)] = rows(
        con,
        f"""SELECT count_if(a.targets IS NULL OR b.targets IS NULL), sqrt(avg(pow(a.targets / b.targets - 1, 2))),
                   count_if(a.targets <> b.targets)
            FROM {call}, approximate := true) AS a FULL JOIN {call}) AS b USING (source)""",
    )
    assert (unmatched, error < 0.05, differing > 1000) == (0, True, True)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("components({}, kind := 'tight')", ["pgq.components: ", "kind", "'weak', 'strong'"]),
        ("components({}, 'strong')", ["go by name"]),
        ("triangles({}, nodes := [1, 2])", ["nodes", "names a relation"]),
        ("topological_levels({})", ["pgq.topological_levels: ", "cycle of length 2, [1, 2, 1]"]),
        ("pagerank({}, damping := 1)", ["damping", "below 1"]),
        ("pagerank({}, damping := 'nan'::DOUBLE)", ["damping"]),
        ("pagerank({}, tolerance := 0)", ["tolerance", "above 0"]),
        ("pagerank({}, max_iterations := 2)", ["did not converge", "max_iterations = 2"]),
        ("pagerank({}, weight := 'owed')", ["from 2 to 3", "negative"]),
        ("pagerank({}, weight := 'missing')", ["from 2 to 1", "NULL"]),
        ("pagerank({}, weight := 'memo')", ["weight", "cast"]),
        ("betweenness({}, ordering := '<')", ["ordering", "with a value"]),
        ("reach_counts({}, 'owed', approximate := true, max_hops := 2)", ["max_hops", "approximate"]),
    ],
)
def test_errors(con, call, words):
    content = [(1, 2, 1, 1, "a"), (2, 1, 1, None, "b"), (2, 3, -1, 1, "c")]
    table(con, "e", "s INT, d INT, owed INT, missing INT, memo TEXT", content)
    refused(con, "FROM pgq." + call.format("'e', 's', 'd'"), *words)


def test_the_memory_limit_holds(con):
    con.execute("SET memory_limit = '30MB'; CREATE VIEW e AS SELECT i s, i + 1 d, i t FROM range(2000000) r(i)")
    for call in ["components({})", "topological_levels({})", "pagerank({})", "triangles({})", "betweenness({})"]:
        refused(con, "FROM pgq." + call.format("'e', 's', 'd'"), "memory_limit")
    con.execute("RESET memory_limit")


def test_the_functions_of_duckpgq(ferry):
    """Port 8 has no leg, and the leg to port 9 is no edge."""
    ferry.execute("INSERT INTO leg VALUES (99, 8, 9, 0, 0); CREATE VIEW sound AS FROM leg WHERE dst <> 9")
    given = "'sound', 'src', 'dst', nodes := 'port'"
    for theirs, column, ours in [
        ("pagerank(trade, Port, Leg)", "pagerank", f"rank FROM pgq.pagerank({given})"),
        (
            "Weakly_Connected_Component('trade', 'port', \"LEG\")",
            "componentId",
            f"component FROM pgq.components({given})",
        ),
        (
            "local_clustering_coefficient(main.trade, Port, Leg)",
            "local_clustering_coefficient",
            f"clustering FROM pgq.triangles({given})",
        ),
    ]:
        found = pathwise.sql(ferry, f"SELECT x.* FROM port JOIN {theirs} AS x USING (id)")
        assert found.columns == ["id", column]
        expected = rows(ferry, f"SELECT node, {ours} ORDER BY node")
        assert [value for _, value in sorted(found.fetchall())] == pytest.approx([value for _, value in expected])
        assert len(expected) == 8
    by_name = "SELECT count(pagerank.id) FROM port JOIN pagerank(trade, Port, Leg) USING (id)"
    assert pathwise.sql(ferry, by_name).fetchall() == [(8,)]
    ferry.execute("CALL pgq.snapshot('copy', 'trade')")
    live = bag(rows(ferry, "FROM pgq.graph_components('trade', 'Port', 'Leg')"))
    assert bag(pathwise.sql(ferry, "FROM weakly_connected_component(pgq.copy, Port, Leg)").fetchall()) == live
    refused(ferry, "FROM pgq.graph_pagerank('trade', 'Prot', 'Leg')", "no vertex has the label Prot", "Port")
    refused(ferry, "FROM pgq.graph_pagerank('trade', 'Port', 'Serves')", "Serves", "both of its ends")


def test_a_macro_of_the_users_keeps_its_name(con):
    cte = "WITH first AS (SELECT 1), pagerank(a, b, c) AS (SELECT 1, 2, 3) FROM pagerank"
    assert pathwise.sql(con, cte).fetchall() == [(1, 2, 3)]
    script = "CREATE MACRO main.pagerank(a, b, c) AS TABLE SELECT a || b || c; FROM pagerank('x', 'y', 'z')"
    assert pathwise.sql(con, script).fetchall() == [("xyz",)]
    assert pathwise.sql(con, "FROM pagerank('x', 'y', 'z')").fetchall() == [("xyz",)]
    assert one(con, one(con, "SELECT pgq.from_iso($$ FROM pagerank('x', 'y', 'z') $$)")) == "xyz"
