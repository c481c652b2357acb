// A large graph: dots, with as many names and sums as there is room for.
//
// vis-network's own edges took 130 ms a frame at 5,000, and 300 ms to restyle. So here it keeps the camera and the
// nodes, and the links are painted on its canvas as plain lines.

const LAYERS = ["dim", "plain", "lit", "chosen"];
const DOT_COLOURS = { dim: "#d5dbe0", plain: "#24527a", source: "#e0a020", lit: "#d9581a", chosen: INK };
// Arrows get heads and sums only while so few have an end in sight.
const MOST_WITH_HEADS = 1500;
const MOST_WITH_SUMS = 120;
const MOST_NAMES = 150;
const REST_MILLISECONDS = 120;

function distanceToLine(point, from, to) {
  const [across, down] = [to.x - from.x, to.y - from.y];
  const along = ((point.x - from.x) * across + (point.y - from.y) * down) / (across ** 2 + down ** 2 || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return Math.hypot(from.x + share * across - point.x, from.y + share * down - point.y);
}

class DotView extends View {
  constructor(container, content, onChoice) {
    const nodes = content.nodes.map(({ x, y }, id) => ({ id, x, y }));
    const painter = { paint: () => {} };
    const ctxRenderer = ({ ctx, id }) => ({ drawNode: () => painter.paint(ctx, id), nodeDimensions: { width: 16, height: 16 } });
    super(container, { nodes }, { nodes: { shape: "custom", size: 8, ctxRenderer, chosen: false } }, onChoice);
    painter.paint = (ctx, id) => this.paintNode(ctx, id);
    this.places = content.nodes.map(({ x, y, label }) => ({ x, y, label, degree: 0 }));
    this.links = content.links;
    this.links.forEach(({ start, end }) => [start, end].forEach((node) => this.places[node].degree++));
    this.scene = { nodes: [], links: [] };
    this.busiestFirst = [...this.places.keys()].sort((one, other) => this.places[other].degree - this.places[one].degree);
    this.named = [];
    this.near = [];
    this.picture = document.createElement("canvas");
    this.paintedFrom = null;
    this.network.on("beforeDrawing", (ctx) => this.showLinks(ctx));
    this.network.on("afterDrawing", (ctx) => this.paintWords(ctx));
    this.network.on("dragging", (event) => event.nodes.forEach((node) => this.move(node)));
  }

  move(node) {
    Object.assign(this.places[node], this.network.getPosition(node));
    this.paintedFrom = null;
  }

  show(scene) {
    this.scene = scene;
    this.named = ["chosen", "source", "lit", "plain"].flatMap((look) => this.busiestFirst.filter((node) => scene.nodes[node] === look));
    this.repaint();
  }

  // In the graph's units, but never less than a pixel or two.
  radius(node) {
    const pixels = this.scene.nodes[node] === "chosen" || this.scene.nodes[node] === "source" ? 5 : this.places.length > 500 ? 1.3 : 2.6;
    return Math.max(Math.min(4 + Math.sqrt(this.places[node].degree), 24), pixels / this.scale);
  }

  // Two links that go opposite ways each keep to one side, and a loop is a stub above its node.
  ends(link) {
    const { start, end, bend } = this.links[link];
    const [from, to] = [this.places[start], this.places[end]];
    if (start === end) return [{ x: from.x + 12, y: from.y - this.radius(start) - 22 }, to];
    if (!bend) return [from, to];
    const aside = 4 / (Math.hypot(to.x - from.x, to.y - from.y) || 1);
    const [across, down] = [(to.y - from.y) * aside, (from.x - to.x) * aside];
    return [from, to].map(({ x, y }) => ({ x: x + across, y: y + down }));
  }

  choiceAt({ canvas: point }) {
    const nearest = (items, distance, pixels) => {
      let [best, least] = [undefined, pixels / this.scale];
      for (const item of items) if (distance(item) < least) [best, least] = [item, distance(item)];
      return best;
    };
    const shown = [...this.places.keys()].filter((node) => this.scene.nodes[node] !== "hidden");
    const node = nearest(shown, (own) => Math.hypot(this.places[own].x - point.x, this.places[own].y - point.y) - this.radius(own), 4);
    if (node !== undefined) return { node };
    const links = [...this.links.keys()].filter((link) => this.scene.links[link].look !== "hidden");
    const link = nearest(links, (own) => distanceToLine(point, ...this.ends(own)), 5);
    return link === undefined ? null : { link };
  }

  isInSight({ x, y }) {
    return x > this.least.x && x < this.most.x && y > this.least.y && y < this.most.y;
  }

  // While the camera moves, the links' last picture moves with it. They are painted anew when it rests.
  showLinks(ctx) {
    this.scale = this.network.getScale();
    this.least = this.network.DOMtoCanvas({ x: 0, y: 0 });
    this.most = this.network.DOMtoCanvas({ x: this.container.clientWidth, y: this.container.clientHeight });
    const camera = ctx.getTransform();
    const { width, height } = ctx.canvas;
    if (!width || !height) return;
    clearTimeout(this.resting);
    if (this.paintedFrom === null || this.picture.width !== width || this.picture.height !== height) {
      Object.assign(this.picture, { width, height });
      const brush = this.picture.getContext("2d");
      brush.setTransform(camera);
      this.paintLinks(brush);
      this.paintedFrom = camera;
    } else if (String(camera) !== String(this.paintedFrom)) {
      this.resting = setTimeout(() => this.repaint(), REST_MILLISECONDS);
    }
    ctx.setTransform(camera.multiply(this.paintedFrom.inverse()));
    ctx.drawImage(this.picture, 0, 0);
    ctx.setTransform(camera);
  }

  repaint() {
    this.paintedFrom = null;
    this.network.redraw();
  }

  paintLinks(ctx) {
    const layers = Object.fromEntries(LAYERS.map((look) => [look, []]));
    this.scene.links.forEach(({ look, width }, link) => {
      if (look === "hidden") return;
      const [from, to] = this.ends(link);
      const misses = (axis) => Math.max(from[axis], to[axis]) < this.least[axis] || Math.min(from[axis], to[axis]) > this.most[axis];
      if (!misses("x") && !misses("y")) layers[look].push({ link, from, to, width, isNear: this.isInSight(from) || this.isInSight(to) });
    });
    this.near = LAYERS.slice(1).flatMap((look) => layers[look].filter((line) => line.isNear));
    const isCrowded = this.near.length > MOST_WITH_HEADS;
    for (const look of LAYERS) {
      ctx.strokeStyle = ctx.fillStyle = LINK_COLOURS[look];
      for (const line of layers[look]) {
        // A line of under a pixel is several times as fast to paint, so those that only pass through stay thin.
        const isDetailed = look === "chosen" ? layers.chosen.length < MOST_WITH_HEADS : look !== "dim" && line.isNear && !isCrowded;
        ctx.globalAlpha = look === "dim" || isDetailed ? 0.8 : line.isNear ? 0.3 + 0.08 * line.width : 0.2;
        const pixels = Math.max(line.width * Math.min(Math.sqrt(this.scale), 1), look === "chosen" && !isCrowded ? 2.2 : 0.9);
        ctx.lineWidth = (isDetailed ? pixels : 0.9 / devicePixelRatio) / this.scale;
        ctx.beginPath();
        ctx.moveTo(line.from.x, line.from.y);
        ctx.lineTo(line.to.x, line.to.y);
        ctx.stroke();
        if (isDetailed) this.paintHead(ctx, line);
      }
    }
  }

  paintHead(ctx, { link, from, to }) {
    const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
    const [across, down] = [(to.x - from.x) / length, (to.y - from.y) / length];
    const [tip, size] = [this.radius(this.links[link].end), Math.min(7 / this.scale, length / 3) + 1.5 * ctx.lineWidth];
    ctx.beginPath();
    for (const [back, side] of [[tip, 0], [tip + size, size / 2.6], [tip + size, -size / 2.6]]) {
      ctx.lineTo(to.x - back * across + side * down, to.y - back * down - side * across);
    }
    ctx.fill();
  }

  paintNode(ctx, node) {
    const look = this.scene.nodes[node] ?? "hidden";
    if (look === "hidden") return;
    const [{ x, y }, radius] = [this.places[node], this.radius(node)];
    ctx.fillStyle = DOT_COLOURS[look];
    if (radius * this.scale < 2) return ctx.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
    ctx.beginPath();
    ctx.arc(x, y, radius, 0, 2 * Math.PI);
    ctx.fill();
  }

  // The most important words come first, and any that would cover one of those are left out.
  paintWords(ctx) {
    const taken = [];
    const write = (text, x, y, colour) => {
      const width = ctx.measureText(text).width + 4;
      const [half, height] = [width / 2 / this.scale, 14 / this.scale];
      if (taken.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < height)) return;
      taken.push({ x, y, half });
      ctx.setTransform(pixels.a / this.scale, 0, 0, pixels.d / this.scale, pixels.e + x * pixels.a, pixels.f + y * pixels.d);
      ctx.fillStyle = "rgba(255, 255, 255, 0.85)";
      ctx.fillRect(-width / 2, -7, width, 14);
      ctx.fillStyle = colour;
      ctx.fillText(text, 0, 0);
    };
    const pixels = ctx.getTransform();
    Object.assign(ctx, { font: "12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    const inSight = this.named.filter((node) => this.isInSight(this.places[node]));
    for (const node of inSight.slice(0, inSight.length > 3 * MOST_NAMES ? MOST_NAMES / 5 : MOST_NAMES)) {
      const { label, x, y } = this.places[node];
      write(label, x + this.radius(node) + (ctx.measureText(label).width / 2 + 4) / this.scale, y, INK);
    }
    for (const { link, from, to } of this.near.length <= MOST_WITH_SUMS ? this.near : []) {
      const text = this.scene.links[link].text().replace("\n", " in ");
      if (text) write(text, 0.4 * from.x + 0.6 * to.x, 0.4 * from.y + 0.6 * to.y, "#5b6770");
    }
    ctx.setTransform(pixels);
  }
}
