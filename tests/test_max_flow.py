"""`max_flow` against another solver, with each flow checked for capacity and order."""

import random
from fractions import Fraction

import pytest
from flow_oracle import checked_total, most
from support import EFFORT, check, named, refused, rows
from taint_oracle import Payment
from test_taint import UNITS, ledger

EDGES = "'e', 'src', 'dst'"


def check_flow(con, payments, arguments, slack=0):
    """Returns the most."""
    ordering = arguments.get("ordering", "<") if "value" in arguments else None
    ends = arguments["source"], arguments["target"], None if ordering == "none" else ordering
    found = rows(con, f"FROM pgq.max_flow({EDGES}, amount := 'amount', id := 'id'{named(arguments)})")
    assert len({row[5] for row in found}) == len(found)
    for src, dst, value, amount, _, number in found:
        payment = payments[number]
        assert (src, dst, amount, value) == (*payment[1:3], payment.amount, ordering and payment.value)
    total = checked_total([(payments[row[5]], Fraction(row[4])) for row in found], *ends, slack)
    assert abs(total - most([payment for payment in payments if payment.amount is not None], *ends)) <= slack
    return total


def random_question(rng, nodes):
    chosen = rng.sample([*nodes, 999], min(rng.choice([2, 2, 4]), len(nodes)))
    orderings = [
        {},
        {"value": "ts"},
        {"value": "ts"},
        *({"value": "ts", "ordering": own} for own in ("<=", "<=", "none")),
    ]
    return {"source": chosen[::2], "target": chosen[1::2], **rng.choice(orderings)}


@pytest.mark.parametrize("batch", range(2 * EFFORT))
def test_random_ledgers(con, batch):
    with_flow = 0
    for seed in range(100):
        rng = random.Random(f"{batch} {seed}")
        nodes, moments, amount_type = (
            range(rng.choice([3, 6, 12, 30])),
            rng.choice([2, 6, 200]),
            rng.choice(list(UNITS)),
        )
        amounts = [None, *(Fraction(count) * UNITS[amount_type] for count in range(10))]
        payments = [
            Payment(number, rng.choice(nodes), rng.choice(nodes), rng.randrange(moments), rng.choice(amounts))
            for number in range(rng.randint(0, 7 * len(nodes)))
        ]
        ledger(con, payments, amount_type)
        with_flow += check_flow(con, payments, random_question(rng, nodes)) > 0
    assert with_flow > 25


@pytest.mark.parametrize("seed", range(4))
def test_a_bank_with_hubs_and_floats_that_round(con, seed):
    rng = random.Random(seed)

    def account():
        return int(rng.random() ** 3 * 150)

    payments = [
        Payment(number, account(), account(), rng.randrange(1500), Fraction(round(10 ** rng.uniform(-1, 3), 2)))
        for number in range(1500)
    ]
    ledger(con, payments, "DOUBLE")
    question = {"source": [seed % 2], "target": [1 - seed % 2], "value": "ts", "ordering": ["<", "<="][seed // 2]}
    assert check_flow(con, payments, question, slack=1e-9) > 1000


def test_money_cannot_leave_before_it_arrives(con):
    ledger(con, [(0, 0, 1, 5, 10), (1, 1, 2, 4, 10), (2, 1, 2, 5, 3), (3, 1, 2, 6, 4)])
    total = f"SELECT sum(flow) FILTER (dst = 2) FROM pgq.max_flow({EDGES}, amount := 'amount', source := 0, target := 2"
    for more, expected in [(", value := 'ts'", 4), (", value := 'ts', ordering := '<='", 7), ("", 10)]:
        check(con, f"{total}{more})", [(expected,)])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("amount := 'amount', source := [0, 1], target := [2, 1]", ["the key 1 is both"]),
        ("amount := 'amount', source := 44, target := 44", ["the key 44 is both"]),
        ("amount := 'amount', source := 0", ["target is required"]),
        ("amount := 'amount', target := 0", ["source is required"]),
        ("source := 0, target := 1", ["amount is required"]),
        ("amount := 'debt', source := 0, target := 1", ["edge from 0 to 1", "negative"]),
        ("amount := 'amount', source := 0, target := 1, ordering := '<'", ["ordering applies only with a value"]),
        ("'ts', amount := 'amount', source := 0, target := 1, ordering := '>'", ["'<', '<='"]),
    ],
)
def test_bad_input(con, arguments, words):
    ledger(con, [(0, 0, 1, 5, 10)])
    query = f"WITH v AS (SELECT *, -amount AS debt FROM e) FROM pgq.max_flow('v', 'src', 'dst', {arguments})"
    refused(con, query, "pgq.max_flow", *words)
