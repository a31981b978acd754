"""Seeded property tests of the reading layer."""

import gzip
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from netgsa.cleaning.ingest import read_study
from netgsa.errors import InputError
from netgsa.settings import Settings
from tests.support import writers
from tests.support.data import Small, first_group

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=100, suppress_health_check=list(HealthCheck)
)
savings = st.builds(
    writers.Saving,
    st.sampled_from(["\t", ",", ";", "xlsx"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    *[st.booleans()] * 4,
    st.sampled_from(["", "# exported, on Monday", "Table S1"]),
    st.booleans(),
)
FORMS = {"expression": writers.EXPRESSION, "samples": writers.SAMPLES, "gene_sets": writers.GENE_SETS}
forms = st.sampled_from([(role, name) for role, own in FORMS.items() for name in own])
GEO_FORMS = [writers.geo_matrix, writers.soft_dataset, writers.soft_family]


def read_with(study, role, content):
    path = study.write("other.dat", content)
    return read_study(study.files(**{role: [path] if role == "gene_sets" else path}), Settings())


@seeded
@given(st.integers(0, 50), forms, savings)
def test_any_supported_form_reads_back_the_same(tmp_path, seed, form, saving):
    study, (role, name) = Small.make(tmp_path, seed), form
    assert read_with(study, role, saving(FORMS[role][name](study))).fingerprint() == study.read().fingerprint()


@pytest.mark.parametrize("form", [*GEO_FORMS, lambda study: writers.Saving()(writers.EXPRESSION["GCT 1.3"](study))])
def test_files_that_carry_their_own_groups(small, form):
    path, clean = small.write("geo.txt", form(small)), small.read().fingerprint()
    for changes in ({"expression": path, "samples": None}, {"expression": path}, {"samples": path}):
        assert small.read(**changes).fingerprint() == clean


@seeded
@given(forms | st.sampled_from(GEO_FORMS), savings, st.floats(0, 1), st.integers(0, 40), st.data())
def test_damage_never_gives_a_traceback(tmp_path, form, saving, place, removed, data):
    study = Small.make(tmp_path)
    role, content = (
        ("expression", form(study).encode()) if callable(form) else (form[0], saving(FORMS[form[0]][form[1]](study)))
    )
    inserted = data.draw(st.binary(max_size=4) | st.sampled_from([b'"', b"\t", b"\n", b",", b"#", b"1e999", b"\0"]))
    at = int(place * len(content))
    with suppress(InputError):
        damaged = read_with(
            study, role, content[:at] + inserted + data.draw(st.sampled_from([content[at + removed :], b""]))
        )
        assert np.isfinite(damaged.values).all() and damaged.members


@seeded
@given(st.sampled_from(list(writers.EXPRESSION)), st.sampled_from(["lose", "add", "text", "quote", "join"]), st.data())
def test_a_damaged_row_gives_an_error_or_the_right_values(tmp_path, name, damage, data):
    study = Small.make(tmp_path)
    rows = writers.EXPRESSION[name](study)
    at = data.draw(st.integers(len(rows) - 25, len(rows) - 2))
    row, column = rows[at], data.draw(st.integers(1, 22))
    if damage == "join":
        row += rows.pop(at + 1)
    else:
        row[-column : len(row) - column + 1] = {"lose": [], "add": ["1.5"] * 2, "text": ["7.1x"], "quote": ['"7']}[
            damage
        ]
    with suppress(InputError):
        read = read_with(study, "expression", "\n".join(map("\t".join, rows)))
        kept = study.samples.drop([name for kind, name, _ in read.journal.skipped if kind == "sample"], errors="ignore")
        cases = sorted(kept.index[kept.group == "case"])
        assert (first_group(read) == study.values.loc[[gene.upper() for gene in read.genes], cases].T.to_numpy()).all()


@pytest.mark.parametrize("form", [*GEO_FORMS, lambda study: gzip.compress(study.values.to_csv().encode())])
def test_a_file_that_marks_its_end_is_not_read_when_cut(small, form):
    content = form(small)
    with pytest.raises(InputError, match="cut off"):
        read_with(small, "expression", content[:-30])
