"""Random conditions between edges × FIRST, LAST and SUM × modes × selectors, against the oracle of chains."""

from collections import Counter, defaultdict

import duckdb
import pytest
from ferries import match
from pattern_oracle import TooMany
from random_chains import RandomChain, RandomWaypoints, define_bank, random_bank
from support import EFFORT, bag, rows

# The final WHERE, and the ids that it leaves for the first node and the last.
ENDS = [
    ("true", range(5), range(5)),
    ("true", range(5), range(5)),
    ("a.id = 0", [0], range(5)),
    ("a.id < 2", [0, 1], range(5)),
    ("{last}.id = 1", range(5), [1]),
    ("a.id IN (0, 2) AND {last}.id <= 1", [0, 2], [0, 1]),
]


def variables(chain):
    """The names outside the quantifiers, which start with the two ends, and those inside."""
    singles = ["a", chain.legs[-1].end, *(leg.end for leg in chain.legs[:-1] if leg.end)]
    singles += [name for leg in chain.legs if not leg.repeats for name in leg.arrows]
    return singles, [name for leg in chain.legs if leg.repeats for name in leg.arrows]


def ids(found, singles, groups=()):
    lists = (tuple(edge.id for edge in found.bound.get(name, ())) for name in groups)
    return (*(found.bound[name][0].id for name in singles), *lists)


def chosen(selector, scores):
    scores = sorted(scores)
    if selector.startswith("ALL"):
        return [score for score in scores if score == scores[0]]
    return scores[: 1 + ("2" in selector)] if selector else scores


def check_chain(con, chain, rng):
    """Returns the hops of the longest match."""
    singles, groups = variables(chain)
    condition, firsts, lasts = rng.choice(ENDS)
    matches = chain.matches(*random_bank(con, rng))
    matches = [found for found in matches if found.path[0].id in firsts and found.path[-1].id in lasts]

    def ask(names, *more):
        columns = ", ".join([*(f"{name}.id AS c{index}" for index, name in enumerate(names)), *more])
        return bag(rows(con, match(f"{chain} WHERE {condition.format(last=singles[1])} COLUMNS ({columns})", "g")))

    if chain.is_endless() and not chain.selector:
        # Each binding comes once, whether or not all its variables are read.
        shown = rng.choice([2, len(singles)])
        assert ask(singles[:shown]) == bag(binding[:shown] for binding in {ids(found, singles) for found in matches})
    else:
        scores = defaultdict(list)
        for found in matches:
            scores[ids(found, singles[:2])].append(chain.score(found))
        best = bag((*pair, score) for pair in scores for score in chosen(chain.selector, scores[pair]))
        if chain.cost is None and rng.random() < 0.3:
            assert ask(singles[:2], "path_length(p)") == best
        else:
            score_of = {ids(found, singles, groups): chain.score(found) for found in matches}
            returned = ask(singles + groups)
            assert not returned - Counter(ids(found, singles, groups) for found in matches)
            assert bag((*row[:2], score_of[row]) for row in returned.elements()) == best
    return max((len(found.path) // 2 for found in matches), default=0)


def allowed_refusals(case):
    """The documented limits. Each concerns unbounded repetition with no mode."""
    chain = case.chain
    if not chain.is_endless():
        return []
    # A sum prunes only along one repeated edge that is a search of its own, and whose ends no later leg reads.
    lists_a_sum = False
    for start, leg in zip(["a", *(leg.end for leg in chain.legs)], chain.legs, strict=False):
        is_alone = len(chain.legs) == 1 if chain.selector else start and leg.end
        if leg.total and (len(leg.arrows) > 1 or not is_alone or case.read_later & set(leg.arrows)):
            lists_a_sum = True
    if chain.selector:
        return ["spans a repetition with no upper bound"] * bool(lists_a_sum or case.read_later)
    return ["cannot be read here"] * lists_a_sum


@pytest.mark.parametrize("batch", range(2 * EFFORT))
def test_chains(con, batch):
    define_bank(con)
    count, with_long_paths = 100, 0
    for seed in range(batch * count, (batch + 1) * count):
        case = RandomChain(seed)
        try:
            with_long_paths += check_chain(con, case.chain, case.random) > 1
        except TooMany:
            continue
        except (AssertionError, duckdb.Error) as failure:
            if not any(reason in str(failure) for reason in allowed_refusals(case)):
                raise AssertionError(f"{seed}: {case.chain}") from failure
    assert with_long_paths > count / 3


@pytest.mark.parametrize("batch", range(2 * EFFORT))
def test_a_selector_chooses_among_the_paths_through_waypoints(con, batch):
    define_bank(con)
    count, with_paths = 40, 0
    for seed in range(batch * count, (batch + 1) * count):
        case = RandomWaypoints(seed)
        try:
            with_paths += check_chain(con, case.chain, case.random) > 2
        except TooMany:
            continue
        except (AssertionError, duckdb.Error) as failure:
            raise AssertionError(f"{seed}: {case.chain}") from failure
    assert with_paths > count / 4
