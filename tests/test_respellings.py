"""A condition on PREV means what DuckDB evaluates as written, and its spelling does not choose the strategy."""

import random
import re

import duckdb
import pytest
from ferries import define, match
from plans import native_conditions
from random_conditions import ARITHMETIC, DOMAINS, SYNTACTIC, Bound, Speller, random_bounds, timed_graph
from support import EFFORT, bag, check, rows, table


def walks(con, condition):
    """The walks of two or three edges, and the ends of all that have two or more, from DuckDB's verdict on each pair."""
    on_pairs = re.sub(r"PREV\((\(?)t\.", r"(\1p.", condition)
    verdicts = rows(con, f"SELECT p.id, t.id, {on_pairs} FROM e p JOIN e t ON p.d = t.s")
    pairs = {(first, second) for first, second, holds in verdicts if holds}
    triples = [(first, second, third) for first, second in pairs for middle, third in pairs if middle == second]
    joined = set(pairs)
    while more := {(first, last) for first, end in joined for start, last in pairs if start == end} - joined:
        joined |= more
    ends = {edge: (s, d) for edge, s, d in rows(con, "SELECT id, s, d FROM e")}
    return [*pairs, *triples], {(ends[first][0], ends[last][1]) for first, last in joined}


def check_rows(con, rng, condition):
    paths, ends = walks(con, condition)
    edge = f"-[t WHERE {condition}]->"
    text, expected = rng.choice([
        (f"(a){edge}{{2,3}}(b) COLUMNS (t.id)", [(path,) for path in paths]),
        (f"(a){edge}{{2,}}(b) COLUMNS (a.id, b.id)", ends),
        (f"(a {{id: 1}}){edge}{{2,}}(b) COLUMNS (a.id, b.id)", [pair for pair in ends if pair[0] == 1]),
        (f"(a){edge}{{2,}}(b {{id: 1}}) COLUMNS (a.id, b.id)", [pair for pair in ends if pair[1] == 1]),
        (f"(a){edge}+(b) COLUMNS (a.id, b.id)", ends | set(rows(con, "SELECT s, d FROM e"))),
    ])  # fmt: skip
    assert bag(rows(con, match(text, "g"))) == bag(expected), f"{text} on {rows(con, 'SELECT s, d, x::TEXT FROM e')}"
    return bool(paths)


@pytest.fixture
def con(con):
    con.execute("SET TimeZone = 'Europe/Berlin'")
    return con


@pytest.mark.parametrize("name", DOMAINS)
def test_each_spelling_gives_duckdbs_own_answer(con, name):
    domain, with_paths = DOMAINS[name], 0
    for seed in range(6 * EFFORT):
        rng = random.Random(f"{name} {seed}")
        timed_graph(con, rng, domain)
        bounds = random_bounds(rng, domain)
        for liberties in ([], SYNTACTIC, SYNTACTIC + ARITHMETIC, ARITHMETIC):
            condition = Speller(rng, domain, liberties).condition(bounds)
            try:
                walks(con, condition)
            except duckdb.InvalidInputException:
                # DuckDB has no difference between infinite timestamps, so there is no answer to compare with.
                continue
            with_paths += check_rows(con, rng, condition)
    assert with_paths > 12 * EFFORT


def strategy(con, condition):
    return native_conditions(con, f"g MATCH (a {{id: 1}})-[t WHERE {condition}]->+(b) COLUMNS (b.id)")


@pytest.mark.parametrize(
    ("name", "liberty"),
    [
        (name, liberty)
        for name, domain in DOMAINS.items()
        for liberty in (["parentheses", "operand order", "not"] if not domain.has_exact_gaps else [*SYNTACTIC, *ARITHMETIC, "all"])
    ],
)  # fmt: skip
def test_each_spelling_has_the_same_strategy(con, name, liberty):
    domain, rng = DOMAINS[name], random.Random(f"{name} {liberty}")
    timed_graph(con, rng, domain)
    speller = Speller(rng, domain, SYNTACTIC + ARITHMETIC if liberty == "all" else [liberty])
    # At infinity `x > y` is not `x >= y + 1`. Such spellings must run natively too, but need not read alike.
    is_exact = liberty in SYNTACTIC or not domain.extremes
    cases = [random_bounds(rng, domain, domain.has_exact_gaps) for _ in range(2 * EFFORT)]
    for bounds in cases + [[Bound(">=", 0), Bound("<=", 3 * domain.step)]] * domain.has_exact_gaps:
        plain = Speller(rng, domain, []).condition(bounds)
        expected = strategy(con, plain)
        assert expected, plain
        for condition in sorted({speller.condition(bounds) for _ in range(3)} - {plain}):
            found = strategy(con, condition)
            assert found == expected if is_exact else len(found) == len(expected), f"{condition} beside {plain}"


def chain(con, column_type, values):
    """Edges from 0 to 1, 1 to 2 and so on."""
    table(con, "e", f"id INT, s INT, d INT, x {column_type}", [(n, n, n + 1, x) for n, x in enumerate(values)])
    table(con, "v", "id INT", [(n,) for n in range(len(values) + 1)])
    ends = "SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v"
    define(con, "g", f"VERTEX TABLES (v KEY (id)) EDGE TABLES (e KEY (id) {ends})")


ENDLESS = ["-infinity", "-infinity", "2024-01-01", "2024-01-02", "infinity", "infinity", "2024-01-03"]
# Where the spelling beside it would mean something else, or would overflow.
TRAPS = [
    ("TIMESTAMP", ENDLESS, "t.x >= PREV(t.x) + INTERVAL 1 DAY"),
    ("TIMESTAMP", ENDLESS, "t.x > PREV(t.x) + INTERVAL 1 HOUR"),
    ("TIMESTAMP", ENDLESS, "t.x >= PREV(t.x) + INTERVAL 1 MICROSECOND"),
    ("TIMESTAMP", ENDLESS, "t.x >= PREV(t.x) AND t.x < PREV(t.x) + INTERVAL 2 DAY"),
    ("TIMESTAMP", ENDLESS, "t.x BETWEEN PREV(t.x) AND PREV(t.x) + INTERVAL 2 DAY"),
    ("TIMESTAMP", ENDLESS, "t.x <= PREV(t.x) - INTERVAL 1 DAY"),
    ("DATE", ENDLESS, "t.x >= PREV(t.x) + 1"),
    ("DATE", ENDLESS, "t.x - PREV(t.x) >= 1"),
    ("DATE", ["2024-01-01", "2024-01-02", "2024-01-04"], "t.x > PREV(t.x) AND t.x < PREV(t.x) + INTERVAL 36 HOUR"),
    ("DATE", ["2023-01-31", "2023-02-28", "2023-03-31"], "t.x >= PREV(t.x) + INTERVAL 1 MONTH"),
    ("DATE", ["2023-01-31", "2023-02-28", "2023-03-31"], "t.x - INTERVAL 1 MONTH >= PREV(t.x)"),
    ("TIMESTAMPTZ", ["2026-03-28 12:00:00+00", "2026-03-29 11:00:00+00"], "t.x >= PREV(t.x) + INTERVAL 1 DAY"),
    ("TIMESTAMPTZ", ["2026-03-28 12:00:00+00", "2026-03-29 11:00:00+00"], "t.x >= PREV(t.x) + INTERVAL 24 HOUR"),
    ("TIMESTAMP_S", ["2024-01-01 00:00:00", "2024-01-01 00:00:01"], "t.x > PREV(t.x) + INTERVAL 999 MILLISECOND"),
    ("TIME", ["22:00", "23:30", "00:15"], "t.x > PREV(t.x) AND t.x <= PREV(t.x) + INTERVAL 2 HOUR"),
    ("DOUBLE", [0.1, 0.1 + 0.2, 0.5], "t.x > PREV(t.x) AND t.x <= PREV(t.x) + 0.2"),
    ("DOUBLE", [0.1, 0.1 + 0.2, 0.5], "t.x > PREV(t.x) AND t.x - PREV(t.x) <= 0.2"),
    ("INTEGER", [1, 3, 6], "t.x > PREV(t.x) AND t.x < PREV(t.x) + 2.5"),
    ("INTEGER", [1, 3, 6], "t.x > PREV(t.x) AND t.x < PREV(t.x) + 5 / 2"),
    ("INTEGER", [3, 2, 0], "t.x >= PREV(t.x) - 1"),
    ("INTEGER", [1, 2, 2**31 - 1], "t.x > PREV(t.x) AND t.x - 5 <= PREV(t.x)"),
    ("INTEGER", [1, 2, 2**31 - 1], "t.x > PREV(t.x) AND t.x - PREV(t.x) <= 5"),
    ("BIGINT", [1, 2, 2**63 - 1], "t.x > PREV(t.x) AND t.x - 5 < PREV(t.x)"),
    ("UTINYINT", [0, 2, 255], "t.x > PREV(t.x) AND t.x - PREV(t.x) < 5"),
    ("DECIMAL(4, 1)", [1.0, 1.2, 1.5], "t.x > PREV(t.x) AND t.x < PREV(t.x) + 0.25"),
    ("INTEGER", [1, None, 2, 3], "NOT (t.x <= PREV(t.x))"),
    ("INTEGER", [1, None, 2, 3], "(t.x <= PREV(t.x)) IS NOT TRUE"),
    ("INTEGER", [1, 2, 9, 3], "t.x NOT BETWEEN PREV(t.x) AND PREV(t.x) + 2"),
    ("INTEGER", [1, 2, 3], "t.x > PREV(t.x) + NULL"),
    ("INTEGER", [1, -2, 1, 0], "abs(t.x) > PREV(t.x)"),
    ("INTEGER", [1, -2, 1, 0], "abs(abs(t.x - PREV(t.x)) - 3) < 1"),
    ("TIMESTAMP", ["2024-01-01", "2024-01-31", "2024-03-05"], "t.x - PREV(t.x) BETWEEN '1 day' AND '1 month'"),
]


@pytest.mark.parametrize(("column_type", "values", "condition"), TRAPS)
def test_a_bound_is_not_moved_where_that_is_inexact(con, column_type, values, condition):
    chain(con, column_type, values)
    _, ends = walks(con, condition)
    check(con, match(f"(a)-[t WHERE {condition}]->{{2,}}(b) COLUMNS (a.id, b.id)", "g"), ends)


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("t.x > 5 AND t.x > PREV(t.x)", [(1, 2)]),
        ("(t.x > 5 AND (t.x > PREV(t.x)))", [(1, 2)]),
        ("t.x BETWEEN PREV(t.x) AND 5", [(0, 1), (1, 2)]),
        ("NOT (t.x <= 5 OR t.x <= PREV(t.x))", [(0, 1), (1, 2), (0, 2)]),
    ],
)
def test_only_a_conjunct_that_mentions_prev_skips_the_first_edge(con, condition, expected):
    chain(con, "INTEGER", [1, 9])
    check(con, match(f"(a)-[t WHERE {condition}]->+(b) COLUMNS (a.id, b.id)", "g"), expected)


@pytest.mark.parametrize("gap", ["$gap::INTERVAL", "CAST(($gap) AS INTERVAL)"])
def test_a_gap_may_be_a_parameter_of_text(con, gap):
    chain(con, "TIMESTAMP", [f"2024-01-01 0{hour}:00:00" for hour in (0, 1, 4, 9)])
    text = f"g MATCH (a {{id: 0}})-[t WHERE t.x > PREV(t.x) AND t.x <= PREV(t.x) + {gap}]->+(b) COLUMNS (b.id)"
    call = f"($$ {text} $$, params := {{'gap': '2 hours'}})"
    check(con, f"FROM pgq.graph_table{call}", [(1,), (2,)])
    [(plan,)] = rows(con, f"FROM pgq.explain{call}")
    assert plan.count("native:") == 2
    assert "warning" not in plan


HOURS = [f"2024-01-01 0{hour}:00:00" for hour in (0, 1, 3, 2, 5, 9)]
NUMBERS = [0, 2, 5, 3, 3, 4, None, 1]


@pytest.mark.parametrize(
    ("column_type", "values", "condition", "plain"),
    [
        ("INT", NUMBERS, "t.x > PREV(t.x) AND abs(t.x - PREV(t.x)) <= 2", "t.x - PREV(t.x) BETWEEN 1 AND 2"),
        ("INT", NUMBERS, "t.x <= PREV(t.x) AND 3 > ABS(t.x - PREV(t.x))", "PREV(t.x) - t.x BETWEEN 0 AND 2"),
        ("INT", NUMBERS, "abs(PREV(t.x) - t.x) <= 2", "t.x - PREV(t.x) BETWEEN -2 AND 2"),
        ("INT", NUMBERS, "abs(t.x - PREV(t.x) - 2) < 2", "t.x - PREV(t.x) BETWEEN 1 AND 3"),
        ("DECIMAL(4, 1)", NUMBERS, "t.x > PREV(t.x) AND abs(t.x - PREV(t.x)) BETWEEN 1.5 AND 2", "t.x - PREV(t.x) BETWEEN 1.5 AND 2"),
        ("TIMESTAMP", HOURS, "t.x - PREV(t.x) BETWEEN '1 hour' AND '150 minutes'", "t.x - PREV(t.x) BETWEEN INTERVAL 1 HOUR AND INTERVAL 150 MINUTE"),
        ("TIMESTAMP", HOURS, "'2 hours' <= t.x - PREV(t.x)", "t.x - PREV(t.x) >= INTERVAL 2 HOUR"),
    ],
)  # fmt: skip
def test_a_gap_may_use_abs_or_be_a_string(con, column_type, values, condition, plain):
    chain(con, column_type, values)
    _, ends = walks(con, condition)
    assert ends
    check(con, match(f"(a)-[t WHERE {condition}]->{{2,}}(b) COLUMNS (a.id, b.id)", "g"), ends)
    assert strategy(con, condition) == strategy(con, plain) != set()
