"""Random queries for comparing two ways of running them. Each function makes its tables and returns one query."""

import random
from dataclasses import replace
from typing import NamedTuple

from ferries import gql, match
from pattern_oracle import TooMany, candidates
from random_conditions import ARITHMETIC, DOMAINS, SYNTACTIC, Speller, random_bounds, timed_graph
from random_gql import random_gql
from random_patterns import KEYS, Pattern, random_graph
from random_walks import Case

# What the equally good paths of one pair have in common.
SCORES = {
    "any_shortest": "hops",
    "cheapest": "cost",
    "earliest": "{landings}[-1]",
    "latest": "edge_values[1]",
    "fastest": "{landings}[-1] - edge_values[1]",
}


class Query(NamedTuple):
    sql: str
    # Where the query leaves a choice, the only columns that it does not change.
    settled: tuple | None = None


def settled_rows(query, names, rows):
    kept = [index for index, name in enumerate(names) if query.settled is None or name in query.settled]
    return [tuple(row[index] for index in kept) for row in rows]


def pattern_query(con, seed, keys="integer"):
    """Raises `TooMany` if the pattern has too many matches to list."""
    pattern = Pattern(seed)
    rng = pattern.random
    graph = random_graph(con, rng, KEYS[keys])
    if not pattern.is_endless or pattern.mode:
        candidates(replace(graph, mode=pattern.mode, max_edges=40, budget=3000), pattern.body)
    is_set = pattern.is_endless and not pattern.mode and not pattern.selector
    is_free = pattern.selector in ("ANY SHORTEST", "SHORTEST 2", "ANY CHEAPEST")
    readable = pattern.singles + ([] if is_set else [*pattern.groups, "p"])
    columns = ["element_id(a) AS first", "element_id(b) AS last"]
    columns += ["path_length(p) AS hops"] * (not is_set and rng.random() < 0.6)
    columns += [f"element_id({name}) AS id_{name}" for name in readable if rng.random() < 0.25]
    columns += [f"{name}.k AS k_{name}" for name in ["a", *readable] if name != "p" and rng.random() < 0.2]
    where = rng.choice(["true", "true", "a.id = 1", "b.id < 2", "a.k <= b.k", "a.id IN (SELECT s FROM x) AND b.k > 0"])
    text = f"{pattern} WHERE {where if keys == 'integer' else 'true'} COLUMNS ({', '.join(columns)})"
    settled = ("first", "last", *["hops"] * (pattern.selector != "ANY CHEAPEST"))
    return Query(match(text, "g"), settled if is_free else None)


def gql_query(con, seed, keys="integer"):
    """Raises `TooMany` likewise."""
    rng = random.Random(seed)
    text, _ = random_gql(random_graph(con, rng, KEYS[keys]), rng)
    return Query(gql(text))


def condition_query(con, seed):
    rng = random.Random(seed)
    domain = rng.choice(list(DOMAINS.values()))
    # DuckDB refuses to subtract an infinite timestamp, and a search need not meet it.
    liberties = SYNTACTIC + (["strict bounds"] if domain.extremes else ARITHMETIC)
    timed_graph(con, rng, domain)
    edge = f"-[t WHERE {Speller(rng, domain, liberties).condition(random_bounds(rng, domain))}]->"
    text = rng.choice([
        f"(a){edge}{{2,}}(b) COLUMNS (a.id, b.id)",
        f"(a {{id: 1}}){edge}+(b) COLUMNS (b.id)",
        f"(a){edge}{{1,3}}(b {{id: 1}}) COLUMNS (t.id)",
        f"p = ALL SHORTEST (a){edge}{{2,}}(b) COLUMNS (edges(p))",
    ])  # fmt: skip
    return Query(match(text, "g"))


def reach_query(con, seed):
    case = Case(seed, for_paths=False)
    case.load(con)
    return Query(f"FROM {case.call('reach', engine=case.random.choice(['native', 'sql']))}")


def paths_query(con, seed):
    case = Case(seed, for_paths=True)
    case.load(con)
    if (score := SCORES.get(case.arguments["selector"])) is None:
        return Query(f"FROM {case.call('paths')}")
    score = score.format(landings="edge_arrivals" if "arrival" in case.arguments else "edge_values")
    return Query(
        f"SELECT *, {score} AS score FROM {case.call('paths')}", ("source", "target", "start", "until", "score")
    )


def first_that_fits(make, con, seed, **options):
    """Skips the queries that would have too many rows."""
    while True:
        try:
            return make(con, seed, **options)
        except TooMany:
            seed = f"{seed}+"
