"""The FinBench reads."""

from scripts import finbench

from .harness import DATA, ROOT, Connection, Report, connect, digest, time_query

# The time-ordered multi-hop reads, which should be ten times as fast from a hub.
ORDERED = ["cr1", "cr2", "cr5"]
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


def compare(report: Report, con: Connection, read: str, arguments: str, data: str, is_hub: bool) -> None:
    ours, theirs = (
        time_query(con, digest(f"FROM {name}({arguments})", "*COLUMNS(*)"), limit=20, seconds=0.2)
        for name in (read, f"plain_{read}")
    )
    if is_hub and read in ORDERED:
        report.faster(f"{read.upper()}, {data}", ours, "plain SQL", theirs, 10)
    else:
        report.within(f"{read.upper()}, {data}", ours, "plain SQL", theirs, 1.5, slack=0.01)


def run(report: Report) -> None:
    if report.has_data("finbench-sf0.01"):
        with connect() as con:
            finbench.load(con, DATA / "finbench-sf0.01")
            finbench.run_files(con, "plain")
            for read in finbench.READS:
                compare(
                    report,
                    con,
                    read,
                    ", ".join(finbench.parameters(DATA / "finbench-sf0.01", read)[0]),
                    "SF0.01",
                    False,
                )
    with connect() as con:
        con.execute((ROOT / "benchmarks/finbench.sql").read_text())
        finbench.run_files(con, "graph", "reads", "plain")
        for read in finbench.READS:
            compare(report, con, read, FROM_A_HUB[read], "5 million transfers, from a hub", True)
