// The side panel: what is chosen, its rows, and what it lights up.

const ROWS_AT_A_TIME = 100;

class Panel {
  // `choose` takes {node}, {link} or {row}.
  constructor(container, content, choose) {
    Object.assign(this, { container, content, choose });
    this.hasNames = content.nodes.some(({ name, key }) => name !== key);
  }

  // A long table grows as it is scrolled. Each of `lines` has its `cells`, and the `choice` that a click makes.
  section(name, heading, columns, lines) {
    const body = element("tbody");
    const addMore = () => {
      for (const { cells, choice } of lines.slice(body.children.length, body.children.length + ROWS_AT_A_TIME)) {
        const line = element("tr", ...cells.map((cell) => Object.assign(element("td", cell ?? "NULL"), { className: cell === null ? "null" : "" })));
        line.onclick = () => getSelection().isCollapsed && this.choose(choice);
        body.append(line);
      }
    };
    const head = element("thead", element("tr", ...columns.map((column) => element("th", column))));
    const scroller = Object.assign(element("div", element("table", head, body)), { className: "rows" });
    scroller.onscroll = () => scroller.scrollTop + 2 * scroller.clientHeight > scroller.scrollHeight && addMore();
    addMore();
    return Object.assign(element("details", element("summary", heading), lines.length ? scroller : ""), { open: true, id: name });
  }

  // `far` is the end whose name goes before each row, if the nodes have names.
  rowSection(name, heading, rows, far) {
    const { nodes, columns } = this.content;
    const named = (text) => (far && this.hasNames ? [text] : []);
    const sum = this.content.hasAmounts && rows.length ? `, ${spellAmount(sumOf(rows))} in all` : "";
    const lines = rows.map((row) => ({ cells: [...named(nodes[row[far]]?.name), ...row.cells], choice: { row } }));
    return this.section(name, `${heading}${counted(rows.length, "row")}${sum}`, [...named(far === "start" ? "from" : "to"), ...columns], lines);
  }

  reachedSection(lit, direction) {
    const { nodes, times } = this.content;
    const [heading, moment, sign] = direction === "upstream" ? ["Upstream", "left at the latest", -1] : ["Downstream", "first reached", 1];
    const lines = [...lit.times]
      .sort((one, other) => sign * (one[1] - other[1]))
      .map(([node, time]) => ({ cells: times.length ? [nodes[node].name, times[time]] : [nodes[node].name], choice: { node, isFar: true } }));
    const title = `${heading}${times.length ? " in time order" : ""}: ${counted(lines.length, "node")}`;
    return this.section("reached", title, times.length ? ["node", moment] : ["node"], lines);
  }

  // `rows` are all that are shown, and `chosenRows` those of a chosen link or row.
  show(choice, rows, chosenRows, lit, direction) {
    const { nodes, links } = this.content;
    const parts = [];
    if (choice === null) {
      parts.push(element("p", "Click a node or an arrow for its rows, and to light up where it leads. Drag to pan, and scroll to zoom."));
    } else if (chosenRows) {
      const { start, end } = links[choice.link ?? choice.row.link];
      parts.push(element("h2", `${nodes[start].name} → ${nodes[end].name}`), this.rowSection("chosen-rows", "", chosenRows));
    } else {
      const { name, key } = nodes[choice.node];
      parts.push(element("h2", name), name === key ? "" : element("p", key));
      parts.push(this.rowSection("rows-in", "In: ", rows.filter((row) => row.end === choice.node), "start"));
      parts.push(this.rowSection("rows-out", "Out: ", rows.filter((row) => row.start === choice.node), "end"));
    }
    if (lit?.times) parts.push(this.reachedSection(lit, direction));
    this.container.replaceChildren(...parts);
  }
}
