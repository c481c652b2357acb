"""`pgq.reach`, `pgq.paths` and `pgq.taint` on Spark DataFrames. Each executor needs this package.

The searches are split into parts, which run side by side. A part's task gets all the edges, or else one slice of them by
value and the state that the slice before has left.
"""

from collections.abc import Mapping
from typing import Any

from pyspark.sql import DataFrame

from . import method as methods
from . import whole
from .call import Call


def reach(
    edges: DataFrame,
    src: str,
    dst: str,
    value: str | None = None,
    *,
    parts: int | None = None,
    config: Mapping[str, Any] | None = None,
    method: str = "auto",
    slice_edges: int | None = None,
    **arguments: Any,
) -> DataFrame:
    """Takes the arguments of `pgq.reach`, with DataFrames for `edges`, `sources`, `pairs` and `resume`.

    `parts` is the number of tasks that share the sources, by default the cluster's cores. `config` has DuckDB's settings
    for each task. `method` is `'whole'`, `'slices'` of about `slice_edges` edges, or `'auto'` to choose by size.
    """
    call = Call("reach", edges, dict(src=src, dst=dst, value=value, **arguments), parts, config)
    return call.restored(methods.run(call, method, slice_edges))


def taint(
    edges: DataFrame,
    src: str,
    dst: str,
    value: str,
    *,
    parts: int | None = None,
    config: Mapping[str, Any] | None = None,
    method: str = "auto",
    slice_edges: int | None = None,
    **arguments: Any,
) -> DataFrame:
    """Takes the arguments of `pgq.taint`, with DataFrames for `edges`, `sources` and `balances`, and the rest as `reach`."""
    call = Call("taint", edges, dict(src=src, dst=dst, value=value, **arguments), parts, config)
    return call.restored(methods.run(call, method, slice_edges))


def paths(
    edges: DataFrame,
    src: str,
    dst: str,
    value: str | None = None,
    *,
    parts: int | None = None,
    config: Mapping[str, Any] | None = None,
    **arguments: Any,
) -> DataFrame:
    """Takes the arguments of `pgq.paths`, and `parts` and `config` as `reach` does. Each task gets all the edges."""
    call = Call("paths", edges, dict(src=src, dst=dst, value=value, **arguments), parts, config)
    return call.restored(whole.run(call))
