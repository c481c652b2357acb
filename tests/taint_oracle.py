"""Replays a ledger in exact fractions, step by step as the rules are written. It shares nothing with the engine."""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

POLICIES = ["pro_rata", "fifo", "lifo", "lowest_balance"]


class Payment(NamedTuple):
    id: int
    src: int
    dst: int
    value: int
    amount: Fraction


@dataclass
class Trace:
    received: dict = field(default_factory=lambda: defaultdict(Fraction))
    first: dict = field(default_factory=dict)
    held: dict = field(default_factory=dict)
    by_edge: dict = field(default_factory=dict)


def spend(lots, due, policy):
    """Takes from `lots`, a list of [amount, tainted] with the oldest first, and returns the tainted part."""
    holdings, tainted = sum(lot[0] for lot in lots), sum(lot[1] for lot in lots)
    paid = min(due, holdings)
    if paid == 0:
        return 0
    if policy in ("pro_rata", "lowest_balance"):
        out = tainted * paid / holdings if policy == "pro_rata" else max(0, paid - (holdings - tainted))
        if policy == "lowest_balance" and out < holdings / 10**12:
            out = 0
        lots[:] = [[holdings - paid, tainted - out]]
        return out
    out = 0
    for lot in lots if policy == "fifo" else reversed(lots):
        part = min(paid, lot[0])
        stain = lot[1] * part / lot[0] if part else 0
        lot[0], lot[1], paid, out = lot[0] - part, lot[1] - stain, paid - part, out + stain
    lots[:] = [lot for lot in lots if lot[0]]
    return out


def trace(payments, source, policy, balances=(), stops=(), window=(None, None)):
    start, until = window
    lots, found = defaultdict(list, {node: [[amount, Fraction(0)]] for node, amount in balances}), Trace()
    moving = sorted((own for own in payments if own.src != own.dst and own.amount), key=lambda own: own.value)
    for value, tied in groupby(moving, key=lambda own: own.value):
        due, incoming, group = defaultdict(Fraction), defaultdict(lambda: [0, 0]), list(tied)
        for payment in group:
            due[payment.src] += payment.amount
        stained = {node: 0 if node in stops else spend(lots[node], total, policy) for node, total in due.items()}
        if source in due and (start is None or value >= start) and (until is None or value <= until):
            stained[source] = due[source]
        for payment in group:
            tainted = stained[payment.src] * payment.amount / due[payment.src]
            incoming[payment.dst][0] += payment.amount
            incoming[payment.dst][1] += tainted
            if tainted:
                found.by_edge[payment.id] = tainted
                found.received[payment.dst] += tainted
                found.first.setdefault(payment.dst, value)
        for node, lot in incoming.items():
            lots[node].append(lot)
    found.held = {node: sum(lot[1] for lot in lots[node]) for node in found.received}
    return found
