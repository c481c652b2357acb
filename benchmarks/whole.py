"""Whole graphs.

These are the functions of [Whole graphs](../whole-graphs.md), beside NetworKit, a parallel C++ library of graph
algorithms. The generated bank has a million accounts and 10 million transfers. Our time is the whole query from the
table. NetworKit's is only its algorithm, on a graph that it has loaded already, with as many threads.

For weak components and for triangles NetworKit is given the simple undirected graph, on which it is fastest. Both stop
PageRank when the ranks change by less than 10⁻⁹ in sum. Every node's result is compared. NetworKit cannot be told the
sources for betweenness, so it samples its own 100, and the answers are compared on a small bank from every source.
"""

import os
import time
from collections.abc import Callable
from typing import Any

import networkit
import numpy as np
from numpy.typing import NDArray

from .harness import Connection, connect, digest, strategies, time_queries
from .report import Report
from .targets import AsFast, Within
from .timing import Timing, duration, time_calls

ACCOUNTS, FEWER_ACCOUNTS, FEW_ACCOUNTS = 1_000_000, 100_000, 3_000
SOURCES = 100
EDGES = "'transfer', 'src', 'dst'"
Column = NDArray[Any]


def make_bank(con: Connection, accounts: int) -> None:
    con.execute(f"""CREATE OR REPLACE TABLE transfer AS FROM random_bank({accounts}, {10 * accounts});
        CREATE OR REPLACE TABLE account AS SELECT src AS id FROM transfer UNION SELECT dst FROM transfer""")


def loaded(con: Connection, directed: bool) -> Any:
    """NetworKit's graph. Its ids are the accounts' in their order, with no gap."""
    ends = "SELECT src, dst" if directed else "SELECT DISTINCT least(src, dst) AS src, greatest(src, dst) AS dst"
    edges = con.execute(f"{ends} FROM transfer WHERE {directed} OR src <> dst").fetchnumpy()
    accounts = np.asarray(con.execute("FROM account ORDER BY id").fetchnumpy()["id"])
    pairs = tuple(np.searchsorted(accounts, np.asarray(edges[end])).astype(np.uint64) for end in ("src", "dst"))
    return networkit.GraphFromCoo(pairs, n=len(accounts), directed=directed)


def by_account(con: Connection, call: str, column: str) -> Column:
    return np.asarray(con.execute(f"SELECT {column} AS found FROM pgq.{call} ORDER BY node").fetchnumpy()["found"])


def first_members(components: Column) -> Column:
    """For each node, the first that has its component."""
    _, firsts, indexes = np.unique(components, return_index=True, return_inverse=True)
    return firsts[indexes]


def require_close(work: str, ours: Column, theirs: Column, tolerance: float) -> None:
    if ours.shape != theirs.shape or not ours.size or np.abs(ours - theirs).sum() > tolerance:
        raise SystemExit(f"{work}: the answers differ: {ours} and {theirs}")


def race(con: Connection, call: str, kernel: Callable[[], Any]) -> list[Timing]:
    """The answer of the second side is NetworKit's algorithm, once it has run."""
    query = digest(f"FROM pgq.{call}", "*COLUMNS(*)")
    return time_calls([lambda: con.execute(query).fetchall(), kernel], strategy=lambda: strategies(con))


def pagerank(graph: Any) -> Any:
    ranking = networkit.centrality.PageRank(
        graph, 0.85, 1e-9, distributeSinks=networkit.centrality.SinkHandling.DistributeSinks
    )
    ranking.norm = networkit.centrality.Norm.L1_NORM
    return ranking.run()


def beside_networkit(report: Report, con: Connection) -> None:
    start = time.perf_counter()
    directed = loaded(con, directed=True)
    loading, simple = time.perf_counter() - start, loaded(con, directed=False)
    for kind, algorithm, graph in [
        ("weak", networkit.components.ConnectedComponents, simple),
        ("strong", networkit.components.StronglyConnectedComponents, directed),
    ]:
        work, call = f"{kind.capitalize()} components", f"components({EDGES}, kind := '{kind}')"
        ours, theirs = race(con, call, lambda: algorithm(graph).run())  # noqa: B023
        found: Any = theirs.answer
        members = [by_account(con, call, "component"), np.array(found.getPartition().getVector())]
        require_close(work, first_members(members[0]), first_members(members[1]), 0)
        report.compare(work, ours, "NetworKit", theirs, AsFast(1), same=False)
    for work, call, column, kernel, least in [
        ("PageRank", f"pagerank({EDGES})", "rank", lambda: pagerank(directed), 3),
        (
            "Triangles",
            f"triangles({EDGES})",
            "clustering",
            lambda: networkit.centrality.LocalClusteringCoefficient(simple, turbo=True).run(),
            2,
        ),
    ]:
        ours, theirs = race(con, call, kernel)
        found = theirs.answer
        require_close(work, by_account(con, call, column), np.array(found.scores()), 1e-7)
        report.compare(work, ours, "NetworKit", theirs, AsFast(least), same=False)
    sources = f"(SELECT list(id) FROM (FROM account ORDER BY hash(id) LIMIT {SOURCES}))"
    ours, theirs = race(
        con,
        f"betweenness({EDGES}, source := {sources})",
        lambda: networkit.centrality.EstimateBetweenness(directed, SOURCES, parallel=True).run(),
    )
    report.compare(f"Betweenness from {SOURCES} sources", ours, "NetworKit", theirs, AsFast(2), same=False)
    [ordered] = time_queries(con, digest(f"FROM pgq.betweenness({EDGES}, 'ts', source := {sources})", "*COLUMNS(*)"))
    report.note(f"Betweenness in time order from the same sources takes {ordered}. NetworKit has none.")
    report.note(f"Loading the directed graph into NetworKit {networkit.__version__} takes {duration(loading)}.")


def check_betweenness(con: Connection) -> None:
    theirs = np.array(networkit.centrality.Betweenness(loaded(con, directed=True)).run().scores())
    require_close("Betweenness", by_account(con, f"betweenness({EDGES})", "betweenness"), theirs, 1e-9 * theirs.sum())


def error_of_estimates(con: Connection, sources: str) -> str:
    [(count, mean_square, worst)] = con.execute(f"""
        SELECT count(*), avg(error * error), max(abs(error)) FROM (
            SELECT coalesce(estimate.targets, 0) / exact.targets - 1 AS error
            FROM pgq.reach_counts({EDGES}, 'ts', source := {sources}) AS exact
            LEFT JOIN pgq.reach_counts({EDGES}, 'ts', approximate := true) AS estimate USING (source))""").fetchall()
    if mean_square**0.5 > 0.05:
        raise SystemExit(f"The approximate counts are off by {mean_square**0.5:.1%}")
    return f"{mean_square**0.5:.1%} (root mean square) and {worst:.1%} at worst, over {count:,} accounts"


def run(report: Report) -> None:
    networkit.setNumberOfThreads(os.cpu_count())
    with connect() as con:
        make_bank(con, FEW_ACCOUNTS)
        check_betweenness(con)
        make_bank(con, ACCOUNTS)
        beside_networkit(report, con)
        report.note("## How many accounts each can reach in time order")
        estimates = digest(f"FROM pgq.reach_counts({EDGES}, 'ts', approximate := true)", "source, targets")
        # Only the columns that we read are sorted, and no table is written.
        in_order = "SELECT count(*), sum(src + dst) FROM (SELECT src, dst FROM transfer ORDER BY ts OFFSET 0)"
        ours, theirs = time_queries(con, estimates, in_order)
        work = f"Approximate `reach_counts`, {ACCOUNTS:,} accounts"
        report.compare(work, ours, "sorting the table", theirs, Within(3), same=False)
        of_large = error_of_estimates(con, "(SELECT list(id) FROM account WHERE hash(id) % 100 = 0)")
        make_bank(con, FEWER_ACCOUNTS)
        counted = f"SELECT source, count(*) AS targets FROM pgq.reach({EDGES}, 'ts') GROUP BY source"
        forms = (f"FROM pgq.reach_counts({EDGES}, 'ts')", counted)
        ours, theirs = time_queries(con, *(digest(form, "source, targets") for form in forms), limit=600)
        work = f"Exact `reach_counts`, {FEWER_ACCOUNTS:,} accounts"
        report.compare(work, ours, "counting the rows of `pgq.reach`", theirs, AsFast(5))
        of_small = error_of_estimates(con, "(SELECT list(id) FROM account)")
    report.note(f"The approximate counts are off by {of_large} of the large bank. In the smaller it is {of_small}.")
