"""Any GEO series, and MSigDB's collections by name, kept in the user's cache."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import requests

from netgsa.errors import InputError
from netgsa.io.geo import geo_characteristics, has_values
from netgsa.io.sample_table import Sheet, sheet_of
from netgsa.runtime.wording import Journal, option
from netgsa.sources.catalogue import Servers, address, by_entrez_id, collection_file, geo_folder, series_files
from netgsa.sources.download import CHECKS, AbsentError, Check, cached, table_of

Fetch = Callable[[str, Check], Path]  # takes an address, and returns where its file now lies


def _into_cache(setting: str, journal: Journal) -> Fetch:
    return lambda address, check: cached(address, "geo", check, setting, journal)


def _platforms_listed(folder: str, series: str) -> list[str]:
    try:
        listing = requests.get(folder + "/", timeout=Servers.timeout).text
    except requests.RequestException:
        return []
    return sorted(set(re.findall(rf"{series}-(GPL\d+)_series_matrix", listing)))


def _matrix(folder: str, series: str, platform: str | None, fetch: Fetch) -> tuple[Path, bool]:
    """Fetch the series matrix, and say whether it is the platform's own, as in a series with several platforms."""
    for name in [f"{series}-{platform}", series] if platform else [series]:
        try:
            return fetch(f"{folder}/{name}_series_matrix.txt.gz", CHECKS["matrix"]), name != series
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
    matrix, is_own = _matrix(folder, series, platform, fetch or _into_cache("expression", journal))
    table = table_of(matrix)
    sheet = sheet_of(geo_characteristics(table))
    platforms = sorted(set(sheet.columns.get("platform_id", ())))
    if platform and platforms not in ([], [platform]) and not is_own:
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


def fetch_collections(names: list[str], base: str, with_ids: bool, journal: Journal) -> list[str]:
    """Replace each collection's name by its file in the cache. `with_ids` adds its twin of Entrez ids."""

    def fetch(file: str) -> str:
        return str(cached(address(file, Servers(msigdb=base)), "msigdb", CHECKS["gmt"], "gene_sets", journal))

    paths = []
    for name in names:
        file = collection_file(name)
        paths.append(fetch(file) if file else name)
        if file and with_ids:
            try:
                paths.append(fetch(by_entrez_id(file)))
            except AbsentError:
                journal.notes.append(f"The server has no {by_entrez_id(file)}, so genes are matched by symbol alone.")
    return paths
