"""The `%%pgq` cell magic, which `%load_ext pathwise` installs."""

import functools
import re
from typing import Any

import duckdb

from . import statements
from .connection import connect, load


def load_ipython_extension(shell: Any) -> None:
    from IPython.core.error import UsageError

    own_connection = functools.cache(connect)

    def connection(name: str | None) -> duckdb.DuckDBPyConnection:
        variables = {key: value for key, value in shell.user_ns.items() if not key.startswith("_")}
        found = {key: value for key, value in variables.items() if isinstance(value, duckdb.DuckDBPyConnection)}
        if name is not None and name not in found:
            raise UsageError(f"%%pgq: {name} is no variable that holds a DuckDB connection")
        if name is None and len(set(map(id, found.values()))) > 1:
            raise UsageError(f"%%pgq: there are the connections {', '.join(found)}; name one, as in %%pgq {min(found)}")
        return load(found[name or min(found)]) if found else own_connection()

    def pgq(line: str, cell: str) -> statements.Relation | None:
        """`%%pgq [connection] [-o variable]` runs the cell as `pathwise.sql` does. `$name` reads a variable.

        With no connection named it takes the notebook's only one, or else makes one of its own.
        """
        options = re.fullmatch(r"\s*(?P<connection>\w+)?\s*(-o\s+(?P<output>\w+))?\s*", line)
        if options is None:
            raise UsageError("write %%pgq [connection] [-o variable], and the text on the lines below")
        result = statements.run(connection(options["connection"]), cell, shell.user_ns, shell.user_ns)
        if options["output"]:
            shell.user_ns[options["output"]] = result
        return result

    shell.register_magic_function(pgq, "cell")
