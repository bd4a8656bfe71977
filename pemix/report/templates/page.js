"use strict";

const byName = new Intl.Collator(undefined, { numeric: true }).compare;
const number = (cell) => Number(cell.dataset.value.replace("inf", "Infinity"));

function compare(a, b, sign) {
  // Empty cells stay last in either direction.
  if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
  if (a.dataset.value && b.dataset.value) return sign * (number(a) - number(b)) || 0;
  return sign * byName(a.textContent, b.textContent);
}

function sortBy(header) {
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = header.closest("table").tBodies[0];
  const column = header.cellIndex;
  const rows = [...body.rows].sort((a, b) => compare(a.cells[column], b.cells[column], sign));
  for (const row of rows) body.append(row);
}

for (const header of document.querySelectorAll("th[scope=col]")) {
  header.addEventListener("click", () => sortBy(header));
}

document.querySelectorAll("h2").forEach((heading, index) => {
  heading.id ||= `section-${index + 1}`;
  const link = document.createElement("a");
  link.href = `#${heading.id}`;
  link.textContent = heading.textContent;
  document.querySelector("nav").append(link);
});
