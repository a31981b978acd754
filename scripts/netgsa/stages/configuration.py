"""The workflow's configuration: its keys, their checks, and what it asks for. The Snakefile imports this."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Literal

from netgsa.errors import InputError
from netgsa.io.expression.folders import stamps
from netgsa.runtime.checking import checked
from netgsa.settings import MODULES, PAPER_LEVEL, Settings, StudyFiles, set_files
from netgsa.sources.catalogue import (
    BIOCARTA,
    FILES,
    PAPER_STUDIES,
    SECOND_LOOK,
    Servers,
    by_entrez_id,
    collection_file,
    series_files,
)
from netgsa.stages.plan import for_each_cut

Source = Literal["ccle", "lung", "breast"]

_FOLDER_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]*(/[A-Za-z0-9][A-Za-z0-9_.-]*)*")
_KEYS_OF_A_SOURCE = ("name", "source", "gene_sets", "covariates")


@dataclass(frozen=True, kw_only=True)
class StudyEntry(StudyFiles):
    """An entry of `studies`."""

    name: str
    source: Source | None = None


@dataclass(frozen=True)
class ReplicationEntry:
    """An entry of `replications`."""

    name: str
    discovery: str
    others: list[str] = field(metadata={"min_length": 1})
    rename_groups: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class SimulationSizes:
    """The section `simulations`."""

    model_runs: int = field(default=250, metadata={"ge": 1})
    gene_set_runs: int = field(default=50, metadata={"ge": 1})


@dataclass(frozen=True)
class PaperKeys:
    """The section `paper`."""

    drug: str = "Irinotecan"
    note: str = ""
    stand_in: bool | None = None
    real_stand_ins: dict[Source, str] = field(default_factory=dict)
    without: list[Source] = field(default_factory=list)


@dataclass(frozen=True)
class Sections:
    """The top level."""

    studies: list[Any] = field(default_factory=list)
    replications: list[Any] = field(default_factory=list)
    settings: Any = field(default_factory=dict)
    chunks: int | dict[str, int] | None = None
    simulations: Any = field(default_factory=dict)
    paper: Any = field(default_factory=dict)
    sources: Any = field(default_factory=dict)


def _set_files(name: str, with_ids: bool) -> list[str]:
    """Return a collection's downloads, or else the file of this name."""
    file = collection_file(name)
    if not file:
        return [name]
    return [f"downloads/{file}", f"downloads/{by_entrez_id(file)}"] if with_ids else [f"downloads/{file}"]


def records_of(paths: Iterable[str]) -> list[str]:
    """Name the records of those files that are downloads. A file has one only once it has been checked."""
    downloads = {f"downloads/{file}": f"downloads/records/{file}.json" for file in FILES}
    return [downloads[path] for path in paths if path in downloads]


def _study_entry(given: Any, number: int) -> StudyEntry:
    place = f"In study {number} of the configuration, "
    study = checked(StudyEntry, given, place)
    if study.source and (own_keys := [key for key in given if key not in _KEYS_OF_A_SOURCE]):
        raise InputError(f"{place}{own_keys[0]!r} cannot change a study of the paper. Keep to {_KEYS_OF_A_SOURCE}.")
    if not study.source and not (study.expression or study.geo):
        raise InputError(f"{place}the values are not named. Add the key 'expression', 'geo' or 'source'.")
    if not study.source and not (study.groups or study.trend):
        raise InputError(f"{place}nothing is compared. Add the key 'groups' or 'trend'.")
    return study


class Configuration:
    """A configuration that has passed every check."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        given = checked(Sections, config, "In the configuration, ")
        self.settings = checked(Settings, given.settings, "Under settings, ")
        self.simulations = checked(SimulationSizes, given.simulations, "Under simulations, ")
        self.paper = checked(PaperKeys, given.paper, "Under paper, ")
        self.servers = checked(Servers, given.sources, "Under sources, ")
        self.chunks = for_each_cut(given.chunks)
        self.simulation_chunks = given.chunks if isinstance(given.chunks, int) else 0
        # A note alone marks stand-ins too.
        self.has_stand_ins = bool(self.paper.note) if self.paper.stand_in is None else self.paper.stand_in
        entries = [_study_entry(study, number) for number, study in enumerate(given.studies, 1)]
        replications = [checked(ReplicationEntry, entry, "Under replications, ") for entry in given.replications]
        self.studies = {study.name: study for study in entries if study.source not in self.paper.without}
        self.replications = {replication.name: replication for replication in replications}
        self.sources = {name: study.source for name, study in self.studies.items() if study.source}
        # For each source, the study that the paper's page shows: the one with the fewest keys of the user's own.
        most_altered_first = sorted(self.sources, key=lambda name: -len(self.own_keys(name)))
        self.shown = {self.sources[name]: name for name in most_altered_first}
        for source, name in self.shown.items():
            second = replace(self.studies[name], name=name + SECOND_LOOK, **PAPER_STUDIES[source].second_look)
            self.studies.setdefault(second.name, second)
        self._check_names([*(study.name for study in entries), *(entry.name for entry in replications)])

    def _check_names(self, names: list[str]) -> None:
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(f"Two studies or replications have the same name, {name!r}. Rename one.")
            if not _FOLDER_NAME.fullmatch(name):
                raise InputError(f"The name {name!r} cannot name a folder. Keep to letters, digits and _ . - /")
        for name in self.replications:
            if len(self.studies.keys() & set(self.compared(name))) < len(self.compared(name)):
                raise InputError(f"The replication {name!r} must name different studies of {list(self.studies)}.")
        known = [*FILES, *self.series_downloads()]
        if unknown := self.servers.local.keys() - known:
            raise InputError(f"sources.local names {sorted(unknown)}. Use one of {known}.")

    def own_keys(self, name: str) -> list[str]:
        """List the keys with which the user has changed one of the paper's studies."""
        return [key for key in ("gene_sets", "covariates") if getattr(self.studies[name], key)]

    def settings_of(self, name: str) -> Settings:
        """Return a study's settings. Those of the paper get its outputs, and back-tests at its level."""
        if not self.studies[name].source:
            return self.settings
        return replace(self.settings, paper_outputs=True, backtest_alpha=self.settings.backtest_alpha or PAPER_LEVEL)

    def origin_of(self, name: str) -> dict[str, str]:
        """Say what one of the paper's studies is called, where its page is, and whether its values are stand-ins."""
        if not (source := self.studies[name].source):
            return {}
        study = PAPER_STUDIES[source]
        look = study.second_look_words if name.endswith(SECOND_LOOK) else "as in the paper"
        if name in self.sources and self.own_keys(name):
            look = f"with other {' and '.join(self.own_keys(name)).replace('_', ' ')}"
        origin = {
            "title": f"{study.title}, {look}",
            "page": "../" * (1 + name.count("/")) + f"paper/index.html#{source}",
        }
        if self.has_stand_ins and source in self.paper.real_stand_ins:
            origin["real_stand_in"] = self.paper.real_stand_ins[source]
        elif self.has_stand_ins:
            origin["stand_in"] = self.paper.note or "Made-up values: no result of the paper"
        return origin

    def compared(self, replication: str) -> list[str]:
        """List a replication's studies, the discovery first."""
        return [self.replications[replication].discovery, *self.replications[replication].others]

    def study_keys(self, name: str) -> dict[str, Any]:
        """Return a study's keys as the cleaning takes them, with its downloads in place of their names."""
        study = self.studies[name]
        with_ids = bool(study.annotation or study.geo)
        keys = {key.name: asdict(study)[key.name] for key in fields(StudyFiles)}
        keys["gene_sets"] = [path for entry in study.gene_sets for path in _set_files(entry, with_ids)]
        if study.geo:
            keys |= {"geo": None, "expression": [f"downloads/{series_files(study.geo, study.platform)[0]}"]}
        if study.source:
            return keys | {
                "expression": [f"work/sources/{study.source}/expression.tsv"],
                "samples": f"work/sources/{study.source}/samples.tsv",
                "gene_sets": keys["gene_sets"] or [f"downloads/{BIOCARTA}"],
                "column": "group",
                "groups": list(PAPER_STUDIES[study.source].groups),
                "transform": "none",
                "independent": True,  # as in the paper
            }
        return keys | {"gene_sets": keys["gene_sets"] or [MODULES]}

    def study_files(self, name: str) -> dict[str, list[str]]:
        """Return a study's input files, by their part."""
        study, keys = self.studies[name], self.study_keys(name)
        series = series_files(study.geo, study.platform) if study.geo else []
        return {
            "expression": keys["expression"],
            "samples": [keys["samples"]] if keys["samples"] else [],
            "gene_sets": set_files(keys["gene_sets"]),
            "annotation": keys["annotation"],
            "platform": [f"downloads/{file}" for file in series[1:]],
            "records": records_of(keys["gene_sets"]) + [f"downloads/records/{file}.json" for file in series],
        }

    def study_stamps(self, name: str) -> list[str]:
        """Describe the user's own files by their content, since dates miss a file that an older one replaced."""
        downloads = (f"downloads/{file}" for file in (*FILES, *self.series_downloads()))
        made_here = ("work/sources/", "downloads/records/", *downloads)
        paths = dict.fromkeys(path for paths in self.study_files(name).values() for path in paths)
        return stamps(path for path in paths if not path.startswith(made_here))

    def series_downloads(self) -> dict[str, list[str]]:
        """Map each file of the studies that name a GEO series to those that it needs: a platform needs its matrix."""
        needed: dict[str, list[str]] = {}
        for study in self.studies.values():
            if study.geo:
                matrix, platform = series_files(study.geo, study.platform)
                needed |= {matrix: [], platform: [f"downloads/{matrix}", f"downloads/records/{matrix}.json"]}
        return needed

    def paper_downloads(self) -> list[str]:
        """Name the files that the paper's studies need."""
        return sorted({BIOCARTA, *(file for source in self.shown for file in PAPER_STUDIES[source].files.values())})

    def way_around(self, file: str) -> str:
        """Say how to get the paper's page without this download, if the paper needs it."""
        if not self.shown or file not in self.paper_downloads():
            return ""
        lost = {source for source in self.shown if file in (BIOCARTA, *PAPER_STUDIES[source].files.values())}
        if lost == self.shown.keys():
            return " For the page of the simulations alone, run `snakemake simulations`."
        without = ", ".join(sorted({*self.paper.without, *lost}))
        return f" For the paper's page without it, add --config 'paper={{without: [{without}]}}'."
