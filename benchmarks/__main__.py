"""`python -m benchmarks [--record] [suite ...]`. With --record the tables replace those in docs/performance.md."""

import argparse
import importlib
import re

from .harness import ROOT, Report

SUITES = ["reach", "paths", "patterns", "finbench", "trees"]


def record(suite: str, table: str) -> None:
    page = ROOT / "docs/performance.md"
    text, section = page.read_text(), f"<!-- {suite} -->\n{table}<!-- end -->\n"
    replaced, count = re.subn(f"<!-- {suite} -->\n.*?<!-- end -->\n", lambda _: section, text, flags=re.DOTALL)
    page.write_text(replaced if count else f"{text}\n{section}")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--record", action="store_true")
    parser.add_argument("suites", nargs="*", default=SUITES)
    options = parser.parse_args()
    folder = ROOT / "build/bench"
    folder.mkdir(parents=True, exist_ok=True)
    for suite in options.suites:
        module = importlib.import_module(f"benchmarks.{suite}")
        report = Report(str(module.__doc__).splitlines()[0].rstrip("."))
        module.run(report)
        table = report.markdown(f"make bench ONLY={suite}")
        (folder / f"{suite}.md").write_text(table)
        if options.record:
            record(suite, table)


main()
