"""Sizes past which a file is refused, before memory runs out. docs/inputs.md states them."""

from netgsa.errors import InputError
from netgsa.runtime.wording import option

LIMITS = {
    "genes": 1_000_000,
    "samples": 20_000,
    "values": 250_000_000,
    "gene sets": 100_000,
    "cells outside the expression table": 20_000_000,
    "bytes unpacked": 2**31,
    "bytes in one line": 2**25,
}


class TooLargeError(InputError):
    """The input is past one of the limits, and would be so on any further try."""


def enforce(count: int, what: str, place: object) -> None:
    """Refuse the input if this count of `what` is past its limit."""
    if count <= LIMITS[what]:
        return
    remedy = "Check that this is the right file, or cut it down to what the comparison needs."
    if what == "samples":
        remedy += f" If these are single cells, add them up with {option('pseudobulk', 'DONOR')}."
    raise TooLargeError(f"{place}: more than {LIMITS[what]:,} {what}, which is netgsa's limit. {remedy}")
