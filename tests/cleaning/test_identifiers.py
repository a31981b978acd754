"""Genes whose symbols have changed, and tables of sets from other programs."""

import pandas as pd
import pytest

from netgsa.cleaning.genes.names import genes_in
from netgsa.cleaning.ingest import read_study
from netgsa.errors import InputError
from netgsa.settings import Settings, StudyFiles
from tests.support.data import noted, warned


def members(study):
    return {name: {study.genes[gene] for gene in genes} for name, genes in zip(study.set_names, study.members)}


def entrez(gene):
    return str(1000 + int(gene.removeprefix("GENE")))


@pytest.fixture
def array(small):
    """Probes, and a platform that knows every third gene by an older symbol."""
    genes = list(small.values.index)
    old = [f"OLD{entrez(gene)}" if number % 3 == 0 else gene for number, gene in enumerate(genes)]
    probes = [f"{number}_at" for number in range(len(genes))]
    platform = pd.DataFrame({"ID": probes, "Gene symbol": old, "Gene ID": map(entrez, genes)})
    renamed = pd.DataFrame({"Probe Set ID": old, "Gene Symbol": genes, "Gene Title": "a gene"})[::3]
    tables = {"probes": small.values.set_axis(probes).reset_index(), "platform": platform, "renamed": renamed}
    return {name: small.write(f"{name}.tsv", table.to_csv(sep="\t", index=False)) for name, table in tables.items()}


def test_annotations_are_applied_in_turn(small, array):
    study = small.read(expression=array["probes"], annotation=[array["platform"], array["renamed"]])
    assert study.fingerprint() == small.read().fingerprint()


def test_entrez_ids_find_the_genes_that_symbols_lose(small, array):
    by_id = "".join("\t".join([name, "na", *map(entrez, genes)]) + "\n" for name, genes in small.sets.items())
    files = [*small.files().gene_sets, small.write("sets.entrez.gmt", by_id)]
    sizes = {name: len(genes) for name, genes in small.sets.items()}
    for sets, is_whole in ((files[:1], False), (files[1:], True), (files, True)):
        study = small.read(expression=array["probes"], annotation=array["platform"], gene_sets=sets)
        assert ({name: len(genes) for name, genes in members(study).items()} == sizes) == is_whole


def test_numbered_genes_are_told_about_ncbis_table(small):
    counts = small.write("counts.tsv", small.values.rename(index=entrez).to_csv(sep="\t", index_label="GeneID"))
    with pytest.raises(InputError, match=r"--annotation.*Human.GRCh38.p13.annot.tsv.gz"):
        small.read(expression=counts)
    table = "GeneID\tSymbol\tDescription\n" + "".join(f"{entrez(gene)}\t{gene}\tx\n" for gene in small.values.index)
    study = small.read(expression=counts, annotation=small.write("annot.tsv", table))
    assert study.fingerprint() == small.read().fingerprint()


def test_a_lost_family_is_named_in_a_real_study(shared):
    folder, sets = shared / "data/hnscc", [str(shared / "data/gene_sets/h.all.v7.0.symbols.gmt")]
    groups = ["tumour", "normal"]
    files = StudyFiles(
        [str(folder / "expression.tsv.gz")], sets, str(folder / "samples.tsv"), column="tissue", groups=groups
    )
    assert warned(read_study(files, Settings()), "15 ATP5 genes of HALLMARK_OXIDATIVE_PHOSPHORYLATION")


def test_a_gaf_file_honours_not(small):
    terms = {f"GO:000000{number}": genes for number, genes in enumerate(small.sets.values())}
    rows = [(gene, "involved_in", term) for term, genes in terms.items() for gene in genes]
    rows += [(gene, "NOT|involved_in", "GO:0000000") for gene in small.values.index if gene not in terms["GO:0000000"]]
    lines = [
        f"UniProtKB\tP{entrez(gene)}\t{gene}\t{qualifier}\t{term}\tPMID:1\tIDA\t\tP\t\t\tprotein\ttaxon:9606\t2020\tGO"
        for gene, qualifier, term in rows
    ]
    study = small.read(gene_sets=[small.write("goa.gaf", "\n".join(["A title", "!gaf-version: 2.2", *lines, ""]))])
    assert members(study) == {term: set(genes) for term, genes in terms.items()} and noted(study, "qualifier NOT")


def test_wgcnas_grey_module_is_no_set(small):
    modules = pd.Series(["blue", "grey", "turquoise"] * 8, small.values.index, name="moduleColor")
    study = small.read(gene_sets=[small.write("modules.csv", modules.to_csv())])
    assert set(study.set_names) == {"blue", "turquoise"} and any(
        "grey" in reason.cause for *_, reason in study.journal.skipped
    )


@pytest.mark.parametrize(
    ("cell", "genes"),
    [
        ("LOC100996792///MAP2K3", ["MAP2K3"]),
        ("MIR4738 /// SNORD12B /// H3F3B", ["H3F3B"]),
        ("MIR17HG///MIR17///MIRLET7A1", ["MIR17HG"]),
        ("JMJD7-PLA2G4B///PLA2G4B", ["PLA2G4B"]),
        ("Mir21a;Vmp1", ["Vmp1"]),
        ("IGF2///IGF2-AS", ["IGF2", "IGF2-AS"]),
        ("LOC1///LOC2", ["LOC1", "LOC2"]),
        ("INS///INS-IGF2///IGF2", ["IGF2", "INS", "INS-IGF2"]),
    ],
)
def test_a_locus_that_overlaps_a_gene_is_no_second_gene(cell, genes):
    assert genes_in(cell) == genes


@pytest.mark.parametrize("sets_by_id", [False, True])
def test_a_renamed_gene_with_an_overlapping_locus_is_found_by_its_id(small, sets_by_id):
    clean, ids = small.read(), {gene: str(5000 + 7 * row) for row, gene in enumerate(small.values.index)}
    rows = [f"p{ids[gene]}\tLOC1{ids[gene]}///NEW{gene}\t1{ids[gene]}///{ids[gene]}" for gene in ids]
    annotation = small.write("platform.tsv", "\n".join(["ID\tGene symbol\tGene ID", *rows]))
    table = small.write("ids.tsv", "".join(f"{gene}\t{number}\n" for gene, number in ids.items()))
    small.values.index = [f"p{number}" for number in ids.values()]
    if sets_by_id:
        small.sets = {name: [ids[gene] for gene in genes] for name, genes in small.sets.items()}
    study = read_study(small.files(annotation=annotation), Settings(), entrez_ids=None if sets_by_id else table)
    assert list(map(len, study.members)) == list(map(len, clean.members))
    assert sets_by_id or study.genes == [f"NEW{gene}" for gene in clean.genes]
