"""`path_totals`, `subgraph` and 'costliest' where walks are too many to list, their types, and bad input."""

from datetime import timedelta
from decimal import Decimal

import pytest
from support import check, one, refused, strategies, table

EDGES = "'e', 'src', 'dst'"


def diamonds(con, count):
    """From each node two parallel edges lead to the next."""
    con.execute(f"""CREATE OR REPLACE TABLE e AS SELECT i AS id, i // 2 AS src, i // 2 + 1 AS dst, i // 2 AS ts,
        i % 2 * 3 - 1 AS cost, 0.25 + i % 2 * 0.5 AS share FROM range({2 * count}) r(i)""")


@pytest.mark.parametrize("order", ["", ", 'ts'", ", 'ts', ordering := '<='", ", 'ts', max_gap := 1"])
def test_more_walks_than_can_be_listed(con, order):
    diamonds(con, 108)
    call = f"{EDGES}{order}, source := 0, target := 108"
    totals = f"FROM pgq.path_totals({call}, cost := 'cost', weight := 'share')"
    check(con, totals, [(0, 108, 2.0**108, 108, 108, -108, 216, 1.0)])
    check(
        con,
        f"SELECT count(*), min(paths), max(paths) FROM pgq.subgraph({call}, count := true)",
        [(216, 2.0**107, 2.0**107)],
    )
    check(con, f"SELECT cost, edge_ids FROM pgq.paths({call}, selector := 'costliest', cost := 'cost', id := 'id')", [(216, list(range(1, 216, 2)))])  # fmt: skip


@pytest.mark.parametrize("order", ["", ", 'ts'", ", 'ts', ordering := '<='"])
@pytest.mark.parametrize(("max_hops", "count"), [(29, 1), (30, 1 + 2**30), (31, 1 + 2**30), (10**6, 1 + 2**30)])
def test_a_bound_at_the_longest_walk(con, order, max_hops, count):
    diamonds(con, 30)
    con.execute("INSERT INTO e (src, dst, ts) VALUES (0, 30, 0)")
    call = f"{EDGES}{order}, source := 0, target := 30, max_hops := {max_hops}"
    assert one(con, f"SELECT paths FROM pgq.path_totals({call})") == count
    assert one(con, f"SELECT sum(paths) FROM pgq.subgraph({call}, count := true) WHERE dst = 30") == count


def test_a_count_past_a_double_is_infinite(con):
    diamonds(con, 1030)
    assert one(con, f"SELECT paths FROM pgq.path_totals({EDGES}, source := 0, target := 1030)") == float("inf")


def test_a_zero_weight_ends_a_total_that_has_overflowed(con):
    diamonds(con, 1030)
    con.execute("UPDATE e SET share = (src < 1029)::INT")
    call = f"pgq.path_totals({EDGES}, source := 0, target := [1029, 1030], weight := 'share')"
    check(con, f"SELECT target, total_weight FROM {call}", [(1029, float("inf")), (1030, 0)])


def test_a_column_without_its_argument_is_null(con):
    diamonds(con, 2)
    check(con, f"FROM pgq.path_totals({EDGES}, source := 0, target := 2)", [(0, 2, 4, 2, 2, None, None, None)])
    check(con, f"FROM pgq.subgraph({EDGES}, source := 1)", [(1, 2, None, None)] * 2)


@pytest.mark.parametrize(
    ("cost", "least", "greatest"),
    [
        ("cost::TINYINT * 60::TINYINT", -180, 360),
        ("(cost * 0.1)::DECIMAL(4, 1)", Decimal("-0.3"), Decimal("0.6")),
        ("cost::HUGEINT * 10000000000000000000000", -3 * 10**22, 6 * 10**22),
        ("(cost / 2)::FLOAT", -1.5, 3.0),
        ("to_hours(cost)", timedelta(hours=-3), timedelta(hours=6)),
    ],
)
def test_costs_have_the_type_that_paths_gives(con, cost, least, greatest):
    diamonds(con, 3)
    con.execute(f"CREATE VIEW typed AS SELECT src, dst, {cost} AS cost FROM e")
    call = "'typed', 'src', 'dst', cost := 'cost', source := 0, target := 3"
    listed = one(con, f"SELECT typeof(cost) FROM pgq.paths({call})")
    found = f"SELECT least_cost, greatest_cost, typeof(least_cost) FROM pgq.path_totals({call})"
    check(con, found, [(least, greatest, listed)])


def test_a_cycle_counts_only_where_a_walk_to_a_target_can_repeat_it(con):
    table(con, "e", "src TEXT, dst TEXT", [("a", "b"), ("b", "c"), ("b", "it's"), ("it's", "it's")])
    check(con, f"SELECT paths FROM pgq.path_totals({EDGES}, source := 'a', target := 'c')", [(1,)])
    check(con, f"SELECT paths FROM pgq.path_totals({EDGES}, source := 'a', target := 'it''s', max_hops := 4)", [(3,)])
    assert one(con, f"SELECT count(*) FROM pgq.subgraph({EDGES}, source := 'a')") == 4
    for call in ["path_totals({})", "subgraph({}, count := true)", "paths({}, selector := 'costliest')"]:
        sql = "FROM pgq." + call.format(f"{EDGES}, source := 'a'")
        refused(con, sql, "infinitely many", "it's", "max_hops")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("path_totals({}, cost := 'cost', max_cost := 3)", ["max_cost"]),
        ("subgraph({}, cost := 'cost', max_cost := 3, count := true)", ["max_cost"]),
        ("path_totals({}, selector := 'cheapest')", ["selector", "all_shortest"]),
        ("path_totals({}, weight := 'name')", ["weight", "VARCHAR"]),
        ("path_totals({}, weight := 'missing')", ["weight", "NULL"]),
        ("path_totals({}, cost := 'missing')", ["cost", "NULL"]),
        ("path_totals({}, cost := 'huge')", ["sum", "overflows", "DOUBLE"]),
        ("paths({}, selector := 'costliest', cost := 'cost', k := 2)", ["k"]),
    ],
)
def test_bad_input(con, call, words):
    con.execute("""CREATE TABLE e AS SELECT i AS src, i + 1 AS dst, 1 AS cost, 'x' AS name, nullif(i, 1) AS missing,
        repeat('9', 38)::DECIMAL(38, 0) AS huge FROM range(3) r(i)""")
    refused(con, "FROM pgq." + call.format(EDGES), *words)


def test_plain_questions_need_no_unfolding(con):
    diamonds(con, 3)
    assert strategies(con, f"FROM pgq.path_totals({EDGES}, 'ts', source := 0)") == ["totals_sweep"]
    assert strategies(con, f"FROM pgq.subgraph({EDGES}, 'ts', source := 0, target := 3)") == ["subgraph_arrivals"]
    assert strategies(con, f"FROM pgq.path_totals({EDGES}, source := 0)") == ["totals_acyclic"]


@pytest.mark.parametrize(
    ("call", "large", "small"),
    [
        ("path_totals({})", "totals_sweep", "totals_unfolded"),
        ("subgraph({})", "subgraph_arrivals", "subgraph_guided"),
        ("subgraph({}, count := true)", "subgraph_sweep", "subgraph_unfolded"),
        ("subgraph({}, max_span := 100000)", "subgraph_sweep", "subgraph_sweep"),
    ],
)
def test_many_pairs_take_a_pass_each_only_if_they_reach_far(con, call, large, small):
    con.execute("CREATE TABLE wanted AS SELECT 100 * i, 100 * i + 3 FROM range(40) r(i)")
    sql = "FROM pgq." + call.format(f"{EDGES}, 'ts', pairs := 'wanted'")
    for chain, strategy in [("true", large), ("i % 100 < 9", small)]:
        con.execute(f"CREATE OR REPLACE TABLE e AS SELECT i src, i + 1 dst, i ts FROM range(4000) r(i) WHERE {chain}")
        assert strategies(con, sql) == [strategy]
        assert one(con, f"SELECT count(*) {sql}") == (40 if "totals" in call else 120)
