"""Any GEO series: its matrix and its platform's annotation, kept in the user's cache."""

import hashlib
import re
from pathlib import Path

import requests

from netgsa.caches import cache_folder
from netgsa.errors import InputError, examples
from netgsa.io.geo_formats import geo_grid
from netgsa.io.samples import Sheet, sheet_of
from netgsa.journal import Journal
from netgsa.sources.catalogue import geo_folder
from netgsa.sources.download import TIMEOUT, RefusedError, obtain
from netgsa.sources.formats import CHECKS, table_of


def _cached(address: str, kind: str, option: str, journal: Journal) -> Path:
    folder = cache_folder(f"geo/{hashlib.sha256(address.encode()).hexdigest()[:12]}")
    target = folder / address.rpartition("/")[2]
    if not target.exists():
        obtain(address, target, CHECKS[kind], f"Download it another way, and pass it as {option}.")
    journal.notes.append(f"{address} is kept as {target}.")
    return target


def _platforms_listed(folder: str, series: str) -> list[str]:
    try:
        listing = requests.get(folder + "/", timeout=TIMEOUT).text
    except requests.RequestException:
        return []
    return sorted(set(re.findall(rf"{series}-(GPL\d+)_series_matrix", listing)))


def fetch_series(series: str, platform: str | None, base: str, journal: Journal) -> tuple[Path, Sheet]:
    """The series matrix and its sample table."""
    series, platform = series.upper(), platform and platform.upper()
    if not re.fullmatch(r"GSE\d+", series) or (platform and not re.fullmatch(r"GPL\d+", platform)):
        raise InputError(
            f"{examples(filter(None, [series, platform]))}: write a series as GSE4115, a platform as GPL96."
        )
    folder = f"{base.rstrip('/')}/{geo_folder(series)}/matrix"
    name = f"{series}-{platform}" if platform else series
    try:
        matrix = _cached(f"{folder}/{name}_series_matrix.txt.gz", "matrix", "--expression", journal)
    except RefusedError as error:
        if platforms := _platforms_listed(folder, series):
            raise InputError(
                f"{series} has the platforms {', '.join(platforms)}. Choose one with --platform."
            ) from None
        advice = "Check the accession; --platform is for series with several platforms, which need it."
        raise InputError(f"{error} {advice}") from None
    characteristics = geo_grid(table_of(matrix)).characteristics
    assert characteristics is not None
    return matrix, sheet_of(characteristics)


def fetch_annotation(sheet: Sheet, base: str, journal: Journal) -> Path | None:
    """None where GEO has none, as for platforms whose ids are genes already."""
    platform = sheet.columns.get("platform_id", [""])[0]
    try:
        if re.fullmatch(r"GPL\d+", platform):
            address = f"{base.rstrip('/')}/{geo_folder(platform)}/annot/{platform}.annot.gz"
            return _cached(address, "annotation", "--annotation", journal)
    except RefusedError:
        pass
    journal.notes.append(
        f"GEO has no annotation for the platform {platform!r}. If the ids are probes, add --annotation."
    )
    return None
