// The address names the set on screen, so that it can be copied, reloaded and gone back to.
const byId = (id) => document.getElementById(id);
const headings = [...document.querySelectorAll("#sets th")];
const addressOf = (set) => `#set=${encodeURIComponent(set.gene_set)}`;
let addressed; // the panel that the address names

function setInAddress() {
  const name = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("set");
  // Earlier reports named a set by its number.
  return sets.find((set) => set.gene_set === name || location.hash === `#set-${set.id}`);
}

// A set without pictures of its own shows its numbers.
function numbersPanel(set) {
  const panel = byId("other-set");
  panel.hidden = false;
  panel.dataset.name = set.gene_set;
  panel.querySelector("summary").replaceChildren(Object.assign(document.createElement("b"), { textContent: set.gene_set }));
  panel.querySelector(".headline").textContent = set.call ? "Only the first sets have pictures here." : "This set is not shown to be wired differently.";
  const table = panel.querySelector("table");
  table.replaceChildren();
  set.cells.forEach((cell, column) => {
    if (!cell) return;
    const row = table.insertRow();
    row.insertCell().append(headings[column + 1].textContent);
    row.insertCell().append(cell);
  });
  panel.querySelector(".quiet").textContent = `Its genes: ${set.members.map((gene) => data.search.genes[gene]).join(", ")}.`;
  return panel;
}

function showAddressed() {
  const set = setInAddress();
  history.scrollRestoration = set ? "manual" : "auto";
  if (!set) {
    if (addressed && !location.hash) addressed.open = false;
    addressed = undefined;
    return;
  }
  const panel = byId(`set-${set.id}`) ?? numbersPanel(set);
  if (addressed && addressed !== panel) addressed.open = false;
  addressed = panel;
  panel.open = true;
  panel.querySelector("summary").focus({ preventScroll: true });
  // The place is kept relative to the panel, since what lies above it may have another height by now.
  const top = history.state?.top ?? 0;
  history.replaceState(null, "");
  const returnToPlace = () => { panel.scrollIntoView(); scrollBy(0, -top); };
  returnToPlace();
  requestAnimationFrame(returnToPlace);
}

function openSet(set) {
  if (!set) return;
  if (set !== setInAddress()) history.pushState(null, "", addressOf(set));
  showAddressed();
}

function followHeading(panel) {
  if (!panel.open) { // the click is about to open it
    addressed = panel;
    if (setInAddress()?.gene_set !== panel.dataset.name) history.pushState(null, "", addressOf({ gene_set: panel.dataset.name }));
  } else if (panel === addressed) {
    addressed = undefined;
    history.pushState(null, "", "#");
  }
}

addEventListener("hashchange", showAddressed);
addEventListener("beforeunload", () => {
  if (!addressed) return;
  history.scrollRestoration = "manual";
  const margin = parseFloat(getComputedStyle(document.documentElement).scrollPaddingTop) || 0;
  history.replaceState({ top: addressed.getBoundingClientRect().top - margin }, "");
});
document.addEventListener("click", (event) => {
  const panel = event.target.closest("summary")?.parentElement;
  if (panel?.dataset.name) followHeading(panel);
  else if (event.target.closest("a")?.hash === location.hash) showAddressed(); // the address does not change
});
