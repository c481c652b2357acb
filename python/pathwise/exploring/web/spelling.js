// Numbers as text, and text into the page. Nothing here or elsewhere reads the user's text as HTML.

const whole = new Intl.NumberFormat("en-US");

// `format` says whether the amounts are floats, and else how many places they have.
function spellAmount(amount, format) {
  const size = Math.abs(amount);
  if (size >= 1e15) return amount.toExponential(5);
  if (size < (format.isFloat ? 10 : 1e-4)) return String(Number(amount.toPrecision(4)));
  format.speller ??= new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: format.places });
  return format.speller.format(amount).replace(/\.00$/, "");
}

// Currencies are never added up, and nor are the tainted parts of several sources, which may be the same money.
function spellSum(rows, format) {
  const sums = new Map();
  for (const { amount, currency } of rows) if (amount !== null) sums.set(currency, (sums.get(currency) ?? 0) + amount);
  if (!format || rows.some((row) => row.trace !== rows[0].trace)) return "";
  return [...sums].map(([currency, sum]) => `${spellAmount(sum, format)} ${currency ?? ""}`.trim()).join(" + ");
}

function counted(count, noun) {
  return `${whole.format(count)} ${noun}${count === 1 ? "" : "s"}`;
}

function onClick(made, action) {
  made.addEventListener("click", action);
  return made;
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}
