// Dots that are samples. A group keeps its symbol, whatever they are coloured by.

// `rows` are positions among the page's samples; `x` and `y` have a value for each of them.
function sampleTraces(rows, x, y, colouring, groupLabel) {
  const samples = data.samples;
  const valueOf = (row) => (colouring.numbers ? colouring.numbers[row] : colouring.levels[colouring.codes[row]]);
  const hover = (row) => text(`${samples.name[row]} (${data.groups[samples.group[row]]})${colouring ? `: ${valueOf(row) ?? "no value"}` : ""}`);
  const trace = (name, keep, paint) => {
    const places = rows.map((_, place) => place).filter((place) => keep(rows[place]));
    const kept = places.map((place) => rows[place]);
    const marker = { size: 7, opacity: 0.75, symbol: kept.map((row) => groupStyle(samples.group[row]).symbol), ...paint(kept) };
    return { name, mode: "markers", marker, x: places.map((place) => x[place]), y: places.map((place) => y[place]), text: kept.map(hover), hoverinfo: "text" };
  };
  if (!colouring) {
    return data.groups.map((_, group) => trace(groupLabel(group), (row) => samples.group[row] === group, () => groupStyle(group)));
  }
  const key = (name, marker) => ({ name, mode: "markers", x: [null], y: [null], marker, hoverinfo: "skip" });
  const keys = data.groups.map((_, group) => key(groupLabel(group), { symbol: groupStyle(group).symbol, color: "#566070" }));
  const grey = () => ({ color: "#c4c9d0" });
  if (colouring.numbers) {
    const scale = (kept) => ({ color: kept.map(valueOf), colorscale: "Viridis", colorbar: { thickness: 10, len: 0.8 } });
    const known = { ...trace("", (row) => valueOf(row) !== null, scale), showlegend: false };
    return [...keys, trace("no value", (row) => valueOf(row) === null, grey), known];
  }
  const inLegend = colouring.levels.length <= 12;
  const colour = (code) => (colouring.levels.length <= COLOURS.length ? COLOURS[code] : `hsl(${(137.5 * code) % 360}, 65%, 45%)`);
  const levels = colouring.levels.map((level, code) => ({
    ...trace(text(shortened(level || "no value", 24)), (row) => colouring.codes[row] === code, level ? () => ({ color: colour(code) }) : grey),
    showlegend: inLegend,
  }));
  return [...keys, ...levels];
}

// Fills the menu in the plot's figure, and draws the plot now and after each choice.
function withColourChoice(element, drawWith) {
  const menu = element.closest("figure").querySelector("select.colouring");
  if (menu) {
    menu.replaceChildren(new Option("group"), ...data.samples.colourings.map((colouring) => new Option(shortened(colouring.name, 50))));
    menu.onchange = () => drawWith(data.samples.colourings[menu.selectedIndex - 1]);
  }
  return drawWith(undefined);
}

function drawSamples(element) {
  const { x, y, name, flagged, shares } = data.samples;
  const ringed = (column) => column.filter((_, row) => flagged[row]);
  const rings = { name: "named in a warning", mode: "markers", x: ringed(x), y: ringed(y), text: ringed(name).map(text), hoverinfo: "text" };
  rings.marker = { symbol: "circle-open", color: "#000000", size: 15 };
  return withColourChoice(element, (colouring) => {
    const traces = sampleTraces(name.map((_, row) => row), x, y, colouring, (group) => text(data.groups[group]));
    return draw(element, "samples", [...traces, rings], {
      xaxis: axis(`Principal component 1 (${text(shares[0])} of the variance)`), yaxis: axis(`Principal component 2 (${text(shares[1])})`),
    });
  });
}

function drawScatter(element, name, plots) {
  const { genes, x, y, r, lines } = plots.pair;
  return withColourChoice(element, (colouring) => {
    const dots = sampleTraces(data.samples.inPairs, x, y, colouring, (group) => `${text(data.groups[group])}: r = ${r[group]}`);
    const fits = lines.map(([lineX, lineY], group) => ({
      x: lineX, y: lineY, mode: "lines", showlegend: false, hoverinfo: "skip",
      line: { color: colouring ? "#566070" : groupStyle(group).color, width: 2.5, dash: colouring && group ? "dash" : "solid" },
    }));
    return draw(element, `${name}_top_pair`, [...dots, ...fits], { xaxis: axis(text(genes[0])), yaxis: axis(text(genes[1])) });
  });
}
