"""The decorator behind every compiled kernel, and the folder that keeps their machine code."""

import atexit
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from llvmlite.binding import get_host_cpu_name
from numba.core import event
from numba.extending import intrinsic

from netgsa.runtime.installation import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough to vectorise sums, while NaN and infinity keep their meaning.
FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
compiled_in_place: Any = intrinsic  # a caller passes no typing context, which type checkers cannot know
_ROOM = 2**23  # bytes; all kernels together take less
_LOCK_PATIENCE = 60.0  # seconds


def source_hash(library: Path) -> str:
    """Hash all that a kernel can call or take a constant from. Numba itself notices an edit to its own file only."""
    digest = hashlib.sha256(f"{get_host_cpu_name()} {numba.__version__}".encode())
    for pattern in ("*.py", "networks/*.py", "methods/**/*.py", "runtime/compiled.py"):
        for path in sorted(library.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _has_room(folder: Path) -> bool:
    """Try the folder first, because Numba raises in the middle of a computation if it cannot write there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as probe:
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(probe.fileno(), 0, _ROOM)
            else:
                probe.write(bytes(_ROOM))
    except OSError:
        return False
    return True


class _OneWriter(event.Listener):
    """Holds a lock from the end of a kernel's compilation until Numba has stored it.

    Jobs that store two signatures at the same moment would pick one file name, and mix up their code.
    """

    def __init__(self, folder: Path) -> None:
        self._path = folder / "lock"
        self._held = ExitStack()
        self._depth = self._locked_at_depth = 0  # of Numba's own lock, inside which it compiles and stores

    def on_start(self, happening: Any) -> None:
        """Follow Numba into its lock."""
        if happening.kind == "numba:compiler_lock":
            self._depth += 1

    def on_end(self, happening: Any) -> None:
        """Take our lock when a kernel is compiled, and give it back when Numba leaves its own."""
        if happening.kind == "numba:compiler_lock":
            self._depth -= 1
            if self._depth < self._locked_at_depth:
                self._held.close()
                self._locked_at_depth = 0
        elif not self._locked_at_depth and happening.data["dispatcher"].py_func.__module__.startswith("netgsa."):
            with suppress(OSError, NotImplementedError):  # a drive without locks is still better than no cache
                # A new object each time, since one that was inherited through a fork cannot be used.
                self._held.enter_context(FileLock(self._path, timeout=_LOCK_PATIENCE))
                self._locked_at_depth = self._depth


@cache
def _kernel_cache() -> Path | None:
    """Choose the usual folder; or, if its drive is full, a temporary copy of it; or none."""
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder("kernels")) / source_hash(Path(__file__).parents[1])
    if not _has_room(folder):
        try:
            spare = Path(tempfile.mkdtemp(prefix="netgsa-"))
            atexit.register(shutil.rmtree, spare, ignore_errors=True)
            folder = shutil.copytree(folder, spare / "kernels") if folder.is_dir() else spare
        except OSError:
            return None
        if not _has_room(folder):
            return None
    writer = _OneWriter(folder)
    for kind in ("numba:compile", "numba:compiler_lock"):
        event.register(kind, writer)
    return folder


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use, and keep the machine code outside the (maybe read-only) package."""
    config: Any = numba.config
    folder = _kernel_cache()
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
    try:
        compile_later = numba.njit(cache=bool(folder), fastmath=FAST_MATH, error_model="numpy", **options)
        return cast(Function, compile_later(function))
    finally:
        config.CACHE_DIR = previous


@cache
def _can_skip_counting() -> bool:
    """Say whether Numba still has the private option for that. It would object only at the first call."""
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        return hasattr(CPUTargetOptions, "_nrt")
    return False


def inner_kernel(function: Function) -> Function:
    """Compile hot code that allocates nothing, so that it can skip the reference counting of its arrays."""
    return kernel(function, _nrt=False) if _can_skip_counting() else kernel(function)
