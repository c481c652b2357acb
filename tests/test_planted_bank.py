"""Layering chains and rings are planted among the transfers of a generated bank, and exactly those are found."""

import random
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import combinations, pairwise

import pytest
from ferries import match
from random_chains import define_bank
from support import check, connect, one, table

ACCOUNTS, WEEKS = 2000, 24
HOUR, SECOND, CENT = timedelta(hours=1), timedelta(seconds=1), Decimal("0.01")
# On the first day of each week money goes to higher accounts, and on the third to lower ones. So there are many rings
# in time order, but none within a day. Amounts rise with time, so no later transfer is 90 to 100% of an earlier one.
BACKGROUND = f"""INSERT INTO e
SELECT i, if(day % 7 = 0, least(a, b), greatest(a, b)), if(day % 7 = 0, greatest(a, b), least(a, b)),
       TIMESTAMP '2026-01-01' + to_seconds(day * 86400 + second), 100 + (day * 86400 + second) / 100
FROM (SELECT i, floor(pow(hash(i * 8 + 1) % 1000 / 1000, 3) * {ACCOUNTS}) AS a,
             floor(pow(hash(i * 8 + 2) % 1000 / 1000, 3) * {ACCOUNTS}) AS b,
             i % {WEEKS} * 7 + (hash(i * 8 + 3) % 2)::INT * 2 AS day, (hash(i * 8 + 4) % 86400)::INT AS second
      FROM range(30000) r(i))
WHERE a <> b"""
LAYERING = "amount := 'amount', min_ratio := 0.9, max_ratio := 1, max_gap := INTERVAL 3 HOUR"
LATER = "t.ts > PREV(t.ts)"
LAYERED = (
    f"{LATER} AND t.ts <= PREV(t.ts) + INTERVAL 3 HOUR AND t.amount BETWEEN 0.9 * PREV(t.amount) AND PREV(t.amount)"
)


class Bank:
    """Each week has a chain and a ring. In every other week, they miss by a second or a cent."""

    def __init__(self):
        self.random = random.Random(1)
        self.transfers, self.chains, self.rings = [], [], []
        for week in range(WEEKS):
            start = datetime(2026, 1, 1) + timedelta(weeks=week)
            self.plant_chain(week, start)
            self.plant_ring(week, start + timedelta(days=4))

    def accounts(self, count):
        """The busiest accounts are among them."""
        return [self.random.randrange(3), *sorted(self.random.sample(range(3, ACCOUNTS), count - 1))]

    def plant(self, accounts, times, amounts):
        first = len(self.transfers)
        for (s, d), ts, amount in zip(pairwise(accounts), times, amounts, strict=True):
            self.transfers.append((100000 + len(self.transfers), s, d, ts, amount))
        return self.transfers[first:]

    def plant_chain(self, week, start):
        """It goes to higher accounts on the first day, and its amounts are far above the background's."""
        times, amounts = [start], [Decimal(10**6 * (week + 1))]
        is_miss = week % 2 == 1
        for _ in range(1 if is_miss else self.random.randint(2, 5)):
            gaps, ratios = [SECOND, HOUR, 3 * HOUR], [Decimal("0.9"), Decimal(1)]
            times.append(times[-1] + self.random.choice(gaps))
            amounts.append(amounts[-1] * self.random.choice(ratios))
        if is_miss:
            times[1], amounts[1] = [
                (start, amounts[0]),
                (start + 3 * HOUR + SECOND, amounts[0]),
                (start + HOUR, amounts[0] + CENT),
                (start + HOUR, amounts[0] * Decimal("0.9") - CENT),
            ][week // 2 % 4]
        planted = self.plant(self.accounts(len(times) + 1), times, amounts)
        self.chains += [] if is_miss else [planted]

    def plant_ring(self, week, start):
        """It has two days to itself, and its amounts rise and are far below the background's."""
        hops = 2 + week // 2 % 5
        accounts = self.random.sample(self.accounts(hops), hops)
        times = [start + hop * HOUR for hop in range(hops - 1)] + [start + 24 * HOUR]
        if week % 4 == 1:
            times[-1] += SECOND
        elif week % 4 == 3:
            times[1] = times[0]
        planted = self.plant([*accounts, accounts[0]], times, range(1, hops + 1))
        self.rings += [] if week % 2 else [planted]


BANK = Bank()


@pytest.fixture(scope="module")
def con():
    with connect() as con:
        planted = [(*transfer[:3], str(transfer[3]), transfer[4]) for transfer in BANK.transfers]
        table(con, "e", "id INT, s INT, d INT, ts TIMESTAMP, amount DECIMAL(18, 2)", planted)
        con.execute(f"{BACKGROUND}; CREATE TABLE v AS SELECT range::INT AS id FROM range({ACCOUNTS})")
        define_bank(con)
        yield con


def ids(paths):
    return [([transfer[0] for transfer in path],) for path in paths]


def layered_pairs():
    return {(first[1], last[2]) for chain in BANK.chains for first, last in combinations(chain, 2)}


def test_the_background_has_long_walks_and_rings_in_time_order(con):
    con.execute("CREATE VIEW background AS FROM e WHERE id < 100000")
    assert one(con, "SELECT count(*) FROM pgq.reach('background', 's', 'd', 'ts', source := 0, min_hops := 3)") > 500
    assert (
        one(con, "SELECT count(*) FROM (FROM pgq.cycles('background', 's', 'd', 'ts', max_hops := 2) LIMIT 99)") == 99
    )


def test_the_chains_are_the_maximal_paths(con):
    call = f"pgq.paths('e', 's', 'd', 'ts', {LAYERING}, min_hops := 2, selector := 'maximal', id := 'id')"
    check(con, f"SELECT edge_ids FROM {call}", ids(BANK.chains))


def test_the_ends_of_the_chains(con):
    call = f"pgq.reach('e', 's', 'd', 'ts', {LAYERING}, min_hops := 2)"
    check(con, f"SELECT source, target FROM {call}", layered_pairs())
    check(con, match(f"(a)-[t WHERE {LAYERED}]->{{2,}}(b) COLUMNS (a.id, b.id)", "g"), layered_pairs())


@pytest.mark.parametrize("max_hops", [4, 6, None])
def test_the_rings(con, max_hops):
    bound = f", max_hops := {max_hops}" if max_hops else ""
    call = f"pgq.cycles('e', 's', 'd', 'ts', max_span := INTERVAL 1 DAY, id := 'id'{bound})"
    check(con, f"SELECT edge_ids FROM {call}", ids(ring for ring in BANK.rings if len(ring) <= (max_hops or 6)))


def test_the_rings_from_given_accounts(con):
    starts = [ring[0][1] for ring in BANK.rings[::2]]
    call = f"pgq.cycles('e', 's', 'd', 'ts', max_span := INTERVAL 1 DAY, id := 'id', source := {starts})"
    check(con, f"SELECT edge_ids FROM {call}", ids(ring for ring in BANK.rings if ring[0][1] in starts))


def test_the_rings_as_pairs_of_an_account_with_itself(con):
    con.execute("CREATE VIEW selves AS SELECT id AS first, id AS last FROM v")
    call = "('e', 's', 'd', 'ts', max_span := INTERVAL 1 DAY, pairs := 'selves'"
    check(con, f"SELECT source FROM pgq.reach{call})", {ring[0][1:2] for ring in BANK.rings})
    check(
        con, f"SELECT edge_ids FROM pgq.paths{call}, selector := 'all', mode := 'simple', id := 'id')", ids(BANK.rings)
    )


def test_the_rings_as_a_pattern(con):
    edge = f"-[t WHERE {LATER} AND t.ts <= FIRST(t.ts) + INTERVAL 1 DAY]->"
    check(con, match(f"SIMPLE (a){edge}{{2,6}}(a) COLUMNS (t.id)", "g"), ids(BANK.rings))
    check(con, match(f"(a){edge}+(a) COLUMNS (a.id)", "g"), {ring[0][1:2] for ring in BANK.rings})
