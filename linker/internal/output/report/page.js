"use strict";

// Show one tab at a time: the one in the address, or the first.
function showTarget() {
  const tabs = [...document.querySelectorAll("nav a")];
  const current = tabs.find((tab) => tab.hash === location.hash) ?? tabs[0];
  for (const tab of tabs) {
    tab.ariaCurrent = tab === current ? "page" : null;
    document.getElementById(tab.hash.slice(1)).hidden = tab !== current;
  }
}
addEventListener("hashchange", showTarget);
showTarget();

// Names sort upwards first, and numbers downwards.
function sortBy(heading) {
  const column = heading.cellIndex;
  const isName = column === 0;
  const ascending = heading.ariaSort ? heading.ariaSort === "descending" : isName;
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = ascending ? "ascending" : "descending";

  const compare = isName ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
  const body = heading.closest("table").tBodies[0];
  const rows = [...body.rows].map((row) => ({ row, key: row.cells[column].dataset.key }));
  rows.sort((a, b) => (ascending ? 1 : -1) * compare(a.key, b.key));
  body.replaceChildren();
  for (const { row } of rows) body.append(row);
}
for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => sortBy(heading));
}

// The filter looks at whole names, and opens the device runtime's kernels if only they match.
for (const box of document.querySelectorAll("input[type=search]")) {
  box.hidden = false;
  box.addEventListener("input", () => {
    const text = box.value.toLowerCase();
    const section = box.closest("section");
    const rows = [...section.querySelectorAll(".kernels tbody tr")];
    for (const row of rows) {
      const names = [...row.querySelectorAll("[data-name]")].map((cell) => cell.dataset.name);
      row.hidden = ![row.textContent, ...names].some((name) => name.toLowerCase().includes(text));
    }
    const folded = section.querySelector("details");
    if (folded) folded.open = text !== "" && rows.every((row) => row.hidden || folded.contains(row));
  });
}

for (const box of document.querySelectorAll("input[type=checkbox]")) {
  box.parentNode.hidden = false;
  box.addEventListener("change", () => {
    for (const cell of box.closest("section").querySelectorAll("[data-name]")) {
      cell.shortName ??= [...cell.childNodes];
      cell.replaceChildren(...(box.checked ? [cell.dataset.name] : cell.shortName));
    }
  });
}
