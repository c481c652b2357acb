"""`pgq.reach` and `pgq.paths` on Spark DataFrames.

The searches are split into parts. Each part is a task that gets all the edges over Arrow, and runs the extension on its
share of the sources. So each executor needs this package, and room for the edges.
"""

import functools
import inspect
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pyarrow
from pyspark import TaskContext
from pyspark.sql import DataFrame, functions
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema
from pyspark.sql.types import StructType

from .columns import KEYS, EdgeTypes, column, columns_read
from .search import RELATIONS, Search


def reach(
    edges: DataFrame,
    src: str,
    dst: str,
    value: str | None = None,
    *,
    parts: int | None = None,
    config: Mapping[str, Any] | None = None,
    **arguments: Any,
) -> DataFrame:
    """Takes the arguments of `pgq.reach`, with DataFrames for `edges`, `sources` and `pairs`.

    `parts` is the number of tasks, by default the cluster's cores. `config` has DuckDB's settings for each task.
    """
    return distribute("reach", edges, dict(src=src, dst=dst, value=value, **arguments), parts, config)


def paths(
    edges: DataFrame,
    src: str,
    dst: str,
    value: str | None = None,
    *,
    parts: int | None = None,
    config: Mapping[str, Any] | None = None,
    **arguments: Any,
) -> DataFrame:
    """Takes the arguments of `pgq.paths`, and the rest as `reach` does."""
    return distribute("paths", edges, dict(src=src, dst=dst, value=value, **arguments), parts, config)


def arrow_schema(schema: StructType, zone: str | None) -> pyarrow.Schema:
    # Before it took the time zone as an argument, PySpark always wrote UTC.
    takes_zone = "timezone" in inspect.signature(to_arrow_schema).parameters
    return to_arrow_schema(schema, timezone=zone) if takes_zone else to_arrow_schema(schema)


def packed(name: str, frame: DataFrame) -> DataFrame:
    """A row for each Arrow batch of a relation. Spark shuffles these far faster than the rows inside them."""
    columns = frame.columns

    def pack(batches: Iterable[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        for batch in (own.rename_columns(columns) for own in batches):
            stream = pyarrow.BufferOutputStream()
            with pyarrow.ipc.new_stream(stream, batch.schema) as writer:
                writer.write_batch(batch)
            yield pyarrow.record_batch({"relation": [name], "batch": [stream.getvalue().to_pybytes()]})

    # mapInArrow reads a dot in a column's name as a field of a struct.
    return frame.toDF(*(f"c{place}" for place in range(len(columns)))).mapInArrow(pack, "relation string, batch binary")


def unpacked(rows: pyarrow.Table) -> dict[str, pyarrow.Table]:
    pieces = defaultdict(list)
    for name, batch in zip(rows["relation"].to_pylist(), rows["batch"], strict=True):
        pieces[name].append(pyarrow.ipc.open_stream(batch.as_py()).read_all())
    return {name: pyarrow.concat_tables(own) for name, own in pieces.items()}


def distribute(
    function: str, edges: DataFrame, arguments: dict[str, Any], parts: int | None, config: Mapping[str, Any] | None
) -> DataFrame:
    arguments = {name: value for name, value in arguments.items() if value is not None or name in ("source", "target")}
    if wrong := [name for name in arguments if not name.isidentifier()]:
        raise TypeError(f"pathwise.spark.{function} has no argument {wrong[0]!r}")
    parts = edges.sparkSession.sparkContext.defaultParallelism if parts is None else parts
    if parts < 1:
        raise ValueError(f"pathwise.spark.{function}: parts must be at least 1")
    if str(arguments.get("selector")).lower() == "maximal" and not arguments.keys() & {"source", "sources"}:
        # A path that is given a source is not asked whether an edge could come before it.
        parts = 1

    edges = edges.select([column(name) for name in columns_read(edges.columns, arguments)])
    edge_types, sources = EdgeTypes(function, edges, arguments), arguments.get("sources")
    frames = {"edges": edge_types.shipped(edges, {})}
    for name in arguments.keys() & RELATIONS:
        if not isinstance(arguments[name], DataFrame):
            raise TypeError(f"pathwise.spark.{function}: {name} must be a Spark DataFrame")
        frames[name], arguments[name] = edge_types.shipped_seeds(arguments[name], 1 + (name == "pairs")), name
    arguments |= {name: edge_types.key(arguments[name]) for name in KEYS if name in arguments}

    search = Search(function, arguments, parts, dict(config or {}))
    zone = edges.sparkSession.conf.get("spark.sql.session.timeZone")
    empty = {name: arrow_schema(frame.schema, zone).empty_table() for name, frame in frames.items()}
    # A run on no rows checks the arguments here, not in a task, and tells the result's columns.
    [columns] = search.run(empty, None, 1)
    result = from_arrow_schema(columns, prefer_timestamp_ntz=True)
    layout = arrow_schema(result, zone)

    def task(batches: Iterable[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        received = [batch for batch in batches if batch.num_rows]
        if received:
            part, tables = received[0]["part"][0].as_py(), empty | unpacked(pyarrow.Table.from_batches(received))
            received.clear()
            context = TaskContext.get()
            found = search.run(tables, part, context.cpus() if context else 1)
            next(found)
            yield from (batch.cast(layout) for batch in found)

    everything = functools.reduce(lambda left, right: left.union(right), (packed(*own) for own in frames.items()))
    copies = everything.withColumn("part", functions.explode(functions.lit(list(range(parts)))))
    return edge_types.restored(copies.repartitionById(parts, "part").mapInArrow(task, result), sources)
