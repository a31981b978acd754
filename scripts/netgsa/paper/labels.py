"""The groups of the paper's three studies."""

import numpy as np
import pandas as pd

from netgsa.errors import InputError, examples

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
