"""Times a query in a process of its own, which holds nothing else, and takes its memory and disk. It needs Linux."""

import multiprocessing
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from threading import Event, Thread

from .harness import connect, peak_memory, time_queries
from .timing import Timing

TIME_LIMIT = 900.0


def bytes_on_disk(folder: str) -> int:
    """Of the files without a name that this process has there."""
    total = 0
    for link in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            total += link.stat().st_size if os.readlink(link).startswith(folder) else 0
    return total


def measure_here(setup: str, query: str, megabytes: int, warms_up: bool) -> tuple[Timing, int, int]:
    with tempfile.TemporaryDirectory() as folder, connect(f"{megabytes}MB") as con:
        con.execute(f"SET temp_directory = '{folder}'; DROP TABLE e; {setup}")
        sizes, is_done = [0], Event()

        def watch() -> None:
            while not is_done.wait(0.1):
                sizes.append(bytes_on_disk(folder))

        Thread(target=watch).start()
        try:
            if warms_up:
                con.execute(query).fetchall()
            [timing] = time_queries(con, query, limit=TIME_LIMIT)
        finally:
            is_done.set()
    return timing, peak_memory(os.getpid()), max(sizes)


def measure(setup: str, query: str, megabytes: int, *, warms_up: bool = True) -> tuple[Timing, int, int]:
    """The time, the process's peak memory, and the most that it has had on disk."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure_here, setup, query, megabytes, warms_up).result()
