"""The workflow's configuration: its defaults, its checks, and what it asks for.

The Snakefile imports this, so it uses the standard library alone.
"""

import json
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from netgsa.errors import InputError
from netgsa.io.stamps import stamps
from netgsa.settings import MODULES, Settings, set_files
from netgsa.sources.catalogue import BIOCARTA, FILES, PAPER_STUDIES, by_entrez_id, collection_file
from netgsa.stages.plan import for_each_cut

SECOND_LOOK = "_second_look"  # ends the name of the run that allows for a confounder


def typed(value: Any, schema: dict[str, Any]) -> Any:
    """Read each text as a number, a truth value or null where the schema wants no text.

    Snakemake gives the 4 of `--config 'settings={splits: 4}'` as a text.
    """
    if isinstance(value, dict):
        for_others = schema.get("additionalProperties") or {}
        return {key: typed(inner, schema.get("properties", {}).get(key, for_others)) for key, inner in value.items()}
    if isinstance(value, list):
        return [typed(inner, schema.get("items", {})) for inner in value]
    if isinstance(value, str) and "string" not in schema.get("type", "string"):
        with suppress(ValueError):
            return json.loads(value.lower().replace("none", "null"))
        with suppress(ValueError):
            return float(value)
    return value


def with_defaults(given: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """Fill in what is not given. Snakemake does not, where the workflow is used as a module."""
    merged = defaults | given
    for key in given.keys() & defaults.keys():
        if isinstance(given[key], dict) and isinstance(defaults[key], dict):
            merged[key] = with_defaults(given[key], defaults[key])
    return merged


def as_list(paths: str | list[str] | None) -> list[str]:
    """List nothing, one path or several."""
    return [paths] if isinstance(paths, str) else paths or []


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


def _stand_in_note(paper: dict[str, Any]) -> str:
    """Return what marks the pages of stand-in data. A note alone used to be the way to mark them."""
    is_stand_in = bool(paper["note"]) if paper["stand_in"] is None else paper["stand_in"]
    return (paper["note"] or "Stand-in data: not the paper's result") if is_stand_in else ""


class Configuration:
    """A configuration that has passed the schema. Making one checks what the schema cannot."""

    def __init__(self, config: dict[str, Any]) -> None:
        self.settings = Settings(**config["settings"])
        self.chunks = for_each_cut(config["chunks"])
        self.without = as_list(config["paper"]["without"])
        self.studies = {study["name"]: study for study in config["studies"] if study.get("source") not in self.without}
        self.paper = {name: study["source"] for name, study in self.studies.items() if "source" in study}
        self.stand_in = _stand_in_note(config["paper"])
        # For each source, the study that the paper's page shows: the one with the fewest keys of the user's own.
        most_altered_first = sorted(self.paper, key=lambda name: -len(self.studies[name]))
        self.shown = {self.paper[name]: name for name in most_altered_first}
        for source, name in self.shown.items():
            second = self.studies[name] | PAPER_STUDIES[source].second_look | {"name": name + SECOND_LOOK}
            self.studies.setdefault(name + SECOND_LOOK, second)
        self.replications = {replication["name"]: replication for replication in config["replications"]}

        names = Counter(entry["name"] for entry in [*config["studies"], *config["replications"]])
        if repeated := [name for name, count in names.items() if count > 1]:
            raise InputError(f"Two studies or replications have the same name, {repeated[0]!r}. Rename one.")
        for name in self.replications:
            if len(self.studies.keys() & set(self.compared(name))) < len(self.compared(name)):
                raise InputError(f"The replication {name!r} must name different studies of {list(self.studies)}.")
        if unknown := config["sources"]["local"].keys() - FILES.keys():
            raise InputError(f"sources.local names {sorted(unknown)}. Use one of {list(FILES)}.")

    def compared(self, replication: str) -> list[str]:
        """List a replication's studies, the discovery first."""
        return [self.replications[replication]["discovery"], *self.replications[replication]["others"]]

    def renamed_groups(self, replication: str) -> dict[str, str]:
        """Return what the discovery calls the other studies' groups."""
        renamed = self.replications[replication].get("rename_groups", {})
        return {str(name): str(group) for name, group in renamed.items()}

    def study_keys(self, name: str) -> dict[str, Any]:
        """Return a study's keys as the cleaning takes them, with those of the paper's studies filled in."""
        study = {key: value for key, value in self.studies[name].items() if key != "name"}
        if "gene_sets" in study:
            with_ids = bool(study.get("annotation"))
            study["gene_sets"] = [path for entry in study["gene_sets"] for path in _set_files(entry, with_ids)]
        if source := study.pop("source", None):
            return {
                "expression": f"work/sources/{source}/expression.tsv",
                "samples": f"work/sources/{source}/samples.tsv",
                "gene_sets": [f"downloads/{BIOCARTA}"],
                "column": "group",
                "groups": list(PAPER_STUDIES[source].groups),
                "transform": "none",
                **study,
            }
        study.setdefault("gene_sets", [MODULES])
        return study | {key: list(map(str, study.get(key) or [])) for key in ("groups", "exclude", "missing")}

    def study_files(self, name: str) -> dict[str, list[str]]:
        """Return a study's input files, by their part."""
        keys = self.study_keys(name)
        files = {part: as_list(keys.get(part)) for part in ("expression", "samples", "gene_sets", "annotation")}
        files["gene_sets"] = set_files(files["gene_sets"])
        return files | {"records": records_of(files["gene_sets"])}

    def study_stamps(self, name: str) -> list[str]:
        """Describe the user's own files by their content, since dates miss a file that an older one replaced."""
        made_here = ("work/sources/", "downloads/records/", *(f"downloads/{file}" for file in FILES))
        paths = dict.fromkeys(path for paths in self.study_files(name).values() for path in paths)
        return stamps(path for path in paths if not path.startswith(made_here))

    def paper_downloads(self) -> list[str]:
        """Name the files that the paper's studies need."""
        return sorted(
            {BIOCARTA, *(file for source in self.paper.values() for file in PAPER_STUDIES[source].files.values())}
        )

    def way_around(self, file: str) -> str:
        """Say how to get the paper's page without this download, if the paper needs it."""
        if not self.paper or file not in self.paper_downloads():
            return ""
        lost = {source for source in self.shown if file in (BIOCARTA, *PAPER_STUDIES[source].files.values())}
        if lost == self.shown.keys():
            return " For the page of the simulations alone, run `snakemake simulations`."
        without = ", ".join(sorted({*self.without, *lost}))
        return f" For the paper's page without it, add --config 'paper={{without: [{without}]}}'."
