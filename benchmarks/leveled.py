"""The leveled graph's experiment.

The question is which pairs of 100 nodes are joined by a path of increasing amounts, with amounts from 1 to 1,000. It is
Table 1 of Rotschild and Peterfreund, *From Inexpressibility to Efficiency in GQL's Order-Constrained Paths*. There, in
Neo4j, listing trails passes the limit of 10 s at 180 edges. Here the graph grows past the paper's 300 edges until each
side gives up, with the same limit and a `memory_limit` of 12 GB.

- pathwise is one call of `pgq.reach`.
- The two CTEs build a [leveled graph](../leveled-graph.md), on which plain reachability respects the order, and search it
  in recursive SQL. Their times include building it.
- The last side lists every trail, which is a path that repeats no edge, and keeps those that increase.
"""

from .harness import connect, digest, time_queries
from .plots import Curves
from .report import Report, check
from .timing import Timing

SIDES = {
    "pathwise": "pgq.reach('e', 'src', 'dst', 'ts')",
    "Compact leveled graph, CTE": "leveled_pairs('compact')",
    "Full leveled graph, CTE": "leveled_pairs('full')",
    "Trails, then a filter": "filtered_trails()",
}
PUBLISHED = range(20, 301, 20)
GROWN = [step * 10**power for power in range(3, 10) for step in (1, 3)]
# The table has these sizes and those at which a side gives up. The plot has them all.
ON_PAGE = [20, 140, 300, 10_000, 300_000, 10_000_000, 100_000_000]


def run(report: Report) -> None:
    report.plot = curves = Curves("edges")
    running = dict(SIDES)
    with connect() as con:
        for edges in [*PUBLISHED, *GROWN]:
            con.execute(
                "CREATE OR REPLACE TABLE e AS SELECT src::TINYINT AS src, dst::TINYINT AS dst, "
                f"(ts % 1000 + 1)::SMALLINT AS ts FROM random_edges(100, {edges})"
            )
            queries = [digest(f"FROM {call}", "source, target, last_value") for call in running.values()]
            timings = time_queries(con, *queries, limit=10, runs=10 if edges in PUBLISHED else 0)
            found: dict[str, Timing] = dict(zip(running, timings, strict=True))
            if len(found) > 1:
                check(f"{edges} edges", *timings)
            cells = (str(found.get(side, "")) for side in SIDES)
            on_page = edges in ON_PAGE or not all(timing.runs for timing in timings)
            report.row(["Edges", *SIDES], f"{edges:,}", *cells, strategy=timings[0].strategy, on_page=on_page)
            for side, timing in found.items():
                curves.add(side, edges, timing)
                if not timing.runs:
                    del running[side]
            if not running:
                break
    report.note(
        "A side that has given up is not run again. Where only pathwise finishes, there is no other answer to compare its own with."
    )
