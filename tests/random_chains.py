"""Random chains with conditions between their edges, and small banks to run them on."""

import operator
import random

from chain_oracle import Account, Chain, Leg, Term, Total, Transfer
from ferries import define
from random_patterns import OPERATORS
from support import table

ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
PLACES = {"": -1, "PREV": -2, "FIRST": 0, "LAST": -1}
SELECTORS = ["ANY SHORTEST", "ALL SHORTEST", "SHORTEST 2", "ANY CHEAPEST", "ALL CHEAPEST", "ALL CHEAPEST"]
REPEATS = [(1, None)] * 4 + [(2, None), (2, None), (0, None), (1, 3), (2, 3), (2, 4), (0, 2)]
# Equality and strict orders leave few paths, so the others come more often.
SYMBOLS = ["<", ">", "=", "<>", "<>", "<=", "<=", ">=", ">=", ">="]


def define_bank(con):
    ends = "SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v"
    define(con, "g", f"VERTEX TABLES (v KEY (id)) EDGE TABLES (e KEY (id) {ends})")


def random_bank(con, rng):
    size = rng.randint(3, 5)
    accounts = [Account(number, rng.choice([0, 1, 1, 2, 3, None])) for number in range(size)]
    columns = [range(size), range(size), range(5), range(3), [0, 1, 1, 2, 3], [1, 2, 2, 3, 4, 4, 0, -2, None]]
    columns.append([0, 0, 0, 1, 1, None])
    transfers = [Transfer(number, *map(rng.choice, columns)) for number in range(2 * size + rng.randint(0, 2))]
    table(con, "v", "id INT, flagged INT", accounts)
    table(con, "e", ", ".join(f"{name} INT" for name in Transfer._fields), transfers)
    return accounts, transfers


def constant(number):
    return Term(str(number), lambda bound: number)


def read(name, column, function=""):
    def value(bound):
        return getattr(bound[name][PLACES[function]], column) if name in bound else None

    return Term(f"{function}({name}.{column})" if function else f"{name}.{column}", value)


def strict(template, function, *terms):
    """NULL if any of the terms is."""

    def value(bound):
        values = [term.value(bound) for term in terms]
        return None if None in values else function(*values)

    return Term(template.format(*(term.text for term in terms)), value)


def binary(left, symbol, right):
    return strict(f"{{}} {symbol} {{}}", (OPERATORS | ARITHMETIC)[symbol], left, right)


def row(*terms):
    return strict("({}, {})", lambda *values: values, *terms)


def negation(term):
    return strict("NOT ({})", operator.not_, term)


def either(left, right):
    def value(bound):
        values = [left.value(bound), right.value(bound)]
        return True if True in values else None if None in values else False

    return Term(f"({left.text} OR {right.text})", value)


def between(term, low, high):
    outside = either(binary(term, "<", low), binary(term, ">", high))
    return Term(f"{term.text} BETWEEN {low.text} AND {high.text}", negation(outside).value)


def coalesce(term, number):
    return Term(f"coalesce({term.text}, {number})", lambda bound: number if (own := term.value(bound)) is None else own)


class RandomChain:
    """`read_later` has the edge variables that a condition of a later leg reads."""

    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.read_later = set()
        selector = rng.choice(SELECTORS) if rng.random() < 0.4 else ""
        self.chain = chain = Chain([], selector, rng.choice([""] * 7 + ["TRAIL", "ACYCLIC", "SIMPLE"]))
        length = rng.choice([1, 1, 1, 2, 2, 2, 3])
        for index in range(length):
            chain.legs.append(self.leg(index, length))
        for leg in chain.legs:
            if leg.repeats and rng.random() < 0.2:
                column = "fee" if chain.is_endless() else rng.choice(["fee", "amount", "amount", "kind"])
                leg.total = Total(rng.choice(list(leg.arrows)), column, rng.choice(["<", "<="]), rng.randint(1, 6))
        if "CHEAPEST" in selector:
            # An edge of no cost could make the cheapest walks endless.
            chain.cost = int(chain.is_endless())

    def leg(self, index, length):
        rng, is_last = self.random, index == length - 1
        is_repeated = length == 1 or rng.random() < 0.7
        names = [f"t{index}"] + [f"u{index}"] * (is_repeated and rng.random() < 0.12)
        leg = Leg({name: rng.choice(["->"] * 6 + ["<-", "-"]) for name in names})
        leg.end = rng.choice(["b", "b", "b", "b", "a"] if is_last else ["", f"m{index}"])
        if is_repeated:
            leg.repeats = rng.choice(REPEATS)
            leg.conditions += [self.link(names) for _ in range(rng.choice([0, 1, 1, 2, 2, 3][: 7 - length]))]
            leg.conditions += [self.with_first(names)] if rng.random() < 0.25 else []
        if rng.random() < 0.2:
            leg.conditions.append(self.window(rng.choice(names), read("a", "flagged")))
        if index and rng.random() < 0.8:
            leg.conditions.append(self.window(rng.choice(names), self.earlier()))
        if index and leg.end not in ("", "a") and rng.random() < 0.1:
            leg.end_conditions.append(self.compared(read(leg.end, "flagged"), self.earlier()))
        rng.shuffle(leg.conditions)
        return leg

    def earlier(self):
        rng = self.random
        leg = rng.choice([*self.chain.legs, self.chain.legs[-1]])
        function = rng.choice(["LAST", "LAST", "FIRST"]) if leg.repeats else ""
        name = rng.choice(list(leg.arrows))
        self.read_later.add(name)
        return read(name, rng.choice(["ts", "ts", "ts", "amount"]), function)

    def compared(self, left, right):
        rng = self.random
        condition = binary(*rng.choice([(left, rng.choice(SYMBOLS), right), (right, rng.choice(SYMBOLS), left)]))
        return negation(condition) if rng.random() < 0.12 else condition

    def computed(self, term):
        return self.random.choice([term] * 5 + [
            binary(term, "+", constant(1)),
            binary(constant(3), "-", term),
            binary(constant(0.5), "*", term),
            strict("abs({})", abs, term),
            coalesce(term, 1),
        ])  # fmt: skip

    def window(self, name, start):
        ts, end = read(name, "ts"), binary(start, "+", constant(self.random.randint(1, 3)))
        return self.random.choice([
            binary(ts, ">", start),
            binary(ts, ">=", start),
            binary(ts, "<", end),
            binary(ts, "<=", end),
            between(ts, start, end),
            self.compared(read(name, "amount"), self.computed(start)),
        ])  # fmt: skip

    def with_first(self, names):
        rng = self.random
        name, column = rng.choice(names), rng.choice(["ts", "amount", "kind"])
        first = read(rng.choice(names), column, "FIRST")
        return rng.choice([
            binary(read(name, "ts"), "<=", binary(read(name, "ts", "FIRST"), "+", constant(rng.randint(0, 3)))),
            self.window(name, read(name, "ts", "FIRST")),
            self.compared(read(name, column), self.computed(first)),
            self.compared(binary(read(name, column), "+", first), read(name, column, "PREV")),
        ])  # fmt: skip

    def link(self, names):
        """A condition between consecutive repetitions."""
        rng = self.random
        name, other = rng.choice(names), rng.choice(names)

        def this(column):
            return read(name, column)

        def previous(column):
            return read(other, column, "PREV")

        def comparison():
            column, second = rng.choices(["ts", "seq", "fee", "amount", "kind"], k=2)
            return self.compared(self.computed(this(column)), self.computed(previous(rng.choice([column, second]))))

        low, high = (binary(constant(ratio), "*", previous("amount")) for ratio in (0.5, rng.choice([1, 1.5, 2])))
        ratio = between(this("amount"), low, high)
        return rng.choice([
            binary(this("ts"), rng.choice([">", ">=", ">=", "<="]), previous("ts")),
            between(this("ts"), previous("ts"), binary(previous("ts"), "+", constant(2))),
            binary(this("kind"), "=", previous("kind")),
            rng.choice([ratio, ratio, negation(ratio)]),
            self.compared(row(this("seq"), this("ts")), row(previous("seq"), previous("ts"))),
            self.compared(binary(this("ts"), "+", this("fee")), binary(previous("ts"), "+", previous("seq"))),
            comparison(),
            comparison(),
            comparison(),
            # No side of these reads one edge alone.
            either(comparison(), comparison()),
            self.compared(binary(this("amount"), "*", previous("fee")), constant(rng.choice([0, 2, 4]))),
        ])  # fmt: skip


class RandomWaypoints(RandomChain):
    """Under a selector or a mode, two or three legs that each keep up the order of the one before."""

    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.chain = chain = Chain([], rng.choice(SELECTORS), rng.choice(["", "", "", "TRAIL", "ACYCLIC", "SIMPLE"]))
        chain.selector = "" if chain.mode and rng.random() < 0.5 else chain.selector
        length, symbols = rng.choice([2, 2, 3]), rng.choice([[">", ">=", ">="], ["<", "<=", "<="]])
        column, repeated = rng.choice(["ts", "ts", "amount"]), rng.randrange(length)
        for index in range(length):
            name, is_last = f"t{index}", index == length - 1
            leg = Leg(
                {name: rng.choice(["->"] * 4 + ["<-", "-"])}, end="b" if is_last else rng.choice(["", f"m{index}"])
            )
            leg.repeats = rng.choice([(1, None), (1, None), (2, None), (1, 3)] + [None, None] * (index != repeated))
            this, previous = read(name, column), read(name, column, "PREV")
            if leg.repeats:
                leg.conditions.append(binary(this, rng.choice(symbols), previous))
                gap = between(binary(this, "-", previous), constant(-2), constant(2))
                leg.conditions += rng.choice([[], [], [gap], [self.link([name])]])
            if index:
                last = read(f"t{index - 1}", column, "LAST" if chain.legs[-1].repeats else "")
                symbol = rng.choice(symbols)
                swapped = symbol.translate(str.maketrans("<>", "><"))
                leg.conditions.append(rng.choice([binary(this, symbol, last), binary(last, swapped, this)]))
            rng.shuffle(leg.conditions)
            chain.legs.append(leg)
        chain.cost = 1 if "CHEAPEST" in chain.selector else None
