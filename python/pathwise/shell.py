"""The `pathwise` command: DuckDB's shell, with the extension loaded."""

import runpy
import sys

from .connection import extension_path


def main() -> None:
    path = extension_path().replace("'", "''")
    sys.argv[1:1] = ["-unsigned", "-cmd", f"LOAD '{path}'"]
    runpy.run_module("duckdb_cli", run_name="__main__")
