"""Random patterns × graphs × modes × selectors, against the oracle."""

from collections import defaultdict
from dataclasses import replace
from itertools import starmap

import duckdb
import pytest
from ferries import gql, match
from pattern_oracle import TooMany, matches
from random_patterns import DECLINED, KEYS, Pattern, random_graph
from support import EFFORT, bag, rows


def row(pattern, path, places, is_set):
    bound, at, ids = defaultdict(list), defaultdict(list), tuple(own.id for own in path)
    for name, place in sorted(places, key=lambda own: own[1]):
        bound[name].append(ids[place])
        at[name].append(place)

    def subpath(name, is_group):
        found = tuple(
            ids[first : last + 1] for first, last in zip(at[f"{name} first"], at[f"{name} last"], strict=True)
        )
        return found if is_group else next(iter(found), None)

    singles = [next(iter(bound[name]), None) for name in ["a", "b", *pattern.singles]]
    groups, subpaths = (tuple(bound[name]) for name in pattern.groups), starmap(subpath, pattern.subpaths.items())
    return tuple(singles) if is_set else (*singles, *groups, *subpaths, ids)


def chosen(selector, scores):
    scores = sorted(scores)
    if selector in ("ALL SHORTEST", "SHORTEST 2 {} GROUPS"):
        return [score for score in scores if score in sorted(set(scores))[: 1 + ("2" in selector)]]
    return scores[: 1 + ("2" in selector)] if selector else scores


def check_pattern(con, graph, pattern):
    is_set = pattern.is_endless and not pattern.mode and not pattern.selector
    names = ["a", "b", *pattern.singles] + ([] if is_set else [*pattern.groups, *pattern.subpaths, "p"])
    graph = replace(graph, mode=pattern.mode, max_edges=40 if not pattern.is_endless else 12 if is_set else 6)
    expected = bag(row(pattern, path, places, is_set) for path, places in matches(graph, pattern.body))
    found = bag(rows(con, match(f"{pattern} COLUMNS ({', '.join(f'element_id({name})' for name in names)})", "g")))
    if is_set:
        assert found == bag(set(expected))
        return bool(found)
    costs = {edge.id: 1 if edge.k is None else edge.k for edge in graph.edges}
    score = (
        (lambda own: sum(map(costs.get, own[-1][1::2]))) if "CHEAP" in pattern.selector else lambda own: len(own[-1])
    )
    # A path too long for the oracle is taken on trust, but must still be among the best.
    expected.update(own for own in found.elements() if len(own[-1]) // 2 > graph.max_edges)
    assert not found - expected
    for pair in {own[:2] for own in expected}:
        ours, all_of_them = ([score(own) for own in side.elements() if own[:2] == pair] for side in (found, expected))
        assert sorted(ours) == chosen(pattern.selector, all_of_them)
    return bool(found)


def check_patterns(con, seeds, keys):
    """Returns how many of them had rows."""
    with_rows = 0
    for seed in seeds:
        pattern = Pattern(seed)
        graph = random_graph(con, pattern.random, keys)
        try:
            with_rows += check_pattern(con, graph, pattern)
        except TooMany:
            continue
        except (AssertionError, duckdb.Error) as failure:
            assert any(reason in str(failure) for reason in DECLINED), f"{seed}: {pattern} {str(failure)[:300]}"
    return with_rows


@pytest.mark.parametrize("batch", range(2 * EFFORT))
def test_patterns(con, batch):
    with_rows = check_patterns(con, range(batch * 100, batch * 100 + 100), KEYS["integer"])
    assert with_rows > 40


@pytest.mark.parametrize("batch", range(EFFORT))
@pytest.mark.parametrize("keys", ["collated", "interval"])
def test_keys_that_the_edges_spell_differently(con, keys, batch):
    assert check_patterns(con, (f"{keys} {batch} {number}" for number in range(25)), KEYS[keys]) > 6


@pytest.mark.parametrize("batch", range(EFFORT))
def test_gql_agrees_with_sql(con, batch):
    """Linear composition and relational algebra are equivalent (Gheerbrant et al., Theorem 5.1)."""
    with_rows = 0
    for seed in range(1000 + batch * 60, 1060 + batch * 60):
        pattern = Pattern(seed)
        random_graph(con, pattern.random)
        pattern.selector = ""
        first = f"GRAPH_TABLE (g MATCH {pattern} COLUMNS (element_id(a) AS a, element_id(b) AS b, b.k))"
        second = "GRAPH_TABLE (g MATCH (b)-[:x]->{1,2}(c) COLUMNS (element_id(b) AS b, element_id(c) AS c, c.k AS ck))"
        then, ids = "MATCH (b)-[:x]->{1,2}(c)", "element_id(a), element_id(c)"
        text, select = pattern.random.choice([
            (f"{then} RETURN {ids}", f"SELECT a, c FROM {first} JOIN {second} USING (b)"),
            (f"OPTIONAL {then} RETURN {ids}", f"SELECT a, c FROM {first} LEFT JOIN {second} USING (b)"),
            (f"{then} FILTER c.k >= b.k RETURN DISTINCT {ids}", f"SELECT DISTINCT a, c FROM {first} JOIN {second} USING (b) WHERE ck >= k"),
            ("RETURN DISTINCT element_id(a), b.k", f"SELECT DISTINCT a, k FROM {first}"),
            (f"FILTER NOT EXISTS {{ {then} }} RETURN element_id(a)", f"SELECT a FROM {first} ANTI JOIN {second} USING (b)"),
            (f"RETURN b, count(*) AS n NEXT {then} RETURN element_id(c), sum(n)", f"SELECT c, count(*) FROM {first} JOIN {second} USING (b) GROUP BY c"),
        ])  # fmt: skip
        try:
            expected = bag(rows(con, f"FROM pgq.query($$ {select} $$)"))
        except duckdb.Error as failure:
            assert any(reason in str(failure) for reason in DECLINED)
            continue
        assert bag(rows(con, gql(f"USE g MATCH {pattern} {text}"))) == expected, f"{pattern} {text}"
        with_rows += bool(expected)
    assert with_rows > 15
