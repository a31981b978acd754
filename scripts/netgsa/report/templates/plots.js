"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const sets = data.rows.id.map((_, row) => Object.fromEntries(Object.entries(data.rows).map(([key, column]) => [key, column[row]])));
const COLOURS = ["#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];
const SYMBOLS = ["circle", "diamond", "square", "triangle-up", "triangle-down", "cross"];
const groupStyle = (group) => ({ color: COLOURS[group % COLOURS.length], symbol: SYMBOLS[group % SYMBOLS.length] });
const shortened = (name, most) => (name.length > most ? `${name.slice(0, most - 1)}…` : name);
const EFFECT = "Effect: typical change in correlation";

// Plotly reads labels as HTML and as templates, and names come from the user's files.
const text = (name) => name.replace(/[&<>%$]/g, (character) => `&#${character.charCodeAt(0)};`);
const axis = (title, more) => ({ title: { text: title, font: { size: 13 } }, automargin: true, zeroline: false, ...more });

function draw(element, name, traces, layout) {
  const base = { margin: { t: 34, r: 10, b: 30, l: 30 }, legend: { orientation: "h", y: 1, yanchor: "bottom" }, hovermode: "closest" };
  // A long key stands under its plot on the page, and must go into the file too.
  const withKey = (plot) => ({ data: plot.data.map((trace) => (trace.meta === "key" ? { ...trace, showlegend: true } : trace)), layout: plot.layout });
  const toImageButtonOptions = { format: "svg", filename: `netgsa_${name}`.replace(/[^\p{L}\p{N}_-]+/gu, "_") };
  const click = (plot) => Plotly.downloadImage(withKey(plot), { ...toImageButtonOptions, width: plot.clientWidth, height: plot.clientHeight + 6 * plot.data.filter((trace) => trace.meta).length });
  const config = { responsive: true, displaylogo: false, modeBarButtons: [[{ name: "toImage", title: "Download plot", icon: Plotly.Icons.camera, click }, "resetScale2d"]], toImageButtonOptions };
  return Plotly.react(element, traces, { ...base, ...layout }, config);
}

function points(chosen, x, y, name, marker) {
  const size = sets.length > 500 ? 5 : 9;
  return {
    name, mode: "markers", cliponaxis: sets.length > 500, marker: { size, opacity: 0.8, ...marker }, hoverinfo: "text", x: chosen.map(x), y: chosen.map(y),
    customdata: chosen.map((set) => set.id), text: chosen.map((set) => text(set.gene_set)),
  };
}

const isNarrow = (element) => element.clientWidth < 640;

function drawSummary(element) {
  const { ids, column, areFindings } = data.leading;
  const chosen = ids.map((id) => sets.find((set) => set.id === id)).filter(Boolean);
  const evidence = (set) => -Math.log10(Math.max(set[column], data.smallestShown));
  const largest = Math.max(...chosen.map((set) => set.n_genes));
  // On a phone, names beside the plot would leave it no room. They stand above their dots there.
  const narrow = isNarrow(element);
  const levels = { tickvals: [0, 1, 2, 3, 4], ticktext: ["1", "0.1", "0.01", "0.001", `≤ ${data.smallestShown}`], thickness: 12 };
  const colorbar = narrow
    ? { ...levels, title: { text: data.names[column], side: "top" }, orientation: "h", y: 1, yanchor: "bottom", tickfont: { size: 10 } }
    : { ...levels, title: { text: data.names[column], side: "right" } };
  const paint = areFindings ? { color: chosen.map(evidence), colorscale: "Viridis", reversescale: true, cmin: 0, cmax: 4, colorbar } : { color: "#ffffff" };
  const marker = { ...paint, size: chosen.map((set) => 20 * Math.sqrt(set.n_genes / largest)), opacity: 1, line: { color: "#444444", width: 1 } };
  const hasEffect = column !== "diffnet_q";
  const labels = chosen.map((set) => text(shortened(set.gene_set, 44)));
  const above = labels.map((label, row) => ({ text: label, x: 0, xref: "paper", xanchor: "left", y: row, yshift: 16, showarrow: false, font: { size: 11 } }));
  const intervals = { mode: "lines", line: { color: "#444444", width: 1.5 }, hoverinfo: "skip", x: chosen.flatMap((set) => [set.effect_low, set.effect_high, null]), y: chosen.flatMap((_, row) => [row, row, null]) };
  return draw(element, "summary", [points(chosen, hasEffect ? (set) => set.effect : evidence, (_, row) => row, "", marker), { ...intervals, zorder: -1 }], {
    showlegend: false,
    margin: { t: 10, r: 14, b: 30, l: narrow ? 8 : 30 },
    annotations: narrow ? above : [],
    xaxis: axis(hasEffect ? EFFECT : `−log10 ${data.names[column]}`, { rangemode: "tozero" }),
    yaxis: axis("", { tickvals: chosen.map((_, row) => row), ticktext: labels, showticklabels: !narrow, range: [chosen.length - 0.4, -0.8], tickfont: { size: 11 } }),
  });
}

function drawEffects(element) {
  const [sizes, low, , high] = data.band;
  const edge = { x: sizes, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  const band = [{ ...edge, y: low, showlegend: false }, { ...edge, y: high, fill: "tonexty", fillcolor: "#e0e0e0", name: "random sets" }];
  const calls = [["", "#9aa3ad", "circle-open"], ["differs", "#0072B2", "circle"], ["stands out", "#D55E00", "diamond"]];
  const traces = calls.map(([call, color, symbol]) =>
    points(sets.filter((set) => set.call === call), (set) => set.n_genes, (set) => set.effect, call || "not significant", { color, symbol }));
  return draw(element, "effect_by_size", [...band, ...traces], {
    showlegend: true, xaxis: axis("Tested genes in the set", { type: "log", tickvals: [2, 5, 10, 15, 20, 30, 50, 100, 200, 500] }), yaxis: axis(EFFECT, { rangemode: "tozero" }),
  });
}

function drawOverview(element) {
  const kinds = [[data.meansWords[0], "#566070", "circle"], ["differ", "#009E73", "square"], [data.meansWords[1], "#CC79A7", "triangle-up"]];
  const meansOf = (set) => (data.meansWords.includes(set.means) ? set.means : "differ");
  const traces = kinds.flatMap(([means, color, symbol]) => [true, false].map((differs) => points(
    sets.filter((set) => meansOf(set) === means && Boolean(set.call) === differs), (set) => set.mean_change, (set) => set.effect,
    `network ${differs ? "differs" : "not shown to differ"}, means ${means}`, { color, symbol: differs ? symbol : `${symbol}-open` })));
  return draw(element, "network_against_means", traces, {
    showlegend: true, xaxis: axis("Typical change in means (standard deviations)", { rangemode: "tozero" }), yaxis: axis(EFFECT, { rangemode: "tozero" }),
  });
}
