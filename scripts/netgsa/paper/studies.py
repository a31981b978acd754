"""The paper's studies as a probe table and a sample table, which then take the road of any other study."""

from pathlib import Path

import GEOparse
import numpy as np
import pandas as pd

from netgsa.errors import InputError, examples
from netgsa.io.expression.anndata_input import text_of
from netgsa.io.expression.from_table import read_whole
from netgsa.io.expression.gct import gct_grid
from netgsa.io.geo import geo_characteristics, geo_grid
from netgsa.io.sample_table import sheet_of
from netgsa.io.text.decoding import unpacked
from netgsa.io.text.headed_rows import grid_under
from netgsa.sources.download import table_of

_LUNG_TITLES = {
    "Smoker diagnosed with cancer": "cancer",
    "Smoker NOT diagnosed with cancer": "control",
    "Smoker with suspect lung cancer": "suspect",
}
_LUNG_FIELDS = [
    "age",
    "gender",
    "race",
    "smoking_status",
    "packyears",
    "bronch_status",
    "presence_of_hemopytsis",
    "presence_of_lymphadenopathy",
    "mass_size_greater_than_3cm",
    "biomarker_score",
    "subjective_assessment",
]
_BLOOD = "HAEMATOPOIETIC_AND_LYMPHOID_TISSUE"

Tables = tuple[pd.DataFrame, pd.DataFrame]

_ARRAY_COLUMNS = ("geo_accn_hg-u133a", "geo_accn_hg-u133b", "geo_accn_hg-u133plus2")
# Between real series, a typical gene's spread differs by half. Values in log10 would be off by 3.3, unlogged ones more.
_OTHER_SCALE = 2.0
_OLDER_ACCESSION = r"GSM\d{5}"  # of the arrays that were first published in another series


def lung_groups(titles: pd.Series) -> pd.Series:
    """Take the groups from the titles: only 163 of the 192 samples have a cancer_status field."""
    groups = titles.str.replace(r"\s+Sample\b.*", "", regex=True).map(_LUNG_TITLES)
    if groups.isna().any():
        raise InputError(f"GSE4115: the titles {examples(titles[groups.isna()])} name no known group. Check the file.")
    return groups


def lung_samples(fields: pd.DataFrame) -> pd.DataFrame:
    """Return each array's group and clinical fields, and the number in its title, said to be the order of scanning."""
    clinical = fields.reindex(columns=_LUNG_FIELDS).fillna("")
    return pd.DataFrame(
        {
            "group": lung_groups(fields.title),
            "clinical_fields": np.where(clinical.age == "", "absent", "present"),
            "scan_number": fields.title.str.extract(r"Sample\s+(\d+)", expand=False),
            **clinical,
        }
    )


def ccle_samples(groups: pd.Series) -> pd.DataFrame:
    """Return each cell line's group, and the tissue that ends its name."""
    tissues = pd.Series([line.partition("_")[2] for line in groups.index], groups.index)
    return pd.DataFrame({"group": groups, "tissue": tissues, "blood": np.where(tissues == _BLOOD, "yes", "no")})


def breast_groups(clinical: pd.DataFrame) -> pd.DataFrame:
    """Keep the patients on tamoxifen whose distant metastasis is known. Those who had one are resistant."""
    patients = clinical[clinical.treatment == "tamoxifen"]
    groups = patients["e.dmfs"].map({"1": "resistant", "0": "sensitive"})
    return patients.assign(group=groups).dropna(subset="group")


def activity_areas(responses: pd.DataFrame, drug: str) -> pd.Series:
    """Return each cell line's response to the drug, ascending."""
    treated = responses[responses.Compound.str.lower() == drug.lower()]
    if treated.empty:
        drugs = examples(sorted(set(responses.Compound)), 30)
        raise InputError(f"The CCLE drug table has no {drug!r}. Set paper.drug to one of {drugs}.")
    areas = pd.to_numeric(treated.set_index("CCLE Cell Line Name").ActArea.replace({"NA": None, "": None}))
    return areas.dropna().sort_index().sort_values(kind="stable")


def outer_thirds(areas: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return the cell lines in the bottom and in the top third of the range."""
    _, low, high, _ = np.linspace(areas.min(), areas.max(), 4)
    return areas[areas <= low], areas[areas >= high]


def ccle_groups(areas: pd.Series, with_arrays: list[str]) -> pd.Series:
    """Take equal groups from the two ends of the ascending areas. A large area means sensitive."""
    size = min(third.index.isin(with_arrays).sum() for third in outer_thirds(areas))
    lines = areas.index[areas.index.isin(with_arrays)]
    labels = np.repeat(["resistant", "intermediate", "sensitive"], [size, len(lines) - 2 * size, size])
    return pd.Series(labels, lines)


def read_frame(path: Path) -> pd.DataFrame:
    """Read a plain table as text."""
    table = table_of(path)
    return pd.DataFrame(sheet_of(grid_under(table, table.head[0])).columns)


def as_tables(values: pd.DataFrame, genes: pd.DataFrame, samples: pd.DataFrame) -> Tables:
    """Put each probe's symbol and Entrez id beside its values, and each sample's name beside its traits."""
    names = genes.reindex(values.index).assign(probe=values.index)[["probe", "symbol", "entrez"]]
    return pd.concat([names, values], axis=1), samples.rename_axis("sample").reset_index()


def ccle(gct: Path, responses: Path, entrez_ids: Path, drug: str) -> Tables:
    """Make the tables of the cell lines that are most and least sensitive to the drug."""
    names, lines, numbers = read_whole(gct_grid(table_of(gct)))
    values = pd.DataFrame(numbers, names[0], lines)
    if (repeated := values.columns.duplicated()).any():
        print(f"{gct.name} has two columns for {examples(values.columns[repeated])}: the first is used.")
    groups = ccle_groups(activity_areas(read_frame(responses), drug), lines)
    genes = pd.DataFrame({"symbol": names[1], "entrez": [name.removesuffix("_at") for name in names[0]]}, names[0])
    known_symbols = read_frame(entrez_ids).groupby("entrez").symbol.first()
    genes["symbol"] = genes.symbol.where(genes.symbol != "", genes.entrez.map(known_symbols))
    return as_tables(values.loc[:, ~repeated][groups.index], genes, ccle_samples(groups))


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
    return as_tables(_matrix(matrix), _genes(annotation), lung_samples(samples))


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
    patients = breast_groups(read_frame(clinical)).set_index("samplename")
    values = _patient_values(patients, [matrix_a, matrix_b, matrix_plus]).T
    check_one_scale(values, patients.loc[values.index])
    # Each series is centred on the probe's overall mean, which ingest needs to choose among a gene's probes.
    centred = values - values.groupby(patients.series).transform("mean") + values.mean()
    return as_tables(centred.T, _genes(annotation_a, annotation_b), patients[["group", "series"]])
