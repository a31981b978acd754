"""GEOparse's GSE and GDS objects as sources of expression data."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netgsa.errors import InputError, examples
from netgsa.io.expression.layers import text_of
from netgsa.io.expression.source import ExpressionSource, Measurements
from netgsa.io.geo.formats import SampleFields, platform_columns, sample_grid, where_counts_are
from netgsa.io.samples.sheet import Sheet, sheet_of
from netgsa.io.text.headed_rows import Labels
from netgsa.io.text.numbers import is_missing
from netgsa.io.text.rows import Table
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option


def is_geoparse(record: Any) -> bool:
    """Say whether this is a series or a data set of GEOparse."""
    return getattr(type(record), "geotype", None) in ("SERIES", "DATASET")


def _sheet(name: str, samples: SampleFields) -> Sheet:
    return sheet_of(sample_grid(Table(name, lambda: iter(()), ""), samples, 1))


def _numbers(column: pd.Series, name: str) -> np.ndarray:
    values = pd.to_numeric(column, errors="coerce")
    if texts := [text for text in text_of(column[values.isna()]) if not is_missing(text)]:
        raise InputError(f"{name} has the value {texts[0]!r}, which is no number. Set it to NaN.")
    return values.to_numpy(float)


def _series_source(series: Any, sheet: Sheet | None, journal: Journal) -> ExpressionSource:
    samples = {name: sample for name, sample in series.gsms.items() if "VALUE" in sample.table and len(sample.table)}
    if not series.gsms:
        raise InputError(
            f"{series.name} has no samples. GEOparse cannot read a series matrix: give it the family SOFT file."
        )
    if not samples:
        raise InputError(f"{series.name} has no data table. {where_counts_are(series.name)}")
    fields = {
        name: [(key.lower(), text) for key, texts in sample.metadata.items() for text in texts]
        for name, sample in series.gsms.items()
    }

    def read(positions: list[int]) -> Measurements:
        chosen = [samples[list(samples)[position]] for position in positions]
        platforms = {platform for sample in chosen for platform in sample.metadata.get("platform_id", [])}
        if len(platforms) > 1:
            choice = option("subset", {"platform_id": min(platforms)})
            raise InputError(
                f"{series.name}: the samples are on {examples(sorted(platforms))}. Choose one with {choice}."
            )
        columns = []
        for sample in chosen:
            columns.append(pd.Series(_numbers(sample.table["VALUE"], sample.name), text_of(sample.table.iloc[:, 0])))
            if columns[-1].index.has_duplicates:
                raise InputError(
                    f"{sample.name} has a probe twice, as GEOparse makes one of 012 and 12. Read the file itself."
                )
        values = pd.concat(columns, axis=1, sort=False)
        journal.notes.append(f"Expression: {len(values)} probes, {len(samples)} samples, from GEOparse.")
        tables = {
            name: platform_columns(
                [list(platform.table), *map(list, zip(*(text_of(cells) for _, cells in platform.table.items())))]
            )
            for name, platform in series.gpls.items()
            if platform.table.shape[1] > 1
        }
        measured = Measurements.in_memory({"the probe ids": list(values.index)}, values.to_numpy(copy=True))
        return replace(measured, platform_tables=tables, platforms=platforms)

    return ExpressionSource(series.name, list(samples), sheet or _sheet(series.name, fields), read)


def _data_set_source(data_set: Any, sheet: Sheet | None, journal: Journal) -> ExpressionSource:
    table = data_set.table
    samples = [heading for heading in table if str(heading).startswith("GSM")]
    fields: SampleFields = {sample: [] for sample in samples}
    for subset in data_set.subsets.values():
        kind, description, members = (subset.metadata[key][0] for key in ("type", "description", "sample_id"))
        for sample in members.split(","):
            fields.setdefault(sample.strip(), []).append((f"subset {kind}", description))

    def read(positions: list[int]) -> Measurements:
        labels: Labels = {"the probe ids": text_of(table.iloc[:, 0])}
        labels |= {str(heading): text_of(table[heading]) for heading in table.columns[1:] if heading not in samples}
        journal.notes.append(f"Expression: {len(table)} probes, {len(samples)} samples, from GEOparse.")
        columns = [_numbers(table[samples[position]], samples[position]) for position in positions]
        return Measurements.in_memory(labels, np.column_stack(columns))

    return ExpressionSource(data_set.name, samples, sheet or _sheet(data_set.name, fields), read)


def geoparse_source(record: Any, sheet: Sheet | None, journal: Journal) -> ExpressionSource:
    """Offer the record to the cleaning, with its platform. Without a sample table, take its own."""
    open_record = _series_source if record.geotype == "SERIES" else _data_set_source
    return open_record(record, sheet, journal)
