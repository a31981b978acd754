"""The decorator behind every compiled kernel."""

import hashlib
import os
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import get_host_cpu_name

from netgsa.runtime.caches import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough to vectorise sums, while NaN and infinity keep their meaning.
FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


@cache
def _kernel_cache() -> str:
    # Numba misses an edit to a kernel that is called from another file, so all of them name the folder.
    digest = hashlib.sha256(get_host_cpu_name().encode())
    library = Path(__file__).parents[1]
    # It misses an edit to a constant that is imported too, such as those of the design and the settings.
    for pattern in ("*.py", "networks/*.py", "methods/**/*.py", "runtime/compiled.py"):
        for path in sorted(library.glob(pattern)):
            digest.update(path.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or cache_folder("kernels")
    return str(Path(root) / digest.hexdigest()[:16])


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use, and keep the machine code outside the (maybe read-only) package."""
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, _kernel_cache()
    try:
        compiled: Any = numba.njit(cache=True, fastmath=FAST_MATH, error_model="numpy", **options)(function)
    finally:
        config.CACHE_DIR = previous
    # Jobs that compile two signatures at the same moment would pick one file name, and mix up their code.
    with suppress(AttributeError):
        compiled._cache._cache_file._data_name_pattern = f"{uuid.uuid4().hex}.{{number:d}}.nbc"
    return cast(Function, compiled)


def inner_kernel(function: Function) -> Function:
    """Compile hot code that allocates nothing, so that it can skip the reference counting of its arrays."""
    return kernel(function, _nrt=False)
