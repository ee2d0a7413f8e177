// The lowest risk for each cost, and the risk after each upgrade. Both are shares of the risk of the grid as given.
"use strict";

function drawChart(id, traces, xaxis) {
  const yaxis = { title: { text: "Risk (% of today's)" }, rangemode: "tozero", fixedrange: true, automargin: true };
  const layout = { xaxis: { ...xaxis, fixedrange: true, automargin: true }, yaxis, margin: { l: 55, r: 10, t: 10, b: 45 } };
  Plotly.newPlot(id, traces, { ...layout, showlegend: traces.length > 1, legend: { orientation: "h", y: 1, yanchor: "bottom" } }, PLOT);
}

if (byId("frontier")) {
  const found = { ...DATA.frontier, name: "safest found", line: { color: "#0072b2" }, mode: "lines+markers" };
  const given = { x: [0], y: [100], name: "as given", marker: { color: "#000", symbol: "square", size: 9 }, mode: "markers" };
  drawChart("frontier", [found, given], { title: { text: "Change in cost (%)" } });
}

if (byId("upgrades")) {
  const bars = { x: ["none", ...DATA.upgrades.x.map((branch) => `+ ${branch}`)], y: [100, ...DATA.upgrades.y] };
  drawChart("upgrades", [{ ...bars, type: "bar", marker: { color: "#0072b2" } }], { title: { text: "Branch upgraded" }, type: "category" });
}
