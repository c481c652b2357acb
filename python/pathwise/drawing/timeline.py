"""A line for each node, and an arrow between two lines for each step, at its time."""

import datetime
import math
from itertools import pairwise
from typing import Any

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ..results.spelling import spell
from .diagram import FAINT, View
from .painting import text_size
from .steps import Path, Step


def moment(value: Any) -> float | None:
    """Where a value lies on the axis: a time of day and a duration in seconds, and a date in Matplotlib's days."""
    if isinstance(value, datetime.date):
        # DuckDB's infinities come as the first and the last date.
        local = value.replace(tzinfo=None) if isinstance(value, datetime.datetime) else value
        return float(dates.date2num(local)) if 1 < value.year < 9999 else None  # type: ignore[no-untyped-call]
    if isinstance(value, datetime.time):
        return value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    return float(value) if hasattr(value, "__float__") and math.isfinite(value) else None


def moments(step: Step) -> list[float | None]:
    return [moment(step.value), moment(step.value if step.arrival is None else step.arrival)]


def is_timed(step: Step) -> bool:
    return None not in moments(step)


def timeline(labels: dict[str, str], paths: list[Path], colours: dict[Step, str]) -> View:
    spans = {step: [at or 0.0 for at in moments(step)] for step in colours}
    # The lines come in the order in which their nodes are first met, so that most arrows lead down.
    met = [meeting for step, span in spans.items() for meeting in zip(span, (step.start, step.end), strict=True)]
    in_order = [node for _, node in sorted(met, key=lambda meeting: meeting[0])]
    rows = {node: row for row, node in enumerate(dict.fromkeys([*in_order, *labels]))}

    def paint(axes: Axes) -> None:
        for before, after in dict.fromkeys(pair for path in paths for pair in pairwise(path.steps)):
            axes.plot([spans[before][1], spans[after][0]], [rows[after.start]] * 2, ":", color=colours[after])
        for step, (leaves, lands) in spans.items():
            style = {"arrowstyle": "-|>", "color": colours[step], "linewidth": 1.3, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", (lands, rows[step.end]), (leaves, rows[step.start]), arrowprops=style)
            ends = [leaves, lands], [rows[step.start], rows[step.end]]
            axes.plot(*ends, "o", color=colours[step], markersize=3, markevery=[0])
        axes.set_yticks(list(rows.values()), [labels[node] for node in rows], size=9)
        axes.set_ylim(len(rows) - 0.6, -0.4)
        axes.grid(axis="y", color=FAINT, alpha=0.3)
        axes.tick_params(labelsize=8)
        axes.xaxis.get_offset_text().set_fontsize(8)
        axes.spines[["top", "right", "left"]].set_visible(False)
        if len({at for span in spans.values() for at in span}) == 1:
            # Matplotlib would show four years around a single date.
            axes.set_xlim(met[0][0] - 1, met[0][0] + 1)
        mark_values(axes, next(iter(colours)).value)

    left = max(text_size(label, 9)[0] for label in labels.values()) + 12
    line = max(21, *(text_size(label, 9)[1] + 4 for label in labels.values()))
    return View(left + 460, 40 + line * len(rows), paint, margins=(left, 32), is_elastic=True)


def mark_values(axes: Axes, example: object) -> None:
    if isinstance(example, datetime.date):
        locator = dates.AutoDateLocator()  # type: ignore[no-untyped-call]
        axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    elif isinstance(example, datetime.time | datetime.timedelta):
        low, high = axes.get_xlim()
        steps = [1, 10, 60, 300, 900, 3600, 6 * 3600, 86400]
        step = next((own for own in steps if (high - low) / own <= 10), (high - low) // 10)
        axes.set_xticks([step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)])
        axes.xaxis.set_major_formatter(FuncFormatter(lambda at, _: spell(datetime.timedelta(seconds=float(at)))))
    else:
        axes.ticklabel_format(axis="x", useMathText=False)
