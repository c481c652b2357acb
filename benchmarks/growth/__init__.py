"""Growth.

Each kind of question is put to a chain, a grid, a star, a power-law graph and many small components, with 10,000 edges
and with 100,000. A *cliff* is a row whose time grows more than 15 times, unless its result, in rows and list items, grows
enough to account for that. Times under 0.2 s pass. A query that gives up, after 2 s or at `max_steps`, is a cliff unless
its result would pass 10 million. The questions are in [questions.py](../../benchmarks/growth/questions.py).
`PATHWISE_QUESTIONS=text` runs only the rows with that text in their name.
"""

import os

import duckdb

from ..report import Report
from .graphs import SHAPES
from .questions import QUESTIONS
from .runner import SIZE, Run, graphs, is_cliff, measure

EACH_PAIR = "A search for each source, which here reads a share of all the edges."
IN_LANES = "A sweep of all the edges for each 256 sources."
FOR_EACH_START = "The walks are counted anew for each value that leaves the source, which is a hub."

# Why a cliff is there. A key is a row's name, "question, on graph", or a question alone for all the graphs.
KNOWN_CLIFFS: dict[str, str] = {
    "reach with trips": "Each arrival on a trip reads that trip's rides out of the node, which here are thousands.",
    "reach for many pairs with no order, on a chain": EACH_PAIR,
    "reach for many pairs with an order": IN_LANES,
    "reach for many pairs with gaps and amounts": EACH_PAIR,
    "reach for each node and itself with an order": IN_LANES,
    "reach for each node and itself with gaps and amounts": EACH_PAIR,
    "paths for many pairs, the shortest, on a chain": EACH_PAIR,
    "paths for many pairs, the shortest, on a grid": EACH_PAIR,
    "acyclic paths, the 3 shortest in order from one source": "Yen's algorithm for each target whose best walks repeat a node.",
    "totals with a span, on a power-law graph": FOR_EACH_START,
    "subgraph with a span, counted, on a power-law graph": FOR_EACH_START,
    "taint from many alerts": "A replay of all the edges for each 16 sources.",
    "rings of any length": "The rings grow as long as the graph is large, and each costs its length.",
    "pattern to one target with an amount against `FIRST`": "`FIRST` searches from every source.",
    "pattern of two fixed hops, on a power-law graph": "DuckDB joins all 8 million pairs of hops before the `LIMIT`.",
    "tree: `descendants` on a column, on a chain": "DuckDB joins each node to its whole subtree, and then tests the distance.",
}


def row_name(question: str, shape: str) -> str:
    return f"{question}, on {shape}"


def measure_rows(part: str, failures: list[str]) -> dict[tuple[str, str], tuple[Run, Run]]:
    """Those with `part` in their name, by question and shape. One that fails goes to `failures`."""
    runs = {}
    for shape in SHAPES:
        chosen = [name for name in QUESTIONS if part.lower() in row_name(name, shape).lower()]
        if not chosen:
            continue
        with graphs(shape, SIZE // 10, SIZE, SIZE * 10) as sizes:
            for name in chosen:
                try:
                    small, large = runs[name, shape] = measure(QUESTIONS[name], *sizes)
                except duckdb.Error as error:
                    failures.append(f"{row_name(name, shape)}: {str(error).splitlines()[0]}")
                    print(f"Error: {failures[-1]}", flush=True)
                    continue
                if part or is_cliff(small, large):
                    verdict = "Cliff" if is_cliff(small, large) else "Passes"
                    print(f"{verdict}: {row_name(name, shape)}: {small}, then {large} {large.strategy}", flush=True)
    return runs


def run(report: Report) -> None:
    part = os.environ.get("PATHWISE_QUESTIONS", "")
    runs = measure_rows(part, report.failures)
    if not runs and not report.failures:
        raise SystemExit(f"PATHWISE_QUESTIONS: no row has {part!r} in its name")
    for name in QUESTIONS:
        larger = [runs[name, shape][1] for shape in SHAPES if (name, shape) in runs]
        if len(larger) == len(SHAPES) and not any(own.result or own.failure for own in larger):
            report.failures.append(f"{name}: the answer is empty on every graph, so its time shows nothing")

    reasons = {
        (name, shape): KNOWN_CLIFFS.get(row_name(name, shape)) or KNOWN_CLIFFS.get(name)
        for name in QUESTIONS
        for shape in SHAPES
        if (name, shape) in runs and is_cliff(*runs[name, shape])
    }
    summary = f"Questions: {len({name for name, _ in runs})}. Rows: {len(runs)}. Cliffs: {len(reasons)}"
    summary += f", of which unexplained: {sum(not reason for reason in reasons.values())}."
    summary += f" Only the rows with `{part}` in their name were run." if part else ""
    report.note(summary + (f" **Failures: {len(report.failures)}.**" if report.failures else ""))
    header = ["Cliff", f"Time and result, {SIZE:,} edges", f"{SIZE * 10:,} edges", "Strategy", "Reason"]
    for key, reason in reasons.items():
        small, large = runs[key]
        report.row(header, row_name(*key), str(small), str(large), large.strategy, reason or "**unexplained**")
