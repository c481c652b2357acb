"""Maximum flow in time order by OR-Tools, on the leveled graph that `pgq.max_flow` uses."""

from decimal import Decimal

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from .harness import Connection

SOURCE, SINK = 0, 1


def most_money(con: Connection, bank: str, source: int, target: int) -> Decimal:
    """`pgq.subgraph` cuts the bank down to the transfers between the two, which is the fastest way to do that."""
    columns = con.execute(f"""
        SELECT t.src, t.dst, epoch(t.ts)::BIGINT AS ts, (t.amount * 100)::BIGINT AS cents
        FROM pgq.subgraph('{bank}', 'src', 'dst', 'ts', source := {source}, target := {target}, id := 'id') AS s
        JOIN {bank} AS t ON t.id = s.edge_id
        WHERE t.src NOT IN (t.dst, {target}) AND t.dst <> {source}""").fetchnumpy()
    src, dst, ts, cents = (np.asarray(columns[name]) for name in ("src", "dst", "ts", "cents"))
    count, moment = len(src), 2 * (ts - ts.min())
    # Each end of each transfer, by node and then by time. At one time, payments come before receipts.
    nodes = np.concatenate([src, dst])
    order = np.argsort(nodes * (moment.max() + 2) + np.concatenate([moment, moment + 1]))
    nodes, is_receipt = nodes[order], order >= count
    is_same_node = np.concatenate([[False], nodes[1:] == nodes[:-1]])
    # A node gets a new vertex whenever money comes to it after some has left.
    waits = is_same_node & is_receipt & ~np.roll(is_receipt, 1) & (nodes != source) & (nodes != target)
    sorted_vertices = np.cumsum(~is_same_node | waits, dtype=np.int32) + SINK
    after_wait = sorted_vertices[waits]
    sorted_vertices[nodes == source], sorted_vertices[nodes == target] = SOURCE, SINK
    vertices = np.empty_like(sorted_vertices)
    vertices[order] = sorted_vertices
    solver = SimpleMaxFlow()
    solver.add_arcs_with_capacity(vertices[:count], vertices[count:], cents)
    solver.add_arcs_with_capacity(after_wait - 1, after_wait, np.full(len(after_wait), cents.sum()))
    if solver.solve(SOURCE, SINK) != solver.OPTIMAL:
        raise SystemExit("OR-Tools found no flow")
    return Decimal(solver.optimal_flow()) / 100
