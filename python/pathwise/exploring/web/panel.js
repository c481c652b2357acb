// The side panel: what is chosen, its rows, and what it lights up.

const ROWS_AT_A_TIME = 100;

class Panel {
  // `choose` takes {node}, {link} or {row}.
  constructor(container, content, choose) {
    Object.assign(this, { container, content, choose });
  }

  // A long table grows as it is scrolled. Each of `lines` has its `cells`, and the `choice` that a click makes.
  section(name, heading, columns, lines) {
    const body = element("tbody");
    const addMore = () => {
      for (const { cells, choice } of lines.slice(body.children.length, body.children.length + ROWS_AT_A_TIME)) {
        const line = element("tr", ...cells.map((cell) => Object.assign(element("td", cell ?? "NULL"), { className: cell === null ? "null" : "" })));
        body.append(onClick(line, () => getSelection().isCollapsed && this.choose(choice)));
      }
    };
    const head = element("thead", element("tr", ...columns.map((column) => element("th", column))));
    const scroller = Object.assign(element("div", element("table", head, body)), { className: "rows" });
    scroller.addEventListener("scroll", () => scroller.scrollTop + 2 * scroller.clientHeight > scroller.scrollHeight && addMore());
    addMore();
    return Object.assign(element("details", element("summary", heading), lines.length ? scroller : ""), { open: true, id: name });
  }

  // The heading names the end or ends that the rows share, so `shared` has the roles of the columns to leave out.
  rowSection(name, heading, rows, shared) {
    const { nodes, columns, roles, amount } = this.content;
    const places = [...columns.keys()].filter((place) => !shared.includes(roles[place]));
    const cell = (row, place) => {
      const [role, text] = [roles[place], row.cells[place]];
      if (role === "amount") return amount.isFloat && row.amount !== null ? spellAmount(row.amount, amount) : text;
      return role ? nodes[row[role]].name : text;
    };
    const lines = rows.map((row) => ({ cells: places.map((place) => cell(row, place)), choice: { row } }));
    const sum = spellSum(rows, amount);
    const title = `${heading}${counted(rows.length, "row")}${sum && `; ${amount.name} ${sum} in all`}`;
    return this.section(name, title, places.map((place) => columns[place]), lines);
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
      parts.push(element("h2", `${nodes[start].name} → ${nodes[end].name}`), this.rowSection("chosen-rows", "", chosenRows, ["start", "end"]));
    } else {
      const { name, key } = nodes[choice.node];
      parts.push(element("h2", name), name === key ? "" : element("p", key));
      parts.push(this.rowSection("rows-in", "In: ", rows.filter((row) => row.end === choice.node), ["end"]));
      parts.push(this.rowSection("rows-out", "Out: ", rows.filter((row) => row.start === choice.node), ["start"]));
    }
    if (lit?.times) parts.push(this.reachedSection(lit, direction));
    this.container.replaceChildren(...parts);
  }
}
