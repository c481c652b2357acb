"""Which of a DataFrame's columns travel to DuckDB, in what types, and how the result gets Spark's types back."""

import datetime
from collections.abc import Mapping
from typing import Any

from pyspark.sql import Column, DataFrame, functions, types

from ..tasks.search import quoted
from .batches import plainly_named

# The arguments that name a column of the edges.
COLUMNS = ["src", "dst", "value", "arrival", "open_until", "trip", "cost", "id", "amount"]
# The argument whose type each column of a result has.
ORIGINS = {"source": "src", "target": "src", "nodes": "src", "edge_ids": "id", "cost": "cost"}
ORIGINS |= dict.fromkeys(["last_value", "first_value", "edge_values", "edge_arrivals"], "value")
MONTHS = "interval year to month"


def column(name: str) -> Column:
    return functions.col(quoted(name, "`"))


def columns_read(columns: list[str], arguments: Mapping[str, Any]) -> list[str]:
    """Those that are worth shipping. If one is misspelt it is all, so that the error can name the nearest."""
    given = (arguments[name] for name in COLUMNS if name in arguments)
    named = {str(name).lower() for own in given for name in (own if isinstance(own, list | tuple) else [own])}
    if not named <= {name.lower() for name in columns}:
        return columns
    return [
        name for name in columns if name.lower() in named or name.lower() in arguments.get("truncate_by", "").lower()
    ]


class EdgeTypes:
    """The types of the columns that a call names."""

    def __init__(self, function: str, edges: DataFrame, arguments: Mapping[str, Any]) -> None:
        by_name = {field.name.lower(): field.dataType for field in edges.schema}
        self.types = {name: by_name.get(str(arguments[name]).lower()) for name in COLUMNS if name in arguments}
        for first, second in [("src", "dst"), ("value", "arrival"), ("value", "open_until")]:
            if self.types.get(first) and self.types.get(second) and self.has_months(first) != self.has_months(second):
                raise TypeError(f"pathwise.spark.{function}: only one of {first} and {second} is an {MONTHS}; cast it")

    def has_months(self, argument: str) -> bool:
        return isinstance(self.types.get(argument), types.YearMonthIntervalType)

    def is_zoned(self, argument: str) -> bool:
        return isinstance(self.types.get(argument), types.TimestampType)

    def shipped(self, frame: DataFrame, meets: Mapping[str, str]) -> DataFrame:
        """`meets` has the argument that each column is compared with. Spark casts these, in the session's time zone."""

        def cast(name: str, own: types.DataType) -> Column:
            if isinstance(own, types.YearMonthIntervalType):
                # Python's Arrow has no arrays of these.
                return column(name).cast(MONTHS).cast("int")
            is_time = isinstance(own, types.DateType | types.TimestampNTZType | types.TimestampType)
            if is_time and name in meets and self.is_zoned(meets[name]) != isinstance(own, types.TimestampType):
                return column(name).cast("timestamp_ltz" if self.is_zoned(meets[name]) else "timestamp_ntz")
            return column(name)

        return frame.select([cast(field.name, field.dataType).alias(field.name) for field in frame.schema])

    def shipped_relation(self, argument: str, frame: DataFrame) -> DataFrame:
        """The DataFrame that an argument other than `edges` is given."""
        if argument == "resume":
            meets = {name: ORIGINS.get(name.lower(), "value") for name in frame.columns}
            return self.shipped(frame, meets)
        if argument == "balances":
            plain = plainly_named(frame)
            return self.shipped(plain.select(*plain.columns[:2]), {"c0": "src"})
        return self.shipped_seeds(frame, 1 + (argument == "pairs"))

    def shipped_seeds(self, frame: DataFrame, keys: int) -> DataFrame:
        """`sources` or `pairs`, whose first columns are so many keys."""
        # A join often leaves two columns with one name.
        names = [
            name.lower() if keys == 1 and index > 0 and name.lower() in ("start", "until") else f"c{index}"
            for index, name in enumerate(frame.columns)
        ]
        meets = dict.fromkeys(names[:keys], "src") | {name: "value" for name in names if name in ("start", "until")}
        return self.shipped(frame.toDF(*names).select(*meets), meets)

    def key(self, given: Any) -> Any:
        """A key or a list of them. As everywhere in PySpark, a naive datetime is in the driver's time zone."""
        if isinstance(given, list | tuple):
            return [self.key(own) for own in given]
        return given.astimezone() if isinstance(given, datetime.datetime) and self.is_zoned("src") else given

    def restored(self, result: DataFrame, sources: DataFrame | None) -> DataFrame:
        """Turns numbers of months into intervals again."""
        months = {name for name, argument in ORIGINS.items() if self.has_months(argument)}
        for field in [] if sources is None else sources.schema.fields[1:]:
            if isinstance(field.dataType, types.YearMonthIntervalType):
                months |= {field.name.lower()} & {"start", "until"}
        for field in (field for field in result.schema if field.name in months):
            is_list = isinstance(field.dataType, types.ArrayType)
            own = column(field.name).cast("array<int>" if is_list else "int")
            result = result.withColumn(field.name, own.cast(f"array<{MONTHS}>" if is_list else MONTHS))
        return result
