"""A claim of the paper with its verdict. The rules were fixed before any run on the real studies."""

from typing import NamedTuple

VERDICTS = HOLDS, FAILS, INCONCLUSIVE, NOT_TESTED = "holds", "does not hold", "inconclusive", "not tested"


class Claim(NamedTuple):
    """One row of claims.tsv."""

    claim: str
    where: str
    paper: str
    here: str
    verdict: str
    rule: str  # what must be so for it to hold
    finding: str = ""  # the key of the paper's finding that it is part of
