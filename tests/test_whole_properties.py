"""The functions about a whole graph against NetworkX and listed walks, on random multigraphs and on real graphs."""

import random
import re

import networkx
import pytest
import whole_oracle as oracle
from random_walks import Case
from support import EFFORT, bag, data, named, refused, rows, table

BATCHES = range(2 * EFFORT)
# Each makes the key of a number, in an order of its own.
KEYS = {
    "INTEGER": lambda n: 3 * n,
    "BIGINT": lambda n: (5 - n) * 10**11,
    "VARCHAR": lambda n: str(7 * n) * (n % 3 * 6 + 1),
}


def agree(con, call, expected):
    found = rows(con, f"FROM pgq.{call}")
    assert sorted(node for node, *_ in found) == sorted(expected), call
    for node, *values in found:
        assert tuple(values) == expected[node] or values == pytest.approx(expected[node], rel=1e-6, abs=1e-9), call


def graphs(con, batch, count, most_nodes):
    """Loads each as `e`, with further nodes in `n`, and gives a source of chance, the edges and those nodes."""
    for seed in range(count):
        rng = random.Random(f"{batch} {seed}")
        key_type, key = rng.choice(list(KEYS.items()))
        keys = [key(number) for number in range(rng.randint(2, most_nodes))]
        edges = [(*rng.choices(keys, k=2), rng.randint(0, 4)) for _ in range(rng.randint(0, 5 * len(keys) // 2))]
        if rng.random() < 0.3:
            edges = [edge for edge in edges if keys.index(edge[0]) < keys.index(edge[1])]
        nodes = rng.choices([*keys, key(most_nodes), key(most_nodes + 9)], k=rng.choice([0, 0, 4]))
        table(con, "e", f"src {key_type}, dst {key_type}, value INTEGER", [*edges, (keys[0], None, 1)])
        table(con, "n", f"key {key_type}", [(node,) for node in [*nodes, None]])
        yield rng, edges, nodes


def some_sources(rng, edges, nodes):
    keys = [edge[0] for edge in edges] + nodes
    return rng.choices(keys, k=rng.randint(1, 3)) if keys and rng.random() < 0.5 else None


def check_levels(con, call, graph):
    """Returns whether there is a cycle."""
    if networkx.is_directed_acyclic_graph(graph):
        agree(con, call, oracle.levels(graph))
        return False
    length, listed = re.search(r"length (\d+), \[(.*)\]", refused(con, f"FROM pgq.{call}", "cycle")).groups()
    cycle = [{str(node): node for node in graph}[text] for text in listed.split(", ")]
    assert cycle[0] == cycle[-1] == min(cycle)
    assert len(set(cycle)) == len(cycle) - 1 == int(length)
    assert networkx.is_path(graph, cycle)
    return True


@pytest.mark.parametrize("batch", BATCHES)
def test_structure_and_rank(con, batch):
    have_cycles = set()
    for rng, edges, nodes in graphs(con, batch, 20, 14):
        graph, given = oracle.multigraph(edges, nodes), "'e', 'src', 'dst'" + ", nodes := 'n'" * bool(nodes)
        for kind in ("weak", "strong"):
            agree(con, f"components({given}, kind := '{kind}')", oracle.components(graph, kind))
        agree(con, f"triangles({given})", oracle.triangles(graph))
        have_cycles.add(check_levels(con, f"topological_levels({given})", graph))
        sources, weight = some_sources(rng, edges, nodes), rng.choice([None, "value"])
        undirected, damping = rng.random() < 0.3, rng.choice([0, 0.5, 0.85, 0.95])
        options = {"weight": weight, "undirected": undirected, "damping": damping, "tolerance": 1e-12}
        expected = oracle.pagerank(oracle.multigraph(edges, nodes, undirected), sources, weight and "weight", damping)
        agree(con, f"pagerank({given}{named(options | ({'source': sources} if sources else {}))})", expected)
    assert have_cycles == {True, False}


@pytest.mark.parametrize("batch", BATCHES)
def test_betweenness(con, batch):
    with_shares = 0
    for rng, edges, _ in graphs(con, batch, 60, 9):
        sources, undirected = some_sources(rng, edges, []), rng.random() < 0.3
        ordering = rng.choice(["<", "<=", "<=", ">", ">=", "none", None])
        options = {"value": ordering and "value", "ordering": ordering, "undirected": undirected}
        expected = oracle.betweenness(edges, sources, ordering or "none", undirected)
        agree(
            con, f"betweenness('e', 'src', 'dst'{named(options | ({'source': sources} if sources else {}))})", expected
        )
        with_shares += any(share % 1 for (share,) in expected.values())
    assert with_shares > 1


def counts_agree(con, counts, reach):
    window = ", start, until" * ("sources :=" in reach)
    found = rows(con, f"FROM {counts}")
    assert bag(found) == bag(rows(con, f"SELECT source, count(*){window} FROM {reach} GROUP BY ALL")), counts
    return found


@pytest.mark.parametrize("batch", BATCHES)
def test_reach_counts(con, batch):
    with_rows = 0
    for seed in range(50):
        case = Case(f"counts {batch} {seed}", for_paths=False)
        case.load(con)
        with_rows += bool(counts_agree(con, case.call("reach_counts"), case.call("reach")))
    assert with_rows > 12


@pytest.mark.parametrize("batch", range(EFFORT))
@pytest.mark.parametrize("ordering", ["<", "<=", ">", "none"])
def test_reach_counts_of_several_batches(con, ordering, batch):
    """More sources than a pass takes, and few values, so that the ties are tangled."""
    con.execute(f"""
        CREATE TABLE e AS SELECT hash(i, 1, {batch}) % 1100 AS src, hash(i, 2) % 1300 AS dst, hash(i, 3) % 9 AS value
        FROM range(1900) r(i);
        CREATE TABLE alerts AS SELECT i % 700 AS key, nullif(i % 5, 0) AS start, nullif(4 + i % 6, 9) AS until
        FROM range(900) r(i);
        CREATE VIEW dated AS SELECT key, start, 7 AS until FROM alerts""")
    ends = [
        "",
        ", target := range(0, 1300, 2)",
        ", source := range(600), target := range(900)",
        ", sources := 'alerts'",
    ]
    ends.append(", sources := 'dated', target := range(0, 1300, 2)")
    for more in [*ends, ", stop_at := range(0, 1300, 7)", ", undirected := true, source := range(530)"]:
        arguments = f"('e', 'src', 'dst', 'value', ordering := '{ordering}'{more})"
        assert len(counts_agree(con, f"pgq.reach_counts{arguments}", f"pgq.reach{arguments}")) > 200


@pytest.mark.parametrize("name", ["collegemsg", "bitcoin-otc"])
def test_real_graphs(con, name):
    con.execute(f"CREATE TABLE e AS SELECT src, dst, ts FROM '{data(name)}/edges.parquet'")
    graph, given = oracle.multigraph(rows(con, "SELECT src, dst, 1 FROM e")), "'e', 'src', 'dst'"
    for kind in ("weak", "strong"):
        agree(con, f"components({given}, kind := '{kind}')", oracle.components(graph, kind))
    agree(con, f"triangles({given})", oracle.triangles(graph))
    agree(con, f"pagerank({given})", oracle.pagerank(graph))
    # NetworkX takes parallel edges for one.
    con.execute("CREATE VIEW simple AS SELECT DISTINCT src, dst FROM e")
    sources, simple = sorted(graph)[:200:40], networkx.DiGraph(graph)
    expected = dict.fromkeys(simple, 0)
    for source in sources:
        earlier, distances = networkx.predecessor(simple, source, return_seen=True)
        order, paths, beyond = sorted(earlier, key=distances.get)[1:], {source: 1}, dict.fromkeys(earlier, 0)
        for node in order:
            paths[node] = sum(map(paths.get, earlier[node]))
        for node in reversed(order):
            expected[node] += beyond[node]
            for before in earlier[node]:
                beyond[before] += paths[before] / paths[node] * (1 + beyond[node])
    agree(con, f"betweenness('simple', 'src', 'dst', source := {sources})", {k: (v,) for k, v in expected.items()})


@pytest.mark.parametrize("batch", BATCHES)
def test_plain_betweenness_is_that_of_networkx(con, batch):
    graph = networkx.gnm_random_graph(60, 200, seed=batch, directed=True)
    graph.remove_nodes_from(list(networkx.isolates(graph)))
    table(con, "e", "src INTEGER, dst INTEGER", list(graph.edges))
    expected = networkx.betweenness_centrality(graph, normalized=False)
    agree(con, "betweenness('e', 'src', 'dst')", {node: (share,) for node, share in expected.items()})


def test_the_levels_of_wordnet(con):
    folder = data("wordnet-nouns")
    parts = [f"SELECT parent, child FROM '{folder}/{name}.parquet'" for name in ("tree", "extra_parents")]
    con.execute(f"CREATE TABLE e AS FROM ({' UNION ALL '.join(parts)}) WHERE parent IS NOT NULL")
    agree(con, "topological_levels('e', 'parent', 'child')", oracle.levels(networkx.DiGraph(rows(con, "FROM e"))))
