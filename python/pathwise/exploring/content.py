"""All that the page knows, as plain data."""

from typing import Any

from ..results.columns import Chosen
from ..results.legend import legend
from ..results.names import names_of
from ..results.relations import Column, Result
from ..results.spelling import distinct_labels, spell_trace
from .edge_rows import as_edges, read_rows
from .places import places_of


def amount_format(amount: Column | None) -> dict[str, Any] | None:
    """A decimal is shown with up to eight of its places, and a float as `spell_amount` rounds it."""
    if amount is None:
        return None
    places = min(dict(amount.type.children)["scale"], 8) if amount.type.id == "decimal" else 0
    return {"name": amount.name, "isFloat": amount.type.id in ("float", "double"), "places": max(places, 2)}


def content_of(result: Result, chosen: Chosen, limit: int, labels: Any, ordering: str | None) -> dict[str, Any]:
    edges, columns = as_edges(result, chosen, limit)
    rows, times = read_rows(edges, columns, limit)
    traces = {trace: number for number, trace in enumerate(dict.fromkeys(tuple(row.trace) for row in rows))}
    sources = dict.fromkeys(trace[0] for trace in traces if trace and trace[0] is not None)
    ends = dict.fromkeys(end for row in rows for end in (row.start, row.end))
    nodes = {key: number for number, key in enumerate(dict.fromkeys([*filter(ends.__contains__, sources), *ends]))}
    pairs: dict[tuple[int, int], float] = {}
    for row in rows:
        pair = nodes[row.start], nodes[row.end]
        pairs[pair] = max(pairs.get(pair, 0), abs(row.amount or 0))
    links = {pair: number for number, pair in enumerate(pairs)}
    names = names_of(dict.fromkeys([*nodes, *sources]), labels, result)
    short = distinct_labels(names.values())
    places = places_of([short[names[key]] for key in nodes], pairs)
    # The panel is narrow, so it leaves out what is NULL throughout, and a taint's source if there is only one.
    filled = [
        place
        for place, column in enumerate(edges.columns)
        if any(row.cells[place] is not None for row in rows) and (len(traces) > 1 or column not in columns.trace)
    ]
    named = {"start": columns.src, "end": columns.dst, "amount": columns.amount}
    roles = {column.sql: role for role, column in named.items() if column}
    if len(traces) > 1:
        result.notices.append(
            "A transfer has a row for each source whose money it carried, so choose a source to see sums."
        )
    return {
        "notices": result.notices + ["The result has nothing to show."] * (not rows),
        "legend": " ".join(legend(edges, columns) + ["The rows have no time."] * (not times)),
        "columns": [edges.columns[place].name for place in filled],
        "roles": [roles.get(edges.columns[place].sql) for place in filled],
        "amount": amount_format(columns.amount),
        "hasBoxes": places.has_boxes,
        "isStrict": (ordering or ("<=" if columns.arrival else "<")) == "<",
        "times": times,
        "traces": [spell_trace(trace, names) for trace in traces if trace],
        "nodes": [
            {
                "key": key,
                "name": names[key],
                "label": short[names[key]],
                "x": round(x),
                "y": round(y),
                "isSource": key in sources,
            }
            for key, (x, y) in zip(nodes, places.points, strict=True)
        ],
        "links": [
            {"start": start, "end": end, "bend": round(bend, 3)}
            for (start, end), bend in zip(links, places.bends, strict=True)
        ],
        "rows": [
            [
                links[nodes[row.start], nodes[row.end]],
                row.leaves,
                row.lands,
                row.amount,
                row.currency,
                traces[tuple(row.trace)],
                [row.cells[place] for place in filled],
            ]
            for row in rows
        ],
    }
