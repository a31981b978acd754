"""GEOparse's objects as input, and GEOparse as a second reader of SOFT files."""

from itertools import pairwise

import GEOparse
import numpy as np
import pandas as pd
import pytest

from netgsa import analyse
from netgsa.io.expression.from_table import Reading, table_source
from netgsa.io.text.rows import read_table
from netgsa.runtime.wording import Journal
from tests.support import writers

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")


def parsed(path):
    return GEOparse.get_GEO(filepath=str(path), silent=True)


def results(expression, samples, sets):
    options = {"column": "group", "groups": ["case", "control"], "splits": 0, "permutations": 199}
    return analyse(expression, sets, samples=samples, **options).table


@pytest.mark.parametrize(
    ("name", "write"), [("GSE1_family.soft", writers.soft_family), ("GDS1.soft", writers.soft_dataset)]
)
def test_an_object_gives_the_results_of_its_tables(small, name, write):
    small.samples = small.samples.replace("contrôle", "control").rename(index=lambda sample: f"GSM{sample[1:]}")
    small.values.columns = small.samples.index
    lines = write(small).replace('"5 prime', "5 prime").splitlines()
    described = []
    for line, header in pairwise([*lines, ""]):
        if line.endswith("_table_begin"):  # GEOparse insists on a description of each column
            described += ["^DATASET = GDS1"] * ("dataset" in line) + [f"#{column} = x" for column in header.split("\t")]
        described += [line, *["!Title = x"] * line.startswith("^")]
    record = parsed(small.write(name, "\n".join(described) + "\n"))
    pd.testing.assert_frame_equal(results(record, None, small.sets), results(small.values.T, small.samples, small.sets))


def test_ids_that_became_floats_still_match(shared):
    series = parsed(shared / "data/geo/GSE2221_family.soft.gz")
    ids = next(iter(series.gpls.values())).table["Entrez GeneID"]
    assert ids.dtype == float
    wanted = [f"{number:.0f}" for number in ids.dropna().unique()[:30]]
    samples = pd.DataFrame({"group": np.resize(["case", "control"], len(series.gsms))}, list(series.gsms))
    assert results(series, samples, {"S": wanted}).n_genes.item() >= 10


@pytest.mark.parametrize("accession", ["GSE2221", "GSE17183", "GSE13949"])
def test_our_reader_finds_the_values_that_geoparse_does(shared, accession):
    path, journal = shared / f"data/geo/{accession}_family.soft.gz", Journal()
    source = read_table(path, lambda table, journal: table_source(table, journal, None, Reading(), None), journal)
    measured = source.read(list(range(len(source.samples))))
    ours = pd.DataFrame(measured.all_values(), next(iter(measured.labels.values())), source.samples)
    theirs = parsed(path).pivot_samples("VALUE").rename(index=str)
    assert ours.shape == theirs.shape
    np.testing.assert_allclose(ours, theirs.loc[ours.index, ours.columns].astype(float), rtol=1e-12)
