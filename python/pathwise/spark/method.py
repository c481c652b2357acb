"""Chooses between giving each task all the edges, and taking them in slices."""

import math

from pyspark.sql import DataFrame, functions
from pyspark.sql.types import DecimalType

from ..tasks import slices
from . import sliced, whole
from .call import Call
from .columns import column

METHODS = ["auto", "whole", "slices"]
SLICE_EDGES = 10_000_000
# Spark's scheduler goes down the chain of stages by recursion, and has been tried on so many.
MOST_SLICES = 1000
# A graph of so few slices stays whole, which is faster.
FEW_SLICES = 2


def count_searches(call: Call) -> int | None:
    """At most how many there are. `None` if every node is a source."""
    given = call.search.arguments
    if "sources" in given or "pairs" in given:
        seeds = call.frames["sources"] if "sources" in given else call.frames["pairs"].select("c0").distinct()
        return int(seeds.count())
    if "source" in given:
        return len(given["source"]) if isinstance(given["source"], list) else 1
    return None


def has_small_states(call: Call, rows: int, searches_of_a_part: int) -> bool:
    """Whether a task's state is sure to have fewer rows than the edges, however far its searches get."""
    if searches_of_a_part == 1:
        return True
    ends = column(call.edge_column(call.search.arguments["dst"]))
    [(nodes,)] = call.frames["edges"].select(functions.approx_count_distinct(ends)).collect()
    return bool(searches_of_a_part * nodes < rows)


def may_overflow(call: Call) -> bool:
    """Whether gaps or arrivals would be measured in values that slices cannot count in 64 bits."""
    types = [call.types.types.get(name) for name in ("value", "arrival")]
    is_wide = any(isinstance(own, DecimalType) and own.precision > 18 for own in types)
    return is_wide and bool(call.search.arguments.keys() & {"min_gap", "max_gap", "arrival"})


def run(call: Call, method: str, slice_edges: int | None) -> DataFrame:
    name, obstacle = f"pathwise.spark.{call.search.function}", slices.obstacle(call.search)
    if method not in METHODS:
        raise ValueError(f"{name}: method is {method!r}, but must be 'auto', 'whole' or 'slices'")
    if slice_edges is not None and slice_edges < 1:
        raise ValueError(f"{name}: slice_edges must be at least 1")
    if not hasattr(call.spark, "_jvm") or call.spark._jvm is None:
        obstacle = "Spark Connect"
    if method == "slices" and obstacle:
        raise ValueError(f"{name}: the method 'slices' does not work with {obstacle}; use method='whole'")
    is_safer_whole = not slices.has_sources(call.search) or may_overflow(call)
    if method == "whole" or obstacle or (method == "auto" and is_safer_whole):
        return whole.run(call)

    rows = call.frames["edges"].count()
    count = math.ceil(rows / (slice_edges or max(SLICE_EDGES, math.ceil(rows / MOST_SLICES))))
    if count > MOST_SLICES:
        least = math.ceil(rows / MOST_SLICES)
        raise ValueError(f"{name}: there can be {MOST_SLICES} slices at most; raise slice_edges to {least} or more")
    if rows == 0 or (method == "auto" and count <= FEW_SLICES):
        return whole.run(call)
    searches = count_searches(call)
    parts = max(1, min(call.search.parts, searches)) if searches is not None else call.search.parts
    if method == "auto" and not has_small_states(call, rows, math.ceil((searches or 1) / parts)):
        return whole.run(call)
    return sliced.run(call, rows, count, parts)
