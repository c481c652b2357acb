"""What NetworkX, or a listing of walks, says of a whole graph. An edge is (src, dst, weight or value)."""

from collections import Counter, defaultdict

import networkx
from walk_oracle import ORDERS


def multigraph(edges, nodes=(), undirected=False):
    graph = networkx.MultiGraph() if undirected else networkx.MultiDiGraph()
    graph.add_nodes_from(nodes)
    graph.add_weighted_edges_from(edges)
    return graph


def components(graph, kind):
    found = {"weak": networkx.weakly_connected_components, "strong": networkx.strongly_connected_components}[kind]
    named = [(members, min(members)) for members in found(graph)]
    return {node: (least, len(members)) for members, least in named for node in members}


def levels(graph):
    return {node: (level,) for level, nodes in enumerate(networkx.topological_generations(graph)) for node in nodes}


def triangles(graph):
    simple = networkx.Graph(graph)
    counts, clustering = networkx.triangles(simple), networkx.clustering(simple)
    return {node: (counts[node], clustering[node]) for node in simple}


def pagerank(graph, sources=None, weight=None, damping=0.85):
    if sources is not None and not set(sources) & set(graph):
        return {}
    restarts = sources and dict.fromkeys(set(sources) & set(graph), 1)
    ranks = networkx.pagerank(graph, damping, restarts, max_iter=10000, tol=1e-14, weight=weight)
    return {node: (rank,) for node, rank in ranks.items()}


def betweenness(edges, sources=None, ordering="none", undirected=False):
    """Lists the walks of each length in turn. One that comes back to a node is never among the shortest."""
    steps = list(edges) + [(dst, src, value) for src, dst, value in edges if undirected]
    nodes = {node for edge in edges for node in edge[:2]}
    sources = nodes if sources is None else nodes & set(sources)
    shares = dict.fromkeys(nodes if sources else (), 0)
    for source in sources:
        reached, walks = {source}, [([source], None)]
        while walks:
            walks = [
                ([*path, dst], value)
                for path, last in walks
                for src, dst, value in steps
                if src == path[-1] and dst not in path and (last is None or ORDERS[ordering](last, value))
            ]
            shortest = defaultdict(list)
            for path, _ in walks:
                if path[-1] not in reached:
                    shortest[path[-1]].append(path)
            for paths in shortest.values():
                for node, count in Counter(node for path in paths for node in path[1:-1]).items():
                    shares[node] += count / len(paths)
            reached |= set(shortest)
    return {node: (share,) for node, share in shares.items()}
