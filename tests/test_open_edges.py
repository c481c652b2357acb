"""Edges that stay open: the types of their instants, and what they cannot go with."""

import pytest
from support import check, refused, rows, table

# For each type: an instant from a number, and a gap of one.
CLOCKS = {
    "TINYINT": ("{} - 20", "1"),
    "UBIGINT": ("18446744073709551000 + {}", "1"),
    "HUGEINT": ("-1267650600228229401496703205376 + {}", "1"),
    "DECIMAL(9, 2)": ("{} * 0.25", "0.25"),
    "DECIMAL(30, 10)": ("{} * 0.5 - 3", "0.5"),
    "FLOAT": ("{} / 4 - 1", "0.25"),
    "DOUBLE": ("{} / 8 - 1", "0.125"),
    "DATE": ("DATE '1969-12-25' + {}", "INTERVAL 1 DAY"),
    "TIME": ("TIME '08:00' + to_minutes({})", "INTERVAL 1 MINUTE"),
    "INTERVAL": ("to_hours({} + 20)", "INTERVAL 1 HOUR"),
    "TIMESTAMP_S": ("TIMESTAMP '2026-01-01' + to_seconds({})", "INTERVAL 500 MILLISECOND"),
    "TIMESTAMP_NS": ("make_timestamp_ns(7 + 1000 * {})", "INTERVAL 1 MICROSECOND"),
    "TIMESTAMPTZ": ("TIMESTAMPTZ '2026-03-20 00:00:00+00' + to_hours(24 * {})", "INTERVAL 1 DAY"),
}
OPEN = "'e', 's', 'd', 'opens', ordering := '<=', open_until := 'closes'"


@pytest.mark.parametrize("kind", CLOCKS)
def test_instants_that_no_row_has(con, kind):
    pattern, gap = CLOCKS[kind]

    def at(number):
        return f"CAST({pattern.format(number)} AS {kind})"

    def texts(*numbers):
        return list(rows(con, "SELECT " + ", ".join(f"{at(number)}::VARCHAR" for number in numbers))[0])

    con.execute(f"""SET TimeZone = 'Europe/Paris';
        CREATE TABLE e AS FROM (VALUES (1, 2, {at(0)}, {at(6)}, {at(10)}), (2, 3, {at(0)}, {at(6)}, {at(10)}),
            (3, 4, {at(20)}, {at(20)}, NULL), (3, 5, {at(0)}, {at(0)}, {at(16)})) t(s, d, opens, lands, closes);
        CREATE TABLE alert AS SELECT 1 AS key, {at(3)} AS start""")
    given = f"{OPEN}, arrival := 'lands', min_gap := {gap}"
    lists = "edge_values::VARCHAR[], edge_arrivals::VARCHAR[]"
    check(
        con,
        f"SELECT {lists} FROM pgq.paths({given}, sources := 'alert', target := [4, 5])",
        [(texts(3, 10, 20), texts(9, 16, 20))],
    )
    for engine in ("native", "sql"):
        reach = f"SELECT {{}}, last_value::VARCHAR FROM pgq.reach({given}, engine := '{engine}', {{}})"
        check(con, reach.format("target", "sources := 'alert'"), zip([2, 3, 4], texts(9, 16, 20), strict=True))
        check(con, reach.format("source", "target := 5"), zip([1, 2, 3], texts(14, 7, 0), strict=True))
    con.execute("RESET TimeZone")


def test_the_three_columns_are_brought_to_one_type(con, engine):
    table(con, "e", "s INT, d INT, opens DATE, closes TIMESTAMP", [(1, 2, "2026-01-01", "2026-01-01 12:00")])
    table(con, "alert", "key INT, start TIMESTAMP", [(1, "2026-01-01 11:30"), (1, "2026-01-01 12:01")])
    check(
        con,
        f"SELECT last_value::VARCHAR FROM pgq.reach({OPEN}, sources := 'alert', {engine})",
        [("2026-01-01 11:30:00",)],
    )
    table(con, "e", "s INT, d INT, opens SMALLINT, closes DECIMAL(4, 1)", [(1, 2, 1000, None), (2, 3, 0, 999.5)])
    check(con, f"SELECT target FROM pgq.reach({OPEN}, source := 1, {engine})", [(2,)])


def test_edges_that_are_always_open(con, engine):
    content = [(1, 2, "-infinity", "infinity"), (2, 3, "2026-01-01", None), (3, 4, "-infinity", "infinity")]
    table(con, "e", "s INT, d INT, opens TIMESTAMP, closes TIMESTAMP", content)
    reach = (
        f"SELECT last_value::VARCHAR FROM pgq.reach({OPEN}, min_gap := INTERVAL 1 HOUR, {engine}, {{}}) ORDER BY target"
    )
    assert rows(con, reach.format("source := 1")) == [
        ("-infinity",),
        ("2026-01-01 00:00:00",),
        ("2026-01-01 01:00:00",),
    ]
    check(con, reach.format("target := 4"), [("-infinity",), ("2026-01-01 01:00:00",), ("2026-01-01 01:00:00",)])


@pytest.mark.parametrize("ends", ["source := 1", "target := 3"])
@pytest.mark.parametrize("function", ["reach", "paths"])
def test_a_landing_past_the_type_is_an_error(con, function, ends):
    content = [(1, 2, "23:58", "23:58", None), (2, 3, "08:00", "08:05", "23:59")]
    table(con, "e", "s INT, d INT, opens TIME, lands TIME, closes TIME", content)
    refused(con, f"FROM pgq.{function}({OPEN}, arrival := 'lands', {ends})", "lands later than", "INTERVAL")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (OPEN, ["from 2 to 3", "closes before it opens"]),
        (OPEN.replace("'<='", "'<'"), ["open_until", "ordering := '<='"]),
        (OPEN.replace("ordering := '<='", "motif := '<*'"), ["motif", "open_until"]),
        (OPEN.replace("'opens', ordering := '<=', ", ""), ["open_until", "with a value"]),
        (OPEN.replace("'opens'", "['opens', 's']"), ["open_until", "one column"]),
        (OPEN.replace("'closes'", "'day'"), ["open_until a DATE", "cast"]),
        *[(f"{OPEN}, cost := 's', {name} := 1", [name, "open_until"]) for name in ("max_gap", "max_span", "max_cost")],
        *[
            (f"{OPEN}, cost := 's', selector := '{name}'", [f"'{name}'", "open_until"])
            for name in ("cheapest", "all_cheapest", "costliest", "latest", "fastest", "profile")
        ],
        ("'e', 's', 'd', selector := 'pareto'", ["'pareto'", "need a value"]),
        ("'e', 's', 'd', 'opens', ordering := '>', selector := 'profile'", ["'profile'", "'<' or '<='"]),
    ],
)
def test_errors(con, arguments, words):
    table(con, "e", "s INT, d INT, opens INT, closes INT, day DATE", [(1, 2, 1, None, None), (2, 3, 5, 4, None)])
    refused(con, f"FROM pgq.paths({arguments})", "pgq.paths: ", *words)
