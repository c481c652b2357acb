"""A leveled graph, and a forest."""

from collections.abc import Hashable

import networkx

from ..results.relations import Result
from ..results.spelling import LONGEST_LABEL, shortened, spell
from .diagram import FAINT, INK, Arrow, Box, Diagram
from .links import Namer, box_labels


def leveled(result: Result, limit: int, namer: Namer) -> Diagram | None:
    """A box for each node at each of its levels."""
    ends = [sql for end in ("src", "dst") for sql in (result[end].as_key, result[f"{end}_level"].for_python)]
    more = [result[name].sql if result.has(name) else "NULL" for name in ("is_wait", "edge_id")]
    rows = result.first_rows([*ends, more[0], f"{more[1]}::VARCHAR"], limit)
    arrows = {
        ((start, start_level), (end, end_level)): Arrow(
            (start, start_level),
            (end, end_level),
            "" if edge_id is None else shortened(spell(edge_id), LONGEST_LABEL),
            FAINT if is_wait else INK,
            is_dashed=bool(is_wait),
        )
        for start, start_level, end, end_level, is_wait, edge_id in rows
    }
    copies = sorted(
        {copy for pair in arrows for copy in pair}, key=lambda copy: (copy[1] is not None, copy[1], copy[0])
    )
    labels = box_labels((node for node, _ in copies), namer)
    boxes: dict[Hashable, Box] = {
        (node, level): Box(f"{labels[node]}, {'⊥' if level is None else spell(level)}") for node, level in copies
    }
    return Diagram(boxes, list(arrows.values())) if rows else None


def forest(result: Result, limit: int, namer: Namer) -> Diagram | None:
    """Roots at the left. A parent that has no row of its own, as above `pgq.descendants`, is drawn too."""
    order = result["pre"].sql if result.has("pre") else "0"
    rows = result.first_rows([result["parent"].as_key, result["node"].as_key, order], limit)
    if not rows:
        return None
    tree = networkx.DiGraph()
    for parent, node, _ in sorted(rows, key=lambda row: row[2] or 0):
        tree.add_nodes_from(key for key in (parent, node) if key is not None)
        tree.add_edges_from([(parent, node)] * (parent is not None and node is not None))
    if not tree or not networkx.is_branching(tree):
        raise result.error("node and parent are no forest; pgq.check_tree lists the faults")
    boxes: dict[Hashable, Box] = {node: Box(label) for node, label in box_labels(tree, namer).items()}
    return Diagram(boxes, [Arrow(parent, child) for parent, child in tree.edges])
