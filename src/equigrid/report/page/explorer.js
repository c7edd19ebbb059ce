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

// `about` says whose table it is. It goes into the saved file, and into its name.
function addTable(parent, name, headings, rows, about) {
  const isNumber = (column) => (rows.some((row) => typeof row[column] !== "string") ? "number" : "");
  const head = element("tr", {}, ...headings.map((text, column) => element("th", { scope: "col", className: isNumber(column) }, text)));
  const body = element("tbody", {}, ...rows.map((row) => element("tr", {}, ...row.map(cellOf))));
  const table = element("table", {}, element("thead", {}, head), body);
  table.dataset.name = name;
  parent.append(element("div", { className: `scroll ${name}${name === "cash_flows" ? " tall" : ""}` }, table));
  const whose = Object.values(about).join("-").replace(/[^\p{L}\p{N}=.-]+/gu, "_");
  equip(table, `${name}-${whose}`, about);
}

function difference(first, second) {
  return Number.isFinite(first) && Number.isFinite(second) ? second - first : null;
}

function addComparison(parent, data, cases, actor) {
  const [labels, two] = [cases.map((each) => each.label), cases.length > 1];
  const settings = data.keys.map((key, place) => [key, ...cases.map((each) => each.settings[place])]);
  const about = [
    ["Case", ...cases.map((each) => each.inWords)],
    ...settings.filter((row) => two && row[1] !== row[2]),
    ["Status", ...cases.map((each) => `${each.status}, on ${each.solvedOn}`)],
  ];
  const whose = { Owner: data.actors[actor], ...Object.fromEntries(cases.map((each) => [`Case ${each.label}`, each.name])) };
  addTable(parent, "differences", ["", ...labels], about, whose);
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
  const headings = ["Indicator", ...labels, ...(two ? ["B less A"] : [])];
  if (stated.length) addTable(parent, "comparison", headings, stated, whose);
}

// An actor's columns, by their keys.
function flowsOf(data, { years, rows }) {
  return Object.fromEntries(data.flows.map(({ key }, place) => [key, rows[place].length ? rows[place] : years.map(() => 0)]));
}

async function addChart(parent, data, cases) {
  const largest = Math.max(...cases.flatMap(({ flows }) => flows.project_flow.map(Math.abs)));
  const [size, word] = largest >= 2e6 ? [1e6, "million "] : [1, ""];
  const [traces, legend] = [[], []];
  for (const { label, colour, years, flows } of cases) {
    let sum = 0;
    const soFar = flows.project_flow.map((value, year) => (sum += value * flows.discount_factor[year]));
    for (const [words, values, look, kind] of [
      ["flow after tax", flows.project_flow, "box", { type: "bar" }],
      ["NPV so far", soFar, "solid", { mode: "lines" }],
    ]) {
      const name = `${label}: ${words}`;
      const tips = { customdata: values, hovertemplate: `<b>${name}</b><br>Year %{x}<br>%{customdata:,.6~r} %{meta}<extra></extra>`, meta: data.currency };
      const y = values.map((value) => value / size);
      traces.push({ ...kind, ...tips, x: years, y, xaxis: "x", yaxis: "y", legendgroup: name, marker: { color: colour } });
      legend.push({ name, group: name, colour, look });
    }
  }
  const axis = (text) => ({ title: { text, standoff: 8 }, automargin: true, exponentformat: "none", fixedrange: true });
  const layout = { barmode: "group", xaxis: axis("Year"), yaxis: axis(`Money (${word}${data.currency})`) };
  const frame = element("div", { className: "frame" });
  parent.append(frame);
  await drawChart(frame, { data: traces, layout, legend, columns: 1, panels: [{ title: "", axes: "", height: 280 }] });
}

function addYears(parent, data, owner, { label, name, years, flows }) {
  const hasLoan = flows.loan.some(Boolean);
  const columns = data.flows.filter(({ key, isOfDebt }) => flows[key].some(Boolean) && (hasLoan || !isOfDebt));
  parent.append(element("h4", {}, `Case ${label}, year by year, in ${data.currency}`));
  const rows = years.map((year, place) => [`${year}`, ...columns.map(({ key }) => flows[key][place])]);
  const about = { Owner: owner, Case: name, Currency: data.currency };
  addTable(parent, "cash_flows", ["Year", ...columns.map((column) => column.name)], rows, about);
}

function addWorkbook(parent, data, { label, name, workbook }) {
  const note = element("p", { className: "on-screen workbook" });
  parent.append(note);
  if (!workbook) {
    note.append(`For a workbook of case ${label}, run `, element("code", {}, `equigrid workbook ${data.study} ${name}`));
    return;
  }
  const href = `data:application/vnd.openxmlformats-officedocument.spreadsheetml.sheet;base64,${workbook}`;
  note.append(element("a", { href, download: `${data.study}-${name}.xlsx` }, `Save case ${label} as a workbook, with all owners`));
}

function explore(box) {
  const data = JSON.parse(box.querySelector("script").textContent);
  const [actors, first, second] = box.querySelectorAll("select");
  const options = (names) => names.map((name, value) => element("option", { value }, name));
  const names = data.cases.map(({ inWords }) => inWords);
  actors.append(...options(data.actors));
  first.append(...options(names));
  second.append(element("option", { value: "" }, "none"), ...options(names));
  [actors.value, first.value] = [data.firstActor, data.headline];
  first.parentNode.hidden = second.parentNode.hidden = names.length < 2;
  box.show = async () => {
    const [actor, shown] = [Number(actors.value), element("div", { className: "shown" })];
    box.querySelector(".shown").replaceWith(shown);
    const chosen = [first.value, second.value].filter((value) => value !== "");
    const cases = chosen.map((value, place) => ({ ...data.cases[value], label: "AB"[place], colour: CASE_COLOURS[place] }));
    for (const { label, cautions } of cases.filter((each, place) => each.cautions.length && chosen[place] != data.headline)) {
      shown.append(element("p", { className: "caution" }, `Case ${label}: ${cautions.join(" ")}`));
    }
    // The page has the indicators of the case shown already.
    if (chosen.some((value) => value != data.headline) || chosen.length > 1) addComparison(shown, data, cases, actor);
    // The last row is the discount factor.
    const known = cases.filter((each) => each.flows[actor]?.rows.slice(0, -1).some((row) => row.some(Boolean)));
    const withFlows = known.map((each) => ({ ...each, years: each.flows[actor].years, flows: flowsOf(data, each.flows[actor]) }));
    for (const { label } of cases.filter((each) => !known.includes(each))) {
      shown.append(element("p", {}, `This actor has no cash flows in case ${label}.`));
    }
    for (const { label } of withFlows.filter(({ flows }) => !flows.investment.some(Boolean))) {
      shown.append(element("p", {}, `No first investment is counted for this actor in case ${label}.`));
    }
    if (withFlows.length) await addChart(shown, data, withFlows);
    for (const each of withFlows) {
      addYears(shown, data, data.actors[actor], each);
      addWorkbook(shown, data, each);
    }
    shown.dataset.drawn = "all";
  };
  box.addEventListener("change", box.show);
}
