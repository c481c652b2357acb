"""A table of edges, as a diagram that says how to read it and what it leaves out."""

from collections import defaultdict
from dataclasses import replace

from ..results.columns import EdgeColumns
from ..results.legend import legend
from ..results.relations import Result
from ..results.spelling import spell_amount, spell_trace
from .diagram import COLOURS, Diagram
from .folding import folded, to_fold
from .links import CROWD, Link, Namer, Others, box_labels, diagram_of, is_tangle
from .merging import Totals, largest, merged, totals

MOST_ARROWS = 5000


def read_links(result: Result, columns: EdgeColumns, limit: int, merge: bool) -> tuple[list[Link], bool]:
    """The links to draw, and whether they stand for all the rows."""
    relation = merged(result.relation, columns, merge)
    found = largest(relation, columns, min(limit, MOST_ARROWS))
    folds = to_fold(found.links, {link.trace[0] for link in found.links if link.trace}) if merge else {}
    whole = totals(relation, columns, {fan.hub for fan in folds}) if found.is_cut else None
    links = folded(found.links, folds, whole.fans if whole else None)
    if found.skipped:
        result.notices.append(f"Rows with NULL at an end are left out: {found.skipped:,}.")
    if found.blanks:
        result.notices.append(f"Rows with no amount are counted, but add nothing to the sums: {found.blanks:,}.")
    if whole:
        result.notices.append(what_is_cut(links, whole, limit))
    if folds:
        result.notices.append("A box of “others” sums the rest of a busy node's arrows; merge=False draws them apart.")
    return links, not found.is_cut


def what_is_cut(links: list[Link], whole: Totals, limit: int) -> str:
    apart = [link for link in links if isinstance(link.start, str) and isinstance(link.end, str)]
    which, share = "busiest" if any(link.count > 1 for link in apart) else "first", ""
    if whole.size:
        which = "largest"
        if len({link.currency for link in links}) == 1:
            carried = sum(abs(float(link.amount or 0)) for link in apart) / whole.size
            share = f", with {min(carried, 0.999):.1%} of the total"
    some = f"the {which} {len(apart):,}" if len(apart) == len(links) else f"{len(apart):,} of the {which}"
    advice = "raise limit to see more" if limit < MOST_ARROWS else "a picture takes no more"
    return f"Only {some} of {whole.links:,} arrows are shown{share}; {advice}."


def net_amounts(links: list[Link]) -> dict[str | Others, float]:
    """What came to each node less what left it. Under a billionth of what came is rounding."""
    came, went = defaultdict[str | Others, float](float), defaultdict[str | Others, float](float)
    for link in links:
        went[link.start] += float(link.amount or 0)
        came[link.end] += float(link.amount or 0)
    nets = {node: came[node] - went[node] for node in {*came, *went}}
    return {node: net for node, net in nets.items() if abs(net) > 1e-9 * came[node]}


def edge_diagram(result: Result, columns: EdgeColumns, limit: int, merge: bool, namer: Namer) -> Diagram | None:
    links, is_whole = read_links(result, columns, limit, merge)
    if not links:
        return None
    traces = list(dict.fromkeys(link.trace for link in links))
    sources = [trace[0] for trace in traces if trace and trace[0] is not None]
    ends = dict.fromkeys(end for link in links for end in (link.start, link.end))
    nodes = dict.fromkeys([*(source for source in sources if source in ends), *ends])
    labels = box_labels([*sources, *(node for node in ends if isinstance(node, str))], namer)

    by_sender = len(traces) == 1 and is_tangle(len(links), len(nodes))
    shades = {shade: COLOURS[number % len(COLOURS)] for number, shade in enumerate(nodes if by_sender else traces)}
    links = [replace(link, colour=shades[link.start if by_sender else link.trace]) for link in links]

    # Only taint and flow are neither made nor lost on the way, so only for them does the difference mean anything.
    has_nets = is_whole and len(traces) == 1 and columns.whole is not None and len(links) <= CROWD
    nets = {node: net for node, net in net_amounts(links).items() if node not in sources} if has_nets else {}
    is_flow = columns.amount == result.column("flow")
    marked = [*sources, *(node for node in nets if is_flow)]
    details = {node: f"net {spell_amount(net)}" for node, net in nets.items()}
    noun = "transfers" if columns.amount and columns.amount.name.lower() not in ("weight", "quantity") else "edges"
    diagram = diagram_of(links, nodes, labels, noun, columns.is_value_named, marked, details)

    diagram.legend += legend(result, columns)
    if nets and is_flow:
        diagram.legend.append(f"In all, {spell_amount(sum(net for net in nets.values() if net > 0))} flows.")
    if nets:
        diagram.legend.append("“Net” is what came in on these arrows, less what went out.")
    if by_sender:
        diagram.boxes = {node: replace(box, outline=shades[node]) for node, box in diagram.boxes.items()}
        diagram.legend.append("An arrow has the colour of the box that it leaves.")
    elif len(traces) > len(COLOURS):
        result.notices.append(
            f"These {len(traces)} sources share {len(COLOURS)} colours; draw fewer to tell them apart."
        )
    elif len(traces) > 1:
        diagram.colours = [(shades[trace], spell_trace(trace, labels)) for trace in traces]
    return diagram
