"""`pgq.reach` and `pgq.paths` on Spark DataFrames.

The searches are split into parts. Each part is a task that gets all the edges over Arrow, and runs the extension on its
share of the sources. So each executor needs this package, and room for the edges.
"""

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
    """What every part runs. `arguments` name the relations `edges` and `seeds`."""

    function: str
    arguments: dict[str, Any]
    parts: int
    config: dict[str, Any]

    def narrow(self, con: duckdb.DuckDBPyConnection, part: int) -> str:
        """Cuts the variable `source`, or else `target`, down to one part's keys, and returns its name."""
        given = self.arguments
        end = "target" if "target" in given and "source" not in given else "source"
        if end in given:
            keys = f"SELECT unnest([getvariable('{end}')], recursive := true)"
        else:
            # A node that only ever receives starts a walk too, if edges are undirected.
            columns = (quoted(given[own], '"') for own in ("src", "dst"))
            keys = " UNION ".join(f"SELECT {column} FROM edges" for column in columns)
        con.execute(
            f"SET VARIABLE {end} = (SELECT list(key) FROM ({keys}) k(key) WHERE hash(key) % {self.parts} = {part})"
        )
        return end

    def run(self, tables: Mapping[str, pyarrow.Table], part: int | None, threads: int) -> Iterator[Any]:
        """Gives the result's schema, and then its batches. With no `part` it runs the whole search."""
        with connect(config={"threads": threads, **self.config}) as con:
            for name, table in tables.items():
                con.register(name, table)
            # Variables, since a relation with parameters does not stream.
            for name, value in self.arguments.items():
                con.execute(f'SET VARIABLE "{name}" = ?', [value])
            names = set(self.arguments)
            # Spark has split `sources` and `pairs` already.
            if part is not None and names.isdisjoint(RELATIONS):
                names.add(self.narrow(con, part))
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


def split(batches: list[pyarrow.RecordBatch], names: Iterable[str]) -> dict[str, pyarrow.Table]:
    """The relations that were packed as a STRUCT column each."""
    packed = pyarrow.Table.from_batches(batches)
    return {name: pyarrow.Table.from_struct_array(packed[name].drop_null()) for name in names}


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
    packed = frames["edges"].select(
        functions.struct("*").alias("edges"), functions.explode(functions.lit(list(range(parts)))).alias("part")
    )
    for name in arguments.keys() & RELATIONS:
        seeds = frames[name] = arguments[name]
        if not isinstance(seeds, DataFrame):
            raise TypeError(f"pathwise.spark.{function}: {name} must be a Spark DataFrame")
        part = functions.pmod(functions.xxhash64(quoted(seeds.columns[0], "`")), parts).cast("int")
        packed = packed.unionByName(seeds.select(functions.struct("*").alias(name), part.alias("part")), True)
        arguments[name] = name

    search = Search(function, arguments, parts, dict(config or {}))
    schemas = {name: to_arrow_schema(frame.schema) for name, frame in frames.items()}
    # A run on no rows checks the arguments here, not in a task, and tells the result's columns.
    [columns] = search.run({name: schema.empty_table() for name, schema in schemas.items()}, None, 1)
    result = from_arrow_schema(columns, prefer_timestamp_ntz=True)
    layout = to_arrow_schema(result)

    def task(batches: Iterable[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        received = [batch for batch in batches if batch.num_rows]
        if received:
            context = TaskContext.get()
            found = search.run(
                split(received, schemas), received[0]["part"][0].as_py(), context.cpus() if context else 1
            )
            next(found)
            yield from (batch.cast(layout) for batch in found)

    return packed.repartitionById(parts, "part").mapInArrow(task, result)
