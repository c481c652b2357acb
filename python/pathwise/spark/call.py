"""A call on the driver: its arguments are checked, and its relations and its result get their types."""

import inspect
from collections.abc import Mapping
from typing import Any

import pyarrow
from pyspark import TaskContext
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema
from pyspark.sql.types import StructType

from ..tasks.search import KEYS, RELATIONS, Search
from .columns import EdgeTypes, column, columns_read


def task_threads() -> int:
    context = TaskContext.get()
    return int(context.cpus()) if context else 1


class Call:
    def __init__(
        self,
        function: str,
        edges: DataFrame,
        arguments: dict[str, Any],
        parts: int | None,
        config: Mapping[str, Any] | None,
    ) -> None:
        arguments = {name: own for name, own in arguments.items() if own is not None or name in ("source", "target")}
        if wrong := [name for name in arguments if not name.isidentifier()]:
            raise TypeError(f"pathwise.spark.{function} has no argument {wrong[0]!r}")
        self.spark = edges.sparkSession
        parts = self.spark.sparkContext.defaultParallelism if parts is None else parts
        if parts < 1:
            raise ValueError(f"pathwise.spark.{function}: parts must be at least 1")
        # A path that is given a source is not asked whether an edge could come before it.
        is_maximal = str(arguments.get("selector")).lower() == "maximal" and not arguments.keys() & {
            "source",
            "sources",
        }
        # An earlier result is checked against all the sources.
        parts = 1 if is_maximal or "resume" in arguments else parts

        edges = edges.select([column(name) for name in columns_read(edges.columns, arguments)])
        self.types, self.sources = EdgeTypes(function, edges, arguments), arguments.get("sources")
        self.frames = {"edges": self.types.shipped(edges, {})}
        for name in arguments.keys() & RELATIONS:
            if not isinstance(arguments[name], DataFrame):
                raise TypeError(f"pathwise.spark.{function}: {name} must be a Spark DataFrame")
            self.frames[name], arguments[name] = self.types.shipped_relation(name, arguments[name]), name
        arguments |= {name: self.types.key(arguments[name]) for name in KEYS if name in arguments}

        self.search = Search(function, arguments, parts, dict(config or {}))
        # A run on no rows checks the arguments here, not in a task, and tells the result's columns.
        [columns] = self.search.run(self.empty_tables(), None, 1)
        self.result = from_arrow_schema(columns, prefer_timestamp_ntz=True)

    def arrow_schema(self, schema: StructType) -> pyarrow.Schema:
        # Before it took the time zone as an argument, PySpark always wrote UTC.
        if "timezone" in inspect.signature(to_arrow_schema).parameters:
            return to_arrow_schema(schema, timezone=self.spark.conf.get("spark.sql.session.timeZone"))
        return to_arrow_schema(schema)

    def empty_tables(self) -> dict[str, pyarrow.Table]:
        return {name: self.arrow_schema(frame.schema).empty_table() for name, frame in self.frames.items()}

    def edge_column(self, name: str) -> str:
        """The edges' own spelling of a name that DuckDB has found among them."""
        columns: list[str] = self.frames["edges"].columns
        return name if name in columns else next(own for own in columns if own.lower() == name.lower())

    def restored(self, found: DataFrame) -> DataFrame:
        return self.types.restored(found, self.sources)
