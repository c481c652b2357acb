"""Evaluates GQL's clauses a row at a time, from their definitions. It shares nothing with the compiler.

A row maps names to values: a number, an `Element`, a tuple (a path, a group or a list) or None. A clause takes a list of
rows and returns one. Clauses print themselves as text.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pattern_oracle import Graph, Sequence, TooMany, candidates, holding

MOST_ROWS = 1000


class Expression(NamedTuple):
    text: str
    # Takes a row, or all the rows of a group if it is an aggregate.
    value: object
    is_aggregate: bool = False


@dataclass
class MatchClause:
    graph: Graph
    body: Sequence
    groups: list
    path: str = ""
    # A mode, or ALL SHORTEST.
    prefix: str = ""
    is_endless: bool = False
    is_optional: bool = False
    where: Expression | None = None
    # The new variables that it leaves out of its YIELD, and those that it names there.
    hidden: tuple = ()
    yielded: tuple = ()

    def __post_init__(self):
        mode = "" if self.prefix == "ALL SHORTEST" else self.prefix
        self.candidates = candidates(replace(self.graph, mode=mode, budget=3000), self.body)

    def __str__(self):
        path, where = self.path and f"{self.path} =", f"WHERE {self.where.text}" if self.where else ""
        yielded = f"YIELD {', '.join(self.yielded)}" if self.yielded else ""
        return f"{'OPTIONAL ' * self.is_optional}MATCH {path} {self.prefix} {self.body} {where} {yielded}"

    def selected(self, row):
        found = holding(self.candidates, row)
        if self.prefix != "ALL SHORTEST":
            return found
        lengths = defaultdict(list)
        for path, _ in found:
            lengths[path[0], path[-1]].append(len(path))
        return [(path, places) for path, places in found if len(path) == min(lengths[path[0], path[-1]])]

    def binding(self, path, places):
        bound = {name: path[place] for name, place in places}
        for group in self.groups:
            bound[group] = tuple(path[place] for name, place in sorted(places) if name == group)
        return bound | ({self.path: path} if self.path else {})

    def apply(self, rows):
        unmatched = dict.fromkeys({*self.body.singles(), *self.groups, self.path} - {""})
        result = []
        for row in rows:
            found = [self.binding(path, places) for path, places in self.selected(row)]
            if self.is_endless and not self.prefix:
                ends = {tuple((name, bound[name]) for name in sorted(self.body.singles())) for bound in found}
                found = map(dict, ends)
            joined = [
                row | bound for bound in found if all(row.get(name, bound[name]) == bound[name] for name in bound)
            ]
            kept = [after for after in joined if not self.where or self.where.value(after)]
            result += kept or [unmatched | row] * self.is_optional
        return [{name: value for name, value in row.items() if name not in self.hidden} for row in result]


@dataclass
class OptionalBlock:
    query: object
    names: list

    def __str__(self):
        return f"OPTIONAL {{ {self.query} }}"

    def apply(self, rows):
        return [after for row in rows for after in self.query.apply([row]) or [dict.fromkeys(self.names) | row]]


@dataclass
class Filter:
    condition: Expression

    def __str__(self):
        return f"FILTER {self.condition.text}"

    def apply(self, rows):
        return [row for row in rows if self.condition.value(row)]


@dataclass
class Let:
    name: str
    expression: Expression

    def __str__(self):
        return f"LET {self.name} = {self.expression.text}"

    def apply(self, rows):
        return [row | {self.name: self.expression.value(row)} for row in rows]


@dataclass
class For:
    name: str
    items: Expression
    counter: str = ""
    first: int = 1
    has_as: bool = False

    def __str__(self):
        counter = (
            self.counter and f" WITH {'ORDINALITY' if self.first else 'OFFSET'}{' AS' * self.has_as} {self.counter}"
        )
        return f"FOR {self.name} IN {self.items.text}{counter}"

    def apply(self, rows):
        return [
            row | {self.name: item} | ({self.counter: number} if self.counter else {})
            for row in rows
            for number, item in enumerate(self.items.value(row) or (), self.first)
        ]


@dataclass
class Return:
    items: dict
    is_distinct: bool = False
    # Names of items or of variables. None leaves the groups implied.
    group_by: list | None = None
    # Keeps the first so many rows, in the order of all the columns.
    limit: int | None = None

    def __str__(self):
        text = f"RETURN {'DISTINCT ' * self.is_distinct}"
        text += ", ".join(f"{item.text} AS {name}" for name, item in self.items.items())
        text += f" GROUP BY {', '.join(self.group_by)}" if self.group_by else ""
        order = ", ".join(f"{name} ASC NULLS LAST" for name in self.items)
        return text + (f" ORDER BY {order} LIMIT {self.limit}" if self.limit else "")

    def groups(self, rows):
        if not self.group_by and not any(item.is_aggregate for item in self.items.values()):
            return [[row] for row in rows]
        keys = self.group_by or [name for name, item in self.items.items() if not item.is_aggregate]
        groups = defaultdict(list)
        for row in rows:
            groups[tuple(self.items[key].value(row) if key in self.items else row[key] for key in keys)].append(row)
        return groups.values() if keys else [rows]

    def apply(self, rows):
        found = [
            tuple(item.value(group if item.is_aggregate else group[0]) for item in self.items.values())
            for group in self.groups(rows)
        ]
        found = list(set(found)) if self.is_distinct else found
        if self.limit:
            found = sorted(found, key=lambda values: [(value is None, value) for value in values])[: self.limit]
        return [dict(zip(self.items, values, strict=True)) for values in found]


@dataclass
class Linear:
    """Each clause takes the table that the one before made. Between whole queries, `separator` is NEXT."""

    clauses: list = field(default_factory=list)
    separator: str = " "

    def __str__(self):
        return self.separator.join(map(str, self.clauses))

    def apply(self, rows):
        for clause in self.clauses:
            rows = clause.apply(rows)
            if len(rows) > MOST_ROWS:
                raise TooMany
        return rows


@dataclass
class Call:
    query: object
    names: list
    # None shows the query every variable.
    visible: list | None = None
    is_optional: bool = False

    def __str__(self):
        listed = "" if self.visible is None else f"({', '.join(self.visible)}) "
        return f"{'OPTIONAL ' * self.is_optional}CALL {listed}{{ {self.query} }}"

    def apply(self, rows):
        result = []
        for row in rows:
            seen = row if self.visible is None else {name: row[name] for name in self.visible}
            found = self.query.apply([seen]) or [dict.fromkeys(self.names)] * self.is_optional
            result += [row | returned for returned in found]
        return result


@dataclass
class SetOperation:
    left: object
    operator: str
    right: object
    keeps_repeats: bool

    def __str__(self):
        return (
            f"{self.left} {self.operator}{' ALL' * (self.keeps_repeats and self.operator != 'OTHERWISE')} {self.right}"
        )

    def apply(self, rows):
        if self.operator == "OTHERWISE":
            return self.left.apply(rows) or self.right.apply(rows)
        sides = [[tuple(row.items()) for row in side.apply(rows)] for side in (self.left, self.right)]
        left, right = (Counter(side if self.keeps_repeats else set(side)) for side in sides)
        found = {"UNION": left + right, "INTERSECT": left & right, "EXCEPT": left - right}[self.operator]
        return [dict(row) for row in (found.elements() if self.keeps_repeats else found)]
