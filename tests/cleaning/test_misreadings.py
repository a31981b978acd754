"""Further members of each kind of input that is easily misread, and the order of a file's rows and columns."""

import bz2
import gzip
import json
import lzma

import anndata
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import netgsa
from netgsa.api.arguments import as_mapping
from netgsa.errors import InputError
from netgsa.io.text.spelling import is_slip_of
from tests.support.awkward import (
    COUNTS,
    ENTREZ,
    GENES,
    IS_CASE,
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
)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def answer(options):
    status, said = check(options)
    return status, said.partition("fingerprint")[2]


@settings(derandomize=True, database=None, deadline=None, max_examples=12, suppress_health_check=list(HealthCheck))
@given(st.integers(0, 1000), st.booleans(), st.sampled_from(["<LOD", "thousands"]))
def test_no_reading_depends_on_the_order_of_rows_and_columns(seed, samples_in_rows, kind):
    cells = X.iloc[:60].astype(str)
    if kind == "<LOD":
        cells.iloc[0, :12] = cells.iloc[1, :] = "<LOD"
    else:
        cells.iloc[0, 0], cells.iloc[30, 40] = "1,234.5", "2,345"
    rng, options = np.random.default_rng(seed), ["--missing", "<LOD", "--transform", "none"]
    table = cells.T.rename_axis("sample") if samples_in_rows else cells
    shuffled = table.iloc[rng.permutation(len(table)), rng.permutation(table.shape[1])]
    sheet = put("s.tsv", SHEET.iloc[rng.permutation(80)])
    as_it_was = answer(study(*options, x=put("a.tsv", table)))
    assert as_it_was[0] == 0 and answer(study(*options, x=put("b.tsv", shuffled), sheet=sheet)) == as_it_was


@pytest.mark.parametrize(
    "label", ["contrl", "Controls", "cnotrol", "contro", "control.", " control_", "controll", "kontrol", "Ctrl"]
)
def test_a_misspelt_group_is_not_left_out(label):
    sheet = put("s.tsv", SHEET.assign(group=SHEET.group.mask(np.arange(80) == 1, label)))
    holds(study(sheet=sheet), refuses(label.strip()))


@pytest.mark.parametrize(("label", "count"), [("kontrol", 4), ("controlB", 1), ("cancer", 1), ("co", 1)])
def test_a_further_group_is_no_slip(label, count):
    sheet = put("s.tsv", SHEET.assign(group=SHEET.group.mask(np.arange(80) < count, label)))
    holds(study(sheet=sheet), says("in another group"))


@pytest.mark.parametrize(("one", "other"), [("p{}", "P{}"), ("{:03}", "{}"), ("{}", "{}.0"), ("rat {}", "Rat  {}")])
def test_a_person_who_is_spelt_in_two_ways(one, other):
    sheet = put("s.tsv", SHEET.assign(person=[(one, other)[row % 2].format(row // 2) for row in range(80)]))
    status, said = check(study("--pair", "person", sheet=sheet))
    assert status == 0 and "paired by person" in said and "Taken for one person" in said and "lack a" not in said


def test_unknown_is_no_person_and_a_column_without_repeats_pairs_nobody():
    persons = [f"p{row // 2}" if row < 70 else "Unknown" for row in range(80)]
    holds(study("--pair", "p", sheet=put("s.tsv", SHEET.assign(p=persons))), says("10 samples, no person"))
    holds(study("--pair", "p", sheet=put("t.tsv", SHEET.assign(p=NAMES))), says("pairs and joins nothing"))


@pytest.mark.parametrize("unit", [" years", "y", "yrs", "%", " kg/m2"])
def test_a_covariate_with_its_unit_is_a_number(unit):
    sheet = put("s.tsv", SHEET.assign(age=SHEET.age.astype(str) + unit))
    holds(study("--covariates", "age", sheet=sheet), same_as(study("--covariates", "age")))


@pytest.mark.parametrize("cells", [["6h", "24h", "48h", "96h"], [f"{plate}A" for plate in range(13)]])
def test_a_few_times_or_many_plates_stay_categories(cells):
    sheet = put("s.tsv", SHEET.assign(batch=np.resize(np.repeat(cells, 2), 80)))
    holds(study("--covariates", "batch", sheet=sheet), says(f"{len(cells)} categories"))


def test_another_group_that_looks_like_a_slip_can_be_left_out():
    sheet = put("s.tsv", SHEET.assign(group=SHEET.group.mask(np.arange(80) == 1, "controls")))
    holds(study("--subset", "group=case", "group=control", sheet=sheet), says("39 control"))


@pytest.mark.parametrize(
    "names",
    [
        ("LumB", "LumA"),
        ("ER-", "ER+"),
        ("stage III", "stage II"),
        ("Stage III", "Stage IIIA"),
        ("Stage IIB", "Stage IIIB"),
        ("day 14", "day 1"),
        ("atypical", "typical"),
        ("T cell", "B cell"),
        ("1.5", "15"),
    ],
)
def test_groups_that_differ_on_purpose(names):
    assert not is_slip_of(*names) and not is_slip_of(*names[::-1])


@pytest.mark.parametrize(
    "marks",
    [
        {"Protein IDs": ["P1"] * 240 + ["CON__P02533"] * 6 + ["REV__Q1"] * 6},
        {"Contaminant": [False] * 240 + [True] * 12},
        {"C: Reverse": [""] * 240 + ["+"] * 12},
        {"is_decoy": [0] * 240 + [1] * 12},
        {"PG.IsDecoy": [False] * 240 + [True] * 12},
        {"Reverse": [np.nan] * 240 + [1.0] * 12},
        {"Marked as": ["Homo sapiens"] * 240 + ["Contaminants"] * 12},
        {"Protein": ["REV_ERB"] * 240 + ["sp|Cont_P00761|TRYP_PIG", "cRAP-P00761", "XXX_sp|P1", "REV_Q1"] * 3},
    ],
)
def test_other_marks_of_contaminants(marks):
    holds(
        study(x=put("x.tsv", pd.concat([X, X.iloc[:12].iloc[::-1].set_axis(GENES[:12]) + 3]).assign(**marks))),
        same_as(study()),
    )


@pytest.mark.parametrize("other", [COUNTS, X * np.log2(10)])
def test_other_mixtures_of_scales(other):
    holds(study(x=put("x.tsv", X.where(np.broadcast_to(IS_CASE, X.shape), other))), refuses("not on one scale"))


@pytest.mark.parametrize("n_unlogged", [6, 40, 70])
def test_a_batch_on_another_scale_in_both_groups(n_unlogged):
    mixed = put("x.tsv", X.where(np.broadcast_to(np.arange(80) >= n_unlogged, X.shape), 2**X))
    holds(study(x=mixed), refuses(f"not on one scale.*those of {n_unlogged} samples"))


HALF_OF_THE_CASES = IS_CASE & (np.arange(80) < 40)


def pasted(table, other, samples):
    return put("x.tsv", table.mask(np.broadcast_to(samples, table.shape), np.asarray(other)))


@pytest.mark.parametrize("samples", [IS_CASE, HALF_OF_THE_CASES])
@pytest.mark.parametrize("decimals", [1, 3])
def test_counts_beside_tpm(samples, decimals):
    mixed = pasted(COUNTS.astype(float), (1e6 * COUNTS / COUNTS.sum()).round(decimals), samples)
    holds(study(x=mixed), refuses("not on one scale.*are whole numbers, as counts are"))
    holds(study("--transform", "log2", x=mixed), says("To be tested"))


def test_large_intensities_may_be_rounded_in_one_group():
    intensities = (2 ** (X + 14)).round(2)
    holds(study(x=pasted(intensities, intensities.round(), IS_CASE)), says("Transform: log2"))


@pytest.mark.parametrize("samples", [IS_CASE, HALF_OF_THE_CASES])
@pytest.mark.parametrize(("start", "shift"), [(0, 1), (100, -3)])
def test_values_that_slipped_to_other_rows(samples, start, shift):
    slipped = np.vstack([X[:start], np.roll(X[start:], shift, axis=0)])
    options = study("--transform", "none", x=pasted(X, slipped, samples))
    near = "|".join(GENES[start : start + 80])
    holds(options, refuses(f"same rows. Around the row '({near})'.* {abs(shift)} rows? (above|below)"))


def test_ratios_that_slipped_are_told_by_their_spreads():
    ratios = X.sub(X.mean(axis=1), axis=0).mul(np.exp(np.random.default_rng(0).normal(0, 0.7, 240)), axis=0)
    holds(study(x=put("ratios.tsv", ratios)), says("To be tested"))
    holds(study(x=pasted(ratios, np.roll(ratios, 1, axis=0), IS_CASE)), refuses("same rows"))


def test_logarithms_of_zero_did_not_slip():
    with_zeros = X.copy()
    with_zeros.iloc[15::20, :60] = -np.inf
    holds(study(x=put("x.tsv", with_zeros)), says("To be tested: 12"))


def test_lone_genes_among_zeros_did_not_slip():
    silent = pd.DataFrame(0, [f"OR{number}" for number in range(150)], NAMES)
    silent.loc["OR70", IS_CASE], silent.loc["OR71", ~IS_CASE] = 30, 30
    holds(study(x=put("x.tsv", pd.concat([silent, COUNTS]))), says("To be tested"))


def genome():
    generator = np.random.default_rng(0)
    others = generator.normal(7, 1.5, (900, 1)) + generator.normal(0, 0.6, (900, 80))
    return pd.concat([X, pd.DataFrame(others, [f"OTHER{number}" for number in range(900)], NAMES).round(2)])


@pytest.mark.parametrize("samples", [IS_CASE, HALF_OF_THE_CASES])
def test_tables_that_were_sorted_differently(samples):
    mixed = pasted(genome(), genome().sample(frac=1, random_state=0), samples)
    holds(study(x=mixed), refuses("same rows. Which genes are high"))
    holds(study("--transform", "none", x=mixed), says("To be tested"))


def test_levels_that_are_only_a_little_alike_are_of_the_same_genes():
    values = genome()
    other_platform = (
        values - 0.82 * values.mean(axis=1).to_numpy()[:, None] + np.random.default_rng(1).normal(6, 1.5, (1140, 1))
    )
    holds(study(x=pasted(values, other_platform, IS_CASE)), says("To be tested"))


@pytest.mark.parametrize(("centre", "scatter"), [(0, 1.5), (7, 0.1)])
def test_values_without_levels_of_their_own_may_be_unrelated(centre, scatter):
    levels = np.random.default_rng(1).normal(centre, scatter, (1140, 2))[:, IS_CASE.astype(int)]
    values = genome().sub(genome().mean(axis=1), axis=0) + levels
    holds(study(x=put("x.tsv", values)), says("To be tested"))


def test_one_sample_or_one_stratum_may_be_on_another_scale():
    holds(study(x=put("one.tsv", X.assign(s01=2**X.s01))), says("'s01' is on another scale"))
    is_first = np.arange(80) < 40
    mixed, sheet = put("x.tsv", X.where(np.broadcast_to(is_first, X.shape), 2**X)), SHEET.assign(site=is_first)
    holds(study("--strata", "site", x=mixed, sheet=put("s.tsv", sheet)), says("To be tested"))


def test_zeros_for_gaps_in_one_group_are_no_other_scale():
    is_gap = IS_CASE & (np.random.default_rng(0).random(X.shape) < 0.1)
    holds(study(x=put("x.tsv", (X + 18).mask(is_gap, 0))), same_as(study(x=put("na.tsv", (X + 18).mask(is_gap)))))


@pytest.mark.parametrize("name", ["Grand Total", "Sum", "Total reads", "lib.size", "UNMAPPED"])
def test_other_summary_rows(name):
    with_row = put("x.tsv", pd.concat([COUNTS, COUNTS.sum().to_frame(name).T]))
    holds(study(x=with_row, sets="modules"), same_as(study(x=put("plain.tsv", COUNTS), sets="modules")))


def test_proteome_discoverer_puts_the_group_after_the_sample():
    files = [f"F{number}" for number in range(1, 81)]
    parts = [
        values.set_axis([f"{measure}: {file}: Sample, {group}" for file, group in zip(files, SHEET.group)], axis=1)
        for measure, values in {"Abundance": X + 1, "Abundances (Normalized)": X}.items()
    ]
    inputs = {"x": put("x.tsv", pd.concat(parts, axis=1)), "sheet": put("s.tsv", SHEET.set_axis(files))}
    twin = study(x=put("plain.tsv", X.set_axis(files, axis=1)), sheet="s.tsv")
    holds(study("--measure", "Abundances (Normalized)", **inputs), same_as(twin))


def test_kallistos_counts_are_counts(tmp_path):
    estimates = (COUNTS * np.random.default_rng(0).uniform(0.9, 1.1, COUNTS.shape)).round(3)
    for name in NAMES:
        (tmp_path / "runs" / name).mkdir(parents=True)
        table = pd.DataFrame({"length": 900, "eff_length": 700.5, "est_counts": estimates[name], "tpm": 1.5})
        put(f"runs/{name}/abundance.tsv", table.rename_axis("target_id"))
    holds(study(x="runs"), says("Transform: counts"))


def test_kallistos_counts_are_counts_in_several_tables():
    estimates = (COUNTS * np.random.default_rng(0).uniform(0.9, 1.1, COUNTS.shape)).round(3)
    first, second = (
        put(f"{number}.tsv", half.add_suffix(" est_counts").join((half / 7).add_suffix(" tpm")))
        for number, half in enumerate((estimates.iloc[:, :40], estimates.iloc[:, 40:]))
    )
    holds(study("--expression", second, x=first), says("Transform: counts"))


def test_summary_rows_after_a_column_of_row_numbers():
    totals = pd.DataFrame(
        np.random.default_rng(0).integers(10**5, 10**6, (2, 80)), ["__no_feature", "ambiguous"], NAMES
    )
    numbered = pd.concat([COUNTS, totals]).rename_axis("gene").reset_index()
    numbered.insert(1, "mapping", ["ambiguous"] * 9 + ["unique"] * 233)
    holds(study(x=put("x.tsv", numbered), sets="modules"), same_as(study(x=put("plain.tsv", COUNTS), sets="modules")))


MEMBERS = pd.crosstab(PAIRS.gene, PAIRS.set)


@pytest.mark.parametrize(
    "text",
    [
        MEMBERS.to_csv(sep="\t"),
        MEMBERS.T.to_csv(),
        MEMBERS.reset_index().iloc[:, ::-1].assign(remark="checked").to_csv(),
        (MEMBERS > 0).to_csv(sep="\t", index_label=False),
        MEMBERS.rename(index=ENTREZ).rename_axis(None).replace({0: "", 1: "x"}).to_csv(),
        MEMBERS.stack().rename("weight").to_csv(),
        PAIRS.assign(curated=1, secreted=0, druggable=1).to_csv(index=False),
    ],
    ids=[
        "genes by sets",
        "sets by genes",
        "further columns",
        "as R writes it",
        "crosses and numbered genes",
        "weights of 0",
        "pairs with flags",
    ],
)
def test_sets_as_marks_of_membership(text):
    values = put("x.tsv", X if "GENA1" in text else X.rename(index=ENTREZ))
    sets = SETS if "GENA1" in text else {name: [ENTREZ[gene] for gene in genes] for name, genes in SETS.items()}
    holds(study(x=values, sets=put("sets.txt", text)), same_as(study(x=values, sets=put("sets.gmt", gmt(sets)))))


def test_a_stray_cell_among_marks_of_membership():
    holds(study(sets=put("m.csv", MEMBERS.to_csv().replace(",0,", ",0.4,", 1))), refuses("line 2: '0.4' under 'SET_B'"))


def test_a_weight_of_0_in_a_frame_of_sets():
    frame = MEMBERS.rename_axis(index="target", columns="source").stack().rename("weight").reset_index()
    assert as_mapping(frame) == {name: sorted(genes) for name, genes in SETS.items()}


@pytest.mark.parametrize("indent", [None, 1])
def test_json_is_no_table(indent):
    holds(study(sets=put("sets.json", json.dumps(SETS, indent=indent))), refuses("JSON.*GMT"))


def test_decoys_that_an_h5ad_file_marks():
    table = pd.concat([X, X.iloc[:12].iloc[::-1].set_axis(GENES[:12]) + 3])
    genes = pd.DataFrame({"symbol": table.index, "is_decoy": np.arange(252) >= 240}).rename(index="p{}".format)
    anndata.AnnData(table.T.to_numpy(), obs=SHEET.copy(), var=genes).write_h5ad("x.h5ad")
    holds(study(x="x.h5ad"), same_as(study()))


def test_the_symbol_0_names_no_gene():
    table = X.assign(symbol=[*GENES[:-3], 0, 0, 0]).set_axis([f"p{row}" for row in range(240)])
    holds(study(x=put("x.tsv", table), sets="modules"), says("3 rows, maps to no gene"))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, bytes])
def test_the_content_tells_the_compression(pack, tmp_path):
    (tmp_path / "x.tsv.gz").write_bytes(pack(X.to_csv(sep="\t").encode()))
    holds(study(x="x.tsv.gz"), same_as(study()))


def test_a_marker_may_hold_a_plus():
    x = put("x.tsv", X.rename(index={GENES[-1]: "NAD+", GENES[-2]: "Na+/K+"}))
    holds(study("--covariates", f"NAD++Na+/K++{GENES[-3]}", x=x), says("3 genes, part of a marker covariate"))


def test_none_is_an_options_default_and_modules_survive_a_tab(tmp_path):
    values = COUNTS.rename(index=lambda gene: gene.replace("N", "\t")).T
    options = {"splits": 0, "permutations": 99, "progress": False}
    result = netgsa.analyse(values, samples=SHEET, column="group", groups=["case", "control"], thinning=None, **options)
    assert result._results.settings.thinning
    result.save(tmp_path)
    (tmp_path / "analysis.h5").unlink()
    with pytest.warns(netgsa.StudyWarning, match="analysis.h5 is missing"):
        assert netgsa.load(tmp_path).modules == result.modules


def test_compare_takes_known_sets_beside_modules():
    table = netgsa.compare(X.T[IS_CASE], X.T[~IS_CASE], [SETS, "modules"], splits=0, permutations=99)
    assert set(table.gene_set.str.partition("_")[0]) == {"SET", "MODULE"}


def test_sets_without_any_gene_are_refused_as_such(small):
    small.sets = {name: [] for name in ("A", "B", "C")}
    with pytest.raises(InputError, match="lists a gene"):
        small.read()
