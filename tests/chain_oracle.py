"""Evaluates patterns that are a chain of legs, whose conditions read what lies to their left.

pattern_oracle.py lists every candidate before it tests any, so it must cut unbounded repetition short. This one tests as
it goes, and is exact for any length. It shares nothing with the compiler. Chains print themselves as text.
"""

import heapq
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from pattern_oracle import TooMany, obeys

MAX_PARTIAL_MATCHES = 5000


class Account(NamedTuple):
    id: int
    flagged: int | None


class Transfer(NamedTuple):
    id: int
    s: int
    d: int
    ts: int
    seq: int
    fee: int
    amount: int | None
    kind: int | None


class Term(NamedTuple):
    text: str
    # Takes the elements that each variable has matched so far. None is NULL.
    value: object


class Total(NamedTuple):
    """`SUM(name.column) <= bound`, or `<`."""

    name: str
    column: str
    symbol: str
    bound: int

    def __str__(self):
        return f"SUM({self.name}.{self.column}) {self.symbol} {self.bound}"

    def parts(self, bound):
        return [part for edge in bound.get(self.name, ()) if (part := getattr(edge, self.column)) is not None]

    def holds(self, bound):
        parts = self.parts(bound)
        return bool(parts) and sum(parts) <= self.bound - (self.symbol == "<")


def where(conditions):
    return " WHERE " + " AND ".join(condition.text for condition in conditions) if conditions else ""


@dataclass
class Leg:
    """Edges, repeated or not, and the node after them. Each condition is one conjunct."""

    arrows: dict
    repeats: tuple | None = None
    conditions: list = field(default_factory=list)
    total: Total | None = None
    end: str = ""
    end_conditions: list = field(default_factory=list)

    def limits(self):
        return self.repeats or (1, 1)

    def text(self, cost):
        def edge(name, condition=""):
            inside = name + condition + (f" COST {name}.fee + {cost}" if cost is not None else "")
            return {"->": f"-[{inside}]->", "<-": f"<-[{inside}]-", "-": f"-[{inside}]-"}[self.arrows[name]]

        if len(self.arrows) == 1:
            text = edge(*self.arrows, where(self.conditions))
        else:
            text = f"({'()'.join(map(edge, self.arrows))}{where(self.conditions)})"
        if self.repeats:
            text += f"{{{self.repeats[0]},{self.repeats[1] or ''}}}"
        if self.total:
            text = f"({text} WHERE {self.total})"
        return f"{text} ({self.end}{where(self.end_conditions)})"


class Partial(NamedTuple):
    """A match up to some repetition of some leg. `path` alternates nodes and edges."""

    leg: int
    repetitions: int
    path: tuple
    bound: dict

    def bind(self, name, element):
        return self._replace(bound=self.bound | {name: (*self.bound.get(name, ()), element)})


@dataclass
class Chain:
    """Starts at `a`. `cost` is what COST adds to each edge's fee, where the selector goes by cost."""

    legs: list
    selector: str = ""
    mode: str = ""
    cost: int | None = None

    def __str__(self):
        return f"p = {self.selector} {self.mode} (a) {' '.join(leg.text(self.cost) for leg in self.legs)}"

    def is_endless(self):
        return not self.mode and any(leg.limits()[1] is None for leg in self.legs)

    def score(self, match):
        edges = match.path[1::2]
        return len(edges) if self.cost is None else sum(edge.fee + self.cost for edge in edges)

    def repeat(self, partial, accounts, transfers):
        leg, found = self.legs[partial.leg], [partial._replace(repetitions=partial.repetitions + 1)]
        for name, arrow in leg.arrows.items():
            found = [
                before._replace(path=(*before.path, edge, accounts[there])).bind(name, edge)
                for before in found
                for edge in transfers
                for here, there in {"->": {edge[1:3]}, "<-": {edge[2:0:-1]}, "-": {edge[1:3], edge[2:0:-1]}}[arrow]
                if here == before.path[-1].id
            ]
        due = [condition for condition in leg.conditions if partial.repetitions or "PREV" not in condition.text]
        return [after for after in found if obeys(self.mode, after.path) and all(own.value(after.bound) for own in due)]

    def leave(self, partial):
        leg, here = self.legs[partial.leg], partial.path[-1]
        if leg.end in partial.bound and partial.bound[leg.end] != (here,):
            return []
        bound = partial.bound | ({leg.end: (here,)} if leg.end else {})
        holds = (not leg.total or leg.total.holds(bound)) and all(own.value(bound) for own in leg.end_conditions)
        return [Partial(partial.leg + 1, 0, partial.path, bound)] * holds

    def outlook(self, partial):
        """All that the rest of an endless chain can learn of a partial match. Its sums have no negative part."""
        ends = tuple((name, elements[0], elements[-1]) for name, elements in partial.bound.items())
        if partial.leg == len(self.legs):
            return partial.leg, partial.path[-1], ends
        leg = self.legs[partial.leg]
        least, most = leg.limits()
        total = leg.total and min(sum(leg.total.parts(partial.bound)), leg.total.bound + 1)
        return partial.leg, partial.path[-1], ends, min(partial.repetitions, most or least), total

    def matches(self, accounts, transfers):
        """Of an endless chain, only enough matches to hold every binding, and all that its selector could choose."""
        order, scores, found = count(), defaultdict(list), []
        todo = [(0, next(order), Partial(0, 0, (account,), {"a": (account,)})) for account in accounts]
        while todo:
            score, number, partial = heapq.heappop(todo)
            if number > MAX_PARTIAL_MATCHES:
                raise TooMany
            if self.is_endless():
                earlier = scores[self.outlook(partial)]
                if earlier and (not self.selector or len({*earlier, score}) > 1 + ("2" in self.selector)):
                    continue
                earlier.append(score)
            if partial.leg == len(self.legs):
                found.append(partial)
                continue
            least, most = self.legs[partial.leg].limits()
            following = self.leave(partial) if partial.repetitions >= least else []
            following += self.repeat(partial, accounts, transfers) if partial.repetitions != most else []
            for after in following:
                heapq.heappush(todo, (self.score(after), next(order), after))
        return found
