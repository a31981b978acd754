"""Several samples of a person, incomplete pairs, and two factors."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import netgsa
from netgsa.api.analyse import make_study
from netgsa.cleaning.ingest import read_study
from netgsa.design import Design
from netgsa.errors import InputError
from netgsa.methods.permutation.background import measure_change
from netgsa.methods.permutation.scores import base_scores
from netgsa.report.paragraphs import methods_paragraph
from netgsa.results.edges import difference_interval
from netgsa.settings import Request, Settings, StudyFiles
from tests.support.data import warned
from tests.support.designs import changed_study, stratified

pytestmark = pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")
SETS = {"set": [f"G{gene}" for gene in range(10)]}


def replicated(n_persons=30, noise=0.7, each=3):
    """Each person has so many samples."""
    generator, person = np.random.default_rng(0), np.repeat(np.arange(n_persons), each)
    values = generator.normal(8, 1, (n_persons, 120))[person] + generator.normal(0, noise, (len(person), 120))
    sheet = {"group": np.where(person % 2, "x", "y"), "case": [f"c{number}" for number in person]}
    return pd.DataFrame(values).add_prefix("G"), pd.DataFrame(sheet | {"rin": np.resize([6.5, 7.5, 8.5], len(person))})


def read(values, sheet, **options):
    return make_study(values, SETS, sheet, Request(column="group", groups=["x", "y"], **options), Settings())


@pytest.mark.parametrize("options", [{"pair": "case"}, {}])
def test_a_persons_samples_are_averaged(options):
    values, sheet = replicated()
    study = read(values, sheet, **options)
    assert_allclose(study.mean_values, values.groupby(sheet.case).mean().loc[study.samples, SETS["set"]])
    assert set(study.traits["rin"]) == {"7.5"} and study.design.is_two_independent_groups
    assert warned(study, "Taken as replicates") == (not options) and "90 samples were averaged" in study.repairs[0]
    assert len(read(values, sheet, independent=True, **options).samples) == 90


def test_counts_are_added_and_intensities_averaged_on_the_log_scale():
    values, sheet = replicated()
    counts, by_person = (2**values).round(), sheet.groupby("case").first()
    summed = read(counts.groupby(sheet.case).sum(), by_person, transform="counts")
    assert read(counts, sheet, pair="case", transform="counts").fingerprint() == summed.fingerprint()
    assert_allclose(read(2**values, sheet, transform="log2").mean_values, read(values, sheet).mean_values)


def test_persons_of_whom_some_have_samples_in_both_groups():
    values, sheet = replicated(noise=1.2)
    sheet.loc[0:35:6, "group"] = "x"
    study = read(values, sheet)
    assert len(study.samples) == 36 and "c0 (y)" in study.samples and warned(study, "add --pair case")


def test_persons_who_have_as_many_samples_in_each_group_are_only_advised_to_be_paired():
    values, sheet = replicated(noise=1.2)
    study = read(values, sheet.assign(group=np.tile(["x", "x", "y"], 30)))
    assert len(study.samples) == 90 and warned(study, "add --pair case")


def test_a_little_likeness_counts_where_persons_have_many_samples():
    assert len(read(*replicated(24, noise=3, each=12)).samples) == 24
    assert len(read(*replicated(200, noise=3, each=2)).samples) == 400
    assert len(read(*replicated(12, noise=3, each=24)).samples) == 288  # so few may be batches


def test_a_column_is_passed_over_where_only_some_of_its_samples_are_alike():
    values, sheet = replicated(72, noise=1.2, each=2)
    ages = sheet[["group"]].assign(age=np.repeat(np.arange(72) % 24, 2))
    assert not warned(read(values.add_prefix("S", axis=0), ages.add_prefix("S", axis=0)), "'age' are alike")


@pytest.mark.parametrize("form", ["P{}_{}", "TCGA-AB-{:04}-0{}A", "{}-{}"])
def test_persons_that_only_the_samples_names_tell(form):
    values, sheet = replicated(noise=1.5)
    names = [form.format(*divmod(row, 3)) for row in range(90)]
    study = read(values.set_axis(names), sheet[["group"]].set_axis(names))
    assert len(study.samples) == 30 and warned(study, "name's first")
    strangers = values.iloc[np.random.default_rng(0).permutation(90)].set_axis(names)
    assert not warned(read(strangers, sheet[["group"]].set_axis(names)), "name's first")


def test_a_batch_that_is_allowed_for_is_no_person_under_another_heading():
    values, sheet = replicated(24, noise=1.5, each=10)
    assert len(read(values, sheet.assign(plate=sheet.case), covariates=["plate"]).samples) == 240


def test_along_a_numeric_trend_only_a_column_that_follows_it_names_persons():
    generator = np.random.default_rng(0)

    def n_rows(values, sheet, ages):
        request = Request(column="age", trend=True)
        return len(make_study(values, SETS, sheet[["case"]].assign(age=ages), request, Settings()).samples)

    assert n_rows(*replicated(40, noise=3, each=8), np.repeat(generator.normal(50, 9, 40), 8)) == 40
    assert n_rows(*replicated(6, noise=1.5, each=30), generator.normal(50, 9, 180)) == 180
    with pytest.raises(InputError, match=r"must lie in one step.*If it is a batch"):
        n_rows(*replicated(40, noise=1.5), np.repeat(generator.normal(50, 9, 40), 3) + np.tile([0, 1, 2], 40))


def test_a_number_that_the_genes_follow_names_no_persons():
    generator, ages = np.random.default_rng(0), np.repeat(np.arange(20, 60), 10)
    values = generator.normal(8, 1, (400, 120)) + np.outer(ages, generator.normal(0, 0.12, 120))
    sheet = pd.DataFrame({"group": np.where(ages < 40, "x", "y"), "age": ages})
    assert len(read(pd.DataFrame(values).add_prefix("G"), sheet).samples) == 400


def test_tissues_that_cross_the_groups_are_no_persons():
    values, sheet = replicated(24, noise=2, each=8)
    sheet.loc[0:191:16, "group"] = "x"
    assert len(read(values, sheet).samples) == 192


@pytest.mark.parametrize(
    ("name", "column", "groups"),
    [
        ("gdsc", "group", ["resistant", "sensitive"]),
        ("cptac_breast", "er", ["positive", "negative"]),
        ("prostate_pairs", "tissue", ["tumour", "normal"]),
    ],
)
def test_real_tissues_plates_and_sites_are_no_persons(shared, name, column, groups):
    folder = shared / "data" / name
    files = {"expression": [str(next(folder.glob("expression.*")))], "samples": str(folder / "samples.tsv")}
    study = read_study(StudyFiles(**files, gene_sets=["modules"], column=column, groups=groups), Settings())
    assert not warned(study, "Taken as replicates")


def test_a_few_donors_of_single_cells_are_refused():
    values, sheet = replicated(6, noise=3, each=40)
    barcodes = [f"ACGTACGTACGT{row}" for row in range(240)]
    with pytest.raises(InputError, match=r"'case'.*leave 3"):
        read(values.set_axis(barcodes), sheet.set_axis(barcodes))


def test_replicates_without_a_column():
    values, sheet = replicated(noise=0.4)
    assert "0 + 1 + 2" in read(values, sheet[["group"]]).samples
    assert len(read(values[::3], sheet[["group"]][::3]).samples) == 30


def test_strangers_are_no_replicates_where_a_few_factors_move_all_genes():
    sheet = pd.DataFrame({"group": np.repeat(["x", "y"], 10)})
    for seed in range(10):
        generator = np.random.default_rng(seed)
        values = np.repeat(generator.normal(8, 2, (20, 4)), 25, axis=1) + generator.normal(0, 0.5, (20, 100))
        assert len(read(pd.DataFrame(values).add_prefix("G"), sheet).samples) == 20


def test_too_few_persons_may_be_batches():
    with pytest.raises(InputError, match=r"'case'.*leave 6.*If they are persons.*--independent"):
        read(*replicated(12))


def test_a_column_that_crosses_the_groups_names_no_persons():
    values, sheet = replicated()
    study = read(values, sheet.assign(group=np.tile(["x", "y"], 45), case=sheet.case.str[-1]).iloc[::3])
    assert len(study.samples) == 30 and not warned(study, "replicates")


def test_labellings_of_incomplete_pairs():
    design = replace(Design.of_sizes(8, 6), pair="person", persons=np.r_[0:8, 4:10])
    drawn = design.draw(np.random.default_rng(0), 4000)
    assert (drawn.sum(axis=1) == 6).all() and (drawn[:, 4:8] + drawn[:, 8:12] == 1).all()
    assert_allclose(drawn.mean(axis=0), np.where(design.unit_sizes == 2, 1 / 2, 2 / 6), atol=0.03)


def test_the_interaction_of_two_by_two():
    design = stratified([[12, 40], [25, 18]]).crossed()
    variance = np.sum(1 / design.weights())
    assert_allclose(design.contrast(), [np.array([1, -1, -1, 1]) / np.sqrt(variance)])
    assert design.effect_scale == pytest.approx(variance)


@pytest.mark.parametrize(("steps", "n_rows"), [([], 2), ([0.0, 1, 2], 1)])
def test_a_larger_interaction_is_blind_to_both_main_effects(steps, n_rows):
    design = replace(stratified([[12, 40], [25, 18], [30, 15]]), steps=np.array(steps)).crossed()
    contrast = design.contrast()
    assert_allclose(contrast @ (np.array([1, 5, 2])[design.levels] + 3 * design.cell_strata), 0, atol=1e-9)
    assert_allclose(contrast / design.weights() @ contrast.T, np.eye(n_rows), atol=1e-9)


def test_an_interaction_is_found_where_it_lies_and_a_shared_change_is_not():
    generator = np.random.default_rng(0)
    sheet = pd.DataFrame({"drug": np.repeat(["treated", "control"], 80), "genotype": np.tile(["KO", "WT"], 80)})
    values, is_treated = generator.standard_normal((160, 20)), (sheet.drug == "treated").to_numpy()
    values[:, :10] += (1.5 * generator.standard_normal(160) * is_treated * (sheet.genotype == "KO").to_numpy())[:, None]
    values[:, 10:] += (1.5 * generator.standard_normal(160) + 3)[:, None] * is_treated[:, None]
    sets = {"only": SETS["set"], "shared": [f"G{gene}" for gene in range(10, 20)]}
    design = {"column": "drug", "groups": ["treated", "control"], "strata": "genotype", "interaction": True}
    result = netgsa.analyse(pd.DataFrame(values).add_prefix("G"), sets, samples=sheet, progress=False, **design)
    table = result.table.set_index("gene_set")
    assert table.permutation_q["only"] < 0.01 < table.permutation_p["shared"] and table.means_p["shared"] > 0.01
    assert "depends on genotype" in repr(result) and "interaction of drug" in methods_paragraph(result._results)
    assert any("treated − control, KO" in text.get_text() for text in result.plot_network("only").axes[0].texts)


@pytest.mark.parametrize("interaction", [False, True])
def test_only_an_interaction_thins_a_deeper_stratum(interaction):
    sheet = pd.DataFrame({"drug": np.repeat(["treated", "control"], 40), "site": np.tile(["deep", "shallow"], 40)})
    counts = np.random.default_rng(0).poisson(np.outer(np.where(sheet.site == "deep", 1000, 100), np.ones(30)))
    request = Request(column="drug", groups=["treated", "control"], strata="site", interaction=interaction)
    study = make_study(pd.DataFrame(counts).add_prefix("G"), SETS, sheet, request, Settings())
    deep, shallow = study.design.split_cells(study.mean_values)[:2]
    assert deep.std() / shallow.std() == pytest.approx(1 if interaction else 10**-0.5, rel=0.15)
    assert bool(warned(study, "in shallow', which alone")) == interaction


def test_a_numeric_trend_in_strata():
    generator = np.random.default_rng(0)
    sheet = pd.DataFrame({"age": generator.normal(50, 9, 120), "site": np.tile(["a", "b"], 60)})
    values = pd.DataFrame(generator.standard_normal((120, 10))).add_prefix("G")
    design = make_study(values, SETS, sheet, Request(column="age", trend=True, strata="site"), Settings()).design
    assert len(design.cell_sizes) == 2 * len(design.groups) and len(design.contrast()) == 1


def test_the_error_of_theta_is_close_to_the_jackknifes():
    scores = base_scores(changed_study(Design.of_sizes(60, 80), 8))
    lower, change = np.tri(8, k=-1, dtype=bool), measure_change(scores.base, scores.design)

    def theta(kept):
        cells = [
            np.arctanh(np.corrcoef(scores.base[:, kept & (scores.design.cells == cell)])[lower]) for cell in (0, 1)
        ]
        return np.square(scores.design.contrast() @ cells).mean()

    left_out = scores.design.split_cells(np.array([theta(np.arange(140) != sample) for sample in range(140)]))
    jackknife = np.sqrt(sum((len(cell) - 1) * cell.var() for cell in left_out))
    assert change.mean_square * change.relative_error(scores.design) == pytest.approx(jackknife, rel=0.1)


def test_the_interval_of_a_difference_is_that_of_zous_example():
    low, high = difference_interval(np.array([[0.49], [0.36]]), Design.of_sizes(145, 87))
    assert_allclose([low[0], high[0]], [-0.09, 0.36], atol=0.005)
