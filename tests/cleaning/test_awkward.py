"""Inputs as pipelines and portals give them, and other members of each kind."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support.awkward import (
    COUNTS,
    ENSEMBL,
    ENTREZ,
    GENES,
    NAMES,
    PAIRS,
    SETS,
    SHEET,
    X,
    check,
    gmt,
    holds,
    put,
    refuses,
    same_as,
    says,
    study,
    warns,
)
from tests.support.awkward_cases import CASES

BY_ID = {name: [ENTREZ[gene] for gene in genes] for name, genes in SETS.items()}
PACKED = pd.DataFrame({"name": list(SETS), "id": [f"GO:{at:07}" for at in range(12)], "genes": list(SETS.values())})


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    holds(*CASES[name]())


@pytest.mark.parametrize(
    "form", ["{e}_{g}", "{e}.12|{g}", "{g}_{e}", "{g} ({e})", "{n}|{g}", "{g}..{n}.", "{e}:{g}", "sp|P{n}|{g}"]
)
def test_composite_names(form):
    named = X.rename(index=lambda gene: form.format(g=gene, e=ENSEMBL[gene], n=ENTREZ[gene]))
    holds(study(x=put("x.tsv", named)), same_as(study()))


def test_the_ids_of_composite_names_serve_sets_of_ids():
    sets, twin = put("ids.gmt", gmt(BY_ID)), put("ids.tsv", X.rename(index=ENTREZ))
    holds(
        study(x=put("x.tsv", X.rename(index=lambda g: f"{g}|{ENTREZ[g]}")), sets=sets),
        same_as(study(x=twin, sets=sets)),
    )


def test_a_chip_is_read_in_the_direction_of_its_headings():
    rows = [(gene, gene) for gene in GENES[1:]] + [("P53", GENES[1]), ("HDM2", GENES[0])]
    chip = put("a.chip", pd.DataFrame(rows, columns=["Probe Set ID", "Gene Symbol"]), index=False)
    sets = put("s.gmt", gmt(SETS | {"SET_B": [*SETS["SET_B"], "HDM2", "P53"]}))
    holds(study("--annotation", chip, x=put("x.tsv", X.rename(index={GENES[0]: "HDM2"})), sets=sets), same_as(study()))


SET_TABLES = {
    "BioMart": lambda: pd.DataFrame(
        {"Gene stable ID": PAIRS.gene.map(ENSEMBL), "Gene name": PAIRS.gene, "GO term name": PAIRS.set}
    ),
    "decoupler": lambda: pd.DataFrame({"source": PAIRS.set, "target": PAIRS.gene, "weight": 1.5}),
    "clusterProfiler": lambda: pd.DataFrame(
        {
            "ID": PACKED.id,
            "Description": PACKED.name,
            "GeneRatio": "12/240",
            "geneID": PACKED.genes.str.join("/"),
            "Count": 12,
        }
    ),
    "Enrichr": lambda: pd.DataFrame(
        {"Term": PACKED.name, "Overlap": "12/200", "P-value": 0.01, "Genes": PACKED.genes.str.join(";")}
    ),
    "two columns, packed": lambda: pd.DataFrame({"pathway": PACKED.name, "members": PACKED.genes.str.join(", ")}),
}


@pytest.mark.parametrize("numbered", [False, True])
@pytest.mark.parametrize("name", SET_TABLES)
def test_tables_of_sets(name, numbered):
    holds(study(sets=put("sets.csv", SET_TABLES[name](), index=numbered)), same_as(study()))


@pytest.mark.parametrize("form", ["LFQ intensity {}", "{}_quant", "./bam/{}.Aligned.out.bam", "{}.genes.results"])
def test_affixes_on_sample_names(form):
    holds(study(x=put("x.tsv", X.rename(columns=form.format))), same_as(study()))


@pytest.mark.parametrize("word", ["[Unknown]", "not reported", "'--", "--", "-666", "N/A", "[Not Evaluated]"])
def test_words_for_a_missing_trait(word):
    def sheet(name, own):
        return put(name, SHEET.assign(age=SHEET.age.astype(object).mask(SHEET.index.isin(NAMES[:2]), own)))

    holds(
        study("--covariates", "age", sheet=sheet("s.tsv", word)),
        same_as(study("--covariates", "age", sheet=sheet("na.tsv", "NA"))),
    )


def test_rows_of_a_sample_that_disagree_are_refused():
    twice = pd.concat([SHEET, SHEET.assign(age=1)])
    holds(study(sheet=put("s.tsv", twice)), same_as(study()))
    holds(study("--covariates", "age", sheet="s.tsv"), refuses("another 'age'"))


def test_pipelines_tables():
    nf_core = (COUNTS * 1.001).round(3).rename(index=ENSEMBL).rename_axis("gene_id")
    nf_core.insert(0, "gene_name", GENES)
    holds(study(x=put("salmon.merged.gene_counts.tsv", nf_core)), says("(?s)transform: counts.*tested: 12 sets"))
    holds(study(x=put("tpm.tsv", (1e6 * COUNTS / COUNTS.sum()).round(2))), says("transform: log2.*one total"))
    olink = (
        X.stack()
        .rename("NPX")
        .rename_axis(["Assay", "SampleID"])
        .reset_index()
        .assign(Panel="Onc", LOD=0.5, QC_Warning="PASS")
    )
    holds(study(x=put("npx.csv", olink.assign(OlinkID="OID" + olink.Assay.map(ENTREZ)), index=False)), same_as(study()))


def test_maxquants_table_of_several_quantities():
    lfq = (2 ** (X + 20)).round().astype("int64").mask(np.random.default_rng(0).random(X.shape) < 0.03, 0)
    table = pd.concat(
        [(lfq // 10**7).add_prefix("Peptides "), (lfq // 2).add_prefix("Intensity "), lfq.add_prefix("LFQ intensity ")],
        axis=1,
    )
    table = (
        table.rename_axis("Gene names")
        .reset_index()
        .set_axis([f"P{at:05}" for at in range(240)])
        .rename_axis("Protein IDs")
    )
    sheet = put("s.tsv", SHEET.rename(index="LFQ intensity {}".format))
    holds(study(x=put("proteinGroups.txt", table), sheet=sheet), same_as(study(x=put("lfq.tsv", lfq))))
    holds(study(x="proteinGroups.txt"), same_as(study(x="lfq.tsv")))


def test_an_odd_sample_is_named_and_only_exclude_drops_it():
    odd = put("x.tsv", X.assign(s07=np.random.default_rng(0).permutation(X.s07)))
    holds(study(x=odd), lambda *own: warns("s07.*unlike")(*own) and says("40 case")(*own))
    holds(study("--exclude", "s07", x=odd), same_as(study(x=put("without.tsv", X.drop(columns="s07")))))
    holds(study("--exclude", "s7"), refuses("s7.*spelling"))
    near = X.assign(s09=(X.s07 + np.random.default_rng(0).normal(0, 0.05, 240)).round(2))
    holds(study(x=put("near.tsv", near)), warns("s07.*s09"))
    assert "Warning" not in check(study())[1] + check(study(x=put("counts.tsv", COUNTS)))[1]


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_cut_or_changed_file_gives_a_study_or_a_message(name):
    options, generator = CASES[name]()[0], np.random.default_rng(0)
    for path in sorted({Path(word) for word in options if Path(word).is_file() and not word.startswith("clean")}):
        whole = path.read_bytes()
        for at in [*generator.integers(300, size=3), *generator.integers(len(whole), size=2)]:
            mark = generator.choice([b"\t", b"\n", b'"', b",", b"|", b"-", b"9e99", b" "])
            path.write_bytes(whole[:at] + mark + whole[at + 2 :] * (generator.random() < 0.7))
            assert check(options)[0] in (0, 2)
        path.write_bytes(whole)


def test_sets_whose_names_differ_only_in_case_get_a_warning():
    mixed = PAIRS.assign(set=PAIRS.set.mask(PAIRS.index < 6, "Set_A"))
    holds(study(sets=put("sets.tsv", mixed, index=False)), warns("'SET_A', 'Set_A'.*only in case"))
