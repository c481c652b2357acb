"""Spilling under a real `memory_limit`: when it starts, how it fails, and that it leaves nothing behind."""

import os
import resource
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import duckdb
import pytest
from support import connect, refused, rows, strategies

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux lists a process's nameless files")

EDGES = 2_000_000
VIEW = """CREATE OR REPLACE VIEW e AS SELECT (hash(i, 1) % {nodes})::INT AS src, (hash(i, 2) % {nodes})::INT AS dst,
    {value} AS ts, ts + i % 500 AS landing, i % 100 AS amount FROM range({edges}) r(i)"""
UNIFORM = "(hash(i, 3) % 1000000)::BIGINT"
ONE_SOURCE = "pgq.reach('e', 'src', 'dst', 'ts', source := 1)"


def digest(call):
    return f"SELECT count(*), sum(hash(source, columns('target|value'))) FROM {call}"


def graph(con, value=UNIFORM, nodes=50_000, edges=EDGES):
    con.execute(VIEW.format(value=value, nodes=nodes, edges=edges))


def files(folder):
    """Those with a name in it, and those without that this process holds open."""
    found = list(folder.rglob("*"))
    for link in Path("/proc/self/fd").iterdir():
        with suppress(FileNotFoundError):
            found += [own] if (own := os.readlink(link)).startswith(str(folder)) else []
    return found


@pytest.fixture
def con(tmp_path):
    """The edges take 32 MB."""
    with connect(memory_limit="20MB", temp_directory=str(tmp_path / "spill"), threads=2) as connection:
        graph(connection)
        yield connection
        connection.execute("CREATE OR REPLACE VIEW e AS SELECT 1 AS src, 2 AS dst, 3 AS ts")
        assert rows(connection, f"FROM {ONE_SOURCE}") == [(1, 2, 3)]
        assert files(tmp_path) == []


def check_against_memory(con, call):
    assert strategies(con, f"CREATE TABLE found AS {digest(call)}")[-1].startswith("sliced_")
    con.execute("SET memory_limit = '2GB'")
    assert rows(con, "FROM found") == rows(con, digest(call))
    assert rows(con, "FROM found")[0][0] > 0
    assert not any(name.startswith("sliced_") for (name,) in rows(con, "FROM __pathwise_strategies()"))


@pytest.mark.parametrize(
    "call",
    [
        ONE_SOURCE,
        "pgq.reach('e', 'src', 'dst', 'ts', source := range(20), max_gap := 60000)",
        "pgq.reach('e', 'src', 'dst', 'ts', target := 1, ordering := '>=')",
        "pgq.reach('e', 'src', 'dst', 'ts', target := [1, 2, 3], arrival := 'landing')",
        "pgq.reach('e', 'src', 'dst', ['ts', 'amount'], source := 1)",
        "pgq.reach_counts('e', 'src', 'dst', 'ts', source := range(300))",
        "pgq.taint('e', 'src', 'dst', 'ts', amount := 'amount', source := 1)",
    ],
)
def test_edges_that_do_not_fit_spill(con, call):
    check_against_memory(con, call)


@pytest.mark.parametrize(
    "value",
    [
        "i",
        "-i",
        "pow(1.0001, hash(i, 3) % 1000000)",
        f"CASE i WHEN 5 THEN 9e18::BIGINT WHEN 1900000 THEN -9e18::BIGINT ELSE {UNIFORM} END",
        "hash(i, 3) % 25",
        f"{UNIFORM} * 1e30::HUGEINT",
    ],
)
def test_values_of_any_spread(con, value):
    graph(con, value)
    check_against_memory(con, ONE_SOURCE)


def test_a_search_whose_index_does_not_fit_starts_again(con):
    """The edges take half the limit, and their timeline as much again."""
    graph(con, edges=620_000)
    assert strategies(con, f"FROM {ONE_SOURCE}") == ["single_sweep"]
    check_against_memory(con, "pgq.reach('e', 'src', 'dst', 'ts', source := [1, 2, 3])")


def test_lots_that_do_not_fit_for_many_sources_are_traced_for_fewer(con):
    """Each of few nodes gets a tainted lot from every edge into it, and spends none."""
    con.execute("""CREATE OR REPLACE VIEW e AS SELECT CASE WHEN i % 16 = 0 THEN i // 16 % 16 ELSE 99 END AS src,
        100 + i % 1001 AS dst, i AS ts, 1 AS amount FROM range(2000000) r(i)""")
    check_against_memory(
        con, "pgq.taint('e', 'src', 'dst', 'ts', amount := 'amount', source := range(16), policy := 'fifo')"
    )


@pytest.mark.parametrize(("edges", "spacing"), [(EDGES, 40009), (400_000, 15)], ids=["as they come", "afterwards"])
def test_sparse_keys_take_no_room_between_them(con, edges, spacing):
    graph(con, edges=edges)
    con.execute(f"""ALTER VIEW e RENAME TO dense;
        CREATE VIEW e AS SELECT * REPLACE (src * {spacing} + 999999 AS src, dst * {spacing} + 999999 AS dst) FROM dense""")
    check_against_memory(
        con, "pgq.taint('e', 'src', 'dst', 'ts', amount := 'amount', source := (SELECT arg_min(src, (ts, src)) FROM e))"
    )


@pytest.mark.parametrize("edges", [300_000, 640_000, EDGES])
def test_the_new_edges_of_resume_spill_too(con, edges):
    graph(con, edges=edges)
    con.execute("CREATE TABLE known AS SELECT 1 AS source, i::INT AS target, -1 AS last_value FROM range(99) r(i)")
    resumed = digest("pgq.reach('e', 'src', 'dst', 'ts', source := 1, resume := 'known')")
    found = rows(con, resumed)
    con.execute("SET memory_limit = '2GB'")
    assert found == rows(con, resumed) and found[0][0] > 99


def test_edges_that_fit_need_no_disk(con):
    graph(con, edges=600_000)
    con.execute("SET max_temp_directory_size = '1KB'")
    assert strategies(con, f"FROM {ONE_SOURCE}") == ["single_sweep"]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("temp_directory = ''", ["needs more than memory_limit", "temp_directory is not set"]),
        (
            "temp_directory = '/dev/null/spill'",
            ["needs more than memory_limit", "no file can be made in", "/dev/null/spill"],
        ),
        ("max_temp_directory_size = '5MB'", ["more than max_temp_directory_size", "4.7 MiB"]),
        ("max_temp_directory_size = '0B'", ["max_temp_directory_size is 0"]),
        ("temp_file_encryption = true", ["temp_file_encryption is on"]),
    ],
)
def test_a_disk_that_cannot_be_used_is_named(con, tmp_path, setting, words):
    con.execute(f"SET {setting}")
    refused(con, f"FROM {ONE_SOURCE}", "pgq.reach", *words)
    assert files(tmp_path) == []


def test_a_disk_that_fills_up(con, tmp_path):
    """Python ignores the signal, so the write fails as it would on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (3 << 20, limits[1]))
    try:
        refused(con, f"FROM {ONE_SOURCE}", "cannot be written to temp_directory", "File too large")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert files(tmp_path) == []


def test_what_cannot_spill_is_named(con):
    graph(con, f"CASE WHEN i % 10 > 0 THEN 7 ELSE {UNIFORM} END")
    refused(con, f"FROM {ONE_SOURCE}", "of them have one value and must be in memory together")
    graph(con, nodes=2_000_000)
    refused(
        con, "FROM pgq.taint('e', 'src', 'dst', 'ts', amount := 'amount', source := 1)", "the nodes must stay in memory"
    )
    graph(con, f"{UNIFORM} * 1e30::HUGEINT")
    refused(con, "FROM pgq.reach('e', 'src', 'dst', 'ts', source := 1, min_gap := 5)", "smallest unit in 64 bits")
    graph(con)
    refused(con, "FROM pgq.reach('e', 'src', 'dst', 'ts', source := 1, max_span := 5)", "no condition but gaps")


@pytest.mark.parametrize("sql", [f"FROM {ONE_SOURCE}", f"FROM {ONE_SOURCE} LIMIT 3", "EXECUTE prepared"])
def test_no_file_outlives_the_query(con, tmp_path, sql):
    con.execute(f"PREPARE prepared AS FROM {ONE_SOURCE}")
    for _ in range(2):
        assert rows(con, sql)
        assert files(tmp_path) == []


def test_spilled_edges_can_be_read_again(con):
    again = f"""WITH RECURSIVE r(n, found) AS (SELECT 0, 0::BIGINT
        UNION ALL SELECT n + 1, (SELECT count(*) FROM {ONE_SOURCE}) FROM r WHERE n < 2) SELECT list(found ORDER BY n) FROM r"""
    [(count,)] = rows(con, f"SELECT count(*) FROM {ONE_SOURCE}")
    assert rows(con, again) == [([0, count, count],)]
    assert rows(
        con, f"WITH r AS NOT MATERIALIZED (FROM {ONE_SOURCE}) SELECT count(*) FROM r JOIN r AS s USING (target)"
    ) == [(count,)]


@pytest.mark.parametrize("edges", [10**11, EDGES], ids=["while collecting", "while sweeping"])
def test_an_interrupt_leaves_no_file(con, tmp_path, edges):
    graph(con, edges=edges)
    has_spilled = threading.Event()

    def interrupt():
        deadline = time.monotonic() + 60
        while not files(tmp_path) and time.monotonic() < deadline:
            time.sleep(0.01)
        time.sleep(1)
        if files(tmp_path):
            has_spilled.set()
        con.interrupt()

    watcher = threading.Thread(target=interrupt)
    watcher.start()
    with pytest.raises(duckdb.InterruptException):
        rows(con, "FROM pgq.reach_counts('e', 'src', 'dst', 'ts')")
    watcher.join()
    assert has_spilled.is_set() and files(tmp_path) == []
