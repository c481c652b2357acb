"""Beside other engines.

Ladybug is an embedded graph database, Raphtory and Reticula are libraries for graphs whose edges have times, and
[DuckPGQ](#duckpgq) is another extension of DuckDB. Each system starts from the same file, in a process of its own with
60 s for each step. Loading and querying are timed apart. pathwise takes no snapshot here, so its loading only fills a
table, and each of its queries builds the graph again. The plot has loading and querying together.

Shortest paths run on ten edges a node, and reachability in time order on fifty, with no two times equal. CollegeMsg is
the real network of [reach](reach.md). A peer's time leaves out reading its result. Raphtory's search can end before every
node has its earliest time, so its answer is only checked to be no better than ours. The others' must be equal.
"""

import json
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

from .harness import DATA, EXTENSION, ROOT, connect
from .report import Report, check, lead
from .timing import GaveUpError, Timing
from .workers import LOAD, MANY_PAIRS, NOT_INSTALLED, ONE_PAIR, ONE_SOURCE, REACH

LIMIT = 60
SIZES = {"1 million edges": 10**6, "10 million edges": 10**7}
HEADER = [
    "Work",
    "Our load",
    "Our query",
    "Peer",
    "Its load",
    "Its query",
    "Load and query",
    "Query alone",
    "Its answer",
]
HOW_TO_RUN = {
    "DuckPGQ": "Set `DUCKPGQ` to its extension file and `DUCKPGQ_PYTHON` to an interpreter with the matching DuckDB, or install it.",
    "Reticula": "It needs Python 3.12: put `python3.12` or `micromamba` on the PATH.",
}
# An interpreter, a module of benchmarks/workers, and its arguments after the folder.
Worker = list[str]


def ending(status: int) -> str:
    return f"killed by {signal.Signals(-status).name}" if status < 0 else f"failed with status {status}"


def work(worker: Worker, folder: Path) -> tuple[str, dict[str, Timing]]:
    """The system's version, and the timings of loading and of each work. Those after one that gave up are not run."""
    interpreter, module, *arguments = worker
    if not Path(interpreter).exists():
        return NOT_INSTALLED, {}
    command = [interpreter, "-m", f"benchmarks.workers.{module}", str(folder), *arguments]
    lines: queue.Queue[str] = queue.Queue()
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:

        def listen() -> None:
            for line in process.stdout or ():
                if line.startswith("{"):
                    lines.put(line)
            lines.put("")

        def hear(limit: float | None = None) -> Any:
            line = lines.get(timeout=limit)
            if not line:
                raise GaveUpError(ending(process.wait()))
            return json.loads(line)

        threading.Thread(target=listen, daemon=True).start()
        try:
            greeting = hear()
        except GaveUpError as error:
            # One that cannot even start is set up wrongly, which is no result.
            raise SystemExit(f"{module} {error}") from None
        steps = [] if greeting["version"] == NOT_INSTALLED else [LOAD, *greeting["works"]]
        timings = {step: Timing(failure="not run") for step in steps}
        try:
            for step in steps:
                # Reading the answer is our work, so it does not count against the peer's limit.
                timings[step] = Timing(hear(LIMIT)["runs"], hear()["answer"])
        except queue.Empty:
            timings[step] = Timing(limit=LIMIT)
        except GaveUpError as error:
            timings[step] = Timing(failure=str(error))
        finally:
            process.kill()
    return greeting["version"], timings


def whole(load: Timing, query: Timing) -> Timing:
    if not load.runs or query.failure:
        return query if load.runs else load
    return Timing([load.seconds + query.seconds] * bool(query.runs), limit=load.seconds + query.limit)


def agree(work: str, ours: Timing, theirs: Timing, is_exact: bool) -> str:
    """A peer that is not exact may miss pairs and be late, but may find nothing that we lack."""
    check(work, ours, *[theirs] * is_exact)
    if not theirs.runs or ours.answer == theirs.answer:
        return "equal" * bool(theirs.runs)
    [(pairs, times)], [(its_pairs, its_times)] = cast(Any, (ours.answer, theirs.answer))
    if its_pairs > pairs or (its_pairs == pairs and its_times < times):
        check(work, ours, theirs)
    return "as many pairs, some too late" if its_pairs == pairs else f"{its_pairs:,} of {pairs:,} pairs"


def race(report: Report, folder: Path, works: dict[str, str], ours: Worker, peers: dict[str, Worker]) -> dict[str, str]:
    """`works` has the name of each one's row. Returns the peers' versions."""
    _, our_timings = work(ours, folder)
    results = {peer: work(worker, folder) for peer, worker in peers.items()}
    for step, name in works.items():
        load, query = our_timings[LOAD], our_timings[step]
        for peer, timings in ((peer, timings) for peer, (_, timings) in results.items() if timings):
            agreement = agree(f"{name}, {peer}", query, timings[step], peer != "Raphtory")
            sums = whole(load, query), whole(timings[LOAD], timings[step])
            cells = map(str, [load, query, peer, timings[LOAD], timings[step]])
            ratios = lead(*sums), lead(query, timings[step])
            report.row(HEADER, name, *cells, *ratios, agreement)
            report.mark(name, {report.our_side: sums[0], peer: sums[1]})
    return {peer: version for peer, (version, _) in results.items()}


@contextmanager
def shortest_graph(edges: int, pair_count: int = 1000) -> Iterator[Path]:
    """A node's `partner` is the target of its pair, if it has one."""
    with tempfile.TemporaryDirectory() as folder, connect() as con:
        nodes = edges // 10
        con.sql(f"SELECT src, dst FROM random_edges({nodes}, {edges})").write_parquet(f"{folder}/e.parquet")
        partner = f"if(id < {pair_count}, {pair_count} + hash(id) % {nodes - pair_count}, NULL)::BIGINT"
        vertices = con.sql(f"SELECT id, {partner} AS partner FROM range({nodes}) r(id)")
        vertices.write_parquet(f"{folder}/v.parquet")
        Path(folder, "job.json").write_text(json.dumps({"pairs": vertices.filter("partner IS NOT NULL").fetchall()}))
        yield Path(folder)


@contextmanager
def timed_graph(relation: str, sources: int) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder, connect() as con:
        ranked = f"SELECT src, dst, row_number() OVER (ORDER BY ts, src, dst) AS ts FROM {relation}"
        con.execute(f"CREATE OR REPLACE TABLE e AS FROM ({ranked}) ORDER BY hash(ts)")
        con.table("e").write_parquet(f"{folder}/e.parquet")
        con.table("e").write_csv(f"{folder}/e.txt", sep=" ", header=False)
        [(first,)] = con.execute(f"SELECT list(DISTINCT src ORDER BY src)[:{sources}] FROM e").fetchall()
        Path(folder, "job.json").write_text(json.dumps({"sources": first}))
        yield Path(folder)


def shortest_workers() -> tuple[Worker, dict[str, Worker]]:
    duckpgq = [os.environ.get("DUCKPGQ_PYTHON", sys.executable), "graph_table", "duckpgq"]
    peers = {"DuckPGQ": [*duckpgq, os.environ.get("DUCKPGQ", "duckpgq")], "Ladybug": [sys.executable, "ladybug_paths"]}
    return [sys.executable, "graph_table", "pathwise", str(EXTENSION)], peers


def run(report: Report) -> None:
    versions: dict[str, str] = {}
    graphs = {f"One source, {size}": (f"random_edges({edges // 50}, {edges})", 1) for size, edges in SIZES.items()}
    if report.has_data("collegemsg"):
        graphs["100 sources of CollegeMsg"] = (f"'{DATA}/collegemsg/edges.parquet'", 100)
    for size, edges in SIZES.items():
        with shortest_graph(edges) as folder:
            works = {name: f"Shortest, {name}, {size}" for name in (ONE_PAIR, ONE_SOURCE, MANY_PAIRS)}
            versions |= race(report, folder, works, *shortest_workers())
    reticula = str(ROOT / "build/venv/reticula/bin/python")
    peers = {"Raphtory": [sys.executable, "raphtory_reach"], "Reticula": [reticula, "reticula_reach"]}
    for name, (relation, sources) in graphs.items():
        with timed_graph(relation, sources) as folder:
            ours = [sys.executable, "pathwise_reach", str(EXTENSION)]
            versions |= race(report, folder, {REACH: f"In time order, {name[0].lower()}{name[1:]}"}, ours, peers)
    present = {peer: version for peer, version in versions.items() if version != NOT_INSTALLED}
    report.note(f"Versions: {', '.join(f'{peer} {version}' for peer, version in present.items())}.")
    for peer in sorted(versions.keys() - present.keys()):
        report.say(f"{peer} was not in this run. {HOW_TO_RUN[peer]}")
