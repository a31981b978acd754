"""The files in downloads/: none is lost, and none is trusted unchecked."""

import gzip
import json

import pytest

from netgsa.errors import InputError
from netgsa.sources.catalogue import BIOCARTA, Servers
from netgsa.sources.workflow_files import BY_HAND, provide

DRUGS, CLINICAL = "CCLE_NP24.2009_Drug_data_2015.02.24.csv", "GSE6532_LUMINAL_demo.txt.gz"


@pytest.fixture
def published(shared):
    drugs = gzip.decompress((shared / f"data/sources/{DRUGS}.gz").read_bytes())
    clinical = gzip.decompress((shared / "data/sources" / CLINICAL).read_bytes())
    return {BIOCARTA: (shared / "data/gene_sets" / BIOCARTA).read_bytes(), DRUGS: drugs, CLINICAL: clinical}


@pytest.fixture
def get(server, tmp_path, published, own_cache):
    (server.root / "release/6.2").mkdir(parents=True)
    (server.root / "release/6.2" / BIOCARTA).write_bytes(published[BIOCARTA])
    (tmp_path / "downloads").mkdir()

    def run(name=BIOCARTA, local=None, stand_in=False, base=server.url):
        if local is not None:
            (tmp_path / "copy").write_bytes(local)
        sources = Servers(msigdb=base, attempts=1, timeout=1)
        record_file = tmp_path / "record.json"
        record = provide(tmp_path / "downloads" / name, record_file, local and tmp_path / "copy", sources, stand_in)
        record_file.write_text(json.dumps(record))
        return record

    return run


def first_lines(content, count):
    return b"".join(content.splitlines(keepends=True)[:count])


@pytest.mark.parametrize(("name", "lines"), [(BIOCARTA, 96), (DRUGS, 5800), (CLINICAL, 400)])
@pytest.mark.parametrize("stand_in", [False, True])
def test_a_local_copy_is_checked_like_a_download(get, published, name, lines, stand_in):
    with pytest.raises(InputError, match=f"has {lines:,} lines.*cut off.*sources.local"):
        get(name, first_lines(published[name], lines), stand_in)
    assert get(name, published[name], stand_in)["bytes"] == len(published[name])


def test_a_pinned_file_must_have_its_content(get, published):
    with pytest.raises(InputError, match="checksum"):
        get(local=published[BIOCARTA].replace(b"\tTP53", b"\tTP63"))
    get(local=gzip.compress(published[BIOCARTA].replace(b"\n", b"\r\n")))


def test_a_copy_by_hand_is_used_or_left_alone(get, published, server, tmp_path):
    target, half = tmp_path / "downloads" / BIOCARTA, first_lines(published[BIOCARTA], 96)
    target.write_bytes(half)
    with pytest.raises(InputError, match=r"cannot be used.*move it away"):
        get()
    with pytest.raises(InputError, match="differs from"):
        get(local=published[BIOCARTA])
    assert target.read_bytes() == half
    target.write_bytes(published[BIOCARTA])
    assert get()["address"] == BY_HAND and not server.requests


def test_another_address_fetches_nothing_that_is_whole(get, server):
    first = get()
    assert get(base=f"{server.url}/elsewhere") == first and server.requests == [BIOCARTA]


def test_a_stand_in_is_never_taken_for_the_real_file(get, server, published):
    served = server.root / "release/6.2" / BIOCARTA
    served.write_bytes(first_lines(published[BIOCARTA], 4))
    assert get(stand_in=True)["stand_in"]
    with pytest.raises(InputError, match="cut off"):
        get()
    served.write_bytes(published[BIOCARTA])
    assert not get()["stand_in"]
