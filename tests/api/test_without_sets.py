"""Modules, the whole network and noisy samples, as a caller meets them."""

import numpy as np
import pandas as pd
import pytest

import netgsa
from tests.support.running import read_tsv

pytestmark = pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")
DESIGN = {"column": "group", "groups": ["a", "b"], "splits": 0, "permutations": 99, "progress": False}
SAMPLES = pd.DataFrame({"group": ["a"] * 40 + ["b"] * 40}, [f"s{number:02}" for number in range(80)])


def metabolites(seed=0, strength=4.0, count=60):
    """The first 12 rise and fall together in one group, and the next 12 in both."""
    generator = np.random.default_rng(seed)
    values = generator.standard_normal((80, count))
    values[:40, :12] += strength * generator.standard_normal((40, 1))
    values[:, 12:24] += strength * generator.standard_normal((80, 1))
    return pd.DataFrame(values, SAMPLES.index, [f"1,{number:03}-diol" for number in range(count)])


def test_modules_are_learnt_tested_and_serve_a_second_cohort(tmp_path):
    values = metabolites()
    first = netgsa.analyse(values, samples=SAMPLES, **DESIGN)
    assert sorted(first.modules.values()) == [list(values.columns[:12]), list(values.columns[12:24])]
    [found] = first.table.gene_set[first.table.permutation_q <= 0.05]
    assert found.removeprefix("MODULE_") in values.columns[:12] and first.whole_network.p_value[0] == 0.01

    shuffled = netgsa.analyse(values.sample(frac=1, random_state=0).iloc[:, ::-1], samples=SAMPLES, **DESIGN)
    pd.testing.assert_frame_equal(shuffled.table, first.table)
    pd.testing.assert_frame_equal(shuffled.gene_changes, first.gene_changes)

    first.save(tmp_path)
    assert netgsa.load(tmp_path).modules == first.modules
    means = values.groupby(SAMPLES.group).mean()
    changes = read_tsv(tmp_path / "gene_changes.tsv", index_col=0)
    assert changes.mean_difference.to_numpy() == pytest.approx(
        (means.loc["a"] - means.loc["b"])[changes.index], abs=1e-5
    )
    second = netgsa.analyse(metabolites(1), tmp_path / "modules.gmt", samples=SAMPLES, **DESIGN)
    replication = netgsa.replicate(first, second, permutations=99, progress=False)
    assert list(replication.table.call) == ["replicates"] and replication.whole_network.replication_p[0] == 0.01
    second.save(tmp_path)
    assert not (tmp_path / "modules.gmt").exists(), "it is not of this run"


def test_a_module_names_the_known_set_that_it_resembles():
    values = metabolites()
    known = {"KNOWN": list(values.columns[2:13]), "OTHER": list(values.columns[40:50])}
    table = netgsa.analyse(values, [known, "modules"], samples=SAMPLES, **DESIGN).table
    assert len(table) == 4 and list(table.overlaps.dropna()) == ["KNOWN"]


def test_pure_noise_gives_no_module_and_says_so():
    with pytest.warns(netgsa.StudyWarning, match="No module was found"):
        result = netgsa.analyse(metabolites(strength=0), samples=SAMPLES, **DESIGN)
    assert result.modules == {} and list(result.table.gene_set) == ["MOST_VARIABLE_GENES"]
    assert "The whole network is not shown to differ (p = " in repr(result)


def test_swapped_groups_and_repeated_cohorts_are_noticed():
    first = netgsa.analyse(metabolites(), samples=SAMPLES, **DESIGN)
    named = SAMPLES.assign(kind=SAMPLES.group.map({"a": "x", "b": "y"})).add_prefix("other ", axis=0)
    values = metabolites(1).set_axis(named.index)
    second = netgsa.analyse(values, first.modules, samples=named, **DESIGN | {"column": "kind", "groups": ["y", "x"]})
    with pytest.raises(netgsa.InputError, match="'y': '…', 'x': '…'"):
        netgsa.replicate(first, second)
    with pytest.warns(netgsa.StudyWarning) as caught:
        swapped = netgsa.replicate(first, second, rename_groups={"y": "a", "x": "b"}, permutations=199)
    said = " ".join(str(warning.message) for warning in caught)
    assert "groups swapped" in said and "compared on the column 'kind'" in said and "was reversed" in repr(swapped)
    few = netgsa.replicate(first, second, rename_groups={"x": "a", "y": "b"}, permutations=9)
    assert "too few permutations" in repr(few) and "too few samples" not in repr(few)
    with pytest.raises(netgsa.InputError, match="are the same cohort"):
        netgsa.replicate(first, second, second, rename_groups={"x": "a", "y": "b"})


@pytest.mark.parametrize(("n_noisy", "n_aside"), [(3, 3), (16, 13)])
def test_noisy_samples_are_set_aside_up_to_a_third(n_noisy, n_aside, tmp_path):
    values = metabolites(count=220).rename(columns=lambda name: name.replace(",", ""))
    values.iloc[:n_noisy] *= np.linspace(9, 3, n_noisy)[:, None]
    sets = {"SET": list(values.columns[30:50])}
    result = netgsa.analyse(values, sets, samples=SAMPLES, **DESIGN)
    aside = result.skipped.name[result.skipped.reason.str.startswith("noisy")]
    assert len(aside) == n_aside and set(aside) <= set(SAMPLES.index[:n_noisy])
    design = result._results.scores.design
    drawn = design.draw(np.random.default_rng(0), 50)
    assert ((drawn == design.cells).all(axis=0) == design.is_set_aside).all()
    assert list(design.weights(observed=False)) == [37 - n_aside, 37]
    with pytest.warns(netgsa.StudyWarning, match=f"keeps {n_aside} noisy samples"):
        kept = netgsa.analyse(values, sets, samples=SAMPLES, keep_outliers=True, **DESIGN)
    assert not kept._results.study.design.is_set_aside.any()
