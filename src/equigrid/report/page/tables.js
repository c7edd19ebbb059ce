// Sorting a table, and saving it as CSV.

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rows = [...body.rows].sort((first, second) => {
    const [a, b] = [first.cells[heading.cellIndex], second.cells[heading.cellIndex]];
    const [x, y] = [a.dataset.order, b.dataset.order];
    if (x === undefined || y === undefined) return sign * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
    // Cells without a value go last, whichever way the rest is sorted.
    if (x === "" || y === "") return (x === "") - (y === "");
    return x === y ? 0 : sign * (Number(x) - Number(y));
  });
  body.append(...rows);
}

function quoted(text) {
  // A spreadsheet would run text that starts like a formula.
  const inert = /^\s*[-+=@]|^[\t\r]/.test(text) && !Number.isFinite(Number(text)) ? `'${text}` : text;
  return `"${inert.replaceAll('"', '""')}"`;
}

function csvOf(table, about) {
  const field = (cell) => {
    const { order } = cell.dataset;
    if (order !== undefined) return order === "Infinity" ? "inf" : order;
    const unit = cell.querySelector("small")?.textContent;
    return quoted(unit ? `${cell.textContent.slice(0, -unit.length).trim()} (${unit})` : cell.textContent);
  };
  const lines = [...table.rows].map((row, place) => {
    const start = place ? Object.values(about) : Object.keys(about);
    return [...start.map(quoted), ...[...row.cells].map(field)].join(",");
  });
  return `${lines.join("\n")}\n`;
}

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// `name` is that of the saved file. `about` has what each of its rows begins with, by heading.
function equip(table, name = table.dataset.name, about = {}) {
  for (const heading of table.querySelectorAll("th[data-sorts]")) {
    heading.addEventListener("click", () => sortBy(heading));
    heading.addEventListener("keydown", ({ key }) => key === "Enter" && sortBy(heading));
  }
  const save = () => {
    // Excel needs the byte-order mark to read anything but ASCII.
    const href = URL.createObjectURL(new Blob(["\ufeff", csvOf(table, about)], { type: "text/csv" }));
    element("a", { href, download: `${table.closest("section").id}-${name}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  };
  table.parentNode.after(element("button", { type: "button", className: "save", onclick: save }, "Save as CSV"));
}
