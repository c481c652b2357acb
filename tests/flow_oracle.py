"""Maximum flow by NetworkX on a network with a vertex for each moment, and a check of any flow by the rules."""

from collections import defaultdict
from itertools import groupby, pairwise

import networkx


def most(payments, sources, targets, ordering):
    """`ordering` is None where the values do not matter."""
    graph, moments = networkx.DiGraph(), defaultdict(set)
    graph.add_nodes_from(["source", "sink"])
    for payment in payments:
        leaves = 2 * payment.value if ordering else 0
        tail, head = (payment.src, leaves), (payment.dst, leaves + (ordering == "<"))
        graph.add_edge(tail, payment.id, capacity=payment.amount)
        graph.add_edge(payment.id, head)
        for node, moment in (tail, head):
            moments[node].add(moment)
    for node, own in moments.items():
        graph.add_edges_from(pairwise((node, moment) for moment in sorted(own)))
        graph.add_edges_from([("source", (node, min(own)))] * (node in sources))
        graph.add_edges_from([((node, max(own)), "sink")] * (node in targets))
    return networkx.maximum_flow_value(graph, "source", "sink")


def checked_total(flows, sources, targets, ordering, slack=0):
    """`flows` has each payment that is used with its flow. Returns what reaches the targets."""
    held = defaultdict(int)
    assert all(0 < flow <= payment.amount for payment, flow in flows)
    assert not any(payment.dst in sources or payment.src in targets for payment, _ in flows)

    def moment(item):
        return item[0].value if ordering else 0

    for _, group in groupby(sorted(flows, key=moment), key=moment):
        group = list(group)
        assert ordering == "<" or networkx.is_directed_acyclic_graph(networkx.DiGraph([own[1:3] for own, _ in group]))
        for payment, flow in group:
            held[payment.src] -= flow
            held[payment.dst] += flow * (ordering != "<")
        assert all(held[payment.src] >= -slack for payment, _ in group if payment.src not in sources)
        for payment, flow in group:
            held[payment.dst] += flow * (ordering == "<")
    assert all(abs(amount) <= slack for node, amount in held.items() if node not in {*sources, *targets})
    return sum(held[node] for node in set(targets))
