// Numbers as text, and text into the page. Nothing here or elsewhere reads the user's text as HTML.

const whole = new Intl.NumberFormat("en-US");
const cents = new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2 });

function spellAmount(amount) {
  const size = Math.abs(amount);
  if (size >= 1e12) return amount.toExponential(3);
  return size < 1 ? String(Number(amount.toPrecision(4))) : cents.format(amount).replace(/\.00$/, "");
}

function counted(count, noun) {
  return `${whole.format(count)} ${noun}${count === 1 ? "" : "s"}`;
}

function sumOf(rows) {
  return rows.reduce((sum, row) => sum + (row.amount ?? 0), 0);
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}
