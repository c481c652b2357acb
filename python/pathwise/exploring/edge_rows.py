"""Reads any result as rows of edges, with their times as ranks, since a browser's numbers would round them."""

from dataclasses import dataclass, replace
from typing import Any

from ..results.columns import ALIKE_PATHS, Chosen, EdgeColumns, Shape, edge_columns, path_columns, shape_of
from ..results.relations import Result, sql_or_null

LONGEST_CELL = 1000
MOST_ROWS = 100_000


@dataclass(frozen=True)
class EdgeRow:
    start: str
    end: str
    # Places in the list of times.
    leaves: int | None
    lands: int | None
    amount: float | None
    currency: str | None
    trace: list[str | None]
    cells: list[str | None]


def edges_of_paths(result: Result, chosen: Chosen, limit: int) -> tuple[Result, Chosen]:
    """Each edge once, as far as the lists tell edges apart."""
    columns = path_columns(result, chosen)
    if not columns.nodes.is_list:
        return replace(result, relation=result.relation.limit(0).project("1 AS src, 1 AS dst")), Chosen()
    lists = {"value": columns.values, "arrival": columns.arrivals, "edge_id": columns.ids, "amount": columns.amounts}
    items = [f"unnest({columns.nodes.sql}[:-2]) AS src", f"unnest({columns.nodes.sql}[2:]) AS dst"]
    items += [f"unnest({column.sql}) AS {name}" for name, column in lists.items() if column]
    described = ", ".join(column.sql for column in (columns.nodes, *lists.values()) if column)
    paths = result.relation.limit(limit + 1).project(f"hash({described}) AS path")
    [(count, distinct)] = paths.aggregate("count(*), count(DISTINCT path)").fetchall()
    if distinct < count and any(lists.values()):
        result.notices.append(ALIKE_PATHS)
    if count > limit:
        result.notices.append(f"Only the edges of the first {limit:,} paths are shown; raise limit to see more.")
    edges = result.relation.limit(limit).project(", ".join(items)).distinct()
    value, arrival, amount = (name if lists[name] else False for name in ("value", "arrival", "amount"))
    return replace(result, relation=edges), Chosen("src", "dst", value, arrival, amount)


def as_edges(result: Result, chosen: Chosen, limit: int) -> tuple[Result, EdgeColumns]:
    shape = shape_of(result, chosen)
    if shape == Shape.FOREST:
        rooted = result.relation.filter(f"{result['parent'].sql} IS NOT NULL")
        result, chosen = replace(result, relation=rooted), Chosen("parent", "node", False, False, chosen.amount)
    elif shape == Shape.LEVELED:
        copies = [
            f"{result[end].as_key} || ', ' || coalesce({result[f'{end}_level'].sql}::VARCHAR, '⊥') AS {end}_copy"
            for end in ("src", "dst")
        ]
        result = replace(result, relation=result.relation.project(f"{', '.join(copies)}, *"))
        chosen = Chosen("src_copy", "dst_copy", False, False, False)
    elif shape == Shape.PATHS:
        result, chosen = edges_of_paths(result, chosen, limit)
    return result, edge_columns(result, chosen)


def read_rows(result: Result, columns: EdgeColumns, limit: int) -> tuple[list[EdgeRow], list[str]]:
    """The rows in time order, and the text of each time."""

    amount, value = f"{sql_or_null(columns.amount)}::DOUBLE", sql_or_null(columns.value)
    is_skipped = f"({columns.src.sql} IS NULL OR {columns.dst.sql} IS NULL)"
    largest = [f"abs({amount}) DESC NULLS LAST"] if columns.amount else []
    earliest = [f"{value} ASC NULLS LAST"] if columns.value else []
    kept = result.relation.order(", ".join([is_skipped, *largest, *earliest, columns.src.sql, columns.dst.sql]))
    cells = ", ".join(
        f"left({column.as_text if column == columns.value else column.sql}::VARCHAR, {LONGEST_CELL + 1})"
        for column in result.columns
    )
    row = (
        f"{{'start': {columns.src.as_key}, 'end': {columns.dst.as_key}, 'amount': if(isfinite({amount}), {amount}, NULL), "
        f"'currency': {columns.currency.as_key if columns.currency else 'NULL::VARCHAR'}, "
        f"'trace': [{', '.join(column.as_key for column in columns.trace)}]::VARCHAR[], 'cells': [{cells}]}}"
    )
    moment = columns.value.read_as("moment").as_text if columns.value else "NULL"
    # Each row comes twice, with its two times, so that one ranking covers both columns.
    twice = (
        kept.limit(limit + 1)
        .project(
            f"{row} AS row, [{value}, {sql_or_null(columns.arrival or columns.value)}] AS times, row_number() OVER () AS number"
        )
        .project("number, unnest([row, NULL]) AS row, unnest(times) AS moment")
        .project(
            f"number, row, if(moment IS NULL, NULL, dense_rank() OVER (ORDER BY moment ASC NULLS LAST) - 1), {moment}"
        )
        .fetchall()
    )
    return assembled(result, columns, limit, twice, is_skipped)


def assembled(
    result: Result, columns: EdgeColumns, limit: int, twice: list[Any], is_skipped: str
) -> tuple[list[EdgeRow], list[str]]:
    times = {rank: text for _, _, rank, text in twice if rank is not None}
    landings = {number: rank for number, row, rank, _ in twice if row is None}
    rows = []
    for number, row, leaves, _ in sorted((own for own in twice if own[1]), key=lambda own: own[0]):
        if row["start"] is not None and row["end"] is not None:
            cells = [cell and cell[:LONGEST_CELL] + "…" * (len(cell) > LONGEST_CELL) for cell in row["cells"]]
            lands = None if leaves is None else max(leaves, landings[number] or 0)
            rows.append(
                EdgeRow(row["start"], row["end"], leaves, lands, row["amount"], row["currency"], row["trace"], cells)
            )
    total, skipped = len(landings), len(landings) - len(rows)
    if total > limit:
        [(total, skipped)] = result.relation.aggregate(f"count(*), count(*) FILTER ({is_skipped})").fetchall()
    if len(rows) > limit:
        which = "largest" if columns.amount else "earliest" if times else "first"
        result.notices.append(
            f"Only the {which} {limit:,} of {max(total - skipped, limit + 1):,} rows are shown, and the sums and what "
            f"lights up cover only those. {'Raise limit to see more.' if limit < MOST_ROWS else 'A page takes no more.'}"
        )
    rows = rows[:limit]
    if skipped:
        result.notices.append(f"Rows with NULL at an end are left out: {skipped:,}.")
    if columns.amount and (blanks := sum(row.amount is None for row in rows)):
        result.notices.append(f"Rows with no finite amount add nothing to the sums: {blanks:,}.")
    if times and (untimed := sum(row.leaves is None for row in rows)):
        result.notices.append(f"Rows with no time are on no walk in time order: {untimed:,}.")
    return sorted(rows, key=lambda row: (row.leaves is None, row.leaves)), [times[rank] for rank in range(len(times))]
