"""Shortest paths and listing.

Each row has `pgq.paths` beside a recursive CTE, the fastest plain SQL that we know for the question. Shortest paths run
on a random graph of 1 million nodes and 10 million edges. For pairs, the CTE searches from both ends and gives only
lengths, where we give the paths too. The listing is of every path from one node on which each edge is later than the one
before, in a graph of 10,000 nodes and 155,000 edges.
"""

from .harness import connect, digest, extra_memory, time_query
from .report import Report
from .targets import AsFast, Verdict

CTE = "recursive CTE"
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
        report.compare("Shortest paths for 1,000 pairs", ours, CTE, theirs, AsFast(10))
        ours = time_query(con, digest(PATHS + "source := 1)", "target, hops"))
        theirs = time_query(con, digest("FROM hops_from(1)", "target, hops::BIGINT"))
        report.compare("The fewest hops from one source to every node", ours, CTE, theirs, AsFast(3))


def listing(report: Report) -> None:
    with connect() as con:
        con.execute("CREATE OR REPLACE TABLE e AS FROM random_edges(10000, 155000)")
        query = digest(PATHS + "'ts', source := 1, selector := 'all')", "nodes")
        extra, ours = extra_memory(con, query), time_query(con, query)
        [(count, _)] = con.execute(query).fetchall()
        theirs = time_query(con, digest("FROM increasing_paths_from(1)", "nodes"))
        report.compare(f"Listing all {count:,} paths in time order", ours, CTE, theirs)
        rate = count / ours.seconds / 1e6
        memory = "" if extra is None else f", and raises peak memory by {extra / 2**20:.0f} MiB"
        report.note(
            f"Listing gives {rate:.1f} million paths a second{memory}.", Verdict("at least 2 million", rate >= 2)
        )
