"""Both engines, `paths`, `cycles` and both leveled forms against the brute-force oracle."""

from collections import defaultdict

import duckdb
import pytest
from random_walks import Case, CycleCase, RankedCase, TiedCase
from support import EFFORT, bag, one, rows
from walk_oracle import ORDERS, Oracle, cost, nodes

BATCHES = range(2 * EFFORT)
# No case has so many paths, unless a search fails to see that they are endless.
TOO_MANY_ROWS = 100000
# The oracle settles a question if it lists all the walks of this many edges.
SETTLING_DEPTH = 6


def plain(value):
    """Turns each STRUCT into a tuple."""
    if isinstance(value, dict):
        return tuple(value.values())
    return type(value)(map(plain, value)) if isinstance(value, list | tuple) else value


def answer(con, sql):
    return bag(plain(rows(con, sql)))


def records(con, call):
    found = plain(rows(con, f"FROM {call} LIMIT {TOO_MANY_ROWS}"))
    assert len(found) < TOO_MANY_ROWS
    names = [column[0] for column in con.description]
    return [dict(zip(names, row, strict=True)) for row in found]


def checked(con, check, case):
    try:
        return check(con, case)
    except (AssertionError, KeyError, duckdb.Error) as failure:
        raise AssertionError(case) from failure


def cases(con, batch, count, for_paths=False):
    for seed in range(batch * count, (batch + 1) * count):
        case = Case(seed, for_paths)
        case.load(con)
        yield case


def expected_pairs(case):
    """None if the walks are too many to list to a length that settles every pair."""
    expected = []
    for source, window, oracle, by_target, depth in case.searches():
        if depth is not None and depth < SETTLING_DEPTH:
            return None
        expected += [(source, target, oracle.last_value(walks), *window) for target, walks in by_target.items()]
    return bag(expected)


@pytest.mark.parametrize("batch", BATCHES)
def test_reach(con, batch):
    settled = 0
    for case in cases(con, batch, 120):
        native = answer(con, f"FROM {case.call('reach')}")
        assert answer(con, f"FROM {case.call('reach', engine='sql')}") == native, case
        if (expected := expected_pairs(case)) is not None:
            assert native == expected, case
            settled += 1
    assert settled > 90


def test_reach_sql_runs_without_the_extension(con):
    bare = duckdb.connect()
    for case in cases(con, 100, 60):
        case.load(bare)
        text = one(con, f"SELECT {case.call('reach_sql')}")
        assert answer(bare, text) == answer(con, f"FROM {case.call('reach')}"), case


def verified_walk(oracle, path):
    """Checks a returned row edge by edge."""
    steps = {(step.id, step.src, step.dst): step for step in oracle.steps}
    walk = tuple(steps[key] for key in zip(path["edge_ids"], path["nodes"], path["nodes"][1:], strict=False))
    assert oracle.qualifies(walk)
    assert (path["nodes"], path["hops"], path["cost"]) == (nodes(walk), len(walk), cost(walk))
    assert path["edge_values"] == ([edge.value for edge in oracle.timed(walk)] if oracle.get("value") else None)
    assert path.get("edge_arrivals") == (
        [edge.arrival for edge in oracle.timed(walk)] if oracle.get("arrival") else None
    )
    return walk


def check_paths(con, case):
    """Returns whether the paths are finitely many."""
    try:
        found = records(con, case.call("paths"))
    except duckdb.Error as failure:
        if case.arguments["selector"] != "all_cheapest" or "cycle" not in str(failure):
            raise
        assert any(
            (depth is not None and depth < SETTLING_DEPTH) or any(map(oracle.has_endless_cheapest, by_target.values()))
            for _, _, oracle, by_target, depth in case.searches()
        )
        return False
    returned = defaultdict(list)
    for path in found:
        assert (path["source"], path["target"]) == (path["nodes"][0], path["nodes"][-1])
        returned[path["source"], tuple(path[name] for name in ("start", "until") if name in path)].append(path)
    lengths = bag((path["source"], path["target"], path["hops"]) for path in found)
    if case.arguments["selector"] in ("any_shortest", "all_shortest", "all_cheapest", "all", "maximal"):
        # Without the lists, other kernels run.
        assert bag(rows(con, f"SELECT source, target, hops FROM {case.call('paths')}")) == lengths
    for source, window, oracle, by_target, depth in case.searches():
        walks = [verified_walk(oracle, path) for path in returned.pop((source, window), [])]
        assert len(set(walks)) == len(walks)
        for walk in walks:
            assert case.is_wanted(source, walk[-1].dst)
            assert case.arguments["selector"] != "maximal" or oracle.is_maximal(walk)
            assert case.arguments["selector"] != "all_cheapest" or not oracle.has_free_lap(walk)
            if depth is not None and len(walk) > depth:
                by_target[walk[-1].dst].append(walk)
        for target, candidates in by_target.items():
            scores = sorted(oracle.score(walk) for walk in walks if walk[-1].dst == target)
            assert scores == oracle.selected_scores(candidates)
    assert not returned
    return True


@pytest.mark.parametrize("batch", BATCHES)
def test_paths(con, batch):
    for case in cases(con, batch, 400, for_paths=True):
        checked(con, check_paths, case)


def outcomes(con, check, make, batch, count):
    found = []
    for seed in range(count):
        case = make(f"{make.__name__} {batch} {seed}")
        case.load(con)
        found.append(checked(con, check, case))
    return found


@pytest.mark.parametrize("batch", range(EFFORT))
def test_the_k_best_paths_that_repeat_no_node(con, batch):
    assert all(outcomes(con, check_paths, RankedCase, batch, 60))


@pytest.mark.parametrize("batch", range(EFFORT))
def test_all_cheapest_walks_are_listed_unless_endless(con, batch):
    assert set(outcomes(con, check_paths, TiedCase, batch, 30)) == {True, False}


def check_cycles(con, case):
    """Returns the hops of the longest."""
    oracle, expected = case.cycles()
    walks = [verified_walk(oracle, cycle) for cycle in records(con, case.call("cycles"))]
    assert all(walk[-1].dst == walk[0].src in case.listed("source") for walk in walks)
    assert bag(frozenset(edge.id for edge in walk) for walk in walks) == bag(expected)
    if case.random.random() < 0.3:
        # Without the lists, no cycle is written out.
        assert bag(rows(con, f"SELECT hops FROM {case.call('cycles')}")) == bag((len(ids),) for ids in expected)
    return max(map(len, expected), default=0)


@pytest.mark.parametrize("batch", range(EFFORT))
def test_cycles(con, batch):
    assert sum(hops > 1 for hops in outcomes(con, check_cycles, CycleCase, batch, 200)) > 70


def closure(leveled, source):
    """The (node, level) that a path with an edge that is no wait leads to, from a node's bottom level."""
    seen, todo, entered = set(), [(source, None)], set()
    while todo:
        at = todo.pop()
        for src, src_level, dst, dst_level, is_wait, _ in leveled:
            if (src, src_level) == at:
                entered |= set() if is_wait else {(dst, dst_level)}
                if (dst, dst_level) not in seen:
                    seen.add((dst, dst_level))
                    todo.append((dst, dst_level))
    return entered


@pytest.mark.parametrize("ordering", ["<", "<=", ">", ">="])
def test_leveled_graph(con, ordering):
    for case in cases(con, 7, 60 * EFFORT):
        edges, call = case.edges, f"FROM pgq.leveled_edges('e', 'src', 'dst', 'value', ordering := '{ordering}'"
        levels = {(e.dst, e.value) for e in edges} | {(node, None) for e in edges for node in (e.src, e.dst)}
        assert bag(rows(con, "FROM pgq.leveled_nodes('e', 'src', 'dst', 'value')")) == bag(levels)
        full, compact = (rows(con, f"{call}, form := '{form}', id := 'id')") for form in ("full", "compact"))
        assert bag(full) == bag(
            (e.src, level, e.dst, e.value, False, e.id)
            for e in edges
            for node, level in levels
            if node == e.src and (level is None or ORDERS[ordering](level, e.value))
        )
        assert len(compact) <= 2 * len(edges)
        oracle = Oracle(edges, {"value": "value", "ordering": ordering, "mode": "trail"})
        for source in case.nodes:
            ends = {(walk[-1].dst, walk[-1].value) for walk in oracle.walks(source)[0]}
            assert closure(full, source) == closure(compact, source) == ends, case
