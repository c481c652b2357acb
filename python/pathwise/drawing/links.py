"""A link is all the edges from one node to another. This gives links their words and widths."""

import math
import textwrap
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import astuple, dataclass
from typing import Any

from ..results.spelling import LONGEST_LABEL, distinct_labels, printable, shortened, spell_amount
from .diagram import COLOURS, FILL, MARKED_FILL, THICK, THIN, Arrow, Box, Diagram

# With more arrows than this, a tangle leaves out their times, which halves its width.
MOST_WITH_TIMES = 24
# With more than this, arrows that have amounts show only those and their counts.
CROWD = 80
# Gives the names of some keys.
Namer = Callable[[Collection[str]], dict[str, str]]


@dataclass(frozen=True)
class Fan:
    """The links that leave a node, or those that enter it."""

    hub: str
    is_paid: bool
    trace: tuple[Any, ...]
    currency: str | None


@dataclass(frozen=True)
class Others:
    """Stands in for the key of many nodes that are drawn as one."""

    count: int
    fan: Fan


@dataclass(frozen=True)
class Link:
    start: str | Others
    end: str | Others
    count: int = 1
    amount: Any = None
    # What the amount is a part of.
    whole: Any = None
    # Lines of text, such as its times.
    details: tuple[str, ...] = ()
    # The key of a taint's source, and its window.
    trace: tuple[Any, ...] = ()
    currency: str | None = None
    colour: str = COLOURS[0]


def total(amounts: Iterable[Any]) -> Any:
    known = [amount for amount in amounts if amount is not None]
    return sum(known) if known else None


@dataclass(frozen=True)
class Sums:
    links: int = 0
    edges: int = 0
    amount: Any = None
    whole: Any = None

    @staticmethod
    def of(links: list[Link]) -> "Sums":
        return sum((Sums(1, link.count, link.amount, link.whole) for link in links), Sums())

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(*map(total, zip(astuple(self), astuple(other), strict=True)))

    def __sub__(self, other: "Sums") -> "Sums":
        return self + Sums(*(part and -part for part in astuple(other)))


def is_tangle(links: int, nodes: int) -> bool:
    return links > 2 * nodes


def wrapped(label: str) -> str:
    """A long name takes lines of about the same length."""
    lines = math.ceil(len(label) / (LONGEST_LABEL + 1))
    return textwrap.fill(label, len(label) // lines + 6) if lines > 1 else label


def box_labels(keys: Iterable[str], namer: Namer) -> dict[str, str]:
    names = namer(dict.fromkeys(keys))
    short = distinct_labels(names.values())
    return {key: wrapped(short[name]) for key, name in names.items()}


def magnitude(link: Link, has_amounts: bool) -> float:
    size = abs(float(link.amount or 0)) if has_amounts else link.count - 1
    return size if math.isfinite(size) else 0


def link_text(link: Link, noun: str, has_details: bool, has_whole: bool) -> str:
    amount = "" if link.amount is None else spell_amount(link.amount)
    if amount and link.whole is not None:
        # A tainted amount is a float, so one that is all of its transfer is better shown by that.
        if math.isclose(link.amount, link.whole):
            amount = spell_amount(link.whole)
        elif has_whole:
            amount += f" of {spell_amount(link.whole)}"
    if amount and link.currency:
        amount += f" {shortened(printable(link.currency), 14)}"
    count = f"{link.count:,} {noun}" if link.count > 1 else ""
    return "\n".join(filter(None, [amount, count, *link.details * has_details]))


def diagram_of(
    links: list[Link],
    nodes: Iterable[str | Others],
    labels: Mapping[str, str],
    noun: str,
    keeps_times: bool,
    marked: Collection[str | Others] = (),
    details: Mapping[str | Others, str] | None = None,
) -> Diagram:
    """`noun` is what the edges are called, and `details` has a second line for some boxes."""
    has_amounts = any(link.amount is not None for link in links)
    largest = max((magnitude(link, has_amounts) for link in links), default=0) or 1
    is_crowded = is_tangle(len(links), len(labels)) or (has_amounts and len(links) > CROWD)
    has_details = keeps_times or len(links) <= MOST_WITH_TIMES or not is_crowded
    arrows = [
        Arrow(
            link.start,
            link.end,
            link_text(link, noun, has_details, len(links) <= CROWD),
            link.colour,
            THIN + (THICK - THIN) * magnitude(link, has_amounts) / (largest if has_amounts else max(largest, 8)),
        )
        for link in links
    ]
    boxes: dict[Hashable, Box] = {
        node: Box(
            f"{node.count:,} others" if isinstance(node, Others) else labels[node],
            (details or {}).get(node, ""),
            "white" if isinstance(node, Others) else MARKED_FILL if node in marked else FILL,
        )
        for node in nodes
    }
    return Diagram(boxes, arrows)
