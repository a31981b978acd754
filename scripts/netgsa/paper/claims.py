"""A claim of the paper with its verdict. The rules were fixed before any run on the real studies."""

from typing import NamedTuple

HOLDS, FAILS, NOT_TESTED = "holds", "does not hold", "not tested"
VERDICTS = (HOLDS, FAILS, NOT_TESTED)


class Claim(NamedTuple):
    """One row of claims.tsv."""

    claim: str
    where: str
    paper: str
    here: str
    verdict: str
    rule: str  # what must be so for it to hold


def judged(claim: str, where: str, paper: str, here: str, holds: object, rule: str) -> Claim:
    """Make a claim that was tested."""
    return Claim(claim, where, paper, here, HOLDS if holds else FAILS, rule)


def not_tested(claim: Claim, reason: str) -> Claim:
    """Put the reason in place of our value and the verdict."""
    return claim._replace(here=reason, verdict=NOT_TESTED)
