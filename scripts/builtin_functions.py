"""Writes src/bind/builtin_functions.txt: what kind of function each of DuckDB's own is, from its catalog.

Run it with the Python of each supported DuckDB in turn. Each run adds that version's functions to the file.
"""

import re
from pathlib import Path

import duckdb

FILE = Path(__file__).parent.parent / "src/bind/builtin_functions.txt"
# Where overloads or versions differ, the kind that comes last counts.
KINDS = ["pure", "volatile", "unnest", "aggregate"]
UNNESTING = ["unnest", "unlist"]


def catalog_kinds(con: duckdb.DuckDBPyConnection) -> dict[str, str]:
    """A macro has the kind of the functions that it calls, outside any subquery."""
    functions = con.execute("""
        SELECT DISTINCT lower(function_name), function_type, stability, macro_definition FROM duckdb_functions()
        WHERE internal AND function_type IN ('scalar', 'aggregate', 'macro') AND regexp_full_match(function_name, '[a-zA-Z]\\w*')
    """).fetchall()
    kinds = dict.fromkeys(UNNESTING, "unnest")
    size = -1
    while size != (size := sum(KINDS.index(kind) + 1 for kind in kinds.values())):
        for name, function_type, stability, body in functions:
            called = [kinds.get(callee, "pure") for callee in re.findall(r'(\w+)"?\(', (body or "").lower())]
            if "SELECT" in (body or ""):
                called = [kind for kind in called if kind == "volatile"]
            kind = "aggregate" if function_type == "aggregate" else "volatile" if stability == "VOLATILE" else "pure"
            kinds[name] = max(kinds.get(name, "pure"), kind, *called, key=KINDS.index)
    return kinds


def stored_kinds() -> dict[str, str]:
    lines = FILE.read_text().splitlines() if FILE.exists() else []
    return {name: kind for kind, name in map(str.split, lines)}


if __name__ == "__main__":
    known = stored_kinds()
    for function, found in catalog_kinds(duckdb.connect()).items():
        known[function] = max(known.get(function, found), found, key=KINDS.index)
    FILE.write_text("".join(f"{kind} {name}\n" for name, kind in sorted(known.items())))
