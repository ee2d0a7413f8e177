// The map. Branches of one class are drawn as one path, which keeps a large grid smooth.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const { buses, branches } = DATA;
const ALL_BRANCHES = branches.from.map((_, row) => row);
const IN_SERVICE = ALL_BRANCHES.filter((row) => branches.loading[row] !== null);
const PLOT = { responsive: true, displayModeBar: false, doubleClick: "autosize" };
const GREY = "#c4c4c4";
const LIGHT_TO_DARK = ["#7ad151", "#22a884", "#2a788e", "#414487", "#440154"]; // From viridis.
const LARGE = buses.number.length > 500;

// Plotly reads tags in its labels, so users' names are escaped.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const short = (value) => String(Number(value.toPrecision(3)));
const busLabel = (row) => `bus ${buses.number[row]} ${buses.name[row]}`.trim();
const branchLabel = (row) =>
  `branch ${row + 1} ${branches.name[row] ?? ""}`.trim() + `: ${busLabel(branches.from[row])} to ${busLabel(branches.to[row])}`;
const middle = (axis, row) => (buses[axis][branches.from[row]] + buses[axis][branches.to[row]]) / 2;

// As a trace, each branch would be an element of its own. So the trace only fills the legend, and a shape draws them.
function lineTrace(rows, name, line, layer = "below") {
  const at = (bus) => `${buses.x[bus]},${buses.y[bus]}`;
  const path = rows.map((row) => `M${at(branches.from[row])}L${at(branches.to[row])}`).join("");
  const none = rows.length ? [null] : [];
  return { x: none, y: none, mode: "lines", name, line, hoverinfo: "skip", shape: { type: "path", path, line, layer } };
}

// A transformer's two ends may stand in one place, which leaves no line to colour.
const spread = (axis) => buses[axis].reduce((most, each) => Math.max(most, Math.abs(each - buses[axis][0])), 0);
const TOO_SHORT = Math.max(spread("x"), spread("y")) / (LARGE ? 1000 : 100);
const length = (row) => Math.hypot(...["x", "y"].map((axis) => buses[axis][branches.from[row]] - buses[axis][branches.to[row]]));

function shortTrace(rows, marker) {
  const along = (axis) => rows.filter((row) => length(row) < TOO_SHORT).map((row) => middle(axis, row));
  return { x: along("x"), y: along("y"), mode: "markers", marker, hoverinfo: "skip", showlegend: false };
}

function busTrace(rows, name, marker) {
  const along = (axis) => rows.map((row) => buses[axis][row]);
  return { x: along("x"), y: along("y"), mode: "markers", name, marker, hoverinfo: "skip" };
}

// Its points can be hovered over, but nothing is drawn for them.
const HOVER = {
  x: [...buses.x, ...IN_SERVICE.map((row) => middle("x", row))],
  y: [...buses.y, ...IN_SERVICE.map((row) => middle("y", row))],
  text: [
    ...buses.number.map((_, row) => `${asText(busLabel(row))}<br>load ${short(buses.load_mw[row])} MW`),
    ...IN_SERVICE.map(
      (row) =>
        `${asText(branchLabel(row))}<br>starts ${branches.started_risk_kw[row]} kW, carries ` +
        `${branches.carried_risk_kw[row]} kW<br>loaded to ${short(100 * branches.loading[row])} %`,
    ),
  ],
  mode: "none",
  hoverinfo: "text",
  hoverlabel: { bgcolor: "#fff" },
  showlegend: false,
};

function drawMap(box, traces, title) {
  const legend = { orientation: "h", x: 0, y: 0, yanchor: "top", title: { text: title }, itemclick: false, itemdoubleclick: false };
  const [xaxis, yaxis] = ["xaxis", "yaxis"].map((axis) => box.layout?.[axis] ?? { visible: false });
  const layout = { xaxis, yaxis: { ...yaxis, scaleanchor: "x" }, legend, showlegend: true, dragmode: "pan", hovermode: "closest" };
  const shapes = traces.flatMap((trace) => (trace.shape?.path ? [trace.shape] : []));
  return Plotly.react(box, [...traces, HOVER], { ...layout, shapes, margin: { l: 0, r: 0, t: 0, b: 0 } }, PLOT);
}

function moveMap(box, factor, right = 0, up = 0) {
  if (factor === 0) return Plotly.relayout(box, { "xaxis.autorange": true, "yaxis.autorange": true });
  const moved = ([low, high], shift) => [-1, 1].map((side) => (low + high) / 2 + (high - low) * (shift + (side * factor) / 2));
  return Plotly.relayout(box, { "xaxis.range": moved(box.layout.xaxis.range, right), "yaxis.range": moved(box.layout.yaxis.range, up) });
}

function steer(box, controls) {
  const keys = { "+": [0.5], "=": [0.5], "-": [2], ArrowLeft: [1, -0.2], ArrowRight: [1, 0.2], ArrowUp: [1, 0, 0.2], ArrowDown: [1, 0, -0.2] };
  const act = (event, move) => move && (event.preventDefault(), moveMap(box, ...move));
  box.addEventListener("keydown", (event) => act(event, !event.ctrlKey && keys[event.key]));
  box.addEventListener("wheel", (event) => act(event, event.ctrlKey && [event.deltaY > 0 ? 1.3 : 0.77]), { passive: false });
  for (const button of controls.querySelectorAll("[data-zoom]")) button.onclick = () => moveMap(box, Number(button.dataset.zoom));
  for (const moment of ["beforeprint", "afterprint"]) addEventListener(moment, () => Plotly.relayout(box, { autosize: true, width: moment === "beforeprint" ? 680 : null }));
}

let marked = { buses: [], branches: [] };

function colourMap() {
  const key = document.getElementById("colour").value;
  const values = branches[key];
  const top = values.reduce((most, value) => Math.max(most, value ?? 0), 0) || 1;
  const edges = key === "loading" ? [0.2, 0.4, 0.6, 0.8, 1] : [1e-3, 0.01, 0.05, 0.2, 0.5].map((share) => Number((share * top).toPrecision(1)));
  const shown = (edge) => (key === "loading" ? `${100 * edge} %` : `${edge} kW`);
  const between = (low, high) => IN_SERVICE.filter((row) => values[row] >= low && values[row] < high);
  const traces = [
    lineTrace(between(-Infinity, edges[0]), `below ${shown(edges[0])}`, { color: GREY, width: LARGE ? 0.6 : 1.2 }),
    ...edges.map((edge, rank) =>
      lineTrace(between(edge, edges[rank + 1] ?? Infinity), `from ${shown(edge)}`, { color: LIGHT_TO_DARK[rank], width: (LARGE ? 1 : 1.5) + 1.1 * rank }),
    ),
    ...edges.map((edge, rank) =>
      shortTrace(between(edge, edges[rank + 1] ?? Infinity), { color: LIGHT_TO_DARK[rank], size: (LARGE ? 3 : 7) + 3 * rank, symbol: "diamond" }),
    ),
    { ...busTrace(LARGE ? [] : buses.number.map((_, row) => row), "", { color: "#555", size: 4 }), showlegend: false },
    lineTrace(marked.branches, "found", { color: "#d55e00", width: 7 }),
    busTrace(marked.buses, "found", { color: "#d55e00", size: 18, symbol: "circle-open", line: { width: 3 } }),
  ];
  return drawMap(document.getElementById("map"), traces, "");
}

async function find(event) {
  event.preventDefault();
  const wanted = document.getElementById("wanted").value.trim().toLowerCase();
  const [, kind, number] = wanted.match(/^(bus|b|branch)? *(\d+)$/) ?? [];
  const named = (name) => wanted && !number && name?.toLowerCase().includes(wanted);
  marked = {
    buses: buses.number.flatMap((each, row) => ((kind !== "branch" && each === Number(number)) || named(buses.name[row]) ? [row] : [])),
    branches: ALL_BRANCHES.filter((row) => (kind !== "bus" && kind !== "b" && row + 1 === Number(number)) || named(branches.name[row])),
  };
  const labels = [...marked.buses.map(busLabel), ...marked.branches.map(branchLabel)];
  const more = labels.length > 4 ? `, and ${labels.length - 4} more` : "";
  document.getElementById("found").textContent = labels.length ? `Found ${labels.slice(0, 4).join("; ")}${more}.` : "Nothing has that name or number.";
  await colourMap();
  const box = document.getElementById("map");
  await moveMap(box, 0);
  const rows = [...marked.buses, ...marked.branches.flatMap((row) => [branches.from[row], branches.to[row]])];
  const around = (axis) => {
    const [[low, high], places] = [box.layout[`${axis}axis`].range, rows.map((row) => buses[axis][row])];
    return [Math.min(...places) - (high - low) / 10, Math.max(...places) + (high - low) / 10];
  };
  if (rows.length) await Plotly.relayout(box, { "xaxis.range": around("x"), "yaxis.range": around("y") });
}

document.getElementById("colour").addEventListener("change", colourMap);
document.getElementById("search").addEventListener("submit", find);
steer(document.getElementById("map"), document.getElementById("search"));
colourMap();
