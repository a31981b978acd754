"""The errors and warnings that are meant for the user."""

from collections.abc import Iterable
from itertools import islice


class InputError(ValueError):
    """The user can mend this. The message names the file, the place and the remedy."""


class WrongTypeError(InputError, TypeError):
    """An argument of a Python call is of a type that cannot be used."""


class StudyWarning(UserWarning):
    """The analysis can run, but something limits what it says."""


def examples(names: Iterable[object], most: int = 5) -> str:
    """Quote the first few names for a message."""
    shown = [repr(str(name)[:60]) for name in islice(names, most + 1)]
    return ", ".join(shown[:most]) + (", …" if len(shown) > most else "")
