function levelColour(colouring, code) {
  if (!colouring.levels[code]) return "#c4c9d0";
  return colouring.levels.length <= COLOURS.length ? COLOURS[code] : `hsl(${(137.5 * code) % 360}, 65%, ${[45, 30, 62][code % 3]}%)`;
}

// The key stands under the plot, where any number of entries can wrap.
function showKey(element, colouring) {
  if (!element.nextElementSibling?.classList.contains("key")) element.after(Object.assign(document.createElement("p"), { className: "key quiet" }));
  element.nextElementSibling.replaceChildren(...(colouring?.levels ?? []).map((level, code) => {
    const [entry, dot] = ["span", "i"].map((tag) => document.createElement(tag));
    dot.style.background = levelColour(colouring, code);
    entry.append(dot, shortened(level || "no value", 30));
    return entry;
  }));
}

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
  const levels = colouring.levels.map((level, code) => ({
    ...trace(text(shortened(level || "no value", 24)), (row) => colouring.codes[row] === code, () => ({ color: levelColour(colouring, code) })),
    showlegend: false, meta: "key",
  }));
  return [...keys, ...levels];
}

// Fills the menu in the plot's figure, and draws the plot now and after each choice.
function withColourChoice(element, drawWith) {
  const menu = element.closest("figure").querySelector("select.colouring");
  if (!menu) return drawWith(undefined);
  if (!menu.length) menu.append(new Option("group"), ...data.samples.colourings.map((colouring) => new Option(shortened(colouring.name, 50))));
  menu.onchange = () => {
    const colouring = data.samples.colourings[menu.selectedIndex - 1];
    showKey(element, colouring);
    return drawWith(colouring);
  };
  return menu.onchange();
}

function drawFactors(element) {
  const { factors, far, group, name } = data.samples;
  const rows = name.map((_, row) => row);
  const width = 0.8 / data.groups.length;
  const jitter = (row) => ((row * 0.618034) % 1) - 0.5;
  const place = (factor, row) => factor - 0.4 + width * (group[row] + 0.5 + 0.7 * jitter(row));
  const dots = (chosen, more) => ({
    mode: "markers", hoverinfo: "text", text: chosen.map(([, row]) => text(name[row])),
    x: chosen.map(([factor, row]) => place(factor, row)), y: chosen.map(([factor, row]) => factors[factor][row]), ...more,
  });
  const all = factors.flatMap((_, factor) => rows.map((row) => [factor, row]));
  const traces = data.groups.map((label, number) => dots(all.filter(([, row]) => group[row] === number), { name: text(label), marker: { size: 5, opacity: 0.7, ...groupStyle(number) } }));
  traces.push(dots(all.filter(([factor, row]) => far[factor]?.[row]), { name: "far out", marker: { symbol: "circle-open", color: "#000000", size: 12 } }));
  return draw(element, "factors", traces, {
    xaxis: axis("", { tickvals: factors.map((_, factor) => factor), ticktext: factors.map((_, factor) => `Factor ${factor + 1}`), showgrid: false }), yaxis: axis("Each sample's score"),
  });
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

function valuesOf(gene) {
  const [lowest, step, packed] = data.values[gene];
  const bytes = new DataView(Uint8Array.from(atob(packed), (byte) => byte.charCodeAt(0)).buffer);
  return data.samples.inPairs.map((_, place) => lowest + step * bytes.getUint16(2 * place, true));
}

function drawScatter(element, name, plots, pair = 0) {
  const { genes, r, lines } = plots.pairs[pair];
  const [x, y] = genes.map(valuesOf);
  return withColourChoice(element, (colouring) => {
    const dots = sampleTraces(data.samples.inPairs, x, y, colouring, (group) => `${text(data.groups[group])}: r = ${r[group]}`);
    const fits = lines.map(([lineX, lineY], group) => ({
      x: lineX, y: lineY, mode: "lines", showlegend: false, hoverinfo: "skip",
      line: { color: colouring ? "#566070" : groupStyle(group).color, width: 2.5, dash: colouring && group ? "dash" : "solid" },
    }));
    return draw(element, `${name}_top_pair`, [...dots, ...fits], { xaxis: axis(text(genes[0])), yaxis: axis(text(genes[1])) });
  });
}
