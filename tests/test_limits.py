"""Searches stream, stop when told to, and stay inside their budgets. None of these would end otherwise."""

import threading

import duckdb
import pytest
from ferries import HOPELESS, KNOT
from support import check, one, refused

CHAIN = "CREATE TABLE chain AS SELECT i AS s, i + 1 AS d, i AS t, 0 AS same FROM range(1000000) r(i) ORDER BY i DESC"


@pytest.mark.parametrize(
    "call",
    [
        "pgq.paths('knot', 's', 'd', source := 0, selector := 'all', max_hops := 12)",
        "pgq.paths('knot', 's', 'd', source := 0, target := 49, selector := 'all', mode := 'acyclic')",
        "pgq.paths('knot', 's', 'd', source := 0, target := 49, selector := 'all_shortest', min_hops := 30)",
        "pgq.reach('chain', 's', 'd', 't')",
        "pgq.reach('chain', 's', 'd')",
        "pgq.path_totals('chain', 's', 'd', 't')",
        "pgq.path_totals('chain', 's', 'd')",
        "pgq.taint('chain', 's', 'd', 't', amount := 'd', source := range(1000000))",
        "pgq.paths('knot', 's', 'd', 't', ordering := '<=', open_until := 't', selector := 'all', mode := 'acyclic')",
        "pgq.leveled_edges('hub', 's', 's', 't')",
    ],
)
def test_limit_stops_the_work(con, call):
    con.execute(f"{KNOT}; {CHAIN}; CREATE VIEW hub AS SELECT 0 AS s, t FROM chain")
    assert one(con, f"SELECT count(*) FROM (FROM {call} LIMIT 10)") == 10


def test_max_steps(con):
    con.execute(KNOT)
    refused(con, f"FROM {HOPELESS}, max_steps := 100000)", "pgq.paths: ", "max_steps = 100000", "narrow")


@pytest.mark.parametrize(
    "call",
    [
        f"{HOPELESS}, max_steps := 1e18)",
        "pgq.reach('chain', 's', 'd', 't')",
        "pgq.reach('knot', 's', 'd', min_hops := 2000000000, source := 0)",
        "pgq.path_totals('knot', 's', 'd', max_hops := 2000000000, source := 0) WHERE most_hops > 0",
        "pgq.path_totals('chain', 's', 'd', 't', target := range(0, 1000000, 2), source := range(1, 1000000, 2))",
        "pgq.taint('chain', 's', 'd', 't', amount := 'same', source := range(1000000), policy := 'fifo')",
        "pgq.betweenness('chain', 's', 'd')",
        "pgq.betweenness('chain', 's', 'd', 't')",
        "pgq.pagerank('chain', 's', 'd', damping := 0.999999, max_iterations := 1e12, source := 0)",
        "pgq.reach_counts('chain', 's', 'd', 't', max_gap := 5)",
        "pgq.reach('chain', 's', 'd', 't', ordering := '<=', open_until := 'd', target := range(1000000))",
        "pgq.paths('chain', 's', 'd', source := 0, target := range(900000, 1000000)) WHERE nodes[-2] = 0",
        "pgq.paths('chain', 's', 'd', 't', source := 0, target := range(900000, 1000000)) WHERE edge_values[-1] = 0",
    ],
)
def test_interrupt(con, call):
    con.execute(f"{KNOT}; {CHAIN}")
    threading.Timer(0.3, con.interrupt).start()
    with pytest.raises(duckdb.InterruptException):
        con.execute(f"SELECT count(*) FROM {call}").fetchall()
    assert one(con, "SELECT count(*) FROM pgq.reach('knot', 's', 'd', source := 40)") == 9


def test_memory_limit(con):
    con.execute(
        "SET memory_limit = '60MB'; SET temp_directory = ''; CREATE VIEW e AS SELECT i % 999 s, i % 1000 d, i t FROM range(9e6::INT) r(i)"
    )
    for _ in range(3):
        refused(con, "FROM pgq.reach('e', 's', 'd', 't', source := 1)", "pgq.reach: ", "memory_limit", "is not set")
        refused(con, "FROM pgq.reach('e', 's', 'd', source := 1)", "pgq.reach: ", "memory_limit", "engine := 'sql'")
    # What the failed and the finished queries held is given back.
    con.execute(
        "CREATE VIEW few AS FROM e LIMIT 300000; PREPARE p AS SELECT count(*) FROM pgq.reach('few', 's', 'd', 't', source := 1)"
    )
    assert len({one(con, "EXECUTE p") for _ in range(20)}) == 1


@pytest.mark.parametrize(
    "more",
    ["", ", 't'", ", 't', selector := 'all'", ", selector := 'all_shortest'", ", selector := 'cheapest', cost := 't'"],
)
def test_a_path_of_a_million_hops(con, more):
    con.execute(CHAIN)
    call = f"pgq.paths('chain', 's', 'd'{more}, source := 0, target := 1000000)"
    # DuckDB takes seconds to compare two lists this long, unless it compares them as text.
    check(con, f"SELECT hops, nodes::VARCHAR = range(1000001)::VARCHAR FROM {call}", [(1000000, True)])


@pytest.mark.parametrize(
    "ends", ["source := 0", "target := 1000000", "source := [0, 1000000]", "source := 0, max_gap := 1"]
)
def test_a_long_chain_of_equal_values_in_reverse_order(con, ends):
    con.execute(CHAIN)
    assert one(con, f"SELECT count(*) FROM pgq.reach('chain', 's', 'd', 'same', ordering := '<=', {ends})") == 1000000
