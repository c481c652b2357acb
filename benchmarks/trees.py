"""Trees."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import ladybug

from .harness import Connection, Report, Timing, connect, digest, time_call, time_query

CTE = "recursive CTE"
BUILD = "FROM pgq.tree_index('e', 'src', 'dst')"
# Each node's parent, the first node that has one, the number of nodes, and whether Dewey numbers stay short enough.
SHAPES = {
    "wide, 100 nodes": ("(i - 1) // 5", 1, 100, True),
    "wide, 1,000": ("(i - 1) // 8", 1, 1_000, True),
    "wide, 10,000": ("(i - 1) // 10", 1, 10_000, True),
    "deep, 10,000": ("greatest(0, i - 1 - (hash(i) % 3)::BIGINT)", 1, 10_000, False),
    "tiny forest, 40": ("i - 11", 11, 40, True),
    "wide, 10 million": ("(i - 1) // 10", 1, 10_000_000, True),
    "deep, 10 million": ("greatest(0, i - 1 - (hash(i) % 20000)::BIGINT)", 1, 10_000_000, False),
}
CYPHER = {
    "descendants": "MATCH (a:N {{id: {0}}})<-[:P*1..{2}]-(b) RETURN count(*), sum(b.id)",
    "leaves": "MATCH (a:N {{id: {0}}})<-[:P*1..{2}]-(b) WHERE NOT EXISTS {{ MATCH (b)<-[:P]-() }} RETURN count(*), sum(b.id)",
    "is_ancestor": "MATCH (b:N {{id: {1}}})-[:P*1..{2}]->(a:N {{id: {0}}}) RETURN count(*), sum(b.id)",
}


def make_forest(con: Connection, parent: str, first: int, nodes: int) -> None:
    con.execute(
        f"CREATE OR REPLACE TABLE e AS SELECT i AS src, {parent} AS dst, 0 AS ts FROM range({first}, {nodes}) r(i)"
    )


@contextmanager
def in_ladybug(con: Connection) -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as folder:
        con.execute(
            f"COPY (SELECT node FROM i) TO '{folder}/n.parquet'; COPY (SELECT src, dst FROM e) TO '{folder}/p.parquet'"
        )
        peer = ladybug.Connection(ladybug.Database(":memory:", buffer_pool_size=6 << 30))
        for statement in [
            "CREATE NODE TABLE N (id INT64, PRIMARY KEY (id))",
            "CREATE REL TABLE P (FROM N TO N)",
            f"COPY N FROM '{folder}/n.parquet'",
            f"COPY P FROM '{folder}/p.parquet'",
            "CALL var_length_extend_max_depth = 10000",
        ]:
            peer.execute(statement)
        peer.set_query_timeout(3000)
        yield peer


def time_cypher(peer: Any, text: str) -> Timing:
    try:
        return time_call(lambda: [tuple(peer.execute(text).get_next())], 0.1)
    except RuntimeError as error:
        if "nterrupted" not in str(error):
            raise
        return Timing([], limit=3)


def queries(report: Report, con: Connection, shape: str, has_dewey: bool) -> None:
    """From the least node that is 300 levels above its deepest leaf, or else from the highest child of a root."""
    con.execute(f"CREATE OR REPLACE TABLE i AS FROM pgq.tree_index('e', 'src', 'dst', dewey := {has_dewey})")
    [(top, height)] = con.execute(
        "SELECT node, height FROM i WHERE depth > 0 ORDER BY abs(height - 300), node LIMIT 1"
    ).fetchall()
    [(leaf,)] = con.execute(
        f"SELECT node FROM pgq.descendants('i', {top}) ORDER BY distance DESC, node LIMIT 1"
    ).fetchall()
    con.execute(f"DELETE FROM wanted; INSERT INTO wanted VALUES ({top}, {leaf})")
    prefixed = f"FROM i WHERE starts_with(dewey, (SELECT dewey || '.' FROM i WHERE node = {top}))"
    with in_ladybug(con) as peer:
        for name, prepost, dewey, recursive in [
            ("descendants", f"FROM pgq.descendants('i', {top})", prefixed, f"FROM below({top})"),
            ("leaves", f"FROM pgq.leaves('i', {top})", f"{prefixed} AND is_leaf", f"FROM leaves_below({top})"),
            ("is_ancestor", f"SELECT {leaf} AS node WHERE pgq.is_ancestor('i', {top}, {leaf})", f"{prefixed} AND node = {leaf}", "SELECT t AS node FROM ancestor_pairs()"),
        ]:  # fmt: skip
            ours, theirs = (
                time_query(con, f"SELECT count(*), sum(node) FROM ({own})", seconds=0.1) for own in (prepost, recursive)
            )
            if shape == "deep, 10 million" and name != "is_ancestor":
                report.faster(f"`{name}`, {shape}", ours, CTE, theirs, 50)
            else:
                report.within(f"`{name}`, {shape}", ours, CTE, theirs, 1, slack=0.005)
            report.faster("The same", ours, "Ladybug", time_cypher(peer, CYPHER[name].format(top, leaf, height)))
            if has_dewey:
                report.faster(
                    "The same",
                    ours,
                    "Dewey prefix",
                    time_query(con, f"SELECT count(*), sum(node) FROM ({dewey})", seconds=0.1),
                )


def building(report: Report, con: Connection) -> None:
    """The keys are shuffled, so that neither side finds the rows in order."""
    times = []
    for nodes in (1_000_000, 10_000_000):
        make_forest(con, "(hash(i) % i::UBIGINT)::BIGINT", 1, nodes)
        con.execute(
            f"CREATE OR REPLACE TABLE e AS SELECT src * 7919 % {nodes} AS src, dst * 7919 % {nodes} AS dst, ts FROM e ORDER BY hash(src)"
        )
        times.append(time_query(con, digest(BUILD, "node, parent, root, depth, height, size, pre, post, is_leaf")))
    sort = time_query(con, digest("FROM e ORDER BY dst, src OFFSET 0", "src, dst"))
    report.within("Building the index of 10 million nodes", times[1], "sorting that table", sort, 3, same=False)
    report.within("The same", times[1], "1 million nodes", times[0], 15, same=False)


def many_pairs(report: Report, con: Connection) -> None:
    make_forest(con, "greatest(0, i - 1 - (hash(i) % 200)::BIGINT)", 1, 100_000)
    con.execute(f"CREATE OR REPLACE TABLE i AS {BUILD}; DELETE FROM wanted")
    con.execute("INSERT INTO wanted SELECT hash(i * 2) % 100000, hash(i * 2 + 1) % 100000 FROM range(1000000) r(i)")
    ours = time_query(con, digest("FROM wanted WHERE pgq.is_ancestor('i', s, t)", "s, t"))
    theirs = time_query(con, digest("FROM ancestor_pairs()", "s, t"), limit=30)
    report.faster("`is_ancestor`, a million pairs, 1,000 levels", ours, CTE, theirs, 30)


def run(report: Report) -> None:
    with connect() as con:
        building(report, con)
        many_pairs(report, con)
        for shape, (parent, first, nodes, has_dewey) in SHAPES.items():
            make_forest(con, parent, first, nodes)
            queries(report, con, shape, has_dewey)
    report.note(f"Ladybug is version {ladybug.__version__}, and its loading is not counted.")
