"""Taint, flow and indirect shares on FinBench's transfers and investments, against answers found another way."""

from collections import defaultdict
from fractions import Fraction

import pytest
from support import connect, data, rows
from taint_oracle import POLICIES, Payment, trace
from test_max_flow import check_flow
from test_taint import LEDGER, close


def snapshot(name):
    return f"read_csv('{data('finbench-sf0.01')}/snapshot/{name}.csv.gz', delim := '|', all_varchar := true)"


@pytest.fixture(scope="module")
def bank():
    with connect() as con:
        con.execute(f"""CREATE TABLE e AS SELECT row_number() OVER () - 1 AS id, fromId::BIGINT AS src, toId::BIGINT AS dst,
            epoch_ms(createTime::TIMESTAMP) AS ts, amount::DECIMAL(18, 2) AS amount FROM {snapshot("AccountTransferAccount")}""")
        payments = [Payment(*row[:4], Fraction(row[4])) for row in rows(con, "FROM e ORDER BY id")]
        ranked = "SELECT source FROM pgq.reach('e', 'src', 'dst', 'ts') GROUP BY ALL ORDER BY count(*) DESC, 1 LIMIT 3"
        yield con, payments, [source for (source,) in rows(con, ranked)]


@pytest.mark.parametrize("policy", POLICIES)
def test_taint(bank, policy):
    con, payments, sources = bank
    call = f"pgq.taint({LEDGER}, source := {sources}, policy := '{policy}')"
    found = {row[:2]: row[2:] for row in rows(con, f"SELECT source, target, received, first_value FROM {call}")}
    traces = {source: trace(payments, source, policy, [], [], [None] * 2) for source in sources}
    assert found == {
        (source, node): (close(received), own.first[node])
        for source, own in traces.items()
        for node, received in own.received.items()
    }
    assert len(found) > 100


def test_max_flow(bank):
    con, payments, sources = bank
    reached = f"FROM pgq.path_totals('e', 'src', 'dst', 'ts', source := {sources[0]}) WHERE target NOT IN {sources}"
    targets = [target for (target,) in rows(con, f"SELECT target {reached} ORDER BY paths DESC, target LIMIT 5")]
    assert check_flow(con, payments, {"value": "ts", "source": sources, "target": targets}) > 0


def test_indirect_shares(con):
    con.execute(f"""CREATE TABLE stake AS
        SELECT 'company ' || investorId AS owner, 'company ' || companyId AS owned, ratio::DOUBLE AS share
        FROM {snapshot("CompanyInvestCompany")}
        UNION ALL SELECT 'person ' || investorId, 'company ' || companyId, ratio::DOUBLE
        FROM {snapshot("PersonInvestCompany")}""")
    stakes, expected = defaultdict(list), defaultdict(float)
    for owner, owned, share in rows(con, "FROM stake"):
        stakes[owner].append((owned, share))
    level = {(owner, owner): 1.0 for owner in stakes}
    for _ in range(12):
        before, level = level, defaultdict(float)
        for (top, owner), held in before.items():
            for owned, share in stakes.get(owner, []):
                level[top, owned] += held * share
                expected[top, owned] += held * share
    call = "pgq.path_totals('stake', 'owner', 'owned', weight := 'share', max_hops := 12)"
    found = {row[:2]: row[2] for row in rows(con, f"SELECT source, target, total_weight FROM {call}")}
    assert found == pytest.approx(expected, rel=1e-9)
    assert len(found) > 2 * len(stakes)
