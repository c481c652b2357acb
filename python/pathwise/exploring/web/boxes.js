// A small graph: named boxes, and arrows with their sums.

// The curve of vis-network that strays from the straight line by this share of its length.
function curveOf(bend) {
  if (Math.abs(bend) < 0.02) return false;
  const roundness = Math.min((Math.sqrt(1 + (32 * Math.abs(bend)) / Math.PI) - 1) / 2, 0.6);
  return { enabled: true, type: bend > 0 ? "curvedCW" : "curvedCCW", roundness };
}

class BoxView extends View {
  constructor(container, content, onChoice) {
    const nodes = new vis.DataSet(content.nodes.map(({ label, x, y }, id) => ({ id, label, x, y })));
    const edges = new vis.DataSet(
      content.links.map(({ start, end, bend }, id) => ({ id, from: start, to: end, smooth: curveOf(bend) })),
    );
    const options = {
      nodes: { shape: "box", margin: 8, chosen: false },
      edges: { chosen: false, arrows: { to: { enabled: true, scaleFactor: 0.7 } }, font: { size: 12, color: INK, background: "white", strokeWidth: 0 } },
    };
    super(container, { nodes, edges }, options, onChoice);
    this.nodes = nodes;
    this.edges = edges;
  }

  choiceAt(pointer) {
    const node = this.network.getNodeAt(pointer.DOM);
    if (node !== undefined) return { node };
    const link = this.network.getEdgeAt(pointer.DOM);
    return link === undefined ? null : { link };
  }

  show(scene) {
    const ink = (look) => (look === "dim" ? "#b4bec6" : INK);
    this.nodes.update(
      scene.nodes.map((look, id) =>
        look === "hidden" ? { id, hidden: true } : { id, hidden: false, color: NODE_COLOURS[look], font: { color: ink(look) } },
      ),
    );
    // vis-network keeps the old label if it is given an empty one.
    this.edges.update(
      scene.links.map(({ look, width, text }, id) =>
        look === "hidden"
          ? { id, hidden: true }
          : { id, hidden: false, width, color: LINK_COLOURS[look], label: (look !== "dim" && text()) || "\u200b" },
      ),
    );
  }
}
