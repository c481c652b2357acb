"""Lists walks by brute force, straight from the definitions. It shares nothing with the engine."""

import operator
import re
from itertools import combinations, pairwise
from math import ceil, inf
from typing import NamedTuple

ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "none": lambda a, b: True}
LETTERS = {"<=": "[le]", ">=": "[ge]", "!=": "[lg]", "<": "l", ">": "g", "=": "e", " ": ""}
MAX_WALKS = 4000
# More repeats of a cycle than any bound in the random cases can count.
MANY_LAPS = 13


class Edge(NamedTuple):
    id: int
    src: int
    dst: int
    value: int
    arrival: int
    trip: int | None
    cost: int
    amount: int | None = None
    # The second column of a value that has two.
    position: int | None = None
    open_until: int | None = None


def nodes(walk):
    return [walk[0].src] + [edge.dst for edge in walk]


def cost(walk):
    return sum(edge.cost for edge in walk)


def keys(given):
    return set(given if isinstance(given, list) else [given])


def negated(value):
    return tuple(-part for part in value) if isinstance(value, tuple) else -value


class Oracle:
    """`arguments` are those of pgq.paths. `window` is the (start, until) of a row of `sources`."""

    def __init__(self, edges, arguments, window=(None, None)):
        self.get = arguments.get
        self.window = window
        self.ordering = self.get("ordering", "<" if self.get("value") and self.get("motif") is None else "none")
        self.motif = re.sub("|".join(LETTERS), lambda found: LETTERS[found[0]], self.get("motif", ".*"))
        self.has_sources = "source" in arguments or "sources" in arguments
        steps = [edge for edge in edges if edge.amount is not None or not self.get("amount")]
        if isinstance(self.get("value"), list):
            steps = [edge._replace(value=(edge.value, edge.position)) for edge in steps if edge.position is not None]
        if self.get("undirected"):
            steps += [edge._replace(src=edge.dst, dst=edge.src) for edge in steps if edge.src != edge.dst]
        avoided = keys(self.get("avoid"))
        self.steps = [step for step in steps if self.is_kept(step, steps) and not avoided & {step.src, step.dst}]
        self.followers = {a: [b for b in self.steps if self.may_follow(a, b)] for a in self.steps}

    def is_kept(self, step, steps):
        rivals = sorted((other for other in steps if other.src == step.src), key=self.rank)
        return step in rivals[: self.get("truncate")]

    def rank(self, edge):
        first = edge.cost if self.get("truncate_by") else negated(edge.value) if self.get("value") else 0
        given = [name for name in ("value", "arrival", "open_until", "trip", "cost", "id") if self.get(name)]
        return first, edge.dst, [(getattr(edge, name) is None, getattr(edge, name)) for name in given]

    def landing(self, edge):
        return edge.arrival if self.get("arrival") else edge.value

    def is_ride(self, a, b):
        return bool(self.get("trip")) and a.trip is not None and a.trip == b.trip

    def may_follow(self, a, b):
        return (
            a.dst == b.src
            and a.dst not in keys(self.get("stop_at"))
            and (self.get("open_until") or self.is_in_time(a, b))
            and (self.get("min_ratio") is None or b.amount >= self.get("min_ratio") * a.amount)
            and (self.get("max_ratio") is None or b.amount <= self.get("max_ratio") * a.amount)
        )

    def is_in_time(self, a, b):
        return ORDERS[self.ordering](self.landing(a), b.value) and (self.gap_fits(a, b) or self.is_ride(a, b))

    def timed(self, walk):
        """The walk with each open edge moved to the first instant at which it may be entered. None if there is none."""
        if not self.get("open_until"):
            return walk
        moved, ready = [], self.window[0]
        for edge in walk:
            if moved:
                ready = self.landing(moved[-1]) + (0 if self.is_ride(moved[-1], edge) else self.get("min_gap", 0))
            entry = edge.value if ready is None else max(edge.value, ceil(ready))
            if entry > (edge.value if edge.open_until is None else edge.open_until):
                return None
            moved.append(edge._replace(value=entry, arrival=entry + edge.arrival - edge.value))
        return moved

    def changes(self, walk):
        return sum(not self.is_ride(a, b) for a, b in pairwise(walk))

    def gap_fits(self, a, b):
        least, most = self.get("min_gap", 0), self.get("max_gap", inf)
        return (least, most) == (0, inf) or least <= abs(b.value - self.landing(a)) <= most

    def may_start(self, walk):
        """The conditions that no further edge can mend."""
        start, until = self.window
        seen, timed = nodes(walk), self.timed(walk)
        return (
            all(b in self.followers[a] for a, b in pairwise(walk))
            and timed is not None
            and all((start is None or e.value >= start) and (until is None or self.landing(e) <= until) for e in timed)
            and len(walk) <= self.get("max_hops", inf)
            and (self.get("max_span") is None or abs(self.landing(walk[-1]) - walk[0].value) <= self.get("max_span"))
            and (self.get("max_cost") is None or cost(walk) <= self.get("max_cost"))
            and self.changes(walk) <= self.get("max_changes", inf)
            and {
                "walk": True,
                "trail": len({edge.id for edge in walk}) == len(walk),
                "acyclic": len(set(seen)) == len(seen),
                "simple": len(set(seen[1:])) == len(set(seen[:-1])) == len(walk),
            }[self.get("mode", "walk")]
        )

    def may_end(self, walk):
        word = "".join("l" if a.value < b.value else "e" if a.value == b.value else "g" for a, b in pairwise(walk))
        return len(walk) >= self.get("min_hops", 1) and re.fullmatch(self.motif, word)

    def qualifies(self, walk):
        return self.may_start(walk) and self.may_end(walk)

    def is_maximal(self, walk):
        longer = [(*walk, step) for step in self.steps]
        if not self.has_sources:
            longer += [(step, *walk) for step in self.steps]
        return not any(map(self.qualifies, longer))

    def has_free_lap(self, walk):
        """Whether a cycle of no cost in the walk can be repeated at will."""
        return any(
            self.qualifies(walk[:start] + walk[start:end] * MANY_LAPS + walk[end:])
            for start, end in combinations(range(len(walk) + 1), 2)
            if walk[start].src == walk[end - 1].dst and cost(walk[start:end]) == 0
        )

    def has_endless_cheapest(self, walks):
        """`walks` join one pair."""
        least = min(map(cost, walks))
        return any(self.has_free_lap(walk) for walk in walks if cost(walk) == least)

    def walks(self, source):
        """The qualifying walks from a node, and how long the list is complete for (None: for any length)."""
        found, level = [], [(step,) for step in self.steps if step.src == source]
        for length in range(1, 25):
            level = [walk for walk in level if self.may_start(walk)]
            found += level
            level = [(*walk, step) for walk in level for step in self.followers[walk[-1]]]
            if not level or length == self.get("max_hops"):
                return list(filter(self.may_end, found)), None
            if len(found) + len(level) > MAX_WALKS:
                break
        return list(filter(self.may_end, found)), length

    def last_value(self, walks):
        best = max if self.ordering in (">", ">=") else min
        return best(self.landing(self.timed(walk)[-1]) for walk in walks) if self.get("value") else None

    def score(self, walk):
        walk = self.timed(walk)
        match self.get("selector"):
            case "cheapest" | "all_cheapest":
                return cost(walk)
            case "earliest" if self.get("trip"):
                return self.landing(walk[-1]), self.changes(walk), negated(walk[0].value)
            case "pareto":
                return self.landing(walk[-1]), self.changes(walk)
            case "profile":
                return self.landing(walk[-1]), negated(walk[0].value)
            case "earliest":
                return self.landing(walk[-1])
            case "latest":
                return negated(walk[0].value)
            case "fastest":
                return self.landing(walk[-1]) - walk[0].value
        return len(walk)

    def selected_scores(self, walks):
        if self.get("selector") == "maximal":
            return sorted(map(self.score, filter(self.is_maximal, walks)))
        scores = sorted(map(self.score, walks))
        if self.get("selector") in ("pareto", "profile"):
            return [a for a in sorted(set(scores)) if not any(b < a and b[1] <= a[1] for b in set(scores))]
        if self.get("selector") in ("all_shortest", "all_cheapest"):
            return [score for score in scores if score == scores[0]]
        return scores if self.get("selector") == "all" else scores[: self.get("k", 1)]
