"""Chooses the layout that suits a page."""

from dataclasses import replace

from .graphviz import LayoutError
from .layered import Part, layered
from .shapes import Connection, Layout, Size
from .spread import spread
from .wrapping import PAGE_WIDTH, Rows, wrapped

# `dot` takes seconds on a tangle of this many, and its time grows faster than their square.
MOST_IN_COLUMNS = 1000


def in_columns(sizes: list[Size], connections: list[Connection], rows: Rows) -> Layout | None:
    """None if the graph is too much for `dot`. The boxes must come in the order in which they are reached."""
    if len(connections) > MOST_IN_COLUMNS:
        return None
    whole = Part(dict(enumerate(sizes)), dict(enumerate(connections)))
    try:
        [layout] = layered(whole)
        if layout.height > max(PAGE_WIDTH, 1.5 * layout.width):
            [layout] = layered(replace(whole, is_packed=True))
        return wrapped(whole, layout, rows)
    except LayoutError:
        return None


def for_a_page(sizes: list[Size], connections: list[Connection]) -> Layout:
    return in_columns(sizes, connections, Rows.LEFT_TO_RIGHT) or spread(sizes, connections)
