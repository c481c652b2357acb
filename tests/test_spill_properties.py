"""Edges that are made to spill, in slices of a few rows, give the answers of the oracles and of memory."""

from collections import Counter

import pytest
from random_sweeps import SweepCase, TargetCase, retyped
from support import EFFORT, bag, connect, frozen, rows
from test_taint import RandomLedger, check_ledger
from test_walk_properties import answer, expected_pairs

BATCHES = range(2 * EFFORT)


@pytest.fixture
def con():
    """A database of its own, since the forcing outlasts a connection."""
    with connect() as connection:
        yield connection


def force(con, slice_rows):
    rows(con, f"FROM __pathwise_force_spills({slice_rows}::UBIGINT)")


def spilled(con, sql, slice_rows):
    force(con, slice_rows)
    found = answer(con, sql)
    force(con, 0)
    return found


def cases(con, batch, count):
    for seed in range(count):
        case = (TargetCase if seed % 4 == 0 else SweepCase)(f"{batch} {seed}")
        case.load(con)
        yield case


@pytest.mark.parametrize("batch", BATCHES)
def test_reach_and_its_counts(con, batch):
    settled, used = 0, Counter()
    for case in cases(con, batch, 150):
        expected, size = answer(con, f"FROM {case.call('reach')}"), case.random.randint(1, 6)
        rows(con, "FROM __pathwise_strategies()")
        assert spilled(con, f"FROM {case.call('reach')}", size) == expected, (size, case)
        used.update(name for (name,) in rows(con, "FROM __pathwise_strategies()"))
        counts = Counter((row[0], *row[3:]) for row in expected)
        counted = spilled(con, f"FROM {case.call('reach_counts')}", size)
        assert counted == bag((source, count, *window) for (source, *window), count in counts.items()), (size, case)
        if not isinstance(case, TargetCase) and (by_oracle := expected_pairs(case)) is not None:
            assert expected == by_oracle, case
            settled += 1
    assert settled > 60
    assert used.keys() == {"sliced_sweep", "sliced_single_sweep", "sliced_backward_sweep"}


@pytest.mark.parametrize("batch", BATCHES)
def test_other_types_of_keys_and_values(con, batch):
    compared = 0
    for case in cases(con, f"typed {batch}", 150):
        sql = f"SELECT * REPLACE (hash(last_value) AS last_value) FROM pgq.reach('typed', 'src', 'dst'{retyped(con, case)})"
        expected, size = answer(con, sql), case.random.randint(1, 6)
        assert spilled(con, sql, size) == expected, (size, sql, rows(con, "FROM typed"))
        compared += len(expected)
    assert compared > 250


@pytest.mark.parametrize("batch", BATCHES)
def test_taint_and_its_edges(con, batch):
    compared = 0
    for seed in range(60):
        force(con, 1 + seed % 12)
        compared += check_ledger(con, RandomLedger(con, f"spilled {batch} {seed}"))
    assert compared > 200


# Enough edges for many chunks, runs and threads.
EDGES = """SELECT {key} AS src, {far} AS dst, {value} AS ts, ts + (i % 5) * 40 AS landing, i % 7 AS position,
    (hash(i, 4) % 1000)::DECIMAL(9, 2) AS amount, CASE WHEN i % 9 > 0 THEN repeat('x', i % 20) || i END AS id
    FROM (SELECT i, (hash(i, 1) % {nodes})::BIGINT AS a, (hash(i, 2) % {nodes})::BIGINT AS b,
        (hash(i, 3) % 100000)::BIGINT AS t FROM range({edges}) r(i))"""
SHAPES = {
    "uniform": ("{}", "t"),
    "in order, with text keys": ("'account number ' || {}", "i // 3"),
    "few values": ("{} * 1000003", "t % 40"),
    "skewed, with an outlier": ("{}", "CASE i WHEN 77 THEN 4e18::BIGINT ELSE pow(1.0003, t)::BIGINT END"),
    "wide, with keys that outgrow 32 bits": (
        "CASE WHEN i > 100000 AND {0} % 50 = 7 THEN {0} << 40 ELSE {0} END",
        "t::HUGEINT - 50000",
    ),
}
QUESTIONS = [
    "reach({e}, source := {one})",
    "reach({e}, source := {some}, ordering := '>=')",
    "reach({e}, target := {one}, ordering := '<=')",
    "reach({e}, target := {one}, arrival := 'landing', max_gap := 30000, min_gap := 2)",
    "reach({e}, sources := 'alerts', max_gap := 4000, ordering := '<=', arrival := 'landing')",
    "reach('e', 'src', 'dst', ['ts', 'position'], target := {one}, ordering := '>')",
    "reach_counts({e}, source := {many})",
    "reach_counts({e}, sources := 'alerts', min_gap := 3, undirected := true)",
    "taint({e}, amount := 'amount', sources := 'alerts', policy := 'fifo')",
    "taint('e', 'src', 'dst', ['ts', 'position'], amount := 'amount', source := {one}, stop_at := {some})",
    "taint_edges({e}, amount := 'amount', source := {one}, id := 'id', policy := 'lifo')",
]


def load(con, shape, nodes, edges):
    key, value = SHAPES[shape]
    con.execute(
        f"CREATE TABLE e AS {EDGES.format(key=key.format('a'), far=key.format('b'), value=value, nodes=nodes, edges=edges)}"
    )
    con.execute(
        "CREATE TABLE alerts AS SELECT src, ts AS start, CASE WHEN position = 0 THEN ts + 30000 END AS until FROM e LIMIT 12"
    )
    some = "(SELECT list(src) FROM (FROM e LIMIT {}))".format
    return {"e": "'e', 'src', 'dst', 'ts'", "one": some(1), "some": some(10), "many": some(300)}


def rounded(con, sql):
    """Sums of floats depend a little on the order of the rows."""
    found = {}
    for row in rows(con, sql):
        found.setdefault(frozen([own for own in row if type(own) is not float]), []).extend(
            own for own in row if type(own) is float
        )
    return {key: sorted(floats) for key, floats in found.items()}


@pytest.mark.parametrize("batch", range(len(SHAPES)))
def test_larger_graphs(con, batch):
    names = load(con, list(SHAPES)[batch], 5000, 150_000)
    for index, question in enumerate(QUESTIONS):
        sql = f"FROM pgq.{question.format(**names)}"
        force(con, 0)
        expected = rounded(con, sql)
        force(con, 9000 + index + batch)
        found = rounded(con, sql)
        assert expected and found.keys() == expected.keys(), sql
        pairs = (pair for key in found for pair in zip(found[key], expected[key], strict=True))
        assert all(abs(ours - theirs) <= 1e-9 * max(theirs, 1) for ours, theirs in pairs), sql
        assert rows(con, "FROM __pathwise_strategies()")[-1][0].startswith("sliced_")


@pytest.mark.parametrize("batch", range(len(SHAPES)))
def test_estimates_are_those_of_memory(con, batch):
    load(con, list(SHAPES)[batch], 12_000, 60_000)
    con.execute("CREATE VIEW starts AS SELECT src, min(ts) + 1 AS start, 90000 AS until FROM e GROUP BY src")
    con.execute("CREATE VIEW ends AS SELECT src, 2 AS start, max(ts) - 1 AS until FROM e GROUP BY src")
    for index, more in enumerate(
        ["", ", ordering := '<=', sources := 'starts'", ", ordering := '>', sources := 'ends'"]
    ):
        sql = f"FROM pgq.reach_counts('e', 'src', 'dst', 'ts', approximate := true{more})"
        expected = answer(con, sql)
        force(con, 7000 + index)
        assert answer(con, sql) == expected and len(expected) > 1000
        force(con, 0)
        assert rows(con, "FROM __pathwise_strategies()")[-1] == ("sliced_sketches",)
