"""Runs the FinBench reads on a data set of any scale: `make finbench DATA=folder`."""

import sys
import time
from pathlib import Path

import duckdb

ROOT = Path(__file__).parent.parent
READS = [f"cr{number}" for number in range(1, 13)] + [f"sr{number}" for number in range(1, 7)]
# The simple reads have no parameter files, and take these fields of the seventh.
SIMPLE_FIELDS = {"sr1": [0], "sr2": [0, 2, 3], "sr6": [0, 2, 3]}
# Where in a row of each file the window starts, if not at 1.
WINDOWS = {3: 2, 4: 2, 6: 3, 7: 2, 8: 2, 9: 2, 10: 2}


def run_files(con: duckdb.DuckDBPyConnection, *names: str) -> None:
    for name in names:
        con.execute((ROOT / f"sql/finbench/{name}.sql").read_text())


def load(con: duckdb.DuckDBPyConnection, folder: Path) -> None:
    con.execute("SET VARIABLE finbench = ?", [str(folder)])
    run_files(con, "load", "graph", "reads")


def parameters(folder: Path, read: str) -> list[list[str]]:
    """The published rows, each field as SQL."""
    number = int(read[2:]) if read.startswith("cr") else 7
    lines = (folder / f"read_params/complex_{number}_param.csv").read_text().splitlines()
    window = WINDOWS.get(number, 1)

    def field(place: int, text: str) -> str:
        if place in (window, window + 1):
            return f"epoch_ms({int(text)})"
        return text if text.replace(".", "", 1).isdigit() else "'" + text.replace("'", "''") + "'"

    rows = [[field(*own) for own in enumerate(line.split("|"))] for line in lines if line.split("|")[0].isdigit()]
    return rows if read.startswith("cr") else [[row[at] for at in SIMPLE_FIELDS.get(read, range(4))] for row in rows]


def main(extension: str, folder: Path, count: int = 20) -> None:
    if not (folder / "snapshot").is_dir():
        raise SystemExit(f"{folder} has no folder snapshot/; run make finbench DATA=folder")
    con = duckdb.connect(config={"allow_unsigned_extensions": True})
    con.load_extension(extension)
    load(con, folder)
    for read in READS:
        chosen, start = parameters(folder, read)[:count], time.perf_counter()
        found = sum(len(con.execute(f"FROM {read}({', '.join(row)})").fetchall()) for row in chosen)
        each = (time.perf_counter() - start) / len(chosen) * 1000
        print(f"{read:5} {len(chosen)} calls, {found:6} rows, {each:7.1f} ms each")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
