"""Any GEO series: its matrix and its platform's annotation, kept in the user's cache."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import requests

from netgsa.errors import InputError
from netgsa.io.geo.formats import geo_characteristics, has_values
from netgsa.io.samples.sheet import Sheet, sheet_of
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option
from netgsa.sources.catalogue import Servers, geo_folder, series_files
from netgsa.sources.download import AbsentError, Check, cached
from netgsa.sources.formats import CHECKS, table_of

Fetch = Callable[[str, Check], Path]  # takes an address, and returns where its file now lies


def _into_cache(setting: str, journal: Journal) -> Fetch:
    return lambda address, check: cached(address, "geo", check, setting, journal)


def _platforms_listed(folder: str, series: str) -> list[str]:
    try:
        listing = requests.get(folder + "/", timeout=Servers.timeout).text
    except requests.RequestException:
        return []
    return sorted(set(re.findall(rf"{series}-(GPL\d+)_series_matrix", listing)))


def _matrix(folder: str, series: str, platform: str | None, fetch: Fetch) -> Path:
    """Fetch the series matrix. Only a series with several platforms has their names in its files' names."""
    for name in [f"{series}-{platform}", series] if platform else [series]:
        try:
            return fetch(f"{folder}/{name}_series_matrix.txt.gz", CHECKS["matrix"])
        except AbsentError as error:
            absent = error
    if platforms := _platforms_listed(folder, series):
        raise InputError(f"{series} has the platforms {', '.join(platforms)}. Choose one with {option('platform')}.")
    raise InputError(f"{absent} Check the accession; a series with several platforms needs {option('platform')}.")


def fetch_series(
    series: str, platform: str | None, base: str, journal: Journal, fetch: Fetch | None = None
) -> tuple[Path, Sheet, bool]:
    """Fetch a series matrix. Also return its sample table, and whether it holds values."""
    series_files(series, platform)  # refuses a misspelt name
    series, platform = series.upper(), platform and platform.upper()
    folder = f"{base.rstrip('/')}/{geo_folder(series)}/matrix"
    matrix = _matrix(folder, series, platform, fetch or _into_cache("expression", journal))
    table = table_of(matrix)
    sheet = sheet_of(geo_characteristics(table))
    platforms = sorted(set(sheet.columns.get("platform_id", ())))
    if platform and platforms and platform not in platforms:
        raise InputError(f"{series} is on {', '.join(platforms)}, not on {platform}. Leave out {option('platform')}.")
    return matrix, sheet, has_values(table)


def fetch_annotation(series: str, sheet: Sheet, base: str, journal: Journal, fetch: Fetch | None = None) -> Path | None:
    """Fetch GEO's own annotation, or else the submitter's table. None stands for neither."""
    platform = sheet.columns.get("platform_id", [""])[0]
    series = series.upper()
    # The series' family file comes before the platform's, which holds every sample ever measured on it.
    places = [
        f"{geo_folder(platform)}/annot/{platform}.annot.gz",
        f"{geo_folder(series)}/soft/{series}_family.soft.gz",
        f"{geo_folder(platform)}/soft/{platform}_family.soft.gz",
    ]
    for place in places if re.fullmatch(r"GPL\d+", platform) else []:
        with suppress(AbsentError):
            check = CHECKS["annotation" if place is places[0] else "family"]
            path = (fetch or _into_cache("annotation", journal))(f"{base.rstrip('/')}/{place}", check)
            if place is places[0]:
                return path
            if any(row.first.lower() == "!platform_table_begin" for row in table_of(path).rows()):
                journal.notes.append(f"GEO has no annotation of its own for {platform}: the submitter's table is used.")
                return path
            break
    journal.notes.append(
        f"GEO has no annotation for the platform {platform!r}. If the ids are probes, add {option('annotation')}."
    )
    return None
