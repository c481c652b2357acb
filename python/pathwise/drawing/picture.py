"""Chooses the views for a result, and puts them in one figure."""

import io
import textwrap
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ..results.columns import Chosen, EdgeColumns, Shape, edge_columns, path_columns, shape_of
from ..results.names import names_of
from ..results.relations import Result
from ..results.spelling import printable
from . import structures
from .diagram import GREY, INK, WARNING, View
from .edges import edge_diagram
from .painting import LINE_HEIGHT, painted, text_size
from .paths import path_views

DEFAULT_ROWS, DEFAULT_ARROWS = 30, 250
DOTS_PER_INCH = 110
# A larger picture gets fewer dots to the inch, so that no result makes an image too large to hold.
MOST_DOTS = 6000
MARGIN, TITLE_FONT, NOTE_FONT = 8, 12, 8.5


@dataclass(frozen=True)
class Request:
    kind: str
    limit: int | None
    title: str
    chosen: Chosen
    labels: Any
    merge: bool


class Picture(Figure):
    def _repr_png_(self) -> bytes:
        """Shows it in a notebook that has not imported pyplot."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def as_paths_of_one_edge(result: Result, columns: EdgeColumns) -> Result:
    if columns.value is None:
        raise result.error("a timeline needs a time for each edge; name its column with value=")
    lists = f"[{columns.src.as_key}, {columns.dst.as_key}] AS nodes, [{columns.value.sql}] AS edge_values"
    lists += f", [{columns.arrival.sql}] AS edge_arrivals" if columns.arrival else ""
    edges = result.relation.filter(
        " AND ".join(f"{own.sql} IS NOT NULL" for own in (columns.src, columns.dst, columns.value))
    )
    return replace(result, relation=edges.project(lists).order("edge_values ASC, nodes ASC"))


def views(result: Result, request: Request) -> list[View]:
    shape, chosen = shape_of(result, request.chosen), request.chosen
    namer = partial(names_of, labels=request.labels, result=result)
    limit = request.limit or (DEFAULT_ARROWS if shape == Shape.EDGES else DEFAULT_ROWS)
    if shape == Shape.EDGES and request.kind == "timeline":
        result, shape, chosen = as_paths_of_one_edge(result, edge_columns(result, chosen)), Shape.PATHS, Chosen()
    if shape == Shape.PATHS:
        return path_views(result, path_columns(result, chosen), request.kind, limit, request.merge, namer)
    if request.kind == "timeline":
        raise result.error("only paths and edges have a timeline")
    if shape == Shape.EDGES:
        diagram = edge_diagram(result, edge_columns(result, chosen), limit, request.merge, namer)
    else:
        diagram = (structures.leveled if shape == Shape.LEVELED else structures.forest)(result, limit, namer)
    return [painted(diagram)] if diagram else []


def picture(result: Result, request: Request) -> Figure:
    # A label is never read as mathematics or as TeX.
    with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False}):
        shown = views(result, request)
        notices = result.notices + ["The result has nothing to draw."] * (not shown)
        return figure_of(shown, request.title, notices)


def figure_of(shown: list[View], title: str, notices: list[str]) -> Figure:
    """From the top: the title, the views, how to read them, and what they leave out."""
    title_width, title_height = text_size(title, TITLE_FONT) if title else (0, 0)
    width = max(340, title_width, *(view.width for view in shown)) + 2 * MARGIN
    letters = min(int((width - 2 * MARGIN) / (0.56 * NOTE_FONT)), 180)
    legend = textwrap.fill(" ".join(sentence for view in shown for sentence in view.legend), letters)
    warning = "\n".join(textwrap.fill(printable(notice), letters) for notice in notices)
    notes = [(text, colour) for text, colour in ((legend, GREY), (warning, WARNING)) if text]
    note_heights = [(text.count("\n") + 1) * NOTE_FONT * LINE_HEIGHT + 2 for text, _ in notes]
    height = title_height + sum(view.height + MARGIN for view in shown) + sum(note_heights) + 2 * MARGIN
    dots_per_inch = min(DOTS_PER_INCH, MOST_DOTS * 72 / max(width, height))
    figure = Picture(figsize=(width / 72, height / 72), dpi=max(dots_per_inch, 10))
    figure.set_layout_engine("none")
    if title:
        figure.suptitle(title, y=1 - MARGIN / height, size=TITLE_FONT, color=INK)
    top = height - MARGIN - title_height - MARGIN / 2
    for view in shown:
        (left, low), own_width = view.margins, width - 3 * MARGIN if view.is_elastic else view.width
        place = (width - own_width) / 2 + left, top - view.height + low, own_width - left, view.height - low
        view.paint(figure.add_axes((place[0] / width, place[1] / height, place[2] / width, place[3] / height)))
        top -= view.height + MARGIN
    for (text, colour), note_height in zip(notes, note_heights, strict=True):
        figure.text(MARGIN / width, top / height, text, size=NOTE_FONT, color=colour, va="top")
        top -= note_height
    return figure
