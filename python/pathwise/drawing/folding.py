"""Folds a hub's many dead ends into one box, since a column of hundreds shows nothing."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any

from .links import Link, Others

# A node with more than the first number of dead ends on one side keeps the second number of them.
MOST_DEAD_ENDS, KEPT_DEAD_ENDS = 20, 12


def total(amounts: list[Any]) -> Any:
    known = [amount for amount in amounts if amount is not None]
    return sum(known) if known else None


def folded(links: list[Link], kept: Collection[str]) -> list[Link]:
    """A dead end is a node with just one link. The largest stay, and so do the nodes in `kept`."""
    degrees = Counter(end for link in links for end in (link.start, link.end))
    fans: dict[tuple[str, bool, str], list[int]] = defaultdict(list)
    for number, link in enumerate(links):
        for hub, far, is_paid in ((link.start, link.end, True), (link.end, link.start, False)):
            if degrees[far] == 1 and far not in kept:
                fans[str(hub), is_paid, link.colour].append(number)
    shown = dict(enumerate(links))
    for (hub, is_paid, colour), numbers in fans.items():
        if len(numbers) > MOST_DEAD_ENDS:
            by_size = sorted(numbers, key=lambda number: (-abs(links[number].amount or 0), -links[number].count))
            rest = [shown.pop(number) for number in by_size[KEPT_DEAD_ENDS:]]
            others = Others(len(rest), hub + colour, is_paid)
            sums = total([link.amount for link in rest]), total([link.whole for link in rest])
            ends: tuple[str | Others, str | Others] = (hub, others) if is_paid else (others, hub)
            shown[len(links) + numbers[0]] = Link(*ends, sum(link.count for link in rest), *sums, colour=colour)
    return list(shown.values())
