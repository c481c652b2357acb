"""Turns what the user gave into a DuckDB relation, and writes the SQL that reads its columns."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import duckdb

Relation = duckdb.DuckDBPyRelation
# JupySQL hands over Python rows, which are slow to put back into DuckDB.
MOST_PYTHON_ROWS = 100_000
FRACTIONS = {"float", "double", "decimal"}
NUMBERS = FRACTIONS | {
    f"{sign}{size}" for sign in ("", "u") for size in ("tinyint", "smallint", "integer", "bigint", "hugeint")
}


@dataclass(frozen=True)
class Column:
    name: str
    type: Any
    # Its place, as in `#2`, so that no name of the user's is ever read as SQL.
    sql: str

    @property
    def is_number(self) -> bool:
        return self.type.id in NUMBERS

    @property
    def is_time(self) -> bool:
        return bool(self.type.id.startswith(("time", "date", "interval")))

    @property
    def is_list(self) -> bool:
        return self.type.id in ("list", "array")

    @property
    def is_nested(self) -> bool:
        return self.is_list or self.type.id in ("struct", "map", "union")

    def item(self, sql: str) -> "Column":
        """One item of this list, which `sql` reads."""
        return Column(self.name, self.type.children[0][1], sql)

    def read_as(self, sql: str) -> "Column":
        return Column(self.name, self.type, sql)

    @property
    def fields(self) -> list["Column"]:
        """Of a STRUCT."""
        numbered = enumerate(self.type.children, 1)
        return [Column(name, type, f"struct_extract_at({self.sql}, {place})") for place, (name, type) in numbered]

    @property
    def as_text(self) -> str:
        if self.type.id == "struct":
            parts = ", ".join(part.as_text for part in self.fields)
            return f"if({self.sql} IS NULL, NULL, '(' || concat_ws(', ', {parts}) || ')')"
        return f"{self.sql}::VARCHAR"

    @property
    def as_key(self) -> str:
        """Text that is the same for equal keys, also where a data frame has made floats of one column's integers."""
        if self.type.id == "blob":
            return f"'0x' || lower(hex({self.sql}))"
        if self.type.id in FRACTIONS:
            return rf"regexp_replace({self.sql}::VARCHAR, '\.0*$|(\.[0-9]*[1-9])0+$', '\1')"
        return f"{self.sql}::VARCHAR"

    @property
    def for_python(self) -> str:
        """Python's client needs pytz for a time in a zone, so that is read as the connection's local time."""
        if self.type.id == "struct":
            # A value of several columns becomes a tuple, which Python orders as DuckDB does.
            return f"if({self.sql} IS NULL, NULL, row({', '.join(part.for_python for part in self.fields)}))"
        if self.is_nested:
            return f"{self.sql}::VARCHAR"
        return f"{self.sql}::TIMESTAMP" if self.type.id == "timestamp with time zone" else self.sql


@dataclass
class Result:
    """`caller` is the public function, for errors. `notices` are what the picture must say has been left out."""

    caller: str
    relation: Relation
    notices: list[str] = field(default_factory=list)

    @cached_property
    def columns(self) -> list[Column]:
        return columns_of(self.relation)

    def column(self, name: str) -> Column | None:
        return next((column for column in self.columns if column.name.lower() == name.lower()), None)

    def __getitem__(self, name: str) -> Column:
        column = self.column(name)
        if column is None:
            raise self.error(f"the result has no column {name!r}; it has {', '.join(self.relation.columns)}")
        return column

    def has(self, *names: str) -> bool:
        return all(map(self.column, names))

    def first_rows(self, expressions: list[str], limit: int) -> list[Any]:
        rows = self.relation.limit(limit + 1).project(", ".join(expressions)).fetchall()
        if len(rows) > limit:
            self.notices.append(f"Only the first {limit:,} rows are shown; raise limit to see more.")
        return rows[:limit]

    def subquery(self, select: str) -> Relation:
        """Its one value. A relation does not give its connection away, but a subquery in it can read all that is there."""
        return self.relation.limit(0).aggregate("count(*)").project(f"({select})")

    def error(self, message: str) -> ValueError:
        return ValueError(f"pathwise.{self.caller}: {message}")


def sql_or_null(column: Column | None) -> str:
    return column.sql if column else "NULL::INTEGER"


def columns_of(relation: Relation) -> list[Column]:
    return numbered_columns(zip(relation.columns, relation.types, strict=True))


def numbered_columns(described: Iterable[tuple[str, Any]]) -> list[Column]:
    return [Column(name, type, f"#{place}") for place, (name, type) in enumerate(described, 1)]


def read_result(given: Any, caller: str, limit: int, con: duckdb.DuckDBPyConnection) -> Result:
    """What is no relation yet becomes one of `con`."""
    if isinstance(limit, bool) or not hasattr(limit, "__index__") or limit < 1:
        raise ValueError(f"pathwise.{caller}: limit must be a whole number, and at least 1")
    if is_jupysql(given):
        most = limit + 1 if "nodes" in given.field_names else max(MOST_PYTHON_ROWS, limit + 1)
        result = Result(caller, from_jupysql(given, most, con))
        if "nodes" not in given.field_names and len(given[: most + 1]) > most:
            result.notices.append(
                f"Only the first {most:,} rows of JupySQL's result were read; con.sql(...) gives all."
            )
        return result
    relation = as_relation(given, con)
    if relation is None:
        hint = "; write con.sql(...) for a query, a table or a file" * isinstance(given, str | os.PathLike)
        raise TypeError(
            f"pathwise.{caller} takes a relation such as con.sql(...) or a data frame, not a {type(given).__name__}{hint}"
        )
    return Result(caller, relation)


def is_jupysql(given: Any) -> bool:
    return hasattr(type(given), "field_names") or "field_names" in getattr(given, "__dict__", {})


def as_relation(given: Any, con: duckdb.DuckDBPyConnection) -> Relation | None:
    if isinstance(given, Relation):
        return given
    if is_jupysql(given):
        return from_jupysql(given, None, con)
    # An Arrow stream can be read only once.
    table = given.read_all() if hasattr(type(given), "read_all") else given
    name = f"frame_{id(table)}"
    try:
        return con.register(name, table).table(name)
    except duckdb.InvalidInputException:
        return None


def from_jupysql(given: Any, most: int | None, con: duckdb.DuckDBPyConnection) -> Relation:
    # It has fetched only the rows that it has been asked to show.
    if most is None:
        given.fetchall()
    else:
        given.fetchmany(most + 1)
    rows, names = given[:most], ['"' + name.replace('"', '""') + '"' for name in given.field_names]
    lists = [[row[place] for row in rows] for place in range(len(names))]
    return con.sql(f"SELECT {', '.join(f'unnest(?) AS {name}' for name in names)}", params=lists)


def literal(text: str) -> str:
    return " || chr(0) || ".join("'" + part.replace("'", "''") + "'" for part in text.split("\0"))
