import numpy as np
import pytest
from numpy.testing import assert_allclose

from netgsa.errors import InputError
from netgsa.settings import Settings
from tests.support.data import Small, first_group, reasons, warned


def cases(study):
    return sorted(study.samples.index[study.samples.group == "case"])


@pytest.mark.parametrize(
    ("change", "transform", "undo"),
    [(lambda v: v, "none", lambda v: v), (np.exp2, "log2", np.exp2), (lambda v: np.exp2(v) - 40, "asinh", None)],
)
def test_auto_transform(large, change, transform, undo):
    large.values = change(large.values)
    study = large.read()
    assert study.transform == transform and any(f"Transform: {transform}" in note for note in study.journal.notes)
    undo = undo or (lambda values: np.sinh(values) * -np.median(large.values.to_numpy()[large.values < 0]))
    assert_allclose(undo(first_group(study)), large.values.loc[study.genes, cases(large)].T)


def test_counts_are_filtered_and_freed_of_library_size(large):
    generator = np.random.default_rng(0)
    depths = generator.integers(1, 8, 60)
    large.values[:] = np.outer(np.arange(1000, 1024), depths) + generator.integers(0, 9, (24, 60))
    large.values.loc["GENE3"] = generator.integers(0, 6, 60)
    large.values.loc["__no_feature"] = generator.integers(0, 10**6, 60)
    study = large.read()
    assert study.transform == "counts" and reasons(study)["GENE3"].startswith("low counts")
    assert_allclose(study.values, np.log2(1e6 / 23), atol=0.05)


@pytest.mark.parametrize(("n_shallow", "is_thinned"), [(6, False), (13, True)])
def test_a_shallow_batch_in_one_group_has_the_other_thinned_alike(large, n_shallow, is_thinned):
    large.values[:] = np.random.default_rng(0).poisson(2000, large.values.shape)
    large.values.loc[:, cases(large)[:n_shallow]] = np.random.default_rng(1).poisson(100, (24, n_shallow))
    study = large.read(transform="counts")
    assert study.thinned == is_thinned == bool(warned(study, "in the shallowest third"))


def test_a_transform_that_cannot_fit(large):
    with pytest.raises(InputError, match=r"negative.*asinh"):
        large.values -= 6
        large.read(transform="log2")


def test_ties(large):
    for gene, count in (("GENE1", 30), ("GENE2", 16), ("GENE3", 15)):
        large.values.loc[gene, cases(large)[:count]] = 0.0
    listed = reasons(large.read())
    assert listed["GENE1"] == "constant in a group: case" and "over half" in listed["GENE2"] and "GENE3" not in listed


def test_identical_genes_count_once_in_a_set(large):
    large.values.loc["GENE2"] = 1 - 2 * large.values.loc["GENE1"]
    study = large.read()
    assert len(study.members[0]) == 23 and reasons(study)["GENE2"].startswith("identical")


def test_set_sizes(large):
    large.sets["TINY"] = ["GENE1", "GENE1", "GENE2", "GENE3", "GENE4", "ABSENT"]
    listed = reasons(large.read(Settings(max_genes=23)))
    assert (listed["TINY"], listed["ALL"]) == ("fewer than 5 measured genes: 4", "more than 23 measured genes: 24")
    assert "TINY" in large.read(Settings(min_genes=4)).set_names


def test_group_sizes(tmp_path, large):
    assert not large.read().journal.warnings and warned(Small.make(tmp_path, n=10).read(), "only 10 samples")
    with pytest.raises(InputError, match="has 9 samples"):
        Small.make(tmp_path, n=9).read()
    study = Small.make(tmp_path, n=11)
    study.samples["age"] = np.arange(22) + 0.5
    with pytest.raises(InputError, match="worth 9"):
        study.read(covariates=["age"])


def test_letter_case_and_dates(large):
    large.values = large.values.rename(index={"GENE1": "Gene1", "GENE2": "gene2", "GENE3": "Gene2", "GENE4": "2-Sep"})
    study = large.read()
    assert "Gene1" in study.genes and "Gene2, gene2" in reasons(study)["GENE2"] and warned(study, "'2-Sep'")
    assert any("letter case" in note for note in study.journal.notes)


def test_ids_of_different_kinds_are_named(large):
    large.values.index = [f"ENSG{number:011}" for number in range(24)]
    with pytest.raises(InputError, match=r"Ensembl ids, such as 'ENSG.*gene symbols, such as 'GENE.*--annotation"):
        large.read()


def test_the_fingerprint_sees_values_groups_and_sets(large):
    seen = [large.read().fingerprint(), large.read(groups=["contrôle", "case"]).fingerprint()]
    large.values.iloc[0, 0] += 0.0001
    seen.append(large.read().fingerprint())
    large.sets["SET_0"].pop()
    assert len({*seen, large.read().fingerprint()}) == 4


def test_covariates(large):
    large.samples = large.samples.assign(age=[np.nan, *range(59)], batch=["a", "b", "c"] * 20)
    study = large.read(covariates=["batch", "age"])
    assert study.design.cell_covariates[0].shape == (29, 4) and reasons(study)["S0"] == "missing covariate: age"
    assert study.fingerprint() == large.read(covariates=["age", "batch"]).fingerprint()
    large.samples["age"] = [">90", *range(59)]
    with pytest.raises(InputError, match="'>90' for the sample 'S0'"):
        large.read(covariates=["age"])


@pytest.mark.parametrize("slip", ["NEG", "neg.", "\uff4e\uff45\uff47"])
@pytest.mark.parametrize("role", [{"covariates": ["marker"]}, {"strata": "marker"}])
def test_a_category_spelt_in_two_ways(large, slip, role):
    large.samples["marker"] = ["pos+", "pos-", "neg", "neg"] * 15
    clean = large.read(**role)
    large.samples.loc["S3", "marker"] = slip
    study = large.read(**role)
    assert study.fingerprint() == clean.fingerprint() and not warned(clean, "one category")
    assert warned(study, f"one category in the column 'marker': '{slip} = neg'")


def test_codes_that_differ_only_in_case_are_not_guessed(large):
    large.samples["genotype"] = ["AA", "Aa", "aa"] * 20
    with pytest.raises(InputError, match="unclear whether 'Aa' and 'AA' in the column 'genotype'"):
        large.read(covariates=["genotype"])


def test_a_covariate_that_coincides_with_the_groups(large):
    large.samples["site"] = large.samples.group + " clinic"
    assert warned(large.read(covariates=["site"]), "cannot be separated from an effect of 'site'")


@pytest.mark.parametrize("heading", ["patient", "code"])
def test_paired_samples(large, heading):
    large.samples["age"] = np.random.default_rng(0).integers(30, 80, 60)
    assert not warned(large.read(), "--pair")
    large.samples[heading] = "P" + large.samples.groupby("group").cumcount().astype(str)
    assert not warned(large.read(), "--pair"), "samples that have nothing in common are no pairs"
    large.values += np.random.default_rng(1).normal(0, 2, (24, 30))[:, large.samples.groupby("group").cumcount()]
    assert warned(large.read(), f"add --pair {heading}")
    with pytest.raises(InputError, match=f"use --pair {heading}"):
        large.read(covariates=[heading])
