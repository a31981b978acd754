"""Running the product as a user does."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "resources" / "example"
NETGSA = [sys.executable, "-m", "netgsa"]
QUICK = ["--splits", 4, "--permutations", 199, "--backtests", 0, "--chunks", 1]


def run(*command, status=0, timeout=600, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=timeout, **options)
    assert done.returncode == status, done.stdout + done.stderr[-6000:]
    return done


def netgsa(*arguments, **options):
    return run(*NETGSA, *arguments, **options)


def snakemake(folder, config, *arguments, **options):
    (folder / "own.json").write_text(json.dumps(config))
    start = [sys.executable, "-m", "snakemake", *arguments, "--snakefile", ROOT / "Snakefile"]
    return run(*start, "--configfile", "own.json", "--cores", 2, cwd=folder, **options)


def example_arguments(folder):
    files = ["--expression", folder / "expression.tsv", "--samples", folder / "samples.tsv"]
    return [*files, "--gene-sets", folder / "gene_sets.gmt", "--column", "group", "--groups", "treated", "control"]


def read_tsv(path, **options):
    return pd.read_csv(path, sep="\t", **options)


def example_frames():
    """x, y, the gene sets and the sample table."""
    values, samples = (read_tsv(EXAMPLE / name, index_col=0) for name in ("expression.tsv", "samples.tsv"))
    sets = {line.split()[0]: line.split()[2:] for line in (EXAMPLE / "gene_sets.gmt").read_text().splitlines()}
    return values.T[samples.group == "treated"], values.T[samples.group == "control"], sets, samples


def is_script(process, folder, name):
    """Whether this is a job's Python, running that script in that folder."""
    words = process.info["cmdline"] or [""]
    return len(words) == 2 and words[1].startswith(str(folder)) and words[1].endswith(name)
