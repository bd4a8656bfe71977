// Sorting, searching and saving of every table.
const byName = new Intl.Collator(undefined, { numeric: true }).compare;
const valueOf = (cell) => parseFloat(cell.dataset.value.replace("inf", "Infinity"));
// Names are searched without regard to case and punctuation: PD-0325901 finds PD0325901.
const bare = (text) => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "") || text.trim();

function compare(a, b, sign) {
  // Cells without a number, and then empty ones, stay last in either direction.
  if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
  if (a.dataset.value && b.dataset.value) return sign * (valueOf(a) - valueOf(b)) || 0;
  return !a.dataset.value - !b.dataset.value || sign * byName(a.textContent, b.textContent);
}

function sortBy(header) {
  const sign = header.ariaSort === "ascending" ? -1 : 1;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const [body, at] = [header.closest("table").tBodies[0], header.cellIndex];
  const rows = [...body.rows].sort((a, b) => compare(a.cells[at], b.cells[at], sign));
  body.replaceChildren();
  for (const row of rows) body.append(row);
}

// A row is shown if one of its texts has the whole query. If no row has, each word may be anywhere.
function search(input) {
  const rows = [...input.closest("figure").querySelector("tbody").rows];
  for (const row of rows) {
    row.texts ??= [...[...row.cells].map((cell) => cell.textContent), ...(row.dataset.words ?? "").split("\n")].map(bare);
  }
  const having = (words) => rows.filter((row) => words.every((word) => row.texts.some((text) => text.includes(bare(word)))));
  const whole = having([input.value]);
  const found = new Set(whole.length ? whole : having(input.value.split(/\s+/)));
  for (const row of rows) row.hidden = !found.has(row);
  input.nextElementSibling.value = found.size ? `${found.size} of ${rows.length} rows` : "Nothing matches.";
}

// The rows that are shown, in their order. Text that a spreadsheet would run gets an apostrophe.
function tableText(figure) {
  const guarded = (text) => (/^('|\s*[=+\-@])/.test(text) ? `'${text}` : text);
  const quoted = (text) => (text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text);
  const field = ({ textContent: text, dataset: { value } }) =>
    value && /^[-+\d.,e%]+$/.test(text) ? value : quoted(guarded(text.replace(/[\t\r\n]+/g, "; ")));
  const line = (row) => [...row.cells].flatMap((cell) => Array(cell.colSpan).fill(field(cell))).join("\t");
  return [...figure.querySelectorAll("tr:not([hidden])")].map((row) => `${line(row)}\n`).join("");
}
