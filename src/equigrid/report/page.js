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

for (const heading of document.querySelectorAll("th")) heading.addEventListener("click", () => sortBy(heading));

// One figure at a time, so that the page can be read while the rest are drawn.
(async () => {
  const options = { displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["lasso2d", "select2d", "sendChartToCloud"] };
  for (const figure of document.querySelectorAll("figure")) {
    const chart = JSON.parse(figure.querySelector("script").textContent);
    await Plotly.newPlot(figure.querySelector(".chart"), chart.data, chart.layout, options);
    await new Promise((done) => setTimeout(done));
  }
  document.body.dataset.drawn = "all";
})();
