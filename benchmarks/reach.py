"""Ordered reachability.

`pgq.reach` finds the nodes that a source can reach when each edge must be later than the one before. The recursive CTE
is the fastest plain SQL that we know for that: with `USING KEY`, it keeps only each node's earliest arrival.

The random graph has 200,000 nodes and 10 million edges. Its keys are dense integers, numbered from 0 up, unless a row
says otherwise. With hubs, the busiest node has 1.7% of the edges. CollegeMsg is a real network of messages, by Panzarasa,
Opsahl and Carley (JASIST 60(5), 2009), distributed by SNAP.
"""

from .harness import DATA, Connection, connect, digest, extra_memory, time_queries, time_query
from .report import Report, check
from .targets import AsFast, Within, judge_memory
from .timing import Timing

EDGES = 10_000_000
CTE = "recursive CTE"
NO_STEP_LEADS = (
    "No one step leads. Picking, dealing and sweeping the edges takes about 40% of the processor's time. Collecting "
    "them, DuckDB's scan and the system's clearing of fresh memory take 10 to 20% each."
)
HASHING = (
    "Twenty million keys go through a hash table, where dense integers index an array. Scanning text also costs "
    "DuckDB more."
)
ALL_PAIRS = AsFast(200, reason="Writing out and summing the rows takes over half the time.")
# How each key is made of the uniform one, the order of the rows, and the target. Cubing a uniform draw makes hubs.
SHAPES = {
    "sparse 64-bit keys": ("(hash({}::BIGINT) >> 1)::BIGINT", "", AsFast(12, aim=20, reason=HASHING)),
    "short text keys": ("'acct-' || {}", "", AsFast(11, aim=20, reason=HASHING)),
    "text keys of 42 characters": ("'0x' || left(sha256({}::VARCHAR), 40)", "", AsFast(8, aim=15, reason=HASHING)),
    "a graph with hubs": ("floor(pow({} / 2e5, 3) * 2e5)::BIGINT", "", None),
    "rows in order of value": ("{}", "ORDER BY ts", None),
}


def reach(arguments: str) -> str:
    return digest(f"FROM pgq.reach('e', 'src', 'dst', 'ts', {arguments})", "target, last_value")


def beside_the_cte(con: Connection, source: str) -> list[Timing]:
    return time_queries(
        con, reach(f"source := {source}"), digest(f"FROM earliest_from({source})", "target, last_value")
    )


def run(report: Report) -> None:
    with connect() as con:
        con.execute(f"CREATE OR REPLACE TABLE e AS FROM random_edges(200000, {EDGES // 10})")
        small = time_query(con, reach("source := 1"))
        con.execute(f"CREATE OR REPLACE TABLE e AS FROM random_edges(200000, {EDGES})")
        extra, plain = extra_memory(con, reach("source := 1")), one_source(report, con)
        report.compare("Ten times the edges", plain, "1 million edges", small, Within(15), same=False, on_page=False)
        conditions(report, con)
        shapes(report, con)
        if report.has_data("collegemsg"):
            con.execute("CREATE OR REPLACE TABLE e AS FROM read_parquet(?)", [str(DATA / "collegemsg/edges.parquet")])
            calls = ["pgq.reach('e', 'src', 'dst', 'ts')", "earliest_all_pairs()"]
            ours, theirs = time_queries(con, *(digest(f"FROM {call}", "source, target, last_value") for call in calls))
            report.compare("All pairs of CollegeMsg", ours, CTE, theirs, ALL_PAIRS)
    if extra is not None:
        text = f"A search from one source raises the process's peak memory by {extra / EDGES:.0f} bytes an edge."
        report.note(text, judge_memory(extra, EDGES))


def one_source(report: Report, con: Connection) -> Timing:
    ours, theirs = beside_the_cte(con, "1")
    work = "One source, dense integer keys"
    report.compare(work, ours, CTE, theirs, AsFast(22, aim=40, reason=NO_STEP_LEADS))
    sort = time_query(con, "SELECT sum(src + dst + ts) FROM (FROM e ORDER BY ts OFFSET 0)")
    report.compare(work, ours, "`ORDER BY ts` alone", sort, AsFast(1), same=False, on_page=False)
    return ours


def conditions(report: Report, con: Connection) -> None:
    for condition in ["max_gap := 100000000", "motif := '<+ >+'", "max_hops := 4"]:
        ours, plain = time_queries(con, reach(f"source := 1, {condition}"), reach("source := 1"))
        # Nine sources take another kernel. The SQL engine would need minutes.
        other = reach(f"source := range(9), {condition}") + " WHERE source = 1"
        check(condition, ours, Timing([0], con.execute(other).fetchall()))
        report.compare(f"One source, `{condition}`", ours, "the same call without it", plain, Within(4), same=False)


def shapes(report: Report, con: Connection) -> None:
    for shape, (key, order, target) in SHAPES.items():
        con.execute(
            f"CREATE OR REPLACE TABLE e AS SELECT {key.format('src')} AS src, {key.format('dst')} AS dst, ts "
            f"FROM random_edges(200000, {EDGES}) {order}"
        )
        ours, theirs = beside_the_cte(con, key.format(1))
        report.compare(f"One source, {shape}", ours, CTE, theirs, target, on_page=not order)
