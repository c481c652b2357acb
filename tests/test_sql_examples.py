"""The files under sql/ that show the papers' methods, against brute force."""

import random
import re
from itertools import pairwise

import duckdb
import pytest
from support import ROOT, bag, check, one, rows, table
from walk_oracle import Edge, Oracle, nodes

POSITIVE = ["power_of_two", "increasing_nodes", "increasing_edges", "motif_nodes", "motif_edges"]


def separating(name):
    return (ROOT / f"sql/separating/{name}.sql").read_text()


def shape(values):
    return "".join("u" if a < b else "d" if a > b else "=" for a, b in pairwise(values))


QUESTIONS = {
    "increasing": lambda values: re.fullmatch("u*", shape(values)),
    "motif": lambda values: re.fullmatch("u+d+", shape(values)),
    "different": lambda values: len(set(values)) == len(values),
}


def random_graph(con, seed):
    rng = random.Random(seed)
    values = {node: rng.randrange(4) for node in range(6)}
    edges = [Edge(number, rng.randrange(6), rng.randrange(6), rng.randrange(4), 0, 0, 0) for number in range(8)]
    table(con, "node", "id INT, value INT", list(values.items()))
    table(con, "edge", "src INT, dst INT, value INT", [edge[1:4] for edge in edges])
    return values, edges


@pytest.mark.parametrize("on", ["nodes", "edges"])
@pytest.mark.parametrize("question", QUESTIONS)
def test_values_along_a_path(question, on):
    plain, text, found = duckdb.connect(), separating(f"{question}_{on}"), 0
    assert rows(plain, text)
    for seed in range(12):
        values, edges = random_graph(plain, seed)
        # With four values, a walk that rises and then falls has at most seven of them.
        walks = [walk for source in values for walk in Oracle(edges, {"max_hops": 7}).walks(source)[0]]
        along = {walk: [values[n] for n in nodes(walk)] if on == "nodes" else [e.value for e in walk] for walk in walks}
        expected = {(walk[0].src, walk[-1].dst) for walk in walks if QUESTIONS[question](along[walk])}
        check(plain, text, expected)
        found += len(expected)
    assert found


def test_power_of_two():
    plain, text = duckdb.connect(), separating("power_of_two")
    assert rows(plain, text) == [("yes",)]
    for n in [*range(1, 35), 127, 128, 129]:
        names = random.Random(n).sample(range(1000), n + 1)
        table(plain, "step", "src INT, dst INT", list(pairwise(names)))
        table(plain, "first_node", "node INT", [names[:1]])
        table(plain, "last_node", "node INT", [names[-1:]])
        check(plain, text, [("yes",)] * (n.bit_count() == 1))
        assert one(plain, text[: text.index("SELECT 'yes'")] + "SELECT count(*) FROM markers") <= n + n.bit_length()


@pytest.mark.parametrize("name", POSITIVE)
def test_the_query_is_positive(name):
    query = separating(name).split("WITH RECURSIVE")[1]
    assert not re.search(r"[-+*/<>!]|\b(NOT|EXCEPT|GROUP|LEFT|ANTI|CASE|count|min|max)\b", query)


def test_the_papers_method(con):
    for seed in range(10):
        random_graph(con, seed)
        found = rows(con, (ROOT / "sql/leveled_reach.sql").read_text())
        assert bag(found) == bag(rows(con, "FROM pgq.reach('edge', 'src', 'dst', 'value')"))
