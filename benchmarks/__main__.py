"""`python -m benchmarks [--full] [--record] [suite ...]` prints every row, and writes a page and a plot for each suite."""

import argparse
import importlib
import time

from .harness import ROOT
from .report import Report, list_misses

QUICK = ["reach", "paths", "patterns", "money", "amounts", "finbench", "snapshots", "trees", "journeys", "growth"]
FULL = [*QUICK, "whole", "leveled", "dense", "peers", "scale", "spill", "cluster", "explore"]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--full", action="store_true", help=f"run {', '.join(FULL[len(QUICK) :])} too")
    parser.add_argument("--record", action="store_true", help="write the pages to docs/benchmarks, not to build/bench")
    parser.add_argument("suites", nargs="*")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(FULL):
        parser.error(f"there is no suite {min(unknown)}; choose from {', '.join(FULL)}")
    logs = ROOT / "build/bench"
    logs.mkdir(parents=True, exist_ok=True)
    folder = ROOT / "docs/benchmarks" if options.record else logs
    reports = {}
    for suite in options.suites or (FULL if options.full else QUICK):
        module, start = importlib.import_module(f"benchmarks.{suite}"), time.monotonic()
        report = reports[suite] = Report()
        module.run(report)
        report.write(folder, suite, str(module.__doc__))
        (logs / f"{suite}.log").write_text("\n".join(report.log) + "\n")
        print(f"Wrote {folder.relative_to(ROOT)}/{suite}.md in {time.monotonic() - start:.0f} s\n", flush=True)
    print(list_misses(reports), flush=True)
    if failures := [failure for report in reports.values() for failure in report.failures]:
        raise SystemExit("\n".join(["These failed:", *failures]))


main()
