"""How far a long loop has come. Whoever runs the loop decides who hears of it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_listener: ContextVar[Callable[[float], None]] = ContextVar("progress", default=lambda share: None)


@contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tracked(items: Sequence[Item]) -> Iterator[Item]:
    """The items, each with an equal part of the whole. A tracked loop inside this one divides that part."""
    outer = _listener.get()
    for done, item in enumerate(items):
        outer(done / len(items))
        with listening(lambda share, done=done: outer((done + share) / len(items))):  # type: ignore[misc]
            yield item
