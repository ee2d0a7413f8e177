// The map. Branches of one class are drawn as one path, which keeps a large grid smooth.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const { buses, branches } = DATA;
const byId = (id) => document.getElementById(id);
const ALL_BUSES = buses.number.map((_, row) => row);
const ALL_BRANCHES = branches.from.map((_, row) => row);
const IN_SERVICE = ALL_BRANCHES.filter((row) => branches.loading[row] !== null);
const PLOT = { responsive: true, displayModeBar: false, doubleClick: "autosize" };
const GREY = "#c4c4c4";
const LIGHT_TO_DARK = ["#7ad151", "#22a884", "#2a788e", "#414487", "#440154"]; // From viridis.
const LARGE = buses.number.length > 500;

// Plotly reads tags in its labels, so users' names are escaped.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const short = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });
const endsOf = (rows) => rows.flatMap((row) => [branches.from[row], branches.to[row]]);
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
    ...buses.number.map((_, row) => `${asText(busLabel(row))}<br>load ${short(buses.load_mw[row])} MW, loses ${short(buses.lost_mwh[row])} MWh a year`),
    ...IN_SERVICE.map(
      (row) =>
        `${asText(branchLabel(row))}<br>starts ${short(branches.started_mwh[row])} MWh a year` +
        `<br>loaded to ${short(100 * branches.loading[row])} %`,
    ),
  ],
  mode: "none",
  hoverinfo: "text",
  hoverlabel: { bgcolor: "#fff" },
  showlegend: false,
};

// Labels for some buses, in order of importance. One that would lie on an earlier label is left out.
function labelTrace(box, rows, most) {
  const pixels = (axis, size) => size / (box.layout?.[`${axis}axis`]?.range?.reduce((low, high) => high - low) ?? 2 * spread(axis));
  const scale = Math.min(pixels("x", box.clientWidth), pixels("y", box.clientHeight));
  const text = (row) => `${buses.number[row]} ${buses.name[row]}`.trim().slice(0, 18);
  const apart = (axis, first, second) => Math.abs(buses[axis][first] - buses[axis][second]) * scale;
  const shown = [];
  for (const row of rows) {
    const isFree = (other) => apart("y", row, other) > 16 || apart("x", row, other) > 4 * (text(row).length + text(other).length);
    if (shown.length < most && shown.every(isFree)) shown.push(row);
  }
  const textfont = { size: 11, color: "#000", shadow: "0 0 2px #fff, 0 0 2px #fff, 0 0 3px #fff, 0 0 4px #fff" };
  const labels = { mode: "text", text: shown.map((row) => asText(text(row))), textposition: "top center", textfont };
  return { ...busTrace(shown, "", {}), ...labels, showlegend: false };
}

function zoomTo(box, rows) {
  if (!rows.length) return moveMap(box, 0);
  const margin = Math.max(spread("x"), spread("y")) / (LARGE ? 14 : 5);
  const around = (axis) => {
    const places = rows.map((row) => buses[axis][row]).sort((first, second) => first - second);
    return [places[0] - margin, places.at(-1) + margin];
  };
  return Plotly.relayout(box, { "xaxis.range": around("x"), "yaxis.range": around("y") });
}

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

const largest = (values) => values.reduce((most, value) => Math.max(most, value ?? 0), 0) || 1;
const edgesOf = (values) => [1e-3, 0.01, 0.05, 0.2, 0.5].map((share) => Number((share * largest(values)).toPrecision(1)));
const byFalling = (rows, values) => rows.filter((row) => values[row] > 0).sort((first, second) => values[second] - values[first]);
const THIN = { color: GREY, width: LARGE ? 0.6 : 1.2 };

function branchTraces(key) {
  const values = branches[key];
  const edges = key === "loading" ? [0.2, 0.4, 0.6, 0.8, 1] : edgesOf(values);
  const shown = (edge) => (key === "loading" ? `${100 * edge} %` : `${short(edge)} ${key === "started_mwh" ? "MWh a year" : "kW"}`);
  const between = (low, high) => IN_SERVICE.filter((row) => values[row] >= low && values[row] < high);
  const classes = edges.map((edge, rank) => between(edge, edges[rank + 1] ?? Infinity));
  return [
    lineTrace(between(-Infinity, edges[0]), `below ${shown(edges[0])}`, THIN),
    ...classes.map((rows, rank) => lineTrace(rows, `from ${shown(edges[rank])}`, { color: LIGHT_TO_DARK[rank], width: (LARGE ? 1 : 1.5) + 1.1 * rank })),
    ...classes.map((rows, rank) => shortTrace(rows, { color: LIGHT_TO_DARK[rank], size: (LARGE ? 3 : 7) + 3 * rank, symbol: "diamond" })),
    { ...busTrace(LARGE ? [] : ALL_BUSES, "", { color: "#555", size: 4 }), showlegend: false },
  ];
}

function customerTraces() {
  const edges = edgesOf(buses.lost_mwh);
  const classes = edges.map((edge, rank) => ALL_BUSES.filter((row) => buses.lost_mwh[row] >= edge && buses.lost_mwh[row] < (edges[rank + 1] ?? Infinity)));
  return [
    { ...lineTrace(IN_SERVICE, "", THIN), showlegend: false },
    ...classes.map((rows, rank) =>
      busTrace(rows, `loses from ${short(edges[rank])} MWh a year`, { color: LIGHT_TO_DARK[rank], size: (LARGE ? 3 : 6) + 3 * rank }),
    ),
  ];
}

function colourMap() {
  const key = byId("colour").value;
  const leading = key === "lost_mwh" ? byFalling(ALL_BUSES, buses.lost_mwh) : endsOf(byFalling(IN_SERVICE, branches[key]).slice(0, 12));
  const labelled = [...marked.buses, ...endsOf(marked.branches), ...leading.slice(0, 24), ...byFalling(ALL_BUSES, buses.load_mw).slice(0, 40)];
  const traces = [
    ...(key === "lost_mwh" ? customerTraces() : branchTraces(key)),
    lineTrace(marked.branches, "found", { color: "#d55e00", width: 7 }),
    busTrace(marked.buses, "found", { color: "#d55e00", size: 18, symbol: "circle-open", line: { width: 3 } }),
    labelTrace(byId("map"), labelled, 25),
  ];
  return drawMap(byId("map"), traces, "");
}

byId("colour").addEventListener("change", colourMap);
byId("show-who")?.addEventListener("click", () => {
  byId("colour").value = "lost_mwh";
  colourMap();
  byId("map").focus();
});
steer(byId("map"), byId("search"));
colourMap().then(colourMap); // The labels are placed again once the map's scale is known.
