"""Aggregates over the paths of a pattern are answered from totals, and give what listing the paths gives."""

import math
from dataclasses import replace

import duckdb
import pytest
from ferries import define, gql
from pattern_oracle import candidates
from plans import plan, without
from random_patterns import DECLINED, Pattern, random_graph
from random_queries import first_that_fits
from support import EFFORT, bag, check, connect, one, refused, rows

TOTALS = "totals over"


def query(text):
    return f"FROM pgq.query($text$ {text} $text$)"


def answer(con, sql):
    found = rows(con, sql)
    columns = [(name, str(data_type)) for name, data_type, *_ in con.description]
    return columns, bag([tuple(round(x, 6) if isinstance(x, float) else x for x in row) for row in found])


def check_as_listed(con, text, call=gql):
    """Returns whether totals answered it."""
    assert answer(con, call(text)) == answer(con, without(call(text), ["totals"])), text
    return TOTALS in plan(con, text)


def random_aggregates(con, seed):
    pattern = Pattern(seed)
    rng = pattern.random
    pattern.selector = rng.choice(["", "", "ALL SHORTEST"] if not pattern.is_endless else ["ALL SHORTEST"])
    pattern.mode = rng.choice([""] * 9 + ["TRAIL"])
    graph = random_graph(con, rng)
    if not pattern.is_endless or pattern.mode:
        candidates(replace(graph, mode=pattern.mode, max_edges=40, budget=3000), pattern.body)
    values = ["path_length(p)"]
    for name in pattern.groups[:2]:
        values += [f"SUM({name}.k)", f"product({name}.k - 1)", f"SUM({name}.k * 0.5 - 1)", f"product({name}.k)"]
    choices = ["count(*)", "count(*) + 1", "count(b.k)", "avg(path_length(p))", "max(a.k)", "count(DISTINCT b.k)"]
    choices += [f"{fold}({value})" for value in values for fold in ["min", "max", "sum"]]
    choices += [f"max({rng.choice(values)} + b.k)", f"sum({rng.choice(values)} * a.k)"]
    keys = rng.choice([[], ["element_id(a)"], ["b.k"], ["element_id(a)", "element_id(b)"], ["a.k + b.k"]])
    items = [f"{item} AS c{n}" for n, item in enumerate(keys + rng.sample(choices, rng.choice([1, 1, 2, 3])))]
    where = rng.choice(["true", "true", "a.id = 1", "b.id < 2", "a.k <= b.k", "a.id = 0 AND b.id = 1"])
    return f"USE g MATCH {pattern} WHERE {where} RETURN {', '.join(items)}"


@pytest.mark.parametrize("batch", range(3 * EFFORT))
def test_random_aggregates(con, batch):
    rewritten = 0
    for seed in range(40):
        text = first_that_fits(random_aggregates, con, f"totals {batch} {seed}")
        try:
            rows(con, without(gql(text), ["totals"]))
        except duckdb.Error as failure:
            assert any(reason in str(failure) for reason in [*DECLINED, "COST"]), f"{text} {failure}"
            continue
        rewritten += check_as_listed(con, text)
    assert rewritten >= 5


def load_layers(con, depth, width):
    """Each part uses each of the next layer, so width ** (depth - 1) paths lead to each of the last."""
    con.execute(f"""
        CREATE OR REPLACE TABLE part AS SELECT i AS id, i // {width} AS layer, (i % 3 + 0.25)::DECIMAL(6, 2) AS price
            FROM range({(depth + 1) * width}) r(i);
        CREATE OR REPLACE TABLE uses AS SELECT row_number() OVER (ORDER BY a.id, b.id) AS id, a.id AS whole, b.id AS piece,
            (1 + (a.id + b.id) % 2)::INT AS qty, ((a.id * 7 + b.id) % 5 - 1.5)::DECIMAL(4, 1) AS days, b.layer AS step,
            if(a.id % 4 = 0, NULL, b.id) AS rare, b.id::VARCHAR AS code
            FROM part a JOIN part b ON b.layer = a.layer + 1""")  # fmt: skip
    define(con, "bom", """VERTEX TABLES (part KEY (id))
        EDGE TABLES (uses KEY (id) SOURCE KEY (whole) REFERENCES part DESTINATION KEY (piece) REFERENCES part)""")  # fmt: skip


@pytest.fixture(scope="module")
def layers():
    with connect() as con:
        load_layers(con, 4, 3)
        yield con


ANSWERED_BY_TOTALS = [
    "MATCH (a {id: 0})-[t]->{1,9}(b) RETURN count(*)",
    "MATCH (a {id: 99})-[t]->{1,9}(b) RETURN count(*), sum(product(t.qty)), max(SUM(t.days))",
    "MATCH p = (a)-[t]->{0,9}(b) RETURN a.id, b.id, count(p), min(path_length(p)), sum(path_length(p))",
    "MATCH (a {id: 0})-[t]->{0,9}(b) RETURN b.id, sum(product(t.qty)) AS needed, max(SUM(t.days)) AS days",
    "MATCH (a {id: 0})-[t]->{1,9}(b) RETURN sum(product(t.qty) * b.price)",
    "MATCH (a)-[t]->{1,9}(b {id: 13}) RETURN a.layer, min(SUM(t.rare)), sum(SUM(t.rare)), max(product(t.rare))",
    "MATCH (a)-[t]->{1,9}(b) RETURN min(product(t.days)), max(product(t.days)), sum(SUM(t.days * t.qty))",
    "MATCH (a)-[t]->{1,9}(b) RETURN max(SUM(t.code::INT)), min(SUM(t.qty / 3))",
    "MATCH (a)(-[t]->(n)){1,9}(b) RETURN a.id, max(SUM(n.price))",
    "MATCH p = ALL SHORTEST (a {id: 0})-[t]-+(b) RETURN b.id, count(*), max(SUM(t.qty))",
    "MATCH p = TRAIL (a)-[t WHERE t.step > PREV(t.step)]->+(b) RETURN count(*), max(path_length(p))",
    "MATCH (a)-[t WHERE t.qty <> PREV(t.qty)]->{2,4}(b) RETURN b.id, count(*) ORDER BY b.id LIMIT 4",
    "MATCH p = (a)-[s]->{1,2}(m {layer: 2})-[t]->{1,2}(b) RETURN m.id, count(*), max(path_length(p))",
    "MATCH (b) WHERE NOT EXISTS { (b)->() } MATCH (a {id: 0})-[t]->{1,9}(b) RETURN sum(product(t.qty) * (b.price / 100))",
    "MATCH (a)-[t]->{1,9}(b) RETURN b, count(*) AS n NEXT FILTER NOT EXISTS { (b)->() } RETURN b.id, n",
    "MATCH (a {id: 0})-[t]->{1,9}(b) LET needed = product(t.qty) RETURN b.layer, sum(needed)",
]


@pytest.mark.parametrize("text", ANSWERED_BY_TOTALS)
def test_totals_answer_gql(layers, text):
    assert check_as_listed(layers, f"USE bom {text}")


LISTED = [
    "MATCH (a)-[t]->{1,9}(b) FILTER SUM(t.qty) > 3 RETURN count(*)",
    "MATCH (a)-[t]->{1,9}(b) RETURN SUM(t.qty) AS total, count(*)",
    "MATCH (a)-[t]->{1,9}(b) RETURN count(DISTINCT SUM(t.qty))",
    "MATCH (a)-[t]->{1,9}(b) RETURN max(SUM(t.qty) - SUM(t.days))",
    "MATCH (a)-[t]->{1,9}(b) RETURN max(-SUM(t.qty)), count(*)",
    "MATCH (a)-[t]->{1,9}(b) RETURN sum(b.price), count(*)",
    "MATCH p = ACYCLIC (a)-[t]-{1,3}(b) RETURN count(*)",
    "MATCH p = ANY SHORTEST (a)-[t]->+(b) RETURN count(*)",
    "MATCH (a)-[t]->+(b) RETURN count(*)",
    "MATCH (a {id: 0}) OPTIONAL MATCH (a)<-[t]-{1,3}(b) RETURN count(*)",
]


@pytest.mark.parametrize("text", LISTED)
def test_other_aggregates_keep_their_answers(layers, text):
    check_as_listed(layers, f"USE bom {text}")


PATHS = """GRAPH_TABLE(bom MATCH p = (a {id: 0})-[t]->{1,9}(b)
    COLUMNS (b.id AS part, b.price, path_length(p) AS hops, product(t.qty) AS needed, SUM(t.days) AS days))"""


@pytest.mark.parametrize(
    ("text", "is_rewritten"),
    [
        (f"SELECT count(*) FROM {PATHS}", True),
        (f"SELECT part, sum(needed), max(days), count(*) FROM {PATHS} GROUP BY ALL", True),
        (f"SELECT g.part, min(g.hops) FROM {PATHS} g WHERE price > 1 GROUP BY 1 HAVING count(*) > 2 ORDER BY max(days)", True),
        (f"SELECT sum(needed * price) AS cost, avg(hops) AS depth FROM {PATHS}", True),
        (f"SELECT count(*), max(hops) FROM {PATHS} WHERE part < 0", True),
        (f"FROM {PATHS} SELECT part % 2, count(*) GROUP BY part % 2", True),
        (f"WITH totals AS (SELECT part, count(*) AS n FROM {PATHS} GROUP BY part) SELECT max(n) FROM totals", True),
        (f"SELECT count(*) FROM {PATHS} WHERE hops > 2", False),
        (f"SELECT part, count(*) FROM {PATHS} GROUP BY ROLLUP (part)", False),
        (f"SELECT hops, count(*) FROM {PATHS} GROUP BY hops", False),
        (f"SELECT count(*), median(days) FROM {PATHS}", False),
        (f"SELECT count(*), sum(price) FROM {PATHS}", False),
        (f"SELECT count(*) FILTER (hops > 2) FROM {PATHS}", False),
        (f"SELECT part, count(*) OVER () FROM {PATHS}", False),
        (f"SELECT count(*) FROM {PATHS} JOIN uses ON whole = part", False),
    ],
)  # fmt: skip
def test_a_select_around_a_graph_table(layers, text, is_rewritten):
    assert check_as_listed(layers, text, query) == is_rewritten


def test_counts_are_exact_up_to_a_bigint_and_then_fail(con):
    load_layers(con, 42, 3)
    text = "USE bom MATCH (a {{id: 0}})-[t]->{{1,50}}(b {{id: {}}}) RETURN count(*)"
    check(con, gql(text.format(3 * 40)), [(3**39,)])
    refused(con, gql(text.format(3 * 41)), "more than a BIGINT can count", "pgq.path_totals")


def test_paths_too_many_to_list(con):
    load_layers(con, 100, 2)
    text = "USE bom MATCH p = (a {id: 0})-[t]->{1,200}(b {id: 200}) RETURN"
    check(con, gql(f"{text} max(path_length(p)), min(SUM(t.qty)), max(SUM(t.qty))"), [(100, 100, 200)])
    # The weights of a layer are the matrix [[1, 2], [2, 1]], whose eigenvalues are 3 and -1.
    assert math.isclose(one(con, gql(f"{text} sum(product(t.qty))")), (3**100 + 1) / 2)


def test_a_term_fails_only_on_a_path(con):
    load_layers(con, 3, 2)
    con.execute("UPDATE uses SET code = 'none' WHERE whole = 1")
    text = "USE bom MATCH (a {{id: {}}})-[t]->{{1,9}}(b) RETURN max(SUM(t.code::INT))"
    assert check_as_listed(con, text.format(0))
    refused(con, gql(text.format(1)), "cannot compute the argument of an aggregate", "TRY_CAST")
