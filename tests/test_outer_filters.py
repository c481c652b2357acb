"""The keys in the WHERE around a GRAPH_TABLE narrow its searches and its reads of a snapshot, and change no row."""

import pytest
from support import bag, one, rows
from test_snapshot_reads import bank, rows_read

FIXED = "MATCH (a)-[:pay]->(b)-[t:pay]->(c) COLUMNS (a.id AS payer, c.name, t.ts, t.day)"
REPEATED = "MATCH (a:account WHERE a.n > 2000)-[:pay]->{1,2}(b)-[t:lend]->(c) COLUMNS (a.id AS payer, c.name, t.ts)"
NARROW = ["payer = 9000", "ts > 5 AND 9000 = x.PAYER", "payer IN (9000, -1, $key)", "name = 'name8000'"]
NARROW += ["payer = '9000'::BIGINT", "payer = CAST(9000 AS INT)", "payer IN [9000, 3001]", "payer IN $keys"]
OTHERS = [
    "(payer = $key) AND ts = 7 IS NOT TRUE",
    "payer = 9000 OR ts = 7",
    "ts = 7 OR ts = 8 AND payer = 9000",
    "NOT payer = 0 AND ts = 7",
    "payer = 0 IS NOT TRUE AND ts = 7",
    "payer NOT IN (0, 1) AND ts IN (7, NULL)",
    "name = 'NAME3' COLLATE nocase",
    "payer > ts AND ts = 7.0",
    "payer = '9000'",
]


@pytest.fixture(scope="module")
def graph():
    with bank("dense") as con:
        con.execute(
            "INSERT INTO pay (id, s, d, ts) VALUES (-1, 9000, 3001, 6), (-2, 3001, 9000, 8), (-3, 3001, 8000, 9)"
        )
        con.execute(
            "INSERT INTO lend VALUES (3001, 8000, 6), (9000, 3, 8), (3, 1, 1), (1, 3, 2); CALL pgq.snapshot('g', 'g')"
        )
        yield con


def query(select):
    return f"FROM pgq.query($${select}$$, params := {{'key': 3001, 'keys': [9000, NULL, 3001]}})"


def filtered(con, name, inside, condition):
    """Checks the query beside one whose WHERE is outside the call, where the compiler cannot see it."""
    table = f"GRAPH_TABLE ({name} {inside})"
    sql = query(f"FROM {table} AS x WHERE {condition}")
    condition = condition.replace("$keys", "[9000, NULL, 3001]").replace("$key", "3001")
    expected = rows(con, f"FROM ({query(f'FROM {table}')}) AS x WHERE {condition}")
    assert expected
    assert bag(rows(con, sql)) == bag(expected)
    return sql


@pytest.mark.parametrize("name", ["g", "pgq.g"])
@pytest.mark.parametrize("inside", [FIXED, REPEATED], ids=["fixed", "repeated"])
@pytest.mark.parametrize("condition", NARROW + OTHERS)
def test_the_rows_stay(graph, name, inside, condition):
    filtered(graph, name, inside, condition)


@pytest.mark.parametrize("condition", NARROW)
def test_a_snapshot_reads_little(graph, condition):
    """DuckDB looks each of the 20,000 accounts up in a list parameter, but is not handed the 50,000 payments."""
    most = 20000 if "$keys" in condition else 2500
    assert rows_read(graph, filtered(graph, "pgq.g", FIXED, condition)) <= most


@pytest.mark.parametrize("name", ["g", "pgq.g"])
@pytest.mark.parametrize("condition", ["n = 9000", "n = 9000::BIGINT", "n IN [9000, 9001]", "n IN $keys"])
@pytest.mark.parametrize(
    "inside",
    [
        "(a:account)-[:pay]->+(b) COLUMNS (a.n, b.id)",
        "p = ANY SHORTEST (a:account)-[:pay]->{1,3}(b) ONE ROW PER STEP (v, t, w) COLUMNS (a.n, t.id)",
        "p = ANY SHORTEST (a:account)-[:pay]->{1,3}(b) ONE ROW PER VERTEX (v) COLUMNS (a.n, v.id)",
    ],
    ids=["ends", "steps", "vertices"],
)
def test_a_search_starts_from_the_key(graph, name, condition, inside):
    select = f"SELECT count(*) FROM GRAPH_TABLE ({name} MATCH {inside}) WHERE {condition}"
    assert "nothing narrows" not in one(graph, query(select).replace("pgq.query", "pgq.explain"))
    written_inside = select.replace("(a:account)", f"(a:account WHERE a.{condition})")
    assert one(graph, query(select)) == one(graph, query(written_inside)) > 0


@pytest.mark.parametrize("name", ["g", "pgq.g"])
@pytest.mark.parametrize(
    "inside",
    [
        "MATCH (a)-[t:pay]->() COLUMNS (a.id AS payer, rank() OVER (ORDER BY t.id) AS place)",
        "MATCH (a)-[t:pay]->() RETURN a.id AS payer, t.id ORDER BY t.id LIMIT 9000",
        "MATCH p = (a:account WHERE a.n < 5)-[:lend]->{1,2}() ONE ROW PER STEP (v, t, w) COLUMNS (v.id AS payer, t.ts)",
        "MATCH (a:account WHERE a.n < 5)-[:lend]->{1,2}() RETURN a.id AS payer, count(*) OVER () AS n",
        "MATCH (a:account) OPTIONAL MATCH (a)<-[:pay]-(b) RETURN b.id AS payer, a.id",
        "MATCH ANY SHORTEST (:account {id: 0})-[:pay]->{0,1}(b)-[:pay]->(c:account WHERE c.n < 99) COLUMNS (c.id AS payer)",
        "MATCH ALL SHORTEST (:account {id: 0})-[:pay]->{0,1}(b)-[:pay]->(c:account WHERE c.n > 900) COLUMNS (b.id AS payer, c.n)",
    ],
)
def test_it_comes_after_all_that_the_graph_table_does(graph, name, inside):
    filtered(graph, name, inside, "payer = 3")
