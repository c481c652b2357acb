"""Draws edges, paths, a leveled graph or a tree."""

import os
from typing import TYPE_CHECKING, Any, Literal

import duckdb

from ..results.columns import Chosen
from ..results.relations import read_result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(
    result: Any,
    file: str | os.PathLike[str] | None = None,
    *,
    kind: Literal["both", "graph", "timeline"] = "both",
    limit: int | None = None,
    title: str = "",
    labels: Any = None,
    merge: bool = True,
    src: str | None = None,
    dst: str | None = None,
    value: str | Literal[False] | None = None,
    arrival: str | Literal[False] | None = None,
    amount: str | Literal[False] | None = None,
    currency: str | Literal[False] | None = None,
) -> "Figure":
    """Returns a Matplotlib figure, which a notebook shows, and saves it if `file` is a PNG, SVG or PDF to write.

    `result` is a DuckDB relation, a JupySQL result, or a pandas, Polars or Arrow table. Its columns tell what it is:

    - `nodes`: paths or cycles. `kind` chooses between their graph and their timeline.
    - `src`, `src_level`, `dst` and `dst_level`: a leveled graph.
    - `node` and `parent`: a forest.
    - Any others: a table of edges, such as the result of `pgq.taint_edges`, `pgq.max_flow` or `pgq.subgraph`.

    `src`, `dst`, `value` (the time), `arrival`, `amount` and `currency` name columns whose names do not tell. False is none.
    `labels` names the nodes: a table's name, a relation or a data frame of keys and names, or a dict.
    `merge=False` keeps parallel edges, a ride's stops and a hub's dead ends apart.
    `limit` is the most arrows of a table of edges (250), or else the most rows (30). The picture says if there are more.
    """
    # Matplotlib takes a second to import, which those who only query should not pay.
    from .picture import DEFAULT_ROWS, Request, picture

    if kind not in ("both", "graph", "timeline"):
        raise ValueError(f"pathwise.draw: kind is {kind!r}, but must be 'both', 'graph' or 'timeline'")
    request = Request(kind, limit, str(title or ""), Chosen(src, dst, value, arrival, amount, currency), labels, merge)
    with duckdb.connect() as con:
        figure = picture(read_result(result, "draw", DEFAULT_ROWS if limit is None else limit, con), request)
    if file is not None:
        figure.savefig(file)
    return figure
