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


def tracked(items: Sequence[Item]) -> Iterator[Item]:
    """Yield the items, each as an equal part of the whole. A tracked loop inside this one divides that part."""
    outer = _listener.get()
    for done, item in enumerate(items):
        outer(done / len(items))
        with listening(lambda share, done=done: outer((done + share) / len(items))):  # type: ignore[misc]
            yield item
