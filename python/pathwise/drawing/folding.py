"""Folds a hub's many dead ends into one box, since a column of hundreds shows nothing."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

from .links import Fan, Link, Others, Sums

# A node with more than the first number of dead ends on one side keeps the second number of them.
MOST_DEAD_ENDS, KEPT_DEAD_ENDS = 20, 12


def fans_of(link: Link) -> list[Fan]:
    return [
        Fan(str(hub), is_paid, link.trace, link.currency) for hub, is_paid in ((link.start, True), (link.end, False))
    ]


def to_fold(links: list[Link], kept: Collection[str]) -> dict[Fan, list[Link]]:
    """A dead end is a node with just one link. The largest stay, and so do the nodes in `kept`."""
    degrees = Counter(end for link in links for end in (link.start, link.end))
    fans: dict[Fan, list[Link]] = defaultdict(list)
    for link in links:
        for fan, far in zip(fans_of(link), (link.end, link.start), strict=True):
            if degrees[far] == 1 and far not in kept:
                fans[fan].append(link)
    return {
        fan: sorted(dead_ends, key=lambda link: (-abs(link.amount or 0), -link.count))[KEPT_DEAD_ENDS:]
        for fan, dead_ends in fans.items()
        if len(dead_ends) > MOST_DEAD_ENDS
    }


def folded(links: list[Link], folds: Mapping[Fan, list[Link]], whole_fans: Mapping[Fan, Sums] | None) -> list[Link]:
    """`whole_fans` is needed if some links were never read, so that a box sums all of its fan that is not drawn."""
    hidden = {link for fold in folds.values() for link in fold}
    shown = [link for link in links if link not in hidden]
    boxes = []
    for fan, fold in folds.items():
        if whole_fans is None:
            rest = Sums.of(fold)
        else:
            rest = whole_fans[fan] - Sums.of([link for link in shown if fan in fans_of(link)])
        others = Others(rest.links, fan)
        ends: tuple[str | Others, str | Others] = (fan.hub, others) if fan.is_paid else (others, fan.hub)
        boxes.append(Link(*ends, rest.edges, rest.amount, rest.whole, (), fan.trace, fan.currency))
    return shown + boxes
