"""Puts a question to one graph at two sizes, and judges how its time grew. Knows nothing of the page."""

import re
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

from ..harness import Connection, connect, limited, strategies
from ..timing import GaveUpError, duration
from .graphs import load

SIZE = 10_000
LIMIT = 2.0
# Time may grow this much faster than the edges and the result together: 15 times, where those grow 10 times.
TOLERANCE = 1.5
# Below this, caches and DuckDB's second thread decide the ratio.
TOO_SHORT = 0.2
# A result of so many rows and list items may well take the whole time limit.
HUGE_RESULT = 10_000_000


@dataclass(frozen=True)
class Run:
    """`result` counts rows and list items. `failure` says why the query gave up, and `result` is then an estimate."""

    edges: int
    seconds: float
    result: int = 0
    failure: str = ""
    strategy: str = ""

    def __str__(self) -> str:
        return self.failure or f"{duration(self.seconds)} for {self.result:,}"


@dataclass(frozen=True)
class Graph:
    con: Connection
    numbers: dict[str, int]

    def ask(self, question: str) -> Run:
        query = re.sub(r"\$(\w+)", lambda name: str(self.numbers[name[1]]), question)
        lists = [name for name, kind, *_ in self.con.execute(f"DESCRIBE {query}").fetchall() if kind.endswith("[]")]
        items = "".join(f' + coalesce(sum(len("{name}")), 0)' for name in lists)
        # The hash makes DuckDB read every column.
        summary = f"SELECT count(*){items}, sum(hash(*COLUMNS(*))) FROM ({query})"
        edges, start = self.numbers["size"], time.perf_counter()
        try:
            with limited(self.con, LIMIT):
                [(result, _)] = self.con.execute(summary).fetchall()
        except GaveUpError as error:
            return Run(edges, LIMIT, failure=str(error) or f"over {LIMIT:g} s", strategy=strategies(self.con))
        return Run(edges, time.perf_counter() - start, result, strategy=strategies(self.con))


@contextmanager
def graphs(shape: str, *sizes: int) -> Iterator[list[Graph]]:
    with ExitStack() as stack:
        connections = [stack.enter_context(connect("4GB")) for _ in sizes]
        yield [Graph(con, load(con, shape, size)) for con, size in zip(connections, sizes, strict=True)]


def is_cliff(small: Run, large: Run) -> bool:
    if large.failure:
        return large.result < HUGE_RESULT
    job_growth = max(large.edges / small.edges, (large.edges + large.result) / (small.edges + small.result))
    return large.seconds >= TOO_SHORT and large.seconds > small.seconds * job_growth * TOLERANCE


def measure(question: str, tiny: Graph, small: Graph, large: Graph) -> tuple[Run, Run]:
    """The runs on `small` and `large`. `tiny`, a tenth of `small`, shows how large a result that never came would be."""

    def quicker(run: Run, graph: Graph) -> Run:
        return min(run, graph.ask(question), key=lambda own: (bool(own.failure), own.seconds))

    first = small.ask(question)
    if first.failure:
        return first, Run(large.numbers["size"], LIMIT, failure="not run", strategy=first.strategy)
    second = large.ask(question)
    if second.failure:
        # A result that rose from next to nothing gives no rate, so the rate is at most that of a square.
        rate = min(100, first.result / max(1, tiny.ask(question).result))
        return first, replace(second, result=int(first.result * rate))
    # One run can meet a slow spell, which at the smaller size would hide a cliff, and at the larger would fake one.
    if second.seconds >= TOO_SHORT:
        first = quicker(first, small)
    if is_cliff(first, second):
        second = quicker(second, large)
    return first, second
