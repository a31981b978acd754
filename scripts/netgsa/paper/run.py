"""What the paper prints about its studies; and what a run of it has written, read back from its tables."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from netgsa.results.outputs import RESULTS
from netgsa.settings import Settings
from netgsa.sources.catalogue import PAPER_STUDIES, SECOND_LOOK

SPLITS, MODEL_RUNS, GENE_SET_RUNS, BACKTESTS, DRUG = 50, 250, 50, 10, "Irinotecan"


class PrintedStudy(NamedTuple):
    """One of the paper's studies, and its likeliest confounder."""

    sizes: tuple[int, int] | None  # None where it says only that the groups are equal
    top_set: str
    scatter: str
    networks: str
    column: str  # of the sample table, which holds the confounder
    confounder: str
    certainty: str


STUDIES = {
    "ccle": PrintedStudy(
        sizes=None,
        top_set="BIOCARTA_IL3_PATHWAY",
        scatter="Figure 5",
        networks="Figure 8",
        column="blood",
        confounder="Lines from blood and lymph respond more to Irinotecan, so the study largely compares them with "
        "solid tumours. The paper's top set, IL3, is a pathway of blood cells.",
        certainty="Certain: each line's tissue is part of its name. The covariate takes out the gap between blood and "
        "the other lines within each group, but not a difference in their wiring.",
    ),
    "lung": PrintedStudy(
        sizes=(97, 90),
        top_set="BIOCARTA_SHH_PATHWAY",
        scatter="Figure 6",
        networks="Figure 9",
        column="clinical_fields",
        confounder="The arrays without clinical fields probably failed, and most of them are cancers. Failed arrays "
        "in one group make its genes look correlated.",
        certainty="Probable. The series says that 23 samples failed quality control, but not which. That these 24 "
        "resemble the others less is reported by one source, TabArena's data-foundry. So is the reading of each "
        "title's number as the order of scanning, which the report checks as scan_number.",
    ),
    "breast": PrintedStudy(
        sizes=(68, 187),
        top_set="BIOCARTA_IL7_PATHWAY",
        scatter="Figure 7",
        networks="Figure 10",
        column="series",
        confounder="The patients come from three series, on two kinds of array. Centring removes the series' means, "
        "but not differences in their correlations.",
        certainty="The series are certain, from GEO's records. That they confound the groups is not shown: each holds "
        "both groups, though in different shares.",
    ),
}


def read_table(path: str | Path) -> pd.DataFrame:
    """Read one of our own tables."""
    return pd.read_csv(path, sep="\t")


@dataclass
class Simulations:
    """The numbers behind Figures 1 to 4 and Tables 2 and 3."""

    model1: pd.DataFrame
    model2: pd.DataFrame
    roc: pd.DataFrame
    roc_outliers: pd.DataFrame
    table2: pd.DataFrame
    table3: pd.DataFrame

    @classmethod
    def read(cls, folder: Path) -> "Simulations":
        """Read each table from the file of its name."""
        return cls(*(read_table(folder / f"{name}.tsv") for name in cls.__dataclass_fields__))


def unlike_the_paper(source: str, drug: str, own_keys: list[str]) -> str:
    """Say how the configuration has changed one of the paper's studies, or return an empty string."""
    if source == "ccle" and drug.lower() != DRUG.lower():
        return f"run for {drug}, not {DRUG}"
    return f"run with other {' and '.join(own_keys)}" if own_keys else ""


@dataclass
class StudyRun:
    """One of the paper's studies, as the paper analyses it and at a second look."""

    folder: Path
    table: pd.DataFrame
    second_table: pd.DataFrame
    samples: pd.DataFrame  # those of the two groups
    backtests: pd.Series  # its row of backtests.tsv
    unlike_the_paper: str = ""  # how the configuration has changed it
    is_made_up: bool = False
    real_stand_in: str = ""  # how its values differ from the paper's
    genes: tuple[int, int] = (0, 0)  # of the sets: measured, and listed

    @property
    def second_folder(self) -> Path:
        """Return the results folder of the second look."""
        return self.folder.with_name(self.folder.name + SECOND_LOOK)

    @classmethod
    def read(
        cls, source: str, folder: Path, samples: Path, summary: Path, unlike: str, origin: dict[str, str]
    ) -> "StudyRun":
        """Read the study whose results are in this folder."""
        sheet, counts = read_table(samples), json.loads(summary.read_bytes())
        return cls(
            folder=folder,
            table=read_table(folder / RESULTS),
            second_table=read_table(folder.with_name(folder.name + SECOND_LOOK) / RESULTS),
            samples=sheet[sheet.group.isin(PAPER_STUDIES[source].groups)],
            backtests=pd.Series(counts["backtests"], dtype=object),
            unlike_the_paper=unlike,
            is_made_up="stand_in" in origin,
            real_stand_in=origin.get("real_stand_in", ""),
            genes=(counts["genes"]["measured"], counts["genes"]["listed"]),
        )


@dataclass
class PaperRun:
    """All that the page shows."""

    simulations: Simulations
    settings: Settings
    studies: dict[str, StudyRun] | None = None  # by source; None where only the simulations were asked for
    sources: pd.DataFrame | None = None
