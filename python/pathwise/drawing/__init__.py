"""Draws paths, a leveled graph or a tree."""

import os
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(
    result: Any,
    file: str | os.PathLike[str] | None = None,
    *,
    kind: Literal["both", "graph", "timeline"] = "both",
    limit: int = 30,
    title: str = "",
) -> "Figure":
    """Returns a Matplotlib figure, which a notebook shows, and saves it if `file` is a PNG, SVG or PDF to write.

    `result` is a DuckDB relation, a JupySQL result, or a pandas, Polars or Arrow table. Its columns tell what it is:

    - `nodes`: paths. `edge_values` places them on a timeline, `edge_arrivals` ends each edge there, and the values and
      `edge_ids` label the edges. `kind` chooses between the two views.
    - `src`, `src_level`, `dst` and `dst_level`: a leveled graph.
    - `node` and `parent`: a forest.

    Only the first `limit` rows are read, and the picture says so if there are more.
    """
    # Matplotlib takes a second to import, which those who only query should not pay.
    from .picture import picture
    from .rows import read

    if kind not in ("both", "graph", "timeline"):
        raise ValueError(f"pathwise.draw: kind is {kind!r}, but must be 'both', 'graph' or 'timeline'")
    if limit < 1:
        raise ValueError("pathwise.draw: limit must be at least 1")
    figure = picture(read(result, limit), kind, title)
    if file is not None:
        figure.savefig(file)
    return figure
