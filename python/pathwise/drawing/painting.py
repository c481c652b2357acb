"""Measures a diagram's words, has it laid out, and paints it at one unit to the point."""

import math
from collections import Counter

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from ..layout.page import for_a_page
from ..layout.shapes import Connection, Route, Size, Spot
from .diagram import FAINT, INK, THICK, THIN, WARNING, Arrow, Box, Diagram, View

BOX_FONT, SMALL_FONT, LINE_HEIGHT = 9, 7.5, 1.25
BORDER = 6


def text_size(text: str, size: float) -> Size:
    font, lines = FontProperties(size=size), text.split("\n")
    widths = [text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] for line in lines]
    return max(widths), len(lines) * size * LINE_HEIGHT


def box_size(box: Box, arrows: int) -> Size:
    """A busy box is taller, so that the heads of its arrows stay apart."""
    width, height = text_size(box.text, BOX_FONT)
    width = max(width, text_size(box.detail, SMALL_FONT)[0])
    return max(width + 13, 22), max(height + 8 + SMALL_FONT * LINE_HEIGHT * bool(box.detail), min(7 * arrows, 150))


def head_length(arrow: Arrow) -> float:
    return 6 + arrow.width


def connection(arrow: Arrow, start: int, end: int) -> Connection:
    width, height = text_size(arrow.text, SMALL_FONT)
    label = (width + 5, height + 2) if arrow.text else None
    # The waits of a leveled graph are straight too, so that a node's levels stand in one row.
    weight = 10 if arrow.is_dashed else 1 + round(9 * (arrow.width - THIN) / (THICK - THIN))
    return Connection(start, end, label, head_length(arrow), weight)


def painted(diagram: Diagram) -> View:
    numbers = {node: number for number, node in enumerate(diagram.boxes)}
    boxes = list(diagram.boxes.values())
    arrows_at = Counter(end for arrow in diagram.arrows for end in (arrow.start, arrow.end))
    sizes = [box_size(box, arrows_at[node]) for node, box in diagram.boxes.items()]
    layout = for_a_page(sizes, [connection(own, numbers[own.start], numbers[own.end]) for own in diagram.arrows])
    key_height = 14 * len(diagram.colours)
    key_width = max((text_size(text, BOX_FONT)[0] + 30 for _, text in diagram.colours), default=0)
    width, height = max(layout.width, key_width) + 2 * BORDER, layout.height + key_height + 2 * BORDER

    def paint(axes: Axes) -> None:
        axes.set(xlim=(-BORDER, width - BORDER), ylim=(-BORDER - key_height, layout.height + BORDER))
        axes.set_axis_off()
        for number, route in layout.routes.items():
            paint_arrow(axes, diagram.arrows[number], route)
        for spot in layout.spots:
            paint_box(axes, boxes[spot.box], sizes[spot.box], spot)
        for line, (colour, text) in enumerate(diagram.colours, 1):
            axes.plot([0, 18], [-14 * line] * 2, color=colour, linewidth=3, clip_on=False)
            axes.text(24, -14 * line, text, size=BOX_FONT, color=INK, va="center")

    has_repeats = any(spot.is_repeat for spot in layout.spots)
    return View(width, height, paint, diagram.legend + ["A dashed box repeats one from a row above."] * has_repeats)


def paint_box(axes: Axes, box: Box, size: Size, spot: Spot) -> None:
    (x, y), (width, height) = spot.centre, size
    patch = FancyBboxPatch(
        (x - width / 2, y - height / 2),
        width,
        height,
        "round,pad=0,rounding_size=4",
        facecolor="white" if spot.is_repeat else box.fill,
        edgecolor=box.outline or (FAINT if box.fill == "white" else INK),
        linestyle="--" if spot.is_repeat else "-",
        linewidth=2.2 if box.outline else 0.9,
        zorder=3,
    )
    axes.add_artist(patch)
    has_detail = bool(box.detail) and not spot.is_repeat
    axes.text(x, y + 4.5 * has_detail, box.text, size=BOX_FONT, color=INK, ha="center", va="center", zorder=4)
    if has_detail:
        below = y - text_size(box.text, BOX_FONT)[1] / 2
        axes.text(x, below, box.detail, size=SMALL_FONT, color=WARNING, ha="center", va="center", zorder=4)


def paint_arrow(axes: Axes, arrow: Arrow, route: Route) -> None:
    curve = Path(route.curve, [Path.MOVETO] + [Path.CURVE4] * (len(route.curve) - 1))
    style = "--" if arrow.is_dashed else "-"
    line = PathPatch(curve, fill=False, color=arrow.colour, linewidth=arrow.width, linestyle=style, alpha=0.8)
    axes.add_artist(line)
    (x, y), (tip_x, tip_y) = route.curve[-1], route.tip
    half = (2.2 + 0.7 * arrow.width) / (math.hypot(tip_x - x, tip_y - y) or 1)
    across, up = (tip_y - y) * half, (x - tip_x) * half
    axes.add_artist(Polygon([(x + across, y + up), route.tip, (x - across, y - up)], color=arrow.colour, linewidth=0.3))
    if route.label:
        blank = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
        axes.text(*route.label, arrow.text, size=SMALL_FONT, color=INK, ha="center", va="center", bbox=blank, zorder=2)
