"""The FinBench reads.

[FinBench](../finbench.md) is LDBC's benchmark of questions about accounts, transfers and loans. It has 12 complex reads,
CR1 to CR12, and 6 simple ones, SR1 to SR6. We run each as a pattern, both live on the tables and on a
[snapshot](../snapshots.md). Both ratios are against [hand-tuned plain SQL](../../sql/finbench/plain.sql), which prunes
hop by hop as we do. The tables have a choice of the reads, and a run prints all 18.
"""

import statistics

from scripts import finbench

from .harness import DATA, ROOT, Connection, connect, digest, take_snapshot, time_queries
from .report import Report, lead
from .targets import AsFast, Target, Verdict, Within
from .timing import ratio

SMALL, LARGE = "SF0.01", "5 million transfers"
HEADER = ["Read", "Plain SQL", "Live", "Ratio", "On a snapshot", "Ratio"]
SUBJECTS = {
    "cr1": "accounts within 3 transfers that a blocked device signed in to",
    "cr2": "the loans behind a person's money, within 3 transfers",
    "cr3": "the fewest transfers between two accounts",
    "cr5": "every chain of up to 3 transfers from a person",
    "cr7": "the ratio of an account's money in to its money out",
    "cr8": "where a loan's money went",
    "sr1": "one account's properties",
    "sr2": "the totals of an account's transfers",
}
ON_PAGE = {SMALL: ["cr1", "cr3", "cr8", "sr1"], LARGE: list(SUBJECTS)}

# The time-ordered multi-hop reads, which should be ten times as fast from a hub.
ORDERED = ["cr1", "cr2", "cr5"]
# On a snapshot these should be eight times as fast.
TRACING = ["cr1", "cr2"]
PLANNING = (
    "DuckDB parses and binds our generated SQL in two or three passes, which takes tens of milliseconds for a truncated "
    "multi-hop pattern. The last pass alone takes about twice as long as the plain SQL, as it joins the vertex tables too."
)
RANKING = (
    "The plain SQL prunes hop by hop as we do. Both sides spend their time scanning and ranking the transfers, and the "
    "search itself is small."
)
CHECKING = (
    "We check that each edge's ends are vertices, which the plain SQL does not. In CR8 DuckDB also builds a join's hash "
    "table on the larger side."
)
LARGE_RESULTS = (
    "In CR2 the search takes about 40% of the time. The rest is DuckDB's joining, grouping and sorting of 285,000 rows, "
    "which the plain SQL does too. CR5, SR4, SR5 and SR6 likewise spend most of their time on large results, and the "
    "shortest reads on planning."
)

# The window and the order leave the hub 500 transfers from which paths go on. Its latest 500 would end at once.
WINDOW = "TIMESTAMP '2020-12-31', TIMESTAMP '2023-01-01'"
CUT = "500, 'AMOUNT_DESCENDING'"
FROM_A_HUB = {
    **dict.fromkeys(["cr1", "cr2", "cr5", "cr12"], f"0, {WINDOW}, {CUT}"),
    **dict.fromkeys(["cr3", "cr4", "cr10"], f"0, 1, {WINDOW}"),
    **dict.fromkeys(["cr7", "cr8", "cr9"], f"0, 0, {WINDOW}, {CUT}"),
    **dict.fromkeys(["sr3", "sr4", "sr5"], f"0, 0, {WINDOW}"),
    **dict.fromkeys(["sr2", "sr6"], f"0, {WINDOW}"),
    "cr11": f"0, {WINDOW}, 500, 'TIMESTAMP_DESCENDING'",
    "cr6": f"0, 0, 0, {WINDOW}, {CUT}",
    "sr1": "0",
}


def live_target(read: str, data: str) -> Target:
    if data == LARGE and read in ORDERED:
        return AsFast(10, reason=RANKING)
    return Within(1.5, slack=0.01, reason=CHECKING if data == LARGE else PLANNING)


def snapshot_target(read: str, data: str) -> Target:
    return AsFast(8, reason=LARGE_RESULTS) if data == LARGE and read in TRACING else Within(1, slack=0.005)


def compare(report: Report, con: Connection, read: str, arguments: str, data: str) -> float:
    """Returns how many times as fast as plain SQL it is on the snapshot."""
    queries = [digest(f"FROM {prefix}{read}({arguments})", "*COLUMNS(*)") for prefix in ("", "snapshot_", "plain_")]
    live, kept, theirs = time_queries(con, *queries, limit=20, seconds=1)
    work = f"{read.upper()}, {data}"
    report.compare(work, live, "plain SQL", theirs, live_target(read, data), on_page=False)
    report.compare(f"{work}, snapshot", kept, "plain SQL", theirs, snapshot_target(read, data), on_page=False)
    if read in ON_PAGE[data]:
        cells = str(theirs), str(live), lead(live, theirs), str(kept), lead(kept, theirs)
        report.tabulate(HEADER, f"{read.upper()}: {SUBJECTS[read]}", *cells)
        report.mark(work, {"pathwise, on a snapshot": kept, "pathwise, live": live, "plain SQL": theirs})
    return theirs.seconds / kept.seconds


def snapshot(report: Report, con: Connection) -> None:
    report.note(take_snapshot(con, "finbench", "'finbench'", "this graph"))
    finbench.define_reads_on_snapshot(con)


def run(report: Report) -> None:
    if report.has_data("finbench-sf0.01"):
        report.note(f"## A small graph: {SMALL}")
        report.note(
            "This is LDBC's data set at scale factor 0.01. Each read takes the first published parameters that give "
            "rows, or else a busy id."
        )
        with connect() as con:
            finbench.load(con, DATA / "finbench-sf0.01")
            finbench.run_files(con, "plain")
            snapshot(report, con)
            for read in finbench.READS:
                calls = map(", ".join, finbench.varied_parameters(con, DATA / "finbench-sf0.01", read))
                fruitful = next(call for call in calls if con.execute(f"FROM plain_{read}({call})").fetchall())
                compare(report, con, read, fruitful, SMALL)
    report.note(f"## A large graph: {LARGE}")
    report.note(
        "This [generated graph](../../benchmarks/finbench.sql) is read from its busiest account, with a limit of 500 "
        "edges a node."
    )
    with connect() as con:
        con.execute((ROOT / "benchmarks/finbench.sql").read_text())
        finbench.run_files(con, "graph", "reads", "plain")
        snapshot(report, con)
        leads = [compare(report, con, read, FROM_A_HUB[read], LARGE) for read in finbench.READS]
        [(size,)] = con.execute("SELECT bytes FROM pgq.snapshots()").fetchall()
    mean = statistics.geometric_mean(leads)
    report.note(
        f"Over all 18 reads, the snapshot is {ratio(mean)} as fast as plain SQL in geometric mean. With the indexes that "
        f"they have built, it takes {size / 2**20:.0f} MiB.",
        Verdict("at least 3× as fast", mean >= 3, reason=LARGE_RESULTS),
    )
