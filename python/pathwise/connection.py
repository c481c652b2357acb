"""Finds the extension and loads it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import duckdb

# Each setting that can stop an extension from loading, and the value that lets it.
NEEDED = {"allow_unsigned_extensions": True, "enable_external_access": True}


class LoadError(RuntimeError):
    """A setting of the database keeps the extension from loading."""


def extension_path() -> str:
    """The file that `LOAD` takes, in any client of DuckDB."""
    return str(Path(__file__).with_name("pathwise.duckdb_extension"))


def connect(
    database: str | os.PathLike[str] = ":memory:", read_only: bool = False, config: Mapping[str, Any] | None = None
) -> duckdb.DuckDBPyConnection:
    """`duckdb.connect`, with the extension loaded. It allows unsigned extensions, which DuckDB needs for that."""
    con = duckdb.connect(os.fspath(database), read_only, {"allow_unsigned_extensions": True, **(config or {})})
    try:
        return load(con)
    except BaseException:
        con.close()
        raise


def load(con: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    """Loads the extension into a connection's database, if it is not there yet, and returns the connection."""
    # A LOAD that fails would abort the caller's transaction, so the settings are read first.
    loaded = "SELECT 1 FROM duckdb_databases() WHERE database_name = 'pgq'"
    if (
        con.execute(loaded).fetchall()
        and con.execute("SELECT 1 FROM duckdb_functions() WHERE function_name = '__pathwise_scan'").fetchall()
    ):
        return con
    for setting, needed in NEEDED.items():
        if con.execute("SELECT current_setting(?)", [setting]).fetchall() != [(needed,)]:
            raise LoadError(
                f"pathwise cannot load while {setting} is false, and DuckDB turns that on only when it opens a "
                f"database; use pathwise.connect(...), or duckdb.connect(config={{'{setting}': True}})"
            )
    con.load_extension(extension_path())
    return con
