"""Random questions that a sweep over slices can answer, and the same questions in other types."""

from random_walks import TWO_COLUMNS, Case
from support import rows

# Each spelling keeps apart the small integers that it is given. Some keys stop fitting 32 bits half-way.
KEYS = [
    "{}",
    "{} * 400000007::BIGINT",
    "{} * 1000000007::BIGINT",
    "{} + 3000000000",
    "'k' || {}",
    "md5({}::TEXT)",
    "{} - 2",
]
# These keep their order too. The first ones also keep their differences, in the unit that follows.
MEASURED = [
    ("{}", "{}"),
    ("{}::HUGEINT", "{}"),
    ("({} + 2)::UHUGEINT", "{}"),
    ("{}::DOUBLE", "{}"),
    ("{}::DECIMAL(38, 3)", "{}"),
    ("to_hours({})", "to_minutes(({} * 60)::INT)"),
    ("DATE '2026-01-01' + {}", "to_hours(({} * 24)::INT)"),
]
ORDERED = ["{}::HUGEINT * 2e30::HUGEINT", "CASE {0} WHEN 4 THEN 'nan'::DOUBLE WHEN 3 THEN 'inf' ELSE {0} * 1e-300 END"]
ORDERED += ["CASE WHEN {0} > 3 THEN 9223372036854775803 + least({0}, 4) ELSE {0} END"]


class SweepCase(Case):
    def __init__(self, seed):
        super().__init__(seed, for_paths=False)

    def edge_count(self):
        return self.random.randint(0, 16)

    def choose_conditions(self):
        maybe = self.maybe
        maybe(0.8, "ordering", ["<", "<=", "<=", ">", ">="])
        if maybe(0.2, "value", [TWO_COLUMNS]):
            self.edges = [edge._replace(value=edge.value // 3) for edge in self.edges]
        else:
            self.arguments["value"] = "value"
            self.choose_timing()
        self.choose_others()

    def choose_timing(self):
        self.maybe(0.4 * bool(self.is_rising()), "arrival", ["arrival"])
        self.maybe(0.25, "min_gap", [0, 1, 2, 0.5])
        self.maybe(0.35, "max_gap", [0, 1, 2, 3, 1.5])

    def choose_others(self):
        self.maybe(0.2, "undirected", [True])
        self.choose_barriers()


class TargetCase(SweepCase):
    """From every source to few targets."""

    def choose_ends(self):
        self.maybe(1, "target", [*self.nodes, list(self.nodes[:2])])
        # With so many ids, a target is worth a sweep of its own.
        self.edges.append(self.edge(len(self.edges))._replace(src=200, dst=201))
        self.arguments["source"] = [*self.nodes, *range(20, 202)]


class PlainCase(SweepCase):
    """What `resume` takes."""

    def choose_timing(self):
        pass

    def choose_others(self):
        pass

    def choose_ends(self):
        while True:
            super().choose_ends()
            self.arguments.pop("target", None)
            if self.arguments.pop("pairs", None) is None:
                return
            self.pairs = None


def retyped(con, case):
    """Makes a view `typed` of a loaded case's edges with other keys and values. Returns its arguments as SQL."""
    rng, given = case.random, dict(case.arguments)
    is_measured = bool(given.keys() & {"min_gap", "max_gap", "arrival"}) or case.sources is not None
    key, (value, gap) = rng.choice(KEYS), rng.choice(MEASURED + [(own, "") for own in ORDERED] * (not is_measured))
    value = "{}" if case.has_two_columns() and case.sources is not None else value
    con.execute(f"""CREATE OR REPLACE VIEW typed AS SELECT {key.format("src")} AS src, {key.format("dst")} AS dst,
        {value.format("value")} AS value, {value.format("arrival")} AS arrival, position FROM e""")
    texts = {}
    for name, own in given.items():
        if name in ("source", "target", "stop_at", "avoid"):
            keys = [one for one in (own if isinstance(own, list) else [own]) if one is not None]
            texts[name] = f"(SELECT list({key.format('k')}) FROM unnest({keys}::INT[]) AS t(k))"
        elif name in ("min_gap", "max_gap"):
            texts[name] = gap.format(own)
        else:
            texts[name] = "'typed_ends'" if name in ("sources", "pairs") else repr(own)
    if case.pairs is not None:
        rows(con, f"CREATE OR REPLACE VIEW typed_ends AS SELECT {key.format('a')}, {key.format('b')} FROM wanted")
    elif case.sources is not None:
        bounds = [end if case.has_two_columns() else value.format(f"({end}::INT)") for end in ("start", "until")]
        rows(
            con,
            f"""CREATE OR REPLACE VIEW typed_ends AS
            SELECT {key.format("node")}, {bounds[0]} AS start, {bounds[1]} AS until FROM wanted""",
        )
    return "".join(f", {name} := {text}" for name, text in texts.items())
