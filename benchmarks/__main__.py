"""`python -m benchmarks [--full] [--record] [suite ...]` writes a page and a plot for each suite."""

import argparse
import importlib
import time

from .harness import ROOT
from .report import Report

QUICK = ["reach", "paths", "patterns", "money", "amounts", "finbench", "snapshots", "trees", "journeys", "growth"]
FULL = [*QUICK, "whole", "leveled", "dense", "peers", "scale", "spill", "cluster"]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--full", action="store_true", help=f"run {', '.join(FULL[len(QUICK) :])} too")
    parser.add_argument("--record", action="store_true", help="write to docs/benchmarks, not to build/bench")
    parser.add_argument("suites", nargs="*")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(FULL):
        parser.error(f"there is no suite {min(unknown)}; choose from {', '.join(FULL)}")
    folder = ROOT / ("docs/benchmarks" if options.record else "build/bench")
    failures = []
    for suite in options.suites or (FULL if options.full else QUICK):
        module, report, start = importlib.import_module(f"benchmarks.{suite}"), Report(), time.monotonic()
        module.run(report)
        report.write(folder, suite, str(module.__doc__))
        print(f"Wrote {folder.relative_to(ROOT)}/{suite}.md in {time.monotonic() - start:.0f} s\n", flush=True)
        failures += report.failures
    if failures:
        raise SystemExit("\n".join(["These failed:", *failures]))


main()
