const ROWS_AT_ONCE = 250;
let ordered = sets;
let mostRows = ROWS_AT_ONCE;

function nameWithCaveats(set) {
  const cell = document.createDocumentFragment();
  const tags = (data.caveats[set.id] ?? []).map((label) => Object.assign(document.createElement("span"), { className: "tag", textContent: label }));
  cell.append(setName(set), ...tags.flatMap((tag) => [" ", tag]));
  return cell;
}

// A column is sorted by its numbers, or else by its words.
const valueOf = (set, heading) => (heading.dataset.key in set ? set[heading.dataset.key] : set.cells[headings.indexOf(heading) - 1]);

// The set of exactly this name comes first, then those that hold exactly this gene, then those with it in their name.
function foundSets(query) {
  const gene = genePositions.get(query);
  const kinds = [(set) => !query || set.gene_set.toLowerCase() === query, (set) => set.members.includes(gene), (set) => hasName(set, query)];
  return [...new Set(kinds.flatMap((kind) => ordered.filter(kind)))];
}

const typed = () => byId("search").value.trim().toLowerCase();

function showRows() {
  const [found, parts] = [foundSets(typed()), describe(typed())];
  byId("gene").hidden = !parts.length && (found.length > 0 || !typed());
  byId("gene").replaceChildren(...(parts.length ? parts : ["No set, measured gene or sample has this name."]));
  const body = document.createElement("tbody");
  for (const set of found.slice(0, mostRows)) {
    const row = body.insertRow();
    [nameWithCaveats(set), ...set.cells].forEach((cell, column) => Object.assign(row.insertCell(), { className: headings[column].className }).append(cell));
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
    const [first, second] = [one, other].map((set) => valueOf(set, heading));
    if (isEmpty(first) || isEmpty(second)) return isEmpty(first) - isEmpty(second);
    return sign * (typeof first === "number" ? first - second : first.localeCompare(second));
  });
  showRows();
}

byId("search").addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !typed()) return;
  event.preventDefault(); // or the same key would close the panel that gets the focus
  openSet(foundSets(typed())[0]);
});
byId("search").addEventListener("input", showRows);
byId("more-rows").addEventListener("click", () => { mostRows *= 4; showRows(); });
byId("more-panels")?.addEventListener("click", (event) => { byId("panels").classList.add("all"); event.target.hidden = true; });
for (const heading of headings) heading.addEventListener("click", () => sortRows(heading));
for (const panel of document.querySelectorAll("details[data-set]")) panel.addEventListener("toggle", () => drawSet(panel), { once: true });
for (const button of document.querySelectorAll("button.more")) {
  button.addEventListener("click", () => { button.nextElementSibling.hidden = false; button.remove(); });
}
// Long names may break after an underscore.
const textNodes = [...document.body.querySelectorAll(":not(script, option)")].flatMap((element) => [...element.childNodes]).filter((node) => node.nodeType === Node.TEXT_NODE);
for (const node of textNodes.filter((node) => node.data.includes("_"))) node.replaceWith(...breakable(node.data));

// Plots take their room now. If they grew when drawn, a reload would land elsewhere.
if (byId("opening-picture")) networkFrame(byId("opening-picture"), data.sets[byId("opening-picture").dataset.shows].network);
if (byId("summary") && isNarrow(byId("summary"))) byId("summary").style.height = `${170 + 44 * data.leading.ids.length}px`;
showRows();
showAddressed();

// Plots are drawn one at a time as they come into view, so that nothing waits for thousands of points below it.
// They share one observer, which reports them from the top down: separate ones fire in any order.
const drawers = { "factor-picture": drawFactors, "opening-picture": drawOpening, summary: drawSummary, effects: drawEffects, overview: drawOverview, samples: drawSamples };
const whenIdle = () => new Promise((resolve) => (window.requestIdleCallback ?? requestAnimationFrame)(resolve, { timeout: 500 }));
const openClicked = (plot) => plot.on?.("plotly_click", (event) => openSet(sets.find((set) => set.id === event.points[0].customdata)));
let drawn = Promise.resolve();
const observer = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    observer.unobserve(target);
    drawn = drawn.then(() => drawers[target.id](target)).then(openClicked).catch(console.error).then(whenIdle);
  }
}, { rootMargin: sets.length > 500 ? "200px" : "100000px" });
addEventListener("load", () => Object.keys(drawers).map(byId).filter(Boolean).forEach((plot) => observer.observe(plot)));
