const TOOLBAR = 16; // pixels above the panels, or Plotly's buttons would cover the last title

// All panels of a network share one pair of axes, whose units are pixels.
function networkFrame(element, network) {
  const room = 14 + 7.5 * Math.min(22, Math.max(...network.genes.map((gene) => gene.length)));
  const fitting = Math.max(1, Math.floor(element.clientWidth / (2 * room + 130)));
  const columns = Math.min(fitting, network.panels.length === 4 ? (fitting < 4 ? 2 : 4) : 3);
  const [width, height] = [element.clientWidth / columns, 50 + Math.max(190, 11 * network.genes.length)];
  const [rows, keyHeight] = [Math.ceil(network.panels.length / columns), element.clientWidth < 700 ? 110 : 40];
  element.style.height = `${TOOLBAR + rows * height + keyHeight}px`;
  return { columns, rows, width, height, keyHeight, radius: Math.min(width / 2 - room, height / 2) };
}

function drawNetwork(element, name, network) {
  const { columns, rows, width, height, keyHeight, radius } = networkFrame(element, network);
  const lineOf = (value) => ({ color: value > 0 ? COLOURS[0] : COLOURS[1], dash: value > 0 ? "solid" : "4px,2px" });
  const [strokes, nodes, annotations] = [new Map(), [], []];
  (columns === 3 ? network.panels : network.panels.toSorted((one, other) => one[1] - other[1])).forEach(([title, isDifference, links], number) => {
    const [middle, top] = [((number % columns) + 0.5) * width, Math.floor(number / columns) * height];
    const places = network.places.map(([x, y]) => [middle + radius * x, top + 34 + ((1 - y) * (height - 44)) / 2]);
    annotations.push({ text: `<b>${text(shortened((isDifference ? "Difference: " : "") + title, Math.floor(width / 7.5)))}</b>`, x: middle, y: top + 16, showarrow: false });
    for (const [first, second, value, isChanged] of links) {
      const thickness = Math.round(1 + 6 * Math.min(Math.abs(value), 1.2) ** 1.5) / 2;
      const key = `${Number(isChanged)} ${value > 0} ${thickness}`;
      if (!strokes.has(key)) strokes.set(key, { mode: "lines", x: [], y: [], line: { ...lineOf(value), width: thickness, shape: "spline" }, opacity: isChanged ? 1 : 0.25, hoverinfo: "skip", showlegend: false });
      const centre = [middle, top + 12 + height / 2];
      ["x", "y"].forEach((along, part) => {
        const [start, end] = [places[first][part], places[second][part]];
        strokes.get(key)[along].push(start, 0.4 * (start + end) + 0.2 * centre[part], end, null);
      });
    }
    nodes.push({
      mode: "markers+text", x: places.map((place) => place[0]), y: places.map((place) => place[1]), showlegend: false, hoverinfo: "skip", cliponaxis: false,
      text: network.genes.map((gene, at) => (network.is_changed[at] ? `<b>${text(shortened(gene, 22))}</b>` : text(shortened(gene, 22)))), textfont: { size: 11 },
      textposition: network.places.map(([x]) => (x > 0 ? "middle right" : "middle left")),
      marker: { size: 8, color: network.is_changed.map((isChanged) => (isChanged ? "#000000" : "#ffffff")), line: { color: "#000000", width: 1 } },
    });
  });
  const entry = (label, more) => ({ name: label, x: [null], y: [null], mode: "lines", ...more });
  const key = [
    entry("positive", { line: lineOf(1) }), entry("negative", { line: lineOf(-1) }), entry("link changed (wider is stronger)", { line: { color: "#000000" } }),
    entry("other link", { line: { color: "#000000" }, opacity: 0.25 }), entry("gene changed", { mode: "markers", marker: { color: "#000000", size: 8 } }),
  ];
  const lines = [...strokes.keys()].sort().map((stroke) => strokes.get(stroke));
  const hidden = { visible: false, fixedrange: true };
  return draw(element, `${name}_network`, [...lines, ...nodes, ...key], {
    annotations, showlegend: true, margin: { t: TOOLBAR, r: 0, b: keyHeight, l: 0, autoexpand: false }, legend: { orientation: "h", x: 0.5, xanchor: "center", y: 0, yanchor: "top", itemclick: false },
    xaxis: { ...hidden, range: [0, columns * width] }, yaxis: { ...hidden, range: [rows * height, 0] },
  });
}

function drawHeatmap(element, name, title, genes, lower, limit, colours) {
  const z = genes.map(() => genes.map(() => null));
  let pair = 0;
  genes.forEach((_, j) => { for (let k = 0; k < j; k++) z[j][k] = z[k][j] = lower[pair++] / 100; });
  const colorbar = { orientation: "h", thickness: 8, len: 0.7, y: 0, yanchor: "bottom", yref: "container", tickfont: { size: 10 } };
  const colorscale = [[0, colours[0]], [0.5, "#ffffff"], [1, colours[1]]];
  const trace = { type: "heatmap", z, x: genes, y: genes, zmin: -limit / 100, zmax: limit / 100, colorscale, colorbar, hoverinfo: "x+y+z", hoverongaps: false };
  const ticks = { type: "category", dtick: 1, automargin: true, showgrid: false, ticks: "", showticklabels: genes.length <= 28, tickfont: { size: 9 }, constrain: "domain" };
  return draw(element, name, [trace], {
    title: { text: `<b>${text(shortened(title, Math.floor(element.clientWidth / 7.5)))}</b>`, font: { size: 13 }, y: 0.97 }, margin: { t: 30, r: 4, b: 50, l: 4 }, plot_bgcolor: "#dde2e8",
    xaxis: { ...ticks, showticklabels: false }, yaxis: { ...ticks, autorange: "reversed", scaleanchor: "x" },
  });
}

function drawHeatmaps(holder, name, plots, kind) {
  const maps = plots[kind].map((packed) => Array.from(Int8Array.from(atob(packed), (byte) => byte.charCodeAt(0))));
  const limitOf = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 30);
  const [one, other] = plots.compared;
  const difference = maps[plots.groups.indexOf(one)].map((value, pair) => value - maps[plots.groups.indexOf(other)][pair]);
  const pictures = maps.map((map, group) => [data.groups[plots.groups[group]], map, limitOf(maps.flat()), ["#2166ac", "#b2182b"]]);
  pictures.push([`${data.groups[one]} minus ${data.groups[other]}`, difference, limitOf(difference), ["#542788", "#b35806"]]);
  while (holder.children.length < pictures.length) holder.append(document.createElement("div"));
  const genes = plots.genes.map(text);
  return Promise.all(pictures.map(([title, ...rest], place) => drawHeatmap(holder.children[place], `${name}_${kind}_${title}`, title, genes, ...rest)));
}

function drawSplits(element, name, counts) {
  const bars = { type: "bar", x: counts.map((_, bin) => (bin + 0.5) / counts.length), y: counts, marker: { color: "#566070" } };
  draw(element, `${name}_diffnet_splits`, [bars], { bargap: 0.05, margin: { t: 8, r: 10, b: 30, l: 30 }, xaxis: axis("p-value", { range: [0, 1] }), yaxis: axis("Splits", { dtick: Math.ceil(Math.max(...counts, 1) / 4) }) });
}

function drawOpening(element) {
  return drawNetwork(element, `leading_${element.dataset.name}`, data.sets[element.dataset.shows].network);
}

// A set is drawn when it is first opened, so that hundreds of them cost nothing.
function drawSet(panel) {
  const [plots, name] = [data.sets[panel.dataset.set], panel.dataset.name];
  const part = (selector) => panel.querySelector(selector);
  const kind = part("select.kind");
  kind.onchange = () => drawHeatmaps(part(".heatmaps"), name, plots, kind.value);
  kind.onchange();
  drawScatter(part(".top-pair"), name, plots);
  for (const button of panel.querySelectorAll("button.pair")) {
    button.onclick = () => {
      part(".chosen").textContent = `${button.textContent}, from the table below.`;
      drawScatter(part(".top-pair"), name, plots, Number(button.dataset.pair));
      part(".top-pair").scrollIntoView({ block: "nearest" });
    };
  }
  drawNetwork(part(".network"), name, plots.network);
  if (part(".splits")) drawSplits(part(".splits"), name, plots.splits);
}
