"""`make test-spark`: edges that are taken in slices give the answers of one machine, also if a task is killed."""

import datetime
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pathwise.spark
import pytest
from support import bag, rows
from test_spark import EDGES, RELATIONS, TYPES, frame

from benchmarks.cluster import python_workers

DAY = datetime.timedelta(days=1)
TABLES = {"e": f"SELECT *, ts + to_hours(id % 4) AS landing FROM ({EDGES})", **RELATIONS}
TABLES["opening"] = "SELECT 'n' || i AS node, (i / 8)::DECIMAL(9, 3) AS amount FROM range(0, 80, 2) r(i)"


@pytest.fixture
def con(con):
    for name, query in TABLES.items():
        con.execute(f"CREATE TABLE {name} AS {query}")
    return con


def stages(spark, action):
    """What an action gives, and the stages that it has run."""
    group, tracker = f"group {time.monotonic()}", spark.sparkContext.statusTracker()
    spark.sparkContext.setJobGroup(group, group)
    outcome = action()
    jobs = [tracker.getJobInfo(job) for job in tracker.getJobIdsForGroup(group)]
    return outcome, [tracker.getStageInfo(stage) for job in jobs for stage in job.stageIds]


def rounded(found):
    return bag([float(f"{own:.9g}") if isinstance(own, float) else own for own in row] for row in found)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        ("reach", {"value": "TS", "source": "n1", "ordering": "<="}),
        ("reach", {"value": "ts", "ordering": ">", "undirected": True}),
        ("reach", {"value": "ts", "source": ["n1", "n2"], "target": ["n5", "n6"]}),
        ("reach", {"value": "ts", "sources": "alerts", "max_gap": DAY, "min_gap": DAY / 12, "arrival": "landing"}),
        ("reach", {"value": ["fee", "id"], "pairs": "wanted", "stop_at": "n2", "avoid": "n3"}),
        ("taint", {"value": "ts", "amount": "fee", "source": ["n1", "n2", "n3"], "balances": "opening"}),
        ("taint", {"value": "ts", "amount": "fee", "sources": "alerts", "policy": "fifo", "stop_at": "n9"}),
    ],
)
def test_the_answer_of_one_machine(spark, con, function, arguments):
    named = "".join(f", {name} := ${name}" for name in arguments)
    expected = rows(con, f"FROM pgq.{function}('e', 'from.key', 'dst'{named})", arguments)
    columns = [column[0] for column in con.description]
    given = {name: frame(spark, con, own) if str(own) in TABLES else own for name, own in arguments.items()}
    for method in ["slices", "whole"][: 1 + (function == "taint")]:
        call = getattr(pathwise.spark, function)
        found = call(frame(spark, con, "e"), "from.key", "dst", method=method, slice_edges=80, **given)
        assert found.columns == columns
        assert rounded(row.asDict(recursive=True).values() for row in found.collect()) == rounded(expected)
    assert expected


@pytest.mark.parametrize(
    "name", [name for name, (_, is_value, _) in TYPES.items() if is_value] + ["collated", "narrow decimal"]
)
def test_every_type_of_value_is_cut_in_its_order(spark, name):
    """1 -> 2 -> 3 rises, and 3 -> 4 falls."""
    spark.conf.set("spark.sql.session.timeZone", "Europe/Berlin")
    spark.conf.set("spark.sql.timeType.enabled", "true")
    spelling, is_value, _ = TYPES.get(name, ("CAST({0} - 2.5 AS decimal(9, 2))", True, None))
    key = f"({spelling})".format
    value = key if is_value else "{}".format
    edges = spark.sql(f"""SELECT {key("a")} AS s, {key("b")} AS d, {value("t")} AS t
        FROM VALUES (1, 2, 2), (2, 3, 3), (3, 4, 1) AS e(a, b, t)""")
    found = [
        pathwise.spark.reach(edges, "s", "d", "t", parts=1, method=own, slice_edges=1) for own in ("slices", "whole")
    ]
    printed = [bag(tuple(row) for row in own.selectExpr("to_csv(struct(*))").collect()) for own in found]
    assert printed[0] == printed[1] and len(printed[0]) == 4


def test_the_method_follows_the_size(spark, con):
    edges = frame(spark, con, "e")

    def is_sliced(**arguments):
        found = pathwise.spark.reach(edges, "from.key", "dst", "ts", **arguments)
        return len(stages(spark, found.collect)[1]) > 3

    assert is_sliced(source="n1", slice_edges=100)
    assert not is_sliced(source="n1")
    assert not is_sliced(source="n1", slice_edges=100, method="whole")
    assert not is_sliced(source="n1", slice_edges=100, max_hops=3)
    # The state could outgrow the edges.
    assert not is_sliced(source=[f"n{index}" for index in range(40)], slice_edges=100)


def test_wrong_arguments_fail_at_once(spark, con):
    for words, arguments in [
        ("must be 'auto', 'whole' or 'slices'", {"method": "sliced"}),
        ("does not work with max_hops", {"method": "slices", "max_hops": 2}),
        ("edges that have no order", {"method": "slices", "ordering": "none"}),
        ("a target and no sources", {"method": "slices", "target": "n1"}),
        ("slice_edges must be at least 1", {"slice_edges": 0}),
    ]:
        with pytest.raises(ValueError, match=words):
            pathwise.spark.reach(frame(spark, con, "e"), "from.key", "dst", "ts", **arguments)
    with pytest.raises(ValueError, match="raise slice_edges to 5 or more"):
        pathwise.spark.reach(spark.range(5000), "id", "id", "id", method="slices", slice_edges=1)


def test_no_edges_and_one_value(spark):
    edges = spark.range(50).selectExpr("id AS s", "id + 1 AS d", "7 AS t", "CAST(NULL AS int) AS none")
    for relation, value, count in [(edges, "t", 50), (edges, "none", 0), (edges.limit(0), "t", 0)]:
        arguments = {"source": 0, "ordering": "<=", "method": "slices", "slice_edges": 10}
        assert pathwise.spark.reach(relation, "s", "d", value, **arguments).count() == count


@pytest.mark.timeout(900)
def test_the_most_slices(spark):
    chain = spark.range(0, 20_000, 1, 2).selectExpr("id AS s", "id + 1 AS d", "id AS t")
    found = pathwise.spark.reach(chain, "s", "d", "t", source=0, method="slices", slice_edges=20)
    assert tuple(found.selectExpr("count(*)", "sum(last_value)").first()) == (20_000, sum(range(20_000)))


def test_resume(spark, con):
    edges, cut = frame(spark, con, "e"), "ts < TIMESTAMP '2026-01-04'"
    known = pathwise.spark.reach(edges.where(cut), "from.key", "dst", "ts", source=["n1", "n2"])
    found = pathwise.spark.reach(edges.where(f"NOT {cut}"), "from.key", "dst", "ts", source=["n1", "n2"], resume=known)
    assert bag(map(tuple, found.collect())) == bag(
        rows(con, "FROM pgq.reach('e', 'from.key', 'dst', 'ts', source := ['n1', 'n2'])")
    )


def test_a_graph_that_no_task_can_hold_with_a_task_killed_midway(spark, con, tmp_path):
    """The engine needs 128 MB for the edges alone, has 25 MB, and may not spill."""
    con.execute(f"""COPY (SELECT (hash(i, 1) % 50000)::INT AS s, (hash(i, 2) % 50000)::INT AS d, (hash(i, 3) % 99999)::INT AS t
        FROM range(8000000) r(i)) TO '{tmp_path}/e.parquet'""")
    expected = rows(
        con, f"SELECT count(*), sum(last_value) FROM pgq.reach('{tmp_path}/e.parquet', 's', 'd', 't', source := 1)"
    )
    edges, config = spark.read.parquet(f"{tmp_path}/e.parquet"), {"memory_limit": "25MB", "temp_directory": ""}
    with pytest.raises(Exception, match="needs more than memory_limit"):
        pathwise.spark.reach(edges, "s", "d", "t", source=1, parts=1, config=config, method="whole").count()

    found = pathwise.spark.reach(edges, "s", "d", "t", source=1, config=config, slice_edges=400_000)
    tracker, is_done = spark.sparkContext.statusTracker(), threading.Event()

    def kill_a_task():
        """Waits for some stages to end, and then kills the cluster's Python workers until one of those had a task."""
        seen = set()
        while not is_done.wait(0.2):
            seen |= set(tracker.getActiveStageIds())
            if any(tracker.getStageInfo(stage).numFailedTasks for stage in seen):
                return True
            if len(seen) > 8:
                for worker in python_workers():
                    os.kill(worker, signal.SIGKILL)
                is_done.wait(2)
        return False

    with ThreadPoolExecutor() as pool:
        killing = pool.submit(kill_a_task)
        try:
            assert [tuple(row) for row in found.selectExpr("count(*)", "sum(last_value)").collect()] == expected
        finally:
            is_done.set()
        assert killing.result()
