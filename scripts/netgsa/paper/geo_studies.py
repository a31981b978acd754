"""The paper's two studies from GEO, as a probe table and a sample table."""

import gzip
from pathlib import Path

import GEOparse
import pandas as pd

from netgsa.errors import InputError
from netgsa.io.expression.values import read_whole
from netgsa.io.geo.formats import geo_characteristics, geo_grid
from netgsa.io.samples.sheet import sheet_of
from netgsa.paper import labels
from netgsa.paper.studies import Tables, as_tables, read_frame
from netgsa.sources.formats import table_of

_ARRAY_COLUMNS = ("geo_accn_hg-u133a", "geo_accn_hg-u133b", "geo_accn_hg-u133plus2")


def _matrix(path: Path) -> pd.DataFrame:
    probes, samples, values = read_whole(geo_grid(table_of(path)))
    return pd.DataFrame(values, probes[0], samples)


def _platform(path: Path) -> pd.DataFrame:
    """Read a platform with GEOparse, which refuses a file that does not describe each of its columns."""
    content = path.read_bytes()
    text = (gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content).decode(errors="replace")
    lines = [line for line in text.replace("\r", "").split("\n") if line and not line.startswith("#")]
    header = next((line for line in lines if not line.startswith(("^", "!"))), "")
    descriptions = [f"#{heading} = {heading}" for heading in header.split("\t")]
    return GEOparse.GEOparse.parse_GPL([*descriptions, *lines], path.name).table


def _symbols(*annotations: Path) -> pd.Series:
    """Read each probe's gene. GEOparse would take a cut-off file for a whole one, but the download has been checked."""
    symbols: dict[str, str] = {}
    for path in annotations:
        table = _platform(path)
        if not {"ID", "Gene symbol"} <= set(table.columns):
            raise InputError(f"{path}: the columns ID and Gene symbol are missing. Use GEO's .annot.gz file.")
        symbols = dict(zip(table["ID"].astype(str), table["Gene symbol"].fillna(""))) | symbols
    return pd.Series(symbols)


def lung(matrix: Path, annotation: Path) -> Tables:
    """Make the tables of the lung study, GSE4115."""
    samples = pd.DataFrame(sheet_of(geo_characteristics(table_of(matrix))).columns).set_index("geo_accession")
    return as_tables(_matrix(matrix), _symbols(annotation), labels.lung_samples(samples))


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


def breast(
    clinical: Path, matrix_a: Path, matrix_b: Path, matrix_plus: Path, annotation_a: Path, annotation_b: Path
) -> Tables:
    """Make the tables of the breast study, GSE6532, from its three series."""
    patients = labels.breast_groups(read_frame(clinical)).set_index("samplename")
    values = _patient_values(patients, [matrix_a, matrix_b, matrix_plus]).T
    # Each series is centred on the probe's overall mean, which ingest needs to choose among a gene's probes.
    centred = values - values.groupby(patients.series).transform("mean") + values.mean()
    return as_tables(centred.T, _symbols(annotation_a, annotation_b), patients[["group", "series"]])
