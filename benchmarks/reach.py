"""Ordered reachability."""

from .harness import DATA, Connection, Report, Timing, connect, digest, extra_memory, time_query

EDGES = 10_000_000
CTE = "`USING KEY` CTE"


def reach(arguments: str) -> str:
    return digest(f"FROM pgq.reach('e', 'src', 'dst', 'ts', {arguments})", "target, last_value")


def run(report: Report) -> None:
    with connect() as con:
        con.execute(f"CREATE OR REPLACE TABLE e AS FROM random_edges(200000, {EDGES // 10})")
        small = time_query(con, reach("source := 1"))
        con.execute(f"CREATE OR REPLACE TABLE e AS FROM random_edges(200000, {EDGES})")
        plain = one_source(report, con)
        report.within("Ten times the edges", plain, "1 million edges", small, 15, same=False)
        conditions(report, con, plain)
        con.execute("CREATE OR REPLACE TABLE e AS SELECT 'acct-' || src AS src, 'acct-' || dst AS dst, ts FROM e")
        theirs = time_query(con, digest("FROM earliest_from('acct-1')", "target, last_value"))
        report.faster("One source, VARCHAR keys", time_query(con, reach("source := 'acct-1'")), CTE, theirs, 10)
        if report.has_data("collegemsg"):
            con.execute("CREATE OR REPLACE TABLE e AS FROM read_parquet(?)", [str(DATA / "collegemsg/edges.parquet")])
            calls = ["pgq.reach('e', 'src', 'dst', 'ts')", "earliest_all_pairs()"]
            ours, theirs = (time_query(con, digest(f"FROM {call}", "source, target, last_value")) for call in calls)
            report.faster("All pairs of CollegeMsg", ours, CTE, theirs, 200)


def one_source(report: Report, con: Connection) -> Timing:
    if (extra := extra_memory(con, reach("source := 1"))) is not None:
        goal = report.verdict("at most 64", extra <= 64 * EDGES)
        report.note(f"One source raises the process's peak memory by {extra / EDGES:.0f} bytes an edge ({goal}).")
    ours, work = time_query(con, reach("source := 1")), "One source, 200,000 nodes, 10 million edges"
    report.faster(work, ours, CTE, time_query(con, digest("FROM earliest_from(1)", "target, last_value")), 15)
    sort = time_query(con, "SELECT sum(src + dst + ts) FROM (FROM e ORDER BY ts OFFSET 0)")
    report.faster("The same", ours, "`ORDER BY ts` alone", sort, 1, same=False)
    return ours


def conditions(report: Report, con: Connection, plain: Timing) -> None:
    for condition in ["max_gap := 100000000", "motif := '<+ >+'", "max_hops := 4"]:
        ours = time_query(con, reach(f"source := 1, {condition}"))
        # Nine sources take another kernel. The SQL engine would need minutes.
        other = reach(f"source := range(9), {condition}") + " WHERE source = 1"
        report.check(condition, ours, Timing([0], con.execute(other).fetchall()), same=True)
        report.within(f"One source, `{condition}`", ours, "plain `<`", plain, 4, same=False)
