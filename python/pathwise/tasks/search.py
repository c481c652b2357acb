"""What one task runs in DuckDB: its part of the searches, with a result that Spark can read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import duckdb
import pyarrow

from ..connection import connect

# The arguments that take keys.
KEYS = ["source", "target", "stop_at", "avoid"]
# The arguments that name a relation of searches, and all that name one.
SEEDS = ["sources", "pairs"]
RELATIONS = [*SEEDS, "balances", "resume"]
BATCH_ROWS = 1 << 16
# A key may come back with months, of 30 days each. DuckDB's own `epoch_us` would give a year 365.25.
MICROSECONDS = """((year({0}) * 12 + month({0})) * 30 + day({0})) * 86400000000
    + hour({0}) * 3600000000 + minute({0}) * 60000000 + microsecond({0})"""
# Spark has no type for DuckDB's intervals. Each one's SQL as microseconds, and the type that those stand for.
DURATIONS = {
    "INTERVAL": (MICROSECONDS, pyarrow.duration("us")),
    "INTERVAL[]": (
        f"list_transform({{0}}, lambda item: {MICROSECONDS.format('item')})",
        pyarrow.list_(pyarrow.duration("us")),
    ),
}


def quoted(name: str, quote: str = '"') -> str:
    return quote + name.replace(quote, quote * 2) + quote


@dataclass
class Search:
    """`arguments` name the relations by the arguments' own names."""

    function: str
    arguments: dict[str, Any]
    parts: int
    config: dict[str, Any]

    def call(self, names: set[str]) -> str:
        # Variables, since a relation with parameters does not stream.
        arguments = "".join(f", {quoted(name)} := getvariable('{name}')" for name in sorted(names))
        return f"FROM pgq.{self.function}('edges'{arguments})"

    def narrow(self, con: duckdb.DuckDBPyConnection, part: int) -> str:
        """Cuts the searches down to one part's, by the rank of their keys. Returns the variable that it has set."""
        given = self.arguments
        # '1' and '01' are one node among integers, so they must fall to one part.
        key_type = con.sql(self.call(set(given))).types[0]
        is_ours = f"QUALIFY dense_rank() OVER (ORDER BY TRY_CAST({{}} AS {key_type})) % {self.parts} = {part}"
        if name := next((name for name in SEEDS if name in given), None):
            key = quoted(con.table(name).columns[0])
            con.execute(f"CREATE VIEW share AS FROM {name} {is_ours.format(key)}; SET VARIABLE {name} = 'share'")
            return name
        end = "target" if "target" in given and "source" not in given else "source"
        if end in given:
            keys = f"SELECT unnest([getvariable('{end}')], recursive := true)"
        else:
            # A node that only ever receives starts a walk too, if edges are undirected.
            keys = " UNION ".join(f"SELECT {quoted(given[own])}::{key_type} FROM edges" for own in ("src", "dst"))
        con.execute(f"SET VARIABLE {end} = (SELECT list(key) FROM (FROM ({keys}) k(key) {is_ours.format('key')}))")
        return end

    def connect(self, tables: Mapping[str, pyarrow.Table], threads: int) -> duckdb.DuckDBPyConnection:
        """A database with the tables, and a variable for each argument."""
        con = connect(config={"threads": threads, **self.config})
        for name, table in tables.items():
            con.register(name, table)
        for name, value in self.arguments.items():
            con.execute(f"SET VARIABLE {quoted(name)} = ?", [value])
        return con

    def run(self, tables: Mapping[str, pyarrow.Table], part: int | None, threads: int) -> Iterator[Any]:
        """Gives what `for_spark` does. With no `part` it runs the whole search."""
        with self.connect(tables, threads) as con:
            call = self.call({*self.arguments, *([] if part is None or self.parts == 1 else [self.narrow(con, part)])})
            if part is None:
                # DuckDB would refuse a misspelt argument without naming it. The tasks start only after this run.
                con.execute("SELECT pgq.from_iso(?)", [call]).fetchall()
            yield from for_spark(con.sql(call))


def for_spark(found: duckdb.DuckDBPyRelation) -> Iterator[Any]:
    """Gives a result's schema, and then batches that can be cast to it."""
    durations = {name: DURATIONS.get(str(own)) for name, own in zip(found.columns, found.types, strict=True)}
    columns = (f"{own[0].format(name)} AS {name}" if own else name for name, own in durations.items())
    reader: Any = found.select(", ".join(columns)).to_arrow_reader(BATCH_ROWS)
    yield pyarrow.schema(
        field.with_type(own[1]) if (own := durations[field.name]) else field for field in reader.schema
    )
    yield from reader
