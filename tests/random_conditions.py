"""Random orders and gaps between an edge and the one before it, and the many ways to spell each."""

from decimal import Decimal
from typing import NamedTuple

from ferries import define
from support import table

FLIPPED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
NEGATED = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
# These keep the meaning for every type and value.
SYNTACTIC = ["parentheses", "operand order", "between", "not", "constants"]
# These keep it only for exact numbers, and for times that are finite and have no zone.
ARITHMETIC = ["strict bounds", "moved terms"]


def integer_spellings(number):
    return [str(number), f"({number - 3} + 3)", f"({number + 2} - 2)"] + [f"2 * {number // 2}"] * (number % 2 == 0)


def decimal_spellings(cents):
    number = Decimal(cents) / 100
    return [f"{number:.2f}", f"{number:.3f}", f"({number + 1:.2f} - 1)", f"{cents} * 0.01"]


def interval_spellings(microseconds):
    minutes, rest = divmod(microseconds, 60 * 10**6)
    in_words = f"INTERVAL '{minutes // 60} hour {minutes % 60} minutes{f' {rest} microseconds' * bool(rest)}'"
    if rest:
        return [in_words, f"INTERVAL '{microseconds} microseconds'"]
    in_parts = f"(INTERVAL {minutes // 60} HOUR + INTERVAL {minutes % 60} MINUTE)"
    return [f"INTERVAL {minutes} MINUTE", in_words, in_parts, f"INTERVAL '{minutes * 60}' SECOND"]


class Domain(NamedTuple):
    """Distances are counted in the least difference between two values of the type."""

    type: str
    # The values lie a few steps apart, so that many pairs fall on a bound or just beside it.
    step: int
    # Gives the SQL for the value at a distance from the origin.
    value: object
    # Gives the spellings of a distance, the plainest first.
    distances: object
    extremes: tuple = ()
    has_exact_gaps: bool = True


INFINITIES = ("'infinity'", "'-infinity'")
HALF_HOUR = 30 * 60 * 10**6
DOMAINS = {
    "integer": Domain("INTEGER", 5, lambda n: f"{n} - 10", integer_spellings),
    "bigint": Domain("BIGINT", 5, lambda n: f"{2**60 + n}", integer_spellings),
    "decimal": Domain("DECIMAL(9, 2)", 25, lambda n: f"{n} * 0.01", decimal_spellings),
    "date": Domain("DATE", 5, lambda n: f"DATE '2024-02-20' + {n}", integer_spellings, INFINITIES),
    "timestamp": Domain("TIMESTAMP", HALF_HOUR, lambda n: f"TIMESTAMP '2024-02-29 23:00' + to_microseconds({n})", interval_spellings, INFINITIES),
    "zoned": Domain("TIMESTAMPTZ", HALF_HOUR, lambda n: f"TIMESTAMPTZ '2026-03-29 00:00:00+00' + to_microseconds({n})", interval_spellings, INFINITIES, False),
    "double": Domain("DOUBLE", 10, lambda n: f"{n} / 100", decimal_spellings, (*INFINITIES, "'nan'"), False),
}  # fmt: skip


def timed_graph(con, rng, domain):
    """The graph g, with nodes v(id) and edges e(id, s, d, x). Half of them have some of the domain's extremes."""
    rare = ["NULL", *domain.extremes * rng.randrange(2)]

    def value():
        distance = rng.randrange(7) * domain.step + rng.choice([0, 0, 0, 1, -1])
        return rng.choice(rare) if rng.random() < 0.08 * len(rare) else domain.value(distance)

    edges = ", ".join(f"({n}, {rng.randrange(5)}, {rng.randrange(5)}, ({value()})::{domain.type})" for n in range(18))
    con.execute(f"CREATE OR REPLACE TABLE e AS FROM (VALUES {edges}) t(id, s, d, x)")
    table(con, "v", "id INT", [(n,) for n in range(5)])
    ends = "SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v"
    define(con, "g", f"VERTEX TABLES (v KEY (id)) EDGE TABLES (e KEY (id) {ends})")


class Bound(NamedTuple):
    """`t.x <symbol> PREV(t.x) + distance`"""

    symbol: str
    distance: int


def random_bounds(rng, domain, with_gaps=True):
    """An order or a least gap, and perhaps a greatest gap."""
    sign, least = rng.choice([1, 1, -1]), rng.choice([0, 0, 1, 2]) * with_gaps
    bounds = [Bound(rng.choice([">", ">="]), least * domain.step)]
    if with_gaps and rng.random() < 0.7:
        bounds.append(Bound(rng.choice(["<", "<=", "<="]), (least + rng.randint(1, 3)) * domain.step))
    return bounds if sign > 0 else [Bound(FLIPPED[symbol], -distance) for symbol, distance in bounds]


class Speller:
    """Writes bounds, taking only the given liberties."""

    def __init__(self, rng, domain, liberties):
        self.random, self.domain, self.liberties = rng, domain, liberties

    def takes(self, liberty):
        return liberty in self.liberties and self.random.random() < 0.6

    def wrapped(self, text):
        return f"({text})" if self.takes("parentheses") else text

    def this(self):
        return self.wrapped("t.x")

    def previous(self):
        return self.wrapped(f"PREV({self.this()})")

    def distance(self, distance):
        spellings = self.domain.distances(distance)
        return self.wrapped(self.random.choice(spellings) if self.takes("constants") else spellings[0])

    def shifted(self, term, distance):
        if distance == 0:
            return term
        if distance > 0 and self.takes("operand order"):
            return self.wrapped(f"{self.distance(distance)} + {term}")
        return self.wrapped(f"{term} {'+' if distance > 0 else '-'} {self.distance(abs(distance))}")

    def restricted(self, bound):
        """A strict bound as the inclusive one beside it, or the reverse."""
        if not self.takes("strict bounds"):
            return bound
        symbol, shift = {">": (">=", 1), ">=": (">", -1), "<": ("<=", -1), "<=": ("<", 1)}[bound.symbol]
        return Bound(symbol, bound.distance + shift)

    def sides(self, bound):
        symbol, distance = bound
        if not self.takes("moved terms"):
            return self.this(), symbol, self.shifted(self.previous(), distance)
        if self.random.random() < 0.5:
            return self.shifted(self.this(), -distance), symbol, self.previous()
        if distance >= 0:
            return self.wrapped(f"{self.this()} - {self.previous()}"), symbol, self.distance(distance)
        return self.wrapped(f"{self.previous()} - {self.this()}"), FLIPPED[symbol], self.distance(-distance)

    def comparison(self, bound):
        left, symbol, right = self.sides(bound)
        if self.takes("operand order"):
            left, symbol, right = right, FLIPPED[symbol], left
        return self.wrapped(
            f"NOT ({left} {NEGATED[symbol]} {right})" if self.takes("not") else f"{left} {symbol} {right}"
        )

    def condition(self, bounds):
        bounds = [self.restricted(bound) for bound in bounds]
        if {bound.symbol for bound in bounds} == {"<=", ">="} and self.takes("between"):
            low, high = (self.shifted(self.previous(), distance) for distance in sorted(b.distance for b in bounds))
            if self.takes("not"):
                return f"NOT ({self.this()} NOT BETWEEN {low} AND {high})"
            return self.wrapped(f"{self.this()} BETWEEN {low} AND {high}")
        if self.takes("operand order"):
            bounds.reverse()
        if self.takes("not") and self.random.random() < 0.5:
            failures = (self.comparison(Bound(NEGATED[symbol], distance)) for symbol, distance in bounds)
            return f"NOT ({' OR '.join(failures)})"
        return self.wrapped(" AND ".join(map(self.comparison, bounds)))
