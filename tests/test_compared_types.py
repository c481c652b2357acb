"""A condition between two edges runs natively on any type, and gives DuckDB's own verdict on each pair."""

import re

import pytest
from ferries import match
from plans import plan
from random_chains import define_bank
from support import check, connect, named, refused, rows

BIG = 2**63 - 1
HUGE = 2**127 - 1
FLOATS = ["nan", "inf", "-inf", "0.0", "-0.0", "0.1", "0.09", "0.9", "1", "0.3", "0.27", None]
# Berlin's clocks go forward on 29 March 2026.
ZONED = ["2026-03-28 12:00:00+00", "2026-03-29 11:00:00+00", "2026-03-29 11:30:00+00", "2026-03-29 12:00:00+00"]
ZONED += ["2026-02-28 23:00:00+00", "2026-03-31 22:00:00+00", "2026-03-31 21:59:59+00", "infinity", "-infinity"]
MOMENTS = ["2024-01-31", "2024-01-31 00:00:01", "2024-02-01", "2024-02-29 12:00:00", "infinity", "-infinity", None]
SPANS = ["1 month", "30 days", "720 hours", "29 days 25 hours", "1 day", "24 hours", "-1 day", "1 month -29 days"]
WORDS = ["ada", "Ada", "ADA", "Ben", "ben", "Äda", "", "a long name that is not inlined", None]
UUIDS = [f"{digit}0000000-0000-0000-0000-00000000000{last}" for digit in "078f" for last in "01"]
PAIRS = ["[1, 1]", "[1, 2]", "[2, 0]", "[1, NULL]", "[NULL, 1]", "[2, NULL]", "[NULL, NULL]"]
RATIO = "t.x BETWEEN 0.9 * PREV(t.x) AND PREV(t.x)"

# The type of x, its values, and conditions on it.
CASES = [
    ("DECIMAL(18, 2)", ["100", "90", "89.99", "100.01", "0.10", "0.09", "0", "-90", "-100", None], [RATIO]),
    ("BIGINT", [10**18, 9 * 10**17, 9 * 10**17 - 1, 10**18 + 1, BIG, BIG - 1, 10, 9], [RATIO, "t.x >= 0.9::DOUBLE * PREV(t.x)"]),
    ("DECIMAL(38, 10)", [f"1{'0' * 26}", f"9{'0' * 25}", f"8{'9' * 25}.9999999999", f"1{'0' * 26}.0000000001", "-1"], [RATIO]),
    ("HUGEINT", [str(number) for number in (HUGE, HUGE - 1, -HUGE, 2**64, 2**64 - 1, 2**63, 0, -1)], ["t.x - 1 >= PREV(t.x)", "t.x // 2 = PREV(t.x) // 2"]),
    ("UBIGINT", [2**64 - 1, 2**63, BIG, 1, 0], ["t.x > PREV(t.x)::HUGEINT - 1 AND t.x % 2 <> PREV(t.x) % 2"]),
    ("INT", [1, 2, 3, None], ["t.x IS NOT DISTINCT FROM PREV(t.x)", "PREV(t.x) IS DISTINCT FROM abs(t.x - 1)"]),
    ("VARCHAR", ["EUR", "USD", "", None], ["t.x IS NOT DISTINCT FROM PREV(t.x)", "t.x IS DISTINCT FROM PREV(t.x)"]),
    ("DOUBLE", FLOATS, [RATIO, "t.x IS NOT DISTINCT FROM PREV(t.x)", "-t.x = PREV(t.x)", "NOT (t.x <= PREV(t.x) + 0.2)"]),
    ("FLOAT", FLOATS, [RATIO, "t.x <> PREV(t.x)", "t.x::DOUBLE > round(PREV(t.x)::DOUBLE, 2)"]),
    ("TIMESTAMP", MOMENTS, ["t.x::DATE >= PREV(t.x)", "t.x > PREV(t.x)::DATE AND t.x <= PREV(t.x) + INTERVAL 1 MONTH"]),
    ("TIMESTAMPTZ", ZONED, ["t.x >= PREV(t.x) + INTERVAL 1 DAY", "t.x > PREV(t.x) AND t.x < PREV(t.x) + INTERVAL 1 MONTH", "t.x - INTERVAL 1 DAY = PREV(t.x)", "t.x::TIMESTAMP + INTERVAL 1 HOUR > PREV(t.x)"]),
    ("TIMESTAMP_NS", [f"2024-01-01 00:00:00.00000{digits}" for digits in ("0001", "0002", "1000", "1001")], ["t.x > PREV(t.x)::TIMESTAMP"]),
    ("TIME", ["22:00", "23:30", "00:15", "24:00", "00:00"], ["t.x <= PREV(t.x) + INTERVAL 2 HOUR"]),
    ("INTERVAL", SPANS, ["t.x = PREV(t.x)", "t.x > PREV(t.x) AND t.x <= PREV(t.x) * 30"]),
    ("VARCHAR", WORDS, ["t.x > PREV(t.x)", "lower(t.x) = PREV(t.x)", "t.x COLLATE NOACCENT <= PREV(t.x)"]),
    ("VARCHAR COLLATE NOCASE", WORDS, ["t.x = PREV(t.x)", "t.x > PREV(t.x)", "t.x <> PREV(t.x)"]),
    ("VARCHAR", ["1", "01", "2", "10", " 2", None], ["t.x = PREV(t.x)::INT", "len(t.x) = PREV(t.x)"]),
    ("ENUM('low', 'mid', 'high')", ["low", "mid", "high", None], ["t.x > PREV(t.x)", "t.x::VARCHAR > PREV(t.x)"]),
    ("UUID", UUIDS, ["t.x > PREV(t.x)"]),
    ("BLOB", [r"\x00", r"\x00\x00", r"\xFF", "a", ""], ["t.x <= PREV(t.x)"]),
    ("BOOLEAN", [True, False, None], ["t.x >= PREV(t.x)"]),
    ("INT[]", [*PAIRS, "[]", "[1]", None], ["t.x > PREV(t.x)", "t.x = PREV(t.x)"]),
    ("INT[]", PAIRS, [f"(t.x[1], t.x[2]) {symbol} (PREV(t.x)[1], PREV(t.x)[2])" for symbol in (">", "<=", "=", "<>")]),
]  # fmt: skip


@pytest.fixture(scope="module")
def con():
    with connect() as con:
        con.execute("SET TimeZone = 'Europe/Berlin'; CREATE TABLE v AS SELECT range::INT AS id FROM range(-20, 21)")
        define_bank(con)
        yield con


def load(con, column_type, edges):
    con.execute(f"CREATE OR REPLACE TABLE e (id INT, s INT, d INT, x {column_type})")
    values = ", ".join(f"({n}, {s}, {d}, ?::{column_type.split(' COLLATE')[0]})" for n, (s, d, _) in enumerate(edges))
    con.execute(f"INSERT INTO e VALUES {values}", [x for *_, x in edges])


def load_hub(con, column_type, values):
    """Each value is on one edge into node 0 and on one edge out of it, so that each meets every other."""
    load(con, column_type, [edge for n, x in enumerate(values, 1) for edge in [(-n, 0, x), (0, n, x)]])


def joined(con, condition):
    """The ends of the pairs of edges that meet the condition. Some pairs must fail it, and some must not."""
    verdicts = rows(con, f"SELECT p.s, t.d, {re.sub(r'PREV[(]t[.]', '(p.', condition)} FROM e p JOIN e t ON p.d = t.s")
    pairs = [(first, last) for first, last, holds in verdicts if holds]
    assert 0 < len(pairs) < len(verdicts)
    return pairs


def two_or_more(condition, ends="true"):
    return f"(a)-[t WHERE {condition}]->{{2,}}(b) WHERE {ends} COLUMNS (a.id, b.id)"


EACH_CONDITION = [
    pytest.param(column_type, values, condition, id=f"{column_type}: {condition}")
    for column_type, values, conditions in CASES
    for condition in conditions
]


@pytest.mark.parametrize(("column_type", "values", "condition"), EACH_CONDITION)
def test_a_condition_gives_duckdbs_verdict(con, column_type, values, condition):
    load_hub(con, column_type, values)
    expected = joined(con, condition)
    check(con, match(two_or_more(condition), "g"), expected)
    last = expected[0][1]
    check(con, match(two_or_more(condition, f"b.id = {last}"), "g"), [pair for pair in expected if pair[1] == last])


# A comparison with COLLATE on one side is left to DuckDB, as documented.
@pytest.mark.parametrize(
    ("column_type", "values", "condition"), [case for case in EACH_CONDITION if "COLLATE" not in case.values[2]]
)
def test_a_condition_is_native(con, column_type, values, condition):
    load_hub(con, column_type, values[:1])
    text = plan(con, f"g MATCH {two_or_more(condition, 'a.id = -1')}")
    assert "native:" in text
    assert "warning" not in text


def test_a_condition_that_cannot_be_taken_apart_leaves_the_others_native(con):
    load_hub(con, "INT", [10, 9, 8, 20, 18, None])
    condition = f"{RATIO} AND t.x * PREV(t.x) <> 90"
    check(con, match(two_or_more(condition), "g"), joined(con, condition))
    assert re.search(r"native: .*0\.9", plan(con, f"g MATCH {two_or_more(condition)}"))


@pytest.mark.parametrize(
    ("column_type", "values"), [case[:2] for case in CASES if RATIO in case[2]], ids=lambda own: str(own)[:15]
)
@pytest.mark.parametrize("ratio", ["0.9", "0.9::DOUBLE"])
def test_a_ratio_gives_duckdbs_verdict(con, engine, column_type, values, ratio):
    load_hub(con, column_type, values)
    call = f"pgq.reach('e', 's', 'd', amount := 'x', min_ratio := {ratio}, max_ratio := 1, min_hops := 2, {engine})"
    check(con, f"SELECT source, target FROM {call}", joined(con, f"t.x >= {ratio} * p.x AND t.x <= 1 * p.x"))


@pytest.mark.parametrize("column_type", ["TINYINT", "UINTEGER", "BIGINT", "DECIMAL(4, 1)", "DECIMAL(18, 6)"])
@pytest.mark.parametrize(
    ("least", "most"),
    [("0.5", "1.50"), ("0.333", "1.0"), ("0.0", "0.334"), ("-0.5", "2.0"), ("0.9::DECIMAL(25, 20)", "1.000000001")],
)
def test_decimal_ratios_at_their_bounds(con, column_type, least, most):
    values = [0, 1, 2, 3, 4, 6, 9, 10, 100, 127]
    load_hub(con, column_type, values if column_type == "UINTEGER" else [*values, -1, -2, -3, -4, -9, -10])
    expected = joined(con, f"t.x >= {least} * p.x::DECIMAL(20, 6) AND t.x <= {most} * p.x::DECIMAL(20, 6)")
    call = f"pgq.reach('e', 's', 'd', amount := 'x', min_ratio := {least}, max_ratio := {most}, min_hops := 2"
    check(con, f"SELECT source, target FROM {call})", expected)
    check(con, f"SELECT source, target FROM {call}, target := [4, 7])", [row for row in expected if row[1] in (4, 7)])


def test_a_decimal_ratio_of_the_largest_amounts_does_not_overflow(con):
    amounts = ["9000000000000000.00", "8100000000000000.00", "8099999999999999.99"]
    load(con, "DECIMAL(18, 2)", [(0, 1, amounts[0]), (1, 2, amounts[1]), (1, 3, amounts[2])])
    check(con, "SELECT target FROM pgq.reach('e', 's', 'd', amount := 'x', min_ratio := 0.9, min_hops := 2)", [(2,)])


@pytest.mark.parametrize("most", [1, 2])
def test_a_whole_ratio_of_the_widest_integers_is_exact(con, engine, most):
    load(con, "UHUGEINT", [(0, 1, str(10**21)), (1, 2, str(most * 10**21)), (1, 3, str(most * 10**21 + 1))])
    check(
        con,
        f"SELECT target FROM pgq.reach('e', 's', 'd', amount := 'x', max_ratio := {most}, min_hops := 2, {engine})",
        [(2,)],
    )


def chain(*values):
    return [(n, n + 1, x) for n, x in enumerate(values)]


@pytest.mark.parametrize(
    ("condition", "edges", "expected"),
    [
        # The first edge follows no other, and the last has no follower.
        ("t.x * 2 < PREV(t.x)", chain(BIG, 5, 1), [(0, 2), (0, 3), (1, 3)]),
        ("t.x > PREV(t.x) * 2", chain(1, 5, BIG), [(0, 2), (0, 3), (1, 3)]),
        ("t.x + 1 > PREV(t.x) + 1", [*chain(1, 5), (7, 8, BIG)], [(0, 2)]),
        ("t.x::TINYINT > PREV(t.x)", chain(300, 1, 5), [(1, 3)]),
        # A row that fails a condition of its own is no edge.
        ("t.x < 100 AND t.x * 2 > PREV(t.x) * 2", chain(1, 5, BIG, 7), [(0, 2)]),
    ],
)
def test_an_overflow_on_an_edge_that_is_never_compared_is_no_error(con, condition, edges, expected):
    load(con, "BIGINT", edges)
    check(con, match(two_or_more(condition), "g"), expected)
    check(con, match(two_or_more(condition, "b.id = 2"), "g"), [pair for pair in expected if pair[1] == 2])


@pytest.mark.parametrize("condition", ["t.x * 2 > PREV(t.x)", "t.x < PREV(t.x) * 2"])
def test_an_overflow_on_an_edge_that_is_compared_is_an_error(con, condition):
    load(con, "BIGINT", chain(BIG // 2, BIG - 5, 5))
    assert "overflow" in refused(con, match(two_or_more(condition), "g")).lower()


def test_a_ratio_overflows_only_where_an_edge_follows(con, engine):
    call = f"pgq.reach('e', 's', 'd'{named({'amount': 'x', 'min_ratio': 2, 'source': 0})}, {engine})"
    load(con, "BIGINT", chain(1, 5, BIG))
    check(con, f"SELECT target FROM {call}", [(1,), (2,), (3,)])
    load(con, "BIGINT", chain(1, 5, BIG, 7))
    assert "overflow" in refused(con, f"FROM {call}").lower()
