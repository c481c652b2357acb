"""A table of edges. DuckDB merges all its rows, so that each count and sum is whole, however few links are shown."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from ..results.columns import EdgeColumns
from ..results.relations import Column, Result
from ..results.spelling import shortened, spell, spell_amount, spell_range, spell_trace
from .diagram import COLOURS, Diagram
from .folding import folded
from .links import CROWD, Link, Namer, Others, box_labels, diagram_of

MOST_ARROWS = 5000


@dataclass(frozen=True)
class Merged:
    start: str | None
    end: str | None
    # The key of a taint's source, and its window.
    trace: tuple[Any, ...]
    count: int
    amount: Any
    whole: Any
    first: Any
    last: Any
    # Its place in time order.
    turn: int


def read_merged(result: Result, columns: EdgeColumns, limit: int, merge: bool) -> list[Merged]:
    def read(column: Column | None) -> str:
        return column.sql if column else "NULL::INTEGER"

    def for_python(column: Column | None, name: str) -> str:
        return column.read_as(name).for_python if column else "NULL"

    trace = ", ".join(column.as_key for column in columns.trace)
    rows = result.relation.project(
        f"{columns.src.sql} AS src, {columns.dst.sql} AS dst, [{trace}]::VARCHAR[] AS trace, {read(columns.amount)} AS amount, "
        f"{read(columns.whole)} AS whole, {read(columns.value)} AS leaves, {read(columns.arrival or columns.value)} AS lands"
    ).project("*, src IS NULL OR dst IS NULL AS is_skipped")
    groups = "if(is_skipped, NULL, src), if(is_skipped, NULL, dst), if(is_skipped, NULL, trace), is_skipped"
    if merge:
        sums = "count(*), sum(amount), sum(whole), min(leaves), max(lands)"
        rows = rows.aggregate(f"{groups}, {sums}", groups)
    else:
        rows = rows.project(f"{groups}, 1, amount, whole, leaves, lands")
    names = ["src", "dst", "trace", "is_skipped", "edges", "amount", "whole", "leaves", "lands"]
    rows = rows.project(", ".join(f"#{place} AS {name}" for place, name in enumerate(names, 1)))
    totals = (
        "count(*) FILTER (NOT is_skipped) OVER (), sum(edges) FILTER (is_skipped) OVER (), "
        "sum(abs(amount::DOUBLE)) FILTER (NOT is_skipped) OVER ()"
    )
    largest_first = (
        "is_skipped, abs(amount::DOUBLE) DESC NULLS LAST, edges DESC, leaves ASC NULLS LAST, src, dst, trace"
    )
    found = (
        rows.project(f"*, [{totals}]::DOUBLE[] AS totals")
        .order(largest_first)
        .limit(min(limit, MOST_ARROWS))
        .project(
            f"{columns.src.read_as('src').as_key}, {columns.dst.read_as('dst').as_key}, trace, edges, amount, whole, "
            f"{for_python(columns.value, 'leaves')}, {for_python(columns.arrival or columns.value, 'lands')}, "
            "row_number() OVER (ORDER BY leaves ASC NULLS LAST, abs(amount::DOUBLE) DESC, src, dst, trace), totals"
        )
        .fetchall()
    )
    merged = [Merged(start, end, tuple(trace), *rest) for start, end, trace, *rest, _ in found if start is not None]
    if found:
        result.notices += what_is_left_out(merged, columns, *found[0][-1])
    return sorted(merged, key=lambda link: link.turn)


def what_is_left_out(
    shown: list[Merged], columns: EdgeColumns, links: float, skipped: float | None, amount: float | None
) -> list[str]:
    notices = [f"Rows with NULL at an end are left out: {skipped:,.0f}."] if skipped else []
    if links > len(shown):
        which, share = "busiest" if any(link.count > 1 for link in shown) else "first", ""
        if columns.amount and amount:
            carried = sum(abs(float(link.amount or 0)) for link in shown) / amount
            which, share = "largest", f", with {min(carried, 0.999):.1%} of {columns.amount.name}"
        advice = "raise limit to see more" if len(shown) < MOST_ARROWS else "a picture takes no more"
        notices.append(f"Only the {which} {len(shown):,} of {links:,.0f} arrows are shown{share}; {advice}.")
    return notices


def net_amounts(links: list[Link], source: str) -> dict[str | Others, str]:
    """What came to each node less what left it. Under a billionth of what came is rounding."""
    came, went = defaultdict[str | Others, float](float), defaultdict[str | Others, float](float)
    for link in links:
        went[link.start] += float(link.amount or 0)
        came[link.end] += float(link.amount or 0)
    nets = {node: came[node] - went[node] for node in {*came, *went} - {source}}
    return {node: f"net {spell_amount(net)}" for node, net in nets.items() if abs(net) > 1e-9 * came[node]}


def edge_diagram(result: Result, columns: EdgeColumns, limit: int, merge: bool, namer: Namer) -> Diagram | None:
    notices_before = len(result.notices)
    merged = read_merged(result, columns, limit, merge)
    if not merged:
        return None
    is_whole = len(result.notices) == notices_before
    traces = list(dict.fromkeys(link.trace for link in merged))
    sources = [trace[0] for trace in traces if trace and trace[0] is not None]
    labels = box_labels([*sources, *(str(end) for link in merged for end in (link.start, link.end))], namer)
    links = []
    for link in merged:
        details = [spell_range(link.first, link.last)] if link.first is not None else []
        colour = COLOURS[traces.index(link.trace) % len(COLOURS)]
        links.append(Link(str(link.start), str(link.end), link.count, link.amount, link.whole, tuple(details), colour))
    shown = folded(links, sources) if merge else links
    is_one_taint = len(sources) == len(traces) == 1 and columns.amount == result.column("tainted")
    has_nets = is_whole and is_one_taint and len(shown) <= CROWD
    ends = dict.fromkeys(end for link in shown for end in (link.start, link.end))
    nodes = dict.fromkeys([*(source for source in sources if source in ends), *ends])
    noun = "transfers" if columns.amount and columns.amount.name.lower() not in ("weight", "quantity") else "edges"
    diagram = diagram_of(shown, nodes, labels, noun, sources, net_amounts(shown, sources[0]) if has_nets else None)
    diagram.legend += legend(columns, has_nets)
    if len(traces) > len(COLOURS):
        result.notices.append(
            f"These {len(traces)} sources share {len(COLOURS)} colours; draw fewer to tell them apart."
        )
    elif len(traces) > 1:
        diagram.colours = [(colour, spell_trace(trace, labels)) for colour, trace in zip(COLOURS, traces, strict=False)]
    if len(shown) < len(links):
        result.notices.append("A box of “others” sums a busy node's smaller dead ends; merge=False shows each.")
    return diagram


def legend(columns: EdgeColumns, has_nets: bool) -> list[str]:
    def name(column: Column) -> str:
        return shortened(spell(column.name), 30)

    sentences = []
    if columns.is_pairs:
        sentences.append("An arrow joins the two ends of a walk, and need not be an edge.")
    elif (columns.src.name, columns.dst.name) != ("src", "dst"):
        sentences.append(f"Arrows lead from {name(columns.src)} to {name(columns.dst)}.")
    if columns.value and columns.value.name != "value":
        sentences.append(f"Time is {name(columns.value)}.")
    if columns.amount and columns.whole:
        part = "the flow" if columns.amount.name.lower() == "flow" else "the tainted part"
        sentences.append(f"Width shows {part} of each amount.")
    elif columns.amount:
        sentences.append(f"Width shows {name(columns.amount)}.")
    return sentences + ["“Net” is what came in on these arrows, less what went out."] * has_nets
