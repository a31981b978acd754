"""What a run of the paper has written, read back from the same tables that its user gets."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from netgsa.paper.printed import DRUG
from netgsa.settings import Settings
from netgsa.sources.catalogue import PAPER_STUDIES
from netgsa.stages.configuration import SECOND_LOOK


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


@dataclass
class StudyRun:
    """One of the paper's studies, as the paper analyses it and at a second look."""

    folder: Path
    table: pd.DataFrame
    second_table: pd.DataFrame
    samples: pd.DataFrame  # those of the two groups
    backtests: pd.Series  # its row of backtests.tsv
    unlike_the_paper: str = ""  # why it cannot test the paper's claims

    @property
    def second_folder(self) -> Path:
        """Return the results folder of the second look."""
        return self.folder.with_name(self.folder.name + SECOND_LOOK)

    @classmethod
    def read(
        cls, keys: dict[str, Any], results: Path, samples: str, backtests: pd.DataFrame, drug: str, stand_in: str
    ) -> "StudyRun":
        """Read the study that has these keys in the configuration."""
        name, source = keys["name"], keys["source"]
        unlike = ""
        if stand_in:
            unlike = "stand-in data"
        elif source == "ccle" and drug.lower() != DRUG.lower():
            unlike = f"run for {drug}, not {DRUG}"
        elif own_keys := [key for key in keys if key not in ("name", "source") and keys[key]]:
            unlike = f"run with other {' and '.join(own_keys)}"
        tables = [read_table(results / f"{name}{look}/results.tsv") for look in ("", SECOND_LOOK)]
        sheet = read_table(samples)
        in_groups = sheet[sheet.group.isin(PAPER_STUDIES[source].groups)]
        return cls(results / name, tables[0], tables[1], in_groups, backtests.loc[name], unlike)


@dataclass
class PaperRun:
    """All that the page shows."""

    simulations: Simulations
    settings: Settings
    studies: dict[str, StudyRun] | None = None  # by source; None where only the simulations were asked for
    sources: pd.DataFrame | None = None
    stand_in: str = ""
