"""Runs text as the standard writes it."""

import sys
from collections.abc import Mapping
from typing import Any

import duckdb

Relation = duckdb.DuckDBPyRelation


def sql(con: duckdb.DuckDBPyConnection, text: str, params: Mapping[str, object] | None = None) -> Relation | None:
    """Runs statements that may have `CREATE PROPERTY GRAPH`, `DROP PROPERTY GRAPH`, `GRAPH_TABLE (...)` or GQL in them.

    Returns a relation if the last is a query, and None for `CREATE` and `DROP`. `$name` reads `params`, and the
    caller's data frames can be named as tables.
    """
    caller = sys._getframe(1)
    return run(con, text, params or {}, {**caller.f_globals, **caller.f_locals})


def run(
    con: duckdb.DuckDBPyConnection, text: str, params: Mapping[str, object], variables: Mapping[str, Any]
) -> Relation | None:
    [(script,)] = con.execute("SELECT pgq.from_iso(?)", [text]).fetchall()
    result = None
    for statement in con.extract_statements(script):
        # DuckDB looks for data frames among the variables of the code that calls it, so that code gets the user's.
        scope = {**variables, "__con": con, "__text": statement.query, "__params": named(statement, params) or None}
        result = eval("__con.sql(__text, params=__params)", scope)
        # DuckDB 2 gives an empty count for some of these.
        if statement.type in (duckdb.StatementType.CREATE, duckdb.StatementType.DROP):
            result = None
    return result


def named(statement: duckdb.Statement, params: Mapping[str, object]) -> dict[str, object]:
    """The parameters that a statement reads. DuckDB refuses any other, and ignores their case."""
    wanted = {name.lower() for name in statement.named_parameters}
    found = {name.lower(): value for name, value in params.items() if name.lower() in wanted}
    return found | {name: params[name] for name in wanted if name in params}
