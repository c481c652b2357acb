"""Where a query asks only whether a walk has some end among many, one search serves them all."""

import random

import ferries
import pytest
from ferries import define, gql
from plans import plan, without
from support import EFFORT, bag, rows, table

RISING = "t.k > PREV(t.k)"
BODIES = [
    "->", "<-", "-", "-[t WHERE t.k > 1]->", f"-[t WHERE {RISING}]->", "<-[t WHERE t.k <= PREV(t.k)]-",
    "-[t WHERE t.k - PREV(t.k) BETWEEN 1 AND 2]->", f"-[t WHERE {RISING} AND t.k <= FIRST(t.k) + 2]->",
    "-[t WHERE t.k <> FIRST(t.k) + 1]->", "-[t WHERE t.k * 2 >= PREV(t.k) * 3]->", "-[t WHERE t.k > a.k]->",
    "-[t WHERE t.k > b.k]->", "-[t WHERE t.k + a.k <> 3]->", "-[t WHERE t.k % (PREV(t.k) + 1) = 0]->", "(->()<-)",
    "(-[t]->(m WHERE m.k > 0))", "((m WHERE m.k > 0)-[t]->)", "(-[t WHERE t.k < 2]-> | <-[u WHERE u.k > 2]-)",
    "(-[t]->()-[u WHERE u.k > t.k]->)", f"(-[t WHERE {RISING}]-> | <-[t WHERE t.k = 0]-)", "(->{1,2}()<-)",
]  # fmt: skip
QUERIES = [
    "MATCH (a) FILTER EXISTS {{ {path} WHERE b.k = 1 }} RETURN a.id",
    "MATCH (b) FILTER NOT EXISTS {{ {path} WHERE a.k = 2 }} RETURN b.id",
    "MATCH (a) RETURN a.id, EXISTS {{ ANY SHORTEST {path} WHERE b.k = 7 }}, EXISTS {{ {path} }}",
    "MATCH {path} WHERE a.k > 1 RETURN DISTINCT b.id",
    "MATCH {path}, (b)->(c WHERE c.k = 0) RETURN DISTINCT a.id",
    "MATCH {path}, (b)->(c WHERE c.k = 0) RETURN DISTINCT a.id, c.id",
    "MATCH {path} WHERE a.k = b.k RETURN DISTINCT a.id",
    "MATCH {path}->+(c WHERE c.k = 1) RETURN max(a.id), count(DISTINCT a.id)",
    "MATCH {path} WHERE b.k = 1 OPTIONAL MATCH (b)->(c) RETURN DISTINCT a.id, c.k",
    "MATCH TRUNCATING e (k DESC) = 2 {path} WHERE a.k < 2 RETURN DISTINCT b.k",
    "MATCH {path} WHERE b.k = 1 RETURN a.id",
]
UNNAMED = [
    "MATCH (a) FILTER EXISTS {{ (a){repetition}({{k: 1}}) }} RETURN a.id",
    "MATCH (a){repetition}() RETURN a.id",
    "MATCH (c {{k: 1}}), (a){repetition}({{k: 0}}) RETURN a.id, c.id",
    "MATCH ({{k: 2}}){repetition}(b) RETURN b.id",
    "FOR x IN [0, 1, 2] MATCH (a){repetition}({{k: x}}) RETURN x, a.id",
]


def load_random_graph(con, rng):
    key = rng.choice(["INT", "TEXT", "TEXT COLLATE nocase"])
    name, small = (int if key == "INT" else "n{}".format), lambda: rng.choice([None, 0, 0, 1, 1, 2, 2, 3, 4])
    table(con, "v", f"id {key}, k INT", [(name(node), small()) for node in range(10)])
    ends = [(name(rng.randrange(11)), name(rng.randrange(11)), small()) for _ in range(rng.randint(10, 20))]
    table(con, "e", f"s {key}, d {key}, k INT", ends)
    edges = "EDGE TABLES (e SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v)"
    define(con, "g", f"VERTEX TABLES (v KEY (id)) {edges}")


@pytest.mark.parametrize("batch", range(2 * EFFORT))
def test_merging_changes_no_answer(con, batch):
    rng, merged = random.Random(f"merged ends {batch}"), 0
    for body in BODIES * 2:
        load_random_graph(con, rng)
        path = f"(a){body}{rng.choice(['+', '+', '*', '{1,3}', '{,2}', '{2,}', '{2,3}'])}(b)"
        text = "USE g " + rng.choice(QUERIES).format(path=path)
        assert bag(rows(con, gql(text))) == bag(rows(con, without(gql(text), ["merged_ends", "ends_only"]))), text
        merged += "merged" in plan(con, text)
    assert merged >= 5


@pytest.mark.parametrize("quantifier", ["+", "*"])
@pytest.mark.parametrize("query", UNNAMED)
def test_an_unnamed_end_is_as_a_named_one_that_is_left_out(con, query, quantifier):
    rng = random.Random(query + quantifier)
    for body in (body for body in BODIES if "a.k" not in body and "b.k" not in body):
        load_random_graph(con, rng)
        text = "USE g " + query.format(repetition=body + quantifier)
        named = text.replace("({k", "(z {k").replace("() RETURN", "(z) RETURN")
        named = without(gql(named.replace("RETURN", "RETURN DISTINCT")), ["merged_ends", "ends_only"])
        assert bag(rows(con, gql(text))) == bag(rows(con, named)), text


@pytest.mark.parametrize(
    ("text", "is_merged"),
    [
        ("MATCH (a) FILTER EXISTS { (a)->+({staffed: true}) } RETURN a.id", True),
        ("MATCH (a)->+() RETURN a.id", True),
        ("MATCH (a) FILTER EXISTS { (a)->+(b {staffed: true}) } RETURN a.id", True),
        ("MATCH (b) FILTER EXISTS { ANY SHORTEST (a {staffed: true})-[l WHERE l.sails > PREV(l.sails)]->*(b) } RETURN b.id", True),
        ("MATCH (a {staffed: true})->{1,3}(b) RETURN count(DISTINCT b.id)", True),
        ("MATCH (a {id: 1})->+(b) RETURN count(DISTINCT b.id)", False),
        ("MATCH (a {staffed: true})->{2,}(b) RETURN DISTINCT b.id", False),
        ("MATCH (a) RETURN COUNT { (a)->+(b {staffed: true}) }", False),
    ],
)  # fmt: skip
def test_when_ends_are_merged(con, text, is_merged):
    ferries.load(con)
    assert ("merged" in plan(con, f"USE ferry {text}")) == is_merged
