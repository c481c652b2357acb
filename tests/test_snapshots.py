"""Taking, replacing and dropping snapshots."""

import gc
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import pathwise
import pytest
from ferries import define, gql
from support import bag, check, connect, one, refused, rows, table

TAKE = "CALL pgq.snapshot('day', 'e', 's', 'd')"
REACH = "SELECT target FROM pgq.reach('pgq.day', 's', 'd', 'ts', source := 1)"
GRAPH = "VERTEX TABLES (v KEY (id)) EDGE TABLES (e SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v)"
LARGE = "SELECT i % 50000 AS s, (hash(i) % 50000)::BIGINT AS d, hash(i, 1) AS ts FROM range({}) r(i)"


@pytest.fixture
def small(con):
    table(
        con, "e", "s INT, d INT, ts INT, tags INT[]", [(1, 2, 1, [7]), (2, 3, 2, []), (3, 4, 1, None), (9, None, 1, [])]
    )
    table(con, "v", "id INT, name TEXT", [(1, "a"), (2, "b"), (3, "c"), (4, "d"), (None, "nobody")])
    define(con, "g", GRAPH)
    return con


def names(con):
    return [name for (name,) in rows(con, "SELECT name FROM pgq.snapshots()")]


def test_the_call_and_the_listing_give_the_same_figures(small):
    taken = rows(small, TAKE) + rows(small, "CALL pgq.snapshot('whole', 'g')")
    assert [row[:3] for row in taken] == [("day", 4, 3), ("whole", 4, 3)]
    assert [column[0] for column in small.description] == ["name", "nodes", "edges", "bytes"]
    assert all(row[3] > 0 for row in taken)
    assert rows(small, "FROM pgq.snapshots()") == taken
    assert rows(small, "CALL pgq.drop_snapshot('DAY')") == taken[:1]
    assert names(small) == ["whole"]


@pytest.mark.parametrize(("types", "nodes"), [("s INT, d BIGINT", 3), ("s INT, d TEXT", 3), ("s DOUBLE, d FLOAT", 3)])
def test_nodes_are_counted_in_the_type_of_both_ends(con, types, nodes):
    table(con, "e", types, [(1, 2), (2, 3), (3, 1), (7, None)])
    assert rows(con, TAKE)[0][1:3] == (nodes, 3)
    assert one(con, "SELECT count(*) FROM pgq.reach('pgq.day', 's', 'd')") == 9


def test_it_keeps_the_answers_of_its_time(small):
    small.execute(f"{TAKE}; CALL pgq.snapshot('whole', 'g'); INSERT INTO e VALUES (3, 5, 3, NULL)")
    check(small, REACH, [(2,), (3,)])
    check(small, REACH.replace("pgq.day", "e"), [(2,), (3,), (5,)])
    small.execute(f"{TAKE}; DROP MACRO g; DROP TABLE e; DROP TABLE v")
    check(small, REACH, [(2,), (3,), (5,)])
    check(small, gql("USE pgq.whole MATCH ({id: 1})-[t]->(b) RETURN b.name, t.tags"), [("b", [7])])


def test_it_belongs_to_the_database_and_to_no_transaction(small):
    small.execute(f"BEGIN; INSERT INTO e VALUES (3, 5, 3, NULL); {TAKE}; ROLLBACK")
    check(small.cursor(), REACH, [(2,), (3,), (5,)])
    assert names(connect()) == []


def test_a_read_only_database_can_have_one_until_it_closes(tmp_path):
    with connect(tmp_path / "bank.db") as con:
        table(con, "e", "s INT, d INT, ts INT", [(1, 2, 3)])
    with connect(tmp_path / "bank.db", read_only=True) as con:
        con.execute(TAKE)
        check(con, REACH, [(2,)])
    with connect(tmp_path / "bank.db") as con:
        assert names(con) == []


@pytest.mark.parametrize("before", ["EXPLAIN", "DESCRIBE", "PREPARE later AS"])
def test_planning_takes_and_drops_nothing(small, before):
    rows(small, f"{before} FROM pgq.snapshot('day', 'e', 's', 'd')")
    assert names(small) == []
    rows(small, TAKE)
    rows(small, f"{before} FROM pgq.drop_snapshot('day')")
    assert names(small) == ["day"]


def test_it_is_taken_even_if_no_column_is_read(small):
    assert one(small, "SELECT count(*) FROM pgq.snapshot('day', 'e', 's', 'd')") == 1
    assert names(small) == ["day"]


@pytest.mark.parametrize("opening", ["SELECT 1", "BEGIN"])
def test_a_prepared_statement_sees_the_new_one(small, opening):
    small.execute(f"{opening}; PREPARE refresh AS FROM pgq.snapshot('day', 'e', 's', 'd'); EXECUTE refresh")
    small.execute(f"PREPARE ask AS {REACH}; CREATE VIEW reached AS {REACH}")
    check(small, "EXECUTE ask", [(2,), (3,)])
    small.execute("INSERT INTO e VALUES (3, 5, 3, NULL)")
    assert rows(small, "EXECUTE refresh")[0][2] == 4
    check(small, "EXECUTE ask", [(2,), (3,), (5,)])
    small.execute("CALL pgq.snapshot('day', 'e', 'd', 's')")
    check(small, "FROM reached", [(2,), (3,), (5,)])
    small.execute("CALL pgq.drop_snapshot('day')")
    with pytest.raises(duckdb.Error, match=r"no snapshot pgq\.day"):
        rows(small, "EXECUTE ask")


def test_a_running_query_finishes_on_the_old_one(con):
    con.execute(f"CREATE TABLE e AS SELECT 1 AS s, i AS d, i AS ts FROM range(2, 500000) r(i); {TAKE}")
    reader = con.cursor().execute(REACH)
    assert reader.fetchone()
    con.execute(f"DELETE FROM e WHERE d > 2; {TAKE}; CALL pgq.drop_snapshot('day')")
    assert len(reader.fetchall()) == 499_997


def test_eight_readers_each_see_one_whole_version(con):
    """Version n has n edges out of each node, and n in every property."""
    for n in (1, 2):
        con.execute(f"CREATE TABLE v{n} AS SELECT i AS id, {n} AS n FROM range(300) r(i)")
        con.execute(f"CREATE TABLE e{n} AS SELECT id AS s, (id + k + 1) % 300 AS d, n FROM v{n}, range({n}) r(k)")
        define(con, f"g{n}", GRAPH.replace("(v ", f"(v{n} AS v ").replace("(e ", f"(e{n} AS e "))
    paths = gql("USE pgq.day MATCH (a {id: 0})-[x]->()-[y]->{2}(b) RETURN x.n * 100 + y[2].n * 10 + b.n AS n")
    query = f"SELECT list(n) FROM (({paths}) UNION ALL ({paths}))"
    con.execute("CALL pgq.snapshot('day', 'g1')")
    is_done = threading.Event()

    def read(reader):
        seen = set()
        while not is_done.is_set():
            try:
                seen.add(tuple(one(reader, query)))
            except duckdb.Error as error:
                assert "no snapshot pgq.day" in str(error) or "run it again" in str(error)
        return seen

    with ThreadPoolExecutor(8) as pool:
        readers = [pool.submit(read, con.cursor()) for _ in range(8)]
        try:
            for turn in range(24):
                rows(con, f"CALL pgq.snapshot('day', 'g{turn % 2 + 1}')")
                if turn % 5 == 4:
                    rows(con, "CALL pgq.drop_snapshot('day')")
        finally:
            is_done.set()
    assert set().union(*(reader.result() for reader in readers)) == {(111,) * 2, (222,) * 16}


def test_a_call_that_fails_leaves_the_old_one(small):
    small.execute(f"{TAKE}; CREATE VIEW large AS {LARGE.format(4_000_000)}; SET memory_limit = '64MB'")
    before = rows(small, "FROM pgq.snapshots()")
    refused(small, "CALL pgq.snapshot('day', 'large', 's', 'd')", "pgq.snapshot", "memory_limit")
    small.execute("CREATE VIEW broken AS SELECT s, d, if(s = 49999, error('a bad row'), 0) FROM large")
    refused(small, "CALL pgq.snapshot('day', 'broken', 's', 'd')", "a bad row")
    assert rows(small, "FROM pgq.snapshots()") == before
    check(small, REACH, [(2,), (3,)])


def test_it_counts_against_the_limit_until_it_is_dropped(con):
    # Each takes 24 MB, and at its peak some more that depends on the threads' timing. Two always fit, and three never.
    con.execute(f"CREATE VIEW e AS {LARGE.format(1_000_000)}; SET memory_limit = '70MB'")
    taken = 0
    with pytest.raises(duckdb.Error, match="memory_limit"):
        while taken < 10:
            rows(con, TAKE.replace("day", f"day{taken}"))
            taken += 1
    assert taken > 0
    rows(con, f"PREPARE ask AS {REACH.replace('day', 'day0')}")
    rows(con, "CALL pgq.drop_snapshot('day0')")
    assert rows(con, TAKE)[0][2] == 1_000_000


def test_kept_graphs_give_way(con):
    def size():
        return one(con, "SELECT bytes FROM pgq.snapshots()")

    con.execute(f"CREATE VIEW e AS {LARGE.format(1_000_000)}; {TAKE}")
    bare, count = size(), "SELECT count(*) FROM pgq.reach('{}', 's', 'd', 'ts', source := 1, ordering := '{}')"
    answers = [one(con, count.format("pgq.day", order)) for order in "<>"]
    assert size() > bare + 50e6
    con.execute(f"SET memory_limit = '{size() + 1_000_000} bytes'")
    assert [one(con, count.format("e", order)) for order in "<>"] == answers
    assert size() < bare + 20e6


def test_running_out_of_memory_is_told_each_time(con):
    con.execute(f"CREATE VIEW e AS {LARGE.format(1_000_000)}; {TAKE}")
    con.execute(f"SET memory_limit = '{one(con, 'SELECT bytes FROM pgq.snapshots()') + 4_000_000} bytes'")
    for _ in range(25):
        refused(con, "SELECT max(hops) FROM pgq.paths('pgq.day', 's', 'd', source := 1)", "memory_limit")


def test_the_standards_own_words_take_one(small):
    small.execute("CALL pgq.snapshot('whole', 'g')")
    texts = [
        "SELECT * FROM GRAPH_TABLE (pgq.whole MATCH ({id: 1})->(b) COLUMNS (b.id))",
        "USE pgq.whole MATCH ({id: 1})->(b) RETURN b.id",
    ]
    assert [pathwise.sql(small, text).fetchall() for text in texts] == [[(2,)]] * 2


def test_an_interrupt_leaves_nothing(con):
    con.execute(f"CREATE VIEW e AS {LARGE.format(200_000_000)}")
    threading.Timer(0.3, con.interrupt).start()
    with pytest.raises(duckdb.InterruptException):
        rows(con, TAKE)
    assert names(con) == []


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="only Linux shows the memory in use")
@pytest.mark.parametrize("ending", ["drop", "close"])
def test_memory_returns(ending):
    def resident():
        gc.collect()
        return int(Path("/proc/self/statm").read_text().split()[1]) * 4096

    con = connect()
    con.execute(f"CREATE VIEW e AS {LARGE.format(5_000_000)}; {TAKE}")
    rows(con.cursor(), REACH)
    size, held = one(con, "SELECT bytes FROM pgq.snapshots()"), resident()
    con.close() if ending == "close" else rows(con, "CALL pgq.drop_snapshot('day')")
    assert size > 150e6
    assert held - resident() > 0.8 * size


def test_a_column_that_was_not_copied_is_named(small):
    rows(small, TAKE)
    refused(small, "FROM pgq.paths('pgq.day', 's', 'd', id := 'tags')", "snapshot day", "tags")
    refused(small, "FROM pgq.paths('pgq.day', 's', 'd', id := 'rowid')", "snapshot day", "rowid")
    refused(small, "FROM pgq.reach('pgq.day', 's', 'd', truncate := 1, truncate_by := 'tags')", "snapshot day", "tags")
    refused(small, "FROM pgq.reach('pgq.day', 's', 'd', 'tz')", "tz", "did you mean ts")
    define(small, "mixed", GRAPH.replace("(e ", "(pgq.day "))
    check(small, gql("USE mixed MATCH ({id: 1})-[t]->(b) RETURN b.name, t.ts"), [("b", 1)])
    refused(small, gql("USE mixed MATCH ()-[t]->() RETURN t.tags"), "snapshot day", "tags")


@pytest.mark.parametrize(
    ("sql", "words"),
    [
        ("CALL pgq.snapshot('Reach', 'e', 's', 'd')", ["pgq.Reach is a function"]),
        ("CREATE TABLE pgq.mine (x INT); CALL pgq.snapshot('MINE', 'g')", ["a table or a function named MINE"]),
        ("CREATE MACRO pgq.mine() AS 1; CALL pgq.snapshot('mine', 'g')", ["a table or a function named mine"]),
        ("CALL pgq.snapshot('', 'g')", ["name is NULL or empty"]),
        ("CALL pgq.snapshot(repeat('x', 300), 'g')", ["more than 256 bytes"]),
        ("CALL pgq.snapshot('x', 'e', 's')", ["both src and dst"]),
        ("CALL pgq.snapshot('x', 'e')", ["no property graph e", "give src and dst"]),
        ("CALL pgq.snapshot('x', 'e', 's', 'dd')", ["dst names the column dd"]),
        ("CALL pgq.snapshot('x', 'e', 's', 'tags')", ["dst is a LIST"]),
        ("CALL pgq.drop_snapshot('dya')", ["no snapshot pgq.dya", "did you mean pgq.day"]),
        ("FROM pgq.reach('pgq.dya', 's', 'd')", ["no snapshot pgq.dya", "did you mean pgq.day"]),
        ("FROM pgq.gql('USE pgq.none MATCH (a) RETURN a')", ["no snapshot pgq.none", "pgq.snapshots()"]),
        ("FROM pgq.gql('USE pgq.day MATCH (a) RETURN a')", ["snapshot of a relation"]),
        ("FROM pgq.gql('USE whole MATCH (a) RETURN a')", ["no property graph whole", "pgq.whole"]),
        ("FROM pgq.reach('pgq.whole', 's', 'd')", ["snapshot of a property graph"]),
    ],
)
def test_mistakes(sql, words):
    with connect() as con:
        con.execute("CREATE TABLE e (s INT, d INT, tags INT[]); CREATE TABLE v (id INT)")
        define(con, "g", GRAPH)
        con.execute(f"{TAKE}; CALL pgq.snapshot('whole', 'g')")
        refused(con, sql, *words)
        assert names(con) == ["day", "whole"]


def test_a_table_in_pgq_is_still_read():
    with connect() as con:
        table(con, "pgq.day", "s INT, d INT, ts INT", [(1, 2, 3)])
        check(con, REACH, [(2,)])


def test_a_name_stays_text(small):
    name = 'it\'s "odd"; --'
    assert rows(small, "CALL pgq.snapshot(?, 'e', 's', 'd')", [name])[0][0] == name
    quoted = 'pgq."' + name.replace('"', '""') + '"'
    assert one(small, "SELECT count(*) FROM pgq.reach(?, 's', 'd')", [quoted]) == 6


def test_a_file_and_a_stream_are_read_once(con, tmp_path):
    (tmp_path / "e.csv").write_text("s,d,ts\n1,2,1\n2,3,2\n")
    rows(con, "CALL pgq.snapshot('day', ?, 's', 'd')", [str(tmp_path / "e.csv")])
    (tmp_path / "e.csv").unlink()
    check(con, REACH, [(2,), (3,)])
    con.register("stream", con.cursor().sql("SELECT 1 AS s, 5 AS d, 1 AS ts").to_arrow_table().to_reader())
    rows(con, "CALL pgq.snapshot('day', 'stream', 's', 'd')")
    check(con, REACH, [(5,)])


@pytest.mark.parametrize(
    "call",
    [
        "pgq.reach('{e}', 's', 'd', 'ts', engine := 'sql')",
        "query(pgq.reach_sql('{e}', 's', 'd', 'ts', source := 1))",
        "pgq.reach('e', 's', 'd', pairs := '{e}')",
        "pgq.taint('{e}', 's', 'd', 'ts', amount := 'ts', source := 1)",
        "pgq.max_flow('{e}', 's', 'd', amount := 'ts', source := 1, target := 4)",
        "pgq.leveled_edges('{e}', 's', 'd', 'ts')",
        "pgq.tree_index('{e}', 'd', 's')",
        "pgq.check_tree('{e}', 's', 'ts')",
        "pgq.describe_graph('{g}')",
        "pgq.summarize_graph('{g}')",
        "pgq.check_graph('{g}')",
        "pgq.find_trees('{g}')",
        "pgq.graph_table('{g} MATCH (a)->+(b) COLUMNS (a.name, b.name)')",
        "pgq.query('SELECT count(*) FROM v, GRAPH_TABLE ({g} MATCH (a {{id: v.id}})->+(b) COLUMNS (b.id AS b))')",
    ],
)
def test_every_function_takes_one(small, call):
    small.execute(f"{TAKE}; CALL pgq.snapshot('first', 'g'); CALL pgq.snapshot('whole', 'pgq.first')")
    live = bag(rows(small, "FROM " + call.format(e="e", g="g")))
    assert live
    assert bag(rows(small, "FROM " + call.format(e="pgq.day", g="pgq.whole"))) == live


def test_computed_properties_and_tree_indexes_are_as_they_were(small):
    small.execute("CREATE MACRO rate() AS 2")
    edges = GRAPH[:-1] + " PROPERTIES (ts * rate() AS worth, 'x' || s AS code))"
    define(small, "rich", f"{edges} TREES (chart EDGES (e) PARENT SOURCE INDEX chart_index)")
    small.execute("CREATE TABLE chart_index AS FROM pgq.graph_tree_index('rich', 'chart')")
    small.execute("CALL pgq.snapshot('whole', 'rich'); DROP MACRO rate; DROP TABLE chart_index")
    query = gql("USE pgq.whole MATCH ({id: 2})-[t]->{1,3}(b) LET w = sum(t.worth) RETURN b.id, w, t[1].code")
    check(small, query, [(3, 4, "x2"), (4, 6, "x2")])
