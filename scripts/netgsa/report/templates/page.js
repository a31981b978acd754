const body = document.querySelector("#sets tbody");
const rows = [...body.rows];
const search = document.getElementById("search");

function filterRows() {
  const words = search.value.toLowerCase().split(/\s+/);
  for (const row of rows) row.hidden = !words.every((word) => row.cells[0].textContent.toLowerCase().includes(word));
  document.getElementById("count").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length} sets`;
}

function sortRows(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = (first, second) => {
    if (!first.textContent || !second.textContent) return !first.textContent - !second.textContent; // empty cells last
    return sign * (first.dataset.v ? first.dataset.v - second.dataset.v : first.textContent.localeCompare(second.textContent));
  };
  body.append(...[...rows].sort((first, second) => compare(first.cells[heading.cellIndex], second.cells[heading.cellIndex])));
}

// A set is drawn when it is first opened, so that hundreds of them cost nothing.
function drawSet(panel) {
  const plots = data.sets[panel.dataset.set];
  const part = (selector) => panel.querySelector(selector);
  part("select").onchange = () => drawHeatmaps(part(".heatmaps"), plots.heatmaps, part("select").value);
  part("select").onchange();
  drawNetwork(part(".network"), plots.links);
  drawScatter(part(".top-pair"), plots.scatter);
  if (part(".splits")) drawSplits(part(".splits"), plots.splits);
}

function openSet(hash) {
  const panel = document.getElementById(hash.slice(1));
  if (!panel?.dataset.set) return;
  panel.open = true;
  panel.scrollIntoView();
}

search.addEventListener("input", filterRows);
for (const heading of document.querySelectorAll("#sets th")) heading.addEventListener("click", () => sortRows(heading));
for (const panel of document.querySelectorAll("details")) panel.addEventListener("toggle", () => drawSet(panel), { once: true });
document.addEventListener("click", (event) => openSet(event.target.closest("a")?.hash ?? ""));
filterRows();
if (data.overview.length) {
  drawOverview(document.getElementById("overview")).then((plot) => plot.on("plotly_click", (event) => openSet(`#set-${event.points[0].customdata}`)));
}
openSet(location.hash);
