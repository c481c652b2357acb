"""Time-respecting reachability in pathwise."""

import sys

import duckdb

from . import REACH, folder, job, measure, say


def main(extension: str) -> None:
    con = duckdb.connect(config={"allow_unsigned_extensions": True})
    con.load_extension(extension)
    say(version=f"on DuckDB {duckdb.__version__}", works=[REACH])
    measure(lambda: con.execute("CREATE OR REPLACE TABLE e AS FROM read_parquet(?)", [str(folder() / "e.parquet")]))
    query = f"""SELECT count(*), sum(last_value) FROM pgq.reach('e', 'src', 'dst', 'ts', source := {job()["sources"]})
                WHERE source <> target"""
    measure(lambda: con.execute(query).fetchall(), lambda rows: rows)


main(sys.argv[2])
