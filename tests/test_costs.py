"""`max_cost` and `'all_cheapest'` at their boundaries. A sum runs from the first edge to the last."""

import pytest
from ferries import match, singles
from random_chains import define_bank
from support import check, connect, refused, table

ENDS = ["source := 0", "target := 1", "source := 0, target := 1", "max_hops := 9"]
# As floats, these add up to 0.6000000000000001 and to 0.6.
RISING, FALLING = ["0.1", "0.2", "0.3"], ["0.3", "0.2", "0.1"]


@pytest.fixture(scope="module")
def con():
    with connect() as con:
        con.execute("CREATE TABLE v AS SELECT range::INT AS id FROM range(40)")
        define_bank(con)
        yield con


def load(con, cost_type, edges):
    table(con, "e", f"id INT, s INT, d INT, c {cost_type}", [(n, *edge) for n, edge in enumerate(edges)])


def load_routes(con, cost_type, *routes):
    """Routes of three edges from 0 to 1: by 10 and 11, by 20 and 21, and so on."""
    stops = [[0, 10 * n, 10 * n + 1, 1] for n in range(1, len(routes) + 1)]
    load(
        con,
        cost_type,
        [(*own[i : i + 2], c) for own, costs in zip(stops, routes, strict=True) for i, c in enumerate(costs)],
    )


def second_nodes(arguments):
    return f"SELECT nodes[2] FROM pgq.paths('e', 's', 'd', cost := 'c', {arguments}) WHERE source = 0 AND target = 1"


@pytest.mark.parametrize("ends", ENDS)
def test_reach_adds_floats_from_the_first_edge(con, engine, ends):
    call = f"pgq.reach('e', 's', 'd', cost := 'c', max_cost := 0.6::DOUBLE, {ends}, {engine})"
    for costs, count in [(RISING, 0), (FALLING, 1)]:
        load_routes(con, "DOUBLE", costs)
        check(con, f"SELECT count(*) FROM {call} WHERE source = 0 AND target = 1", singles(count))


@pytest.mark.parametrize("ends", ENDS)
def test_paths_adds_floats_from_the_first_edge(con, ends):
    load_routes(con, "DOUBLE", RISING, FALLING, RISING)
    for selector in ["'any_shortest'", "'all_shortest'", "'cheapest', k := 3", "'all', mode := 'trail'"]:
        check(con, second_nodes(f"max_cost := 0.6::DOUBLE, selector := {selector}, {ends}"), singles(20))
    check(con, second_nodes(f"selector := 'all_cheapest', {ends}"), singles(20))


@pytest.mark.parametrize("ends", ENDS)
def test_float_sums_that_differ_on_the_way_may_tie_at_the_end(con, ends):
    assert 0.1 + 0.2 != 0.3 and 0.1 + 0.2 + 1 == 0.3 + 1
    load(con, "DOUBLE", [(0, 10, "0.1"), (10, 11, "0.2"), (0, 11, "0.3"), (11, 1, "1")])
    check(con, second_nodes(f"selector := 'all_cheapest', {ends}"), singles(10, 11))


@pytest.mark.parametrize(
    ("cost_type", "routes", "bound"),
    [
        ("DECIMAL(9, 2)", [RISING, FALLING, ["0.1", "0.2", "0.31"]], "0.6"),
        ("DECIMAL(9, 2)", [RISING, FALLING, ["0.1", "0.2", "0.31"]], "0.609"),
        ("BIGINT", [[2**60, 1, 0], [0, 1, 2**60], [2**60, 1, 1]], 2**60 + 1),
        ("INTERVAL", [["1 day", "1 hour", "0 hours"], ["5 hours", "10 hours", "10 hours"], ["1 day", "1 hour", "1 microsecond"]], "INTERVAL 25 HOUR"),
    ],
)  # fmt: skip
def test_exact_costs_tie_exactly(con, cost_type, routes, bound):
    load_routes(con, cost_type, *routes)
    check(con, second_nodes("selector := 'all_cheapest'"), singles(10, 20))
    check(con, second_nodes(f"selector := 'all_shortest', max_cost := {bound}"), singles(10, 20))


def test_the_bound_applies_before_the_selector(con):
    load(con, "INT", [(0, 1, 9), (0, 10, 2), (10, 1, 2)])
    check(con, second_nodes("max_cost := 9"), singles(1))
    check(con, second_nodes("max_cost := 8"), singles(10))


def test_only_a_free_cycle_on_a_cheapest_walk_is_an_error(con):
    load(con, "INT", [(0, 1, 1), (0, 10, 1), (10, 11, 0), (11, 10, 0), (10, 1, 1), (10, 2, 1)])
    cheapest = "SELECT hops FROM pgq.paths('e', 's', 'd', selector := 'all_cheapest', cost := 'c', source := 0, {})"
    check(con, cheapest.format("target := 1"), singles(1))
    refused(con, cheapest.format("target := 2") + " LIMIT 10000", "pgq.paths: ", "cycle")
    check(con, cheapest.format("target := 2, max_hops := 6"), singles(2, 4, 6))
    check(con, cheapest.format("target := 2, mode := 'trail'"), singles(2, 4))


def test_a_pattern_chooses_all_the_cheapest(con):
    pattern = "p = ALL CHEAPEST {} (a {{id: 0}})-[t COST t.c]->+(b {{id: 1}}) COLUMNS (vertices(p)[2])"
    load_routes(con, "DOUBLE", RISING, FALLING, FALLING)
    check(con, match(pattern.format(""), "g"), singles(20, 30))
    load(con, "INT", [(0, 10, 1), (10, 10, 0), (10, 1, 1)])
    refused(con, match(pattern.format(""), "g") + " LIMIT 10000", "cycle")
    check(con, match(pattern.format("TRAIL"), "g"), singles(10, 10))
