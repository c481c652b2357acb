"""Checks that the sides' answers agree, and writes a suite's page."""

import os
import platform
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from .harness import DATA
from .plots import Bars, Curves
from .timing import Timing, duration

COMPARISON = ["Work", "pathwise", "Beside", "Its time", "Ratio", "Target", "Strategy"]
# What follows this line on a page was measured apart, so a new run leaves it.
KEPT = "<!-- A new run keeps what follows. -->"


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    model = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.processor())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    software = f"{platform.system()}, Python {platform.python_version()}, DuckDB {duckdb.__version__}"
    return f"{model}, {os.cpu_count()} cores, {memory:.0f} GiB, {software}"


def ratio(value: float) -> str:
    return f"{value:,.0f}×" if value >= 9.95 else f"{value:.2g}×"


def lead(ours: Timing, theirs: Timing) -> str:
    if theirs.failure:
        return ""
    return f"{'' if theirs.runs else 'over '}{ratio(theirs.seconds / ours.seconds)} as fast"


def verdict(goal: str, is_met: bool) -> str:
    return f"{goal}: {'met' if is_met else '**missed**'}"


def check(work: str, ours: Timing, *others: Timing) -> None:
    """Stops the run unless we finished, with some rows and with the answer of each other side that did."""
    if not ours.runs:
        raise SystemExit(f"{work}: pathwise gave up: {ours}")
    if isinstance(ours.answer, list) and ours.answer and ours.answer[0][0] == 0:
        raise SystemExit(f"{work}: the answer is empty, so comparing it shows nothing")
    for theirs in others:
        if theirs.runs and ours.answer != theirs.answer:
            raise SystemExit(f"{work}: the answers differ: {str(ours.answer)[:300]} and {str(theirs.answer)[:300]}")


@dataclass
class Report:
    """Paragraphs and tables in order, and what to plot of them. `failures` fail the run once the page is written."""

    parts: list[str | list[list[str]]] = field(default_factory=list)
    plot: Bars | Curves = field(default_factory=Bars)
    failures: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.parts.append(text)
        print(text, flush=True)

    def row(self, header: list[str], *cells: str) -> None:
        """Goes into the last table, if that has this header and nothing has come since."""
        table = self.parts[-1] if self.parts else ""
        if isinstance(table, str) or table[0] != header:
            table = [header, ["---"] * len(header)]
            self.parts.append(table)
        table.append(list(cells))
        print(" | ".join(cells), flush=True)

    def faster(self, work: str, ours: Timing, rival: str, theirs: Timing, least: float = 0, same: bool = True) -> None:
        """`same` is false where the two sides answer different questions."""
        target = verdict(f"at least {ratio(least)}", theirs.seconds / ours.seconds >= least) if least else ""
        self.compare(work, ours, rival, theirs, same, lead(ours, theirs), target)

    def within(
        self, work: str, ours: Timing, rival: str, theirs: Timing, most: float, same: bool = True, slack: float = 0
    ) -> None:
        goal = f"at most {ratio(most)}" + (f" + {duration(slack)}" if slack else "")
        target = verdict(goal, ours.seconds <= theirs.seconds * most + slack)
        self.compare(work, ours, rival, theirs, same, f"{ratio(ours.seconds / theirs.seconds)} the time", target)

    def compare(self, work: str, ours: Timing, rival: str, theirs: Timing, same: bool, *cells: str) -> None:
        check(work, ours, *[theirs] * same)
        self.row(COMPARISON, work, str(ours), rival, str(theirs), *cells, ours.strategy)
        if isinstance(self.plot, Bars):
            self.plot.add(work, ours, rival, theirs)

    def has_data(self, name: str) -> bool:
        if not (DATA / name).exists():
            self.note(f"Not run: the rows that need the data set {name}. Set PATHWISE_DATA to the folder that has it.")
        return (DATA / name).exists()

    def write(self, folder: Path, suite: str, about: str) -> None:
        """`about` is the suite's title, and after a blank line its method."""
        folder.mkdir(parents=True, exist_ok=True)
        title, _, method = about.strip().partition("\n\n")
        head = [f"# {title.rstrip('.')}", method]
        if isinstance(self.plot, Curves) or self.plot.works:
            self.plot.save(folder / f"{suite}.png")
            head.append(f"![The times below]({suite}.png)")
        head.append(f"`make bench ONLY={suite}` on {machine()}. [How to read the times](../performance.md#method).")
        body = [
            part if isinstance(part, str) else "\n".join(f"| {' | '.join(row)} |" for row in part)
            for part in self.parts
        ]
        page = folder / f"{suite}.md"
        kept = "".join(page.read_text().partition(KEPT)[1:]).strip() if page.exists() else ""
        page.write_text("\n\n".join(filter(None, [*head, *body, kept])) + "\n")
