"""All pairs of a dense graph.

The question is which pairs of nodes are joined by a path of increasing values. Each ordered pair of nodes is an edge with
probability p, and values run from 0 to 100. It is Section 7 of Gheerbrant, Libkin, Peterfreund and Rogova, *GQL and
SQL/PGQ: Theoretical Models and Expressive Power*. With a limit of 300 s on their machine, Neo4j stops at 30, 13 and 8
nodes for p = 0.1, 0.3 and 0.5, and DuckPGQ at 164, 131 and 128.

Here `pgq.reach` has the same limit and a `memory_limit` of 12 GB. The recursive CTE is the fastest plain SQL that we know,
and has 20 s. Once it gives up, one source's rows are compared with a search from that source alone.
"""

from .harness import Connection, connect, time_query
from .plots import Curves
from .report import Report, check
from .targets import Verdict
from .timing import Timing

# Each density, and where the paper's DuckPGQ stops on it.
DENSITIES = {0.1: 164, 0.3: 131, 0.5: 128}
SIZES = [100, 300, 1000, 5000, 10_000, 20_000, 40_000, 80_000, 160_000]
# The table has these sizes of these densities, and the size at which we give up. The plot has them all.
ON_PAGE = {0.1: [100, 1000, 5000, 40_000], 0.5: [100, 1000, 5000, 20_000]}
LIMIT = 300
REACH = "pgq.reach('e', 'src', 'dst', 'ts'{})"


def generate(con: Connection, nodes: int, density: float) -> int:
    con.execute(f"""DROP TABLE e; CREATE TABLE e AS
        SELECT (i // {nodes})::INTEGER AS src, (i % {nodes})::INTEGER AS dst, (hash(-i) % 101)::TINYINT AS ts
        FROM range({nodes**2}) r(i) WHERE hash(i) < {int(density * 2**64)}::UBIGINT AND src <> dst""")
    return int(con.execute("SELECT count(*) FROM e").fetchall()[0][0])


def summary(call: str) -> str:
    return f"SELECT count(*), sum(last_value), sum(if(source = 1, hash(target, last_value), 0)) FROM {call}"


def grow(report: Report, curves: Curves, density: float) -> None:
    header, has_cte = ["p", "Nodes", "Edges", "pathwise", "Recursive CTE"], True
    with connect() as con:
        for nodes in SIZES:
            edges = generate(con, nodes, density)
            ours = time_query(con, summary(REACH.format("")), LIMIT)
            theirs = time_query(con, summary("earliest_all_pairs()"), 20) if has_cte else Timing()
            if ours.runs and isinstance(ours.answer, list):
                alone = con.execute(summary(REACH.format(", source := 1"))).fetchall()[0][2]
                check(f"G({nodes}, {density})", ours, theirs, Timing([0], [(*ours.answer[0][:2], alone)]))
            verdict = Verdict(f"within {LIMIT} s", bool(ours.runs)) if (density, nodes) == (0.1, 5000) else None
            cells = str(density), f"{nodes:,}", f"{edges:,}", str(ours), str(theirs) * has_cte
            on_page = density in ON_PAGE and (nodes in ON_PAGE[density] or not ours.runs)
            report.row(header, *cells, verdict=verdict, strategy=ours.strategy, on_page=on_page)
            curves.add(f"pathwise, p = {density}", nodes, ours)
            curves.add(f"CTE, p = {density}", nodes, theirs)
            has_cte = bool(theirs.runs)
            if not ours.runs:
                break


def workaround(report: Report) -> None:
    report.note("## What the workaround misses")
    report.note(
        "The paper's DuckPGQ query keeps a pair if its one shortest path happens to increase. "
        "The last column is the best that filtering shortest paths can do. A node paired with itself is left out."
    )
    header = ["p", "Nodes", "True pairs", "Lost with one shortest path", "Lost with all shortest paths"]
    rises = "list_bool_and([edge_ids[i] < edge_ids[i + 1] FOR i IN range(1, hops)]) IS NOT false"
    with connect() as con:
        for density, nodes in DENSITIES.items():
            generate(con, nodes, density)
            true = set(con.execute(f"SELECT source, target FROM {REACH.format('')} WHERE source <> target").fetchall())
            missed = []
            for selector in ("any_shortest", "all_shortest"):
                paths = f"pgq.paths('e', 'src', 'dst', id := 'ts', selector := '{selector}')"
                kept = set(
                    con.execute(f"SELECT source, target FROM {paths} WHERE source <> target AND {rises}").fetchall()
                )
                if not kept <= true:
                    raise SystemExit(f"G({nodes}, {density}): an increasing path joins a pair that reach lacks")
                missed.append(f"{len(true - kept):,} ({len(true - kept) / len(true):.1%})")
            report.row(header, str(density), str(nodes), f"{len(true):,}", *missed)


def run(report: Report) -> None:
    report.plot = curves = Curves("nodes")
    for density in DENSITIES:
        grow(report, curves, density)
    workaround(report)
