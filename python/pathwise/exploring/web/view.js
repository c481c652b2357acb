// What the two views of the graph share: a vis-network, and the colours.
//
// A view's `show` takes a scene: for each node its look, and for each link its look, width and text.
// A look is "hidden", "dim", "plain", "source", "lit" or "chosen".

const INK = "#22303c";
const LINK_COLOURS = { dim: "rgba(150, 165, 178, 0.28)", plain: "#4c8bc0", lit: "#ee8446", chosen: "#8f2500" };
const NODE_COLOURS = {
  dim: { background: "#f6f8fa", border: "#d5dbe0" },
  plain: { background: "#e3eef8", border: INK },
  source: { background: "#ffe2b8", border: INK },
  lit: { background: "#ffd2b5", border: LINK_COLOURS.lit },
  chosen: { background: "#ff9752", border: INK },
};

class View {
  // `onChoice` gets {node}, {link}, or null for a click on nothing.
  constructor(container, data, options, onChoice) {
    this.container = container;
    const fixed = { physics: false, layout: { improvedLayout: false }, interaction: { selectConnectedEdges: false } };
    this.network = new vis.Network(container, data, { ...fixed, ...options });
    this.network.on("click", (event) => {
      this.network.unselectAll();
      onChoice(this.choiceAt(event.pointer));
    });
  }

  fit(nodes = []) {
    this.network.fit({ nodes, maxZoomLevel: 1.2 });
  }

  // The camera stays if the node can be read where it is.
  focus(node) {
    const { x, y } = this.network.canvasToDOM(this.network.getPosition(node));
    const isInSight = x > 40 && x < this.container.clientWidth - 40 && y > 20 && y < this.container.clientHeight - 20;
    const scale = this.network.getScale();
    if (!isInSight || scale < 0.45) this.network.focus(node, { scale: Math.max(scale, 0.9) });
  }
}
