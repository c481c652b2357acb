"""Keys and values keep their types, and are compared as DuckDB compares them."""

import pytest
from support import bag, check, one, refused, rows

INTEGERS = {"TINYINT": 7, "SMALLINT": 15, "INTEGER": 31, "BIGINT": 63, "HUGEINT": 127}
STAMPS = ["-infinity", "1969-12-31 23:59:59", "2024-01-01", "2024-01-01 00:00:01", "infinity"]
# In rising order.
VALUES = {
    **{name: [-(2**bits), -1, 0, 2**bits - 2, 2**bits - 1] for name, bits in INTEGERS.items()},
    **{"U" + name: [0, 1, 2**bits, 2 ** (bits + 1) - 2, 2 ** (bits + 1) - 1] for name, bits in INTEGERS.items()},
    **{f"DECIMAL({width},1)": ["-9.9", "-0.1", "0", "0.1", "9" * (width - 1) + ".9"] for width in (4, 9, 18, 38)},
    **{name: ["-inf", "-1.5", "0", "1e-30", "inf", "nan"] for name in ("FLOAT", "DOUBLE")},
    **{name: STAMPS for name in ("TIMESTAMP", "TIMESTAMP_S", "TIMESTAMP_MS", "TIMESTAMPTZ")},
    "TIMESTAMP_NS": ["1969-01-01", "2024-01-01", "2024-01-01 00:00:00.000000001"],
    "DATE": ["-infinity", "1900-01-01", "2024-01-01", "infinity"],
    "TIME": ["00:00:00", "00:00:00.000001", "24:00:00"],
    "INTERVAL": ["-1 year", "-1 hour", "23 hours", "1 day", "25 hours", "1 month", "31 days"],
}
KEYS = VALUES | {
    "INTERVAL": ["-1 year", "-1 hour", "1 day 1 hour", "1 month"],
    "VARCHAR": ["", "a", "A", "twelve bytes", "thirteen byte", "thirteen bytE", "Ünïcödé " * 40],
    "BLOB": ["", "\\x00", "\\x00\\x00", "\\xFF" * 20],
    "UUID": [f"{digit * 8}-0000-0000-0000-000000000001" for digit in "078f"],
    "BOOLEAN": ["true", "false"],
    "ENUM('x', 'y''s', 'z')": ["z", "x", "y''s"],
    "BIT": ["0", "00", "1" * 200],
    "BIGNUM": ["-1", "1", "9" * 60],
    "TIMETZ": ["01:00:00+00", "02:00:00+00"],
}


def numbered(con, own_type, texts):
    values = ", ".join(f"({number}, '{text}'::{own_type})" for number, text in enumerate(texts))
    con.execute(f"CREATE TABLE x AS FROM (VALUES {values}) v(n, x)")


def same(con, sql, expected):
    as_text = "SELECT COLUMNS(*)::VARCHAR, typeof(COLUMNS(*)) FROM ({})"
    found = rows(con, as_text.format(sql))
    assert found
    assert bag(found) == bag(rows(con, as_text.format(expected)))


@pytest.mark.parametrize("own_type", KEYS)
def test_keys(con, engine, own_type):
    numbered(con, own_type, KEYS[own_type])
    con.execute("CREATE TABLE e AS SELECT a.x AS s, b.x AS d FROM x a JOIN x b ON b.n = a.n + 1")
    pairs, call = "SELECT a.x, b.x FROM x a JOIN x b ON a.n < b.n", "SELECT source, target FROM pgq.reach('e', 's', 'd'"
    same(con, f"{call}, {engine})", pairs)
    same(con, f"{call}, source := (SELECT x FROM x WHERE n = 0), {engine})", pairs + " WHERE a.n = 0")
    same(con, f"{call}, target := (SELECT list(x::VARCHAR) FROM x), {engine})", pairs)
    longest = "SELECT nodes FROM pgq.paths('e', 's', 'd') ORDER BY hops DESC LIMIT 1"
    same(con, longest, "SELECT list(x ORDER BY n) FROM x")


@pytest.mark.parametrize("own_type", VALUES)
def test_values(con, engine, own_type):
    numbered(con, own_type, VALUES[own_type])
    # A walk of two edges for each pair of values.
    con.execute("""CREATE TABLE e AS SELECT (a.n * 10 + b.n) * 10 + i AS s, s + 1 AS d, [a.x, b.x][i + 1] AS t
                   FROM x a, x b, range(2) r(i)""")
    for ordering in ("<", "<=", ">", ">="):
        call = f"pgq.reach('e', 's', 'd', 't', ordering := '{ordering}', {engine}) WHERE target = source + 2"
        expected = f"SELECT a.s, b.d, b.t FROM e a JOIN e b ON a.d = b.s AND a.t {ordering} b.t"
        same(con, f"FROM {call}", expected)


@pytest.mark.parametrize(
    ("a", "b"),
    [("'-0.0'::DOUBLE", "0::DOUBLE"), ("'nan'::FLOAT", "-'nan'::FLOAT"), ("INTERVAL 1 DAY", "INTERVAL 24 HOUR")],
)
def test_equal_values_that_are_spelt_differently(con, engine, a, b):
    con.execute(f"CREATE TABLE e AS FROM (VALUES (1, 2, {a}), (2, 3, {b})) v(s, d, t)")
    count = f"SELECT count(*) FROM pgq.reach('e', 's', 'd', 't', {engine}, ordering := "
    assert [one(con, f"{count}'{ordering}')") for ordering in ("<", ">", "<=", ">=")] == [2, 2, 3, 3]
    con.execute(f"CREATE TABLE loops AS SELECT {a} AS s, {b} AS d")
    assert one(con, f"SELECT count(*) FROM pgq.reach('loops', 's', 'd', min_hops := 2, {engine})") == 1


@pytest.mark.parametrize(
    ("own_type", "a", "b", "exact", "less", "more"),
    [
        ("TINYINT", "-128", "127", "255", "254.5", "255.5"),
        ("BIGINT", -(2**63), 2**63 - 1, 2**64 - 1, 2**64 - 2, 2**64),
        ("DECIMAL(9,2)", "0.10", "0.40", "0.3", "0.299", "0.301"),
        ("DECIMAL(30,2)", "0.10", "0.40", "0.3e0", "0.29e0", "1"),
        ("DOUBLE", "1", "1.5", "0.5", "0.49", "0.51e0"),
        ("DATE", "2024-02-28", "2024-03-01", "INTERVAL 2 DAY", "INTERVAL 47 HOUR", "INTERVAL 49 HOUR"),
        ("TIME", "08:00", "08:02", "INTERVAL 2 MINUTE", "INTERVAL 119 SECOND", "INTERVAL 121 SECOND"),
        (
            "TIMESTAMPTZ",
            "2024-03-30 12:00:00+01",
            "2024-03-31 13:00:00+02",
            "INTERVAL 1 DAY",
            "INTERVAL 23 HOUR",
            "INTERVAL 25 HOUR",
        ),
        (
            "TIMESTAMP_S",
            "2024-01-01",
            "2024-01-01 00:00:01",
            "INTERVAL 1 SECOND",
            "INTERVAL 999 MILLISECOND",
            "INTERVAL 1001 MILLISECOND",
        ),
        (
            "TIMESTAMP_NS",
            "2024-01-01",
            "2024-01-01 00:00:00.000002",
            "INTERVAL 2 MICROSECOND",
            "INTERVAL 1 MICROSECOND",
            "INTERVAL 3 MICROSECOND",
        ),
        ("INTERVAL", "11 months", "1 year 1 day", "INTERVAL 31 DAY", "INTERVAL 30 DAY", "INTERVAL 32 DAY"),
    ],
)
def test_gaps_are_exact(con, engine, own_type, a, b, exact, less, more):
    con.execute(f"CREATE TABLE e AS FROM (VALUES (1, 2, '{a}'::{own_type}), (2, 3, '{b}'::{own_type})) v(s, d, t)")
    count = f"SELECT count(*) FROM pgq.reach('e', 's', 'd', 't', source := 1, target := 3, {engine}"
    for bound, expected in [("min_gap", [1, 1, 0]), ("max_gap", [0, 1, 1]), ("max_span", [0, 1, 1])]:
        assert [one(con, f"{count}, {bound} := {gap})") for gap in (less, exact, more)] == expected, bound


def test_windows_of_another_type(con, engine):
    con.execute("CREATE TABLE e AS SELECT 1 AS s, i AS d, DATE '2024-01-01' + i::INT AS t FROM range(2, 6) r(i)")
    call = f"SELECT target FROM pgq.reach('e', 's', 'd', 't', sources := 'w', {engine})"
    bounds = "TIMESTAMP '2024-01-03 00:00:01' AS start, TIMESTAMP '2024-01-05 23:00' AS until"
    check(con, f"WITH w AS (SELECT 1, {bounds}) {call}", [(3,), (4,)])
    check(con, f"WITH w AS (SELECT 1, DATE '2024-01-06' AS start, NULL::INTEGER AS until) {call}", [(5,)])
    refused(con, f"WITH w AS (SELECT 1, 5 AS start) {call}", "start and until", "type of value")
    con.execute("CREATE OR REPLACE TABLE e AS SELECT 1 AS s, 2 AS d, 3::TINYINT AS t")
    for start, until, expected in [(-999, 999, [(2,)]), (999, "NULL", []), ("NULL", -999, [])]:
        check(con, f"WITH w AS (SELECT 1, {start} AS start, {until} AS until) {call}", expected)


@pytest.mark.parametrize(
    ("src", "dst", "common"),
    [("INTEGER", "VARCHAR", "VARCHAR"), ("UBIGINT", "TINYINT", "HUGEINT"), ("DOUBLE", "INTEGER", "DOUBLE")],
)
def test_keys_of_two_types(con, engine, src, dst, common):
    con.execute(f"CREATE TABLE e (s {src}, d {dst}); INSERT INTO e VALUES (1, 2), (2, 3)")
    call = f"pgq.reach('e', 's', 'd', source := 1, {engine})"
    check(con, f"SELECT target::INT, typeof(target) FROM {call}", [(2, common), (3, common)])


def test_text_keys_are_compared_byte_by_byte(con, engine):
    con.execute("CREATE TABLE e (s VARCHAR COLLATE NOCASE, d VARCHAR COLLATE NOCASE)")
    con.execute("INSERT INTO e VALUES ('a', 'b'), ('B', 'c'), ('A', 'd')")
    check(con, f"SELECT target FROM pgq.reach('e', 's', 'd', source := 'a', {engine})", [("b",)])


def test_costs_keep_their_kind(con):
    for cost, total in [
        ("127::TINYINT", "254"),
        ("0.1", "0.2"),
        ("0.25::FLOAT", "0.5"),
        ("INTERVAL 13 HOUR", "1 day 02:00:00"),
    ]:
        edges = f"WITH e AS (SELECT i AS s, i + 1 AS d, {cost} AS c FROM range(2) r(i))"
        call = "pgq.paths('e', 's', 'd', source := 0, target := 2, selector := 'cheapest', cost := 'c')"
        assert one(con, f"{edges} SELECT cost::VARCHAR FROM {call}") == total


@pytest.mark.parametrize("signed", ["TINYINT", "SMALLINT", "INTEGER", "BIGINT"])
def test_the_widest_unsigned_type_beside_a_signed_one(con, engine, signed):
    con.execute(f"CREATE TABLE e AS SELECT {2**127 - 1}::UHUGEINT AS u, (-1)::{signed} AS i")
    check(con, f"FROM pgq.reach('e', 'u', 'i', 'i', arrival := 'u', {engine})", [(2**127 - 1, -1, 2**127 - 1)])
    con.execute("UPDATE e SET u = u + 1::UHUGEINT")
    refused(con, f"FROM pgq.reach('e', 'i', 'u', {engine})", "pgq.reach: ", str(2**127), "cast")
