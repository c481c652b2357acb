"""Random GQL queries × graphs × kinds of key, against the oracle."""

import random

import duckdb
import pytest
from ferries import gql
from pattern_oracle import TooMany
from random_gql import random_gql
from random_patterns import KEYS, random_graph
from support import EFFORT, bag, rows

COUNT = 30


def fault(con, text, expected):
    try:
        found, expected = bag(rows(con, gql(text))), bag(expected)
    except duckdb.Error as failure:
        return str(failure)[:300]
    return found != expected and f"extra {dict(found - expected)}, missing {dict(expected - found)}"[:300]


@pytest.mark.parametrize(
    ("keys", "batch"),
    [(keys, batch) for keys in KEYS for batch in range(EFFORT * (3 if keys == "integer" else 1))],
)
def test_queries(con, keys, batch):
    with_rows, faults = 0, []
    for seed in (f"{keys} {batch} {number}" for number in range(COUNT)):
        rng = random.Random(seed)
        try:
            text, expected = random_gql(random_graph(con, rng, KEYS[keys]), rng)
        except TooMany:
            continue
        with_rows += bool(expected)
        if found := fault(con, text, expected):
            faults.append(f"{seed}: {text}\n    {found}")
    assert not faults, "\n".join(sorted(faults, key=len))
    assert with_rows > COUNT / 3
