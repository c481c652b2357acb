"""Shortest paths through `GRAPH_TABLE`, in DuckPGQ or in pathwise. Both get the same text."""

import functools
import os
import sys

import duckdb

from . import NOT_INSTALLED, folder, job, measure, say

GRAPH = """CREATE PROPERTY GRAPH g VERTEX TABLES (v LABEL Node)
EDGE TABLES (e SOURCE KEY (src) REFERENCES v (id) DESTINATION KEY (dst) REFERENCES v (id) LABEL Link)"""
SHORTEST = """SELECT count(*), sum(hops) FROM GRAPH_TABLE (g MATCH p = ANY SHORTEST (a:Node)-[x:Link]->*(b:Node)
WHERE {} COLUMNS (path_length(p) AS hops)) AS found WHERE hops > 0"""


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
    say(version=f"{version} on DuckDB {duckdb.__version__}")
    is_ours = system == "pathwise"

    def load() -> None:
        for table in "ve":
            con.execute(
                f"CREATE OR REPLACE TABLE {table} AS FROM read_parquet(?)", [str(folder() / f"{table}.parquet")]
            )
        ours = f"CREATE OR REPLACE MACRO g() AS pgq.property_graph($${GRAPH}$$)"
        con.execute(ours if is_ours else GRAPH.replace("CREATE", "CREATE OR REPLACE"))

    def ask(condition: str) -> object:
        text = SHORTEST.format(condition)
        return con.execute(f"FROM pgq.query($${text}$$)" if is_ours else text).fetchall()

    measure(load)
    source, target = job()["pairs"][0]
    for condition in [f"a.id = {source} AND b.id = {target}", f"a.id = {source}", "a.partner = b.id"]:
        measure(functools.partial(ask, condition), lambda rows: rows)


main(*sys.argv[2:])
