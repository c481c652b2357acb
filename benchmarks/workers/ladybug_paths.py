"""Shortest paths in Ladybug."""

from typing import Any

import ladybug

from . import MANY_PAIRS, ONE_PAIR, ONE_SOURCE, folder, job, measure, say, total

SHORTEST = "MATCH (a:N {id: $s})-[x:E* SHORTEST 1..30]->"


def load() -> Any:
    peer = ladybug.Connection(ladybug.Database(":memory:", buffer_pool_size=8 << 30))
    peer.execute("CREATE NODE TABLE N (id INT64, partner INT64, PRIMARY KEY (id))")
    peer.execute("CREATE REL TABLE E (FROM N TO N)")
    peer.execute(f"COPY N FROM '{(folder() / 'v.parquet').as_posix()}'")
    peer.execute(f"COPY E FROM '{(folder() / 'e.parquet').as_posix()}'")
    return peer


def main() -> None:
    say(version=ladybug.__version__, works=[ONE_PAIR, ONE_SOURCE, MANY_PAIRS])
    peer, pairs = measure(load), job()["pairs"]

    def lengths(wanted: list[list[int]]) -> list[int]:
        # A search with one target stops when it gets there. A join on the pairs would search the whole graph for each.
        results = (peer.execute(SHORTEST + "(b:N {id: $t}) RETURN length(x)", {"s": s, "t": t}) for s, t in wanted)
        return [row[0] for result in results for row in result.get_all()]

    measure(lambda: lengths(pairs[:1]), total)
    from_one = SHORTEST + "(b:N) RETURN count(*), sum(length(x))"
    measure(lambda: peer.execute(from_one, {"s": pairs[0][0]}).get_all(), lambda rows: [list(map(int, rows[0]))])
    measure(lambda: lengths(pairs), total)


main()
