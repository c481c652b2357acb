"""Conditions between edges at nodes of thousands of edges, which searches index, against a recursive CTE."""

import pytest
from ferries import match
from random_chains import define_bank
from support import check, connect, rows

# Nodes 0 and 1 are hubs, with 1,500 edges in and 1,500 out each. The other nodes have two each way, on average.
SETUP = """CREATE TABLE v AS SELECT range::INT AS id FROM range(1502);
CREATE TABLE e AS
SELECT i AS id, if(i % 2 = 0, hub, leaf) AS s, if(i % 2 = 0 AND i % 50 > 0, leaf, if(i % 2 = 0, 1 - hub, hub)) AS d,
       (hash(i * 8 + 3) % 1000)::INT AS ts, (hash(i * 8 + 4) % 3)::INT AS kind, (hash(i * 8 + 5) % 50)::INT AS fee,
       if(i % 97 = 0, NULL, 1 + hash(i * 8 + 6) % 400)::DECIMAL(9, 2) AS amount
FROM (SELECT i, (hash(i * 8 + 1) % 2)::INT AS hub, (2 + hash(i * 8 + 2) % 1500)::INT AS leaf FROM range(6000) r(i))"""
NODES = [0, *range(10, 20)]
RATIO = "t.amount BETWEEN 0.9 * PREV(t.amount) AND PREV(t.amount)"


@pytest.fixture(scope="module")
def con():
    with connect() as con:
        con.execute(SETUP)
        define_bank(con)
        yield con


def closure(con, condition, end, edges="e"):
    """(source, target, least last ts) for the walks whose `end`, 'source' or 'target', is among NODES."""
    known, new, column = ("p", "t", "s") if end == "source" else ("t", "p", "d")
    ends = "r.node, e.d, min(e.ts)" if end == "source" else "e.s, r.node, min(r.ts)"
    found = rows(con, f"""WITH RECURSIVE
        follows AS MATERIALIZED (SELECT {known}.id AS known, {new}.id AS new FROM {edges} p JOIN {edges} t ON p.d = t.s
                                 WHERE {condition.replace("PREV(t.", "(p.")}),
        r(node, ts, id) AS (SELECT {column}, {"0" if end == "source" else "ts"}, id FROM {edges} WHERE {column} IN {NODES}
                            UNION SELECT node, ts, new FROM r JOIN follows ON known = id)
        SELECT {ends} FROM r JOIN e USING (id) GROUP BY ALL""")  # fmt: skip
    # Most of the work must lie beyond the first edge.
    assert len(found) > 150 + len(rows(con, f"SELECT DISTINCT s, d FROM e WHERE {column} IN {NODES}"))
    return found


@pytest.mark.parametrize("end", ["source", "target"])
@pytest.mark.parametrize(
    ("arguments", "condition"),
    [
        ("min_ratio := 0.9, max_ratio := 1", f"t.ts > PREV(t.ts) AND {RATIO}"),
        ("ordering := '<=', max_gap := 150, min_ratio := 1.5", "t.ts - PREV(t.ts) BETWEEN 0 AND 150 AND t.amount >= 1.5 * PREV(t.amount)"),
    ],
)  # fmt: skip
def test_ratios(con, end, arguments, condition):
    expected = closure(con, condition, end, "(FROM e WHERE amount IS NOT NULL)")
    call = f"('e', 's', 'd', 'ts', amount := 'amount', {arguments}, {end} := {NODES}"
    check(con, f"FROM pgq.reach{call})", expected)
    check(con, f"FROM pgq.reach{call}, engine := 'sql')", expected)
    check(con, f"SELECT source, target, edge_values[-1] FROM pgq.paths{call}, selector := 'earliest')", expected)
    check(con, f"SELECT source, target FROM pgq.paths{call})", [row[:2] for row in expected])


@pytest.mark.parametrize("end", ["source", "target"])
@pytest.mark.parametrize(
    "condition",
    [
        f"t.ts > PREV(t.ts) AND {RATIO}",
        f"t.kind = PREV(t.kind) AND t.ts >= PREV(t.ts) + PREV(t.fee) AND t.fee < PREV(t.fee) + 9 AND {RATIO}",
        f"(t.kind, t.ts) > (PREV(t.kind), PREV(t.ts)) AND t.fee <> PREV(t.fee) AND {RATIO}",
        f"t.ts > PREV(t.ts) AND {RATIO} AND (t.kind = PREV(t.kind) OR t.fee * PREV(t.fee) > 600)",
    ],
)
def test_patterns(con, end, condition):
    narrowed = f"{'a' if end == 'source' else 'b'}.id IN {tuple(NODES)}"
    expected = [row[:2] for row in closure(con, condition, end)]
    check(con, match(f"(a)-[t WHERE {condition}]->+(b) WHERE {narrowed} COLUMNS (a.id, b.id)", "g"), expected)


@pytest.mark.parametrize(
    ("arguments", "condition"),
    [("max_gap := 20", "t.ts <= p.ts + 20"), ("amount := 'amount', min_ratio := 1.5", "t.amount >= 1.5 * p.amount")],
)
def test_rings(con, arguments, condition):
    expected = rows(con, f"""WITH RECURSIVE p(first, start, nodes, ids, ts, amount) AS (
            SELECT s, ts, [d], [id], ts, amount FROM e
            UNION ALL
            SELECT first, start, nodes || [t.d], ids || [t.id], t.ts, t.amount FROM p JOIN e t ON t.s = nodes[-1]
            WHERE t.ts > p.ts AND t.ts <= start + 60 AND {condition}
              AND t.s <> first AND NOT list_contains(nodes, t.d) AND (len(ids) < 2 OR t.d = first))
        SELECT ids FROM p WHERE nodes[-1] = first""")  # fmt: skip
    assert {len(ids) for (ids,) in expected} == {2, 3}
    call = f"pgq.cycles('e', 's', 'd', 'ts', max_span := 60, max_hops := 3, {arguments}, id := 'id')"
    check(con, f"SELECT edge_ids FROM {call}", expected)
