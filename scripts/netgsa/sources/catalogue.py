"""Where the paper's files and the collections are. The Snakefile imports this, so it needs only Python."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from netgsa.errors import InputError, examples

GEO = "https://ftp.ncbi.nlm.nih.gov/geo"
MSIGDB = "https://data.broadinstitute.org/gsea-msigdb/msigdb"
CCLE = "https://data.broadinstitute.org/ccle_legacy_data"
SECOND_LOOK = "_second_look"  # ends the name of the run that allows for a confounder
BIOCARTA = "c2.cp.biocarta.v6.2.symbols.gmt"  # the paper's sets
MSIGDB_RELEASE = "2023.2.Hs"
COLLECTIONS = {
    name: f"{code}.v{MSIGDB_RELEASE}.symbols.gmt"
    for name, code in {
        "hallmark": "h.all",
        "reactome": "c2.cp.reactome",
        "go-bp": "c5.go.bp",
        "biocarta": "c2.cp.biocarta",
    }.items()
}


def by_entrez_id(file: str) -> str:
    """Name the twin of a collection's file that lists Entrez ids, which outlive a change of symbol."""
    return file.replace(".symbols.", ".entrez.")


@dataclass(frozen=True)
class Servers:
    """The section `sources` of the configuration."""

    geo: str = field(default=GEO, metadata={"pattern": "^https?://"})
    ccle: str = field(default=CCLE, metadata={"pattern": "^https?://"})
    msigdb: str = field(default=MSIGDB, metadata={"pattern": "^https?://"})
    attempts: int = field(default=5, metadata={"ge": 1})
    timeout: float = field(default=60.0, metadata={"gt": 0})
    local: dict[str, str] = field(default_factory=dict)


class RemoteFile(NamedTuple):
    """Where a file lies on its server, and which check of `formats` it must pass."""

    base: str  # a key of `sources` in the configuration
    folder: str
    format: str
    # Where the format does not show a cut, what we know of the published file does.
    rows: int = 0  # with its header
    sha256: str = ""


class PaperStudy(NamedTuple):
    """One of the paper's studies."""

    title: str
    groups: tuple[str, str]
    files: dict[str, str]  # by the role that each has in the conversion
    second_look: dict[str, Any]  # a study's keys that allow for its likeliest confounder
    second_look_words: str


def geo_folder(accession: str) -> str:
    """Return a record's folder. GEO shelves by the thousand: GSE4115 is in GSE4nnn, and GPL96 in GPLnnn."""
    kind, number = accession[:3], accession[3:]
    return f"{'series' if kind == 'GSE' else 'platforms'}/{kind}{number[:-3]}nnn/{accession}"


def _matrix(series: str) -> RemoteFile:
    return RemoteFile("geo", f"{geo_folder(series)}/matrix", "matrix")


FILES = {
    "GSE4115_series_matrix.txt.gz": _matrix("GSE4115"),
    **{f"GSE6532-{gpl}_series_matrix.txt.gz": _matrix("GSE6532") for gpl in ("GPL96", "GPL97", "GPL570")},
    "GSE6532_LUMINAL_demo.txt.gz": RemoteFile("geo", f"{geo_folder('GSE6532')}/suppl", "clinical", rows=415),
    **{f"{gpl}.annot.gz": RemoteFile("geo", f"{geo_folder(gpl)}/annot", "annotation") for gpl in ("GPL96", "GPL97")},
    "CCLE_Expression_Entrez_2012-09-29.gct": RemoteFile("ccle", "mRNA_expression", "gct"),
    "CCLE_NP24.2009_Drug_data_2015.02.24.csv": RemoteFile("ccle", "pharmacological_profiling", "drugs", rows=11_671),
    BIOCARTA: RemoteFile(
        "msigdb",
        "release/6.2",
        "gmt",
        rows=217,
        sha256="2909f3a06d4c25522d442f49af29fcb30385ed661ac19a6bff774d3462cd1e4d",
    ),
    **dict.fromkeys(
        [*COLLECTIONS.values(), *map(by_entrez_id, COLLECTIONS.values())],
        RemoteFile("msigdb", f"release/{MSIGDB_RELEASE}", "gmt"),
    ),
}

PAPER_STUDIES = {
    "ccle": PaperStudy(
        "CCLE",
        ("resistant", "sensitive"),
        {
            "gct": "CCLE_Expression_Entrez_2012-09-29.gct",
            "responses": "CCLE_NP24.2009_Drug_data_2015.02.24.csv",
        },
        {"covariates": ["blood"]},
        "with blood as a covariate",
    ),
    "lung": PaperStudy(
        "Lung",
        ("cancer", "control"),
        {"matrix": "GSE4115_series_matrix.txt.gz", "annotation": "GPL96.annot.gz"},
        {"subset": {"clinical_fields": ["present"]}},
        "without the arrays that have no clinical fields",
    ),
    "breast": PaperStudy(
        "Breast",
        ("resistant", "sensitive"),
        {
            "clinical": "GSE6532_LUMINAL_demo.txt.gz",
            "matrix_a": "GSE6532-GPL96_series_matrix.txt.gz",
            "matrix_b": "GSE6532-GPL97_series_matrix.txt.gz",
            "matrix_plus": "GSE6532-GPL570_series_matrix.txt.gz",
            "annotation_a": "GPL96.annot.gz",
            "annotation_b": "GPL97.annot.gz",
        },
        {"strata": "series"},
        "with the series as strata",
    ),
}


def address(name: str, servers: Servers) -> str:
    """Return the address of one of FILES."""
    return f"{getattr(servers, FILES[name].base).rstrip('/')}/{FILES[name].folder}/{name}"


def series_files(series: str, platform: str | None) -> list[str]:
    """Check a GEO series' name, and name its two downloads: the matrix, and the table of its platform."""
    if not re.fullmatch(r"GSE\d+", series.upper()) or (platform and not re.fullmatch(r"GPL\d+", platform.upper())):
        raise InputError(
            f"{examples(filter(None, [series, platform]))}: write a series as GSE4115, a platform as GPL96."
        )
    stem = "-".join(filter(None, [series, platform])).upper()
    return [f"{stem}_series_matrix.txt.gz", f"{stem}_platform.gz"]


def collection_file(name: str) -> str | None:
    """Return the file that a collection's name stands for, unless there is a file of that name."""
    return None if Path(name).is_file() else COLLECTIONS.get(name.lower())
