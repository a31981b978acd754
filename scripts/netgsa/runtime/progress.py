"""How far a long loop has come. Whoever runs the loop decides who hears of it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_listener: ContextVar[Callable[[float], None]] = ContextVar("progress", default=lambda share: None)


@contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    """Tell the listener, within this block, what share of the tracked loops is done."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def part_of_progress(start: float, stop: float) -> Iterator[None]:
    """Count the tracked loops of this block as the progress from `start` to `stop`."""
    outer = _listener.get()
    outer(start)
    with listening(lambda share: outer(start + share * (stop - start))):
        yield


def tracked(items: Sequence[Item]) -> Iterator[Item]:
    """Yield the items, each as an equal part of the whole. A tracked loop inside this one divides that part."""
    for done, item in enumerate(items):
        with part_of_progress(done / len(items), (done + 1) / len(items)):
            yield item
