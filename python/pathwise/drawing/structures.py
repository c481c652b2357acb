"""A leveled graph, and a forest."""

from typing import Any

import networkx

from .rows import label
from .view import FAINT, INK, Arrow, View, network

Row = dict[str, Any]


def leveled(rows: list[Row]) -> View:
    """A row for each node and a column for each level, so that under `<` every edge leads to the right."""
    edges = {((row["src"], row["src_level"]), (row["dst"], row["dst_level"])): row for row in rows}
    copies = {copy for ends in edges for copy in ends}
    nodes, levels = sorted({node for node, _ in copies}), [None, *sorted({level for _, level in copies} - {None})]
    positions = {(node, level): (float(levels.index(level)), float(nodes.index(node))) for node, level in copies}
    labels = {(node, level): f"{label(node)}, {'⊥' if level is None else label(level)}" for node, level in copies}
    arrows = []
    for (start, end), row in edges.items():
        is_wait, text = bool(row.get("is_wait")), "" if row.get("edge_id") is None else label(row["edge_id"])
        bend = -0.3 if start[0] == end[0] and not is_wait else 0
        arrows.append(Arrow(start, end, text, FAINT if is_wait else INK, bend, is_dashed=is_wait))
    return network(labels, positions, arrows, (0.7 + 0.075 * max(map(len, labels.values())), 0.8))


def forest(rows: list[Row]) -> View:
    """Roots at the left. A parent that has no row of its own, as above `pgq.descendants`, is drawn too."""
    tree = networkx.DiGraph()
    for row in sorted(rows, key=lambda row: row.get("pre") or 0):
        tree.add_nodes_from(own for own in (row["parent"], row["node"]) if own is not None)
        tree.add_edges_from([(row["parent"], row["node"])] * (row["parent"] is not None))
    if not tree or not networkx.is_branching(tree):
        raise ValueError("pathwise.draw: node and parent are no forest; pgq.check_tree lists the faults")
    positions: dict[Any, tuple[float, float]] = {}
    leaves = 0
    for root in [node for node, parents in tree.in_degree if parents == 0]:
        depths = networkx.shortest_path_length(tree, root)
        for node in networkx.dfs_postorder_nodes(tree, root):
            below = [positions[child][1] for child in tree[node]]
            positions[node] = (depths[node], (below[0] + below[-1]) / 2 if below else leaves)
            leaves += not below
    labels = {node: label(node) for node in tree}
    arrows = [Arrow(parent, child) for parent, child in tree.edges]
    return network(labels, positions, arrows, (0.8 + 0.075 * max(map(len, labels.values())), 0.38))
