"""Runs the `.test` files of a folder on an extension file: `sqllogictest.py extension folder`.

It reads the part of DuckDB's dialect that tests/sql uses. DuckDB's own runner comes only with its source.
"""

import re
import sys
from pathlib import Path

import duckdb


def failure(con: duckdb.DuckDBPyConnection, record: str, extension: str) -> str | None:
    """What is wrong with one record, if anything."""
    head, _, body = record.partition("\n")
    sql, _, expected = (own.strip("\n") for own in body.partition("\n----"))
    match head.split():
        case ["require", "pathwise"]:
            con.load_extension(extension)
        case ["statement", "ok"]:
            con.execute(sql)
        case ["statement", "error"]:
            try:
                con.execute(sql).fetchall()
            except duckdb.Error as error:
                return None if expected in str(error) else f"failed with {error}"
            return "did not fail"
        case ["query", types]:
            result = con.sql(sql)
            rows = result.select("coalesce(COLUMNS(*)::VARCHAR, 'NULL')").fetchall()
            found = "\n".join("\t".join(row) for row in rows)
            return None if (found, len(types)) == (expected, len(result.columns)) else f"gave\n{found}"
        case _:
            return "is of a kind that this runner does not know"
    return None


def failures(extension: str, file: Path) -> list[str]:
    text = re.sub(r"(?m)^#.*\n", "", file.read_text(encoding="utf-8"))
    with duckdb.connect(config={"allow_unsigned_extensions": True}) as con:
        found = ((record, failure(con, record, extension)) for record in text.strip().split("\n\n"))
        return [f"{file.name}: {record}\n{problem}" for record, problem in found if problem]


if __name__ == "__main__":
    files = sorted(Path(sys.argv[2]).glob("*.test"))
    results = [failures(sys.argv[1], file) for file in files]
    failed = sum(map(bool, results))
    print(
        *(problem for own in results for problem in own), f"{len(files) - failed} passed, {failed} failed", sep="\n\n"
    )
    sys.exit(bool(failed) or not files)
