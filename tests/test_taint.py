"""`taint` and `taint_edges`: the rules, a replay in exact fractions, and bad input."""

import random
from decimal import Decimal, getcontext
from fractions import Fraction
from functools import cached_property

import pytest
from support import EFFORT, bag, check, connect, named, one, refused, rows, table
from taint_oracle import POLICIES, Payment, trace

getcontext().prec = 80
LEDGER = "'e', 'src', 'dst', 'ts', amount := 'amount'"
# Each type with the unit of its random amounts. A float's must be a power of two, or the type itself would round.
UNITS = {
    "INTEGER": 1,
    "UTINYINT": 1,
    "UBIGINT": 2**60,
    "HUGEINT": 10**30 + 1,
    "UHUGEINT": 2**124,
    "DECIMAL(18, 2)": Fraction(1, 10),
    "DECIMAL(38, 0)": 10**37 - 1,
    "DECIMAL(38, 20)": Fraction(10**36 + 1, 10**20),
    "DOUBLE": Fraction(1, 4),
    "FLOAT": Fraction(1, 2),
}
BALANCE_UNITS = {"BIGINT": 1, "DECIMAL(12, 4)": Fraction(125, 10**4), "DOUBLE": Fraction(1, 8)}


def text(amount):
    return None if amount is None else format(Decimal(amount.numerator) / Decimal(amount.denominator), "f")


def ledger(con, payments, amount_type="DECIMAL(18, 2)"):
    content = [(*payment[:4], text(payment[4] and Fraction(payment[4]))) for payment in payments]
    table(con, "e", f"id INTEGER, src INTEGER, dst INTEGER, ts INTEGER, amount {amount_type}", content)


def close(expected):
    return pytest.approx(float(expected), rel=1e-9, abs=0)


@pytest.mark.parametrize(("policy", "received"), zip(POLICIES, [25, 30, 10, None], strict=True))
def test_the_four_rules_differ(con, policy, received):
    ledger(con, [(1, 0, 1, 1, 60), (2, 9, 1, 2, 40), (3, 1, 2, 3, 50)])
    table(con, "opening", "account INTEGER, amount INTEGER", [(1, 20)])
    expected = [(0, 1, 60, 60 - (received or 0), 1)] + [(0, 2, received, received, 3)] * bool(received)
    check(con, f"FROM pgq.taint({LEDGER}, source := 0, policy := '{policy}', balances := 'opening')", expected)


class RandomLedger:
    def __init__(self, con, seed):
        self.seed, rng = seed, random.Random(seed)
        nodes, amount_type = range(rng.choice([3, 5, 8, 20])), rng.choice(list(UNITS))
        unit, moments = UNITS[amount_type], rng.choice([3, 10, 1000])
        amounts = [None, *(Fraction(count) * unit for count in (0, 1, 1, 2, 2, 3, 4, 5, 9))]
        self.payments = [
            Payment(number, rng.choice(nodes), rng.choice(nodes), rng.randrange(moments), rng.choice(amounts))
            for number in range(rng.randint(0, 60))
        ]
        ledger(con, self.payments, amount_type)
        self.arguments = {"policy": rng.choice(POLICIES)}
        self.balances, self.stops = [], []
        if rng.random() < 0.5:
            units = BALANCE_UNITS if unit <= 1 and amount_type not in ("DOUBLE", "FLOAT") else {}
            balance_type, unit = rng.choice([(amount_type, unit), *units.items()])
            self.balances = [(node, Fraction(rng.randint(0, 9)) * unit) for node in rng.sample([*nodes, 99], 3)]
            table(con, "b", f"node BIGINT, amount {balance_type}", [(node, text(own)) for node, own in self.balances])
            self.arguments["balances"] = "b"
        if rng.random() < 0.3:
            self.stops = self.arguments["stop_at"] = rng.sample([*nodes, 99], 2)
        # More than fifteen take a second replay.
        count = rng.choice([1, 1, 2, 6, 25])
        if rng.random() < 0.4:
            bounds = [None, *range(0, moments, moments // 3)]
            self.sources = {(rng.choice([*nodes, 99]), *rng.choices(bounds, k=2)) for _ in range(count)}
            table(con, "alerts", "node INTEGER, start INTEGER, until INTEGER", [*self.sources, *self.sources])
            self.arguments["sources"] = "alerts"
        else:
            self.arguments["source"] = rng.choices([*nodes, 99], k=count)
            self.sources = {(node,) for node in self.arguments["source"]}

    @cached_property
    def traces(self):
        rules = self.arguments["policy"], self.balances, self.stops
        return [(node, own, trace(self.payments, node, *rules, own or [None] * 2)) for node, *own in self.sources]


def check_nodes(case, found):
    """Checks the rows of `taint`, and returns how many there are."""
    expected = {}
    for source, window, traced in case.traces:
        for node, received in traced.received.items():
            # The lowest balance is a difference, which is only as exact as the holdings are.
            held = pytest.approx(float(traced.held[node]), rel=1e-9, abs=float(received) * 1e-13)
            expected[source, node, *window] = (close(received), held, traced.first[node])
    assert {(*row[:2], *row[5:]): row[2:5] for row in found} == expected, (case.seed, case.arguments)
    assert len(found) == len(expected)
    return len(found)


def check_ledger(con, case):
    call, expected = f"{LEDGER}{named(case.arguments)}", {}
    edges = {(row[0], *row[6:]): row[1:6] for row in rows(con, f"FROM pgq.taint_edges({call}, id := 'id')")}
    for source, window, traced in case.traces:
        for number, tainted in traced.by_edge.items():
            expected[source, number, *window] = (*case.payments[number][1:], close(tainted))
    assert edges == expected, (case.seed, call)
    return check_nodes(case, rows(con, f"FROM pgq.taint({call})"))


@pytest.mark.parametrize("batch", range(2 * EFFORT))
def test_a_replay_in_exact_fractions(con, batch):
    assert sum(check_ledger(con, RandomLedger(con, f"{batch} {seed}")) for seed in range(120)) > 500


@pytest.fixture(scope="module")
def bank():
    with connect() as con:
        con.execute("""CREATE TABLE e AS SELECT i AS id, (pow(hash(i, 1) % 1000 / 1000, 3) * 3000)::INT AS src,
            (pow(hash(i, 2) % 1000 / 1000, 3) * 3000)::INT AS dst, (hash(i, 3) % 40000)::INT AS ts,
            ((hash(i, 4) % 100000) / 100)::DECIMAL(18, 2) AS amount FROM range(60000) r(i)""")
        yield con


@pytest.mark.parametrize("policy", POLICIES)
def test_no_money_is_made_or_lost(bank, policy):
    # A source that stops what comes back has only the taint that it pays.
    call = f"{LEDGER}, source := 0, stop_at := 0, policy := '{policy}'"
    paid = one(bank, "SELECT sum(amount) FROM e WHERE src = 0 AND dst <> 0")
    assert one(bank, f"SELECT sum(held) FROM pgq.taint({call})") == close(paid)
    assert one(bank, f"SELECT bool_and(tainted > 0 AND tainted <= amount * (1 + 1e-15)) FROM pgq.taint_edges({call})")
    by_edges = dict(rows(bank, f"SELECT dst, sum(tainted) FROM pgq.taint_edges({call}) GROUP BY dst"))
    assert dict(rows(bank, f"SELECT target, received FROM pgq.taint({call})")) == pytest.approx(by_edges)


def test_taint_goes_only_where_reach_allows(bank):
    tainted = f"pgq.taint({LEDGER}, source := [5, 900])"
    joined = f"{tainted} LEFT JOIN pgq.reach('e', 'src', 'dst', 'ts', source := [5, 900]) USING (source, target)"
    [(count, allowed)] = rows(bank, f"SELECT count(*), count(*) FILTER (last_value <= first_value) FROM {joined}")
    assert count == allowed > 500


@pytest.mark.parametrize("policy", POLICIES)
def test_many_sources_are_traced_apart(bank, policy):
    def traced(sources):
        query = "SELECT source, target, received::FLOAT, held::FLOAT, first_value FROM pgq.taint"
        return bag(rows(bank, f"{query}({LEDGER}, source := {sources}, policy := '{policy}')"))

    sources = [*range(20), *range(700, 3000, 9)]
    together = traced(sources)
    for source in sources[::37]:
        assert traced(source) == bag(row for row in together.elements() if row[0] == source)


def test_decimal_lots_are_cut_exactly(con):
    # In floats 0.1 + 0.2 passes 0.3, and the second payment would take some of the tainted lot.
    ledger(con, [(1, 0, 1, 1, 5), (2, 1, 2, 2, Fraction("0.1")), (3, 1, 3, 3, Fraction("0.2"))])
    for balance in ("0.3", "0.3::DOUBLE"):
        con.execute(f"CREATE OR REPLACE TABLE b AS SELECT 1 AS node, {balance} AS amount")
        for policy in ("fifo", "lowest_balance"):
            call = f"pgq.taint({LEDGER}, source := 0, policy := '{policy}', balances := 'b')"
            check(con, f"SELECT target, held FROM {call}", [(1, 5)])


def test_dust_stays_under_the_lowest_balance(con):
    ledger(con, [(1, 0, 1, 1, 1), (2, 9, 1, 1, 10**13), (3, 1, 2, 2, 10**13 + 1)], "BIGINT")
    call = f"SELECT target, held FROM pgq.taint({LEDGER}, source := 0, policy := "
    check(con, f"{call}'lowest_balance')", [(1, 1)])
    check(con, f"{call}'pro_rata')", [(1, 0), (2, 1)])


def test_keys_values_and_amounts_keep_their_types(con):
    con.execute("""CREATE TABLE t AS FROM (VALUES
        ('a long name of a thief', 'mule', 1, 1, DATE '2026-01-01', 10.50), ('mule', 'shop', 1, 2, DATE '2026-01-02', 4.00)
        ) t(src, dst, block, position, day, amount)""")
    call = "amount := 'amount', source := 'a long name of a thief'"
    found = rows(con, f"SELECT value::VARCHAR, amount, edge_id FROM pgq.taint_edges('t', 'src', 'dst', 'day', {call})")
    assert sorted(found) == [("2026-01-01", Decimal("10.50"), None), ("2026-01-02", Decimal("4.00"), None)]
    by_parts = f"SELECT target, held, first_value FROM pgq.taint('t', 'src', 'dst', ['block', 'position'], {call})"
    check(con, by_parts, [("mule", 6.5, {"block": 1, "position": 1}), ("shop", 4, {"block": 1, "position": 2})])


def test_balances_from_a_file(con, tmp_path):
    ledger(con, [(1, 0, 1, 1, 60), (2, 1, 2, 2, 50)])
    (tmp_path / "opening.csv").write_text("account,amount\n1,39.5\n7,\n")
    call = f"pgq.taint({LEDGER}, source := 0, policy := 'fifo', balances := '{tmp_path}/opening.csv')"
    check(con, f"SELECT target, received FROM {call}", [(1, 60), (2, 10.5)])


@pytest.mark.parametrize(
    ("edges", "arguments", "words"),
    [
        ("SELECT * REPLACE (-amount AS amount) FROM e", ", source := 0", ["edge from 0 to 1", "-60.00", "negative"]),
        ("SELECT * REPLACE ('nan'::DOUBLE AS amount) FROM e", ", source := 0", ["edge from 0 to 1", "NaN"]),
        ("SELECT * REPLACE ('inf'::FLOAT AS amount) FROM e", ", source := 0", ["edge from 0 to 1", "infinite"]),
        ("SELECT * REPLACE (amount::VARCHAR AS amount) FROM e", ", source := 0", ["amount", "VARCHAR", "cast"]),
        ("FROM e", "", ["source :=", "sources :="]),
        ("FROM e", ", source := 0, sources := 'e'", ["sources takes the place of source"]),
        ("FROM e", ", source := 0, policy := 'haircut'", ["haircut", "'pro_rata'"]),
    ],
)
@pytest.mark.parametrize("function", ["taint", "taint_edges"])
def test_bad_edges_and_arguments(con, function, edges, arguments, words):
    ledger(con, [(1, 0, 1, 1, 60)])
    call = f"pgq.{function}('v', 'src', 'dst', 'ts', amount := 'amount'{arguments})"
    refused(con, f"WITH v AS ({edges}) FROM {call}", f"pgq.{function}", *words)


@pytest.mark.parametrize(
    ("balances", "words"),
    [
        ("VALUES (1, 5), (0, 2), (1, 5)", ["the key 1 twice"]),
        ("VALUES (77, 5), (77, 6)", ["the key 77 twice"]),
        ("VALUES (1, -5)", ["balance of 1", "negative"]),
        ("VALUES (1, 'nan'::DOUBLE)", ["balance of 1", "NaN"]),
        ("VALUES (1, 1e60)", ["differ too much in size"]),
        ("VALUES (1, '5')", ["second column of balances", "VARCHAR"]),
        ("VALUES (1)", ["balances has one column"]),
    ],
)
def test_bad_balances(con, balances, words):
    ledger(con, [(1, 0, 1, 1, 60)])
    query = f"WITH b AS ({balances}) SELECT count(*) FROM pgq.taint({LEDGER}, source := 0, balances := 'b')"
    refused(con, query, "pgq.taint", *words)


def test_the_amount_is_required_and_named(con):
    ledger(con, [(1, 0, 1, 1, 60)])
    refused(con, "FROM pgq.taint('e', 'src', 'dst', 'ts', source := 0)", "amount is required")
    refused(con, "FROM pgq.taint('e', 'src', 'dst', 'ts', 'amount', source := 0)", "go by name")
