"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const GROUP_STYLES = [{ color: "#D55E00", symbol: "circle" }, { color: "#0072B2", symbol: "diamond-open" }];
const CHANGE_COLOURS = { gained: "#D55E00", stronger: "#E69F00", lost: "#0072B2", weaker: "#56B4E9", reversed: "#000000" };

// Plotly reads labels as HTML and as templates, and names come from the user's files.
const text = (name) => name.replace(/[&<>%$]/g, (character) => `&#${character.charCodeAt(0)};`);
const axis = (title, more) => ({ title: { text: title }, automargin: true, zeroline: false, ...more });

function draw(element, traces, layout) {
  const base = { margin: { t: 34, r: 10, b: 30, l: 30 }, legend: { orientation: "h", y: 1, yanchor: "bottom" }, hovermode: "closest" };
  const config = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]], toImageButtonOptions: { format: "svg", filename: "netgsa" } };
  return Plotly.react(element, traces, { ...base, ...layout }, config);
}

function drawOverview(element) {
  const kinds = [
    ["neither differs", false, false, "#9aa3ad", "circle-open"],
    ["means differ", false, true, "#0072B2", "square"],
    ["network differs", true, false, "#D55E00", "triangle-up"],
    ["both differ", true, true, "#000000", "diamond"],
  ];
  const traces = kinds.map(([name, network, means, color, symbol]) => {
    const points = data.overview.filter((point) => point[4] === network && point[5] === means);
    return {
      name, mode: "markers", marker: { color, symbol, size: 9, opacity: 0.8 }, hoverinfo: "text",
      customdata: points.map((point) => point[0]), text: points.map((point) => text(point[1])),
      x: points.map((point) => point[2]), y: points.map((point) => point[3]),
    };
  });
  return draw(element, traces, { showlegend: true, xaxis: axis("Change in means (standard deviations, beyond noise)"), yaxis: axis(data.networkAxis) });
}

function drawNetwork(element, links) {
  const genes = [...new Set(links.flatMap((link) => link.slice(0, 2)))];
  const angle = (gene) => (2 * Math.PI * genes.indexOf(gene)) / genes.length;
  const place = (names) => ({ x: names.map((gene) => Math.cos(angle(gene))), y: names.map((gene) => Math.sin(angle(gene))) });
  const largest = Math.abs(links[0][3]) || 1;
  const lines = links.map(([first, second, change, z, significant], at) => ({
    ...place([first, second]), mode: "lines", name: change, legendgroup: change, hoverinfo: "skip",
    showlegend: links.findIndex((link) => link[2] === change) === at,
    line: { color: CHANGE_COLOURS[change], width: 1 + 4 * (z / largest) ** 2, dash: significant ? "solid" : "dot" },
  }));
  const side = (value, above, below, between) => (value > 0.1 ? above : value < -0.1 ? below : between);
  const nodes = {
    ...place(genes), mode: "markers+text", text: genes.map(text), showlegend: false, hoverinfo: "text", cliponaxis: false,
    marker: { color: "#566070", size: 10 }, textfont: { size: genes.length > 24 ? 9 : 12 },
    textposition: genes.map((gene) => `${side(Math.sin(angle(gene)), "top", "bottom", "middle")} ${side(Math.cos(angle(gene)), "right", "left", "center")}`),
  };
  draw(element, [...lines, nodes], { xaxis: { visible: false, range: [-1.5, 1.5] }, yaxis: { visible: false, range: [-1.2, 1.2] } });
}

function drawScatter(element, pair) {
  const traces = pair.groups.map(([x, y], group) => ({
    x, y, mode: "markers", name: text(data.groups[group]), marker: { ...GROUP_STYLES[group], size: 7, opacity: 0.75 },
  }));
  draw(element, traces, { xaxis: axis(text(pair.genes[0])), yaxis: axis(text(pair.genes[1])) });
}

function drawHeatmaps(element, maps, kind) {
  const genes = maps.genes.map(text);
  const limit = Math.max(10, ...maps[kind].flat().map(Math.abs)) / 100;
  const traces = maps[kind].map((upper, group) => {
    const z = genes.map(() => genes.map(() => null));
    let at = 0;
    genes.forEach((_, j) => { for (let k = j + 1; k < genes.length; k++) z[j][k] = z[k][j] = upper[at++] / 100; });
    return { type: "heatmap", z, x: genes, y: genes, xaxis: group ? "x2" : "x", coloraxis: "coloraxis", hoverinfo: "x+y+z", hoverongaps: false };
  });
  const ticks = { type: "category", dtick: 1, automargin: true, showgrid: false, tickfont: { size: genes.length > 25 ? 9 : 11 } };
  draw(element, traces, {
    xaxis: { ...ticks, tickangle: -90, domain: [0, 0.49] }, xaxis2: { ...ticks, tickangle: -90, domain: [0.51, 1] },
    yaxis: { ...ticks, autorange: "reversed" }, plot_bgcolor: "#dde2e8",
    coloraxis: { cmin: -limit, cmax: limit, colorscale: [[0, "#542788"], [0.5, "#ffffff"], [1, "#b35806"]], colorbar: { thickness: 12 } },
    annotations: data.groups.map((name, group) => ({
      text: `<b>${text(name)}</b>`, x: 0.245 + 0.51 * group, y: 1, xref: "paper", yref: "paper", xanchor: "center", yanchor: "bottom", showarrow: false,
    })),
  });
}

function drawSplits(element, counts) {
  const bars = { type: "bar", x: counts.map((_, bin) => (bin + 0.5) / counts.length), y: counts, marker: { color: "#566070" } };
  draw(element, [bars], { bargap: 0.05, xaxis: axis("p-value", { range: [0, 1] }), yaxis: axis("Splits") });
}
