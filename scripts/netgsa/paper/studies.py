"""The paper's studies as a probe table and a sample table, which then take the road of any other study."""

from pathlib import Path

import pandas as pd

from netgsa.errors import InputError, examples
from netgsa.io.expression.annotation import parse_annotation
from netgsa.io.expression.gct import gct_grid
from netgsa.io.expression.values import read_whole
from netgsa.io.geo.formats import geo_characteristics, geo_grid
from netgsa.io.samples.sheet import sheet_of
from netgsa.io.text.headed_rows import grid_under
from netgsa.paper import labels
from netgsa.runtime.journal import Journal
from netgsa.sources.formats import table_of

Tables = tuple[pd.DataFrame, pd.DataFrame]

_ARRAY_COLUMNS = ("geo_accn_hg-u133a", "geo_accn_hg-u133b", "geo_accn_hg-u133plus2")


def read_frame(path: Path) -> pd.DataFrame:
    """Read a plain table as text."""
    table = table_of(path)
    return pd.DataFrame(sheet_of(grid_under(table, table.head[0])).columns)


def _matrix(path: Path) -> pd.DataFrame:
    probes, samples, values = read_whole(geo_grid(table_of(path)))
    return pd.DataFrame(values, probes[0], samples)


def _symbols(*annotations: Path) -> pd.Series:
    symbols: dict[str, str] = {}
    for path in annotations:
        columns = {
            cells[0]: cells[1:] for table in parse_annotation(table_of(path), Journal()).values() for cells in table
        }
        if not {"ID", "Gene symbol"} <= columns.keys():
            raise InputError(f"{path}: the columns ID and Gene symbol are missing. Use GEO's .annot.gz file.")
        symbols = dict(zip(columns["ID"], columns["Gene symbol"])) | symbols
    return pd.Series(symbols)


def _tables(values: pd.DataFrame, symbols: pd.Series, samples: pd.DataFrame) -> Tables:
    names = pd.DataFrame({"probe": values.index, "gene": symbols.reindex(values.index)}, values.index)
    return pd.concat([names, values], axis=1), samples.rename_axis("sample").reset_index()


def lung(matrix: Path, annotation: Path) -> Tables:
    """Make the tables of the lung study, GSE4115."""
    samples = pd.DataFrame(sheet_of(geo_characteristics(table_of(matrix))).columns).set_index("geo_accession")
    return _tables(_matrix(matrix), _symbols(annotation), labels.lung_groups(samples.title).to_frame("group"))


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
    return _tables(centred.T, _symbols(annotation_a, annotation_b), patients[["group", "series"]])


def ccle(gct: Path, responses: Path, drug: str) -> Tables:
    """Make the tables of the cell lines that are most and least sensitive to the drug."""
    names, lines, numbers = read_whole(gct_grid(table_of(gct)))
    values = pd.DataFrame(numbers, names[0], lines)
    if (repeated := values.columns.duplicated()).any():
        print(f"{gct.name} has two columns for {examples(values.columns[repeated])}: the first is used.")
    groups = labels.ccle_groups(labels.activity_areas(read_frame(responses), drug), lines)
    return _tables(values.loc[:, ~repeated][groups.index], pd.Series(names[1], names[0]), groups.to_frame("group"))
