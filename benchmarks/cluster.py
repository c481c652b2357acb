"""On a Spark cluster.

A local cluster of two worker processes with one core each, beside one DuckDB on the same two cores. Both read a Parquet
file of a uniform graph with 200,000 nodes, and count and sum the result of `reach`. The sources are split into two parts.
"""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pathwise.spark
import pyspark
from pyspark.sql import SparkSession

from .harness import connect, time_query
from .report import Report
from .timing import Timing, duration, time_calls

FEW, MANY, NODES = 1_000_000, 10_000_000, 200_000
# Sources for the run that mostly searches, and for the one that mostly hands over rows.
SEARCHED, LISTED = 10_000, 1000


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
    work = f"{edges:,} edges, {sources:,} sources, {f'{targets} targets' if targets < NODES else 'all targets'}"
    report.faster(work, ours, "one DuckDB", alone)
    return ours


def run(report: Report) -> None:
    with local_cluster() as spark, tempfile.TemporaryDirectory() as folder:
        with connect() as con:
            for edges in (FEW, MANY):
                con.sql(f"FROM random_edges({NODES}, {edges})").write_parquet(f"{folder}/{edges}.parquet")
        small = measure(report, spark, f"{folder}/{FEW}.parquet", FEW, 8)
        base, searched, listed = (
            measure(report, spark, f"{folder}/{MANY}.parquet", MANY, *ends)
            for ends in [(8,), (SEARCHED, 1000), (LISTED,)]
        )
    assert isinstance(listed.answer, list)
    report.note(
        f"PySpark is version {pyspark.__version__}. The differences between the rows give, for one part on one core:"
    )
    source = (searched.seconds - base.seconds) / (SEARCHED / 2)
    row = (listed.seconds - base.seconds - source * LISTED / 2) / (listed.answer[0][0] / 2)
    for what, seconds in [
        ("each million edges", (base.seconds - small.seconds) / (MANY - FEW) * 1e6),
        ("each thousand sources, on 10 million edges", source * 1e3),
        ("each million rows of the result", row * 1e6),
    ]:
        report.row(["For", "Time"], what, duration(seconds) if seconds > 0 else "lost in the noise")
