// Reads the content and the controls, works out the scene, and hands it to the view and the panel.

const byId = (id) => document.getElementById(id);
const content = JSON.parse(byId("content").textContent);
const isTimed = content.times.length > 0;
// With no times every row has the same one, and any may follow any other.
const allRows = content.rows.map(([link, leaves, lands, amount, currency, trace, cells]) => {
  const { start, end } = content.links[link];
  return { link, start, end, leaves: isTimed ? leaves : 0, lands: isTimed ? lands : 0, amount, currency, trace, cells };
});
const MOST_FOUND = 12;
let choice = null;
let isUpdateDue = false;

function rowsByLink(rows) {
  const grouped = content.links.map(() => []);
  rows.forEach((row) => grouped[row.link].push(row));
  return grouped;
}

function sizeOf(rows) {
  if (!content.amount) return rows.length - 1;
  const sums = new Map();
  for (const { amount, trace } of rows) sums.set(trace, (sums.get(trace) ?? 0) + (amount ?? 0));
  return Math.max(0, ...[...sums.values()].map(Math.abs));
}

// Widths keep one scale, so that they grow as the slider moves.
const largest = rowsByLink(allRows).reduce((most, rows) => Math.max(most, sizeOf(rows)), content.amount ? Number.MIN_VALUE : 8);

function shownRows() {
  const [from, until, trace] = ["from", "until", "trace"].map((id) => Number(byId(id).value));
  const isWhole = from === 0 && until >= content.times.length - 1;
  const isInWindow = (row) => isWhole || (row.leaves !== null && row.leaves >= from && row.lands <= until);
  return allRows.filter((row) => isInWindow(row) && (trace < 0 || row.trace === trace));
}

// A lit link counts only those of its rows that are on a walk in time order.
function linkText(rows, litRows) {
  const some = litRows.length && litRows.length < rows.length;
  const amount = spellSum(some ? litRows : rows, content.amount);
  const count = rows.length > 1 ? `${some ? `${litRows.length} of ` : ""}${counted(rows.length, "row")}` : "";
  return [amount, count].filter(Boolean).join("\n");
}

function sceneOf(rows, lit) {
  const nodes = content.nodes.map(() => "hidden");
  for (const { start, end } of rows) {
    for (const node of [start, end]) nodes[node] = lit ? "dim" : content.nodes[node].isSource ? "source" : "plain";
  }
  lit?.rows.forEach(({ start, end }) => (nodes[start] = nodes[end] = "lit"));
  if (choice?.node !== undefined) nodes[choice.node] = "chosen";
  const links = rowsByLink(rows).map((own, link) => {
    const litRows = lit ? own.filter((row) => lit.rows.has(row)) : [];
    const isAtChosenNode = litRows.length && [content.links[link].start, content.links[link].end].includes(choice.node);
    const isChosen = isAtChosenNode || link === (choice?.link ?? choice?.row?.link);
    const look = !own.length ? "hidden" : isChosen ? "chosen" : litRows.length ? "lit" : lit ? "dim" : "plain";
    return { look, width: 1.2 + 7 * Math.min(sizeOf(litRows.length ? litRows : own) / largest, 1), text: () => linkText(own, litRows) };
  });
  return { nodes, links };
}

function update() {
  const rows = shownRows();
  const direction = byId("direction").value;
  const isOfRows = choice !== null && choice.node === undefined;
  const chosenRows = isOfRows ? rows.filter((row) => row === choice.row || row.link === choice.link) : undefined;
  const lit = choice && lightUp(rows, { node: choice.node, rows: chosenRows }, direction, isTimed && !byId("ties").checked);
  const scene = sceneOf(rows, lit);
  view.show(scene);
  panel.show(choice, rows, chosenRows, lit, direction);
  for (const id of ["from", "until"]) byId(`${id}-text`).value = content.times[byId(id).value] ?? "";
  const nodes = counted(new Set(rows.flatMap(({ start, end }) => [start, end])).size, "node");
  const part = rows.length < allRows.length ? `${whole.format(rows.length)} of ` : "";
  byId("status").textContent = `${part}${counted(allRows.length, "row")}, ${nodes}.${lit ? ` Lit: ${counted(lit.rows.size, "row")}.` : ""}`;
  return scene;
}

// A slider fires faster than a large graph is drawn.
function updateSoon() {
  if (isUpdateDue) return;
  isUpdateDue = true;
  requestAnimationFrame(() => {
    isUpdateDue = false;
    update();
  });
}

function choose(chosen) {
  choice = chosen;
  byId("found").hidden = true;
  update();
  if (chosen?.isFar) view.focus(chosen.node);
}

// Whole matches come first, then those at the start.
function matches(text) {
  const wanted = text.trim().toLowerCase();
  const closeness = (word) => (word === text ? 4 : word.toLowerCase() === wanted ? 3 : word.toLowerCase().startsWith(wanted) ? 2 : Number(word.toLowerCase().includes(wanted)));
  const ranked = content.nodes.map(({ key, name }, node) => ({ node, rank: Math.max(closeness(key), closeness(name)) }));
  return wanted ? ranked.filter(({ rank }) => rank).sort((one, other) => other.rank - one.rank) : [];
}

function showMatches() {
  const found = matches(byId("find").value);
  const items = found.slice(0, MOST_FOUND).map(({ node }) =>
    onClick(element("li", content.nodes[node].name), () => choose({ node, isFar: true })),
  );
  if (!found.length) items.push(element("li", "No node on this page has that in its name or key."));
  if (found.length > MOST_FOUND) items.push(element("li", `and ${whole.format(found.length - MOST_FOUND)} more`));
  byId("found").replaceChildren(...items);
  byId("found").hidden = !byId("find").value.trim();
}

document.title = content.title || "pathwise";
byId("title").textContent = content.title;
byId("notices").textContent = content.notices.join(" ");
byId("legend").textContent = content.legend;
byId("ties").checked = !content.isStrict;
byId("traces").hidden = content.traces.length < 2;
content.traces.forEach((name, number) => byId("trace").add(new Option(name, number)));
document.querySelectorAll(".timed").forEach((control) => (control.hidden = !isTimed));
byId("from").max = byId("until").max = Math.max(content.times.length - 1, 0);
byId("from").value = 0;
byId("until").value = byId("until").max;

const view = new (content.hasBoxes ? BoxView : DotView)(byId("graph"), content, choose);
const panel = new Panel(byId("panel"), content, choose);

// Each slider pushes the other along, so that the window is never turned round.
for (const [id, other, bound] of [["from", "until", Math.max], ["until", "from", Math.min]]) {
  byId(id).addEventListener("input", () => {
    byId(other).value = bound(byId(other).value, byId(id).value);
    updateSoon();
  });
}
for (const id of ["direction", "ties", "trace"]) byId(id).addEventListener("change", update);
byId("find").addEventListener("input", showMatches);
byId("find").addEventListener("keydown", (event) => {
  const [best] = event.key === "Enter" ? matches(byId("find").value) : [];
  if (best) choose({ node: best.node, isFar: true });
});
onClick(byId("fit"), () => {
  const looks = update().nodes;
  view.fit([...looks.keys()].filter((node) => !["hidden", "dim"].includes(looks[node])));
});
document.addEventListener("keydown", (event) => event.key === "Escape" && choose(null));
update();
view.fit();
