import doctest
import inspect
import warnings
from importlib import import_module

import anndata
import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import sparse

import netgsa
from netgsa.errors import InputError
from tests.support.running import EXAMPLE, read_tsv
from tests.support.running import netgsa as netgsa_command

EXPRESSION, SAMPLES, SETS = netgsa.example_study()
FEW = {name: genes for name, genes in SETS.items() if "NULL" not in name}
DESIGN = {"column": "group", "groups": ["treated", "control"]}
PUBLIC = [
    getattr(netgsa, name)
    for name in ("analyse", "compare", "diffnet", "example_study", "load", "replicate", "Result", "Replication")
]


def analyse(expression=EXPRESSION, gene_sets=FEW, **options):
    quick = {"samples": SAMPLES, "splits": 0, "permutations": 199, "cores": 1, "progress": False}
    return netgsa.analyse(expression, gene_sets, **quick | DESIGN | options)


def test_save_writes_what_the_command_does(example_run, tmp_path, monkeypatch):
    monkeypatch.setattr("netgsa.api.running._WORTH_WORKERS", 0)
    result = netgsa.analyse(EXPRESSION, EXAMPLE / "gene_sets.gmt", samples=SAMPLES, **DESIGN, cores=2)
    result.save(tmp_path)

    def listing(folder):
        return {path.relative_to(folder) for path in folder.rglob("*.*") if ".netgsa" not in path.parts}

    assert listing(tmp_path) == listing(example_run[0])
    for name in listing(tmp_path):
        if name.suffix in (".tsv", ".graphml", ".png"):
            assert (tmp_path / name).read_bytes() == (example_run[0] / name).read_bytes(), name
    for frame, name in ((result.edges, "edges"), (result.genes, "gene_shares"), (result.table, "results")):
        pd.testing.assert_frame_equal(frame, read_tsv(tmp_path / f"{name}.tsv"), check_dtype=False, rtol=1e-5)
    (tmp_path / "results.tsv").write_text("mine")
    with pytest.raises(InputError, match="did not write"):
        result.save(tmp_path)


@pytest.mark.parametrize("form", [np.asarray, np.float32, sparse.csr_matrix, sparse.csc_array])
def test_anndata_gives_the_same_table(form):
    data = anndata.AnnData(form(EXPRESSION.to_numpy()), SAMPLES, pd.DataFrame(index=EXPRESSION.columns))
    data.layers["other"] = np.sqrt(EXPRESSION.to_numpy()[::-1] + 5)
    assert analyse(data, samples=None).table.equals(analyse().table)
    assert analyse(data, samples=None, layer="other").fingerprint != analyse().fingerprint


@pytest.mark.slow
def test_the_command_on_h5ad_gives_the_same_results(example_run, tmp_path):
    values = sparse.csr_matrix(EXPRESSION.to_numpy(np.float32))
    anndata.AnnData(values, SAMPLES.copy(), pd.DataFrame(index=EXPRESSION.columns)).write_h5ad(tmp_path / "study.h5ad")
    files = ["--expression", tmp_path / "study.h5ad", "--gene-sets", EXAMPLE / "gene_sets.gmt"]
    netgsa_command(
        "run",
        *files,
        "--column",
        "group",
        "--groups",
        *DESIGN["groups"],
        "--backtests",
        0,
        "--chunks",
        1,
        "--out",
        tmp_path,
    )
    assert (tmp_path / "results.tsv").read_bytes() == (example_run[0] / "results.tsv").read_bytes()


def test_all_forms_of_gene_sets():
    network = pd.DataFrame(
        [(name, gene, 1.0) for name in SETS for gene in SETS[name]], columns=["source", "target", "weight"]
    )
    path = EXAMPLE / "gene_sets.gmt"
    forms = [SETS, network, network.astype("category"), path, str(path), [path], pd.Series(SETS)]
    assert len({analyse(gene_sets=form, permutations=1).fingerprint for form in forms}) == 1


def test_the_result_in_a_notebook(capsys):
    style, result = dict(mpl.rcParams), analyse(progress=True, gene_sets=FEW | {"TINY": ["SIM001"]})
    assert "100.0%" in capsys.readouterr().err
    assert all("5 of 9 gene sets" in text and "REWIRED_02" in text for text in (repr(result), result._repr_html_()))
    figures = result.plot_summary(), result.plot_effects(), result.plot_set("SIMULATED_MEAN_SHIFT_01")
    assert all(isinstance(figure, Figure) for figure in figures) and figures[0]._repr_png_().startswith(b"\x89PNG")
    assert "Not significant" in figures[2].get_suptitle() and dict(mpl.rcParams) == style
    assert "TINY" in result.skipped.name.to_numpy()
    for name, advice in (("TINY", "fewer than 5"), ("SIMULATED_REWIRED_2", "SIMULATED_REWIRED_02")):
        with pytest.raises(InputError, match=advice):
            result.plot_set(name)


@pytest.mark.parametrize(
    ("arguments", "error", "advice"),
    [
        ({"expression": EXPRESSION.T}, InputError, r"Transpose it, with \.T"),
        ({"expression": EXPRESSION.to_numpy()}, TypeError, "pandas.DataFrame"),
        ({"expression": "expression.tsv"}, TypeError, "Read a file first"),
        ({"expression": EXPRESSION.reset_index()}, InputError, "make it the index"),
        ({"samples": None}, TypeError, "indexed by sample"),
        ({"samples": pd.concat([SAMPLES, SAMPLES[:1].assign(group="control")])}, InputError, "one row for each sample"),
        ({"samples": SAMPLES.set_axis(range(500, 660))}, InputError, "same names in both"),
        ({"gene_sets": ["SIM001", "SIM002"]}, InputError, "SIM001"),
        ({"gene_sets": 3}, TypeError, "source and target"),
        ({"gene_sets": SAMPLES}, InputError, "Rename that of the sets to 'source'"),
        ({"covariates": SAMPLES[["age"]]}, TypeError, "list of names"),
        ({"covariates": ["agee"]}, InputError, "no column 'agee'.*`covariates`"),
        ({"column": SAMPLES.group}, TypeError, "one name"),
        ({"groups": None}, InputError, r"'treated' \(80\)"),
        ({"subset": SAMPLES.age > 50}, TypeError, "Map columns to values"),
        ({"permutation": 10}, TypeError, "Did you mean 'permutations'"),
        ({"splits": 2.5}, InputError, "whole number"),
        ({"cores": 0}, InputError, "at least 1"),
    ],
)
def test_mistakes_get_advice(arguments, error, advice):
    with pytest.raises(error, match=advice):
        analyse(**arguments)


def test_a_warning_points_at_the_callers_line():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        analyse(subset={"batch": "first"}, exclude=list(SAMPLES.index[:40]))
    assert [(own.filename, own.category) for own in caught] == [(__file__, netgsa.StudyWarning)]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda own: own.__name__)
def test_docstrings_have_each_parameter_and_an_example_that_runs(public, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert public.__name__ in dir(netgsa)
    methods = [own for name, own in inspect.getmembers(public, inspect.isfunction) if not name.startswith("_")]
    for function in methods if inspect.isclass(public) else [public]:
        assert all(f"{name}:" in function.__doc__ for name in inspect.signature(function).parameters.keys() - {"self"})
    examples = doctest.DocTestParser().get_doctest(
        public.__doc__, {}, public.__name__, import_module(public.__module__).__file__, 0
    )
    failed, tried = doctest.DocTestRunner().run(examples)
    assert tried and not failed


def test_advice_is_worded_for_python_and_leaves_the_users_names_alone():
    samples = SAMPLES.assign(**{"my --id": [f"P{number % 80}" for number in range(160)]})
    with pytest.raises(InputError, match=r"Leave it out of `covariates`, and use pair='my --id'\."):
        analyse(samples=samples, covariates=["my --id"])
