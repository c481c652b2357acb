"""The method `'slices'`: a stage for each slice, whose tasks go on from the states that the stage before has left.

A task is one part of the sources. Its state, and the relations of the arguments, reach the next task through a shuffle, so
Spark runs a task that fails again from there.
"""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import pyarrow
from pyspark import RDD
from pyspark.sql import DataFrame, functions

from ..tasks import slices
from ..tasks.search import Search
from . import cuts
from .batches import as_bytes, as_table, packed, unpacked
from .call import Call, task_threads
from .columns import column

# A row of a stage: the part that it is for, and a batch with the name of its relation.
Addressed = tuple[int, tuple[str, bytes]]
STAGES_AT_ONCE = 20


@dataclass
class Step:
    search: Search
    empty: dict[str, pyarrow.Table]

    def inner(self, part: int, rows: Iterable[Addressed]) -> Iterator[Addressed]:
        batches = [batch for _, batch in rows]
        yield from ((part, batch) for batch in batches if batch[0] not in ("edges", slices.STATE))
        for batch in slices.next_state(self.search, self.empty | unpacked(batches), part, task_threads()):
            yield part, (slices.STATE, as_bytes(batch))

    def last(self, part: int, rows: Iterable[Addressed]) -> Iterator[tuple[bytes]]:
        found = slices.result(self.search, self.empty | unpacked(batch for _, batch in rows), part, task_threads())
        next(found)
        yield from ((as_bytes(batch),) for batch in found)


def one_partition(rdd: Any, index: int) -> Any:
    """A filter would start a task for each of the others too. PySpark has no wrapper for this class of Spark's."""
    jvm, whole = rdd.context._jvm, rdd._jrdd
    is_kept = jvm.org.apache.spark.api.python.PythonUtils.toSeq([index]).toSet()
    pruned = jvm.org.apache.spark.rdd.PartitionPruningRDD.create(whole.rdd(), is_kept)
    return RDD(pruned.toJavaRDD(), rdd.context, rdd._jrdd_deserializer)


def every_source(call: Call) -> DataFrame:
    arguments, edges = call.search.arguments, call.frames["edges"]
    ends = [call.edge_column(arguments[end]) for end in ["src", "dst"][: 2 if arguments.get("undirected") else 1]]
    keys = functools.reduce(
        lambda left, right: left.union(right), (edges.select(column(end).alias("key")) for end in ends)
    )
    # The engine compares text byte by byte, so no collation may merge two keys.
    is_text = keys.schema[0].dataType.typeName().startswith("string")
    return keys.select(functions.collate("key", "UTF8_BINARY").alias("key") if is_text else "key").distinct()


def run(call: Call, rows: int, count: int, parts: int) -> DataFrame:
    """The edges have so many rows, and are to make so many slices."""
    arguments, layout = call.search.arguments, call.arrow_schema(call.result)
    if not slices.has_sources(call.search):
        call.frames[slices.STARTS] = every_source(call)
    value = call.edge_column(arguments["value"] if isinstance(arguments["value"], str) else arguments["value"][0])
    edges = call.frames["edges"].where(column(value).isNotNull())
    by_slice = cuts.dealt(edges, value, cuts.choose(edges, value, rows, count)).select("batch").rdd
    order = list(range(by_slice.getNumPartitions()))[:: -1 if ">" in str(arguments.get("ordering")) else 1]

    def for_each_part(name: str, batch: bytes) -> list[Addressed]:
        return [(part, (name, batch)) for part in range(parts)]

    step = Step(replace(call.search, parts=parts), call.empty_tables())
    carried = call.spark.sparkContext.emptyRDD()
    for name in call.frames.keys() - {"edges"}:
        carried = carried.union(packed(name, call.frames[name]).rdd.flatMap(lambda row: for_each_part(*row)))
    for index in order:
        fed = one_partition(by_slice, index).flatMap(lambda row: for_each_part("edges", row[0]))
        stage = fed.union(carried).partitionBy(parts, int)
        if index % STAGES_AT_ONCE == 0:
            # After a job Spark goes by recursion through all the RDDs that no job has seen, which overflows its stack on a
            # long chain. This job has no tasks, and sees those so far.
            call.spark.sparkContext.runJob(stage, list, partitions=[])
        carried = stage.mapPartitionsWithIndex(step.last if index == order[-1] else step.inner)

    def unpack(batches: Iterable[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        for own in (own for batch in batches for own in batch[0].to_pylist()):
            yield from as_table(own).cast(layout).to_batches()

    return call.spark.createDataFrame(carried, "batch binary").mapInArrow(unpack, call.result)
