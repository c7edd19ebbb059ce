// Shows the case that the reader chooses, beside a second one if wanted. explorer.py gives the numbers.

const CASE_COLOURS = ["#0072B2", "#E69F00"];

// As `amount` in wording.py.
function amount(value) {
  const size = Math.abs(value);
  if (size >= 1e6) return size >= 1e9 ? `${amount(value / 1e9)} billion` : `${amount(value / 1e6)} million`;
  if (size < 5e-4) return "0";
  const digits = Math.min(3, Math.max(0, 2 - Math.floor(Math.log10(size))));
  return value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

// A value is a text, a number, or null where it has no meaning.
function cellOf(value) {
  if (typeof value === "string") return element("td", {}, value);
  const unknown = value === null || Number.isNaN(value);
  const cell = element("td", { className: "number" }, unknown ? "\u2013" : Number.isFinite(value) ? amount(value) : "never");
  cell.dataset.order = unknown ? "" : Number(value.toPrecision(10));
  return cell;
}

function addTable(parent, name, headings, rows) {
  const isNumber = (column) => (rows.some((row) => typeof row[column] !== "string") ? "number" : "");
  const head = element("tr", {}, ...headings.map((text, column) => element("th", { scope: "col", className: isNumber(column) }, text)));
  const body = element("tbody", {}, ...rows.map((row) => element("tr", {}, ...row.map(cellOf))));
  const table = element("table", {}, element("thead", {}, head), body);
  table.dataset.name = name;
  parent.append(element("div", { className: `scroll ${name}${name === "cash_flows" ? " tall" : ""}`, tabIndex: 0 }, table));
  equip(table);
}

function difference(first, second) {
  return Number.isFinite(first) && Number.isFinite(second) ? second - first : null;
}

function addComparison(parent, data, cases, actor) {
  const [labels, two] = [cases.map((each) => each.label), cases.length > 1];
  const settings = data.keys.map((key, place) => [key, ...cases.map((each) => each.settings[place])]);
  const about = [
    ["Case", ...cases.map((each) => each.name)],
    ...settings.filter((row) => !two || row[1] !== row[2]),
    ["Status", ...cases.map((each) => `${each.status}, on ${each.solvedOn}`)],
  ];
  addTable(parent, "differences", ["", ...labels], about);
  const rows = data.indicators.map(({ name, unit }, place) => {
    const values = cases.map((each) => each.figures[actor][place]);
    const scaled = values.map((value) => (value === null ? null : Number(value) * (unit === "%" ? 100 : 1)));
    return [`${name} (${unit})`, ...scaled, ...(two ? [difference(...scaled)] : [])];
  });
  const place = data.indicators.findIndex(({ key }) => key === "npv");
  if (rows[place].slice(1).some(Number.isFinite)) {
    const errors = cases.map((each) => each.npvErrors[actor] ?? "unknown");
    const both = errors.every(Number.isFinite) ? errors[0] + errors[1] : "unknown";
    rows.splice(place + 1, 0, [`Error of the NPV (${data.currency})`, ...errors, ...(two ? [both] : [])]);
  }
  const stated = rows.filter((row) => row.slice(1).some((value) => value !== null));
  if (stated.length) addTable(parent, "comparison", ["Indicator", ...labels, ...(two ? ["B less A"] : [])], stated);
}

// An actor's columns, by their keys.
function flowsOf(data, { years, rows }) {
  return Object.fromEntries(data.flows.map(({ key }, place) => [key, rows[place].length ? rows[place] : years.map(() => 0)]));
}

async function addCharts(parent, data, cases) {
  const present = (flows, key) => flows[key].reduce((sum, value, year) => sum + value * flows.discount_factor[year], 0);
  const parts = data.flows.filter(({ key, sign }) => sign && cases.some(({ flows }) => flows[key].some(Boolean)));
  const largest = Math.max(...cases.flatMap(({ flows }) => parts.map(({ key }) => Math.abs(present(flows, key)))));
  const [size, word] = largest >= 1e6 ? [1e6, "million "] : [1, ""];
  const [bars, yearly] = [[], []];
  for (const { label, colour, years, flows } of cases) {
    const look = { name: label, marker: { color: colour } };
    const values = [...parts.map(({ key, sign }) => sign * present(flows, key)), present(flows, "project_flow")];
    bars.push({ ...look, type: "bar", orientation: "h", y: [...parts.map(({ name }) => name), "Sum"], x: values.map((value) => value / size) });
    let sum = 0;
    const soFar = flows.project_flow.map((value, year) => (sum += value * flows.discount_factor[year]) / size);
    yearly.push({ ...look, type: "bar", name: `${label}: flow after tax`, x: years, y: flows.project_flow.map((value) => value / size) });
    yearly.push({ ...look, mode: "lines", name: `${label}: NPV so far`, x: years, y: soFar });
  }
  const axis = (text, more) => ({ title: { text, standoff: 6 }, automargin: true, exponentformat: "none", ...more });
  const money = `${word}${data.currency}`;
  for (const [traces, xaxis, yaxis] of [
    [yearly, axis("Year"), axis(`Money (${money})`)],
    [bars, axis(`Present value (${money})`), axis("", { autorange: "reversed" })],
  ]) {
    const chart = element("div", { className: "chart" });
    parent.append(element("div", { className: "frame" }, chart));
    const legend = { orientation: "h", y: 1.02, yanchor: "bottom" };
    const width = Math.min(parent.clientWidth, 760);
    await draw(chart, traces, { width, height: 320, margin: { l: 10, r: 10, t: 10, b: 10 }, legend, xaxis, yaxis, dragmode: false });
  }
}

function addYears(parent, data, { label, years, flows }) {
  const ofDebt = ["loan", "interest", "principal", "tax", "equity_flow"];
  const columns = data.flows.filter(({ key }) => flows[key].some(Boolean) && (flows.loan.some(Boolean) || !ofDebt.includes(key)));
  parent.append(element("h4", {}, `Case ${label}, year by year, in ${data.currency}`));
  const rows = years.map((year, place) => [`${year}`, ...columns.map(({ key }) => flows[key][place])]);
  addTable(parent, "cash_flows", ["Year", ...columns.map(({ name }) => name)], rows);
}

function explore(box) {
  const data = JSON.parse(box.querySelector("script").textContent);
  const [actors, first, second] = box.querySelectorAll("select");
  const options = (names) => names.map((name, value) => element("option", { value }, name));
  const names = data.cases.map(({ name }) => name);
  actors.append(...options(data.actors));
  first.append(...options(names));
  second.append(element("option", { value: "" }, "none"), ...options(names));
  [actors.value, first.value] = [data.firstActor, data.headline];
  second.parentNode.hidden = names.length < 2;
  box.show = async () => {
    const [actor, shown] = [Number(actors.value), element("div", { className: "shown" })];
    box.querySelector(".shown").replaceWith(shown);
    const chosen = [first.value, second.value].filter((value) => value !== "");
    const cases = chosen.map((value, place) => ({ ...data.cases[value], label: "AB"[place], colour: CASE_COLOURS[place] }));
    for (const { label, cautions } of cases.filter((each, place) => each.cautions.length && chosen[place] != data.headline)) {
      shown.append(element("p", { className: "caution" }, `Case ${label}: ${cautions.join(" ")}`));
    }
    addComparison(shown, data, cases, actor);
    // The last row is the discount factor.
    const known = cases.filter((each) => each.flows[actor]?.rows.slice(0, -1).some((row) => row.length));
    const withFlows = known.map((each) => ({ ...each, years: each.flows[actor].years, flows: flowsOf(data, each.flows[actor]) }));
    for (const { label } of cases.filter((each) => !known.includes(each))) {
      shown.append(element("p", {}, `This actor has no cash flows in case ${label}.`));
    }
    for (const { label } of withFlows.filter(({ flows }) => !flows.investment.some(Boolean))) {
      shown.append(element("p", {}, `No first investment is counted for this actor in case ${label}.`));
    }
    if (withFlows.length) await addCharts(shown, data, withFlows);
    for (const each of withFlows) addYears(shown, data, each);
    shown.dataset.drawn = "all";
  };
  box.addEventListener("change", box.show);
}
