"""Patterns.

Each row asks one question as a `MATCH` [pattern](../patterns.md), and again with a function or with joins, to show what
the pattern costs. The random graph has 200,000 nodes and 10 million edges.
"""

from .harness import connect, digest, time_queries
from .report import Report
from .targets import Within

GRAPH = """CREATE MACRO g() AS pgq.property_graph($$ VERTEX TABLES (v KEY (id))
           EDGE TABLES (e SOURCE KEY (src) REFERENCES v DESTINATION KEY (dst) REFERENCES v) $$)"""
JOINS = """SELECT a.id AS first, d.id AS last FROM v a JOIN e x ON x.src = a.id JOIN v b ON b.id = x.dst
           JOIN e y ON y.src = b.id JOIN v c ON c.id = y.dst JOIN e z ON z.src = c.id JOIN v d ON d.id = z.dst
           WHERE a.id < 100"""


def match(text: str) -> str:
    return f"FROM pgq.graph_table($$ g MATCH {text} $$)"


def run(report: Report) -> None:
    report.our_side = "As a pattern"
    with connect() as con:
        con.execute("CREATE OR REPLACE TABLE e AS FROM random_edges(200000, 10000000)")
        con.execute(f"CREATE TABLE v AS FROM range(200000) r(id); {GRAPH}")
        for work, pattern, rival, theirs, columns, most in [
            (
                "Ordered reachability from one node, with `PREV`",
                "(a {id: 1})-[t WHERE t.ts > PREV(t.ts)]->+(b) COLUMNS (b.id AS target)",
                "`pgq.reach`",
                "FROM pgq.reach('e', 'src', 'dst', 'ts', source := 1)",
                "target",
                2,
            ),
            (
                "`ANY SHORTEST` between two nodes",
                "p = ANY SHORTEST (a {id: 1})->+(b {id: 2}) COLUMNS (vertices(p) AS nodes)",
                "`pgq.paths`",
                "FROM pgq.paths('e', 'src', 'dst', source := 1, target := 2)",
                "len(nodes)",
                2,
            ),
            (
                "Three fixed hops from 100 nodes",
                "(a WHERE a.id < 100)->()->()->(d) COLUMNS (a.id AS first, d.id AS last)",
                "handwritten joins",
                JOINS,
                "first, last",
                1.2,
            ),
        ]:
            # These targets are close, so they get more runs.
            ours, others = time_queries(con, digest(match(pattern), columns), digest(theirs, columns), seconds=5)
            report.compare(work, ours, rival, others, Within(most))
