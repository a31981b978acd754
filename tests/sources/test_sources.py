import gzip
import shutil
import socket
import ssl
import threading
import time
from contextlib import nullcontext
from email.utils import formatdate

import pandas as pd
import pytest

from netgsa.errors import InputError
from netgsa.io.text.decoding import LIMITS
from netgsa.paper.studies import (
    activity_areas,
    breast_groups,
    ccle_groups,
    check_one_scale,
    lung_groups,
    outer_thirds,
    read_frame,
)
from netgsa.sources.download import CHECKS, AbsentError, obtain
from tests.support.running import read_tsv, run
from tests.support.writers import geo_matrix, soft_family


@pytest.fixture
def fetch(server, small, own_cache):
    (server.root / "m.gz").write_bytes(gzip.compress(geo_matrix(small).encode()))

    def run(*faults):
        server.faults["m.gz"] = list(faults)
        return obtain(f"{server.url}/m.gz", small.folder / "got/m.gz", CHECKS["matrix"], "The remedy.", 2, 0.5)

    return run


FAULTS = {
    403: "403",
    429: "429",
    503: "503",
    "cut": "IncompleteRead",
    "cut without length": "cut off",
    "page": "web page",
    "silence": "timed out",
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_passing_fault_is_retried(fetch, server, small, fault, capsys):
    record = fetch(fault)
    assert f"Try 1 of {server.url}/m.gz failed" in capsys.readouterr().err
    assert (small.folder / "got/m.gz").read_bytes() == (server.root / "m.gz").read_bytes()
    assert len(server.requests) == 2 and record["bytes"] == (server.root / "m.gz").stat().st_size


@pytest.mark.parametrize(("fault", "message"), [*FAULTS.items(), (404, "404"), (401, "401"), (410, "410")])
def test_a_lasting_fault_leaves_no_file(fetch, server, small, fault, message):
    with pytest.raises(InputError, match=f"{server.url}/m.gz: .*{message}.*The remedy"):
        fetch(fault, fault)
    assert not any((small.folder / "got").iterdir()) and len(server.requests) == (2 if fault in FAULTS else 1)


@pytest.mark.parametrize(("status", "is_absent"), [(404, True), (403, False), (410, False)])
def test_only_a_404_means_absent(fetch, status, is_absent):
    with pytest.raises(InputError) as raised:
        fetch(status, status)
    assert isinstance(raised.value, AbsentError) == is_absent


def test_retry_after_is_honoured(fetch, own_cache):
    fetch((429, "17"))
    fetch((503, formatdate(time.time() + 100, usegmt=True)))
    fetch((503, "soon"))
    assert own_cache == pytest.approx([17, 100, 1], abs=3)
    with pytest.raises(InputError, match="come back in 1440 minutes"):
        fetch((429, "86400"))


def test_an_address_that_cannot_work_is_not_retried(tmp_path, own_cache):
    with pytest.raises(InputError, match="Could not get"):
        obtain("127.0.0.1/no-scheme", tmp_path / "file", CHECKS["gmt"], "")
    assert not own_cache


@pytest.mark.parametrize("kind", CHECKS)
def test_another_file_is_not_accepted(tmp_path, kind):
    (tmp_path / "file").write_text("Access denied\nPlease log in\n")
    with pytest.raises(InputError):
        CHECKS[kind](tmp_path / "file")


def test_real_lung_labels(shared):
    groups = lung_groups(read_frame(shared / "data/sources/GSE4115_sample_fields.tsv").title)
    assert groups.value_counts().to_dict() == {"cancer": 97, "control": 90, "suspect": 5}


def test_real_breast_labels(shared):
    patients = breast_groups(read_frame(shared / "data/sources/GSE6532_LUMINAL_demo.txt.gz"))
    counts = pd.crosstab(patients.series, patients.group)
    assert counts.T.to_dict("list") == {"GUYT": [28, 59], "KIT": [21, 48], "OXFT": [19, 80]}
    assert list(counts.sum()) == [68, 187]


def test_real_ccle_labels(shared):
    responses = read_frame(shared / "data/sources/CCLE_NP24.2009_Drug_data_2015.02.24.csv.gz")
    areas = activity_areas(responses, "Irinotecan")
    assert [len(areas), *map(len, outer_thirds(areas))] == [317, 85, 61]
    groups = ccle_groups(areas, list(areas.index[:-1]))
    assert groups.value_counts().to_dict() == {"intermediate": 196, "resistant": 60, "sensitive": 60}
    assert areas.groupby(groups).mean().idxmax() == "sensitive"
    with pytest.raises(InputError, match="Topotecan"):
        activity_areas(responses, "Aspirin")


def fetch_named(server, small, name, kind):
    return obtain(f"{server.url}/{name}", small.folder / "got" / name, CHECKS[kind], "The remedy.", 2, 0.5)


def test_sets_that_were_cut_off_without_a_length_are_not_kept(server, small, own_cache):
    (server.root / "s.gmt").write_text(small.gmt())
    server.faults["s.gmt"] = ["cut without length"] * 4
    with pytest.raises(InputError, match="cut off"):
        fetch_named(server, small, "s.gmt", "gmt")
    assert not any((small.folder / "got").iterdir())


@pytest.mark.parametrize("faults", [[], ["encoded"]])
def test_a_family_file_is_fetched_only_up_to_its_samples(server, small, own_cache, monkeypatch, faults):
    text, server.faults["GSE1_family.soft.gz"] = soft_family(small), list(faults)
    monkeypatch.setitem(LIMITS, "bytes unpacked", len(text) // 2)
    (server.root / "GSE1_family.soft.gz").write_bytes(gzip.compress(text.encode()))
    fetch_named(server, small, "GSE1_family.soft.gz", "family")
    assert gzip.decompress((small.folder / "got/GSE1_family.soft.gz").read_bytes()).decode() == text.split("^SAMPLE")[0]
    assert len(server.requests) == 1


def test_a_file_past_the_limit_is_tried_once(fetch, server, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes unpacked", 100)
    with pytest.raises(InputError, match="limit"):
        fetch()
    assert len(server.requests) == 1


def test_a_cut_handshake_is_retried(tmp_path, own_cache):
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def hang_up():
            for _ in range(2):
                with listener.accept()[0] as connection:
                    connection.recv(4096)

        threading.Thread(target=hang_up, daemon=True).start()
        with pytest.raises(InputError, match="SSL"):
            obtain(f"https://127.0.0.1:{listener.getsockname()[1]}/s.gmt", tmp_path / "s", CHECKS["gmt"], "", 2, 5)
    assert len(own_cache) == 1


def test_a_refused_certificate_is_final(server, tmp_path, own_cache, needs):
    needs(shutil.which("openssl"), "openssl is not installed")
    key = tmp_path / "key.pem"
    run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=x", "-keyout", key, "-out", key)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(key)
    accept = server.get_request
    server.get_request = lambda: (context.wrap_socket((pair := accept())[0], server_side=True), pair[1])
    with pytest.raises(InputError, match="CERTIFICATE_VERIFY_FAILED"):
        obtain(server.url.replace("http", "https"), tmp_path / "s", CHECKS["gmt"], "", 2, 5)
    assert not own_cache


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda values, patients: values, None),
        (lambda values, patients: values.mask(patients.series == "GUYT", 2**values), "in GUYT, and"),
        (lambda values, patients: values.mask(patients.series == "KIT", values * 0.301), "not on one scale"),
        (lambda values, patients: values.add(patients["geo_accn_hg-u133a"].str.len() == 8, axis=0), "normalised apart"),
    ],
)
def test_the_breast_series_must_be_on_one_scale(shared, change, message):
    values = read_tsv(shared / "data/loi/expression.tsv", index_col=0).T + 8
    patients = read_frame(shared / "data/sources/GSE6532_LUMINAL_demo.txt.gz").set_index("samplename").loc[values.index]
    with pytest.raises(InputError, match=message) if message else nullcontext():
        check_one_scale(change(values, patients), patients)
