"""A hundred million edges.

One source in a uniform random graph of 2 million nodes. The table takes 2.4 GB of the `memory_limit` of 12 GB.
"""

import time

import duckdb

from .harness import connect, extra_memory
from .reach import CTE, beside_the_cte, reach
from .report import Report
from .timing import duration

EDGES = 100_000_000
GRAPH = f"random_edges(2000000, {EDGES})"


def run(report: Report) -> None:
    with connect() as con:
        con.execute(f"CREATE OR REPLACE TABLE e AS FROM {GRAPH}")
        extra, (ours, theirs) = extra_memory(con, reach("source := 1")), beside_the_cte(con, "1")
        report.faster("One source, 100 million edges", ours, CTE, theirs)
    if extra is not None:
        report.note(f"The search raises peak memory by {extra / 1e9:.1f} GB, or {extra / EDGES:.0f} bytes an edge.")
    with connect("200MB") as con:
        con.execute(f"DROP TABLE e; CREATE VIEW e AS FROM {GRAPH}")
        start = time.perf_counter()
        try:
            con.execute(reach("source := 1")).fetchall()
        except duckdb.InvalidInputException as error:
            taken = duration(time.perf_counter() - start)
            report.note(f"With the limit at 200 MB the same query, on a view, fails after {taken}:\n\n> {error}")
        else:
            raise SystemExit("a hundred million edges cannot fit 200 MB, yet the query did not fail")
        con.execute("CREATE OR REPLACE VIEW e AS FROM random_edges(20000, 1000000)")
        [(count, _)] = con.execute(reach("source := 1")).fetchall()
        report.note(f"The connection then searches a million edges, and finds {count:,} nodes.")
