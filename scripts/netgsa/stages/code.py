"""Which of the library's files a rule runs. Snakemake notices an edit to a script, but not to what that imports."""

import hashlib
import re
from functools import cache
from pathlib import Path

from netgsa.runtime.installation import WORKFLOW_FOLDER

_LIBRARY = Path(__file__).resolve().parents[1]
# Patterns in place of a parser, which would add half a second to every start of Snakemake.
_IMPORT = re.compile(r"^\s*from netgsa([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_TEMPLATE = re.compile(r'(?:get_template\(|{% include )"([\w.]+)"')


@cache
def _used_directly(path: Path) -> list[Path]:
    source = path.read_text(encoding="utf-8")
    used = [template for name in _TEMPLATE.findall(source) for template in _LIBRARY.glob(f"*/templates/{name}")]
    for module, names in _IMPORT.findall(source):
        place = _LIBRARY.joinpath(*module.split("."))
        used += (
            [place / f"{name}.py" for name in re.findall(r"\w+", names)]
            if place.is_dir()
            else [place.with_suffix(".py")]
        )
    return [file for file in used if file.is_file()]


def files_behind(script: Path) -> set[Path]:
    """Find the modules and templates that a script uses, directly or through others."""
    found: set[Path] = set()
    waiting = [script]
    while waiting:
        new = set(_used_directly(waiting.pop())) - found
        found |= new
        waiting += new
    return found


@cache
def code_hash(rule: str) -> str:
    """Hash the library's code behind the script of this rule."""
    digest = hashlib.sha256()
    for path in sorted(files_behind(WORKFLOW_FOLDER / "scripts" / f"{rule}.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
