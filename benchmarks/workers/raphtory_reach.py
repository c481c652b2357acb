"""Time-respecting reachability in Raphtory."""

from importlib.metadata import version
from typing import Any

import raphtory

from . import folder, job, measure, say, total


def load() -> Any:
    graph = raphtory.Graph()
    graph.load_edges(str(folder() / "e.parquet"), time="ts", src="src", dst="dst")
    return graph


def main() -> None:
    say(version=version("raphtory"))
    graph, sources = measure(load), job()["sources"]

    def earliest(results: list[Any]) -> object:
        """A node's state lists each time at which it was reached, and from where."""
        states = (
            state
            for source, found in zip(sources, results, strict=True)
            for node, state in found.items()
            if node.id != source
        )
        return total(
            [min(own["0"] for own in state["reachable_nodes"]) for state in states if state["reachable_nodes"]]
        )

    measure(
        lambda: [raphtory.algorithms.temporally_reachable_nodes(graph, 10**6, -1, [own]) for own in sources], earliest
    )


main()
