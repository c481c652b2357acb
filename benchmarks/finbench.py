"""The FinBench reads.

Each read runs live and on a snapshot, beside its version in [plain SQL](../../sql/finbench/plain.sql), which prunes hop by hop too. On SF0.01
it takes the first published parameters that give rows, or else a busy id. The
[generated graph](../../benchmarks/finbench.sql) is read from its busiest account, with a limit of 500 edges a node.
"""

import statistics

from scripts import finbench

from .harness import DATA, ROOT, Connection, connect, digest, take_snapshot, time_queries
from .report import Report, ratio, verdict

# The time-ordered multi-hop reads, which should be ten times as fast from a hub.
ORDERED = ["cr1", "cr2", "cr5"]
# On a snapshot these should be eight times as fast.
TRACING = ["cr1", "cr2"]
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


def compare(report: Report, con: Connection, read: str, arguments: str, data: str, is_hub: bool) -> float:
    """Returns how many times as fast as plain SQL it is on the snapshot."""
    queries = [digest(f"FROM {prefix}{read}({arguments})", "*COLUMNS(*)") for prefix in ("", "snapshot_", "plain_")]
    live, kept, theirs = time_queries(con, *queries, limit=20, seconds=1)
    work = f"{read.upper()}, {data}"
    if is_hub and read in ORDERED:
        report.faster(work, live, "plain SQL", theirs, 10)
    else:
        report.within(work, live, "plain SQL", theirs, 1.5, slack=0.01)
    if is_hub and read in TRACING:
        report.faster(f"{work}, snapshot", kept, "plain SQL", theirs, 8)
    else:
        report.within(f"{work}, snapshot", kept, "plain SQL", theirs, 1, slack=0.005)
    return theirs.seconds / kept.seconds


def snapshot(report: Report, con: Connection) -> None:
    report.note(take_snapshot(con, "finbench", "'finbench'"))
    finbench.define_reads_on_snapshot(con)


def run(report: Report) -> None:
    if report.has_data("finbench-sf0.01"):
        with connect() as con:
            finbench.load(con, DATA / "finbench-sf0.01")
            finbench.run_files(con, "plain")
            snapshot(report, con)
            for read in finbench.READS:
                calls = map(", ".join, finbench.varied_parameters(con, DATA / "finbench-sf0.01", read))
                fruitful = next(call for call in calls if con.execute(f"FROM plain_{read}({call})").fetchall())
                compare(report, con, read, fruitful, "SF0.01", is_hub=False)
    with connect() as con:
        con.execute((ROOT / "benchmarks/finbench.sql").read_text())
        finbench.run_files(con, "graph", "reads", "plain")
        snapshot(report, con)
        data = "5 million transfers, from a hub"
        leads = [compare(report, con, read, FROM_A_HUB[read], data, is_hub=True) for read in finbench.READS]
        [(size,)] = con.execute("SELECT bytes FROM pgq.snapshots()").fetchall()
    mean = statistics.geometric_mean(leads)
    report.note(
        f"From the hub, the 18 reads on the snapshot are {ratio(mean)} as fast as plain SQL in geometric mean "
        f"({verdict('at least 3×', mean >= 3)}). With what they have built, the snapshot takes {size / 2**20:.0f} MiB."
    )
