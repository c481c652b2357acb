"""Which questions get slow on which graphs.

For most questions, ten times the edges take about ten times as long, or less. This page lists the exceptions. Each of
[our kinds of question](../../benchmarks/growth/questions.py) is put to five shapes of graph, with 10,000 edges and with
100,000:

- A *chain* is one long path.
- A *grid* joins each node to its four neighbours, as streets do.
- A *star* has one hub, which is joined to every other node.
- A *power-law graph* has a few hubs and many quiet nodes, as payments do.
- *Small components* are many separate rings of five edges.

A question is listed if its time grows more than 15 times, to 0.2 s or more, and a larger result does not account for
that. It is also listed if it gives up, after 2 s or at `max_steps`, unless its result would pass 10 million rows and list
items.
"""

import os
from dataclasses import dataclass

import duckdb

from ..report import Report
from ..targets import Verdict
from ..timing import duration
from .graphs import SHAPES
from .questions import QUESTIONS
from .runner import SIZE, Run, graphs, is_cliff, measure


@dataclass(frozen=True)
class KnownCliff:
    """A question whose time outgrows its result, in a user's words, and why. With no `shapes`, that holds on them all."""

    subject: str
    reason: str
    shapes: tuple[str, ...] = ()


EACH_PAIR = "Each source has a search of its own, which here reads much of the graph."
IN_LANES = "All the edges are read once for every 256 sources."
FOR_EACH_START = "The walks are counted anew for each value that leaves the source, which is a hub."

KNOWN_CLIFFS = {
    "reach with trips": KnownCliff(
        "`reach` with `trip`",
        "Each arrival on a trip reads that trip's rides out of the node, and a hub has thousands.",
    ),
    "reach for many pairs with no order": KnownCliff("`reach` for many pairs, in any order", EACH_PAIR, ("a chain",)),
    "reach for many pairs with an order": KnownCliff("`reach` for many pairs, in time order", IN_LANES),
    "reach for many pairs with gaps and amounts": KnownCliff(
        "`reach` for many pairs, with gaps and amounts", EACH_PAIR
    ),
    "reach for each node and itself with an order": KnownCliff("Which nodes reach themselves, in time order", IN_LANES),
    "reach for each node and itself with gaps and amounts": KnownCliff(
        "Which nodes reach themselves, with gaps and amounts", EACH_PAIR
    ),
    "paths for many pairs, the shortest": KnownCliff("Shortest paths for many pairs", EACH_PAIR, ("a chain", "a grid")),
    "acyclic paths, the 3 shortest in order from one source": KnownCliff(
        "The 3 shortest acyclic paths to every node, in time order",
        "Each node whose best walks repeat a node needs more searches, by Yen's algorithm.",
    ),
    "totals with a span": KnownCliff("`path_totals` with `max_span`", FOR_EACH_START, ("a power-law graph",)),
    "subgraph with a span, counted": KnownCliff(
        "`subgraph` with `max_span` and `count`", FOR_EACH_START, ("a power-law graph",)
    ),
    "taint from many alerts": KnownCliff("`taint` from every node", "All the edges are replayed for every 16 sources."),
    "rings of any length": KnownCliff(
        "`cycles` with no `max_hops`", "The cycles grow as long as the graph is large, and each costs its length."
    ),
    "pattern to one target with an amount against `FIRST`": KnownCliff(
        "A pattern into one node that compares amounts with `FIRST`", "`FIRST` needs a search from every source."
    ),
    "pattern of two fixed hops": KnownCliff(
        "A pattern of two fixed hops from a hub, with a `LIMIT`",
        "DuckDB joins all 8 million pairs of hops before the `LIMIT`.",
        ("a power-law graph",),
    ),
    "tree: `descendants` on a column": KnownCliff(
        "`descendants` of every node of a tree, with `max_distance`",
        "DuckDB joins each node to its whole subtree, and then tests the distance.",
        ("a chain",),
    ),
}


def row_name(question: str, shape: str) -> str:
    return f"{question}, on {shape}"


def reason_for(question: str, shape: str) -> str:
    known = KNOWN_CLIFFS.get(question)
    return known.reason if known and shape in (known.shapes or SHAPES) else ""


def measure_rows(report: Report, part: str) -> dict[tuple[str, str], tuple[Run, Run]]:
    """Those with `part` in their name, by question and shape. One that fails goes to the report's `failures`."""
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
                    report.failures.append(f"{row_name(name, shape)}: {str(error).splitlines()[0]}")
                    report.say(f"Error: {report.failures[-1]}")
                    continue
                line, reason = f"{row_name(name, shape)}: {small}, then {large}", reason_for(name, shape)
                if is_cliff(small, large):
                    report.say(f"Cliff: {line}", Verdict("a known reason", bool(reason)), large.strategy)
                elif part:
                    report.say(f"Passes: {line}", strategy=large.strategy)
    return runs


def tabulate_cliffs(report: Report, question: str, cliffs: dict[str, tuple[Run, Run]]) -> None:
    """One row for all the shapes in `cliffs`, with the times of the slowest."""
    shapes = sorted(cliffs, key=lambda shape: [-run.seconds for run in reversed(cliffs[shape])])
    times = (run.failure or duration(run.seconds) for run in cliffs[shapes[0]])
    subject = KNOWN_CLIFFS[question].subject if question in KNOWN_CLIFFS else question
    header = ["Question", "Gets slow on", f"{SIZE:,} edges", f"{SIZE * 10:,} edges", "Why"]
    report.tabulate(header, subject, ", ".join(shapes), *times, reason_for(question, shapes[0]))


def run(report: Report) -> None:
    part = os.environ.get("PATHWISE_QUESTIONS", "")
    runs = measure_rows(report, part)
    if not runs and not report.failures:
        raise SystemExit(f"PATHWISE_QUESTIONS: no row has {part!r} in its name")
    for name in QUESTIONS:
        larger = [runs[name, shape][1] for shape in SHAPES if (name, shape) in runs]
        if len(larger) == len(SHAPES) and not any(own.result or own.failure for own in larger):
            report.failures.append(f"{name}: the answer is empty on every graph, so its time shows nothing")

    cliffs = {key: pair for key, pair in runs.items() if is_cliff(*pair)}
    report.say(f"Rows: {len(runs)}. Cliffs: {len(cliffs)}. Failures: {len(report.failures)}.")
    summary = f"Of {len({name for name, _ in runs})} kinds of question, those below get slow."
    summary += " The times are for the first shape that a row names, which is the slowest."
    report.note(summary + (f" Only the rows with `{part}` in their name were run." if part else ""))
    for name in QUESTIONS:
        if by_shape := {shape: cliffs[name, shape] for shape in SHAPES if (name, shape) in cliffs}:
            tabulate_cliffs(report, name, by_shape)
