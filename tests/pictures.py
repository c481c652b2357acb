"""Reads back what a figure of `pathwise.draw` shows."""

import math
from itertools import combinations

from matplotlib.patches import FancyBboxPatch, PathPatch
from matplotlib.text import Text


def words(figure):
    figure.draw_without_rendering()
    return {text.get_text() for text in figure.findobj(Text)}


def notes(figure):
    return " ".join(" ".join(text.get_text() for text in figure.texts).split())


def parts(figure, kind):
    return [patch for patch in figure.axes[0].patches if isinstance(patch, kind)]


def box_at(figure, point):
    """The first line of the box nearest to a point."""

    def distance(box):
        bounds = box.get_bbox()
        return math.hypot(
            max(bounds.x0 - point[0], 0, point[0] - bounds.x1), max(bounds.y0 - point[1], 0, point[1] - bounds.y1)
        )

    bounds = min(parts(figure, FancyBboxPatch), key=distance).get_bbox()
    return next(text.get_text() for text in figure.axes[0].texts if bounds.contains(*text.get_position()))


def arrows(figure):
    """For each arrow: the boxes that its line joins, the words that lie on it, and its width."""
    found = []
    for line in parts(figure, PathPatch):
        points = line.get_path().vertices
        middles = [(points[place] + points[place + 3]) / 2 for place in range(0, len(points) - 3, 3)]
        on_it = [
            text.get_text()
            for text in figure.axes[0].texts
            if text.get_bbox_patch() and any(math.dist(text.get_position(), middle) < 1.5 for middle in middles)
        ]
        found.append((box_at(figure, points[0]), box_at(figure, points[-1]), "".join(on_it), line.get_linewidth()))
    return found


def arrow_words(figure):
    return sorted(arrow[:3] for arrow in arrows(figure))


def faults(figure):
    """Words that cover each other, or that run off the picture."""
    figure.draw_without_rendering()
    placed = [(text.get_text(), text.get_window_extent()) for text in [*figure.axes[0].texts, *figure.texts]]
    covered = [
        (one, other) for (one, here), (other, there) in combinations(placed, 2) if here.padded(-1).overlaps(there)
    ]
    return covered + [
        text for text, bounds in placed if not all(figure.bbox.contains(*own) for own in bounds.corners())
    ]
