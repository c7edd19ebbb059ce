// Draws each figure to the width of the screen.

const PRINT_WIDTH_PX = 670;
const OPTIONS = { displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["lasso2d", "select2d", "sendChartToCloud"] };

async function draw(chart, data, layout) {
  chart.style.setProperty("--in-print", Math.min(1, PRINT_WIDTH_PX / layout.width));
  await Plotly.newPlot(chart, data, layout, { ...OPTIONS, displayModeBar: layout.width < 500 ? false : "hover" });
  chart.style.width = `${layout.width}px`;
}

async function drawFigure(figure) {
  const { data, layout, narrow } = JSON.parse(figure.querySelector("script").textContent);
  const room = figure.clientWidth;
  if (room < 0.9 * layout.width) {
    for (const [key, value] of Object.entries(narrow)) layout[key] = typeof value === "object" ? { ...layout[key], ...value } : value;
  }
  layout.width = Math.min(room, layout.width);
  await draw(figure.querySelector(".chart"), data, layout);
}

// One at a time, so that the page can be read while the rest are drawn.
async function drawAll() {
  delete document.body.dataset.drawn;
  for (const part of document.querySelectorAll("figure, .explorer")) {
    await (part.show ? part.show() : drawFigure(part));
    await new Promise((done) => setTimeout(done));
  }
  document.body.dataset.drawn = "all";
}

document.querySelectorAll("table").forEach(equip);
document.querySelectorAll(".explorer").forEach(explore);
let drawing = drawAll();
let drawnWidth = document.querySelector("main").clientWidth;
let waiting;
addEventListener("resize", () => {
  clearTimeout(waiting);
  waiting = setTimeout(() => {
    const width = document.querySelector("main").clientWidth;
    if (width !== drawnWidth) drawing = drawing.then(drawAll);
    drawnWidth = width;
  }, 300);
});
