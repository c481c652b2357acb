"""The leveled graph's experiment.

Table 1 of Rotschild and Peterfreund, *From Inexpressibility to Efficiency in GQL's Order-Constrained Paths*: all pairs
joined by increasing amounts, on 100 nodes with amounts from 1 to 1,000, ten runs and a limit of 10 s. There, in Neo4j,
listing trails passes the limit at 180 edges. Past the paper's 300 edges the graph grows until each side gives up, with
fewer runs and a `memory_limit` of 12 GB. The leveled sides include building their graph.
"""

from .harness import connect, digest, time_queries
from .plots import Curves
from .report import Report, check
from .timing import Timing

SIDES = {
    "Native": "pgq.reach('e', 'src', 'dst', 'ts')",
    "Compact leveled graph, CTE": "leveled_pairs('compact')",
    "Full leveled graph, CTE": "leveled_pairs('full')",
    "Trails, then a filter": "filtered_trails()",
}
PUBLISHED = range(20, 301, 20)
GROWN = [step * 10**power for power in range(3, 10) for step in (1, 3)]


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
            report.row(["Edges", *SIDES], f"{edges:,}", *(str(found.get(side, "")) for side in SIDES))
            for side, timing in found.items():
                curves.add(side, edges, timing)
                if not timing.runs:
                    del running[side]
            if not running:
                break
    report.note("Where only the native side finishes, there is no other answer to compare its own with.")
