"""Checks that the sides' answers agree, prints every row for developers, and writes a suite's page for users.

The printed log has all the rows, with their verdicts and strategies. The page has only what a user would choose by.
"""

import os
import platform
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

import duckdb

from .harness import DATA
from .plots import Bars, Curves
from .targets import Target, Verdict
from .timing import Timing, ratio

# What follows this line on a page was measured apart, so a new run leaves it.
KEPT = "<!-- A new run keeps what follows. -->"
Table = list[list[str]]


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    model = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.processor())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    software = f"{platform.system()}, Python {platform.python_version()}, DuckDB {duckdb.__version__}"
    return f"{model}, {os.cpu_count()} cores, {memory:.0f} GiB, {software}"


def lead(ours: Timing, theirs: Timing) -> str:
    """Our time beside theirs, turned so that the number is above one."""
    if theirs.failure:
        return ""
    speed = theirs.seconds / ours.seconds
    if not theirs.runs:
        return f"over {ratio(speed)} as fast" if speed > 1 else ""
    if max(speed, 1 / speed) < 1.05:
        return "about equal"
    return f"{ratio(speed)} as fast" if speed > 1 else f"{ratio(1 / speed)} the time"


def check(work: str, ours: Timing, *others: Timing) -> None:
    """Stops the run unless we finished, with some rows and with the answer of each other side that did."""
    if not ours.runs:
        raise SystemExit(f"{work}: pathwise gave up: {ours}")
    if isinstance(ours.answer, list) and ours.answer and ours.answer[0][0] == 0:
        raise SystemExit(f"{work}: the answer is empty, so comparing it shows nothing")
    for theirs in others:
        if theirs.runs and ours.answer != theirs.answer:
            raise SystemExit(f"{work}: the answers differ: {str(ours.answer)[:300]} and {str(theirs.answer)[:300]}")


def list_misses(reports: dict[str, "Report"]) -> str:
    """The end of a run's output, from each suite's report."""
    judged = [(suite, *own) for suite, report in reports.items() for own in report.verdicts]
    missed = [
        f"- {suite}: {line} | {verdict}" + (f"\n    {verdict.reason}" if verdict.reason else "")
        for suite, line, verdict in judged
        if not verdict.is_met
    ]
    return "\n".join([f"Targets missed: {len(missed)} of {len(judged)}.", *missed])


@dataclass
class Report:
    """`parts` and `plot` make the page, and `log` is what was printed. `failures` fail the run once the page is written.

    A note or row with `on_page=False` is checked, judged and printed like any other.
    """

    our_side: str = "pathwise"
    parts: list[str | Table] = field(default_factory=list)
    plot: Bars | Curves = field(default_factory=Bars)
    log: list[str] = field(default_factory=list)
    verdicts: list[tuple[str, Verdict]] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def say(self, line: str, verdict: Verdict | None = None, strategy: str = "") -> None:
        """Prints a line, and puts nothing on the page."""
        if verdict:
            self.verdicts.append((line, verdict))
        self.log.append(" | ".join(str(part) for part in (line, verdict, strategy) if part))
        print(self.log[-1], flush=True)

    def tabulate(self, header: list[str], *cells: str) -> None:
        """Puts a row on the page, and prints nothing. It joins the table with this header since the last note."""
        tables = takewhile(lambda part: isinstance(part, list), reversed(self.parts))
        table = next((own for own in tables if isinstance(own, list) and own[0] == header), None)
        if table is None:
            table = [header, ["---"] * len(header)]
            self.parts.append(table)
        table.append(list(cells))

    def mark(self, work: str, sides: dict[str, Timing]) -> None:
        """Puts times on the plot's line for this work. Ours comes first."""
        if isinstance(self.plot, Bars):
            self.plot.add(work, sides)

    def note(self, text: str, verdict: Verdict | None = None, *, on_page: bool = True) -> None:
        self.say(text, verdict)
        if on_page:
            self.parts.append(text)

    def row(
        self, header: list[str], *cells: str, verdict: Verdict | None = None, strategy: str = "", on_page: bool = True
    ) -> None:
        self.say(" | ".join(cells), verdict, strategy)
        if on_page:
            self.tabulate(header, *cells)

    def compare(
        self,
        work: str,
        ours: Timing,
        rival: str,
        theirs: Timing,
        target: Target | None = None,
        *,
        same: bool = True,
        on_page: bool = True,
    ) -> None:
        """`same` is false where the two sides answer different questions."""
        check(work, ours, *[theirs] * same)
        header = ["Work", self.our_side, "Beside", "Its time", "Ratio"]
        cells = work, str(ours), rival, str(theirs), lead(ours, theirs)
        verdict = target.judge(ours, theirs) if target else None
        self.row(header, *cells, verdict=verdict, strategy=ours.strategy, on_page=on_page)
        if on_page:
            self.mark(work, {self.our_side: ours, rival: theirs})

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
        guide = "[How to read the times](../performance.md#method)."
        head.append(f"Measured by `make bench ONLY={suite}` on {machine()}. {guide}")
        body = [
            part if isinstance(part, str) else "\n".join(f"| {' | '.join(row)} |" for row in part)
            for part in self.parts
        ]
        page = folder / f"{suite}.md"
        kept = "".join(page.read_text().partition(KEPT)[1:]).strip() if page.exists() else ""
        page.write_text("\n\n".join(filter(None, [*head, *body, kept])) + "\n")
