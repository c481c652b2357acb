"""`__pathwise_strategies()` shows which strategies the searches ran."""

import pytest
from support import connect, one, rows, strategies

REACH = "FROM pgq.reach('e', 's', 'd', 't', {})"
LOG = "FROM __pathwise_strategies()"


@pytest.fixture
def chain(con):
    con.execute("CREATE TABLE e AS SELECT i AS s, i + 1 AS d, i AS t FROM range(200) r(i)")
    return con


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        (REACH.format("source := 0"), ["single_sweep"]),
        (REACH.format("target := 9"), ["backward_sweep from targets"]),
        (REACH.format("source := 0, max_hops := 100"), ["relax", "product_reach"]),
        (REACH.format("source := -1"), ["nothing"]),
        (REACH.format("source := 0, engine := 'sql'"), []),
        ("FROM pgq.paths('e', 's', 'd', 't', selector := 'all') LIMIT 1", ["product_walks"]),
    ],
)
def test_a_search_names_its_strategy(chain, query, expected):
    assert strategies(chain, query) == expected


def test_a_pattern_runs_the_strategy_of_its_table_function(chain):
    chain.execute("""CREATE VIEW v AS FROM range(201) r(id); CREATE MACRO g() AS pgq.property_graph($$
        VERTEX TABLES (v KEY (id)) EDGE TABLES (e SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v) $$)""")
    pattern = "FROM pgq.graph_table($$ g MATCH (a {id: 0})-[x WHERE x.t > PREV(x.t)]->+(b) COLUMNS (b.id) $$)"
    distinct = f"SELECT DISTINCT id {pattern}"
    assert strategies(chain, distinct) == strategies(chain, REACH.format("source := 0"))


def test_the_log_is_short_and_belongs_to_one_database(chain):
    chain.execute(f"PREPARE ask AS {REACH.format('source := 199')}")
    for _ in range(300):
        rows(chain, "EXECUTE ask")
    with connect() as other:
        assert rows(other, LOG) == []
    assert one(chain, f"SELECT count(*) {LOG}") == 256
    assert rows(chain, LOG) == []


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("source := range(40), max_gap := 3000", "expiring_sweep"),
        ("max_gap := 3000", "expiring_sweep"),
        ("max_gap := 1", "follower_lists"),
        ("target := 1, min_gap := 5", "timed_backward_sweep from targets"),
        ("target := range(15), max_gap := 1", "product_reach from targets"),
    ],
)
def test_gaps_are_swept_unless_they_keep_the_walks_short(con, arguments, expected):
    con.execute(
        "CREATE TABLE e AS SELECT hash(i, 1) % 1500 AS s, hash(i, 2) % 1500 AS d, hash(i) % 9999 AS t FROM range(30000) r(i)"
    )
    assert strategies(con, f"SELECT count(*) {REACH.format(arguments)}") == [expected]
