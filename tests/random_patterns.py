"""Random patterns, and small graphs of two vertex tables and three edge tables to run them on."""

import operator
import random
from typing import NamedTuple

from ferries import define
from pattern_oracle import GRAPH, Condition, Edge, Element, Graph, Node, Repeat, Sequence, Union
from support import table

ENDS = {"x": ("u", "u"), "y": ("u", "v"), "z": ("v", "u")}
OPERATORS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}

# What the compiler may decline: it would have to list infinitely many paths, or bind a variable without listing any.
DECLINED = ["spans a repetition with no upper bound", "cannot be read here"]


class Keys(NamedTuple):
    """For each node, the equal spellings of its key. The vertex table has the first, which DuckDB prints as it is."""

    type: str
    spellings: list
    source_type: str = ""

    def spell(self, number, rng):
        spellings = self.spellings[number]
        return rng.choice(spellings) if len(spellings) > 1 else spellings[0]


INTEGERS = Keys("INT", [[0], [1], [2], [3]], source_type="BIGINT")
KEYS = {
    "integer": INTEGERS,
    "collated": Keys("VARCHAR COLLATE NOCASE", [[name, name.lower(), name.upper()] for name in ["Ada", "Ben", "Cy", "Dee"]]),
    "interval": Keys("INTERVAL", [["1 day", "24 hours"], ["48:00:00", "2 days", "1 day 24 hours"], ["1 month", "30 days", "720 hours"], ["3 days", "72 hours"]]),
}  # fmt: skip


def random_graph(con, rng, keys=INTEGERS):
    values = [0, 1, 1, 2, 2, 3, None]
    nodes = {
        name: [Element(f"{name}:{keys.spellings[n][0]}", name, rng.choice(values)) for n in range(size)]
        for name, size in [("u", 3), ("v", 2)]
    }
    edges = []
    for name, own in nodes.items():
        table(con, name, f"id {keys.type}, k INT", [(keys.spellings[n][0], node.k) for n, node in enumerate(own)])
    for name, (near, far) in ENDS.items():
        # An end of 3 is no vertex.
        own = [
            (n, rng.choice([0, 1, 2] * 5 + [3]), rng.randrange(len(nodes[far])), rng.choice(values))
            for n in range(4 if name == "x" else 1)
        ]
        spelt = [(n, keys.spell(s, rng), keys.spell(d, rng), k) for n, s, d, k in own]
        table(con, name, f"id INT, s {keys.source_type or keys.type}, d {keys.type}, k INT", spelt)
        edges += [
            Element(f"{name}:{n}", name, k, nodes[near][s], nodes[far][d]) for n, s, d, k in own if s < len(nodes[near])
        ]
    listed = [
        f"{name} KEY (id) SOURCE KEY (s) REFERENCES {near} DESTINATION KEY (d) REFERENCES {far}"
        for name, (near, far) in ENDS.items()
    ]
    define(con, "g", f"VERTEX TABLES (u KEY (id), v KEY (id)) EDGE TABLES ({', '.join(listed)})")
    return Graph(nodes["u"] + nodes["v"], edges)


def compared(left, symbol, right, add=0, is_previous=False):
    """`right` is a variable or a number."""

    def holds(scope, previous):
        # The repetition before may have taken another branch.
        other = (previous if is_previous else scope).get(right)
        a, b = scope[left].k, right if isinstance(right, int) else other and other.k
        return a is not None and b is not None and OPERATORS[symbol](a, b + add)

    other = right if isinstance(right, int) else f"PREV({right}.k)" if is_previous else f"{right}.k"
    return Condition(f"{left}.k {symbol} {other}{f' + {add}' if add else ''}", holds, is_previous)


def inner_query(rng, name, is_node, other):
    """A condition with an inner query that reads a variable, and perhaps an `other` node."""

    def out(scope, node, label=""):
        return [edge for edge in scope[GRAPH].edges if edge.src == node and label in ("", edge.label)]

    def reached(scope):
        found, size = {edge.dst for edge in out(scope, scope[name], "x")}, None
        while size != (size := len(found)):
            found |= {edge.dst for node in found for edge in out(scope, node, "x")}
        return found

    def values(edges):
        return [edge.k for edge in edges if edge.k is not None]

    of_node = [
        (f"EXISTS {{ ({name})-[:x]->() }}", lambda scope: bool(out(scope, scope[name], "x"))),
        (f"NOT EXISTS {{ ({name})->({other}) }}", lambda scope: all(edge.dst != scope[other] for edge in out(scope, scope[name]))),
        (f"EXISTS {{ ({name})-[:x]->+({other}) }}", lambda scope: scope[other] in reached(scope)),
        (f"COUNT {{ ({name})->() }} <> 1", lambda scope: len(out(scope, scope[name])) != 1),
        (f"COUNT {{ MATCH ({name})-[:x]->+(far) }} > 1", lambda scope: len(reached(scope)) > 1),
        (f"VALUE {{ MATCH ({name})-[out]->() RETURN max(out.k) }} > 1", lambda scope: max(values(out(scope, scope[name])), default=0) > 1),
        (f"({name}:u XOR EXISTS {{ ({name})-[:y]->() }})", lambda scope: (scope[name].label == "u") != bool(out(scope, scope[name], "y"))),
    ]  # fmt: skip
    of_edge = [
        (f"EXISTS {{ ()-[{name}]->()->() }}", lambda scope: bool(out(scope, scope[name].dst))),
        (f"COUNT {{ ()-[rival]->() WHERE rival.k = {name}.k }} <> 1", lambda scope: values(scope[GRAPH].edges).count(scope[name].k) != 1),
    ]  # fmt: skip
    text, holds = rng.choice(of_node if is_node else of_edge)
    return Condition(text, lambda scope, _: holds(scope))


class Pattern:
    """From `a` to `b`. `groups` and `singles` are its other elements. `subpaths` tells of each whether it is a group."""

    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.groups, self.singles, self.is_endless, self.marks = [], [], False, 0
        self.subpaths, self.is_prefix_first = {}, rng.random() < 0.3
        self.edge_label = rng.choice(["x", "x", ""])
        self.mode = rng.choice(["", "", "", "TRAIL", "ACYCLIC", "SIMPLE"])
        self.selector = rng.choice(
            [""] * 5 + ["ANY SHORTEST", "ALL SHORTEST", "SHORTEST 2", "SHORTEST 2 {} GROUPS", "ANY CHEAPEST"]
        )
        self.body = self.sequence(0, False, ["a"], ends=("a", "b"))

    def __str__(self):
        prefix = self.selector if "{}" in self.selector else self.selector + " {}"
        prefix = prefix.format(self.mode)
        return f"{prefix} p = {self.body}" if self.is_prefix_first else f"p = {prefix} {self.body}"

    def name(self, chance, is_group):
        if self.random.random() >= chance:
            return ""
        name = f"n{len(self.groups) + len(self.singles)}"
        (self.groups if is_group else self.singles).append(name)
        return name

    def edge(self, is_group):
        rng, is_costed = self.random, self.selector == "ANY CHEAPEST"
        name = self.name(1 if is_costed else 0.6, is_group)
        label = self.edge_label or rng.choice(["", "", "x", "y"])
        return Edge(name, label, rng.choice(["->", "->", "->", "<-", "-"]), f" COST coalesce({name}.k, 1)" * is_costed)

    def leg(self, depth, is_group, outer):
        rng, form = self.random, self.random.random()
        if depth == 1 and is_group and form < 0.15:
            return self.linked_union()
        if depth == 2 or form < 0.25 + 0.5 * depth:
            return self.edge(is_group)
        if form < 0.87:
            least, most = rng.choice(
                [(0, None), (1, None), (1, None), (0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (2, 2), (2, None), (0, 0)]
            )
            self.is_endless |= most is None
            return Repeat(self.sequence(depth + 1, True, outer, repeats=True), least, most)
        if form < 0.9:
            return Sequence([Repeat(Sequence([self.edge(True)]), 1, 3)], mode=rng.choice(["TRAIL", "ACYCLIC"]))
        self.marks += 1
        branches = [self.sequence(depth + 1, is_group, outer) for _ in range(rng.choice([1, 2]))]
        return Union(branches, f"|{self.marks}:" * (len(branches) == 2 and rng.random() < 0.4))

    def linked_union(self):
        """Branches of one edge each, with PREV in them. They may share a variable, and even a condition."""
        rng, first = self.random, self.name(1, True)
        names, symbol, branches = (
            [first, first if rng.random() < 0.6 else self.name(1, True)],
            rng.choice(list(OPERATORS)),
            [],
        )
        for name in names:
            cost = f" COST coalesce({name}.k, 1)" * (self.selector == "ANY CHEAPEST")
            symbol = symbol if rng.random() < 0.5 else rng.choice(list(OPERATORS))
            conditions = [compared(name, symbol, rng.choice(names), is_previous=True)] * (rng.random() < 0.8)
            branches.append(Sequence([Edge(name, self.edge_label, rng.choice(["->", "->", "<-"]), cost)], conditions))
        self.marks += 1
        return Union(branches, f"|{self.marks}:" * (rng.random() < 0.3))

    def sequence(self, depth, is_group, outer, ends=None, repeats=False):
        rng, parts = self.random, []
        legs = rng.choice([1, 1, 1, 2, 2, 3] if depth == 0 else [1, 1, 1, 2])
        for place in range(legs + 1):
            name = ends[place > 0] if ends and place in (0, legs) else self.name(0.25, is_group)
            named = [part.name for part in parts if type(part) is Node and part.name]
            name = rng.choice(named) if named and not name and not is_group and rng.random() < 0.1 else name
            parts.append(Node(name, rng.choice(["u"] + [""] * 7)))
            parts += [self.leg(depth, is_group, outer)] if place < legs else []
        if depth > 0 and not any(type(part) is Edge for part in parts):
            parts.append(self.edge(is_group))
        sequence = Sequence(parts)
        names = sorted(sequence.singles())
        if rng.random() < 0.15:
            sequence.name = own = f"q{len(self.subpaths)}"
            self.subpaths[own] = is_group
            short = Condition(f"path_length({own}) <> 2", lambda scope, _: len(scope[own]) // 2 != 2)
            sequence.conditions += [short] * (rng.random() < 0.4)
        if names and rng.random() < 0.15:
            name, nodes = rng.choice(names), [part.name for part in parts if type(part) is Node and part.name]
            is_node = not any(isinstance(part, Edge) and part.name == name for part in parts)
            direct = [part.name for part in parts if isinstance(part, Node)]
            sequence.conditions += [inner_query(rng, name, is_node, rng.choice(nodes + outer))] * (name in direct)
        for _ in range(rng.choice([0, 0, 1, 1, 2]) if names else 0):
            left, symbol, form = rng.choice(names), rng.choice(list(OPERATORS)), rng.random()
            if repeats and form < 0.55:
                right = left if form < 0.45 else rng.choice(names)
                sequence.conditions.append(compared(left, symbol, right, rng.choice([0, 0, 0, 1]), is_previous=True))
            else:
                sequence.conditions.append(
                    compared(left, symbol, rng.choice([1, 2, rng.choice(names), rng.choice(outer)]))
                )
        return sequence
