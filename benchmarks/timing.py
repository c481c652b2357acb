"""Repeats a call and keeps its times. It imports no DuckDB, so that a peer's interpreter can use it too."""

import statistics
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field

TIME_LIMIT = 120.0
# A side runs at least twice, and then on until it has used this much time.
SECONDS_PER_SIDE = 1.5
MAX_RUNS = 21
# One run this long is measure enough.
LONG_RUN = 10.0


@dataclass
class Timing:
    """With no `runs`, the side gave up: it passed `limit` seconds, unless `failure` has another reason."""

    runs: list[float] = field(default_factory=list)
    answer: object = None
    limit: float = TIME_LIMIT
    failure: str = ""
    strategy: str = ""

    @property
    def seconds(self) -> float:
        return statistics.median(self.runs) if self.runs else self.limit

    def __str__(self) -> str:
        if len(self.runs) < 2:
            return f"{duration(self.seconds)} (1)" if self.runs else self.failure or f"over {self.limit:g} s"
        spread = (max(self.runs) - min(self.runs)) / 2 / self.seconds
        return f"{duration(self.seconds)} ±{spread:.0%} ({len(self.runs)})"


class GaveUpError(Exception):
    """A side ran out of time or, if there is a message, out of something else."""


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def ratio(value: float) -> str:
    return f"{value:,.0f}×" if value >= 9.95 else f"{value:.2g}×"


def time_calls(
    calls: Sequence[Callable[[], object]],
    seconds: float = SECONDS_PER_SIDE,
    limit: float = TIME_LIMIT,
    runs: int = 0,
    guard: Callable[[], AbstractContextManager[object]] = nullcontext,
    strategy: Callable[[], str] = str,
) -> list[Timing]:
    """The sides take turns, so that a slow spell of the machine meets them all. `runs` fixes their number.

    A first run is dropped as a warm-up, unless it is so long that warming cannot matter. `guard` surrounds
    each run, outside the clock. `strategy` names the native searches since it was last asked.
    """

    def is_done(timing: Timing) -> bool:
        count, spent = len(timing.runs), sum(timing.runs)
        return count >= runs if runs else count >= MAX_RUNS or spent > LONG_RUN or (count >= 2 and spent >= seconds)

    timings = [Timing(limit=limit) for _ in calls]
    waiting, is_first = list(zip(calls, timings, strict=True)), True
    while waiting:
        unfinished = []
        for call, timing in waiting:
            if is_first:
                strategy()
            try:
                with guard():
                    start = time.perf_counter()
                    answer = call()
                    taken = time.perf_counter() - start
            except GaveUpError as error:
                timing.runs, timing.failure = [], str(error)
                continue
            timing.answer = answer
            if is_first:
                timing.strategy = strategy()
            if not is_first or taken > SECONDS_PER_SIDE:
                timing.runs.append(taken)
            if not is_done(timing):
                unfinished.append((call, timing))
        waiting, is_first = unfinished, False
    return timings
