"""On a Spark cluster.

This is what [running on Spark](../spark.md) costs beside pathwise in one DuckDB on the same two cores. The cluster is
local, with two worker processes of one core each, so it shows Spark's overhead and not what more machines gain. Both
sides read a Parquet file of a random graph with 200,000 nodes, and count and sum the result of `reach`. Spark splits the
sources into two parts, and each part gets all the edges.
"""

import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pathwise.spark
import pyspark
from pyspark.sql import SparkSession

from .harness import connect, forget_peak, peak_memory, time_query
from .report import Report, check
from .targets import Verdict
from .timing import Timing, duration, ratio, time_calls

FEW, MANY, NODES = 1_000_000, 10_000_000, 200_000
# Sources for the run that mostly searches, and for the one that mostly hands over rows.
SEARCHED, LISTED = 10_000, 1000
SLICE = 2_000_000
# The edges and the nodes of those that are taken in slices.
GRAPHS = {"small": (MANY, NODES), "large": (10 * MANY, NODES), "wide": (10 * MANY, 10 * NODES)}


@contextmanager
def local_cluster() -> Iterator[Any]:
    """Two workers of one core each, on the loopback address alone."""
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="127.0.0.1")
    settings = {"spark.ui.enabled": "false", "spark.ui.showConsoleProgress": "false", "spark.executor.memory": "3g"}
    settings |= {"spark.sql.shuffle.partitions": "2", "spark.sql.timestampType": "TIMESTAMP_NTZ"}
    builder = SparkSession.Builder().master("local-cluster[2,1,3072]").config(map=dict(settings))
    with builder.getOrCreate() as spark:
        deadline = time.monotonic() + 120
        # The driver is listed too.
        while len(spark.sparkContext.statusTracker().getExecutorInfos()) < 3:
            if time.monotonic() > deadline:
                raise TimeoutError("Spark's two executors did not start")
            time.sleep(0.2)
        yield spark


def python_workers() -> list[int]:
    """The processes in which this one's cluster runs Python tasks. Only Linux lists them."""
    parents, commands = {}, {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            commands[int(folder.name)] = (folder / "cmdline").read_text()
            parents[int(folder.name)] = int((folder / "stat").read_text().rpartition(")")[2].split()[1])

    def is_ours(process: int) -> bool:
        return process == os.getpid() or (process in parents and is_ours(parents[process]))

    return [own for own, parent in parents.items() if "pyspark.daemon" in commands.get(parent, "") and is_ours(own)]


def measure(report: Report, spark: Any, file: str, edges: int, sources: int, targets: int = NODES) -> Timing:
    arguments: dict[str, Any] = {"source": list(range(sources))} | (
        {"target": list(range(targets))} if targets < NODES else {}
    )

    def ask() -> object:
        found = pathwise.spark.reach(spark.read.parquet(file), "src", "dst", "ts", parts=2, **arguments)
        return [tuple(row) for row in found.selectExpr("count(*)", "sum(last_value)").collect()]

    with connect() as con:
        named = "".join(f", {name} := range({len(keys)})" for name, keys in arguments.items())
        alone = time_query(con, f"SELECT count(*), sum(last_value) FROM pgq.reach('{file}', 'src', 'dst', 'ts'{named})")
    ask()
    [ours] = time_calls([ask], runs=3)
    work = f"{edges:,} edges, {sources:,} sources, {f'{targets:,} targets' if targets < NODES else 'all targets'}"
    report.compare(work, ours, "one DuckDB", alone)
    return ours


@contextmanager
def peak_of_a_task() -> Iterator[list[int]]:
    """Gives a list whose one item is then the most bytes that any Python worker has held meanwhile."""
    peak, is_done = [0], threading.Event()

    def watch() -> None:
        while not is_done.wait(0.25):
            for worker in python_workers():
                with suppress(OSError, IndexError):
                    peak[0] = max(peak[0], peak_memory(worker))

    for worker in python_workers():
        forget_peak(worker)
    with ThreadPoolExecutor() as pool:
        watching = pool.submit(watch)
        try:
            yield peak
        finally:
            is_done.set()
        watching.result()


def in_slices(spark: Any, file: str, function: str, slice_edges: int) -> tuple[Timing, float, int]:
    """The time, the part of it that cuts the slices, and a task's peak memory. The answer is checked against one DuckDB."""
    arguments, value = ({"amount": "amount"}, "first_value") if function == "taint" else ({}, "last_value")
    cutting: list[float] = []

    def ask() -> object:
        start, edges, call = time.perf_counter(), spark.read.parquet(file), getattr(pathwise.spark, function)
        found = call(edges, "src", "dst", "ts", source=1, method="slices", slice_edges=slice_edges, **arguments)
        cutting.append(time.perf_counter() - start)
        return [tuple(row) for row in found.selectExpr("count(*)", f"sum({value})").collect()]

    with peak_of_a_task() as peak:
        [ours] = time_calls([ask], runs=1)
    with connect() as con:
        named = "".join(f", {name} := '{column}'" for name, column in arguments.items())
        call = f"pgq.{function}('{file}', 'src', 'dst', 'ts', source := 1{named})"
        check(f"{function} in slices", ours, time_query(con, f"SELECT count(*), sum({value}) FROM {call}"))
    return ours, cutting[-1], peak[0]


def measure_slices(report: Report, spark: Any, folder: str) -> None:
    with connect() as con:
        for name, (edges, nodes) in GRAPHS.items():
            con.sql(f"SELECT *, ts % 1000 AS amount FROM random_edges({nodes}, {edges})").write_parquet(
                f"{folder}/{name}.parquet"
            )
    report.note("## In slices")
    report.note(
        "Where no task can hold all the edges, Spark cuts them into slices by time, and searches one slice after another. "
        "Cutting counts, samples and shuffles the edges. These rows have one source, and so one part. The peak is the "
        "memory of a Python worker, without the JVM's."
    )
    header = ["Work", "Edges", "Nodes", "Edges in a slice", "Time", "Cutting", "The slices in turn", "A task's peak"]
    runs = []
    for function, name, size in [
        ("reach", "small", SLICE),
        ("reach", "large", SLICE),
        ("reach", "large", 5 * SLICE),
        ("reach", "wide", 5 * SLICE),
        ("taint", "large", 5 * SLICE),
        ("taint", "wide", 5 * SLICE),
    ]:
        ours, cutting, peak = in_slices(spark, f"{folder}/{name}.parquet", function, size)
        runs.append((ours, peak))
        sizes = (f"{own:,}" for own in (*GRAPHS[name], size))
        times = str(ours), duration(cutting), duration(ours.seconds - cutting)
        report.row(header, f"`{function}`", *sizes, *times, f"{peak / 1e6:,.0f} MB")
    (small, small_peak), (large, large_peak) = runs[:2]
    slowing, peaks = large.seconds / small.seconds, large_peak / small_peak
    report.say(f"Ten times the edges take {ratio(slowing)} the time.", Verdict("at most 15×", slowing <= 15))
    report.say(f"Ten times the edges take {peaks:.2f}× a task's memory.", Verdict("at most 1.1×", peaks <= 1.1))


def run(report: Report) -> None:
    report.our_side = "On Spark"
    with local_cluster() as spark, tempfile.TemporaryDirectory() as folder:
        with connect() as con:
            for edges in (FEW, MANY):
                con.sql(f"FROM random_edges({NODES}, {edges})").write_parquet(f"{folder}/{edges}.parquet")
        small = measure(report, spark, f"{folder}/{FEW}.parquet", FEW, 8)
        base, searched, listed = (
            measure(report, spark, f"{folder}/{MANY}.parquet", MANY, *ends)
            for ends in [(8,), (SEARCHED, 1000), (LISTED,)]
        )
        note_costs(report, small, base, searched, listed)
        measure_slices(report, spark, folder)


def note_costs(report: Report, small: Timing, base: Timing, searched: Timing, listed: Timing) -> None:
    assert isinstance(listed.answer, list)
    report.note(
        f"PySpark is version {pyspark.__version__}. The differences between those rows give three costs, for one part on one core."
    )
    source = (searched.seconds - base.seconds) / (SEARCHED / 2)
    row = (listed.seconds - base.seconds - source * LISTED / 2) / (listed.answer[0][0] / 2)
    for what, seconds in [
        ("each million edges", (base.seconds - small.seconds) / (MANY - FEW) * 1e6),
        ("each thousand sources, on 10 million edges", source * 1e3),
        ("each million rows of the result", row * 1e6),
    ]:
        report.row(["For", "Time"], what, duration(seconds) if seconds > 0 else "lost in the noise")
