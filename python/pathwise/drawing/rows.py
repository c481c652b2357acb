"""Reads the first rows of a result, and spells its values."""

import datetime
from dataclasses import dataclass
from typing import Any

import duckdb

LONGEST_LABEL = 24


@dataclass
class Rows:
    columns: list[str]
    rows: list[dict[str, Any]]
    # What the picture must say has been left out.
    notices: list[str]


def read(result: Any, limit: int) -> Rows:
    if isinstance(result, duckdb.DuckDBPyRelation):
        columns, found = result.columns, result.limit(limit + 1).fetchall()
    elif hasattr(result, "field_names"):
        # JupySQL fetches only the rows that it has been asked to show.
        result.fetchmany(limit + 1)
        columns, found = list(result.field_names), result[: limit + 1]
    else:
        with duckdb.connect() as con:
            try:
                return read(con.register("result", result).table("result"), limit)
            except duckdb.InvalidInputException:
                raise TypeError(
                    f"pathwise.draw takes a relation such as con.sql(...) or a data frame, not a {type(result).__name__}"
                ) from None
    columns = [name.lower() for name in columns]
    notices = [f"Only the first {limit} rows are shown; raise limit to see more."] * (len(found) > limit)
    return Rows(columns, [dict(zip(columns, row, strict=True)) for row in found[:limit]], notices)


def label(value: object) -> str:
    """Short, on one line, and with no character that a file could not hold."""
    if isinstance(value, datetime.timedelta) and value.days >= 0:
        minutes, seconds = divmod(value.total_seconds(), 60)
        text = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}" + f":{seconds:02g}" * bool(seconds)
    elif isinstance(value, datetime.datetime | datetime.time):
        text = str(value.replace(tzinfo=None)).removesuffix(":00")
    else:
        text = "NULL" if value is None else str(value)
    text = "".join(own if own.isprintable() else " " for own in text)
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "…"
