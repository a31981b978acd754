"""Small simulated inputs, in the shapes that people really bring.

A case writes its files into the working folder, and returns its options and what `netgsa check` must do with them.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from tests.support.awkward import (
    COUNTS,
    ENSEMBL,
    ENTREZ,
    GENES,
    IS_CASE,
    NAMES,
    PAIRS,
    SETS,
    SHEET,
    X,
    either,
    gmt,
    put,
    refuses,
    same_as,
    says,
    soft,
    study,
    warns,
)

CASES = {}


def case(function):
    CASES[function.__name__] = function
    return function


# Values and samples


@case
def estimated_counts():
    """Salmon, RSEM and kallisto give fractions."""
    fractions = np.random.default_rng(1).uniform(0, 0.4, COUNTS.shape)
    return study(x=put("salmon.tsv", (COUNTS + fractions).round(3))), says("transform: counts")


@case
def logged_counts_never_scaled():
    return study(x=put("xena.tsv", np.log2(COUNTS + 1).round(4))), warns("normali|depth|librar")


@case
def counts_by_transcript():
    """A gene's count is the sum of its transcripts'."""
    part = pd.DataFrame(np.random.default_rng(2).binomial(COUNTS, 0.6), X.index, NAMES)
    both = pd.concat([part.rename(index=lambda g: f"tx1{g}"), (COUNTS - part).rename(index=lambda g: f"tx2{g}")])
    table = put("tx2gene.tsv", pd.DataFrame({"transcript": both.index, "gene": GENES * 2}), index=False)
    return study("--annotation", table, x=put("tx.tsv", both)), same_as(study(x=put("genes.tsv", COUNTS)))


@case
def zero_means_not_measured():
    """MaxQuant's intensities are whole numbers near 1e8."""
    lost = np.random.default_rng(3).random(X.shape) < 0.05
    return study(x=put("lfq.tsv", (2 ** (X + 20)).round().astype("int64").mask(lost, 0))), says(
        r"zero.*missing|missing.*zero"
    )


@case
def scattered_gaps():
    gaps = np.random.default_rng(4).random(X.shape) < 0.03
    return study(x=put("gaps.tsv", X.mask(gaps), na_rep="NA")), says("tested: 12 sets")


@case
def failed_library():
    return study(x=put("x.tsv", COUNTS.assign(s07=COUNTS.s07 // 1000))), warns("s07")


@case
def one_sample_not_logged():
    return study(x=put("x.tsv", X.assign(s07=(2**X.s07).round(2)))), warns("s07")


@case
def copied_sample():
    return study(x=put("x.tsv", X.assign(s09=X.s07))), warns("s07.*s09|s09.*s07")


@case
def technical_replicates():
    """Each person is measured twice, and both rows would count as independent."""
    again = (X + np.random.default_rng(5).normal(0, 0.1, X.shape)).round(2).add_suffix("b")
    sheet = SHEET.assign(patient=[f"P{at}" for at in range(80)])
    both = pd.concat([sheet, sheet.rename(index=lambda name: f"{name}b")])
    return study(x=put("x.tsv", X.join(again)), sheet=put("s.tsv", both)), warns("patient")


# Gene names


@case
def row_numbers_are_no_entrez_ids():
    numbered = {gene: str(1 + at * 101 % 240) for at, gene in enumerate(GENES)}
    sets = put("entrez.gmt", gmt({name: [numbered[gene] for gene in genes] for name, genes in SETS.items()}))
    return study(x=put("x.csv", X.reset_index().set_axis(range(1, 241))), sets=sets), refuses("entrez")


@case
def numbered_probes_are_no_entrez_ids():
    """Probe 1 is not Entrez gene 1: the platform's table says which gene it is."""
    entrez = {gene: str(1 + at * 101 % 240) for at, gene in enumerate(GENES)}
    probes = pd.Index(range(1, 241), name="ID")
    platform = pd.DataFrame({"GENE": list(entrez.values()), "GENE_SYMBOL": GENES}, probes)
    sets = put("entrez.gmt", gmt({name: [entrez[gene] for gene in genes] for name, genes in SETS.items()}))
    family = put("family.soft", soft(platform, X.set_axis(probes)))
    return study(x=family, sets=sets), same_as(study("--annotation", family, x=family, sets=sets))


@case
def symbol_then_id_in_brackets():
    return study(x=put("depmap.csv", X.rename(index=lambda g: f"{g} ({ENTREZ[g]})").T)), same_as(study())


@case
def symbol_bar_id():
    return study(x=put("tcga.tsv", X.rename(index=lambda g: f"{g}|{ENTREZ[g]}"))), same_as(study())


@case
def table_of_renamed_symbols():
    """It must not cost the genes whose names were right already."""
    old = {gene: f"OLD{gene}" for gene in GENES[::10]}
    table = put("aliases.tsv", pd.DataFrame({"previous": old.values(), "approved": old.keys()}), index=False)
    return study("--annotation", table, x=put("x.tsv", X.rename(index=old))), same_as(study())


@case
def gtf_as_annotation():
    lines = [f'chr1\tsim\tgene\t1\t9\t.\t+\t.\tgene_id "{id_}"; gene_name "{gene}";\n' for gene, id_ in ENSEMBL.items()]
    return study("--annotation", put("genes.gtf", "".join(lines)), x=put("x.tsv", X.rename(index=ENSEMBL))), same_as(
        study()
    )


# Gene sets


@case
def weights_after_genes():
    weighted = {name: [f"{gene},1.0" for gene in genes] for name, genes in SETS.items()}
    return study(sets=put("enrichr.gmt", gmt(weighted))), same_as(study())


@case
def pairs_with_row_numbers():
    return study(sets=put("pairs.csv", PAIRS.rename(index=lambda at: at + 1))), same_as(study())


@case
def msigdbr_table():
    table = pd.DataFrame({"gene_symbol": PAIRS.gene, "ncbi_gene": PAIRS.gene.map(ENTREZ), "gs_name": PAIRS.set})
    return study(sets=put("msigdbr.csv", table, index=False)), same_as(study())


@case
def two_sets_with_one_name():
    return study(sets=put("g.gmt", gmt(SETS) + gmt({"SET_A": GENES[12:20]}))), says("tested: 13 sets")


@case
def one_set_of_other_ids():
    return study(sets=put("one.gmt", gmt({"SET": ["101", "102", "103", "104", "105"]}))), refuses("one.gmt")


# Sample tables and headers


@case
def four_rows_for_each_sample():
    lanes = pd.concat([SHEET.assign(fastq=SHEET.index + f"_L{lane}.fastq.gz") for lane in range(4)])
    return study(sheet=put("lanes.csv", lanes)), same_as(study())


@case
def barcodes_of_two_lengths():
    patient = {name: f"TCGA-ZZ-{at:04d}" for at, name in enumerate(NAMES)}
    long = X.rename(columns=lambda name: f"{patient[name]}-01A-11R-A000-07")
    return study(x=put("x.tsv", long), sheet=put("s.tsv", SHEET.rename(index=patient))), same_as(study())


@case
def suffix_on_every_sample():
    return study(x=put("x.tsv", X.add_suffix(".markdup.sorted.bam"))), same_as(study())


@case
def a_portals_word_for_missing():
    def sheet(name, word):
        return put(name, SHEET.assign(age=SHEET.age.astype(object).mask(SHEET.index.isin(NAMES[3:6]), word)))

    twin = study("--covariates", "age", sheet=sheet("na.tsv", "NA"))
    return study("--covariates", "age", sheet=sheet("s.tsv", "[Not Available]")), same_as(twin)


@case
def thousands_in_a_covariate():
    days, more = SHEET.age * 23, ["--covariates", "days", "--decimal", "point"]
    twin = study(*more, sheet=put("plain.tsv", SHEET.assign(days=days)))
    return study(*more, sheet=put("s.tsv", SHEET.assign(days=days.map("{:,}".format)))), same_as(twin)


@case
def one_value_on_each_row():
    long = X.stack().rename("NPX").rename_axis(["Assay", "SampleID"]).reset_index()
    return study(x=put("olink.csv", long[["SampleID", "Assay", "NPX"]], index=False)), same_as(study())


@case
def second_header_row():
    first, rest = X.rename_axis("Hybridization REF").to_csv(sep="\t").split("\n", 1)
    units = "gene_id" + "\tnormalized_count" * 80
    return study(x=put("firehose.tsv", f"{first}\n{units}\n{rest}")), same_as(study())


@case
def carriage_return_inside_quotes():
    rows = {
        "!Sample_geo_accession": NAMES,
        "!Sample_description": ["one\rtwo", *["text"] * 79],
        "!Sample_characteristics_ch1": "group: " + SHEET.group,
    }
    head = "".join(key + "".join(f'\t"{cell}"' for cell in cells) + "\n" for key, cells in rows.items())
    matrix = put(
        "matrix.txt", head + "!series_matrix_table_begin\n" + X.to_csv(sep="\t") + "!series_matrix_table_end\n"
    )
    return study(x=matrix, sheet=matrix), same_as(study())


# Batches, persons and codes in the sample table


@case
def batch_that_was_not_named():
    """Half of the cases had another library kit. The table says so, and the values show it: name that column."""
    other_kit = np.arange(80) % 4 == 0
    shifted = (X + np.outer(np.random.default_rng(6).normal(0, 1, 240), other_kit)).round(2)
    sheet = SHEET.assign(RNA_library=np.where(other_kit, "poly-A", "stranded"))
    return study(x=put("x.tsv", shifted), sheet=put("s.tsv", sheet)), warns("RNA_library")


@case
def sixteen_numbered_batches():
    """A straight line removes nothing of them. Up to 12 get a warning: these need it too, or to be categories."""
    batch = np.arange(80) // 10 * 2 + np.where(IS_CASE, 1, 2)
    shifted = (X + np.random.default_rng(7).normal(0, 0.5, (240, 17))[:, batch]).round(2)
    options = study("--covariates", "batch", x=put("x.tsv", shifted), sheet=put("s.tsv", SHEET.assign(batch=batch)))
    return options, says("warning.*batch.*(straight line|categor)|'batch': 16 categories")


@case
def persons_under_a_longer_heading():
    """Four biopsies of each person count as independent. Under the heading 'patient', they get a warning."""
    person = np.arange(80) // 8 * 2 + np.arange(80) % 2
    alike = (X + np.random.default_rng(13).normal(0, 0.6, (240, 20))[:, person]).round(2)
    sheet = SHEET.assign(Study_Participant_ID=[f"PT_{at:02d}" for at in person])
    return study(x=put("x.tsv", alike), sheet=put("s.tsv", sheet)), warns("Study_Participant_ID")


@case
def minus_nine_for_an_unknown_age():
    """Nobody is -9 years old, and the line through such ages leaves age's effect in."""
    aged = (X + np.outer(np.random.default_rng(14).normal(0, 0.05, 240), SHEET.age - 55)).round(2)
    sheet = SHEET.assign(age=SHEET.age.mask(SHEET.index.isin(NAMES[0:8:2]), -9))
    return study("--covariates", "age", x=put("x.tsv", aged), sheet=put("s.tsv", sheet)), warns(
        r"-9\b|missing covariate"
    )


@case
def run_order_before_numbered_samples():
    """Both columns hold 1 to 80, and the first gives half of the samples the wrong group. Use 'sample', or ask."""
    numbers = {name: str(at) for at, name in enumerate(NAMES, 1)}
    x, sheet = put("x.tsv", X.rename(columns=numbers)), SHEET.rename(index=numbers).reset_index()
    twin = study(x=x, sheet=put("plain.tsv", sheet, index=False))
    sheet.insert(0, "run_order", np.random.default_rng(8).permutation(80) + 1)
    return study(x=x, sheet=put("s.tsv", sheet, index=False)), either(same_as(twin), refuses("run_order"))


@case
def minus_is_a_category_beside_plus():
    """In a column of + and -, the - means negative, not missing."""
    sheet = SHEET.assign(ER=np.where(np.arange(80) % 8 < 6, "+", "-"))
    return study("--covariates", "ER", sheet=put("s.tsv", sheet)), says("40 case.*40 control")


@case
def two_donors_in_both_groups():
    """76 of 78 donors are in one group only, so this is no paired study. Test it, or say whom to exclude."""
    donors = np.array([f"D{at:02d}" for at in range(80)])
    donors[[1, 3]] = donors[[0, 2]]
    cells = np.repeat(np.arange(80), 10)
    counts = np.random.default_rng(9).poisson(2 ** X.to_numpy()[:, cells] / 10)
    barcodes = pd.Index([f"cell{at}" for at in range(800)], name="cell")
    sheet = pd.DataFrame({"donor": donors[cells], "group": SHEET.group.to_numpy()[cells]}, barcodes)
    x = put("x.tsv", pd.DataFrame(counts, X.index, barcodes))
    options = study("--pseudobulk", "donor", x=x, sheet=put("s.tsv", sheet))
    return options, either(says(r"groups: (3[89]|40) case"), refuses("D00.*--exclude|--exclude.*D00"))


# Names that a program changed


@case
def dots_for_dashes_in_genes():
    """R turns HLA-A into HLA.A where genes head the columns, and whole families of genes are lost."""
    dashed = {gene: f"{gene[:4]}-{gene[4:]}" if gene[3] in "AB" else gene for gene in GENES}
    sets = put("dashed.gmt", gmt({name: [dashed[gene] for gene in genes] for name, genes in SETS.items()}))
    dotted = X.rename(index=lambda gene: dashed[gene].replace("-", ".")).T
    return study(x=put("x.csv", dotted), sets=sets), says("of which 144 are measured")


@case
def semicolons_inside_lipid_names():
    """'Cer 34:1;O2' is one lipid, and the sets spell it just so."""
    lipid = {
        gene: f"{['Cer', 'SM', 'PC', 'TG'][at % 4]} {30 + at // 12}:{at // 4 % 3}" for at, gene in enumerate(GENES)
    }
    lipid = {gene: name + ";O2" * name.startswith(("Cer", "SM")) for gene, name in lipid.items()}
    sets = put("lipids.gmt", gmt({name: [lipid[gene] for gene in genes] for name, genes in SETS.items()}))
    return study(x=put("x.tsv", X.rename(index=lipid)), sets=sets), says("of which 144 are measured")


@case
def signs_that_tell_samples_apart():
    """P7+ and P7- are two samples. The one that the table lacks must not take the other's row."""
    x = put("x.tsv", X.rename(columns={"s01": "P7+"}))
    return study(x=x, sheet=put("s.tsv", SHEET.rename(index={"s01": "P7-"}))), either(says("39 case"), refuses("P7"))


@case
def one_word_among_the_ages():
    sheet = SHEET.assign(age=SHEET.age.astype(object).mask(SHEET.index == "s05", "about 66"))
    return study("--covariates", "age", sheet=put("s.tsv", sheet)), either(refuses("about 66"), warns("about 66"))


# Other programs' tables


def series_matrix(*characteristics):
    rows = [("!Sample_geo_accession", NAMES), *(("!Sample_characteristics_ch1", cells) for cells in characteristics)]
    head = "".join(key + "".join(f'\t"{cell}"' for cell in cells) + "\n" for key, cells in rows)
    return put("matrix.txt", head + "!series_matrix_table_begin\n" + X.to_csv(sep="\t") + "!series_matrix_table_end\n")


@case
def one_prefix_on_every_characteristic():
    """Some GEO series start each line with the same words. The key is what follows them."""
    matrix = series_matrix("Clinical info: group: " + SHEET.group, "Clinical info: age: " + SHEET.age.astype(str))
    return study(x=matrix, sheet=matrix), same_as(study())


@case
def semicolon_inside_a_characteristics_name():
    name = "group (status; as first reported)"
    matrix = series_matrix(f"{name}: " + SHEET.group)
    return [*study(x=matrix, sheet=matrix), "--column", name], says("40 case.*40 control")


@case
def several_measures_for_each_sample():
    """FragPipe puts the measure after the name. MaxLFQ is the one to use, as LFQ is for MaxQuant."""
    lfq = (2 ** (X + 14)).round(1)
    measures = {
        "Spectral Count": COUNTS // 200,
        "Intensity": (lfq * COUNTS.mean() / 999).round(1),
        "MaxLFQ Intensity": lfq,
    }
    table = pd.concat([values.add_suffix(f" {name}") for name, values in measures.items()], axis=1)
    return study(x=put("combined_protein.tsv", table)), same_as(study(x=put("lfq.tsv", lfq)))


@case
def one_file_for_each_sample():
    """HTSeq writes these. Join them, or say that they must be joined into one table."""
    Path("htseq").mkdir(exist_ok=True)
    for name in NAMES:
        put(f"htseq/{name}.txt", COUNTS[name], header=False)
    return study(x="htseq"), either(
        same_as(study(x=put("joined.tsv", COUNTS))), refuses("join|merge|combine|one table")
    )


def go_rows():
    """Each gene's terms, and the evidence for each."""
    codes = np.random.default_rng(11).choice(["IDA", "IEA", "IMP", "TAS"], len(PAIRS))
    ids = {name: f"GO:{at:07d}" for at, name in enumerate(SETS, 1)}
    return PAIRS.assign(id=PAIRS.set.map(ids), evidence=codes).sort_values("gene")


@case
def header_of_a_set_table_starts_with_a_hash():
    """As in NCBI's gene2go. The sets are the terms, not the evidence codes."""
    rows = go_rows()
    columns = {"#tax_id": 9606, "GeneID": rows.gene.map(ENTREZ), "GO_ID": rows.id, "Evidence": rows.evidence}
    table = pd.DataFrame(
        columns | {"Qualifier": "involved_in", "GO_term": rows.set, "PubMed": "-", "Category": "Process"}
    )
    x = put("x.tsv", X.rename(index=ENTREZ).rename_axis("entrez"))
    return study(x=x, sets=put("gene2go.tsv", table, index=False)), says("tested: 12 sets")


@case
def table_of_genes_and_module_colours():
    """WGCNA's list of each gene's module, with its scores beside it."""
    colour = pd.Series(dict(zip(PAIRS.gene, PAIRS.set)))
    scores = np.random.default_rng(12).random((2, len(colour))).round(3)
    table = pd.DataFrame(
        {"geneSymbol": colour.index, "moduleColor": colour, "GS.weight": scores[0], "MM.blue": scores[1]}
    )
    return study(sets=put("geneInfo.csv", table)), same_as(study())


@case
def summary_rows_of_an_old_htseq():
    """Before 0.5.4 they had no leading underscores."""
    summary = ["no_feature", "ambiguous", "too_low_aQual", "not_aligned", "alignment_not_unique"]
    totals = pd.DataFrame(np.random.default_rng(31).integers(10**5, 10**6, (5, 80)), summary, NAMES)
    options = study(x=put("x.tsv", pd.concat([COUNTS, totals]).rename_axis("gene")), sets="modules")
    return options, same_as(study(x=put("plain.tsv", COUNTS), sets="modules"))


@case
def contaminants_and_decoys_are_marked():
    """MaxQuant and Perseus mark them with a plus. A keratin from the bench must not stand for the gene."""
    values = (2 ** (X + 20)).round().add_prefix("LFQ intensity ")
    stray = (values.iloc[:24, ::-1] * 9).set_axis(values.columns, axis=1)
    marks = {"Reverse": [""] * 252 + ["+"] * 12, "Potential contaminant": [""] * 240 + ["+"] * 12 + [""] * 12}
    table = pd.concat([values, stray]).assign(**marks).rename_axis("Gene names")
    twin = study(x=put("plain.txt", values.rename_axis("Gene names")))
    return study(x=put("proteinGroups.txt", table)), same_as(twin)


@case
def one_group_logged_and_the_other_not():
    """Two files were joined, of which one was logged."""
    mixed = X.where(np.broadcast_to(IS_CASE, X.shape), (2**X).round(2))
    return study(x=put("x.tsv", mixed)), refuses("case.*(scale|logged)|(scale|logged).*case")


@case
def genes_called_nan_and_na():
    """The fly has both."""
    fly = {"GENA1": "nan", "GENA2": "na"}
    lines = ["\t".join([name, "a pathway", *(fly.get(gene, gene) for gene in genes)]) for name, genes in SETS.items()]
    sets = put("fly.gmt", "\n".join(lines))
    return study(x=put("x.tsv", X.rename(index=fly)), sets=sets), says("of which 144 are measured")


@case
def a_gene_and_the_locus_that_overlaps_it():
    """GEO's annotation lists a predicted locus, a microRNA or a read-through beside the gene."""
    partners = ["LOC1009967{}///{}", "MIR47{}///{}", "SNORD{}///{}", "ZNF{0}-{1}///{1}"]
    symbols = [partners[at % 4].format(at, gene) if at % 5 == 0 else gene for at, gene in enumerate(GENES)]
    probes = [f"{200000 + at}_at" for at in range(240)]
    annotation = put("platform.tsv", pd.DataFrame({"ID": probes, "Gene symbol": symbols}), index=False)
    options = study("--annotation", annotation, x=put("x.tsv", X.set_axis(probes).rename_axis("ID_REF")))
    return options, same_as(study())


@case
def a_repeated_symbol_made_unique():
    """scanpy calls the second row of a symbol SYMBOL-1, and the first may be the empty one."""
    second = COUNTS.iloc[:6].rename(index="{}-1".format)
    table = pd.concat([COUNTS.iloc[:6] * 0, COUNTS.iloc[6:], second])
    return study(x=put("x.tsv", table)), either(same_as(study(x=put("plain.tsv", COUNTS))), warns("GENA1-1"))


@case
def a_group_spelt_in_two_ways():
    """A name was cut at the wrong place, and a quarter of the cases would be left out."""
    sheet = SHEET.assign(group=SHEET.group.mask(IS_CASE & (np.arange(80) < 20), "case_"))
    return study(sheet=put("s.tsv", sheet)), either(same_as(study()), refuses("case_"))


@case
def replicate_numbers_are_no_persons():
    """Each group counts its replicates from 1, and those of one number have nothing in common."""
    sheet = put("s.tsv", SHEET.assign(BioReplicate=np.arange(80) // 2 + 1))
    return study(sheet=sheet), lambda status, said: status == 0 and "--pair" not in said


@case
def a_patients_survival_is_no_id():
    """Both samples of a patient share every clinical value. Only the id is worth advising."""
    rng, patient = np.random.default_rng(33), np.arange(80) // 2
    days = {name: rng.permutation(3000)[:40][patient] for name in ("OS.time", "days_to_birth", "days_to_death")}
    sheet = put("s.tsv", SHEET.assign(**days, patient=[f"P{number}" for number in patient]))
    x = put("x.tsv", (X + rng.normal(0, 0.7, (240, 40))[:, patient]).round(2))
    return study(x=x, sheet=sheet), lambda status, said: status == 0 and "patient" in said and "OS.time" not in said


@case
def a_no_break_space_in_a_heading():
    """It was pasted from a web page, and looks like a space."""
    sheet = put("s.tsv", SHEET.rename(columns={"age": "age\u00a0(years)"}))
    return study("--covariates", "age (years)", sheet=sheet), says("tested: 12 sets")
