"""Random GQL queries over the graphs of random_patterns.py, each with one right answer.

A scope maps each variable to its kind: node, edge, path, group, list or number. A new variable takes the first name that
is not in scope, so names come back with another meaning wherever GQL allows it.
"""

import operator
from functools import reduce
from itertools import count

from gql_oracle import Call, Expression, Filter, For, Let, Linear, MatchClause, OptionalBlock, Return, SetOperation
from pattern_oracle import Condition, Edge, Node, Repeat, Sequence
from random_patterns import OPERATORS, compared

# Each takes the values that are not NULL, of which there is at least one.
FOLDS = {"sum": sum, "min": min, "max": max, "bit_or": lambda values: reduce(operator.or_, values)}


def variable(name):
    return Expression(name, lambda row: row[name])


def constant(number):
    return Expression(str(number), lambda _: number)


def lenient(text, function, *operands):
    """`text` has a {} for each operand."""
    return Expression(
        text.format(*(operand.text for operand in operands)),
        lambda row: function(*(operand.value(row) for operand in operands)),
    )


def strict(text, function, *operands):
    """NULL if any operand is."""
    return lenient(text, lambda *values: None if None in values else function(*values), *operands)


def present(values):
    return [value for value in values if value is not None]


def folded(name, values):
    return FOLDS[name](present(values)) if present(values) else None


def either(left, right):
    return True if left or right else None if None in (left, right) else False


def printed(expression, kind):
    """An element or a path as ids, which can be compared with the oracle's."""
    if kind == "path":
        return strict("element_id({})", lambda path: tuple(element.id for element in path), expression)
    return strict("element_id({})", lambda element: element.id, expression) if kind in ("node", "edge") else expression


def having(scope, *kinds):
    return [name for name, kind in scope.items() if kind in kinds]


def declare(scope, kind):
    name = next(f"v{number}" for number in count() if f"v{number}" not in scope)
    scope[name] = kind
    return name


class Generator:
    def __init__(self, graph, rng):
        self.graph, self.random, self.aliases = graph, rng, (f"r{number}" for number in count())
        # Whether an expression of numbers is being made, inside which no further query may start.
        self.is_in_query = False

    def chance(self, probability):
        return self.random.random() < probability

    def reading(self, scope):
        """A number that depends on the row."""
        name = self.random.choice(having(scope, "node", "edge", "path", "group", "number"))
        fold = self.random.choice(["sum", "min", "max"])
        return {
            "number": variable(name),
            "path": strict("path_length({})", lambda path: len(path) // 2, variable(name)),
            "group": strict(fold + "({}.k)", lambda group: folded(fold, [edge.k for edge in group]), variable(name)),
        }.get(scope[name], strict("{}.k", lambda element: element.k, variable(name)))

    def number(self, scope):
        form, small = self.random.random(), constant(self.random.randrange(4))
        if form < 0.15:
            return strict("({} + {})", operator.add, self.reading(scope), self.number(scope))
        if form < 0.3:
            return lenient("coalesce({}, {})", lambda *values: present(values)[0], self.reading(scope), small)
        if form < 0.38 and not self.is_in_query:
            return self.inner_query(scope, "number")
        if form < 0.43:
            value, name = self.reading(scope), self.random.choice(["z", *having(scope, "number")])
            return strict(f"LET {name} = {{}} IN {name} * {name} END", lambda own: own * own, value)
        if form < 0.48:
            return strict(self.random.choice(["size({})", "cardinality({})::BIGINT"]), len, self.number_list(scope))
        return self.reading(scope)

    def inner_query(self, scope, kind):
        """COUNT or VALUE for a number, and ARRAY for a list."""
        self.is_in_query, scope = True, dict(scope)
        query, value = Linear([self.match(scope, 2, is_optional=False)]), self.number(scope)
        self.is_in_query, form = False, self.random.random()

        def values(row):
            return sorted((value.value(own) for own in query.apply([row])), key=lambda own: (own is None, own))

        ordered = f"{query} RETURN {value.text} AS found ORDER BY found"
        if kind == "list":
            return Expression(f"ARRAY {{ {ordered} }}", lambda row: tuple(values(row)))
        if form < 0.5:
            return Expression(f"COUNT {{ {query} }}", lambda row: len(query.apply([row])))
        return Expression(f"VALUE {{ {ordered} LIMIT 1 }}", lambda row: next(iter(values(row)), None))

    def number_list(self, scope):
        names = having(scope, "group", "list")
        if not self.is_in_query and self.chance(0.1):
            return self.inner_query(scope, "list")
        if not names or self.chance(0.3):
            return lenient("[{}, {}]", lambda *values: values, self.number(scope), constant(self.random.randrange(3)))
        name = self.random.choice(names)
        if scope[name] == "list":
            return variable(name)
        return strict("{}.k", lambda group: tuple(edge.k for edge in group), variable(name))

    def test(self, scope, depth):
        rng, form = self.random, self.random.random()
        if form < 0.25 and depth < 2:
            return self.exists(scope, depth + 1)
        if form < 0.5:
            name = variable(rng.choice(having(scope, "node", "edge", "path", "number")))
            if self.chance(0.4):
                return lenient("{} IS NULL", lambda value: value is None, name)
            return lenient("{} IS NOT NULL", lambda value: value is not None, name)
        if form < 0.6 and len(nodes := having(scope, "node")) > 1:
            symbol = rng.choice(["=", "<>", "<>"])
            return strict(f"{{}} {symbol} {{}}", OPERATORS[symbol], *map(variable, rng.sample(nodes, 2)))
        if form < 0.68:
            return strict("NOT ({})", operator.not_, self.test(scope, depth))
        if form < 0.72:
            return strict("(({}) XOR {})", operator.ne, self.test(scope, depth), self.test(scope, depth))
        if form < 0.8:
            return lenient("({} OR {})", either, self.test(scope, depth), self.test(scope, depth))
        symbol, other = rng.choice(list(OPERATORS)), self.number(scope) if self.chance(0.4) else constant(1)
        return strict(f"{{}} {symbol} {{}}", OPERATORS[symbol], self.number(scope), other)

    def exists(self, scope, depth):
        scope = dict(scope)
        query = Linear([self.match(scope, depth, is_optional=False)])
        if self.chance(0.3):
            query.clauses += [self.clause(scope, depth), self.returned(scope, ["number"])]
        return Expression(f"EXISTS {{ {query} }}", lambda row: bool(query.apply([row])))

    def repeated_conditions(self, edge, outer):
        symbol, form = self.random.choice(list(OPERATORS)), self.random.random()
        if form < 0.3:
            return [compared(edge, symbol, edge, is_previous=True)]
        if form < 0.5 and outer:
            own = strict("{}.k", lambda element: element.k, variable(edge))
            test = strict(f"{{}} {symbol} {{}}", OPERATORS[symbol], own, self.reading(outer))
            return [Condition(test.text, lambda scope, _: test.value(scope))]
        return []

    def match(self, scope, depth, is_optional):
        rng, bound, earlier = self.random, having(scope, "node"), list(scope)
        outer = {name: scope[name] for name in having(scope, "node", "edge", "number")}

        def node(chance_of_bound):
            name = rng.choice(bound) if bound and self.chance(chance_of_bound) else declare(scope, "node")
            return Node(name, rng.choice(["u"] + [""] * 7))

        first, groups, prefix = node(0.7), [], ""
        least, most = rng.choice([(1, 1)] * 4 + [(0, 1), (0, 2), (1, 2), (2, 2), (0, None), (1, None), (1, None)])
        arrow, label = rng.choice(["->", "->", "<-"] + ["-"] * (most is not None)), rng.choice(["", "", "x"])
        if (least, most) == (1, 1):
            leg = Edge(declare(scope, "edge") if self.chance(0.5) else "", label, arrow)
        else:
            prefix = rng.choice(["", "", "", "TRAIL", "ACYCLIC", "ALL SHORTEST"])
            groups = [declare(scope, "group")]
            conditions = self.repeated_conditions(groups[0], {} if prefix == "ALL SHORTEST" else outer)
            leg = Repeat(Sequence([Edge(groups[0], label, arrow)], conditions), least, most)
        body, path = Sequence([first, leg, node(0.2)]), ""
        if most is None and not prefix:
            scope[groups[0]] = "unreadable"
        elif self.chance(0.4):
            path = declare(scope, "path")
        where, hidden = self.test(scope, depth) if self.chance(0.2) else None, []
        if self.chance(0.1):
            hidden = [name for name in scope if name not in earlier and name != first.name and self.chance(0.6)]
        yielded = [first.name] + [name for name in scope if name not in [*earlier, *hidden]] if hidden else []
        for name in hidden:
            del scope[name]
        return MatchClause(self.graph, body, groups, path, prefix, most is None, is_optional, where, hidden, yielded)

    def optional_block(self, scope, depth):
        earlier, query = (
            list(scope),
            Linear([self.match(scope, depth + 1, is_optional=self.chance(0.2)) for _ in range(2)]),
        )
        return OptionalBlock(query, [name for name in scope if name not in earlier])

    def let(self, scope, depth):
        form, lists = self.random.random(), having(scope, "list")
        if form < 0.5 and lists:
            fold = self.random.choice(["sum", "min", "max"])
            kind = "number"
            value = strict(fold + "({})", lambda items: folded(fold, items), variable(self.random.choice(lists)))
        elif form < 0.2:
            kind, value = "number", strict("({})::INT", int, self.test(scope, depth))
        else:
            kind = self.random.choice(["number", "list", *scope.values()])
            kind = {"group": "list", "unreadable": "number"}.get(kind, kind)
            value = self.value(scope, kind)
        return Let(declare(scope, kind), value)

    def call(self, scope, depth):
        visible = None
        if self.chance(0.6):
            visible = [name for name, kind in scope.items() if kind != "unreadable" and self.chance(0.5)]
        inner = dict(scope) if visible is None else {name: scope[name] for name in visible}
        query, columns = self.composite(inner, depth + 1)
        scope.update(columns)
        return Call(query, list(columns), visible, is_optional=self.chance(0.4))

    def clause(self, scope, depth):
        form = self.random.random()
        if form < 0.07:
            return self.optional_block(scope, depth)
        if form < 0.4:
            return self.match(scope, depth, is_optional=form < 0.28)
        if form < 0.55:
            return Filter(self.test(scope, depth))
        if form < 0.72:
            return self.let(scope, depth)
        if form < 0.82 or depth > 0:
            items, name = self.number_list(scope), declare(scope, "number")
            counter = declare(scope, "number") if self.chance(0.5) else ""
            return For(name, items, counter, self.random.randrange(2), has_as=self.chance(0.5))
        return self.call(scope, depth)

    def value(self, scope, kind):
        if kind in ("number", "list"):
            return self.number(scope) if kind == "number" else self.number_list(scope)
        return variable(self.random.choice(having(scope, kind)))

    def aggregate(self, scope, kind):
        def over_rows(text, function, operand):
            return Expression(
                text.format(operand.text), lambda rows: function([operand.value(row) for row in rows]), True
            )

        form = self.random.random()
        if kind == "list":
            text = f"list_sort({self.random.choice(['collect_list', 'collect'])}({{}}))"
            return over_rows(text, lambda values: tuple(sorted(present(values))), self.number(scope))
        if form < 0.3:
            return Expression("count(*)", len, True)
        counted = variable(self.random.choice(having(scope, "node", "edge", "path", "number")))
        if form < 0.45:
            return over_rows("count({})", lambda values: len(present(values)), counted)
        if form < 0.6:
            return over_rows("count(DISTINCT {})", lambda values: len(set(present(values))), counted)
        fold = self.random.choice(list(FOLDS))
        return over_rows(fold + "({})", lambda values: folded(fold, values), self.number(scope))

    def returned(self, scope, kinds, names=None, is_last=False):
        items, is_grouped = {}, self.chance(0.4)
        for name, kind in zip(names or self.aliases, kinds, strict=False):
            if is_grouped and kind in ("number", "list") and self.chance(0.7):
                items[name] = self.aggregate(scope, kind)
            else:
                items[name] = printed(self.value(scope, kind), kind) if is_last else self.value(scope, kind)
        clause = Return(items, is_distinct=self.chance(0.3))
        if is_grouped and self.chance(0.5):
            clause.group_by = [name for name, item in items.items() if not item.is_aggregate]
            clause.group_by += self.random.sample(having(scope, "node", "edge", "number"), self.random.randrange(2))
        if set(kinds) == {"number"} and self.chance(0.25):
            clause.limit = self.random.randint(1, 3)
        return clause

    def clauses(self, scope, depth):
        """They leave a node in scope."""
        needs_match = not having(scope, "node") or self.chance(0.7)
        found = [self.match(scope, depth, is_optional=bool(scope) and self.chance(0.3))] if needs_match else []
        return found + [
            self.clause(scope, depth) for _ in range(self.random.choice([0, 0, 1] if depth else [0, 1, 1, 2]))
        ]

    def composite(self, scope, depth, is_last=False):
        """A query that ends in RETURN, or several with set operators between them, and the scope that it returns."""
        rng = self.random
        scopes = [dict(scope) for _ in range(rng.choice([1] * 9 + [2, 2, 3]))]
        branches = [self.clauses(inner, depth + (len(scopes) > 1)) for inner in scopes]
        shared = [kind for kind in ("node", "node", "edge", "path") if all(having(inner, kind) for inner in scopes)]
        kinds = rng.choices(["number"] * 4 + ["list", *shared], k=rng.randint(1, 3))
        names = [next(self.aliases) for _ in kinds]
        query = None
        for inner, clauses in zip(scopes, branches, strict=True):
            last = self.returned(inner, kinds, names, is_last)
            # After a set operator, it would not be plain which rows a LIMIT cuts.
            last.limit = last.limit if len(scopes) == 1 else None
            branch, word = Linear([*clauses, last]), rng.choice(["UNION", "UNION", "INTERSECT", "EXCEPT", "OTHERWISE"])
            query = SetOperation(query, word, branch, self.chance(0.5)) if query else branch
        return query, dict(zip(names, kinds, strict=True))


def random_gql(graph, rng):
    """The text of a query on the graph g, and its rows. Raises `TooMany` if the oracle cannot list them."""
    generator, scope, query = Generator(graph, rng), {}, Linear(separator=" NEXT ")
    for is_last in rng.choice([[True], [True], [False, True]]):
        part, scope = generator.composite(scope, 0, is_last)
        query.clauses.append(part)
    return " ".join(f"USE g {query}".split()), [tuple(row.values()) for row in query.apply([{}])]
