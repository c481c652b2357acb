"""Conditions that tie the two ends of a search to each other."""

import pytest
from ferries import match
from random_chains import define_bank
from support import check, connect, one, rows, table


@pytest.fixture(scope="module")
def con():
    with connect() as con:
        table(con, "v", "id INT, city TEXT", [(n, ["x", "y", None][n % 3]) for n in range(9)])
        table(con, "e", "id INT, s INT, d INT", [(n, n, n + 1) for n in range(8)])
        table(con, "wanted", "s BIGINT, t INT", [(0, 3), (1, 2), (4, 2), (0, 3), (None, 5), (6, None), (20, 21)])
        define_bank(con)
        yield con


@pytest.mark.parametrize(
    "condition",
    [
        "a.city = b.city",
        "a.city IS NOT DISTINCT FROM b.city",
        "a.id + 2 < b.id AND a.city <> b.city",
        "(a.id, b.id) IN (FROM wanted)",
        "(a.id, b.id) IN (SELECT (s::INT, t) FROM wanted)",
        "(a.id, b.id) IN ((0, 3), (4, 2))",
        "(a.city, 1, b.id) IN (VALUES ('x', 1, 4), (NULL, 1, 5))",
        "NOT ((a.id, b.id) IN (FROM wanted WHERE s + t > 0))",
    ],
)
@pytest.mark.parametrize("pattern", ["(a)->+(b)", "(a)->{1,9}(b)", "ANY SHORTEST (a)->+(b)"])
def test_the_pairs_are_those_of_a_join(con, pattern, condition):
    expected = rows(con, f"SELECT a.id, b.id FROM v a, v b WHERE a.id < b.id AND {condition}")
    assert expected
    check(con, match(f"{pattern} WHERE {condition} COLUMNS (a.id, b.id)", "g"), expected)


@pytest.mark.parametrize("pattern", ["(a)->+(b)", "(a)->+(m)->+(b)"])
def test_no_search_starts_from_all_the_pairs_that_share_a_property(con, pattern):
    plan = one(con, f"FROM pgq.explain($$ g MATCH {pattern} WHERE a.city = b.city COLUMNS (a.id, b.id) $$)")
    assert "between the pairs" not in plan and "from every node" in plan
    assert plan.count("a.city = b.city") == 1


def test_a_subquery_of_pairs_seeds_the_search_under_its_own_collation(con):
    table(con, "cities", "city TEXT COLLATE NOCASE, id INT", [("X", 2)])
    text = "(a)->+(b) WHERE (a.city, b.id) IN (FROM cities) COLUMNS (a.id, b.id)"
    check(con, match(text, "g"), [(0, 2)])
    assert "between the pairs" in one(con, f"FROM pgq.explain($$ g MATCH {text} $$)")
