"""Trees.

A [tree index](../trees.md) is built once, and then answers questions about a hierarchy without walking it. Here it is
beside a recursive CTE, which walks the table of parents in plain SQL, and beside Ladybug, an embedded graph database. A
question's time leaves out building our index and loading Ladybug, which have rows of their own.

The questions and shapes are those of Arturi et al., *Seeing the Trees for the Forest*, with 10 million nodes added. In a
wide tree a parent has 5 to 10 children, and a deep tree has hundreds of levels or more. Each question starts at a node
300 levels above its deepest leaf, or else at the highest child of the root.
"""

import tempfile
from typing import Any

import ladybug

from .harness import Connection, connect, digest, time_queries, time_query
from .report import Report, lead
from .targets import AsFast, Target, Within
from .timing import GaveUpError, Timing, time_calls

CTE = "recursive CTE"
BUILD = "FROM pgq.tree_index('e', 'src', 'dst')"
# Each node's parent, the first node that has one, the number of nodes, and whether Dewey numbers stay short enough.
SHAPES = {
    "wide, 100 nodes": ("(i - 1) // 5", 1, 100, True),
    "wide, 1,000 nodes": ("(i - 1) // 8", 1, 1_000, True),
    "wide, 10,000 nodes": ("(i - 1) // 10", 1, 10_000, True),
    "deep, 10,000 nodes": ("greatest(0, i - 1 - (hash(i) % 3)::BIGINT)", 1, 10_000, False),
    "tiny forest, 40 nodes": ("i - 11", 11, 40, True),
    "wide, 10 million nodes": ("(i - 1) // 10", 1, 10_000_000, True),
    "deep, 10 million nodes": ("greatest(0, i - 1 - (hash(i) % 20000)::BIGINT)", 1, 10_000_000, False),
}
BUILD_ROW = "Building and storing the index"
ON_PAGE = {
    "wide, 100 nodes": ["descendants"],
    "wide, 10,000 nodes": [BUILD_ROW, "descendants"],
    "deep, 10,000 nodes": ["descendants"],
    "wide, 10 million nodes": [BUILD_ROW, "descendants", "is_ancestor"],
    "deep, 10 million nodes": [BUILD_ROW, "descendants", "is_ancestor"],
}
HEADER = ["One question", "pathwise", "Recursive CTE", "Ratio", "Ladybug", "Ratio"]
PLANNING = "DuckDB parses and binds our generated SQL in two or three passes, which costs a query some milliseconds."
VARYING = "The time is close to both of its targets, and varies by a third from run to run."
CYPHER_LIMIT = 3
CYPHER = {
    "descendants": "MATCH (a:N {{id: {0}}})<-[:P*1..{2}]-(b) RETURN count(*), sum(b.id)",
    "leaves": "MATCH (a:N {{id: {0}}})<-[:P*1..{2}]-(b) WHERE NOT EXISTS {{ MATCH (b)<-[:P]-() }} RETURN count(*), sum(b.id)",
    "is_ancestor": "MATCH (b:N {{id: {1}}})-[:P*1..{2}]->(a:N {{id: {0}}}) RETURN count(*), sum(b.id)",
}


def make_forest(con: Connection, parent: str, first: int, nodes: int) -> None:
    con.execute(
        f"CREATE OR REPLACE TABLE e AS SELECT i AS src, {parent} AS dst, 0 AS ts FROM range({first}, {nodes}) r(i)"
    )


def load_ladybug(con: Connection) -> Timing:
    """The answer is its connection."""

    def load() -> Any:
        peer = ladybug.Connection(ladybug.Database(":memory:", buffer_pool_size=6 << 30))
        for statement in [
            "CREATE NODE TABLE N (id INT64, PRIMARY KEY (id))",
            "CREATE REL TABLE P (FROM N TO N)",
            f"COPY N FROM '{folder}/n.parquet'",
            f"COPY P FROM '{folder}/p.parquet'",
            "CALL var_length_extend_max_depth = 10000",
        ]:
            peer.execute(statement)
        peer.set_query_timeout(CYPHER_LIMIT * 1000)
        return peer

    with tempfile.TemporaryDirectory() as folder:
        con.sql("SELECT node FROM i").write_parquet(f"{folder}/n.parquet")
        con.sql("SELECT src, dst FROM e").write_parquet(f"{folder}/p.parquet")
        return time_calls([load], 0.2)[0]


def time_cypher(peer: Any, text: str) -> Timing:
    def ask() -> object:
        try:
            return [tuple(peer.execute(text).get_next())]
        except RuntimeError as error:
            raise GaveUpError if "nterrupted" in str(error) else error from None

    return time_calls([ask], 0.2, CYPHER_LIMIT)[0]


def target_beside_cte(question: str, shape: str) -> Target:
    if shape == "deep, 10 million nodes" and question != "is_ancestor":
        return AsFast(50, reason=PLANNING)
    return Within(1, slack=0.005, reason=PLANNING)


def queries(report: Report, con: Connection, shape: str, has_dewey: bool) -> None:
    [built] = time_queries(con, f"CREATE OR REPLACE TABLE i AS {BUILD}", seconds=0.2)
    if has_dewey:
        con.execute("CREATE OR REPLACE TABLE i AS FROM pgq.tree_index('e', 'src', 'dst', dewey := true)")
    loaded, shown = load_ladybug(con), ON_PAGE.get(shape, [])
    report.compare(f"{BUILD_ROW}, {shape}", built, "loading Ladybug", loaded, same=False, on_page=BUILD_ROW in shown)
    [(top, height)] = con.execute(
        "SELECT node, height FROM i WHERE depth > 0 ORDER BY abs(height - 300), node LIMIT 1"
    ).fetchall()
    [(leaf,)] = con.execute(
        f"SELECT node FROM pgq.descendants('i', {top}) ORDER BY distance DESC, node LIMIT 1"
    ).fetchall()
    con.execute(f"DELETE FROM wanted; INSERT INTO wanted VALUES ({top}, {leaf})")
    prefixed = f"FROM i WHERE starts_with(dewey, (SELECT dewey || '.' FROM i WHERE node = {top}))"
    for name, *forms in [
        ("descendants", f"FROM pgq.descendants('i', {top})", f"FROM below({top})", prefixed),
        ("leaves", f"FROM pgq.leaves('i', {top})", f"FROM leaves_below({top})", f"{prefixed} AND is_leaf"),
        ("is_ancestor", f"SELECT {leaf} AS node WHERE pgq.is_ancestor('i', {top}, {leaf})", "SELECT t AS node FROM ancestor_pairs()", f"{prefixed} AND node = {leaf}"),
    ]:  # fmt: skip
        ours, theirs, *dewey = time_queries(
            con, *(f"SELECT count(*), sum(node) FROM ({form})" for form in forms[: 2 + has_dewey])
        )
        work, peer = f"`{name}`, {shape}", time_cypher(loaded.answer, CYPHER[name].format(top, leaf, height))
        report.compare(work, ours, CTE, theirs, target_beside_cte(name, shape), on_page=False)
        report.compare(work, ours, "Ladybug", peer, on_page=False)
        # This is a handwritten test on the index's `dewey` column. For `is_ancestor` both sides look up two rows, and
        # we add our planning.
        for timing in dewey:
            report.compare(work, ours, "Dewey prefix", timing, on_page=False)
        if name in shown:
            report.tabulate(HEADER, work, str(ours), str(theirs), lead(ours, theirs), str(peer), lead(ours, peer))
            report.mark(work, {report.our_side: ours, CTE: theirs, "Ladybug": peer})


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
    for rival, theirs, most in [("sorting that table", sort, 3), ("1 million nodes", times[0], 15)]:
        work, target = "Building the index of 10 million nodes", Within(most, reason=VARYING)
        report.compare(work, times[1], rival, theirs, target, same=False, on_page=False)


def many_pairs(report: Report, con: Connection) -> None:
    make_forest(con, "greatest(0, i - 1 - (hash(i) % 200)::BIGINT)", 1, 100_000)
    con.execute(f"CREATE OR REPLACE TABLE i AS {BUILD}; DELETE FROM wanted")
    con.execute("INSERT INTO wanted SELECT hash(i * 2) % 100000, hash(i * 2 + 1) % 100000 FROM range(1000000) r(i)")
    ours = time_query(con, digest("FROM wanted WHERE pgq.is_ancestor('i', s, t)", "s, t"))
    theirs = time_query(con, digest("FROM ancestor_pairs()", "s, t"), limit=30)
    report.compare("`is_ancestor` for a million pairs, 1,000 levels", ours, CTE, theirs, AsFast(30))


def run(report: Report) -> None:
    with connect() as con:
        building(report, con)
        many_pairs(report, con)
        for shape, (parent, first, nodes, has_dewey) in SHAPES.items():
            make_forest(con, parent, first, nodes)
            queries(report, con, shape, has_dewey)
    report.note(f"Ladybug is version {ladybug.__version__}.")
