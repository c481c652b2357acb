"""A lone search shares its wide levels among the threads, and must find what a recursive CTE does."""

import pytest
from ferries import match
from random_chains import define_bank
from support import check, connect, refused, rows

# Node 0 has 20,000 edges each way, which is more than the threads take at once. The others have about 15.
SETUP = """CREATE TABLE v AS SELECT range::INT AS id FROM range(20001);
CREATE TABLE e AS
SELECT i AS id, if(i % 16 = 0, 0, 1 + hash(i * 8 + 1) % 20000)::INT AS s,
       if(i % 16 = 1, 0, 1 + hash(i * 8 + 2) % 20000)::INT AS d,
       (hash(i * 8 + 3) % 1000)::INT AS ts, (1 + hash(i * 8 + 4) % 400)::INT AS amount
FROM range(320000) r(i);
CREATE TABLE outward AS FROM e WHERE d <> 0;
CREATE TABLE inward AS FROM e WHERE s <> 0"""
RATIO = "amount := 'amount', min_ratio := 0.8, max_ratio := 1"
FOLLOWS = "t.s = p.d AND t.ts > p.ts AND t.amount BETWEEN 0.8 * p.amount AND p.amount"
WALKS = {
    "source": f"""SELECT d AS node, 1 AS hops, ts AS last, d, ts, amount FROM outward WHERE s = 0
        UNION SELECT t.d, hops + 1, t.ts, t.d, t.ts, t.amount FROM r p JOIN outward t ON {FOLLOWS}""",
    "target": f"""SELECT s AS node, 1 AS hops, ts AS last, s, ts, amount FROM inward WHERE d = 0
        UNION SELECT p.s, hops + 1, last, p.s, p.ts, p.amount FROM r t JOIN inward p ON {FOLLOWS}""",
}


@pytest.fixture(scope="module")
def con():
    with connect() as con:
        con.execute(f"SET threads = 3; {SETUP}")
        define_bank(con)
        yield con


def best_walks(con, end):
    """(node, fewest hops, least last ts) among the walks that have node 0 only at that end."""
    found = rows(con, f"WITH RECURSIVE r AS ({WALKS[end]}) SELECT node, min(hops), min(last) FROM r GROUP BY node")
    assert sum(hops > 2 for _, hops, _ in found) > 100
    return found


@pytest.mark.parametrize(("end", "other", "edges"), [("source", "target", "outward"), ("target", "source", "inward")])
def test_few_followers(con, end, other, edges):
    expected, call = best_walks(con, end), f"('{edges}', 's', 'd', 'ts', {RATIO}, {end} := 0"
    earliest = [(node, last) for node, _, last in expected]
    check(con, f"SELECT {other}, last_value FROM pgq.reach{call})", earliest)
    check(con, f"SELECT {other}, edge_values[-1] FROM pgq.paths{call}, selector := 'earliest')", earliest)
    check(con, f"SELECT {other}, len(nodes) - 1 FROM pgq.paths{call})", [row[:2] for row in expected])


def test_a_hub_on_the_way_gives_too_many_followers(con):
    """Node 0 is reached again in the second level. A walk that passes it ends on one from it, so nothing is gained."""
    expected = [(node, last) for node, _, last in best_walks(con, "source")]
    query = f"SELECT target, last_value FROM pgq.reach('e', 's', 'd', 'ts', {RATIO}, source := 0) WHERE target <> 0"
    check(con, query, expected)


def test_a_side_that_fails_on_another_thread_is_reported(con):
    step = "-[t WHERE t.ts > PREV(t.ts) AND t.amount <= PREV(t.amount) * 5368710]->"
    refused(con, match(f"(a {{id: 0}}){step}+(b) COLUMNS (b.id)", "g"), "cannot compute", "wider type")
