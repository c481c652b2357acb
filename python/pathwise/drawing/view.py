"""What every view shares: its size, its colours, and how nodes and arrows look."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import networkx
from matplotlib.axes import Axes

INK, FILL, FAINT = "#22303c", "#e3eef8", "#9aa7b1"
# With more nodes than this, arrows are not steered around them.
CROWD = 60
Point = tuple[float, float]


@dataclass
class View:
    """Its size is in inches."""

    width: float
    height: float
    paint: Callable[[Axes], None]


@dataclass(frozen=True)
class Arrow:
    start: Hashable
    end: Hashable
    text: str = ""
    colour: str = INK
    # How far it bends, as a share of its length.
    bend: float = 0
    is_dashed: bool = False


def along(start: Point, end: Point, bend: float, share: float) -> Point:
    """A point on the arc that Matplotlib draws."""
    (x, y), across, up = start, end[0] - start[0], end[1] - start[1]
    bulge = 2 * share * (1 - share) * bend
    return x + share * across + bulge * up, y + share * up - bulge * across


def steered(arrow: Arrow, points: Mapping[Any, Point], labels: Mapping[Any, str]) -> Arrow:
    """Bends it a little more or less, if that takes it past every other node."""

    def is_clear(bend: float) -> bool:
        trace = [along(points[arrow.start], points[arrow.end], bend, step / 24) for step in range(24)]
        return not any(
            abs(x - own[0]) < 0.1 + 0.04 * len(labels[node]) and abs(y - own[1]) < 0.16
            for node, own in points.items()
            if node not in (arrow.start, arrow.end)
            for x, y in trace
        )

    bends = (arrow.bend + change for change in (0, 0.15, 0.3, -0.15, -0.3))
    return replace(arrow, bend=next(filter(is_clear, bends), arrow.bend)) if len(points) <= CROWD else arrow


def middle_of(arrow: Arrow, points: Mapping[Any, Point]) -> Point:
    x, y = along(points[arrow.start], points[arrow.end], arrow.bend, 0.5)
    return x, y + (0.35 + abs(arrow.bend)) * (arrow.start == arrow.end)


def network(labels: Mapping[Any, str], positions: Mapping[Any, Point], arrows: list[Arrow], step: Point) -> View:
    """`positions` count steps to the right and down, and `step` has the inches of each."""
    points = {node: (x * step[0], -y * step[1]) for node, (x, y) in positions.items()}
    arrows = [steered(arrow, points, labels) for arrow in arrows]
    across, down = zip(*points.values(), *(middle_of(arrow, points) for arrow in arrows), strict=True)
    margins = (0.4 + max(map(len, labels.values())) * 0.045, 0.3)
    (left, right), (low, high) = (
        (min(own) - margin, max(own) + margin) for own, margin in zip((across, down), margins, strict=True)
    )

    def paint(axes: Axes) -> None:
        box = {"boxstyle": "round,pad=0.35", "facecolor": FILL, "edgecolor": INK}
        texts = networkx.draw_networkx_labels(
            networkx.Graph(), points, labels, font_size=9, bbox=box, ax=axes, clip_on=False
        )
        axes.set(xlim=(left, right), ylim=(low, high), aspect="equal")
        axes.set_axis_off()
        for arrow in arrows:
            (x, y), (far_x, far_y) = points[arrow.start], points[arrow.end]
            middle = middle_of(arrow, points)
            style = {"color": arrow.colour, "linestyle": "--" if arrow.is_dashed else "-", "linewidth": 1.3}
            if arrow.start == arrow.end:
                style["connectionstyle"] = f"arc3,rad={(y - middle[1]) / 0.13}"
                x, far_x = x - 0.13, x + 0.13
            else:
                style["connectionstyle"] = f"arc3,rad={arrow.bend}"
            ends = {"patchA": texts[arrow.start].get_bbox_patch(), "patchB": texts[arrow.end].get_bbox_patch()}
            axes.annotate("", (far_x, far_y), (x, y), arrowprops={"arrowstyle": "-|>", **style, **ends}, zorder=4)
            if arrow.text:
                blank = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.9}
                axes.text(
                    *middle, arrow.text, size=7.5, color=arrow.colour, ha="center", va="center", bbox=blank, zorder=5
                )

    return View(right - left, high - low, paint)
