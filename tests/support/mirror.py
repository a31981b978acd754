"""A stand-in for the paper's sources: real values for CCLE and the breast, and made-up ones for the lung."""

import gzip
import zlib

import numpy as np
import pandas as pd

from netgsa.paper.run import STUDIES
from netgsa.sources.catalogue import FILES, MSIGDB_RELEASE
from tests.support.running import ROOT
from validation.nulls import shared_folder

BIOCARTA = "c2.cp.biocarta.v6.2.symbols.gmt"
PAPER_FILES = {name: remote for name, remote in FILES.items() if MSIGDB_RELEASE not in name}
# No apostrophe: the rehearsal gives these in --config, and Snakemake's Slurm executor cannot quote one there.
NOTE = "Made-up values: no result of the paper"
REAL_STAND_INS = {
    "ccle": "They are the arrays of another laboratory (GDSC), for about two thirds of the same cell lines.",
    "breast": "They are the arrays of the same 255 patients, but for 227 genes only.",
}
RENAMED = {"IL8": "CXCL8", "PAK7": "PAK5", "PPP2R4": "PTPA"}  # since BioCarta 6.2
ENTREZ = pd.read_csv(ROOT / "resources/biocarta_symbols_to_entrez.tsv", sep="\t", index_col=0).entrez.rename(RENAMED)


def series_matrix(values, fields):
    """`values` is probes × samples, and `fields` has (name, one value for each sample)."""
    lines = ['!Series_title\t"A 5" synthetic series"', '!Series_summary\t"Nothing, here; is real"', ""]
    for name, cells in [("geo_accession", values.columns), *fields]:
        lines.append("\t".join([f"!Sample_{name}", *(f'"{cell}"' for cell in cells)]))
    lines += ["!series_matrix_table_begin", "\t".join(f'"{name}"' for name in ["ID_REF", *values.columns])]
    lines += ["\t".join([f'"{probe}"', *map(str, row)]) for probe, row in zip(values.index, values.to_numpy().tolist())]
    return "\n".join([*lines, "!series_matrix_table_end", ""])


def entrez_id(symbol):
    """Those that we do not know get a number that no gene has."""
    return str(ENTREZ.get(symbol, 10**9 + zlib.crc32(symbol.encode())))


def platform_annotation(symbols):
    ids = {probe: "///".join(map(entrez_id, filter(None, genes.split("///")))) for probe, genes in symbols.items()}
    rows = [f"{probe}\ta gene\t{genes}\t{ids[probe]}" for probe, genes in symbols.items()]
    head = ["^Annotation", "!Annotation_platform = GPL96", "#ID = ID from Platform data table", "!platform_table_begin"]
    return "\n".join([*head, "ID\tGene title\tGene symbol\tGene ID", *rows, "!platform_table_end", ""])


def _values(generator, symbols, samples, linked_genes, linked_samples):
    """Noise on a log2 scale, with one set's genes correlated in some of the samples."""
    values = generator.uniform(4, 11, (len(symbols), 1)) + 0.4 * generator.standard_normal((len(symbols), len(samples)))
    values += np.outer(
        symbols.isin(linked_genes), np.isin(samples, linked_samples) * generator.normal(0, 0.7, len(samples))
    )
    return pd.DataFrame(values.round(4), symbols.index, samples)


def _symbols(genes, count):
    """Two probes for each gene, some with a locus that overlaps it; then unrelated, ambiguous and unannotated ones."""
    current = [RENAMED.get(gene, gene) for gene in genes]
    listed = [f"LOC10099{number}///{gene}" if number % 20 == 0 else gene for number, gene in enumerate(current)]
    others = [["", f"{genes[0]}///{genes[1]}", *[f"OTHER{n}"] * 8][n % 10] for n in range(count)]
    return pd.Series([*listed, *listed, *others][:count], [f"{200000 + n}_a_at" for n in range(count)])


def _breast(sources, real, probes):
    """The real values alone. Half of the genes that have a probe on GPL97 lie there, and the others on GPL96."""
    clinical = pd.read_csv(sources / "GSE6532_LUMINAL_demo.txt.gz", sep="\t", index_col="samplename").loc[real.columns]
    gpl97 = pd.read_csv(sources / "GPL97.annot.gz", sep="\t", skiprows=27, usecols=["ID", "Gene symbol"])
    on_b = gpl97[gpl97["Gene symbol"].isin(real.index)].drop_duplicates("Gene symbol").set_index("Gene symbol").ID[::2]
    on_a = probes[real.index.difference(on_b.index)]
    platforms = {"GPL96": ("a", on_a), "GPL97": ("b", on_b), "GPL570": ("plus2", pd.concat([on_a, on_b]))}
    for platform, (suffix, probe_of) in platforms.items():
        arrays = clinical[f"geo_accn_hg-u133{suffix}"].dropna()
        values = real.loc[probe_of.index, arrays.index].rename(index=probe_of, columns=arrays) + 8  # they were centred
        patients = clinical.loc[arrays.index]
        mixed = np.where(np.arange(len(arrays)) % 2, "series: " + patients.series, "age: " + patients.age.astype(str))
        yield (
            f"GSE6532-{platform}_series_matrix.txt.gz",
            series_matrix(values.round(5), [("characteristics_ch1", mixed)]),
        )


def _ccle(real):
    """The real values alone. As in CCLE's own file, one line has two columns, and some rows have no symbol."""
    values = real.iloc[:, [*range(real.shape[1]), 0]].rename(index=lambda gene: f"{entrez_id(gene)}_at")
    values.insert(0, "Description", real.index.where(~real.index.isin(ENTREZ.index[::50]), ""))
    return f"#1.2\n{len(values)}\t{real.shape[1] + 1}\n" + values.to_csv(sep="\t", index_label="Name")


def build_mirror(root, full, n_sets=4):
    """`full` gives the lung its true number of probes, and all sets. Otherwise `n_sets` and the top ones."""
    generator, data = np.random.default_rng(0), shared_folder() / "data"
    sources = data / "sources"
    gmt = (data / "gene_sets" / BIOCARTA).read_text().splitlines(keepends=True)
    top_sets = [study.top_set for study in STUDIES.values()]
    gmt = [line for number, line in enumerate(gmt) if full or number < n_sets or line.split()[0] in top_sets]
    genes = sorted({gene for line in gmt for gene in line.split()[2:]})
    linked = gmt[0].split()[2:]
    loi, gdsc = (
        pd.read_csv(next((data / name).glob("expression.*")), sep="\t", index_col=0) for name in ("loi", "gdsc")
    )
    if n_sets < len(gmt):
        gdsc = gdsc[gdsc.index.isin(genes) | (np.arange(len(gdsc)) < 100)]
    on_platform = sorted({*genes, *loi.index})
    gpl96 = _symbols(on_platform, 22283 if full else 3 * len(on_platform))
    lung = pd.read_csv(sources / "GSE4115_sample_fields.tsv", sep="\t", index_col=0, keep_default_na=False)
    lung_values = _values(generator, gpl96[:22215], lung.index, linked, lung.index[lung.title.str.contains("NOT")])
    drugs = sources / "CCLE_NP24.2009_Drug_data_2015.02.24.csv.gz"
    contents = {
        "GSE4115_series_matrix.txt.gz": series_matrix(lung_values, [(n.split(".")[0], c) for n, c in lung.items()]),
        **dict(_breast(sources, loi, pd.Series(gpl96.index[: len(on_platform)], on_platform))),
        "GPL96.annot.gz": platform_annotation(gpl96),
        "CCLE_Expression_Entrez_2012-09-29.gct": _ccle(gdsc),
        drugs.stem: gzip.decompress(drugs.read_bytes()).decode(),
        BIOCARTA: "".join(gmt),
    }
    for name, remote in PAPER_FILES.items():
        path = root / remote.base / remote.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        content = contents[name].encode() if name in contents else (sources / name).read_bytes()
        path.write_bytes(gzip.compress(content, 1) if name in contents and name.endswith(".gz") else content)


def mirror_config(server):
    return {
        "sources": {base: f"{server.url}/{base}" for base in ("geo", "ccle", "msigdb")},
        "paper": {"note": NOTE, "stand_in": True, "real_stand_ins": REAL_STAND_INS},
    }
