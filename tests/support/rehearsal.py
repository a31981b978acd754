"""The whole chain against a mirror on loopback: python -m tests.support.rehearsal FOLDER [Snakemake options]."""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

from tests.support.mirror import build_mirror, mirror_config
from tests.support.running import ROOT
from tests.support.server import serving

REDUCED = {
    "settings": {"splits": 10, "permutations": 999, "backtests": 2},
    "simulations": {"model_runs": 10, "gene_set_runs": 2},
}


def parse(words):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--full", action="store_true", help="the paper's sizes, which take 20 minutes on two cores")
    # Snakemake keeps only the last use of each of these, so the user's must be joined with ours.
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=[], type=Path)
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    return parser.parse_known_args(words)


def command(own, others, server):
    """The mirror's addresses come last and in --config, which wins over every file and profile."""
    files = [*([] if own.full else [own.folder / "reduced.json"]), *own.configfile]
    forced = [f"{key}={json.dumps(value)}" for key, value in mirror_config(server).items()]
    start = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--directory", own.folder.resolve()]
    configuration = ["--configfile", *(path.resolve() for path in files)] if files else []
    configuration += ["--config", *own.config, *forced]
    return [*start, *configuration, "--cores", str(os.cpu_count()), "--rerun-incomplete", *others]


def fenced(server):
    """Should another address get through, the request goes to the mirror as its proxy, which serves no other host."""
    proxies = dict.fromkeys(["http_proxy", "https_proxy", "all_proxy"], server.url) | {"no_proxy": "127.0.0.1"}
    return os.environ | proxies | {name.upper(): value for name, value in proxies.items()}


def main(words):
    own, others = parse(words)
    mirror = own.folder / ("full-stand-ins" if own.full else "stand-ins")
    if not (mirror / "complete").exists():
        print(f"Building the mirror in {mirror}", flush=True)
        build_mirror(mirror, own.full, n_sets=217)
        (mirror / "complete").touch()
    (own.folder / "reduced.json").write_text(json.dumps(REDUCED))
    with serving(mirror) as server:
        status = subprocess.run(command(own, others, server), env=fenced(server)).returncode
    if not status:
        print(f"The page is {own.folder / 'results/paper/index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
