// Draws a figure of for_screen.py. Each panel is a chart of its own, and all text round them is the page's, so it wraps.

const LEAST_PANEL_PX = 270;
const WIDEST_PANEL_PX = 760;
const PRINT_WIDTH_PX = 670;
// A finger that moves over a figure must scroll the page, so there the buttons zoom.
const DRAG_MODE = matchMedia("(pointer: coarse)").matches ? false : "zoom";

// As many as fit, without breaking up a row unevenly.
function columnsThatFit(chart, room) {
  let columns = Math.max(1, Math.min(chart.columns, Math.floor(room / LEAST_PANEL_PX)));
  while (chart.columns % columns) columns -= 1;
  return columns;
}

async function drawPanel(plot, chart, panel, width) {
  const own = ({ anchor, domain, ...axis }) => structuredClone(axis);
  const data = chart.data
    .filter((trace) => trace.xaxis === `x${panel.axes}`)
    .map((trace) => ({ ...trace, xaxis: "x", yaxis: trace.yaxis === `y${panel.axes}` ? "y" : "y2" }));
  const layout = {
    width,
    height: panel.height,
    xaxis: own(chart.layout[`xaxis${panel.axes}`]),
    yaxis: own(chart.layout[`yaxis${panel.axes}`]),
    barmode: chart.layout.barmode,
    hovermode: "closest",
    hoverlabel: { align: "left" },
    dragmode: DRAG_MODE,
    showlegend: false,
    font: { size: 12 },
    margin: { l: 10, r: 22, t: 10, b: 10 },
  };
  if (panel.second) {
    layout.yaxis2 = { ...own(chart.layout[`yaxis${panel.second}`]), overlaying: "y" };
    // Plotly hides an axis that has no trace.
    data.push({ x: [], y: [], yaxis: "y2", hoverinfo: "skip" });
  }
  // Panels that zoom together must line up.
  if (chart.sharesX && chart.columns === 1) layout.margin.l = 62;
  await Plotly.newPlot(plot, data, layout, { displayModeBar: false, showTips: false, doubleClick: "reset" });
}

function zoomTogether(plots) {
  for (const plot of plots) {
    plot.on("plotly_relayout", () => {
      const { range } = plot.layout.xaxis;
      const others = plots.filter((other) => String(other.layout.xaxis.range) !== String(range));
      for (const other of others) Plotly.update(other, {}, { "xaxis.range": [...range] });
    });
  }
}

function zoomButtons(plots) {
  const [first] = plots;
  const isTime = first.layout.xaxis.type === "date";
  const toNumber = (value) => (isTime ? Date.parse(`${`${value} 00:00`.split(" ").slice(0, 2).join("T")}Z`) : value);
  const toValue = (number) => (isTime ? new Date(number).toISOString().slice(0, 19).replace("T", " ") : number);
  const [start, end] = first.layout.xaxis.range.map(toNumber);
  const button = (text, factor, shift) => {
    const onclick = () => {
      const [low, high] = first.layout.xaxis.range.map(toNumber);
      const width = Math.min(factor * (high - low), end - start);
      const from = Math.max(start, Math.min((low + high - width) / 2 + shift * width, end - width));
      return Plotly.relayout(first, { "xaxis.range": [from, from + width].map(toValue) });
    };
    return element("button", { type: "button", onclick }, text);
  };
  const buttons = [button("Zoom in", 0.5, 0), button("Zoom out", 2, 0), button("Left", 1, -0.5), button("Right", 1, 0.5)];
  return element("p", { className: "zoom on-screen" }, ...buttons);
}

function legendEntry({ name, group, colour, look }, plots) {
  const swatch = element("span", { className: `swatch ${look}` });
  swatch.style.color = colour;
  const entry = element("button", { type: "button", ariaPressed: "true" }, swatch, name);
  entry.onclick = () => {
    const visible = entry.ariaPressed !== "true";
    entry.ariaPressed = String(visible);
    for (const plot of plots) {
      const places = plot.data.flatMap((trace, place) => (trace.legendgroup === group ? [place] : []));
      if (places.length) Plotly.restyle(plot, { visible }, places);
    }
  };
  return entry;
}

async function drawChart(frame, chart) {
  frame.querySelectorAll(".chart").forEach(Plotly.purge);
  const room = frame.clientWidth;
  const columns = columnsThatFit(chart, room);
  const width = Math.floor(Math.min(room / columns, chart.sharesX ? room : WIDEST_PANEL_PX));
  const grid = element("div", { className: "panels" });
  grid.style.gridTemplateColumns = `repeat(${columns}, ${width}px)`;
  grid.style.setProperty("--in-print", Math.min(1, PRINT_WIDTH_PX / (columns * width)));
  frame.replaceChildren(grid);
  const plots = [];
  for (const panel of chart.panels) {
    const plot = element("div", { className: "chart" });
    grid.append(element("div", { className: "panel" }, element("p", {}, panel.title), plot));
    await drawPanel(plot, chart, panel, width);
    plots.push(plot);
  }
  frame.append(element("p", { className: "key" }, ...chart.legend.map((entry) => legendEntry(entry, plots))));
  if (chart.sharesX) {
    zoomTogether(plots);
    frame.append(zoomButtons(plots));
  }
}
