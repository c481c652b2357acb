"""Shortest paths through `GRAPH_TABLE`, in DuckPGQ or in pathwise. Both get the same text.

It keeps to what DuckPGQ 0.3.1 runs well. There `Node` is a keyword, `AS` may not follow `GRAPH_TABLE (...)`, and a
condition that stands after the pattern, and not inside a node, makes it search all pairs.
"""

import functools
import os
import sys

import duckdb

from . import MANY_PAIRS, NOT_INSTALLED, ONE_PAIR, ONE_SOURCE, folder, job, measure, say

GRAPH = """CREATE PROPERTY GRAPH g VERTEX TABLES (v LABEL Spot)
EDGE TABLES (e SOURCE KEY (src) REFERENCES v (id) DESTINATION KEY (dst) REFERENCES v (id) LABEL Link)"""
SHORTEST = """SELECT count(*), sum(hops) FROM GRAPH_TABLE (g MATCH p = ANY SHORTEST (a:Spot{})-[x:Link]->*(b:Spot{})
COLUMNS (path_length(p) AS hops)) found WHERE hops > 0"""


def main(system: str, extension: str) -> None:
    config: dict[str, str | bool | int | float | list[str]] = {"allow_unsigned_extensions": True}
    con = duckdb.connect(config=config | {"autoinstall_known_extensions": False})
    try:
        con.load_extension(extension)
    except duckdb.IOException:
        if os.path.splitext(extension)[1]:
            raise
        return say(version=NOT_INSTALLED)
    [(version,)] = con.execute(
        "SELECT extension_version FROM duckdb_extensions() WHERE loaded AND extension_name = ?", [system]
    ).fetchall()
    say(version=f"{version} on DuckDB {duckdb.__version__}", works=[ONE_PAIR, MANY_PAIRS, ONE_SOURCE])
    is_ours = system == "pathwise"

    def load() -> None:
        for table in "ve":
            con.execute(
                f"CREATE OR REPLACE TABLE {table} AS FROM read_parquet(?)", [str(folder() / f"{table}.parquet")]
            )
        ours = f"CREATE OR REPLACE MACRO g() AS pgq.property_graph($${GRAPH}$$)"
        con.execute(ours if is_ours else GRAPH.replace("CREATE", "CREATE OR REPLACE"))

    def ask(on_source: str, on_target: str) -> object:
        text = SHORTEST.format(on_source, on_target)
        return con.execute(f"FROM pgq.query($${text}$$)" if is_ours else text).fetchall()

    measure(load)
    source, target = job()["pairs"][0]
    is_source = f" WHERE a.id = {source}"
    for conditions in [(is_source, f" WHERE b.id = {target}"), ("", " WHERE b.id = a.partner"), (is_source, "")]:
        measure(functools.partial(ask, *conditions), lambda rows: rows)


main(*sys.argv[2:])
