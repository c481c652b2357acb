"""Time-respecting reachability in Reticula."""

from importlib.metadata import version
from typing import Any

import reticula

from . import REACH, folder, job, measure, say, total

EDGE = reticula.directed_temporal_edge[reticula.int64, reticula.int64]


def main() -> None:
    say(version=version("reticula"), works=[REACH])
    # Its own reader of text is far faster than handing it edges from Python.
    network, sources = measure(lambda: reticula.read_edgelist[EDGE](str(folder() / "e.txt"))), job()["sources"]
    adjacency = reticula.temporal_adjacency.simple[EDGE]()

    def earliest(clusters: list[Any]) -> object:
        found = zip(sources, (cluster.interval_sets() for cluster in clusters), strict=True)
        return total(
            [next(iter(times))[0] for source, cluster in found for node, times in cluster.items() if node != source]
        )

    measure(lambda: [reticula.out_cluster(network, adjacency, vertex=source, time=-1) for source in sources], earliest)


main()
