"""Chooses the views for a result, and puts them in one figure."""

import io

import matplotlib
from matplotlib.figure import Figure

from . import paths, structures
from .rows import Rows
from .view import View

# Past this many inches a side is squeezed, so that no result makes an image too large to hold.
LARGEST = 40


class Picture(Figure):
    def _repr_png_(self) -> bytes:
        """Shows it in a notebook that has not imported pyplot."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def views(result: Rows, kind: str) -> list[View]:
    columns = set(result.columns)
    if "nodes" in columns:
        return paths.views(result, kind)
    if kind == "timeline":
        raise ValueError("pathwise.draw: only paths have a timeline, and this result has no column nodes")
    if {"src", "src_level", "dst", "dst_level"} <= columns:
        return [structures.leveled(result.rows)] if result.rows else []
    if {"node", "parent"} <= columns:
        return [structures.forest(result.rows)] if result.rows else []
    raise ValueError(
        f"pathwise.draw cannot draw the columns {', '.join(result.columns)}; give it the result of pgq.paths, "
        "pgq.leveled_edges or pgq.tree_index, or a pattern's with vertices(p) AS nodes"
    )


def picture(result: Rows, kind: str, title: str) -> Figure:
    shown = views(result, kind)
    notice = " ".join(result.notices) if shown else "The result has nothing to draw."
    width = max(5, 0.07 * len(notice), *(view.width for view in shown))
    height = sum(view.height for view in shown) + 0.3 * (bool(title) + bool(notice)) + 0.2
    # A label is never read as mathematics or as TeX.
    with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False}):
        figure = Picture(figsize=(min(width, LARGEST), min(height, LARGEST)), dpi=110, layout="constrained")
        if shown:
            cells = figure.subfigures(len(shown), squeeze=False, height_ratios=[view.height for view in shown])
            for view, cell in zip(shown, cells[:, 0], strict=True):
                view.paint(cell.subplots())
        if title:
            figure.suptitle(title)
        if notice:
            figure.supxlabel(notice, size=9, color="#a33a1f")
    return figure
