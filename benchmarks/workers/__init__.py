"""Each system of the race runs in a process of its own, which may be another interpreter, and can be killed.

`python -m benchmarks.workers.NAME folder` loads the graph in that folder, and prints lines of JSON: its version and its
works, and then the times and the answer of loading and of each work. A search's answer is `[[pairs, sum of their lengths
or last values]]`. Nothing is run after a work that gives up, so each system puts its slowest last.
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ..timing import time_calls

Result = TypeVar("Result")
NOT_INSTALLED = "not installed"
LOAD, ONE_PAIR, ONE_SOURCE, MANY_PAIRS, REACH = "load", "one pair", "one source", "1,000 pairs", "reach"


def folder() -> Path:
    return Path(sys.argv[1])


def job() -> Any:
    """What the folder's job.json asks for: `sources`, or `pairs`."""
    return json.loads((folder() / "job.json").read_text())


def say(**fields: object) -> None:
    print(f"\n{json.dumps(fields)}", flush=True)


def measure(call: Callable[[], Result], answer: Callable[[Result], object] = lambda _: None) -> Result:
    """`answer` turns the result into what is compared, outside the clock."""
    kept: list[Result] = []

    def run() -> None:
        kept[:] = [call()]

    [timing] = time_calls([run])
    say(runs=timing.runs)
    say(answer=answer(kept[0]))
    return kept[0]


def total(values: list[int]) -> list[list[int]]:
    return [[len(values), sum(values)]]
