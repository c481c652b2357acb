"""Lists walks by brute force, straight from the definitions. It shares nothing with the engine."""

import operator
import re
from itertools import pairwise
from typing import NamedTuple

ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "none": lambda a, b: True}
LETTERS = {"<=": "[le]", ">=": "[ge]", "!=": "[lg]", "<": "l", ">": "g", "=": "e", " ": ""}
MAX_WALKS = 4000


class Edge(NamedTuple):
    id: int
    src: int
    dst: int
    value: int
    arrival: int
    trip: int | None
    cost: int


def nodes(walk):
    return [walk[0].src] + [edge.dst for edge in walk]


class Oracle:
    """`arguments` are those of pgq.paths. `window` is the (start, until) of a row of `sources`."""

    def __init__(self, edges, arguments, window=(None, None)):
        self.get = arguments.get
        self.window = window
        self.ordering = self.get("ordering", "<" if self.get("value") and self.get("motif") is None else "none")
        self.motif = re.sub("|".join(LETTERS), lambda found: LETTERS[found[0]], self.get("motif", ".*"))
        steps = list(edges)
        if self.get("undirected"):
            steps += [edge._replace(src=edge.dst, dst=edge.src) for edge in edges if edge.src != edge.dst]
        self.steps = [step for step in steps if self.is_kept(step, steps)]
        self.followers = {a: [b for b in self.steps if self.may_follow(a, b)] for a in self.steps}

    def is_kept(self, step, steps):
        rivals = sorted((other for other in steps if other.src == step.src), key=self.rank)
        return step in rivals[: self.get("truncate")]

    def rank(self, edge):
        first = edge.cost if self.get("truncate_by") else -edge.value if self.get("value") else 0
        given = [name for name in ("value", "arrival", "trip", "cost", "id") if self.get(name)]
        return first, edge.dst, [(getattr(edge, name) is None, getattr(edge, name)) for name in given]

    def landing(self, edge):
        return edge.arrival if self.get("arrival") else edge.value

    def is_ride(self, a, b):
        return bool(self.get("trip")) and a.trip is not None and a.trip == b.trip

    def may_follow(self, a, b):
        gap_fits = self.get("min_gap", 0) <= abs(b.value - self.landing(a)) <= self.get("max_gap", 99)
        return a.dst == b.src and ORDERS[self.ordering](self.landing(a), b.value) and (gap_fits or self.is_ride(a, b))

    def may_start(self, walk):
        """The conditions that no further edge can mend."""
        start, until = self.window
        seen = nodes(walk)
        return (
            all(b in self.followers[a] for a, b in pairwise(walk))
            and all((start is None or e.value >= start) and (until is None or self.landing(e) <= until) for e in walk)
            and len(walk) <= self.get("max_hops", 99)
            and abs(self.landing(walk[-1]) - walk[0].value) <= self.get("max_span", 99)
            and sum(not self.is_ride(a, b) for a, b in pairwise(walk)) <= self.get("max_changes", 99)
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
        return best(self.landing(walk[-1]) for walk in walks) if self.get("value") else None

    def score(self, walk):
        return {
            "cheapest": sum(edge.cost for edge in walk),
            "earliest": self.landing(walk[-1]),
            "latest": -walk[0].value,
            "fastest": self.landing(walk[-1]) - walk[0].value,
        }.get(self.get("selector"), len(walk))

    def selected_scores(self, walks):
        scores = sorted(map(self.score, walks))
        if self.get("selector") == "all_shortest":
            return [score for score in scores if score == scores[0]]
        return scores if self.get("selector") == "all" else scores[: self.get("k", 1)]
