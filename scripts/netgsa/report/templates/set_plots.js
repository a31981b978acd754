function drawNetwork(element, name, links) {
  const genes = [...new Set(links.flatMap((link) => link.slice(0, 2)))];
  const angle = (gene) => (2 * Math.PI * genes.indexOf(gene)) / genes.length;
  const place = (names) => ({ x: names.map((gene) => Math.cos(angle(gene))), y: names.map((gene) => Math.sin(angle(gene))) });
  const lines = links.map(([first, second, words], position) => {
    const group = data.groups.findIndex((groupName) => words === `stronger in ${groupName}`);
    return {
      ...place([first, second]), mode: "lines", name: text(words), legendgroup: words, hoverinfo: "skip",
      showlegend: links.findIndex((link) => link[2] === words) === position,
      line: { color: group < 0 ? "#1d2430" : groupStyle(group).color, width: 2, dash: group > 0 ? "dash" : words === "reversed" ? "dot" : "solid" },
    };
  });
  const side = (value, above, below, between) => (value > 0.1 ? above : value < -0.1 ? below : between);
  const nodes = {
    ...place(genes), mode: "markers+text", text: genes.map(text), showlegend: false, hoverinfo: "text", cliponaxis: false,
    marker: { color: "#566070", size: 10 }, textfont: { size: genes.length > 24 ? 10 : 12 },
    textposition: genes.map((gene) => `${side(Math.sin(angle(gene)), "top", "bottom", "middle")} ${side(Math.cos(angle(gene)), "right", "left", "center")}`),
  };
  draw(element, `${name}_links`, [...lines, nodes], { showlegend: true, xaxis: { visible: false, range: [-1.5, 1.5] }, yaxis: { visible: false, range: [-1.2, 1.2] } });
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

function drawHeatmaps(holder, name, plots, kind, withDifference = true) {
  const maps = plots[kind].map((packed) => Array.from(Int8Array.from(atob(packed), (byte) => byte.charCodeAt(0))));
  const limitOf = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 30);
  const [one, other] = plots.compared;
  const difference = maps[plots.groups.indexOf(one)].map((value, pair) => value - maps[plots.groups.indexOf(other)][pair]);
  const pictures = maps.map((map, group) => [data.groups[plots.groups[group]], map, limitOf(maps.flat()), ["#2166ac", "#b2182b"]]);
  pictures.push([`${data.groups[one]} minus ${data.groups[other]}`, difference, limitOf(difference), ["#542788", "#b35806"]]);
  const shown = withDifference ? pictures : pictures.slice(0, -1);
  while (holder.children.length < shown.length) holder.append(document.createElement("div"));
  const genes = plots.genes.map(text);
  return Promise.all(shown.map(([title, ...rest], place) => drawHeatmap(holder.children[place], `${name}_${kind}_${title}`, title, genes, ...rest)));
}

function drawSplits(element, name, counts) {
  const bars = { type: "bar", x: counts.map((_, bin) => (bin + 0.5) / counts.length), y: counts, marker: { color: "#566070" } };
  draw(element, `${name}_diffnet_splits`, [bars], { bargap: 0.05, margin: { t: 8, r: 10, b: 30, l: 30 }, xaxis: axis("p-value", { range: [0, 1] }), yaxis: axis("Splits", { dtick: Math.ceil(Math.max(...counts, 1) / 4) }) });
}

function drawOpening(element) {
  const [plots, name] = [data.sets[element.dataset.shows], `leading_${element.dataset.name}`];
  return element.classList.contains("maps") ? drawHeatmaps(element, name, plots, "plain", false) : drawScatter(element, name, plots);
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
  if (part(".network")) drawNetwork(part(".network"), name, plots.links);
  if (part(".splits")) drawSplits(part(".splits"), name, plots.splits);
}
