"""What FIRST and LAST read, in the places that the random chains do not reach."""

import pytest
from ferries import gql, match, singles
from random_chains import define_bank
from support import check, connect, one, refused, table


@pytest.fixture(scope="module")
def con():
    """Edges from 0 to 1, 1 to 2 and so on."""
    with connect() as con:
        table(con, "v", "id INT", singles(*range(7)))
        table(con, "e", "id INT, s INT, d INT, ts INT", [(n, n, n + 1, ts) for n, ts in enumerate([1, 2, 5, 6, 9, 3])])
        define_bank(con)
        yield con


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("-[t WHERE t.ts <= FIRST(t.ts) + 4]->+", [1, 2, 3]),
        # The first repetition is tested against itself, unless the conjunct has PREV.
        ("-[t WHERE t.ts > FIRST(t.ts)]->+", []),
        ("-[t WHERE t.ts > greatest(FIRST(t.ts), PREV(t.ts))]->+", [1, 2, 3, 4, 5]),
        # An inner quantifier has a new first edge in each repetition of the outer one.
        ("(-[t WHERE t.ts <= FIRST(t.ts) + 1]->{2}){1,3}", [2, 4, 6]),
        ("(-[t WHERE t.ts <= FIRST(t.ts) + 1]->{2})+", [2, 4, 6]),
        ("-[t]->+ () -[u WHERE u.ts < LAST(t.ts)]->+", [6]),
        ("-[t]->+ () -[u WHERE u.ts > FIRST(t.ts) + 4]->+", [4, 5]),
        ("-[t]->+ () -[u WHERE u.ts < 0.5 * LAST(t.ts)]->+", [6]),
        ("-[t WHERE t.ts < a.id + 5.5]->+", [1, 2, 3]),
        # An empty list has no last value.
        ("-[t]->* () -[u WHERE LAST(t.ts) IS NULL]->", [1]),
    ],
)
def test_in_a_condition(con, pattern, expected):
    check(con, match(f"(a {{id: 0}}) {pattern} (b) COLUMNS (b.id)", "g"), singles(*expected))


def test_each_named_waypoint_gives_a_row(con):
    pattern = "(a {{id: 0}}) -[t]->+ ({}) -[u WHERE u.ts > LAST(t.ts)]->+ (b {{id: 4}}) COLUMNS (b.id)"
    check(con, match(pattern.format("m"), "g"), singles(4, 4, 4))
    check(con, match(pattern.format(""), "g"), singles(4))


def test_in_return_they_are_aggregates_over_rows(con):
    check(con, gql("USE g MATCH ()-[t]->() RETURN FIRST(t.ts ORDER BY t.id), LAST(t.ts ORDER BY t.id)"), [(1, 3)])


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("(-[t]->()-[u WHERE u.ts > t.ts]->)+ (b)", [2, 4]),
        ("(-[t]->()-[u]-> WHERE t.ts >= u.ts){1,3} (b)", []),
        ("-[t]-> (-[u]->()-[w WHERE u.ts < w.ts]->)+ (b)", [3, 5]),
        ("(-[t WHERE t.ts > PREV(t.ts)]->+ () -[u WHERE u.ts < LAST(t.ts)]->)+ (b)", [6]),
    ],
)
@pytest.mark.parametrize("prefix", ["", "ANY SHORTEST", "TRAIL"])
def test_the_search_compares_two_edges_of_a_subpath(con, prefix, pattern, expected):
    text = f"{prefix} (a {{id: 0}}) {pattern} COLUMNS (b.id)"
    check(con, match(text, "g"), singles(*expected))
    assert "spans several edges" not in one(con, f"FROM pgq.explain($$ g MATCH {text} $$)")


def test_an_order_that_may_turn_back_after_a_waypoint_needs_a_bound(con):
    pattern = (
        "ANY SHORTEST (a {{id: 0}}) -[t WHERE t.ts > PREV(t.ts)]->+ () -[u WHERE u.ts > LAST(t.ts)]->{} (b {{id: 6}})"
    )
    refused(con, match(f"{pattern.format('+')} COLUMNS (b.id)", "g"), "bound it")
    check(con, match(f"{pattern.format('{1,4}').replace('->+', '->{1,4}')} COLUMNS (b.id)", "g"), singles(6))


def test_prev_after_the_pattern_is_named_as_the_fault(con):
    refused(con, match("(a)-[t]->+(b) WHERE t.ts > PREV(t.ts) COLUMNS (b.id)", "g"), "PREV needs a condition inside")
