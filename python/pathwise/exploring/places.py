"""Where the page's nodes stand, and how far its arrows bend. Lengths are in pixels, and y grows downward."""

import math
from dataclasses import dataclass

from ..layout.page import in_columns
from ..layout.shapes import Connection, Point, Route, Size
from ..layout.spread import spread_points
from ..layout.wrapping import Rows

# More links than this, or than so many for each node once there are over 60, read better spread out than in columns.
MOST_IN_COLUMNS, MOST_FOR_A_NODE = 300, 2
# Past this width or height, the words in boxes are too small to read when all is in sight.
LARGEST_WITH_BOXES = (2300, 1500)
LETTER_WIDTH, DOT_ROOM = 8, 70


@dataclass(frozen=True)
class Places:
    points: list[Point]
    # How far each link's middle lies to the left of the straight line, as a share of its length.
    bends: list[float]
    has_boxes: bool


def bend_of(route: Route) -> float:
    (x, y), (far_x, far_y) = route.curve[0], route.tip
    across, up = far_x - x, far_y - y
    sides = [(across * (at_y - y) - up * (at_x - x)) / (across**2 + up**2 or 1) for at_x, at_y in route.curve[::3]]
    return max(sides, key=abs)


def meets_a_box(link: tuple[int, int], points: list[Point], sizes: list[Size]) -> bool:
    """Whether a straight arrow would pass behind a third box, and seem to come from it."""
    (x, y), (far_x, far_y) = (points[end] for end in link)
    line = [(x + (far_x - x) * step / 40, y + (far_y - y) * step / 40) for step in range(40)]
    return any(
        abs(at_x - centre[0]) < size[0] / 2 and abs(at_y - centre[1]) < size[1] / 2
        for box, (centre, size) in enumerate(zip(points, sizes, strict=True))
        if box not in link
        for at_x, at_y in line
    )


def places_of(labels: list[str], links: dict[tuple[int, int], float]) -> Places:
    """Each link has its largest amount. The largest are kept straightest."""
    if not labels:
        return Places([], [], True)
    both_ways = set(links) & {(end, start) for start, end in links}
    # Two arrows between the same nodes each keep to their left, so that they never cover each other.
    least_bends = [0.08 * (link in both_ways) for link in links]
    layout = None
    if len(links) <= min(MOST_IN_COLUMNS, max(60, MOST_FOR_A_NODE * len(labels))):
        sizes = [(LETTER_WIDTH * len(label) + 20.0, 38.0) for label in labels]
        largest = max(links.values()) or 1
        connections = [
            Connection(*link, (80, 34), weight=1 + round(9 * (size / largest))) for link, size in links.items()
        ]
        layout = in_columns(sizes, connections, Rows.WINDING)
    if layout is None:
        room = DOT_ROOM * max(1, math.sqrt(len(links) / len(labels) / 2))
        return Places(spread_points(len(labels), list(links), room), least_bends, False)
    # Of a box and its repeat, the later place wins.
    spots = {spot.box: spot.centre for spot in layout.spots}
    points = [(spots[box][0], -spots[box][1]) for box in range(len(labels))]
    if layout.width > LARGEST_WITH_BOXES[0] or layout.height > LARGEST_WITH_BOXES[1]:
        # Tall columns are moved apart, to fill a screen.
        stretch = min(max(1.4 * layout.height / layout.width, 1), 4)
        return Places([(x * stretch, y) for x, y in points], least_bends, False)
    bends = [bend_of(layout.routes[number]) * meets_a_box(link, points, sizes) for number, link in enumerate(links)]
    return Places(
        points, [max(abs(bend), least) if least else bend for bend, least in zip(bends, least_bends, strict=True)], True
    )
