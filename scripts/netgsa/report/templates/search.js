// What the search says of a gene, a sample, or a set that was not tested.
const SPELLINGS = { α: "a", β: "b", γ: "g", δ: "d", κ: "k", alpha: "a", beta: "b", gamma: "g", delta: "d", kappa: "k", signalling: "signaling", tumour: "tumor", oestr: "estr", haem: "hem" };
const OTHER_SPELLING = new RegExp(Object.keys(SPELLINGS).join("|"), "g");
const wordsOf = (name) => name.toLowerCase().split(/[^\p{L}\p{N}]+/u).filter(Boolean);
const spelt = (words) => words.join("").replace(OTHER_SPELLING, (found) => SPELLINGS[found]);
const breakable = (name) => name.split(/(?<=_)/).flatMap((part) => [part, document.createElement("wbr")]);
const positionsOf = (names) => new Map(names.map((name, position) => [name.toLowerCase(), position]));
const reasonsOf = (byReason) => new Map(Object.entries(byReason).flatMap(([reason, names]) => names.map((name) => [name.toLowerCase(), [name, reason]])));
const known = data.search;
const [genePositions, samplePositions] = [known.genes, data.samples.name].map(positionsOf);
const [droppedGenes, droppedSamples, droppedSets] = [known.droppedGenes, known.droppedSamples, known.droppedSets].map(reasonsOf);
const MOST_NAMED = 30;

function setName(set) {
  const name = Object.assign(document.createElement("a"), { href: addressOf(set) });
  name.append(...breakable(set.gene_set));
  return name;
}

// A short term, such as AR, must be a whole word: it is part of too many.
function hasName(set, query) {
  set.words ??= wordsOf(set.gene_set);
  const names = (set.plainNames ??= [set.words.join(""), spelt(set.words)]);
  const terms = query.split(/\s+/).map(wordsOf).filter((words) => words.length);
  const has = (words) => (spelt(words).length < 3 ? set.words.some((word) => spelt([word]) === spelt(words)) : names[0].includes(words.join("")) || names[1].includes(spelt(words)));
  return terms.length > 0 && (has(terms.flat()) || terms.flat().every((word) => has([word])));
}

const inList = (items) => [...items.slice(0, MOST_NAMED).flatMap((item, rank) => [rank ? ", " : "", item]), items.length > MOST_NAMED ? ", …" : ""];

function describeGene(gene) {
  const name = known.genes[gene];
  const holders = sets.filter((set) => set.members.includes(gene));
  const changed = holders.filter((set) => set.changed.includes(gene));
  const pairs = known.pairs.filter((pair) => pair[0] === gene || pair[1] === gene);
  const partners = [...new Set(pairs.map((pair) => known.genes[pair[0] === gene ? pair[1] : pair[0]]))];
  const parts = [holders.length ? `${name} is in ${holders.length} set${holders.length === 1 ? "" : "s"}. ` : `${name} was measured, and is in no tested set. `];
  if (changed.length) parts.push(`Its correlations changed significantly in ${changed.length}: `, ...inList(changed.map(setName)), ". ");
  if (pairs.length) {
    const where = sets.filter((set) => holders.includes(set) && pairs.some((pair) => pair[2] === set.id));
    parts.push("It is in significantly changed pairs with ", ...inList(partners), ", in ", ...inList(where.map(setName)), ". ");
  }
  if (holders.length && !changed.length && !pairs.length) {
    parts.push(known.hasAllPairs ? "In none are its correlations shown to change. " : "For its single pairs, see edges.tsv. ");
  }
  if (known.geneP[gene]) {
    parts.push(`Across the whole network, its correlations ${known.central.includes(gene) ? "changed significantly" : "are not shown to change"} (p = ${known.geneP[gene]}). `);
  }
  known.markers.forEach((markers, factor) => markers.includes(name) && parts.push(`It is a marker of factor ${factor + 1}. `));
  return parts;
}

function describe(query) {
  const [gene, sample] = [genePositions.get(query), samplePositions.get(query)];
  const parts = gene === undefined ? [] : describeGene(gene);
  if (sample !== undefined) {
    const warned = data.samples.flagged[sample] ? " A warning names it." : "";
    parts.push(`${data.samples.name[sample]} is a sample of the ${data.groups[data.samples.group[sample]]} group.${warned} `);
  }
  const namesakes = droppedGenes.has(query) ? sets.filter((set) => hasName(set, query)) : [];
  if (namesakes.length) parts.push("Tested under this name: ", ...inList(namesakes.map(setName)), ". ");
  for (const [dropped, start] of [[droppedGenes, "The single gene %s was not tested"], [droppedSamples, "The sample %s was left out"], [droppedSets, "The set %s was not tested"]]) {
    const [name, reason] = dropped.get(query) ?? [];
    if (name) parts.push(`${start.replace("%s", () => name)}. The reason: ${reason}. `);
  }
  return parts;
}
