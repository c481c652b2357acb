"""Snapshots.

A [snapshot](../snapshots.md) is an indexed copy of the edges in memory, and a live query reads the tables themselves.
This page has what a snapshot costs to take, and what each question then saves. "First time" is the first such question
on the snapshot, which may build an index. The graphs are random. [FinBench](finbench.md) has more questions.
"""

import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import ladybug

from .harness import Connection, connect, digest, strategies, take_snapshot, time_queries
from .report import Report, lead
from .targets import AsFast, Within
from .timing import Timing, duration, time_calls

EDGES = 10_000_000
QUERIES = 10
HEADER = ["Work", "First time", "On a snapshot", "Live", "Ratio", "Ladybug", "Ratio"]
PLANNING = (
    "Nearly all of the time is compiling the call, and DuckDB's parsing, binding and planning of our SQL. It is the "
    "same at any size of graph."
)
SEARCHING = (
    "Finding the region and searching it takes about a third of the time, and the rest is compiling and planning."
)
GRAPH = """CREATE MACRO g() AS pgq.property_graph($$ VERTEX TABLES (v KEY (id))
    EDGE TABLES (e SOURCE KEY (src) REFERENCES v DESTINATION KEY (dst) REFERENCES v) $$)"""
WITHIN_TWO = "SELECT count(*), sum(target) FROM pgq.reach('{pgq}e', 'src', 'dst', source := {s}, max_hops := 2)"
TWO_HOPS = "FROM pgq.gql($$ USE {pgq}g MATCH (a {{id: {s}}})->()->(c) RETURN count(*), sum(c.id) $$)"
PAIR = "SELECT count(*), sum(len(nodes) - 1) FROM pgq.paths('{pgq}e', 'src', 'dst', source := {s}, target := {t})"
PAIR_PATTERN = """FROM pgq.gql($$ USE {pgq}g MATCH p = ANY SHORTEST (a {{id: {s}}})->+(b {{id: {t}}})
    RETURN count(*), sum(path_length(p)) $$)"""
SHORTEST = "MATCH (a:N {id: $s})-[x:E* SHORTEST 1..30]->(b:N {id: $t}) RETURN count(*), sum(length(x))"
# Each question, and the same in Cypher.
SHORT = {
    "Two hops, as a pattern": (TWO_HOPS, "MATCH (a:N {id: $s})-[:E]->()-[:E]->(c:N) RETURN count(*), sum(c.id)"),
    "Within two hops, by `pgq.reach`": (
        WITHIN_TWO,
        "MATCH (a:N {id: $s})-[:E*1..2]->(c:N) WITH DISTINCT c RETURN count(*), sum(c.id)",
    ),
    "One shortest pair, by `pgq.paths`": (PAIR, SHORTEST),
    "One shortest pair, as a pattern": (PAIR_PATTERN, SHORTEST),
}
Ask = Callable[[int, int], list[int]]


def load(report: Report, con: Connection, edges: int) -> None:
    con.execute(f"CREATE OR REPLACE TABLE e AS FROM random_edges({edges // 10}, {edges})")
    con.execute(f"CREATE TABLE v AS SELECT i AS id FROM range({edges // 10}) r(i); {GRAPH}")
    of_table = take_snapshot(con, "e", "'e', 'src', 'dst'", "the edge table")
    of_graph = take_snapshot(con, "g", "'g'", "the property graph")
    report.note(f"{of_table} {of_graph}", on_page=edges == EDGES)


def in_sql(con: Connection, query: str, prefix: str) -> Ask:
    return lambda s, t: list(con.execute(query.format(pgq=prefix, s=s, t=t)).fetchall()[0])


def in_cypher(peer: ladybug.Connection, query: str) -> Ask:
    def ask(s: int, t: int) -> list[int]:
        result = peer.execute(query, {"s": s, "t": t} if "$t" in query else {"s": s})
        assert not isinstance(result, list)
        return [int(cell) for cell in result.get_all()[0]]

    return ask


def time_each(con: Connection, *sides: Ask) -> list[Timing]:
    def in_turn(ask: Ask) -> Callable[[], object]:
        return lambda: [ask(1000 * number + 1, 777 * number + 5) for number in range(QUERIES)]

    timings = time_calls([in_turn(side) for side in sides], strategy=lambda: strategies(con))
    return [replace(timing, runs=[run / QUERIES for run in timing.runs]) for timing in timings]


def first(call: Callable[[], object]) -> str:
    start = time.perf_counter()
    call()
    return duration(time.perf_counter() - start)


def load_ladybug(con: Connection) -> ladybug.Connection:
    peer = ladybug.Connection(ladybug.Database(":memory:", buffer_pool_size=8 << 30))
    peer.execute("CREATE NODE TABLE N (id INT64, PRIMARY KEY (id)); CREATE REL TABLE E (FROM N TO N)")
    with tempfile.TemporaryDirectory() as folder:
        con.execute(f"COPY v TO '{folder}/v.parquet'; COPY (SELECT src, dst FROM e) TO '{folder}/e.parquet'")
        peer.execute(f"COPY N FROM '{folder}/v.parquet'; COPY E FROM '{folder}/e.parquet'")
    return peer


def short_questions(report: Report) -> None:
    report.note("## Short questions")
    report.note(
        "Each time is the mean for ten sources or pairs, each in a query of its own. Ladybug, an embedded graph database, "
        f"is version {ladybug.__version__}, and its time leaves out loading its graph."
    )
    with connect() as con, connect() as small:
        load(report, con, EDGES)
        load(report, small, EDGES // 10)
        peer = load_ladybug(con)
        for work, (query, cypher) in SHORT.items():
            ask = in_sql(con, query, "pgq.")
            first_time = first(partial(ask, 2, 3))
            ours, live, theirs, tenth = time_each(
                con, ask, in_sql(con, query, ""), in_cypher(peer, cypher), in_sql(small, query, "pgq.")
            )
            reason = PLANNING if "hops" in work else SEARCHING
            report.compare(f"{work} (first {first_time})", ours, "live", live, AsFast(20, reason=reason), on_page=False)
            report.compare(work, ours, "Ladybug", theirs, AsFast(1, reason=reason), on_page=False)
            if "hops" in work:
                report.compare(work, ours, "1 million edges", tenth, Within(1.5), same=False, on_page=False)
            cells = str(ours), str(live), lead(ours, live), str(theirs), lead(ours, theirs)
            report.tabulate(HEADER, work, first_time, *cells)
            report.mark(work, {report.our_side: ours, "Live": live, "Ladybug": theirs})


def time_order(report: Report) -> None:
    report.note("## Ordered reachability")
    report.note(
        "The graph and the recursive CTE, which is the fastest plain SQL we know, are those of [reach](reach.md)."
    )
    with connect() as con:
        con.execute(f"CREATE OR REPLACE TABLE e AS FROM random_edges(200000, {EDGES})")
        report.note(take_snapshot(con, "e", "'e', 'src', 'dst'", "the edge table"))
        calls = ["pgq.reach('pgq.e', 'src', 'dst', 'ts', source := 1)", "earliest_from(1)"]
        queries = [digest(f"FROM {call}", "target, last_value") for call in calls]
        first_time = first(lambda: con.execute(queries[0]).fetchall())
        ours, theirs = time_queries(con, *queries)
        report.compare("One source, in time order", ours, "recursive CTE", theirs, AsFast(60))
        [(size,)] = con.execute("SELECT bytes FROM pgq.snapshots()").fetchall()
        report.note(
            f"The first time takes {first_time}. With the index that it builds, the snapshot takes {size / 2**20:.0f} MiB."
        )


def run(report: Report) -> None:
    report.our_side = "On a snapshot"
    short_questions(report)
    time_order(report)
