"""One HTML page on which to explore a result."""

import os
from pathlib import Path
from typing import Any, Literal

import duckdb

from ..results.columns import Chosen
from ..results.relations import read_result
from .page import Page, page_of


def explore(
    result: Any,
    file: str | os.PathLike[str] | None = None,
    *,
    limit: int = 10_000,
    title: str = "",
    labels: Any = None,
    ordering: Literal["<", "<="] | None = None,
    src: str | None = None,
    dst: str | None = None,
    value: str | Literal[False] | None = None,
    arrival: str | Literal[False] | None = None,
    amount: str | Literal[False] | None = None,
    currency: str | Literal[False] | None = None,
) -> Page:
    """Returns a page that works offline and that a notebook shows, and writes it to `file` if that is given.

    On it you can pan, zoom, find a node, narrow the time, and click a node or an edge for its rows and for what lies
    downstream of it in time order. `result`, `title`, `labels` and the columns' names are as for `draw`.

    `ordering` is how the page first compares an edge's time with the next one's: '<', or with arrivals '<='.
    `limit` is the most rows, up to 100,000. Of more it keeps the largest amounts, or else the earliest, and says so.
    The page holds every column of those rows, so select only what its readers may see.
    """
    # The layout imports NetworkX, which those who only query should not wait for.
    from .content import content_of
    from .edge_rows import MOST_ROWS

    if ordering not in (None, "<", "<="):
        raise ValueError(f"pathwise.explore: ordering is {ordering!r}, but must be '<' or '<='")
    if file is not None and Path(file).suffix.lower() in (".png", ".svg", ".pdf"):
        raise ValueError("pathwise.explore writes HTML, so name a .html file; pathwise.draw writes pictures")
    chosen = Chosen(src, dst, value, arrival, amount, currency)
    with duckdb.connect() as con:
        content = content_of(
            read_result(result, "explore", limit, con), chosen, min(limit, MOST_ROWS), labels, ordering
        )
    page = page_of({"title": str(title or ""), **content})
    if file is not None:
        Path(file).write_text(page.html, encoding="utf-8")
    return page
