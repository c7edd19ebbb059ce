// Draws each figure to the width of the screen.

function drawFigure(figure) {
  return drawChart(figure.querySelector(".frame"), JSON.parse(figure.querySelector("script").textContent));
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

document.querySelectorAll("table").forEach((table) => equip(table));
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
