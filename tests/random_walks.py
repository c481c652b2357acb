"""Small multigraphs full of ties, loops and parallel edges, and random questions about them."""

import random
from collections import defaultdict

from support import named, table
from walk_oracle import Edge, Oracle, keys

MOTIFS = ["<*", "<+ >+", "(< >)*", "(< >)* <?", "", "=+", "!=*", "<= >=", ". . <", "(<|=){1,2} >?", ">*", "<* | >*"]
MOTIFS += ["(<= | >=)+", "(<* =)*", ".* =", "<{2,}", "(<? >?){2}", ">=*", ".*"]
AMOUNTS = [1, 2, 2, 3, 4, 4, 4, 6, 0, -2, -4, None]
# Floats hold these exactly, so that Python and DuckDB agree on each product.
RATIOS = [(0.5, 1), (0.75, 1.5), (1, 1), (0.5, 2), (0, 1), (0.5, None), (1, None), (None, 1), (None, 1.5), (1.5, None)]
TWO_COLUMNS = ["value", "position"]


class Case:
    SELECTORS = ("any_shortest", "all_shortest", "cheapest", "all_cheapest", "all", "maximal")

    def __init__(self, seed, for_paths):
        self.random = rng = random.Random(seed)
        self.nodes = range(rng.randint(2, 6))
        self.edges = [self.edge(number) for number in range(self.edge_count())]
        self.arguments = {}
        self.pairs = self.sources = None
        self.choose_conditions()
        if for_paths:
            self.choose_selector()
        self.choose_ends()

    def edge_count(self):
        return self.random.randint(0, 11)

    def edge(self, number):
        rng = self.random
        src, dst, value = rng.choice(self.nodes), rng.choice(self.nodes), rng.randint(-2, 4)
        arrival = value + rng.choice([0, 0, 1, 2])
        trip, cost = rng.choice([None, 1, 1, 2]), rng.choice([0, 0, 1, 1, 2, 3, 4])
        return Edge(
            number, src, dst, value, arrival, trip, cost, rng.choice(AMOUNTS), rng.choice([0, 1, 2] * 4 + [None])
        )

    def maybe(self, chance, name, choices):
        if self.random.random() < chance:
            self.arguments[name] = self.random.choice(choices)
        return name in self.arguments

    def is_rising(self):
        get = self.arguments.get
        return get("value") and get("motif") is None and get("ordering", "<") in ("<", "<=")

    def has_two_columns(self):
        return self.arguments.get("value") == TWO_COLUMNS

    def choose_conditions(self):
        get, maybe = self.arguments.get, self.maybe
        if maybe(0.15, "value", [TWO_COLUMNS]):
            # Only ties in the first column bring out the second.
            self.edges = [edge._replace(value=edge.value // 3) for edge in self.edges]
            if not maybe(0.25, "motif", MOTIFS):
                maybe(0.8, "ordering", ["<", "<=", "<=", ">", ">=", "none"])
        elif maybe(0.83, "value", ["value"]):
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
        if maybe(0.3, "amount", ["amount"]):
            self.choose_ratios()
        self.choose_barriers()
        if maybe(0.18, "max_cost", [0, 1, 2, 3, 4, 6, 2.5]):
            self.arguments["cost"] = "cost"

    def choose_ratios(self):
        bounds = zip(("min_ratio", "max_ratio"), self.random.choice(RATIOS), strict=True)
        self.arguments.update({name: bound for name, bound in bounds if bound is not None})
        if "truncate" in self.arguments:
            # Nothing says which of two edges is kept when they differ only in amount.
            amounts = {}
            for index, edge in enumerate(self.edges):
                if edge.amount is not None:
                    tie = frozenset([edge.src, edge.dst]), "value" in self.arguments and edge.value
                    self.edges[index] = edge._replace(amount=amounts.setdefault(tie, edge.amount))

    def choose_barriers(self):
        for chance, name in [(0.2, "stop_at"), (0.12, "avoid")]:
            self.maybe(chance, name, [*self.nodes, self.random.choices([*self.nodes, 9, None], k=2), [], None])

    def some_keys(self):
        """Choices for `source` or `target`. No edge has the key 9."""
        return [*self.nodes, 9, self.random.choices([*self.nodes, 9], k=3)]

    def choose_ends(self):
        rng, known = self.random, [*self.nodes, 9]
        form, has_targets = rng.random(), self.arguments.get("selector") != "maximal"
        if form < 0.2 and has_targets:
            self.arguments["pairs"] = "wanted"
            self.pairs = [(rng.choice(known), rng.choice(known)) for _ in range(rng.randint(0, 12))]
            if form < 0.08:
                self.pairs = [(node, node) for node in known] + self.pairs[: rng.choice([0, 0, 2])]
            return
        if 0.2 <= form < 0.35 + 0.2 * self.has_two_columns() and "value" in self.arguments:
            self.arguments["sources"] = "wanted"
            bounds = [None, None, -1, 0, 1, 2, 3, 1.5]
            if self.has_two_columns():
                bounds = [None, None, None, (-1, 1), (0, 0), (0, 1), (0, 2), (1, 1)]
            self.sources = [(rng.choice(known), *rng.choices(bounds, k=2)) for _ in range(rng.randint(0, 6))]
        elif self.maybe(0.5, "source", self.some_keys()) and has_targets and rng.random() < 0.2:
            self.arguments["target"] = self.arguments["source"]
            return
        self.maybe(0.35 * has_targets, "target", self.some_keys())

    def choose_selector(self):
        get, maybe = self.arguments.get, self.maybe
        selectors = [name for name in self.SELECTORS if name != "maximal" or get("motif") is None]
        if self.is_rising():
            selectors += ["earliest", "latest"] + ["fastest"] * (not self.has_two_columns())
        maybe(1, "selector", selectors)
        maybe(0.6, "mode", ["trail", "acyclic", "simple"])
        if get("selector") in ("any_shortest", "cheapest"):
            maybe(0.8 if get("mode") in ("acyclic", "simple") else 0.5, "k", [2, 3, 5])
        is_strict = get("value") and get("motif") is None and get("ordering", "<") in ("<", ">")
        if get("selector") in ("all", "maximal") and not is_strict and get("mode", "trail") == "trail":
            maybe(get("mode") is None or len(self.edges) > 5, "max_hops", [3, 4])
        self.arguments.update(id="id", cost="cost")

    def load(self, con):
        table(con, "e", ", ".join(f"{name} INTEGER" for name in Edge._fields), self.edges)
        if self.pairs is not None:
            table(con, "wanted", "a INTEGER, b BIGINT", self.pairs)
        if self.sources is not None:
            bound, content = "DOUBLE", self.sources
            if self.has_two_columns():
                bound = "STRUCT(value INTEGER, position INTEGER)"
                content = [
                    (node, *(end and dict(zip(TWO_COLUMNS, end, strict=True)) for end in window))
                    for node, *window in self.sources
                ]
            table(con, "wanted", f"node INTEGER, start {bound}, until {bound}", content)

    def call(self, function, **more):
        return f"pgq.{function}('e', 'src', 'dst'{named(self.arguments | more)})"

    def listed(self, name):
        return keys(self.arguments.get(name, list(self.nodes)))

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


class DenseCase(Case):
    """Many routes and few conditions, so that a selector has much to choose from."""

    def __init__(self, seed):
        super().__init__(seed, for_paths=True)

    def edge_count(self):
        return 2 * len(self.nodes) + self.random.randint(0, 3)

    def choose_conditions(self):
        if self.maybe(0.3, "value", ["value"]):
            self.maybe(1, "ordering", ["<=", ">=", "none"])
        self.maybe(0.15, "undirected", [True])
        self.maybe(0.15, "max_hops", [2, 3, 4])
        self.maybe(0.15, "max_cost", [2, 4, 6])
        self.choose_barriers()


class RankedCase(DenseCase):
    """The k best paths that repeat no node."""

    def choose_selector(self):
        self.maybe(1, "selector", ["any_shortest", "cheapest"])
        self.maybe(1, "mode", ["acyclic", "simple"])
        self.maybe(1, "k", [2, 3, 5, 20])
        self.arguments.update(id="id", cost="cost")


class TiedCase(DenseCase):
    """All the cheapest walks, where cycles of no cost are common."""

    def choose_selector(self):
        self.arguments.update(selector="all_cheapest", id="id", cost="cost")


class JourneyCase(Case):
    """Timetables with few dead ends, and the selectors that weigh several measures."""

    SELECTORS = ("earliest", "pareto", "profile")

    def __init__(self, seed, for_paths=True):
        super().__init__(seed, for_paths)

    def edge_count(self):
        return self.random.randint(4, 16)

    def edge(self, number):
        rng, edge = self.random, super().edge(number)
        value, stay = rng.randint(-2, 9), rng.choice([None, 0, 1, 2, 4, 12])
        arrival, trip = value + rng.choice([0, 1, 1, 2, 5]), rng.choice([None, 1, 1, 2, 2, 3])
        return edge._replace(value=value, arrival=arrival, trip=trip, open_until=None if stay is None else value + stay)

    def choose_conditions(self):
        maybe = self.maybe
        self.arguments.update(value="value", ordering=self.random.choice(["<", "<=", "<="]))
        maybe(0.7, "arrival", ["arrival"])
        maybe(0.4, "min_gap", [1, 2, 0.5])
        maybe(0.12, "min_hops", [2, 3])
        maybe(0.2, "max_hops", [3, 4, 5])
        maybe(0.2, "undirected", [True])
        maybe(0.06, "truncate", [2, 3])
        if maybe(0.6, "trip", ["trip"]):
            maybe(0.3, "max_changes", [0, 1, 2])
        if maybe(0.12, "amount", ["amount"]):
            self.choose_ratios()
        self.choose_barriers()
        self.choose_timing()

    def choose_timing(self):
        self.maybe(0.15, "max_gap", [2, 3, 5])
        self.maybe(0.15, "max_span", [2, 4, 7])
        if self.maybe(0.12, "max_cost", [2, 4, 6]):
            self.arguments["cost"] = "cost"

    def choose_selector(self):
        get, maybe = self.arguments.get, self.maybe
        maybe(1, "selector", self.SELECTORS)
        maybe(0.4, "mode", ["trail", "acyclic", "simple"])
        maybe(0.5 * (get("selector") == "any_shortest"), "k", [2, 3, 5])
        maybe(get("selector") in ("all", "maximal") and get("mode", "trail") == "trail", "max_hops", [3, 4])
        self.arguments.update(id="id", cost="cost")


class OpenCase(JourneyCase):
    """Edges that stay open."""

    SELECTORS = ("earliest", "earliest", "pareto", "any_shortest", "any_shortest", "all_shortest", "all", "maximal")

    def edge_count(self):
        return self.random.randint(2, 11)

    def choose_timing(self):
        self.arguments.update(ordering="<=", open_until="open_until")


class ContactCase(OpenCase):
    """From every source to few targets, under the conditions that a search from the targets can meet."""

    SELECTORS = ("earliest", "any_shortest")

    def choose_ends(self):
        for name in ("trip", "max_changes", "min_hops", "amount", "min_ratio", "max_ratio", "k"):
            self.arguments.pop(name, None)
        self.maybe(1, "target", self.nodes)
        if self.random.random() < 0.5:
            self.arguments["sources"], until = "wanted", self.random.choice([None, 5, 9])
            starts = [None, 0, 1.5, 3, 6]
            self.sources = [(node, self.random.choice(starts), until) for node in [*self.nodes, *self.nodes]]
            self.sources += [(self.nodes[0], 1, 7)] * (self.random.random() < 0.3)
            # Only a bound on the hops keeps so few from a sweep.
            self.maybe(1, "max_hops", [2, 3, 6])
        # With so many ids, one target is worth a search of its own.
        self.edges.append(self.edge(len(self.edges))._replace(src=200, dst=201))


class CycleCase(Case):
    """For pgq.cycles."""

    def __init__(self, seed):
        super().__init__(seed, for_paths=False)
        self.arguments.pop("undirected", None)
        self.arguments.update(id="id", cost="cost")

    def edge_count(self):
        return self.random.randint(3, 4) * len(self.nodes)

    def choose_ends(self):
        self.maybe(0.4, "source", self.some_keys())

    def cycles(self):
        """The oracle, and each qualifying cycle as the set of its edges' ids."""
        oracle, found = Oracle(self.edges, self.arguments | {"mode": "simple"}), set()
        for source in self.listed("source"):
            walks, depth = oracle.walks(source)
            assert depth is None
            found |= {frozenset(edge.id for edge in walk) for walk in walks if walk[-1].dst == source}
        return oracle, found
