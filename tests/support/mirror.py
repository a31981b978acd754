"""A stand-in for the paper's sources: the real files that exist, and synthetic ones in the true formats."""

import gzip

import numpy as np
import pandas as pd

from netgsa.paper.printed import STUDIES
from netgsa.sources.catalogue import FILES, MSIGDB_RELEASE
from validation.nulls import shared_folder

BIOCARTA = "c2.cp.biocarta.v6.2.symbols.gmt"
PAPER_FILES = {name: remote for name, remote in FILES.items() if MSIGDB_RELEASE not in name}
# No apostrophe: the rehearsal gives this in --config, and Snakemake's Slurm executor cannot quote one there.
NOTE = "Stand-in data, mostly made up: no result of the paper"


def series_matrix(values, fields):
    """`values` is probes × samples, and `fields` has (name, one value for each sample)."""
    lines = ['!Series_title\t"A 5" synthetic series"', '!Series_summary\t"Nothing, here; is real"', ""]
    for name, cells in [("geo_accession", values.columns), *fields]:
        lines.append("\t".join([f"!Sample_{name}", *(f'"{cell}"' for cell in cells)]))
    lines += ["!series_matrix_table_begin", "\t".join(f'"{name}"' for name in ["ID_REF", *values.columns])]
    lines += ["\t".join([f'"{probe}"', *map(str, row)]) for probe, row in zip(values.index, values.to_numpy().tolist())]
    return "\n".join([*lines, "!series_matrix_table_end", ""])


def platform_annotation(symbols):
    rows = [
        f"{probe}\ta gene\t{gene}\t{number if gene else ''}" for number, (probe, gene) in enumerate(symbols.items())
    ]
    head = ["^Annotation", "!Annotation_platform = GPL96", "#ID = ID from Platform data table", "!platform_table_begin"]
    return "\n".join([*head, "ID\tGene title\tGene symbol\tGene ID", *rows, "!platform_table_end", ""])


def _values(generator, symbols, samples, linked_genes, linked_samples):
    """Noise on a log2 scale, with one set's genes correlated in some of the samples."""
    values = generator.uniform(4, 11, (len(symbols), 1)) + 0.4 * generator.standard_normal((len(symbols), len(samples)))
    values += np.outer(
        symbols.isin(linked_genes), np.isin(samples, linked_samples) * generator.normal(0, 0.7, len(samples))
    )
    return pd.DataFrame(values.round(4), symbols.index, samples)


def _with_real_values(values, symbols, real):
    """`real` is genes × samples. Its genes get its values in every sample that it has."""
    probes = symbols.index[symbols.isin(real.index)]
    samples = [name for name in values.columns.unique() if name in real.columns and list(values).count(name) == 1]
    values.loc[probes, samples] = real.loc[symbols[probes], samples].to_numpy()
    return values


def _symbols(ids, genes):
    """Two probes for each gene, then unrelated, ambiguous and unannotated ones."""
    others = [["", f"{genes[0]}///{genes[1]}", *[f"OTHER{n}"] * 8][n % 10] for n in range(len(ids))]
    return pd.Series([*genes, *genes, *others][: len(ids)], ids)


def _breast(generator, sources, gpl96, linked, full):
    clinical = pd.read_csv(sources / "GSE6532_LUMINAL_demo.txt.gz", sep="\t")
    gpl97 = pd.read_csv(sources / "GPL97.annot.gz", sep="\t", skiprows=27, index_col=0, low_memory=False)
    gpl97 = gpl97["Gene symbol"].iloc[: -1 if full else 100].fillna("")
    shared = pd.concat([gpl96, gpl97])
    shared = shared[~shared.index.duplicated()]
    extra = pd.Series("", [f"{1552256 + n}_at" for n in range(54675 - len(shared) if full else 20)])
    platforms = {"GPL96": ("a", gpl96), "GPL97": ("b", gpl97), "GPL570": ("plus2", pd.concat([extra, shared]))}
    for platform, (suffix, symbols) in platforms.items():
        own = clinical.dropna(subset=f"geo_accn_hg-u133{suffix}").set_index(f"geo_accn_hg-u133{suffix}")
        values = _values(generator, symbols, own.index, linked, own.index[own["e.dmfs"] == 1])
        real = pd.read_csv(sources.parent / "loi/expression.tsv", sep="\t", index_col=0) + 8  # they were centred
        values = _with_real_values(values, symbols, real.rename(columns=dict(zip(own.samplename, own.index))))
        mixed = np.where(np.arange(len(own)) % 2, "series: " + own.series, "age: " + own.age.astype(str))
        yield f"GSE6532-{platform}_series_matrix.txt.gz", series_matrix(values, [("characteristics_ch1", mixed)])


def _ccle(generator, sources, drugs, genes, linked, full):
    real = pd.read_csv(sources / "CCLE_50_genes.tsv.gz", sep="\t", index_col=0)
    areas = drugs[drugs.Compound == "Irinotecan"].set_index("CCLE Cell Line Name").ActArea
    lines = sorted({*areas.index[np.arange(len(areas)) % 29 > 0], "NCIH292_LUNG"})
    lines += [f"LINE{n}_SKIN" for n in range(1036 - len(lines) if full else 5)] + ["NCIH292_LUNG"]
    symbols = _symbols([f"{n}_at" for n in range(1, 1 + (18988 if full else 3 * len(genes)))], genes)
    values = _values(generator, symbols, lines, linked, areas.index[areas > areas.median()])
    values = _with_real_values(values, symbols, real)
    values.insert(0, "Description", symbols)
    return f"#1.2\n{len(values)}\t{len(lines)}\n" + values.to_csv(sep="\t", index_label="Name")


def build_mirror(root, full, n_sets=4):
    """`full` gives the true numbers of probes and sets. Otherwise there are `n_sets` sets, and the paper's top ones."""
    generator, data = np.random.default_rng(0), shared_folder() / "data"
    sources = data / "sources"
    gmt = (data / "gene_sets" / BIOCARTA).read_text().splitlines(keepends=True)
    top_sets = [study.top_set for study in STUDIES.values()]
    gmt = [line for number, line in enumerate(gmt) if full or number < n_sets or line.split()[0] in top_sets]
    genes = sorted({gene for line in gmt for gene in line.split()[2:]})
    linked = gmt[0].split()[2:]
    gpl96 = _symbols([f"{200000 + n}_a_at" for n in range(22283 if full else 3 * len(genes))], genes)
    lung = pd.read_csv(sources / "GSE4115_sample_fields.tsv", sep="\t", index_col=0, keep_default_na=False)
    lung_values = _values(generator, gpl96[:22215], lung.index, linked, lung.index[lung.title.str.contains("NOT")])
    drugs = sources / "CCLE_NP24.2009_Drug_data_2015.02.24.csv.gz"
    contents = {
        "GSE4115_series_matrix.txt.gz": series_matrix(lung_values, [(n.split(".")[0], c) for n, c in lung.items()]),
        **dict(_breast(generator, sources, gpl96, linked, full)),
        "GPL96.annot.gz": platform_annotation(gpl96),
        "CCLE_Expression_Entrez_2012-09-29.gct": _ccle(generator, sources, pd.read_csv(drugs), genes, linked, full),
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
        "paper": {"note": NOTE, "stand_in": True},
    }
