"""All that the page knows, as plain data."""

from typing import Any

from ..results.columns import Chosen, EdgeColumns
from ..results.names import names_of
from ..results.relations import Result
from ..results.spelling import distinct_labels, spell_trace
from .edge_rows import as_edges, read_rows
from .places import places_of


def legend(columns: EdgeColumns, is_timed: bool) -> str:
    arrows = f"Arrows lead from {columns.src.name} to {columns.dst.name}"
    sentences = [f"{arrows}, and need not be edges." if columns.is_pairs else f"{arrows}."]
    sentences += [f"Width shows {columns.amount.name}."] if columns.amount else []
    sentences += [f"Time is {columns.value.name}." if columns.value and is_timed else "The rows have no time."]
    return " ".join(sentences)


def content_of(result: Result, chosen: Chosen, limit: int, labels: Any, ordering: str | None) -> dict[str, Any]:
    edges, columns = as_edges(result, chosen, limit)
    rows, times = read_rows(edges, columns, limit)
    traces = {trace: number for number, trace in enumerate(dict.fromkeys(tuple(row.trace) for row in rows))}
    sources = [trace[0] for trace in traces if trace and trace[0] is not None]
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
    headings = edges.relation.columns
    return {
        "notices": result.notices + ["The result has nothing to show."] * (not rows),
        "legend": legend(columns, bool(times)),
        "columns": [headings[place] for place in filled],
        "hasAmounts": columns.amount is not None,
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
                traces[tuple(row.trace)],
                [row.cells[place] for place in filled],
            ]
            for row in rows
        ],
    }
