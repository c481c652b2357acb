"""Spreads a graph that is too large for columns, by Graphviz's force-directed `sfdp`. Arrows are straight."""

import math
import statistics
from typing import Any

import networkx

from . import graphviz
from .graphviz import point
from .shapes import Connection, Layout, Point, Route, Size, Spot


def sfdp_text(piece: Any) -> str:
    lines = [
        "graph { overlap=true; splines=none; quadtree=fast; repulsiveforce=1.4",
        'node [shape=box, fixedsize=true, width=0.1, height=0.1, label=""]',
        *(f"{start} -- {end}" for start, end in sorted(piece.edges)),
    ]
    return "\n".join([*lines, "}"])


def scaled(points: dict[int, Point], piece: Any, room: float) -> dict[int, Point]:
    """Large enough for each point's square, and for most edges to be as long as its side. The corner is at the origin."""
    across, up = zip(*points.values(), strict=True)
    deviation = math.hypot(statistics.pstdev(across), statistics.pstdev(up))
    length = statistics.median(math.dist(points[start], points[end]) for start, end in piece.edges)
    # So many squares fill a disc whose points lie this far from its centre, as a root mean square.
    scale = room * max(math.sqrt(len(points) / (2 * math.pi)) / (deviation or 1), 1 / (length or 1))
    left, low = min(across), min(up)
    return {number: ((x - left) * scale, (y - low) * scale) for number, (x, y) in points.items()}


def in_rows(pieces: list[dict[int, Point]], room: float) -> dict[int, Point]:
    """Side by side, the tallest first. Graphviz would pack them too, but each at a scale of its own."""
    sizes = [(max(x for x, _ in piece.values()) + room, max(y for _, y in piece.values()) + room) for piece in pieces]
    row_width = 1.3 * math.sqrt(sum(width * height for width, height in sizes))
    placed: dict[int, Point] = {}
    left, top, bottom = 0.0, 0.0, 0.0
    for (width, height), piece in sorted(zip(sizes, pieces, strict=True), key=lambda pair: -pair[0][1]):
        if left and left + width > row_width:
            left, top = 0, bottom
        placed |= {number: (left + x, top + y) for number, (x, y) in piece.items()}
        left, bottom = left + width, max(bottom, top + height)
    return placed


def spread_points(count: int, pairs: list[tuple[int, int]], room: float) -> list[Point]:
    """Most of the points get a square of about `room` on a side to themselves."""
    graph = networkx.empty_graph(count)
    graph.add_edges_from(pair for pair in pairs if pair[0] != pair[1])
    groups = list(networkx.connected_components(graph))
    large = [graph.subgraph(group).copy() for group in groups if len(group) > 2]
    pieces = [
        {number: (place * room, 0.0) for place, number in enumerate(group)} for group in groups if len(group) <= 2
    ]
    for piece, found in zip(large, graphviz.run("sfdp", list(map(sfdp_text, large))), strict=True):
        pieces.append(scaled({number: point(found["nodes"][str(number)]) for number in piece}, piece, room))
    placed = in_rows(pieces, room)
    return [placed[number] for number in range(count)]


def spread(sizes: list[Size], connections: list[Connection]) -> Layout:
    widest = max(width for width, _ in sizes)
    points = spread_points(len(sizes), [(own.start, own.end) for own in connections], 1.5 * widest)
    across, up = zip(*points, strict=True)
    routes = {number: straight(own, points, sizes[own.end]) for number, own in enumerate(connections)}
    spots = [Spot(box, centre) for box, centre in enumerate(points)]
    layout = Layout(max(across) - min(across) + 2 * widest, max(up) - min(up) + 2 * widest, spots, routes)
    return layout.moved(widest - min(across), widest - min(up))


def straight(connection: Connection, points: list[Point], box: Size) -> Route:
    (x, y), (far_x, far_y) = points[connection.start], points[connection.end]
    if (x, y) == (far_x, far_y):
        top = y + box[1] / 2
        loop = [(x - 6, top), (x - 14, top + 22), (x + 6, top + 22), (x + 6, top + connection.head_length)]
        return Route(loop, (x + 6, top), connection.label and (x, top + 26))

    def at(share: float) -> Point:
        return x + share * (far_x - x), y + share * (far_y - y)

    border = 1 - 1 / max(2 * abs(far_x - x) / box[0], 2 * abs(far_y - y) / box[1], 1)
    head = border - connection.head_length / math.hypot(far_x - x, far_y - y)
    # Off the middle, so that the labels of two arrows that go opposite ways stay apart.
    return Route([at(0), at(head / 3), at(2 * head / 3), at(head)], at(border), connection.label and at(0.6))
