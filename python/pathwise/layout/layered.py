"""Columns from left to right, by Graphviz's `dot`, which keeps room for each label and steers around the boxes."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import networkx

from . import graphviz
from .graphviz import LayoutError, point
from .shapes import Connection, Layout, Route, Size, Spot

SECONDS = 20


@dataclass(frozen=True)
class Part:
    """The boxes and connections that are laid out together, by their numbers."""

    sizes: Mapping[int, Size]
    connections: Mapping[int, Connection]
    # Boxes that stand for one elsewhere.
    repeats: Collection[int] = ()
    # Whether unconnected pieces go side by side too, and not only below each other.
    is_packed: bool = False


def leading_back(part: Part) -> set[int]:
    """The connections that close a cycle. Boxes come in the order in which they are reached, so those go against it."""
    forward = networkx.empty_graph(part.sizes, networkx.DiGraph)
    forward.add_edges_from((own.start, own.end) for own in part.connections.values() if own.start < own.end)
    back = set()
    for number, own in part.connections.items():
        if own.start >= own.end and networkx.has_path(forward, own.end, own.start):
            back.add(number)
        else:
            forward.add_edge(own.start, own.end)
    return back


def is_threaded(connection: Connection) -> bool:
    """Whether the arrow is led through a box that holds its label.

    `dot` would put a label beside its arrow, where it may as well be the next arrow's, and make a loop too small to see.
    """
    return connection.label is not None or connection.start == connection.end


def box_text(name: object, size: Size) -> str:
    return f"{name} [width={size[0] / 72:.3f}, height={size[1] / 72:.3f}]"


def arrow_text(number: int, own: Connection, is_back: bool, columns: int) -> list[str]:
    left, right = (own.end, own.start) if is_back else (own.start, own.end)
    head = f"id={number}, dir={'back' if is_back else 'forward'}, arrowsize={own.head_length / 10:.2f}"
    if not is_threaded(own):
        return [f"{left} -> {right} [{head}, weight={own.weight}, minlen={columns}]"]
    if left == right:
        with_head, without_head = f"{left} -> label{number}:s", f"{left} -> label{number}:n"
    else:
        halves = [f"{left} -> label{number}:w", f"label{number}:e -> {right}"]
        without_head, with_head = halves[::-1] if is_back else halves
    return [
        box_text(f"label{number}", own.label or (6, 6)),
        f"{without_head} [id=tail{number}, dir=none, weight={own.weight}]",
        f"{with_head} [{head}, weight={own.weight + 1}]",
    ]


def dot_text(part: Part, back: set[int]) -> str:
    has_labels = any(map(is_threaded, part.connections.values()))
    gap = 0.3 + min(len(part.connections) / 400, 0.3) if has_labels else 0.6
    # The two limits cut the search for short arrows and few crossings short, which is most of the time on a tangle.
    lines = [
        f"digraph {{ rankdir=LR; nodesep=0.11; ranksep={gap}; nslimit=20; mclimit=2",
        "pack=18" * part.is_packed,
        'node [shape=box, fixedsize=true, label=""]',
        *(box_text(box, size) for box, size in part.sizes.items()),
    ]
    entering = Counter(connection.end for connection in part.connections.values())
    for number, connection in part.connections.items():
        # A box with one way in then stays in line with it, and the bends go to the arrows that fan out.
        connection = replace(connection, weight=connection.weight + 4 * (entering[connection.end] == 1))
        lines += arrow_text(number, connection, number in back, 1 + has_labels)
    return "\n".join([*lines, "}"])


def read_route(number: int, connection: Connection, is_back: bool, found: Any) -> Route:
    spline = found["edges"][str(number)]
    tail = found["edges"][f"tail{number}"] if is_threaded(connection) else ""
    if not spline or spline[0] not in "se" or (is_threaded(connection) and not tail):
        raise LayoutError("pathwise: Graphviz found no route for an arrow")
    tip, *curve = map(point, spline.split())
    before = list(map(point, tail.split()))
    if is_back:
        curve, before = curve[::-1], before if connection.start == connection.end else before[::-1]
    if not before:
        return Route(curve, tip, None)
    return Route(
        [*before, before[-1], curve[0], *curve], tip, connection.label and point(found["nodes"][f"label{number}"])
    )


def read_layout(part: Part, back: set[int], found: Any) -> Layout:
    left, low, right, high = map(float, found["bounds"].split(","))
    spots = [Spot(box, point(found["nodes"][str(box)]), box in part.repeats) for box in part.sizes]
    routes = {number: read_route(number, own, number in back, found) for number, own in part.connections.items()}
    return Layout(right - left, high - low, spots, routes).moved(-left, -low)


def layered(*parts: Part) -> list[Layout]:
    backs = list(map(leading_back, parts))
    found = graphviz.run("dot", list(map(dot_text, parts, backs)), SECONDS)
    return list(map(read_layout, parts, backs, found))
