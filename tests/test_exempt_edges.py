"""Conditions with PREV that some edges need not meet: those in one branch of a union, and those after an OR."""

import random

import pytest
from ferries import define, match
from plans import plan, without
from support import EFFORT, bag, check, rows, table

LINKS = [
    "t.x > PREV(t.x)", "t.x <= PREV(t.y)", "PREV(t.x) + 1 < t.y", "t.x = PREV(t.y)", "t.y >= 0.5 * PREV(t.y)",
    "t.x BETWEEN PREV(t.x) AND PREV(t.y) + 2", "(t.x, t.y) > (PREV(t.x), PREV(t.y))", "NOT t.x > PREV(t.x)",
    "t.x IS NOT DISTINCT FROM PREV(t.x)", "(t.x >= PREV(t.x) AND t.y < PREV(t.y))", "(t.x > PREV(t.x) AND t.y > 0)",
]  # fmt: skip
BODIES = [
    "-[t WHERE t.k = 1 OR {first}]->",
    "-[t WHERE {first} OR t.k = 1 OR t.x IS NULL]-",
    "-[t WHERE (t.k = 0 OR {first}) AND (t.k = 1 OR {second})]->",
    "-[t WHERE t.k = 1 OR t.x <= FIRST(t.x) + 1]->",
    "(-[t WHERE t.k = 0 AND {first}]-> | <-[t WHERE t.k = 1 AND {first}]-)",
    "(-[t WHERE t.k = 0 AND {first}]-> | -[t WHERE t.k = 1 AND {second}]->)",
    "(-[t WHERE {first}]-> |+| <-[u WHERE u.k = 1]-)",
    "(-[t WHERE {first}]-> | -[t WHERE t.k = 1]->()->)",
    "((-[t]-> | <-[t WHERE t.k = 1]-) WHERE {first})",
]
QUESTIONS = [
    "(a){body}+(b) COLUMNS (a.id, b.id)",
    "(a {{id: 0}}){body}{{1,3}}(b) COLUMNS (t.id, b.id)",
    "p = ALL SHORTEST (a){body}+(b {{id: 1}}) COLUMNS (a.id, edges(p))",
]


def load(con, edges, second_type="INT"):
    table(con, "v", "id INT", [(node,) for node in range(5)])
    table(con, "e", f"id INT, s INT, d INT, k INT, x INT, y {second_type}", edges)
    tables = "EDGE TABLES (e KEY (id) SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v)"
    define(con, "g", f"VERTEX TABLES (v KEY (id)) {tables}")


@pytest.mark.parametrize("batch", range(2 * EFFORT))
def test_the_search_tests_them_as_duckdb_does(con, batch):
    rng = random.Random(f"exempt edges {batch}")
    for body in BODIES * 2:
        choices = [range(5), range(5), [0, 0, 1, 1, None], [0, 1, 2, 3, None], [0, 1, 2, 3, None]]
        load(con, [(edge, *map(rng.choice, choices)) for edge in range(12)], rng.choice(["INT", "DOUBLE"]))
        text = rng.choice(QUESTIONS).format(body=body.format(first=rng.choice(LINKS), second=rng.choice(LINKS)))
        assert "each pair of edges" not in plan(con, f"g MATCH {text}"), text
        sql = match(text, "g")
        assert bag(rows(con, sql)) == bag(rows(con, without(sql, ["native_conditions"]))), text


def test_the_side_of_an_exempt_edge_may_fail(con):
    load(con, [(0, 0, 1, 0, 5, "6"), (1, 1, 2, 1, 5, "none"), (2, 2, 3, 0, 5, "6"), (3, 3, 4, 0, 5, "5")], "TEXT")
    text = "({id: 0})(-[t WHERE t.k = 0 AND t.y::INT > PREV(t.x)]-> | -[t WHERE t.k = 1]->)+(b) COLUMNS (b.id)"
    check(con, match(text, "g"), [(1,), (2,), (3,)])
