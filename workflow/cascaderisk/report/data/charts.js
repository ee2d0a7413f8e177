// The frontier of cost against risk, and the risk after each upgrade.
"use strict";

function drawChart(id, traces, xaxis) {
  const yaxis = { title: { text: "Risk (kW)" }, rangemode: "tozero", fixedrange: true, automargin: true };
  const layout = { xaxis: { ...xaxis, fixedrange: true, automargin: true }, yaxis, margin: { l: 55, r: 10, t: 10, b: 45 } };
  Plotly.newPlot(id, traces, { ...layout, showlegend: traces.length > 1, legend: { orientation: "h", y: 1, yanchor: "bottom" } }, PLOT);
}

if (document.getElementById("frontier")) {
  const x = DATA.frontier.map((point) => 100 * point.cost_change);
  const frontier = { x, y: DATA.frontier.map((point) => point.risk_kw), name: "safest found", line: { color: "#0072b2" }, mode: "lines+markers" };
  const given = { x, y: DATA.frontier.map((point) => point.given_risk_kw), name: "as given", line: { color: "#777", dash: "dash" }, mode: "lines" };
  drawChart("frontier", [frontier, given], { title: { text: "Change in cost (%)" } });
}

if (document.getElementById("upgrades")) {
  const x = ["none", ...DATA.upgrades.map((step) => `+ ${step.branch}`)];
  const y = [DATA.upgrades[0].given_risk_kw, ...DATA.upgrades.map((step) => step.risk_kw)];
  drawChart("upgrades", [{ x, y, type: "bar", marker: { color: "#0072b2" } }], { title: { text: "Branch upgraded" }, type: "category" });
}
