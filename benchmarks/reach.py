"""Ordered reachability.

The random graph has 200,000 nodes, 10 million edges and values below 10⁹. With hubs, each end is the cube of a uniform
draw, so the busiest node has 1.7% of the edges. CollegeMsg is by Panzarasa, Opsahl and Carley (JASIST 60(5), 2009),
distributed by SNAP. Beyond the targets, we aim for one source to be 40× as fast as the CTE with dense integer keys, 20×
with sparse or short text keys, and 15× with addresses.
"""

from .harness import DATA, Connection, connect, digest, extra_memory, time_queries, time_query
from .report import Report, check, verdict
from .timing import Timing

EDGES = 10_000_000
CTE = "`USING KEY` CTE"
# How each key is made of the uniform one, the order of the rows, and the ratio to reach.
SHAPES = {
    "sparse 64-bit keys": ("(hash({}::BIGINT) >> 1)::BIGINT", "", 12),
    "short text keys": ("'acct-' || {}", "", 11),
    "addresses of 42 characters": ("'0x' || left(sha256({}::VARCHAR), 40)", "", 8),
    "hubs": ("floor(pow({} / 2e5, 3) * 2e5)::BIGINT", "", 0),
    "rows in order of value": ("{}", "ORDER BY ts", 0),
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
        report.within("Ten times the edges", plain, "1 million edges", small, 15, same=False)
        conditions(report, con)
        shapes(report, con)
        if report.has_data("collegemsg"):
            con.execute("CREATE OR REPLACE TABLE e AS FROM read_parquet(?)", [str(DATA / "collegemsg/edges.parquet")])
            calls = ["pgq.reach('e', 'src', 'dst', 'ts')", "earliest_all_pairs()"]
            ours, theirs = time_queries(con, *(digest(f"FROM {call}", "source, target, last_value") for call in calls))
            report.faster("All pairs of CollegeMsg", ours, CTE, theirs, 200)
    if extra is not None:
        goal = verdict("at most 64", extra <= 64 * EDGES)
        report.note(f"One source raises the process's peak memory by {extra / EDGES:.0f} bytes an edge ({goal}).")


def one_source(report: Report, con: Connection) -> Timing:
    ours, theirs = beside_the_cte(con, "1")
    report.faster("One source, dense integer keys", ours, CTE, theirs, 22)
    sort = time_query(con, "SELECT sum(src + dst + ts) FROM (FROM e ORDER BY ts OFFSET 0)")
    report.faster("The same", ours, "`ORDER BY ts` alone", sort, 1, same=False)
    return ours


def conditions(report: Report, con: Connection) -> None:
    for condition in ["max_gap := 100000000", "motif := '<+ >+'", "max_hops := 4"]:
        ours, plain = time_queries(con, reach(f"source := 1, {condition}"), reach("source := 1"))
        # Nine sources take another kernel. The SQL engine would need minutes.
        other = reach(f"source := range(9), {condition}") + " WHERE source = 1"
        check(condition, ours, Timing([0], con.execute(other).fetchall()))
        report.within(f"One source, `{condition}`", ours, "plain `<`", plain, 4, same=False)


def shapes(report: Report, con: Connection) -> None:
    for shape, (key, order, least) in SHAPES.items():
        con.execute(
            f"CREATE OR REPLACE TABLE e AS SELECT {key.format('src')} AS src, {key.format('dst')} AS dst, ts "
            f"FROM random_edges(200000, {EDGES}) {order}"
        )
        ours, theirs = beside_the_cte(con, key.format(1))
        report.faster(f"One source, {shape}", ours, CTE, theirs, least)
