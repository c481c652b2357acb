"""The kernels that only many rows, many sources or several threads bring out, against the SQL engine."""

import pytest
from support import one

SHAPES = {
    "uniform": "SELECT hash(i * 7 + 1) % 700 AS s, hash(i * 7 + 2) % 700 AS d, hash(i * 7 + 3) % 40 AS t FROM range(1500) r(i)",
    "sparse keys": "SELECT hash(hash(i * 7 + 1) % 300) AS s, hash(hash(i * 7 + 2) % 300) AS d, i AS t FROM range(900) r(i)",
    "islands": "SELECT i AS s, i // 4 * 4 + hash(i)::HUGEINT % 4 AS d, i % 3 AS t FROM range(40000) r(i)",
}
BIG = """SELECT (hash(i * 7 + 1) % 60000)::INT AS s, (hash(i * 7 + 2) % 60000 % (1 + hash(i * 7 + 4) % 60000))::INT AS d,
                if(i % 7 = 0, 0, hash(i * 7 + 3) % 3000)::INT AS t FROM range(400000) r(i)"""


def digest(con, sql):
    found = one(con, f"SELECT (count(*), sum(hash(r))) FROM ({sql}) r")
    assert found[0] > 0
    return found


def agree(con, arguments):
    call = f"FROM pgq.reach('e', 's', 'd', {arguments}"
    assert digest(con, f"{call})") == digest(con, f"{call}, engine := 'sql')"), arguments


@pytest.mark.parametrize("shape", SHAPES)
def test_many_sources(con, shape):
    con.execute(f"CREATE TABLE e AS {SHAPES[shape]}; CREATE TABLE wanted AS SELECT d, s FROM e")
    for arguments in ("'t'", "'t', ordering := '<='", "'t', ordering := '>=', undirected := true", "max_hops := 3"):
        agree(con, arguments)
        agree(con, arguments + ", target := (SELECT list(d) FROM (FROM e ORDER BY ALL LIMIT 5))")
    agree(con, "pairs := 'wanted'")


@pytest.mark.parametrize("threads", [1, 3])
def test_many_rows(con, threads):
    con.execute(f"SET threads = {threads}; CREATE TABLE e AS {BIG}")
    for arguments in ("'t', source := 1", "'t', ordering := '<=', source := [1, 2]", "source := 1", "target := 1"):
        agree(con, arguments)
    agree(con, "'t', source := 1, max_gap := 900")
    con.execute("CREATE OR REPLACE TABLE e AS SELECT 'a long name ' || s AS s, 'a long name ' || d AS d, t FROM e")
    agree(con, "'t', ordering := '>', source := 'a long name 1'")


def test_shortest_paths_by_every_kernel(con):
    con.execute(f"CREATE TABLE e AS SELECT *, 1 AS unit FROM ({SHAPES['uniform']})")
    con.execute("CREATE TABLE wanted AS SELECT hash(i * 7 + 5) % 700, hash(i * 7 + 6) % 700 FROM range(300) r(i)")
    walked = "len(nodes) - 1, nodes[1] = source AND nodes[-1] = target"
    for ends in ("pairs := 'wanted'", "source := range(40)", "target := range(5)", "source := (SELECT min(s) FROM e)"):
        call = f"FROM pgq.paths('e', 's', 'd', {ends}"
        by_cost = digest(con, f"SELECT source, target, hops, true {call}, selector := 'cheapest', cost := 'unit')")
        assert digest(con, f"SELECT source, target, hops, true {call})") == by_cost
        assert digest(con, f"SELECT source, target, {walked} {call})") == by_cost
        steps = f"SELECT unnest(nodes[:-2]) AS s, unnest(nodes[2:]) AS d, unnest(edge_ids) AS id {call}, id := 'rowid')"
        assert one(con, f"SELECT count(*) FROM ({steps} EXCEPT SELECT s, d, rowid FROM e)") == 0
