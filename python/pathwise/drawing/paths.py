"""Paths, as a graph with labelled edges and as a timeline."""

import datetime
import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import networkx
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from .rows import Rows, label
from .view import FAINT, Arrow, View, network

MOST_HOPS = 20
COLOURS = ["#1f6fb2", "#c8551b", "#2b8a3e", "#8447a8", "#b0233f", "#0b7c85", "#8a6d1d"]


@dataclass(frozen=True)
class Edge:
    start: Any
    end: Any
    value: Any
    arrival: Any
    id: Any


def edges_of(row: dict[str, Any]) -> list[Edge]:
    hops = list(pairwise(row["nodes"]))
    lists = [row.get(name) or [None] * len(hops) for name in ("edge_values", "edge_arrivals", "edge_ids")]
    if any(not isinstance(own, list) or len(own) != len(hops) for own in lists):
        raise ValueError(
            "pathwise.draw: edge_values, edge_arrivals and edge_ids must be lists of one item for each edge"
        )
    return [Edge(*ends, *items) for ends, *items in zip(hops, *lists, strict=True)][:MOST_HOPS]


def views(result: Rows, kind: str) -> list[View]:
    rows = [row for row in result.rows if row["nodes"]]
    if any(not isinstance(row["nodes"], list) for row in rows):
        raise ValueError("pathwise.draw: the column nodes must be a list of each path's keys")
    if any(len(row["nodes"]) > MOST_HOPS + 1 for row in rows):
        result.notices.append(f"Only the first {MOST_HOPS} edges of a path are shown.")
    # Longer paths go first, so that an edge has the colour of the longest path through it.
    rows.sort(key=lambda row: -len(row["nodes"]))
    paths, nodes = (
        list(map(edges_of, rows)),
        list(dict.fromkeys(own for row in rows for own in row["nodes"][: MOST_HOPS + 1])),
    )
    colours: dict[Edge, str] = {}
    for path in paths:
        colours = dict.fromkeys(path, COLOURS[len(set(colours.values())) % len(COLOURS)]) | colours
    is_timed = bool(colours) and all(
        moment(edge.value) is not None and moment(edge.arrival or edge.value) is not None for edge in colours
    )
    if kind == "timeline" and nodes and not is_timed:
        raise ValueError("pathwise.draw: a timeline needs a finite number or a time in edge_values for every edge")
    shown = [graph(nodes, paths, colours)] if nodes and kind != "timeline" else []
    return shown + ([timeline(nodes, paths, colours)] if is_timed and kind != "graph" else [])


def layered(nodes: list[Any], paths: list[list[Edge]]) -> dict[Any, tuple[float, float]]:
    """Edges lead to the right, but for those that close a cycle, and a path stays in its row where it can."""
    forward = networkx.empty_graph(nodes, networkx.DiGraph)
    for edge in (edge for path in paths for edge in path):
        if not networkx.has_path(forward, edge.end, edge.start):
            forward.add_edge(edge.start, edge.end)
    positions: dict[Any, tuple[float, float]] = {}
    for column, layer in enumerate(networkx.topological_generations(forward)):
        wanted = {node: min((positions[before][1] for before in forward.pred[node]), default=0) for node in layer}
        row = -1.0
        for node in sorted(layer, key=lambda node: (wanted[node], nodes.index(node))):
            row = max(row + 1, wanted[node])
            positions[node] = (column, row)
    return positions


def graph(nodes: list[Any], paths: list[list[Edge]], colours: dict[Edge, str]) -> View:
    positions, arrows, between = layered(nodes, paths), [], Counter[tuple[Any, Any]]()
    for edge, colour in colours.items():
        columns = positions[edge.end][0] - positions[edge.start][0]
        # An edge that leads back arches over the others, and parallel edges fan out.
        fan = 0.4 * between[edge.start, edge.end] / max(abs(columns), 1)
        bend = 0.15 + 0.3 / -columns + fan if columns < 0 else fan
        between[edge.start, edge.end] += 1
        when = " to ".join(label(own) for own in (edge.value, edge.arrival) if own is not None)
        text = "\n".join(filter(None, [when, "" if edge.id is None else label(edge.id)]))
        arrows.append(Arrow(edge.start, edge.end, text, colour, bend))
    labels = {node: label(node) for node in nodes}
    longest = max((len(line) for arrow in arrows for line in arrow.text.split("\n")), default=0)
    return network(labels, positions, arrows, (0.75 + 0.075 * max(map(len, labels.values())) + 0.062 * longest, 0.75))


def moment(value: Any) -> float | None:
    """Where a value lies on the axis: a time of day and a duration in seconds, and a date in Matplotlib's days."""
    if isinstance(value, datetime.date):
        # DuckDB's infinities come as the first and the last date.
        local = value.replace(tzinfo=None) if isinstance(value, datetime.datetime) else value
        return float(dates.date2num(local)) if 1 < value.year < 9999 else None  # type: ignore[no-untyped-call]
    if isinstance(value, datetime.time):
        return value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    return float(value) if hasattr(value, "__float__") and math.isfinite(value) else None


def timeline(nodes: list[Any], paths: list[list[Edge]], colours: dict[Edge, str]) -> View:
    spans = {
        edge: [moment(own) or 0.0 for own in (edge.value, edge.value if edge.arrival is None else edge.arrival)]
        for edge in colours
    }
    rows = {node: row for row, node in enumerate(layered(nodes, paths))}

    def paint(axes: Axes) -> None:
        for before, after in dict.fromkeys(pair for path in paths for pair in pairwise(path)):
            axes.plot([spans[before][1], spans[after][0]], [rows[after.start]] * 2, ":", color=colours[after])
        for edge, (leaves, lands) in spans.items():
            style = {"arrowstyle": "-|>", "color": colours[edge], "linewidth": 1.3, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", (lands, rows[edge.end]), (leaves, rows[edge.start]), arrowprops=style)
            axes.plot(
                [leaves, lands],
                [rows[edge.start], rows[edge.end]],
                "o",
                color=colours[edge],
                markersize=3,
                markevery=[0],
                linestyle="",
            )
        axes.set_yticks(list(rows.values()), [label(node) for node in rows], size=9)
        axes.set_ylim(len(rows) - 0.6, -0.4)
        axes.grid(axis="y", color=FAINT, alpha=0.3)
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right", "left"]].set_visible(False)
        mark_values(axes, next(iter(colours)).value)

    return View(7, 0.7 + 0.3 * len(rows), paint)


def mark_values(axes: Axes, example: object) -> None:
    if isinstance(example, datetime.date):
        locator = dates.AutoDateLocator()  # type: ignore[no-untyped-call]
        axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    elif isinstance(example, datetime.time | datetime.timedelta):
        low, high = axes.get_xlim()
        steps = [1, 10, 60, 300, 900, 3600, 6 * 3600, 86400]
        step = next((own for own in steps if (high - low) / own <= 10), (high - low) // 10)
        axes.set_xticks([step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)])
        axes.xaxis.set_major_formatter(FuncFormatter(lambda at, _: label(datetime.timedelta(seconds=float(at)))))
    else:
        axes.ticklabel_format(axis="x", useMathText=False)
