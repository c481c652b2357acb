"""Runs whole queries in DuckDB under a time limit, and measures them."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from .timing import SECONDS_PER_SIDE, TIME_LIMIT, GaveUpError, Timing, duration, time_calls

ROOT = Path(__file__).parent.parent
EXTENSION = ROOT / "build/release/extension/pathwise/pathwise.duckdb_extension"
DATA = Path(os.environ.get("PATHWISE_DATA", ROOT.parent / "shared/data"))
Connection = duckdb.DuckDBPyConnection


def connect(memory_limit: str = "12GB") -> Connection:
    """A database with the extension, the baselines' macros, and empty tables for them to bind to."""
    con = duckdb.connect(config={"allow_unsigned_extensions": True, "memory_limit": memory_limit, "temp_directory": ""})
    con.load_extension(str(EXTENSION))
    con.execute("SET enable_progress_bar = false")
    con.execute("CREATE TABLE e (src BIGINT, dst BIGINT, ts BIGINT); CREATE TABLE wanted (s BIGINT, t BIGINT)")
    con.execute((ROOT / "benchmarks/baselines.sql").read_text())
    return con


def digest(query: str, columns: str) -> str:
    """Reads every row of a result, and is equal for equal results."""
    return f"SELECT count(*), sum(hash({columns})) FROM ({query})"


def strategies(con: Connection) -> str:
    """Those that have started since the last call, each once."""
    names = con.execute("FROM __pathwise_strategies()").fetchall()
    return ", ".join(dict.fromkeys(f"`{name}`" for (name,) in names))


def take_snapshot(con: Connection, name: str, arguments: str, subject: str) -> str:
    """Returns a sentence on what it cost, in which `subject` says what was copied."""
    start = time.perf_counter()
    [(_, nodes, edges, size)] = con.execute(f"CALL pgq.snapshot('{name}', {arguments})").fetchall()
    cost = f"{duration(time.perf_counter() - start)} and {size / 2**20:.0f} MiB"
    return f"A snapshot of {subject}, with {nodes:,} nodes and {edges:,} edges, takes {cost}."


@contextmanager
def limited(con: Connection, seconds: float) -> Iterator[None]:
    """Raises `GaveUpError` if a query inside runs out of time, memory or steps."""
    alarm = threading.Timer(seconds, con.interrupt)
    alarm.start()
    try:
        yield
    except duckdb.InterruptException as error:
        raise GaveUpError from error
    except duckdb.Error as error:
        if isinstance(error, duckdb.OutOfMemoryException) or "the native engine needs" in str(error):
            raise GaveUpError("out of memory") from error
        if "the search took max_steps" in str(error):
            raise GaveUpError("past `max_steps`") from error
        raise
    finally:
        alarm.cancel()


def time_queries(
    con: Connection, *queries: str, limit: float = TIME_LIMIT, seconds: float = SECONDS_PER_SIDE, runs: int = 0
) -> list[Timing]:
    def call(query: str) -> Callable[[], object]:
        return lambda: con.execute(query).fetchall()

    calls = [call(query) for query in queries]
    return time_calls(calls, seconds, limit, runs, lambda: limited(con, limit), lambda: strategies(con))


def time_query(con: Connection, query: str, limit: float = TIME_LIMIT) -> Timing:
    return time_queries(con, query, limit=limit)[0]


def peak_memory(process: int) -> int:
    """The most bytes that a process has held since `forget_peak`. Only Linux can tell."""
    return int(Path(f"/proc/{process}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024


def forget_peak(process: int) -> None:
    Path(f"/proc/{process}/clear_refs").write_text("5")


def extra_memory(con: Connection, query: str) -> int | None:
    """How far the process's peak rises above what it holds now, if that can be told."""
    if sys.platform != "linux":
        return None
    forget_peak(os.getpid())
    before = peak_memory(os.getpid())
    with limited(con, TIME_LIMIT):
        con.execute(query).fetchall()
    return peak_memory(os.getpid()) - before
