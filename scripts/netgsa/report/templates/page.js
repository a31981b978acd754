const ROWS_AT_ONCE = 250;
const byId = (id) => document.getElementById(id);
const headings = [...document.querySelectorAll("#sets th")];
const genePositions = new Map(data.genes.map((gene, position) => [gene.toLowerCase(), position]));
const droppedGenes = new Map(Object.entries(data.dropped).flatMap(([reason, genes]) => genes.map((gene) => [gene.toLowerCase(), [gene, reason]])));
let ordered = sets;
let mostRows = ROWS_AT_ONCE;

function setName(set) {
  const name = document.createElement(data.sets[set.id] ? "a" : "span");
  if (data.sets[set.id]) name.href = `#set-${set.id}`;
  name.append(...set.gene_set.split(/(?<=_)/).flatMap((part) => [part, document.createElement("wbr")]));
  return name;
}

function nameWithCaveats(set) {
  const cell = document.createDocumentFragment();
  const tags = (data.caveats[set.id] ?? []).map((label) => Object.assign(document.createElement("span"), { className: "tag", textContent: label }));
  cell.append(setName(set), ...tags.flatMap((tag) => [" ", tag]));
  return cell;
}

const valueOf = (set, key) => (key === "diffnet_q" && set.out_of_range ? null : set[key]);

function cellContent(set, key) {
  const value = valueOf(set, key);
  if (key === "gene_set") return nameWithCaveats(set);
  if (key === "diffnet_q" && set.out_of_range) return "out of range";
  if (typeof value !== "number" || key === "n_genes") return `${value ?? ""}`;
  return key.endsWith("_q") ? qText(value) : value.toFixed(2);
}

function describeGene(gene, holders) {
  const changed = holders.filter((set) => set.changed.includes(gene));
  const names = changed.slice(0, 30).flatMap((set, rank) => [rank ? ", " : "", setName(set)]);
  const count = `${data.genes[gene]} is in ${holders.length} set${holders.length === 1 ? "" : "s"}.`;
  const verdict = changed.length ? `Its correlations changed significantly in ${changed.length}: ` : "In none are its correlations shown to change";
  byId("gene").replaceChildren(`${count} ${verdict}`, ...names, changed.length > 30 ? ", …" : ".");
}

function showRows() {
  const query = byId("search").value.trim().toLowerCase();
  const [gene, words] = [genePositions.get(query), query.split(/\s+/)];
  const holds = (set) => gene !== undefined && set.members.includes(gene);
  const found = ordered.filter((set) => holds(set) || words.every((word) => set.gene_set.toLowerCase().includes(word)));
  const dropped = droppedGenes.get(query);
  byId("gene").hidden = gene === undefined && !dropped && (found.length > 0 || !query);
  if (gene !== undefined) describeGene(gene, sets.filter(holds));
  else if (dropped) byId("gene").textContent = `${dropped[0]} was not tested. The reason: ${dropped[1]}.`;
  else byId("gene").textContent = "No tested set has this name, and no gene set lists such a gene.";
  const body = document.createElement("tbody");
  for (const set of found.slice(0, mostRows)) {
    const row = body.insertRow();
    for (const heading of headings) Object.assign(row.insertCell(), { className: heading.className }).append(cellContent(set, heading.dataset.key));
  }
  document.querySelector("#sets tbody").replaceWith(body);
  byId("count").textContent = `${found.length} of ${sets.length} sets`;
  byId("more-rows").hidden = found.length <= mostRows;
}

function sortRows(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of headings) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const isEmpty = (value) => value === null || value === "";
  ordered = [...sets].sort((one, other) => {
    const [first, second] = [one, other].map((set) => valueOf(set, heading.dataset.key));
    if (isEmpty(first) || isEmpty(second)) return isEmpty(first) - isEmpty(second);
    return sign * (typeof first === "number" ? first - second : first.localeCompare(second));
  });
  showRows();
}

function openSet(hash) {
  const panel = byId(hash.slice(1));
  if (!panel?.dataset.set) return;
  panel.open = true;
  panel.scrollIntoView();
}

byId("search").addEventListener("input", showRows);
byId("more-rows").addEventListener("click", () => { mostRows *= 4; showRows(); });
byId("more-panels")?.addEventListener("click", (event) => { byId("panels").classList.add("all"); event.target.hidden = true; });
for (const heading of headings) heading.addEventListener("click", () => sortRows(heading));
for (const panel of document.querySelectorAll("details[data-set]")) panel.addEventListener("toggle", () => drawSet(panel), { once: true });
document.addEventListener("click", (event) => openSet(event.target.closest("a")?.hash ?? ""));
for (const button of document.querySelectorAll("button.more")) {
  button.addEventListener("click", () => { button.nextElementSibling.hidden = false; button.remove(); });
}
showRows();
openSet(location.hash);

// Plots are drawn one at a time as they come into view, so that nothing waits for thousands of points below it.
// They share one observer, which reports them from the top down: separate ones fire in any order.
const drawers = { "opening-picture": drawOpening, summary: drawSummary, effects: drawEffects, overview: drawOverview, samples: drawSamples };
const whenIdle = () => new Promise((resolve) => (window.requestIdleCallback ?? requestAnimationFrame)(resolve, { timeout: 500 }));
const openClicked = (plot) => plot.on?.("plotly_click", (event) => openSet(`#set-${event.points[0].customdata}`));
let drawn = Promise.resolve();
const observer = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    observer.unobserve(target);
    drawn = drawn.then(() => drawers[target.id](target)).then(openClicked).catch(console.error).then(whenIdle);
  }
}, { rootMargin: sets.length > 500 ? "200px" : "100000px" });
addEventListener("load", () => Object.keys(drawers).map(byId).filter(Boolean).forEach((plot) => observer.observe(plot)));
