"""`pgq.reach` and `pgq.paths` on Spark DataFrames.

The searches are split into parts. Each part is a task that gets all the edges over Arrow, and runs the extension on its
share of the sources. So each executor needs this package, and room for the edges.
"""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import duckdb
import pyarrow
from pyspark import TaskContext
from pyspark.sql import DataFrame, functions
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

from .connection import connect

# The arguments that name a column of the edges, and those that name a relation.
COLUMNS = ["src", "dst", "value", "arrival", "trip", "cost", "id"]
RELATIONS = ["sources", "pairs"]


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


def quoted(name: str, quote: str) -> str:
    return quote + name.replace(quote, quote * 2) + quote


@dataclass
class Search:
    """What every part runs. `arguments` name the relations by the arguments' own names."""

    function: str
    arguments: dict[str, Any]
    parts: int
    config: dict[str, Any]

    def narrow(self, con: duckdb.DuckDBPyConnection, part: int) -> set[str]:
        """Cuts the searches down to one part's, by the rank of their keys. Returns the variables that it has set."""
        given = self.arguments
        is_ours = f"QUALIFY dense_rank() OVER (ORDER BY {{}}) % {self.parts} = {part}"
        for name in given.keys() & RELATIONS:
            key = quoted(con.table(name).columns[0], '"')
            con.execute(f"CREATE VIEW share AS FROM {name} {is_ours.format(key)}; SET VARIABLE {name} = 'share'")
            return {name}
        end = "target" if "target" in given and "source" not in given else "source"
        if end in given:
            keys = f"SELECT unnest([getvariable('{end}')], recursive := true)"
        else:
            # A node that only ever receives starts a walk too, if edges are undirected.
            columns = (quoted(given[own], '"') for own in ("src", "dst"))
            keys = " UNION ".join(f"SELECT {column} FROM edges" for column in columns)
        con.execute(f"SET VARIABLE {end} = (SELECT list(key) FROM (FROM ({keys}) k(key) {is_ours.format('key')}))")
        return {end}

    def run(self, tables: Mapping[str, pyarrow.Table], part: int | None, threads: int) -> Iterator[Any]:
        """Gives the result's schema, and then its batches. With no `part` it runs the whole search."""
        with connect(config={"threads": threads, **self.config}) as con:
            for name, table in tables.items():
                con.register(name, table)
            # Variables, since a relation with parameters does not stream.
            for name, value in self.arguments.items():
                con.execute(f'SET VARIABLE "{name}" = ?', [value])
            names = self.arguments.keys() | (set() if part is None else self.narrow(con, part))
            call = ", ".join(f"{name} := getvariable('{name}')" for name in names)
            reader: Any = con.sql(f"FROM pgq.{self.function}('edges', {call})").to_arrow_reader(1 << 16)
            yield reader.schema
            yield from reader


def columns_read(columns: list[str], arguments: Mapping[str, Any]) -> list[str]:
    """Those that are worth shipping. If one is misspelt it is all, so that the error can name the nearest."""
    named = {str(arguments[name]).lower() for name in COLUMNS if name in arguments}
    if not named <= {name.lower() for name in columns}:
        return columns
    return [
        name for name in columns if name.lower() in named or name.lower() in arguments.get("truncate_by", "").lower()
    ]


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

    frames = {"edges": edges.select([quoted(name, "`") for name in columns_read(edges.columns, arguments)])}
    for name in arguments.keys() & RELATIONS:
        frames[name], arguments[name] = arguments[name], name
        if not isinstance(frames[name], DataFrame):
            raise TypeError(f"pathwise.spark.{function}: {name} must be a Spark DataFrame")

    search = Search(function, arguments, parts, dict(config or {}))
    empty = {name: to_arrow_schema(frame.schema).empty_table() for name, frame in frames.items()}
    # A run on no rows checks the arguments here, not in a task, and tells the result's columns.
    [columns] = search.run(empty, None, 1)
    result = from_arrow_schema(columns, prefer_timestamp_ntz=True)
    layout = to_arrow_schema(result)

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
    return copies.repartitionById(parts, "part").mapInArrow(task, result)
