"""One step of a search that takes its edges in slices of rising value: a slice and a state give the next state.

The state is a table. For `reach` it is the result so far, and under `max_gap` the later arrivals that may still be of
use. For `taint` it has each node's money, in a form that only the extension reads.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import duckdb
import pyarrow

from .search import BATCH_ROWS, KEYS, Search, for_spark, quoted

# The names of two tables beside those of the arguments. The second has every source, if the call names none.
STATE, STARTS = "state", "starts"
# The arguments that a search in slices can take. Any other needs to know more of a walk than where it has got to.
SLICEABLE = {"src", "dst", "value", "source", "target", "sources", "pairs", "ordering", "min_gap", "max_gap", "arrival"}
SLICEABLE |= {"undirected", "stop_at", "avoid"}
# The compiler reads the arguments that take keys from a CTE. This stands there for one that is left out.
OMITTED = "{'pgq_omitted': NULL}"


def obstacle(search: Search) -> str | None:
    """What keeps a search from taking its edges in slices, if anything does."""
    if search.function == "taint":
        return None
    given = {
        name: own
        for name, own in search.arguments.items()
        if (name, own) not in [("engine", "native"), ("min_hops", 1)]
    }
    if "value" not in given or str(given.get("ordering", "<")).strip().lower() == "none":
        return "edges that have no order"
    if "target" in given and not has_sources(search):
        return "a target and no sources, whose state would be all pairs"
    return min(given.keys() - SLICEABLE, default=None)


def has_sources(search: Search) -> bool:
    return bool(search.arguments.keys() & {"source", "sources", "pairs"})


def resumed(function: str, names: set[str], position: str) -> str:
    """What the function's macro would be if it took a state. See `SLICE` in src/functions/edges/earlier.rs."""
    keys = ", ".join(f"""{f"getvariable('{name}')" if name in names else OMITTED} AS {name}""" for name in KEYS)
    constants = "".join(f", {quoted(name)} := getvariable('{name}')" for name in sorted(names - set(KEYS)))
    arguments = f"struct_pack(edges := 'edges', resume := '{STATE}', __pathwise_slice := '{position}'{constants})"
    return f"""WITH "pgq:arguments" AS (SELECT {keys}) FROM query(__pathwise_compile('pgq.{function}', {arguments}))"""


def prepare(con: duckdb.DuckDBPyConnection, search: Search, part: int, has_state: bool) -> set[str]:
    """Gives a task its share of the sources, and a state if it has none yet. Returns the names of the arguments."""
    if not has_sources(search):
        con.execute(f"SET VARIABLE source = (SELECT list(key) FROM {STARTS} AS s(key))")
        search = replace(search, arguments={**search.arguments, "source": None})
    if search.parts > 1:
        search.narrow(con, part)
    if not has_state:
        columns = "* EXCLUDE (received, held), NULL::BLOB AS state" if search.function == "taint" else "*"
        con.execute(f"CREATE TABLE {STATE} AS SELECT {columns} {search.call(set(search.arguments))} LIMIT 0")
    return set(search.arguments)


def next_state(search: Search, tables: Mapping[str, pyarrow.Table], part: int, threads: int) -> Iterator[Any]:
    """Gives the state after a slice that is not the last, in batches."""
    with search.connect(tables, threads) as con:
        # A later walk may pass through any node, so only the last slice knows of targets.
        names = prepare(con, search, part, STATE in tables) - {"target"}
        if "pairs" in names:
            con.execute("SET VARIABLE source = (SELECT list(key) FROM query_table(getvariable('pairs')) AS p(key))")
            names ^= {"pairs", "source"}
        yield from con.sql(resumed(search.function, names, "inner")).to_arrow_reader(BATCH_ROWS)


def result(search: Search, tables: Mapping[str, pyarrow.Table], part: int, threads: int) -> Iterator[Any]:
    """Gives what `for_spark` does, after the last slice."""
    with search.connect(tables, threads) as con:
        yield from for_spark(con.sql(resumed(search.function, prepare(con, search, part, STATE in tables), "last")))
