"""The journey selectors against listed walks, and open edges against those and against their copies at every instant."""

import pytest
from random_walks import ContactCase, JourneyCase, OpenCase
from support import EFFORT, one, strategies
from test_walk_properties import answer, check_paths, checked, expected_pairs

BATCHES = range(2 * EFFORT)
COPIES = """CREATE OR REPLACE VIEW copies AS
    SELECT * REPLACE (instant AS value, instant + arrival - value AS arrival)
    FROM (SELECT *, unnest(range(value, coalesce(open_until, value) + 1))::INTEGER AS instant FROM e)"""


def cases(con, make, batch, count, for_paths=True):
    for seed in range(count):
        case = make(f"{make.__name__} {batch} {seed}", for_paths)
        case.load(con)
        yield case


@pytest.mark.parametrize("batch", BATCHES)
def test_journeys(con, batch):
    with_a_choice = 0
    for case in cases(con, JourneyCase, batch, 100):
        checked(con, check_paths, case)
        if case.arguments["selector"] != "earliest" and not case.sources:
            with_a_choice += one(con, f"SELECT count(*) > count(DISTINCT (source, target)) FROM {case.call('paths')}")
    assert with_a_choice > 5


@pytest.mark.parametrize("batch", BATCHES)
def test_paths_on_open_edges(con, batch):
    for case in cases(con, OpenCase, batch, 100):
        checked(con, check_paths, case)


@pytest.mark.parametrize("batch", BATCHES)
def test_reach_on_open_edges(con, batch):
    copied = 0
    for case in cases(con, OpenCase, batch, 30, for_paths=False):
        found = answer(con, f"FROM {case.call('reach')}")
        assert answer(con, f"FROM {case.call('reach', engine='sql')}") == found, case
        assert expected_pairs(case) in (None, found), case
        # Truncation would count each copy.
        if "truncate" not in case.arguments:
            con.execute(COPIES)
            assert answer(con, f"FROM {case.call('reach', open_until=None)}".replace("'e'", "'copies'")) == found, case
            copied += bool(found)
    assert copied > 10


@pytest.mark.parametrize("batch", BATCHES)
def test_open_edges_from_the_targets(con, batch):
    used = []
    for case in cases(con, ContactCase, batch, 30):
        checked(con, check_paths, case)
        for name in ("selector", "mode", "id", "cost"):
            case.arguments.pop(name, None)
        reach = f"FROM {case.call('reach')}"
        assert expected_pairs(case) in (None, answer(con, reach)), case
        used += strategies(con, reach)
    assert min(used.count("backward_labels from targets"), used.count("backward_labels")) > 4
