"""`path_totals`, `subgraph` and the selector 'costliest' against the walks that the oracle lists."""

from collections import Counter
from itertools import combinations
from math import prod

import duckdb
import pytest
from random_walks import Case, DenseCase
from support import EFFORT, bag, rows
from test_walk_properties import checked, plain, records, verified_walk
from walk_oracle import MANY_LAPS, cost

# Where the oracle lists all the walks of so many edges, it has met every edge that is on any.
COVERING_DEPTH = 9


def cases(con, name, batch, count):
    """Each graph has negative costs unless they are bounded, and `position` serves as a weight."""
    for seed in range(count):
        key = f"{name} {batch} {seed}"
        case = DenseCase(key) if seed % 4 == 0 else Case(key, for_paths=False)
        for argument in ("selector", "k", "mode", "id"):
            case.arguments.pop(argument, None)
        if name != "subgraph":
            case.arguments.pop("max_cost", None)
        if "max_cost" not in case.arguments:
            case.edges = [edge._replace(cost=edge.cost - 1) for edge in case.edges]
            case.arguments.pop("cost", None)
        case.maybe(0.3, "max_hops", [hops for hops in (2, 3, 4, 5, 30) if hops >= case.arguments.get("min_hops", 1)])
        case.load(con)
        yield case


def has_lap(oracle, walk):
    """Whether a cycle in the walk can be repeated at will."""
    return any(
        oracle.qualifies(walk[:start] + walk[start:end] * MANY_LAPS + walk[end:])
        for start, end in combinations(range(len(walk) + 1), 2)
        if walk[start].src == walk[end - 1].dst
    )


def unless_endless(con, case, call):
    """The rows, or None after checking that the walks are infinitely many and that the node is on a cycle."""
    try:
        return records(con, call)
    except duckdb.Error as failure:
        message = str(failure)
        if "infinitely many" not in message:
            raise
    node = int(message.split("the node ")[1].split()[0])
    assert "max_hops" in message and "max_hops" not in case.arguments
    assert any(
        (depth is not None and depth < COVERING_DEPTH)
        or any(
            sum(edge.src == node for edge in walk) > 1 and has_lap(oracle, walk)
            for walks in by_target.values()
            for walk in walks
        )
        for _, _, oracle, by_target, depth in case.searches()
    )
    return None


def window_of(row):
    return tuple(row[name] for name in ("start", "until") if name in row)


def check_totals(con, case):
    """Returns the number of pairs that were compared, or None if the walks are endless."""
    case.maybe(0.3, "selector", ["all_shortest"])
    case.arguments.update(cost="cost", weight="id")
    if (found := unless_endless(con, case, case.call("path_totals"))) is None:
        assert "selector" not in case.arguments
        return None
    totals = {(row["source"], window_of(row), row["target"]): list(row.values())[2:8] for row in found}
    assert len(totals) == len(found)
    compared = 0
    for source, window, _, by_target, depth in case.searches():
        for target, walks in by_target.items():
            total = totals.pop((source, window, target))
            if "selector" in case.arguments:
                walks = [walk for walk in walks if len(walk) == len(walks[0])]
            if depth is None or total[2] <= depth:
                hops, costs = list(map(len, walks)), list(map(cost, walks))
                weight = sum(prod(edge.id for edge in walk) for walk in walks)
                assert total == [len(walks), min(hops), max(hops), min(costs), max(costs), pytest.approx(weight)]
                compared += 1
        beyond = [key for key, total in totals.items() if key[:2] == (source, window) and total[1] > (depth or 99)]
        for key in beyond:
            del totals[key]
    assert not totals
    # A column is the same whichever others are read.
    column = case.random.choice(["source", "paths", "most_hops", "least_cost", "total_weight"])
    alone = rows(con, f"SELECT target, {column} FROM {case.call('path_totals')}")
    if all(row["paths"] < 2**20 for row in found):
        assert bag(alone) == bag((row["target"], row[column]) for row in found)
    return compared


@pytest.mark.parametrize("batch", range(2 * EFFORT))
def test_totals(con, batch):
    outcomes = [checked(con, check_totals, case) for case in cases(con, "totals", batch, 200)]
    assert outcomes.count(None) > 10 and sum(filter(None, outcomes)) > 300


def check_subgraph(con, case):
    """Returns whether there were edges to compare."""
    counts = "max_cost" not in case.arguments and case.random.random() < 0.5
    case.arguments.update(id="id")
    if (found := unless_endless(con, case, case.call("subgraph", count=counts))) is None:
        assert counts
        return False
    uses, depths = Counter(), []
    for _, _, _, by_target, depth in case.searches():
        uses.update(edge.id for walks in by_target.values() for walk in walks for edge in walk)
        depths += [depth] * (depth is not None)
    stored = {edge.id: edge for edge in case.edges}
    for row in found:
        edge = stored.pop(row["edge_id"])
        value = (edge.value, edge.position) if case.has_two_columns() else edge.value
        assert (row["src"], row["dst"], plain(row["value"])) == (
            edge.src,
            edge.dst,
            value if "value" in case.arguments else None,
        )
    assert not stored.keys() & uses.keys()
    if depths and (min(depths) < COVERING_DEPTH or case.arguments.get("max_hops") == 30):
        return False
    assert {row["edge_id"] for row in found} == set(uses)
    assert not counts or {row["edge_id"]: row["paths"] for row in found} == uses
    return bool(uses)


@pytest.mark.parametrize("batch", range(2 * EFFORT))
def test_subgraph(con, batch):
    assert sum(checked(con, check_subgraph, case) for case in cases(con, "subgraph", batch, 250)) > 80


def check_costliest(con, case):
    """Returns the number of paths."""
    has_costs = case.random.random() < 0.8
    case.arguments.update(selector="costliest", id="id", **({"cost": "cost"} if has_costs else {}))
    case.maybe(0.5, "mode", ["acyclic", "simple"] + ["trail"] * (len(case.edges) < 8))
    if (found := unless_endless(con, case, case.call("paths"))) is None:
        assert "mode" not in case.arguments
        return 0
    paths, score = {(row["source"], window_of(row), row["target"]): row for row in found}, cost if has_costs else len
    assert len(paths) == len(found)
    for source, window, oracle, by_target, depth in case.searches():
        for key in [key for key in paths if key[:2] == (source, window)]:
            path = paths.pop(key)
            edges = {edge.id: edge for edge in case.edges}
            assert has_costs or path["cost"] is None
            walk = verified_walk(oracle, path | {"cost": cost(map(edges.get, path["edge_ids"]))})
            assert not has_costs or path["cost"] == cost(walk)
            rivals = by_target.pop(key[2], [])
            assert all(score(rival) <= score(walk) for rival in rivals)
            assert walk in rivals or (len(walk) > (depth or 99) and case.is_wanted(source, key[2]))
        assert not by_target
    assert not paths
    return len(found)


@pytest.mark.parametrize("batch", range(2 * EFFORT))
def test_costliest(con, batch):
    assert sum(checked(con, check_costliest, case) for case in cases(con, "costliest", batch, 150)) > 250
