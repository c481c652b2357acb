"""Runs text as the standard writes it."""

import re
import sys
from collections.abc import Mapping
from typing import Any

import duckdb

Relation = duckdb.DuckDBPyRelation

TRANSLATION = "SELECT __pathwise_compile('pgq.from_iso', {'text': ?, 'stepping': true, 'free_names': ?::VARCHAR[]})"
DUCKPGQ_FUNCTION = r"(pagerank|weakly_connected_component|local_clustering_coefficient)\b"
# What a statement about a graph does depends on the catalog at its turn. So it comes as a query that starts like this,
# and whose one value is the statements to run in its place.
STEP = "SELECT __pathwise_compile('pgq.from_iso'"
# An extension cannot choose the class of its errors, and callers catch these as they catch those about tables.
ABOUT_THE_CATALOG = re.compile(r"[\w ]+: (?P<message>pgq\.\w+: (?:there is no|the) property graph .*)", re.DOTALL)


def sql(con: duckdb.DuckDBPyConnection, text: str, params: Mapping[str, object] | None = None) -> Relation | None:
    """Runs statements that may have `CREATE`, `ALTER` or `DROP PROPERTY GRAPH`, `GRAPH_TABLE (...)` or GQL in them.

    Returns a relation if the last is a query, and None for `CREATE`, `ALTER` and `DROP`. `$name` reads `params`, and
    the caller's data frames can be named as tables.
    """
    caller = sys._getframe(1)
    return run(con, text, params or {}, {**caller.f_globals, **caller.f_locals})


def run(
    con: duckdb.DuckDBPyConnection, text: str, params: Mapping[str, object], variables: Mapping[str, Any]
) -> Relation | None:
    def evaluate(code: str, query: str, bound: dict[str, object] | None = None) -> Any:
        # DuckDB looks for data frames among the variables of the code that calls it, so that code gets the user's.
        try:
            return eval(code, {**variables, "__con": con, "__text": query, "__params": bound})
        except (duckdb.BinderException, duckdb.InvalidInputException) as error:
            if found := ABOUT_THE_CATALOG.match(str(error)):
                raise duckdb.CatalogException(f"Catalog Error: {found['message']}") from None
            raise

    def take_steps(script: str) -> None:
        for step in con.extract_statements(script):
            try:
                found = evaluate("__con.execute(__text).fetchall()", step.query)
            except duckdb.Error as error:
                # The line that DuckDB quotes is none that the user wrote.
                raise type(error)(str(error).split("\n\nLINE ")[0]) from None
            if step.type == duckdb.StatementType.SELECT:
                take_steps(found[0][0])

    [(script,)] = con.execute(TRANSLATION, [text, free_names(con, text)]).fetchall()
    result = None
    for statement in con.extract_statements(script):
        result = None
        if statement.query.lstrip().startswith(STEP):
            take_steps(statement.query)
            continue
        found = evaluate("__con.sql(__text, params=__params)", statement.query, named(statement, params) or None)
        # DuckDB 2 gives an empty count for some of these.
        if statement.type not in (duckdb.StatementType.CREATE, duckdb.StatementType.DROP):
            result = found
    return result


def free_names(con: duckdb.DuckDBPyConnection, text: str) -> list[str]:
    """Those of DuckPGQ's functions that a text may call, and whose names no function of the user's has or gets in it."""
    text = text.lower()
    names = set(re.findall(rf"\b{DUCKPGQ_FUNCTION}", text))
    names -= set(re.findall(rf"\b(?:macro|function)\s+(?:if\s+not\s+exists\s+)?[\w.\"]*?{DUCKPGQ_FUNCTION}", text))
    if names:
        taken = con.execute("SELECT lower(function_name) FROM duckdb_functions() WHERE database_name <> 'pgq'")
        names -= {name for (name,) in taken.fetchall()}
    return sorted(names)


def named(statement: duckdb.Statement, params: Mapping[str, object]) -> dict[str, object]:
    """The parameters that a statement reads. DuckDB refuses any other, and ignores their case."""
    wanted = {name.lower() for name in statement.named_parameters}
    found = {name.lower(): value for name, value in params.items() if name.lower() in wanted}
    return found | {name: params[name] for name in wanted if name in params}
