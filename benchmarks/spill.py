"""More edges than memory holds.

Past `memory_limit`, ordered reachability and taint [spill their edges to disk](../large-graphs.md). This page has what
that costs beside the same query with memory enough, and what [resuming](../daily-updates.md) from an earlier result saves.

The graphs are random, with 50 edges for each node. They are read from a database file, or from a view that computes its
rows on both cores. Each side runs in a process of its own, whose peak includes Python and DuckDB. One run that is not
timed comes first, except for the billion. Edges that have spilled may still be in the system's file cache, which counts
for no process.
"""

import tempfile

from .footprint import measure
from .harness import connect, digest, time_queries
from .report import Report, check
from .targets import AsFast, Verdict, Within
from .timing import Timing

EDGES, LIMIT, ROOMY = 100_000_000, 500, 12_000
PACKING = (
    "Dealing, packing and writing the edges costs about as much as the whole search in memory does. Then they are read "
    "back. From a view, computing the rows hides most of that."
)
REWRITING = (
    "The earlier rows are read, checked and written out again, and from 100 sources they outnumber all the edges. From "
    "one source, over a third of the time is what any search of the new edges takes, planning included."
)
# Each row of the table stands for so many edges. DuckDB shares a table among its threads, but not a range.
BLOCK = 100
GENERATED = f"""CREATE TABLE blocks AS SELECT i * {BLOCK} AS first FROM range({{edges}} // {BLOCK}) r(i);
    CREATE VIEW e AS SELECT (hash(i * 7 + 1) % {{nodes}})::BIGINT AS src, (hash(i * 7 + 2) % {{nodes}})::BIGINT AS dst,
        (hash(i * 7 + 3) % 1000000000)::BIGINT AS ts, i % 1000 AS amount
    FROM (SELECT first + j AS i FROM blocks, range({BLOCK}) r(j))"""


def call(function: str, arguments: str, edges: str = "e", value: str = "'ts'") -> str:
    columns = {"reach": "target, last_value", "taint": "target, first_value", "reach_counts": "targets"}[function]
    return digest(f"FROM pgq.{function}('{edges}', 'src', 'dst', {value}, {arguments})", f"source, {columns}")


ONE_SOURCE = call("reach", "source := 1")
# Under a strict order, only the right answer comes back from this unchanged.
ONE_MORE_STEP = """WITH r AS MATERIALIZED (FROM pgq.reach('e', 'src', 'dst', 'ts', source := 1))
    SELECT 1::BIGINT AS source, dst AS target, min(ts) AS last_value
    FROM e LEFT JOIN r ON src = r.target WHERE src = 1 OR ts > r.last_value GROUP BY dst"""
NEIGHBOURS = {
    "`reach_counts`, 256 sources": call("reach_counts", "source := range(256)"),
    "To one target": call("reach", "target := 1"),
    "One source, `max_gap`": call("reach", "source := 1, max_gap := 100000000"),
    "One source, a value of two columns": call("reach", "source := 1", value="['ts', 'amount']"),
    "`taint`, one source": call("taint", "source := 1, amount := 'amount'"),
}


def spills(report: Report, folder: str) -> None:
    generated, footprints = GENERATED.format(edges=EDGES, nodes=EDGES // 50), []
    with connect() as con:
        con.execute(f"DROP TABLE e; {generated}; ATTACH '{folder}/e.db' AS stored; CREATE TABLE stored.e AS FROM e")
    stored = f"ATTACH '{folder}/e.db' AS stored (READ_ONLY); CREATE VIEW e AS FROM stored.e"
    as_text = "; ALTER VIEW e RENAME TO plain; CREATE VIEW e AS SELECT 'acct-' || src AS src, 'acct-' || dst AS dst, ts FROM plain"

    def beside_memory(work: str, setup: str, query: str, has_target: bool) -> Timing:
        (ours, peak, on_disk), (roomy, _, spilled) = (measure(setup, query, own) for own in (LIMIT, ROOMY))
        if spilled or not on_disk:
            raise SystemExit(f"{work}: one side should spill, and the other not")
        report.compare(work, ours, "in memory", roomy, Within(3, aim=1.5, reason=PACKING) if has_target else None)
        if has_target:
            footprints.append((work, EDGES, ours, LIMIT, peak, on_disk))
        return ours

    report.note(f"## 100 million edges with a `memory_limit` of {LIMIT} MB")
    of_view = beside_memory("One source, from a view", generated, ONE_SOURCE, True)
    beside_memory("One source, from a database file", stored, ONE_SOURCE, True)
    beside_memory("One source, text keys", stored + as_text, call("reach", "source := 'acct-1'"), False)
    for work, query in NEIGHBOURS.items():
        beside_memory(work, stored, query, False)

    report.note("## Memory and disk, up to a billion edges")
    report.note(
        "No search in memory can hold a billion edges here, so plain SQL checks that answer: each node's `last_value` "
        "must be the least of the edges into it that leave the source, or follow another `last_value`."
    )
    generated = GENERATED.format(edges=10 * EDGES, nodes=EDGES // 5)
    billion, peak, on_disk = measure(generated, ONE_SOURCE, 4000, warms_up=False)
    checked, *_ = measure(generated, digest(ONE_MORE_STEP, "source, target, last_value"), 8000, warms_up=False)
    if not checked.runs:
        raise SystemExit(f"the check of a billion edges gave up: {checked}")
    check("A billion", billion, checked)
    report.compare("A billion edges", billion, "100 million", of_view, Within(15), same=False, on_page=False)
    footprints.append(("One source, from a view", 10 * EDGES, billion, 4000, peak, on_disk))

    header = ["Work", "Edges", "Time", "`memory_limit`", "The process's peak", "On disk"]
    for work, edges, timing, megabytes, peak, on_disk in footprints:
        memory = f"{megabytes:,} MB", f"{peak / 1e6:,.0f} MB"
        disk = f"{on_disk / 1e9:.1f} GB, {on_disk / edges:.1f} bytes an edge"
        verdict = Verdict("under twice the limit", peak < 2e6 * megabytes)
        report.row(header, work, f"{edges:,}", str(timing), *memory, disk, verdict=verdict)


def resuming(report: Report) -> None:
    report.note("## Resuming with the last 1% of 10 million edges")
    for work, sources, target in [
        ("one source", "1", AsFast(3, aim=10, reason=REWRITING)),
        ("100 sources", "range(100)", None),
    ]:
        with connect() as con:
            con.execute(f"""CREATE OR REPLACE TABLE e AS FROM random_edges(200000, 10000000);
                CREATE TABLE new AS FROM e WHERE ts >= 990000000; CREATE VIEW old AS FROM e WHERE ts < 990000000;
                CREATE TABLE known AS FROM pgq.reach('old', 'src', 'dst', 'ts', source := {sources})""")
            resumed = call("reach", f"source := {sources}, resume := 'known'", "new")
            ours, again = time_queries(con, resumed, call("reach", f"source := {sources}"))
            [(rows,)] = con.execute("SELECT count(*) FROM known").fetchall()
        report.compare(f"Resuming {work}, {rows:,} earlier rows", ours, "searching all the edges", again, target)


def run(report: Report) -> None:
    with tempfile.TemporaryDirectory() as folder:
        spills(report, folder)
    resuming(report)
