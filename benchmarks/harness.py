"""Times whole queries side by side, checks that their answers agree, and writes the table."""

import os
import platform
import statistics
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

ROOT = Path(__file__).parent.parent
EXTENSION = ROOT / "build/release/extension/pathwise/pathwise.duckdb_extension"
DATA = Path(os.environ.get("PATHWISE_DATA", ROOT.parent / "shared/data"))
Connection = duckdb.DuckDBPyConnection

TIME_LIMIT = 120.0
# A side runs at least twice, and then on until it has used this much time.
SECONDS_PER_SIDE = 1.5
MAX_RUNS = 21


def connect() -> Connection:
    """A database with the extension, the baselines' macros, and empty tables for them to bind to."""
    con = duckdb.connect(config={"allow_unsigned_extensions": True})
    con.load_extension(str(EXTENSION))
    con.execute("SET enable_progress_bar = false")
    con.execute("CREATE TABLE e (src BIGINT, dst BIGINT, ts BIGINT); CREATE TABLE wanted (s BIGINT, t BIGINT)")
    con.execute((ROOT / "benchmarks/baselines.sql").read_text())
    return con


def digest(query: str, columns: str) -> str:
    """Reads every row of a result, and is equal for equal results."""
    return f"SELECT count(*), sum(hash({columns})) FROM ({query})"


@dataclass
class Timing:
    """No `runs` means that the side passed `limit` seconds."""

    runs: list[float]
    answer: object = None
    limit: float = TIME_LIMIT

    @property
    def seconds(self) -> float:
        return statistics.median(self.runs) if self.runs else self.limit

    def __str__(self) -> str:
        if not self.runs:
            return f"over {self.limit:g} s"
        spread = (max(self.runs) - min(self.runs)) / 2 / self.seconds
        return f"{duration(self.seconds)} ±{spread:.0%} ({len(self.runs)})"


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def time_call(call: Callable[[], object], seconds: float = SECONDS_PER_SIDE) -> Timing:
    """Drops the first run as a warm-up, unless it is so long that warming cannot matter."""
    timing, is_first = Timing([]), True
    while len(timing.runs) < 2 or (sum(timing.runs) < seconds and len(timing.runs) < MAX_RUNS):
        start = time.perf_counter()
        timing.answer = call()
        taken = time.perf_counter() - start
        if not is_first or taken > SECONDS_PER_SIDE:
            timing.runs.append(taken)
        is_first = False
    return timing


def time_query(con: Connection, query: str, limit: float = TIME_LIMIT, seconds: float = SECONDS_PER_SIDE) -> Timing:
    def run() -> object:
        alarm = threading.Timer(limit, con.interrupt)
        alarm.start()
        try:
            return con.execute(query).fetchall()
        finally:
            alarm.cancel()

    try:
        return time_call(run, seconds)
    except duckdb.InterruptException:
        return Timing([], limit=limit)


def extra_memory(con: Connection, query: str) -> int | None:
    """How far the process's peak rises above what it holds now. Only Linux can tell."""
    status = Path("/proc/self/status")
    if not status.exists():
        return None

    def peak() -> int:
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024

    Path("/proc/self/clear_refs").write_text("5")
    before = peak()
    con.execute(query).fetchall()
    return peak() - before


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    model = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.processor())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return f"{model}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}, DuckDB {duckdb.__version__}"


def ratio(value: float) -> str:
    return f"{value:,.0f}×" if value >= 20 else f"{value:.2g}×" if value < 9.95 else f"{value:.0f}×"


@dataclass
class Report:
    title: str
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, *cells: str) -> None:
        self.rows.append(list(cells))
        print(" | ".join(cells), flush=True)

    def faster(self, work: str, ours: Timing, rival: str, theirs: Timing, least: float = 0, same: bool = True) -> None:
        """`same` is false where the two sides answer different questions."""
        self.check(work, ours, theirs, same)
        found = theirs.seconds / ours.seconds
        target = self.verdict(f"at least {ratio(least)}", found >= least) if least else ""
        self.add(work, str(ours), rival, str(theirs), f"{'' if theirs.runs else 'over '}{ratio(found)} as fast", target)

    def within(
        self, work: str, ours: Timing, rival: str, theirs: Timing, most: float, same: bool = True, slack: float = 0
    ) -> None:
        self.check(work, ours, theirs, same)
        goal = f"at most {ratio(most)}" + (f" + {duration(slack)}" if slack else "")
        target = self.verdict(goal, ours.seconds <= theirs.seconds * most + slack)
        self.add(work, str(ours), rival, str(theirs), f"{ratio(ours.seconds / theirs.seconds)} the time", target)

    @staticmethod
    def check(work: str, ours: Timing, theirs: Timing, same: bool) -> None:
        if not ours.runs:
            raise SystemExit(f"{work}: pathwise did not finish in {ours.limit} s")
        if same and theirs.runs and ours.answer != theirs.answer:
            raise SystemExit(f"{work}: the answers differ: {str(ours.answer)[:300]} and {str(theirs.answer)[:300]}")

    @staticmethod
    def verdict(goal: str, is_met: bool) -> str:
        return f"{goal}: {'met' if is_met else '**missed**'}"

    def note(self, text: str) -> None:
        self.notes.append(text)
        print(text, flush=True)

    def has_data(self, name: str) -> bool:
        if not (DATA / name).exists():
            self.note(f"Not run: the rows that need the data set {name}. Set PATHWISE_DATA to the folder that has it.")
        return (DATA / name).exists()

    def markdown(self, command: str) -> str:
        header = ["Work", "pathwise", "Beside", "Its time", "Ratio", "Target"]
        table = "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *self.rows])
        return "\n\n".join([f"## {self.title}", f"`{command}` on {machine()}.", table, *self.notes]) + "\n"
