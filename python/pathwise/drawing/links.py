"""A link is all the edges from one node to another. This gives links their words and widths."""

import math
import textwrap
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..results.spelling import LONGEST_LABEL, distinct_labels, spell_amount
from .diagram import COLOURS, FILL, MARKED_FILL, THICK, THIN, Arrow, Box, Diagram

# With more arrows than this, their times are left out, which halves the picture's width.
MOST_WITH_TIMES = 24
# With more than this, so is all but their amounts and counts.
CROWD = 80
# Gives the names of some keys.
Namer = Callable[[Collection[str]], dict[str, str]]


@dataclass(frozen=True)
class Others:
    """Stands in for the key of many nodes that are drawn as one."""

    count: int
    neighbour: str
    is_paid: bool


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
    colour: str = COLOURS[0]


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
    if amount and has_whole and link.whole is not None and spell_amount(link.whole) != amount:
        amount += f" of {spell_amount(link.whole)}"
    count = f"{link.count:,} {noun}" if link.count > 1 else ""
    return "\n".join(filter(None, [amount, count, *link.details * has_details]))


def diagram_of(
    links: list[Link],
    nodes: Iterable[str | Others],
    labels: Mapping[str, str],
    noun: str,
    marked: Collection[str] = (),
    details: Mapping[str | Others, str] | None = None,
) -> Diagram:
    """`noun` is what the edges are called, and `details` has a second line for some boxes."""
    has_amounts = any(link.amount is not None for link in links)
    largest = max((magnitude(link, has_amounts) for link in links), default=0) or 1
    # A path with nothing but its times would lose all its words.
    has_details = len(links) <= MOST_WITH_TIMES or (not has_amounts and len(links) <= 2 * len(labels))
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
