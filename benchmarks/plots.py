"""The picture of a suite: its rows side by side, or curves of time against size."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, NullFormatter

from .timing import Timing, duration

SECONDS = FuncFormatter(lambda seconds, _: duration(seconds))


def plain(text: str) -> str:
    return text.replace("`", "")


@dataclass
class Bars:
    """A line for each work, with a mark for each side. An arrow is a side that gave up."""

    works: list[str] = field(default_factory=list)
    marks: dict[str, list[tuple[int, Timing]]] = field(default_factory=lambda: defaultdict(list))

    def add(self, work: str, sides: dict[str, Timing]) -> None:
        if plain(work) not in self.works:
            self.works.append(plain(work))
        line = self.works.index(plain(work))
        for side, timing in sides.items():
            if not timing.failure and (line, timing) not in self.marks[plain(side)]:
                self.marks[plain(side)].append((line, timing))

    def save(self, path: Path) -> None:
        figure = Figure(figsize=(9, 1.3 + 0.24 * len(self.works)), layout="constrained")
        axes = figure.subplots()
        for number, (side, marks) in enumerate(self.marks.items()):
            for shape, is_finished in (("D" if number == 0 else "o", True), (">", False)):
                shown = [(timing.seconds, line) for line, timing in marks if bool(timing.runs) == is_finished]
                label = side if is_finished else f"{side}, stopped"
                if shown:
                    axes.plot(*zip(*shown, strict=True), shape, color=f"C{number}", label=label, alpha=0.85)
        axes.set(xscale="log", xlabel="time, on a logarithmic scale", ylim=(len(self.works) - 0.4, -0.6))
        axes.set_yticks(range(len(self.works)), self.works, fontsize=9)
        low, high = axes.get_xlim()
        ticks = LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,))
        axes.xaxis.set(major_locator=ticks, major_formatter=SECONDS, minor_formatter=NullFormatter())
        axes.grid(alpha=0.3)
        figure.legend(loc="outside upper right", ncols=4, frameon=False, fontsize=9)
        figure.savefig(path, dpi=100)


@dataclass
class Curves:
    size: str
    points: dict[str, list[tuple[int, float]]] = field(default_factory=lambda: defaultdict(list))

    def add(self, side: str, size: int, timing: Timing) -> None:
        if timing.runs:
            self.points[plain(side)].append((size, timing.seconds))

    def save(self, path: Path) -> None:
        figure = Figure(figsize=(9, 4), layout="constrained")
        axes = figure.subplots()
        for side, points in self.points.items():
            axes.plot(*zip(*points, strict=True), "o-", markersize=4, label=side)
        axes.set(xscale="log", yscale="log", xlabel=f"{self.size}; a curve ends where its side gives up")
        axes.xaxis.set_major_formatter(EngFormatter())
        axes.yaxis.set_major_formatter(SECONDS)
        axes.grid(alpha=0.3)
        axes.legend(frameon=False)
        figure.savefig(path, dpi=100)
