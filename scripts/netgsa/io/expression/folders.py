"""Which files of a folder hold its samples. The Snakefile imports this, so it uses the standard library alone."""

import re
from collections.abc import Iterable
from pathlib import Path

from netgsa.errors import InputError

# What each program calls its table of one sample. Where a folder has several kinds, the first is taken.
KNOWN_ENDINGS = (
    "ReadsPerGene.out.tab",
    "genes.results",
    "quant.genes.sf",
    "quant.sf",
    "abundance.tsv",
    "isoforms.results",
)
_OTHER_ENDINGS = re.compile(r"([._](txt|tsv|csv|tab|counts?|htseq|out))+$", re.IGNORECASE)


def is_zarr(path: Path) -> bool:
    """Say whether the folder is a Zarr store."""
    return any((path / marker).exists() for marker in (".zgroup", "zarr.json"))


def files_in(folder: Path) -> list[Path]:
    """List the tables of one known program, at any depth; or else all files at the folder's top."""
    if is_zarr(folder):
        raise InputError(
            f"{folder}: this is a Zarr store. Convert it in Python, with anndata.read_zarr(folder).write_h5ad(file); "
            "or pass that AnnData to netgsa.analyse."
        )
    visible = sorted(
        path
        for pattern in ("[!.]*", "[!.]*/[!.]*", "[!.]*/[!.]*/[!.]*")
        for path in folder.glob(pattern)
        if path.is_file()
    )
    for ending in KNOWN_ENDINGS:
        if known := [path for path in visible if path.name.removesuffix(".gz").endswith(ending)]:
            return known
    if at_top := [path for path in visible if path.parent == folder]:
        return at_top
    raise InputError(f"{folder}: this folder has no file of a sample. Name the one that holds them, or the files.")


def expression_files(paths: Iterable[str | Path]) -> list[Path]:
    """Replace each folder by its files."""
    return [file for path in map(Path, paths) for file in (files_in(path) if path.is_dir() else [path])]


def sample_name(path: Path) -> str:
    """Name a sample after its file, or after its folder where the program gives every file one name."""
    name = path.name.removesuffix(".gz")
    for ending in KNOWN_ENDINGS:
        if name.endswith(ending):
            return name.removesuffix(ending).rstrip("._-") or path.absolute().parent.name
    return _OTHER_ENDINGS.sub("", name)
