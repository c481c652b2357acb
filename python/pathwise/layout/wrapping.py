"""Breaks a long, low layout into rows, as a sentence breaks into lines.

An arrow between two rows is drawn in the later one, from or to a repeat of the box in the earlier.
"""

import math
from enum import Enum, auto

from .layered import Part, layered
from .shapes import Layout

PAGE_WIDTH, SCREEN_WIDTH = 12 * 72, 1500
ROW_GAP = 26
# With more repeats than this share of the boxes, a reader would spend the time saved in looking for them.
MOST_REPEATS = 0.4


class Rows(Enum):
    LEFT_TO_RIGHT = auto()
    # Every other row runs backward, so that a box can take the place of its repeat.
    WINDING = auto()


def wrapped(whole: Part, layout: Layout, rows: Rows) -> Layout:
    """Gives `layout` back if it fits a page, or if rows would not help."""
    row_width = max(PAGE_WIDTH if rows == Rows.LEFT_TO_RIGHT else SCREEN_WIDTH, math.sqrt(layout.width * layout.height))
    if layout.width < 1.15 * row_width or layout.width < 2.5 * layout.height:
        return layout
    columns = {across: number for number, across in enumerate(sorted({round(spot.centre[0]) for spot in layout.spots}))}
    # Each row but the first gives one of its columns to the repeats.
    per_row = max(round(row_width * len(columns) / layout.width) - 1, 1)
    row_of = {spot.box: max(columns[round(spot.centre[0])] - 1, 0) // per_row for spot in layout.spots}
    parts = [row_part(whole, row_of, row) for row in sorted(set(row_of.values()))]
    if sum(len(part.repeats) for part in parts) > MOST_REPEATS * len(whole.sizes):
        return layout
    layouts = layered(*parts)
    return stacked(wound(layouts) if rows == Rows.WINDING else layouts)


def wound(rows: list[Layout]) -> list[Layout]:
    """Turns every other row round, and moves each so that it begins below the end of the one before."""
    turned, start = [], 0.0
    for number, row in enumerate(rows):
        way = -1 if number % 2 else 1
        first, last = (pick(spot.centre[0] for spot in row.spots) for pick in (min, max))
        turned.append(row.scaled_across(way).moved(start - way * first, 0))
        start += way * (last - first)
    return turned


def row_part(whole: Part, row_of: dict[int, int], row: int) -> Part:
    connections = {
        number: own for number, own in whole.connections.items() if max(row_of[own.start], row_of[own.end]) == row
    }
    repeats = {box for own in connections.values() for box in (own.start, own.end) if row_of[box] != row}
    return Part(
        {box: size for box, size in whole.sizes.items() if row_of[box] == row or box in repeats}, connections, repeats
    )


def stacked(rows: list[Layout]) -> Layout:
    moved, height = [], 0.0
    for row in reversed(rows):
        moved.append(row.moved(0, height))
        height += row.height + ROW_GAP
    spots = [spot for row in reversed(moved) for spot in row.spots]
    routes = {number: route for row in moved for number, route in row.routes.items()}
    return Layout(max(row.width for row in rows), height - ROW_GAP, spots, routes)
