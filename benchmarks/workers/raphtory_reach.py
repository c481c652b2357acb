"""Time-respecting reachability in Raphtory."""

from importlib.metadata import version
from typing import Any

import duckdb
import raphtory

from . import REACH, folder, job, measure, say, total


def load() -> Any:
    graph = raphtory.Graph()
    graph.load_edges(str(folder() / "e.parquet"), time="ts", src="src", dst="dst")
    return graph


def main() -> None:
    say(version=version("raphtory"), works=[REACH])
    graph, sources = measure(load), job()["sources"]

    def earliest(results: list[Any]) -> object:
        """A node's state lists each time at which it was reached. Reading it through Python takes minutes."""
        file, times = str(folder() / "state.parquet"), []
        query = """SELECT list_min([found."0" FOR found IN reachable_nodes]) FROM read_parquet(?)
                   WHERE id::BIGINT <> ? AND len(reachable_nodes) > 0"""
        for source, found in zip(sources, results, strict=True):
            found.to_parquet(file)
            times += [time for (time,) in duckdb.execute(query, [file, source]).fetchall()]
        return total(times)

    measure(
        lambda: [raphtory.algorithms.temporally_reachable_nodes(graph, 10**6, -1, [source]) for source in sources],
        earliest,
    )


main()
