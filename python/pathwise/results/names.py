"""Looks up the names of the nodes that are shown, from `labels=`."""

from collections import Counter
from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any

import duckdb

from .relations import Column, Result, as_relation, columns_of, literal, numbered_columns


def names_of(keys: Collection[str], labels: Any, result: Result) -> dict[str, str]:
    """A node with no name keeps its key, and nodes that share a name have their keys after it."""
    found = {} if labels is None else looked_up(keys, labels, result)
    if labels is not None and keys and not found:
        result.notices.append("labels names none of these nodes; its first column must hold their keys.")
    names = {key: found.get(key, key) for key in keys}
    uses = Counter(names.values())
    return {key: name if uses[name] == 1 or name == key else f"{name} ({key})" for key, name in names.items()}


def key_text(key: object) -> str:
    """What `Column.as_key` gives in SQL."""
    if isinstance(key, bytes):
        return "0x" + key.hex()
    text = str(key).lower() if isinstance(key, bool) else str(key)
    is_fraction = isinstance(key, float | Decimal) and "." in text and "e" not in text.lower()
    return text.rstrip("0").rstrip(".") if is_fraction else text


def looked_up(keys: Collection[str], labels: Any, result: Result) -> dict[str, str]:
    # A pandas Series maps its index to its values.
    if isinstance(labels, Mapping) or (getattr(labels, "ndim", 0) == 1 and hasattr(labels, "items")):
        pairs = [(key_text(key), name) for key, name in labels.items() if name is not None and name == name]
        return {key: str(name) for key, name in pairs if key in keys}
    if isinstance(labels, str):
        return from_table(keys, labels, result)
    with duckdb.connect() as con:
        relation = as_relation(labels, con)
        if relation is None:
            raise TypeError(
                f"pathwise.{result.caller}: labels takes a table's name, a relation, a data frame or a dict, "
                f"not a {type(labels).__name__}"
            )
        pairs_in_table = relation.project(key_and_name(columns_of(relation), result))
        return dict(pairs_in_table.filter(is_wanted(keys)).aggregate("key, min(name)", "key").fetchall())


def is_wanted(keys: Collection[str]) -> str:
    return f"name IS NOT NULL AND key IN (SELECT unnest([{', '.join(map(literal, keys))}]::VARCHAR[]))"


def key_and_name(columns: list[Column], result: Result) -> str:
    """The SELECT list that gives `key` and `name`."""
    if len(columns) < 2:
        raise result.error("labels needs two columns: the keys, and then their names")
    name = next((own for own in columns[1:] if own.name.lower() in ("name", "label")), columns[1])
    return f"{columns[0].as_key} AS key, {name.sql}::VARCHAR AS name"


def from_table(keys: Collection[str], table: str, result: Result) -> dict[str, str]:
    rows = f"query_table({literal(table)})"
    try:
        fields = result.subquery(f"SELECT named FROM {rows} AS named").types[0].children
    except duckdb.Error as error:
        raise result.error(
            f"labels names {table!r}, which the result's connection cannot read; pass a relation such as "
            "con.table(...), a data frame or a dict"
        ) from error
    pairs = f"SELECT {key_and_name(numbered_columns(fields), result)} FROM {rows}"
    least = f"SELECT key, min(name) AS name FROM ({pairs}) WHERE {is_wanted(keys)} GROUP BY key"
    [(found,)] = result.subquery(f"SELECT list([key, name]) FROM ({least})").fetchall()
    return dict(found or [])
