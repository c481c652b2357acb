"""Evaluates path patterns by brute force, from the definitions of Core GQL. It shares nothing with the compiler.

A match is a path and the places of its variables. Patterns print themselves as text.
"""

from dataclasses import dataclass, field
from typing import NamedTuple


class Element(NamedTuple):
    id: str
    label: str
    k: int | None
    src: "Element | None" = None
    dst: "Element | None" = None


class Condition(NamedTuple):
    text: str
    # Takes the variables in scope, and those of the repetition before.
    holds: object
    reads_previous: bool = False


# In place of the repetition before, until the repeated part that a condition stands in is known.
INHERITED = "inherited"
# What an inner query finds the graph under, among the variables.
GRAPH = "the graph"


class Match(NamedTuple):
    """`path` alternates nodes and edges. A check is a condition and the bindings that its scope has made."""

    path: tuple
    places: frozenset = frozenset()
    checks: tuple = ()

    def bind(self, name):
        return self._replace(places=self.places | {(name, len(self.path) - 1)}) if name else self


def obeys(mode, path):
    if not mode:
        return True
    nodes, edges = path[::2], path[1::2]
    return {
        "TRAIL": len(set(edges)) == len(edges),
        "ACYCLIC": len(set(nodes)) == len(nodes),
        "SIMPLE": len(set(nodes[1:])) == len(set(nodes[:-1])) == len(edges),
    }[mode]


class TooMany(Exception):
    pass


@dataclass
class Graph:
    nodes: list
    edges: list
    max_edges: int = 6
    mode: str = ""
    budget: int = 30000


@dataclass
class Node:
    name: str = ""
    label: str = ""

    def __str__(self):
        return f"({self.name}{':' + self.label if self.label else ''})"

    def extend(self, graph, match):
        return [match.bind(self.name)] if self.label in ("", match.path[-1].label) else []

    def singles(self):
        return {self.name} - {""}


@dataclass
class Edge(Node):
    arrow: str = "->"
    cost: str = ""

    def __str__(self):
        inside = Node.__str__(self)[1:-1] + self.cost
        return {"->": f"-[{inside}]->", "<-": f"<-[{inside}]-", "-": f"-[{inside}]-"}[self.arrow]

    def extend(self, graph, match):
        here, found = match.path[-1], []
        for edge in graph.edges:
            ends = {edge.dst} if edge.src == here and self.arrow != "<-" else set()
            ends |= {edge.src} if edge.dst == here and self.arrow != "->" else set()
            for there in ends if self.label in ("", edge.label) and len(match.path) // 2 < graph.max_edges else ():
                walked = match._replace(path=(*match.path, edge)).bind(self.name)
                found.append(walked._replace(path=(*walked.path, there)))
        graph.budget -= len(found)
        if graph.budget < 0:
            raise TooMany
        return [match for match in found if obeys(graph.mode, match.path)]


@dataclass
class Sequence:
    parts: list
    conditions: list = field(default_factory=list)
    mode: str = ""
    # A subpath variable. Its places are those of its two ends.
    name: str = ""

    def __str__(self):
        where = " WHERE " + " AND ".join(condition.text for condition in self.conditions) if self.conditions else ""
        return f"({self.name and self.name + ' ='} {self.mode} {' '.join(map(str, self.parts))}{where})"

    def singles(self):
        return set().union(*(part.singles() for part in self.parts))

    def scope(self, before, after):
        """The elements of this sequence's singletons, or None if a repeated one has two."""
        singles = self.singles()
        bound = {(name, after.path[place]) for name, place in after.places - before.places if name in singles}
        return dict(bound) if len(dict(bound)) == len(bound) else None

    def scoped(self, graph, match, previous=INHERITED):
        """Each match, and all that it has bound. `previous` is None in a first repetition."""
        found = [match._replace(places=frozenset()).bind(self.name and f"{self.name} first")]
        for part in self.parts:
            found = [after for before in found for after in part.extend(graph, before)]
        for after in (own.bind(self.name and f"{self.name} last") for own in found):
            scope, path = self.scope(Match(()), after), after.path[len(match.path) - 1 :]
            if scope is not None and obeys(self.mode, path):
                scope |= {self.name: path} if self.name else {}
                inner = [(own, scope | seen, before) for own, seen, before in after.checks[len(match.checks) :]]
                every = [
                    (own, seen, previous if before is INHERITED else before)
                    for own, seen, before in inner + [(own, scope, INHERITED) for own in self.conditions]
                ]
                due = tuple(check for check in every if check[2] is not None or not check[0].reads_previous)
                bound = {name: after.path[place] for name, place in after.places}
                yield Match(after.path, match.places | after.places, match.checks + due), bound

    def extend(self, graph, match):
        return [after for after, _ in self.scoped(graph, match)]


@dataclass
class Repeat:
    body: Sequence
    least: int
    most: int | None

    def __str__(self):
        return f"{self.body}{{{self.least},{'' if self.most is None else self.most}}}"

    def singles(self):
        return set()

    def extend(self, graph, match):
        found, level, count = [], [(match, None)], 0
        while level and (self.most is None or count <= self.most):
            found += [own for own, _ in level] if count >= self.least else []
            level = [after for own, scope in level for after in self.body.scoped(graph, own, scope)]
            count += 1
        return found


@dataclass
class Union:
    """With one branch, it is `?`."""

    branches: list
    mark: str = ""

    def __str__(self):
        if len(self.branches) == 1:
            return f"{self.branches[0]}?"
        return "(" + (" |+| " if self.mark else " | ").join(map(str, self.branches)) + ")"

    def singles(self):
        return set()

    def extend(self, graph, match):
        marked = [match.bind(self.mark and f"{self.mark}{number}") for number in range(len(self.branches))]
        found = [
            after for own, branch in zip(marked, self.branches, strict=True) for after in branch.extend(graph, own)
        ]
        return found + [match] * (len(self.branches) == 1)


def candidates(graph, pattern):
    """The matches, before any condition is tested."""
    return [after for node in graph.nodes for after in pattern.extend(graph, Match((node,)))]


def holding(found, outer):
    """`outer` has the variables that were bound before the pattern."""
    return {
        (match.path, match.places)
        for match in found
        if all(condition.holds(outer | scope, previous) for condition, scope, previous in match.checks)
    }


def matches(graph, pattern):
    return holding(candidates(graph, pattern), {GRAPH: graph})
