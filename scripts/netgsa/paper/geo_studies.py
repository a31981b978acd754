"""The paper's two studies from GEO, as a probe table and a sample table."""

from pathlib import Path

import GEOparse
import numpy as np
import pandas as pd

from netgsa.errors import InputError, examples
from netgsa.io.expression.layers import text_of
from netgsa.io.expression.values import read_whole
from netgsa.io.geo.formats import geo_characteristics, geo_grid
from netgsa.io.samples.sheet import sheet_of
from netgsa.io.text.decoding import unpacked
from netgsa.paper import labels
from netgsa.paper.studies import Tables, as_tables, read_frame
from netgsa.sources.formats import table_of

_ARRAY_COLUMNS = ("geo_accn_hg-u133a", "geo_accn_hg-u133b", "geo_accn_hg-u133plus2")
# Between real series, a typical gene's spread differs by half. Values in log10 would be off by 3.3, unlogged ones more.
_OTHER_SCALE = 2.0
_OLDER_ACCESSION = r"GSM\d{5}"  # of the arrays that were first published in another series


def _matrix(path: Path) -> pd.DataFrame:
    probes, samples, values = read_whole(geo_grid(table_of(path)))
    return pd.DataFrame(values, probes[0], samples)


def _platform(path: Path) -> pd.DataFrame:
    """Read a platform with GEOparse, which refuses a file that does not describe each of its columns."""
    with unpacked(path) as file:
        text = file.read().decode(errors="replace")
    lines = [line for line in text.replace("\r", "").split("\n") if line and not line.startswith("#")]
    header = next((line for line in lines if not line.startswith(("^", "!"))), "")
    descriptions = [f"#{heading} = {heading}" for heading in header.split("\t")]
    return GEOparse.GEOparse.parse_GPL([*descriptions, *lines], path.name).table


def _genes(*annotations: Path) -> pd.DataFrame:
    """Read each probe's gene. GEOparse would take a cut-off file for a whole one, but the download has been checked."""
    headings = {"ID": "probe", "Gene symbol": "symbol", "Gene ID": "entrez"}
    tables = []
    for path in annotations:
        table = _platform(path)
        if lacking := headings.keys() - set(table.columns):
            raise InputError(f"{path}: the columns {examples(sorted(lacking))} are missing. Use GEO's .annot.gz file.")
        tables.append(pd.DataFrame({name: text_of(table[heading]) for heading, name in headings.items()}))
    return pd.concat(tables).drop_duplicates("probe").set_index("probe")


def lung(matrix: Path, annotation: Path) -> Tables:
    """Make the tables of the lung study, GSE4115."""
    samples = pd.DataFrame(sheet_of(geo_characteristics(table_of(matrix))).columns).set_index("geo_accession")
    return as_tables(_matrix(matrix), _genes(annotation), labels.lung_samples(samples))


def _patient_values(patients: pd.DataFrame, paths: list[Path]) -> pd.DataFrame:
    """Join the probes that all patients have. Where a patient's two arrays share one, the first array's counts."""
    values, matrices = {}, [_matrix(path) for path in paths]
    for patient, accessions in patients[list(_ARRAY_COLUMNS)].iterrows():
        arrays = [
            (path, matrix, name) for path, matrix, name in zip(paths, matrices, accessions) if name.startswith("GSM")
        ]
        for path, matrix, name in arrays:
            if name not in matrix:
                raise InputError(f"{path}: the array {name} of the patient {patient} is missing. Download it again.")
        if arrays:
            joined = pd.concat([matrix[name] for _, matrix, name in arrays])
            values[patient] = joined[~joined.index.duplicated()]
    return pd.concat(values, axis=1, join="inner")


def check_one_scale(values: pd.DataFrame, patients: pd.DataFrame) -> None:
    """Refuse patients × probes whose series are on different scales, which centring would not mend."""
    is_older = patients[_ARRAY_COLUMNS[0]].str.fullmatch(_OLDER_ACCESSION)
    batches = patients.series + is_older.map({True: ", older arrays", False: ""})
    gene_spreads = values.groupby(batches).std().median(axis=1)
    ranges = (values.quantile(0.9, axis=1) - values.quantile(0.1, axis=1)).groupby(batches).median()
    for measure, sizes in {"a typical gene's spread": gene_spreads, "an array's range": ranges}.items():
        if not sizes.max() <= _OTHER_SCALE * sizes.min():
            raise InputError(
                f"GSE6532: the series are not on one scale: {measure} is {sizes.max():.3g} in {sizes.idxmax()}, and "
                f"{sizes.min():.3g} in {sizes.idxmin()}. Put all on the log2 scale, and name those under sources.local."
            )
    levels = values.median(axis=1).groupby([patients.series, is_older]).median()
    offsets = levels.groupby(level=0).agg(np.ptp)
    if offsets.max() > gene_spreads.median():
        raise InputError(
            f"GSE6532: the older arrays of {offsets.idxmax()} lie {offsets.max():.3g} from the others, so they were "
            "normalised apart. Bring them to one level, and name that file under sources.local."
        )


def breast(
    clinical: Path, matrix_a: Path, matrix_b: Path, matrix_plus: Path, annotation_a: Path, annotation_b: Path
) -> Tables:
    """Make the tables of the breast study, GSE6532, from its three series."""
    patients = labels.breast_groups(read_frame(clinical)).set_index("samplename")
    values = _patient_values(patients, [matrix_a, matrix_b, matrix_plus]).T
    check_one_scale(values, patients.loc[values.index])
    # Each series is centred on the probe's overall mean, which ingest needs to choose among a gene's probes.
    centred = values - values.groupby(patients.series).transform("mean") + values.mean()
    return as_tables(centred.T, _genes(annotation_a, annotation_b), patients[["group", "series"]])
