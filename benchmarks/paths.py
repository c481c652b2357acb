"""Shortest paths and listing."""

from .harness import connect, digest, extra_memory, time_query
from .report import Report, verdict

PATHS = "FROM pgq.paths('e', 'src', 'dst', "


def run(report: Report) -> None:
    shortest(report)
    listing(report)


def shortest(report: Report) -> None:
    with connect() as con:
        con.execute("CREATE OR REPLACE TABLE e AS FROM random_edges(1000000, 10000000)")
        con.execute(
            "INSERT INTO wanted SELECT hash(i * 7 + 4) % 1000000, hash(i * 7 + 5) % 1000000 FROM range(1000) r(i)"
        )
        ours = time_query(con, digest(PATHS + "pairs := 'wanted', max_hops := 8)", "source, target, len(nodes) - 1"))
        theirs = time_query(con, digest("FROM hops_between(4)", "source, target, hops::BIGINT"))
        report.faster(
            "1,000 pairs, 1 million nodes, 10 million edges", ours, "bidirectional CTE, lengths only", theirs, 10
        )
        ours = time_query(con, digest(PATHS + "source := 1)", "target, hops"))
        theirs = time_query(con, digest("FROM hops_from(1)", "target, hops::BIGINT"))
        report.faster("Hops from one source, same graph", ours, "`USING KEY` CTE", theirs, 3)


def listing(report: Report) -> None:
    with connect() as con:
        con.execute("CREATE OR REPLACE TABLE e AS FROM random_edges(10000, 155000)")
        query = digest(PATHS + "'ts', source := 1, selector := 'all')", "nodes")
        extra, ours = extra_memory(con, query), time_query(con, query)
        [(count, _)] = con.execute(query).fetchall()
        theirs = time_query(con, digest("FROM increasing_paths_from(1)", "nodes"))
        report.faster(f"Listing all {count:,} increasing paths from a node", ours, "CTE that carries lists", theirs)
        goal = verdict("at least 2", count / ours.seconds >= 2e6)
        memory = "" if extra is None else f", and raises peak memory by {extra / 2**20:.0f} MiB"
        report.note(f"Listing gives {count / ours.seconds / 1e6:.1f} million paths a second ({goal}){memory}.")
