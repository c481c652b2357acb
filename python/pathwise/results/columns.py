"""Tells what kind of result this is, and which of its columns are an edge's ends, time and amount."""

import re
from dataclasses import dataclass
from enum import Enum, auto

from .relations import Column, Result

# Two columns are the ends if their names differ only in that one has a word of the first list, and one of the second.
STARTS = [
    "src",
    "sender",
    "payer",
    "debtor",
    "from",
    "source",
    "origin",
    "orig",
    "originator",
    "ordering",
    "remitter",
    "parent",
]
ENDS = [
    "dst",
    "receiver",
    "recipient",
    "payee",
    "creditor",
    "to",
    "target",
    "destination",
    "dest",
    "beneficiary",
    "child",
]
# A name of only these words numbers the row, and is no end.
ROW_WORDS = {
    "id",
    "rowid",
    "row",
    "edge",
    "transaction",
    "transfer",
    "payment",
    "tx",
    "txn",
    "hash",
    "ref",
    "reference",
    "no",
    "number",
}
# An amount with one of these words is not what the edge carries.
SIDE_AMOUNTS = {"fee", "fees", "tax", "balance", "charge", "commission", "gas"}
CURRENCY_WORDS = ["currency", "ccy", "asset", "token", "symbol"]
TIME_NAMES = ["ts", "time", "timestamp", "datetime", "date", "day", "departs", "departure", "step"]
ARRIVAL_NAMES = ["arrival", "arrives"]
AMOUNT_NAMES = ["amount", "amt", "weight", "quantity"]


class Shape(Enum):
    PATHS = auto()
    LEVELED = auto()
    FOREST = auto()
    EDGES = auto()


@dataclass(frozen=True)
class Chosen:
    """The columns that the user named. None leaves the choice to us, and False wants no such column."""

    src: str | None = None
    dst: str | None = None
    value: str | bool | None = None
    arrival: str | bool | None = None
    amount: str | bool | None = None
    currency: str | bool | None = None


@dataclass(frozen=True)
class EdgeColumns:
    src: Column
    dst: Column
    value: Column | None = None
    arrival: Column | None = None
    amount: Column | None = None
    # What `amount` is a part of, as a tainted amount is of its transfer.
    whole: Column | None = None
    # Taint has an edge's row once for each source, and these say for which.
    trace: tuple[Column, ...] = ()
    # Whether a row is a pair that some walk joins, and no edge.
    is_pairs: bool = False
    # Amounts that differ in this are never added up.
    currency: Column | None = None
    is_value_named: bool = False


def shape_of(result: Result, chosen: Chosen) -> Shape:
    if chosen.src is not None or chosen.dst is not None:
        return Shape.EDGES
    if result.has("nodes") and (result["nodes"].is_list or not named_ends(result.columns)):
        return Shape.PATHS
    if result.has("src", "src_level", "dst", "dst_level"):
        return Shape.LEVELED
    return Shape.FOREST if result.has("node", "parent") else Shape.EDGES


def words(column: Column) -> list[str]:
    """Of `from_id`, `FromNodeId` or `nameOrig`."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", column.name)]


def named_ends(columns: list[Column]) -> tuple[Column, Column] | None:
    keys = [column for column in columns if not column.is_nested and not column.is_time]
    by_words = {tuple(words(column)): column for column in reversed(keys)}
    pairs = [
        (column, by_words[partner])
        for start in STARTS
        for column in keys
        if start in words(column)
        for end in ENDS
        if (partner := tuple(end if word == start else word for word in words(column))) in by_words
    ]
    # Of `from_bank`, `from_account` and `from_balance`, the account is the node.
    plain = {"id", "node", "account", "address", "key", "stop"}
    return min(pairs, key=lambda pair: len(set(words(pair[0])) - plain), default=None)


def ends(result: Result, chosen: Chosen) -> tuple[Column, Column]:
    if chosen.src is not None and chosen.dst is not None:
        return named(result, "src", chosen.src), named(result, "dst", chosen.dst)
    if chosen.src is not None or chosen.dst is not None:
        raise result.error("give both src and dst, or neither")
    if pair := named_ends(result.columns):
        return pair
    first = [column for column in result.columns if not ROW_WORDS.issuperset(words(column) or [""])][:2]
    # What a function gives for each node, such as (node, component, size), is no table of edges.
    if len(first) == 2 and first[0].type == first[1].type and not first[0].is_nested and not result.has("node"):
        result.notices.append("The ends were guessed from the order of the columns; name them with src= and dst=.")
        return first[0], first[1]
    raise result.error(
        f"cannot tell which of the columns {', '.join(result.relation.columns)} are the ends of an edge; name them "
        "with src= and dst=, or give it the result of pgq.paths, or a pattern's with vertices(p) AS nodes"
    )


def named(result: Result, argument: str, name: object) -> Column:
    if not isinstance(name, str):
        raise result.error(f"{argument} must be the name of a column, not {name!r}")
    return result[name]


def is_ordered(column: Column) -> bool:
    return column.is_number or column.is_time or column.type.id == "struct"


def optional(result: Result, argument: str, name: str | bool | None, guesses: list[Column]) -> Column | None:
    """The column that the user named, or else the first of the guesses that has a type for the job."""
    if name is False:
        return None
    wanted = "numbers" if argument == "amount" else "numbers or times"
    candidates = guesses if name is None else [named(result, argument, name)]
    for column in candidates:
        if column.is_number if argument == "amount" else is_ordered(column):
            return column
    if name is not None:
        raise result.error(f"{argument} needs {wanted}, but {name} is {candidates[0].type}; cast it in the query")
    if text := [column.name for column in candidates if column.type.id == "varchar"]:
        result.notices.append(f"The column {text[0]} is text, so it is not used; cast it to {wanted}.")
    return None


def edge_columns(result: Result, chosen: Chosen) -> EdgeColumns:
    src, dst = ends(result, chosen)
    taken = {name.lower() for name in (chosen.value, chosen.arrival, chosen.amount) if isinstance(name, str)}
    free = [column for column in result.columns if column not in (src, dst) and column.name.lower() not in taken]

    def called(*names: str) -> list[Column]:
        return [column for name in names for column in free if column.name.lower() == name]

    def with_word(*names: str) -> list[Column]:
        return [column for name in names for column in free if name in words(column)]

    is_ours = result.has("src", "dst", "value") and any(map(result.has, ("edge_id", "tainted", "flow")))
    is_pairs = (src.name, dst.name) == ("source", "target") and bool(called("last_value", "held", "paths", "hops"))
    parts = called("tainted", "flow", "held")
    times = [column for column in free if column.is_time and column.type.id != "interval"]
    if is_ours or is_pairs:
        # What a node holds at the end has nothing to do with when the first of it came.
        values = called("value", "last_value")
    else:
        values = [*called(*TIME_NAMES), *times, *with_word("timestamp", "time", "date"), *called("value")]
        # The finest time orders best, as `ts` does beside `day`.
        values.sort(key=lambda column: not column.type.id.startswith("timestamp"))
    arrivals = [column for column in called(*ARRIVAL_NAMES) if is_ordered(column)]
    value = optional(result, "value", chosen.value, [column for column in values if column not in arrivals])
    arrival = optional(result, "arrival", chosen.arrival, [own for own in arrivals if value and own.type == value.type])
    if arrival and not (value and (value.type == arrival.type or (value.is_number and arrival.is_number))):
        raise result.error("arrival needs a value of the same type; name that with value=")
    others = [column for column in with_word("amount", "amt") if SIDE_AMOUNTS.isdisjoint(words(column))]
    # Beside a time, as on a blockchain, `value` is the amount.
    amounts = [*parts, *called(*AMOUNT_NAMES), *others, *called("value")]
    amount = optional(result, "amount", chosen.amount, [column for column in amounts if column != value])
    is_part = amount is not None and amount.name.lower() in ("tainted", "flow")
    whole = next((column for column in called("amount") if is_part and column.is_number), None)
    trace = called("source", "start", "until") if result.has("tainted") and called("source") else []
    currency = currency_of(result, chosen, amount, with_word(*CURRENCY_WORDS))
    return EdgeColumns(src, dst, value, arrival, amount, whole, tuple(trace), is_pairs, currency, bool(chosen.value))


def currency_of(result: Result, chosen: Chosen, amount: Column | None, guesses: list[Column]) -> Column | None:
    """Of several, the one nearest to the amount, and after it rather than before."""
    if amount is None or chosen.currency is False:
        return None
    if chosen.currency is not None:
        return named(result, "currency", chosen.currency)
    place = result.columns.index
    texts = [column for column in guesses if column.type.id in ("varchar", "enum")]
    return min(texts, key=lambda column: abs(place(column) - place(amount) - 0.1), default=None)


ALIKE_PATHS = (
    "Some paths look the same, so equal edges on them count as one, and a count or a sum may be too low. "
    "To count every row, show the edges themselves, as from pgq.subgraph or pgq.taint_edges."
)


@dataclass(frozen=True)
class PathColumns:
    """Lists, with an item for each node or for each edge."""

    nodes: Column
    values: Column | None
    arrivals: Column | None
    ids: Column | None
    amounts: Column | None
    is_value_named: bool


def path_columns(result: Result, chosen: Chosen) -> PathColumns:
    if not result["nodes"].is_list and result.relation.filter(f"{result['nodes'].sql} IS NOT NULL").limit(1).fetchall():
        raise result.error("the column nodes must be a list of each path's keys")

    def along(argument: str, name: str | bool | None, *usual: str) -> Column | None:
        if name is None:
            return next((result[own] for own in usual if result.has(own) and result[own].is_list), None)
        column = None if name is False else named(result, argument, name)
        if column and not column.is_list:
            raise result.error(f"for paths, {argument} must name a list of one item for each edge, such as edge_ids")
        return column

    amounts = along("amount", chosen.amount, "edge_amounts", "amounts")
    if amounts and not amounts.item("").is_number:
        if chosen.amount is not None:
            raise result.error(f"amount needs numbers, but {amounts.name} is {amounts.type}; cast it in the query")
        amounts = None
    ids = along("id", None, "edge_ids")
    values, arrivals = along("value", chosen.value, "edge_values"), along("arrival", chosen.arrival, "edge_arrivals")
    return PathColumns(
        result["nodes"], values, arrivals, None if ids in (amounts, values) else ids, amounts, bool(chosen.value)
    )
