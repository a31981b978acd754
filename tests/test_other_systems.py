"""What netgsa relies on in anndata, Snakemake, Numba and the operating system, and how it ends at a limit."""

import gzip
import os
import shutil
import sys

import anndata
import h5py
import numpy as np
import pytest

from netgsa import analyse
from netgsa.api.running import cores_to_use
from netgsa.command import launch
from netgsa.command.launch import find_profile, jobs_of
from netgsa.errors import InputError
from netgsa.io.text.decoding import LIMITS
from netgsa.runtime import compiled
from tests.support.running import ROOT, run


def as_h5ad(study):
    path = study.folder / "study.h5ad"
    anndata.AnnData(study.values.T, study.samples).write_h5ad(path)
    return path


def test_ages_that_anndata_made_categories_stay_numbers(large):
    large.samples["age"] = np.random.default_rng(0).integers(30, 70, 60).astype(str)
    study = large.read(expression=str(as_h5ad(large)), samples=None, covariates=["age"])
    assert study.fingerprint() == large.read(covariates=["age"]).fingerprint() and len(study.samples) == 60


def test_other_forms_of_anndata_get_their_own_reason(small):
    path = as_h5ad(small)
    packed = small.write("study.h5ad.gz", gzip.compress(path.read_bytes()))
    (small.folder / "study.zarr").mkdir()
    (small.folder / "study.zarr/.zgroup").write_text("{}")
    with h5py.File(path, "a") as file:
        del file["obs"]
        file["obs"] = np.zeros(24, [("index", "S3")])
    for given, reason in ((packed, "gunzip"), (small.folder / "study.zarr", "read_zarr"), (path, "old layout")):
        with pytest.raises(InputError, match=reason):
            small.read(expression=str(given))


def test_the_users_profile_wins_with_its_jobs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "settings"))
    assert find_profile("slurm") == ROOT / "slurm"
    (own := tmp_path / "settings/snakemake/slurm").mkdir(parents=True)
    (own / "config.yaml").write_text("jobs: 7\n")
    assert find_profile("slurm") == own and jobs_of(own) == 7 and "--jobs" not in launch._arguments(7, own)
    assert find_profile("settings/snakemake/slurm/config.yaml") == own / "config.yaml"


def test_a_job_takes_the_library_beside_its_script(tmp_path):
    (tmp_path / "netgsa").mkdir()
    (tmp_path / "netgsa/__init__.py").touch()
    as_snakemake_does = f"import sys; sys.path.append({str(ROOT / 'scripts')!r})"
    code = f"{as_snakemake_does}; import use_this_copy, netgsa; print(netgsa.__file__)"
    assert run(sys.executable, "-c", code, cwd=tmp_path).stdout.startswith(str(ROOT))


@pytest.mark.parametrize("file", ["settings.py", "methods/permutation/records.py"])
def test_kernels_are_compiled_again_when_a_constant_changes(tmp_path, file):
    library = shutil.copytree(ROOT / "scripts/netgsa", tmp_path / "netgsa", ignore=shutil.ignore_patterns("*.pyc"))
    before = compiled.source_hash(library)
    (library / file).write_text((library / file).read_text() + "CONSTANT = 1\n")
    assert compiled.source_hash(library) != before


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    code = (
        "import resource, signal; signal.signal(signal.SIGXFSZ, signal.SIG_IGN)\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
        "from netgsa.runtime.compiled import kernel\n"
        "print(kernel(lambda number: number + 1)(41))\n"
    )
    (tmp_path / "full.py").write_text(code)
    done = run(sys.executable, "-B", tmp_path / "full.py", env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert done.stdout == "42\n"


def test_kernels_run_without_numbas_private_parts(tmp_path):
    code = (
        "import numba.core.cpu, numpy\n"
        "from netgsa.runtime import compiled\n"
        "del numba.core.cpu.CPUTargetOptions\n"
        "from netgsa.networks.glasso import off_diagonal_size\n"
        "print(compiled._can_skip_counting())\n"
        "print(max(off_diagonal_size(numpy.eye(2))))"
    )
    done = run(sys.executable, "-c", code, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert done.stdout.split() == ["False", "0.0"]


def test_a_forked_process_can_compile(tmp_path):
    code = (
        "import os\n"
        "from netgsa.networks.linalg import padded\n"
        "if not os.fork():\n"
        "    print(len(padded(3, 3)))\n"
        "else:\n"
        "    os.wait()\n"
    )
    assert run(sys.executable, "-c", code, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}).stdout == "3\n"


def test_python_needs_no_module_that_only_unix_has():
    code = (
        "import sys, pandas, filelock, subprocess, numba; sys.modules.update(fcntl=None, resource=None)\n"
        "import netgsa; from tests.support.running import example_frames\n"
        "x, y, sets, _ = example_frames()\n"
        "print(len(netgsa.compare(x, y, dict(list(sets.items())[:2]), splits=0, permutations=99)))"
    )
    assert run(sys.executable, "-c", code, cwd=ROOT).stdout == "2\n"


def test_a_limit_on_the_cpu_counts(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # joblib takes the least of this, the quota and the affinity
    assert cores_to_use(None) == 1


def test_lack_of_memory_ends_with_a_remedy(small, command, monkeypatch):
    monkeypatch.setattr("netgsa.command.main.read_study", lambda *arguments: np.empty(2**45))
    printed = command("check", *small.arguments(), status=1)
    assert "memory" in printed and "--subset" in printed and "Traceback" not in printed


def test_a_huge_table_is_refused_from_its_first_rows(small, monkeypatch):
    monkeypatch.setitem(LIMITS, "values", 100_000)
    monkeypatch.setattr("netgsa.io.expression.from_table.read_columns", None)
    rows = "".join(f"G{number}" + "\t1.5" * 24 + "\n" for number in range(50_000))
    with pytest.raises(InputError, match="100,000 values"):
        small.read(expression=small.write("huge.tsv", "\t".join(["gene", *small.values]) + "\n" + rows))


@pytest.mark.parametrize(
    ("argument", "meant"),
    [({"trend": "age"}, "column='age'"), ({"exact": "no"}, "True or False"), ({"pair": True}, "one name")],
)
def test_an_argument_of_the_wrong_type_is_explained(small, argument, meant):
    with pytest.raises((TypeError, InputError), match=meant):
        analyse(small.values.T, small.sets, samples=small.samples, column="group", **argument)
