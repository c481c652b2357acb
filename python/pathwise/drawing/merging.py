"""Has DuckDB merge all the rows of a table of edges, so that each count and sum is whole, however few are shown."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from ..results.columns import EdgeColumns
from ..results.relations import Column, Relation, literal, sql_or_null
from ..results.spelling import spell_range
from .links import Fan, Link, Sums

# The same node pair has a link for each source of a taint, and for each currency.
APART = "trace, currency"


@dataclass(frozen=True)
class Largest:
    """`links` are in time order. `skipped` rows have NULL at an end, and `blanks` are rows of the links with no amount."""

    links: list[Link]
    is_cut: bool
    skipped: int
    blanks: int


@dataclass(frozen=True)
class Totals:
    links: int
    # Of the links' amounts, without their signs.
    size: float | None
    fans: dict[Fan, Sums]


def merged(edges: Relation, columns: EdgeColumns, merge: bool) -> Relation:
    """A row for each link, and one whose `src` is NULL for all the rows that are no edge."""
    is_edge = f"{columns.src.sql} IS NOT NULL AND {columns.dst.sql} IS NOT NULL"
    groups = {
        "src": columns.src.sql,
        "dst": columns.dst.sql,
        "trace": f"[{', '.join(column.as_key for column in columns.trace)}]" if columns.trace else "NULL::VARCHAR",
        "currency": columns.currency.as_key if columns.currency else "NULL::VARCHAR",
        "number": "NULL::BIGINT" if merge else "row_number() OVER ()",
    }
    measures = {
        "part": columns.amount,
        "entire": columns.whole,
        "value": columns.value,
        "arrival": columns.arrival or columns.value,
    }
    selected = [f"if({is_edge}, {sql}, NULL) AS {name}" for name, sql in groups.items()]
    selected += [f"{sql_or_null(column)} AS {name}" for name, column in measures.items()]
    sums = (
        "count(*) AS edges, count(*) - count(part) AS blanks, sum(part) AS amount, sum(entire) AS whole, "
        "min(value) AS leaves, max(arrival) AS lands"
    )
    return edges.project(", ".join(selected)).aggregate(f"src, dst, {APART}, {sums}", ", ".join(groups))


def keys(columns: EdgeColumns) -> tuple[str, str]:
    return columns.src.read_as("src").as_key, columns.dst.read_as("dst").as_key


def largest(links: Relation, columns: EdgeColumns, limit: int) -> Largest:
    def for_python(column: Column | None, name: str) -> str:
        return column.read_as(name).for_python if column else "NULL"

    size, ties = "abs(amount::DOUBLE) DESC NULLS LAST", f"src ASC, dst ASC, {APART}"
    by_size = f"src IS NULL DESC, {size}, edges DESC, leaves ASC NULLS LAST, {ties}"
    times = f"{for_python(columns.value, 'leaves')}, {for_python(columns.arrival or columns.value, 'lands')}"
    places = (
        f"row_number() OVER (ORDER BY {by_size}), row_number() OVER (ORDER BY leaves ASC NULLS LAST, {size}, {ties})"
    )
    selected = f"{places}, blanks, {', '.join(keys(columns))}, {APART}, edges, amount, whole, {times}"
    rows: list[Any] = sorted(links.order(by_size).limit(limit + 2).project(selected).fetchall())
    skipped = rows.pop(0)[7] if rows and rows[0][3] is None else 0
    shown, blanks = [], 0
    for _, _, blank, start, end, trace, currency, *sums, first, last in sorted(rows[:limit], key=lambda row: row[1]):
        details = () if first is None else (spell_range(first, last),)
        count, amount, whole = sums
        shown.append(Link(start, end, count, amount, whole, details, tuple(trace or ()), currency))
        blanks += blank
    return Largest(shown, len(rows) > limit, skipped, blanks if columns.amount else 0)


def totals(links: Relation, columns: EdgeColumns, hubs: Collection[str]) -> Totals:
    """Reads all the rows once more. `fans` has all that leaves each hub, and all that enters it."""
    wanted = ", ".join(map(literal, hubs)) or "NULL"
    payer, payee = (f"if({key} IN ({wanted}), {key}, NULL)" for key in keys(columns))
    sums = "count(*), sum(edges), sum(amount), sum(whole), sum(abs(amount::DOUBLE))"
    selected = links.project(f"*, src IS NOT NULL AS is_edge, {payer} AS payer, {payee} AS payee")
    groups = f"is_edge, payer, payee, {APART}"
    count, size, fans = 0, None, dict[Fan, Sums]()
    for is_edge, start, end, trace, currency, *found, own_size in selected.aggregate(
        f"{groups}, {sums}", groups
    ).fetchall():
        if is_edge:
            count, size = count + found[0], size if own_size is None else (size or 0) + own_size
            for hub, is_paid in ((start, True), (end, False)):
                fan = Fan(hub, is_paid, tuple(trace or ()), currency)
                fans[fan] = fans.get(fan, Sums()) + Sums(*found)
    return Totals(count, size, fans)
