"""netgsa example: the simulated study that every installed copy carries."""

import filecmp
import shutil
from pathlib import Path

from netgsa.errors import InputError
from netgsa.io.output.atomic import replacing
from netgsa.runtime.installation import EXAMPLE_FOLDER

_FILES = {"--expression": "expression.tsv", "--samples": "samples.tsv", "--gene-sets": "gene_sets.gmt"}


def write_example(folder: Path) -> list[str]:
    """Copy the study's files into the folder, and return the arguments that analyse them."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")
    for name in _FILES.values():
        if (folder / name).exists() and not filecmp.cmp(EXAMPLE_FOLDER / name, folder / name, shallow=False):
            raise InputError(f"{folder / name} exists, and is not the example's. Move it, or name another folder.")
    for name in _FILES.values():
        if not (folder / name).exists():
            with replacing(folder / name) as temporary:
                shutil.copyfile(EXAMPLE_FOLDER / name, temporary)
    files = [word for option, name in _FILES.items() for word in (option, str(folder / name))]
    return ["run", *files, "--column", "group", "--groups", "treated", "control", "--out", str(folder)]
