"""Putting things in words for a reader: counts, lists, and the options that a message recommends."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_reader_writes_python: ContextVar[bool] = ContextVar("reader writes Python", default=False)


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in '1 set' or '2,400 sets'."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Sequence[str], most: int = 5) -> str:
    """Join names as in a sentence. Past the most, the rest are counted."""
    words = list(names) if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


@contextmanager
def for_python_callers() -> Iterator[None]:
    """Word options as arguments within this block. Elsewhere they are the command's flags."""
    token = _reader_writes_python.set(True)
    try:
        yield
    finally:
        _reader_writes_python.reset(token)


def option(name: str, value: object = None) -> str:
    """Word a setting, with or without a value, as its reader would write it: --pair patient, or pair='patient'."""
    if _reader_writes_python.get():
        return f"`{name}`" if value is None else f"{name}={value!r}"
    flag = name.removesuffix("_outputs").replace("_", "-")
    if value is None or isinstance(value, bool):
        return f"--no-{flag}" if value is False else f"--{flag}"
    if isinstance(value, Mapping):
        value = [
            f"{key}={one}"
            for key, wanted in value.items()
            for one in (wanted if isinstance(wanted, list) else [wanted])
        ]
    values = value if isinstance(value, list) else [value]
    return f"--{flag} {shlex.join(map(str, values))}"


def memory_advice() -> str:
    """Say what to do when memory runs out."""
    return (
        f"There is not enough memory for this study. Use fewer {option('cores')}, fewer sets or a lower "
        f"{option('max_genes')}, a {option('subset')} of the samples, or a machine with more memory."
    )
