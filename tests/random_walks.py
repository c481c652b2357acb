"""Small multigraphs full of ties, loops and parallel edges, and random questions about them."""

import random
from collections import defaultdict

from support import named, table
from walk_oracle import Edge, Oracle

MOTIFS = ["<*", "<+ >+", "(< >)*", "(< >)* <?", "", "=+", "!=*", "<= >=", ". . <", "(<|=){1,2} >?", ">*", "<* | >*"]
MOTIFS += ["(<= | >=)+", "(<* =)*", ".* =", "<{2,}", "(<? >?){2}", ">=*", ".*"]


class Case:
    def __init__(self, seed, for_paths):
        self.random = rng = random.Random(seed)
        self.nodes = range(rng.randint(2, 6))
        self.edges = [self.edge(number) for number in range(rng.randint(0, 11))]
        self.arguments = {}
        self.choose_conditions()
        self.choose_ends()
        if for_paths:
            self.choose_selector()

    def edge(self, number):
        rng = self.random
        src, dst, value = rng.choice(self.nodes), rng.choice(self.nodes), rng.randint(-2, 4)
        arrival = value + rng.choice([0, 0, 1, 2])
        return Edge(number, src, dst, value, arrival, rng.choice([None, 1, 1, 2]), rng.randint(0, 4))

    def maybe(self, chance, name, choices):
        if self.random.random() < chance:
            self.arguments[name] = self.random.choice(choices)
        return name in self.arguments

    def is_rising(self):
        get = self.arguments.get
        return get("value") and get("motif") is None and get("ordering", "<") in ("<", "<=")

    def choose_conditions(self):
        get, maybe = self.arguments.get, self.maybe
        if maybe(0.85, "value", ["value"]):
            if not maybe(0.25, "motif", MOTIFS):
                maybe(0.8, "ordering", ["<", "<=", "<=", ">", ">=", "none"])
                maybe(0.2 * (get("ordering") != "none"), "max_span", [0, 1, 2, 3, 4])
            maybe(0.3 * bool(self.is_rising()), "arrival", ["arrival"])
            maybe(0.2, "min_gap", [0, 1, 2, 0.5])
            maybe(0.2, "max_gap", [0, 1, 2, 3, 1.5])
        maybe(0.2, "min_hops", [1, 2, 3])
        maybe(0.3, "max_hops", [hops for hops in (1, 2, 3, 4, 5) if hops >= get("min_hops", 1)])
        maybe(0.25, "undirected", [True])
        if maybe(0.2, "trip", ["trip"]):
            maybe(0.6, "max_changes", [0, 1, 2])
        if maybe(0.12, "truncate", [1, 2, 3]):
            maybe(0.5, "truncate_by", ["cost", "cost ASC"])

    def choose_ends(self):
        rng, keys = self.random, [*self.nodes, 9]
        self.pairs = self.sources = None
        form = rng.random()
        if form < 0.15:
            self.arguments["pairs"] = "wanted"
            self.pairs = [(rng.choice(keys), rng.choice(keys)) for _ in range(rng.randint(0, 12))]
            return
        if form < 0.3 and "value" in self.arguments:
            self.arguments["sources"] = "wanted"
            bounds = [None, None, -1, 0, 1, 2, 3, 1.5]
            self.sources = [(rng.choice(keys), *rng.choices(bounds, k=2)) for _ in range(rng.randint(0, 6))]
        else:
            self.maybe(0.5, "source", [*keys, rng.choices(keys, k=3)])
        self.maybe(0.4, "target", [*keys, rng.choices(keys, k=3)])

    def choose_selector(self):
        get, maybe = self.arguments.get, self.maybe
        selectors = ["any_shortest", "all_shortest", "cheapest", "all"]
        maybe(1, "selector", selectors + ["earliest", "latest", "fastest"] * bool(self.is_rising()))
        maybe(0.6, "mode", ["trail", "acyclic", "simple"])
        maybe(0.5 * (get("selector") in ("any_shortest", "cheapest")), "k", [2, 3, 5])
        is_strict = get("value") and get("motif") is None and get("ordering", "<") in ("<", ">")
        if get("selector") == "all" and not is_strict and get("mode", "trail") == "trail":
            maybe(1, "max_hops", [3, 4])
        self.arguments.update(id="id", cost="cost")

    def load(self, con):
        table(con, "e", ", ".join(f"{name} INTEGER" for name in Edge._fields), self.edges)
        if self.pairs is not None:
            table(con, "wanted", "a INTEGER, b BIGINT", self.pairs)
        if self.sources is not None:
            table(con, "wanted", "node INTEGER, start DOUBLE, until DOUBLE", self.sources)

    def call(self, function, **more):
        return f"pgq.{function}('e', 'src', 'dst'{named(self.arguments | more)})"

    def listed(self, name):
        given = self.arguments.get(name, list(self.nodes))
        return set(given if isinstance(given, list) else [given])

    def searches(self):
        """For each search: its source, its window columns, its oracle, its walks by target, and their depth."""
        windows = {(s, ()) for s in self.listed("source")}
        if self.sources is not None:
            windows = {(row[0], row[1:]) for row in self.sources}
        for source, window in windows:
            oracle = Oracle(self.edges, self.arguments, window or (None, None))
            walks, depth = oracle.walks(source)
            by_target = defaultdict(list)
            for walk in walks:
                if self.is_wanted(source, walk[-1].dst):
                    by_target[walk[-1].dst].append(walk)
            yield source, window, oracle, by_target, depth

    def is_wanted(self, source, target):
        return target in self.listed("target") and (self.pairs is None or (source, target) in self.pairs)

    def __repr__(self):
        return f"{self.arguments} on {list(map(tuple, self.edges))} for {self.pairs or self.sources}"
