"""Which files hold a study's values, and whether they have changed. The Snakefile imports this: no other library."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

from netgsa.errors import InputError, examples
from netgsa.io.output.atomic import sha256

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
_BESIDE_SAMPLES = re.compile(
    r"(^|/)(logs?/|(manifest|annotations|readme)(\.\w+)?$)|\.(log|json|summary)$", re.IGNORECASE
)
_DEEPEST = 5  # levels, as in run/sample/salmon/out/quant.sf

_LARGEST_TO_READ = 2**20  # bytes


def is_zarr(path: Path) -> bool:
    """Say whether the folder is a Zarr store."""
    return any((path / marker).exists() for marker in (".zgroup", "zarr.json"))


def _commonest_kind(paths: list[Path], folder: Path, more_than: int) -> list[Path]:
    """Choose the kind of file that most folders hold one of. A name's start says whose it is, unless it is shared."""
    uses = Counter(path.name for path in paths)
    kinds: dict[str, list[Path]] = defaultdict(list)
    for path in paths:
        own_start = path.parent.name if path.name.startswith(path.parent.name) else path.name.partition(".")[0]
        kinds[path.name if uses[path.name] > 1 else "*" + path.name.removeprefix(own_start)].append(path)
    counts = {kind: len({path.parent for path in files}) for kind, files in kinds.items()}
    commonest = [kind for kind, count in counts.items() if count == max(counts.values()) > max(1, more_than)]
    if len(commonest) > 1:
        raise InputError(
            f"{folder}: its folders each hold {examples(commonest)}. Name the files of one kind, as in "
            f"{folder}/*/{commonest[0]}."
        )
    return kinds[commonest[0]] if commonest else []


def own_folders(paths: list[Path]) -> list[list[Path]]:
    """List each level at which every file has a folder of its own, from the files upwards."""
    levels = zip(*(path.absolute().parents for path in paths))
    return [list(folders) for folders in levels if len(set(folders)) == len(paths) > 1]


def folders_beside(folders: list[Path]) -> list[Path]:
    """List the other folders that stand beside these."""
    parents = {folder.parent for folder in folders}
    return sorted({path for parent in parents for path in parent.glob("[!.]*") if path.is_dir()} - set(folders))


def files_in(folder: Path) -> list[Path]:
    """List one known program's tables wherever they lie; or else those that most subfolders hold, or the top ones."""
    if is_zarr(folder):
        raise InputError(
            f"{folder}: this is a Zarr store. Convert it in Python, with anndata.read_zarr(folder).write_h5ad(file); "
            "or pass that AnnData to netgsa.analyse."
        )
    patterns = ["/".join(["[!.]*"] * depth) for depth in range(1, _DEEPEST + 1)]
    visible = sorted(path for pattern in patterns for path in folder.glob(pattern) if path.is_file())
    for ending in KNOWN_ENDINGS:
        if known := [path for path in visible if path.name.removesuffix(".gz").endswith(ending)]:
            return known
    tables = [path for path in visible if not _BESIDE_SAMPLES.search(path.relative_to(folder).as_posix())]
    at_top = [path for path in tables if path.parent == folder]
    below = _commonest_kind([path for path in tables if path.parent != folder], folder, more_than=len(at_top))
    if below or at_top:
        return below or at_top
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


def _stamp(path: Path) -> str:
    status = path.stat()
    if status.st_size <= _LARGEST_TO_READ:
        return sha256(path)
    # The time of the last change cannot be set back, as the file's date can.
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def stamps(paths: Iterable[str | Path]) -> list[str]:
    """Describe each file, also those of a folder, by something that changes with its content."""
    return [_stamp(path) for path in expression_files(paths) if path.is_file()]


def already_read(stamped: list[str]) -> Path:
    """Name the file in which the command leaves a study that it has read from inputs with these stamps."""
    return Path("read") / f"{hashlib.sha256(' '.join(sorted(set(stamped))).encode()).hexdigest()[:16]}.h5"
