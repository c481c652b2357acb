"""A hundred million edges.

This is [ordered reachability](reach.md) from one source in a random graph of 2 million nodes, beside the recursive CTE
that is the fastest plain SQL we know. All of it is in memory: the table takes 2.4 GB of the `memory_limit` of 12 GB.
"""

from .harness import connect, extra_memory
from .reach import CTE, beside_the_cte, reach
from .report import Report

EDGES = 100_000_000
GRAPH = f"random_edges(2000000, {EDGES})"


def run(report: Report) -> None:
    with connect() as con:
        con.execute(f"CREATE OR REPLACE TABLE e AS FROM {GRAPH}")
        extra, (ours, theirs) = extra_memory(con, reach("source := 1")), beside_the_cte(con, "1")
        report.compare("One source, 100 million edges", ours, CTE, theirs)
    if extra is not None:
        report.note(f"The search raises peak memory by {extra / 1e9:.1f} GB, or {extra / EDGES:.0f} bytes an edge.")
