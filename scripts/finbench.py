"""Runs the FinBench reads on a data set of any scale: `make finbench DATA=folder`."""

import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb

ROOT = Path(__file__).parent.parent
READS = [f"cr{number}" for number in range(1, 13)] + [f"sr{number}" for number in range(1, 7)]
# The simple reads have no parameter files, and take these fields of the seventh.
SIMPLE_FIELDS = {"sr1": [0], "sr2": [0, 2, 3], "sr6": [0, 2, 3]}
# Where in a row of each file the window starts, if not at 1.
WINDOWS = {3: 2, 4: 2, 6: 3, 7: 2, 8: 2, 9: 2, 10: 2}
CUTS = [(500, "TIMESTAMP_DESCENDING"), (1, "TIMESTAMP_ASCENDING"), (2, "AMOUNT_DESCENDING"), (10, "AMOUNT_ASCENDING")]
CUTS += [(10, "TIMESTAMP_DESCENDING")]
BUSY = "SELECT {0} FROM {1} GROUP BY ALL ORDER BY count(*) DESC, {0}"
OWNERS = "SELECT o.src FROM person_own o JOIN transfer t ON t.{} = o.dst GROUP BY ALL ORDER BY count(*) DESC, 1"
# Ids that give rows, which few of the published ones do.
FRUITFUL = {
    "cr2": OWNERS.format("dst"),
    "cr3": "SELECT DISTINCT a.src, b.dst FROM transfer a JOIN transfer b ON a.dst = b.src ORDER BY hash(a.src, b.dst)",
    "cr4": """SELECT DISTINCT a.src, a.dst FROM transfer a JOIN transfer b ON b.src = a.dst
              JOIN transfer c ON c.src = b.dst AND c.dst = a.src ORDER BY ALL""",
    "cr5": OWNERS.format("src"),
    "cr6": BUSY.format("w.dst", "withdraw w JOIN transfer t ON t.dst = w.src"),
    "cr8": BUSY.format("d.src", "deposit d JOIN transfer t ON t.src = d.dst"),
    "cr10": "SELECT a.src, b.src FROM person_invest a JOIN person_invest b ON a.dst = b.dst AND a.src < b.src ORDER BY ALL",
    "cr11": BUSY.format("src", "person_guarantee"),
    "cr12": OWNERS.format("src"),
    "sr3": BUSY.format("dst", "transfer"),
    "sr5": BUSY.format("dst", "transfer"),
    "sr6": BUSY.format("dst", "transfer"),
}


def run_files(con: duckdb.DuckDBPyConnection, *names: str) -> None:
    for name in names:
        con.execute((ROOT / f"sql/finbench/{name}.sql").read_text())


def load(con: duckdb.DuckDBPyConnection, folder: Path) -> None:
    con.execute("SET VARIABLE finbench = ?", [str(folder)])
    run_files(con, "load", "graph", "reads")


def define_reads_on_snapshot(con: duckdb.DuckDBPyConnection) -> None:
    """The same texts, on `pgq.finbench`, as `snapshot_cr1` and so on."""
    reads = (ROOT / "sql/finbench/reads.sql").read_text().replace("CREATE MACRO", "CREATE OR REPLACE MACRO")
    con.execute(re.sub(r"(?<=MACRO )(?=[cs]r\d)", "snapshot_", re.sub(r"\bfinbench\b", "pgq.finbench", reads)))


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


def varied_parameters(con: duckdb.DuckDBPyConnection, folder: Path, read: str) -> Iterator[list[str]]:
    """Fifteen published rows, one with an unknown id, and 36 with busy ids and other thresholds, windows and cuts."""
    published = parameters(folder, read)
    yield from [*published[:15], ["-1", *published[0][1:]]]
    for number, ids in enumerate(con.sql(FRUITFUL.get(read, BUSY.format("src", "transfer"))).fetchall()[:36]):
        row = [*map(str, ids), *published[0][len(ids) :]]
        if number % 3 == 0:
            row = [("0.05" if read == "cr8" else "2000000") if own == "0.0" else own for own in row]
            row = [own.replace("1627020616747", "1645000000000") for own in row]
        if row[-1].endswith("ING'"):
            cut, order = CUTS[number % len(CUTS)]
            row[-2:] = [str(cut), repr(order.replace("AMOUNT", "TIMESTAMP") if read == "cr11" else order)]
        yield row


def timed(con: duckdb.DuckDBPyConnection, read: str, calls: list[list[str]]) -> tuple[list[list[object]], float]:
    """Each call's rows, and the milliseconds that a call took on average."""
    start = time.perf_counter()
    answers: list[list[object]] = [list(con.execute(f"FROM {read}({', '.join(row)})").fetchall()) for row in calls]
    return answers, (time.perf_counter() - start) / len(calls) * 1000


def main(extension: str, folder: Path, count: int = 20) -> None:
    if not (folder / "snapshot").is_dir():
        raise SystemExit(f"{folder} has no folder snapshot/; run make finbench DATA=folder")
    con = duckdb.connect(config={"allow_unsigned_extensions": True})
    con.load_extension(extension)
    load(con, folder)
    start = time.perf_counter()
    [(_, nodes, edges, size)] = con.execute("CALL pgq.snapshot('finbench', 'finbench')").fetchall()
    taken = (time.perf_counter() - start) * 1000
    print(f"The snapshot has {nodes:,} nodes and {edges:,} edges in {size / 2**20:.1f} MiB, and took {taken:.0f} ms.")
    define_reads_on_snapshot(con)
    for read in READS:
        chosen = parameters(folder, read)[:count]
        (live, live_time), (kept, kept_time) = (timed(con, name, chosen) for name in (read, f"snapshot_{read}"))
        if live != kept:
            raise SystemExit(f"{read} gives other rows on the snapshot")
        times = f"{live_time:7.1f} ms each live, {kept_time:7.1f} ms on the snapshot"
        print(f"{read:5} {len(chosen)} calls, {sum(map(len, live)):6} rows, {times}")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
