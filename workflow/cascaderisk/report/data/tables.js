// Tables sort all their rows by any column, show them on request, and download them as CSV.
"use strict";

function cellValue(cell) {
  return "value" in cell.dataset ? Number(cell.dataset.value) : cell.textContent;
}

function sortBy(head) {
  const body = head.closest("table").tBodies[0];
  const sign = head.getAttribute("aria-sort") === "descending" ? 1 : -1;
  for (const other of head.parentNode.cells) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = (first, second) => {
    const [a, b] = [first, second].map((row) => cellValue(row.cells[head.cellIndex]));
    if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
    return sign * (typeof a === "number" ? a - b : a.localeCompare(b, "en", { numeric: true }));
  };
  body.append(...[...body.rows].sort(compare));
  showRows(head.closest(".table"));
}

function showRows(box) {
  const showsAll = box.querySelector(".more")?.getAttribute("aria-expanded") === "true";
  [...box.querySelector("tbody").rows].forEach((row, place) => (row.hidden = !showsAll && place >= Number(box.dataset.most)));
  box.querySelector(".cut")?.toggleAttribute("hidden", showsAll);
}

// A spreadsheet would run text that begins like a formula, so such text gets an apostrophe in front.
function csvField(value) {
  if (typeof value === "number") return String(value);
  return `"${(/^\s*[=+\-@]|^[\t\r]/.test(value) ? "'" + value : value).replaceAll('"', '""')}"`;
}

function csvText(table) {
  const header = [...table.tHead.rows[0].cells].map((cell) => cell.dataset.name);
  const rows = [...table.tBodies[0].rows].map((row) => [...row.cells].map(cellValue));
  return [header, ...rows].map((row) => row.map(csvField).join(",")).join("\r\n") + "\r\n";
}

for (const box of document.querySelectorAll(".table")) {
  const table = box.querySelector("table");
  for (const head of table.tHead.rows[0].cells) head.addEventListener("click", () => sortBy(head));
  box.querySelector(".more")?.addEventListener("click", ({ target }) => {
    const showsAll = target.getAttribute("aria-expanded") !== "true";
    target.setAttribute("aria-expanded", showsAll);
    target.textContent = showsAll ? "Show fewer rows" : "Show all rows";
    showRows(box);
  });
  box.querySelector(".download").addEventListener("click", () => {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob(["\ufeff" + csvText(table)], { type: "text/csv" }));
    link.download = table.caption.firstChild.textContent.toLowerCase().replace(/\W+/g, "_").replace(/_$/, "") + ".csv";
    link.click();
  });
}
