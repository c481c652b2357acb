"""A program: reads an engine's name and some graphs as JSON, and writes where Graphviz puts their parts."""

import json
import sys

import pygraphviz


def laid_out(text: str, engine: str) -> dict[str, object]:
    graph = pygraphviz.AGraph(string=text)
    graph.layout(engine)
    return {
        "bounds": graph.graph_attr["bb"],
        "nodes": {str(node): node.attr["pos"] for node in graph.nodes_iter()},
        "edges": {edge.attr["id"]: edge.attr["pos"] for edge in graph.edges_iter() if edge.attr["id"]},
    }


if __name__ == "__main__":
    wanted_engine, texts = json.load(sys.stdin)
    json.dump([laid_out(text, wanted_engine) for text in texts], sys.stdout)
