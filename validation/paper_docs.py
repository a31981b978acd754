"""Copy the figures and verdicts of a rehearsal at full size into the manual and the README."""

import shutil
from pathlib import Path

import pandas as pd

from netgsa.paper.claims import FAILS, HOLDS, INCONCLUSIVE, VERDICTS
from netgsa.paper.page import shortfalls
from netgsa.paper.run import STUDIES, PaperRun, Simulations, read_table
from netgsa.report.paper_figures import rank_of, standing
from netgsa.settings import PAPER_LEVEL, Settings

FIGURES = {"Figure 1": "model1", "Figure 2": "model2", "Figure 3": "roc", "Figure 4": "roc_outliers"}
_LOOKS = ("ccle", "ccle_second_look", "breast")


def table_of(claims: pd.DataFrame) -> str:
    """Write claims as a Markdown table."""
    words = {HOLDS: "yes", FAILS: "**no**"}
    rows = [
        f"|{row.claim}|{row.paper}|{row.here.replace(' ± ', '±')}|{words.get(row.verdict, row.verdict)}|"
        for row in claims.itertuples()
    ]
    return "\n".join(["|Claim|Paper|Here|Holds?|", "|---|---|---|---|", *rows])


def _ordinal(table: pd.DataFrame, name: str) -> str:
    """Give a set's rank for DiffNet, and its q; or say why it has none."""
    rank = rank_of(table, name)
    if rank is None:
        return standing(table, name)
    return f"number {rank} of {table.diffnet_q.count()} (q = {table.set_index('gene_set').diffnet_q[name]:.2g})"


def stand_ins(results: Path) -> tuple[str, str]:
    """Say what the two real stand-ins show: in a sentence, and in full."""
    ccle, without_blood, breast = (read_table(results / f"{name}/results.tsv") for name in _LOOKS)
    il3, il7 = STUDIES["ccle"].top_set, STUDIES["breast"].top_set
    survives = without_blood.set_index("gene_set").diffnet_q[il3] <= PAPER_LEVEL
    sentence = (
        f"On other arrays of the paper's cell lines, its top set IL3 is {_ordinal(ccle, il3)}, and "
        f"{'survives' if survives else 'does not survive'} allowing for blood lines, as "
        f"{_ordinal(without_blood, il3)}; in a part of its breast study, IL7 is {_ordinal(breast, il7)}."
    )
    claims = pd.read_csv(results / "claims.tsv", sep="\t", dtype=str)
    rows = [
        f"|{row.claim}|{row.paper}|{row.here.removeprefix('on the stand-in: ')}|"
        for row in claims[claims.finding.isin(["ccle", "breast"])].itertuples()
    ]
    second_look = f"|CCLE, allowing for blood lines: IL3||{_ordinal(without_blood, il3)}|"
    rows.insert(sum(claims.finding == "ccle"), second_look)
    return sentence, "\n".join(["|Claim|Paper|On the stand-in|", "|---|---|---|", *rows])


def fill(page: Path, parts: dict[str, str]) -> None:
    """Replace what stands between <!-- name --> and <!-- end -->."""
    text = page.read_text()
    for name, content in parts.items():
        before, start, rest = text.partition(f"<!--{name}-->")
        _, end, after = rest.partition("<!--end-->")
        if not end:
            raise SystemExit(f"{page} must have <!--{name}--> and then <!--end-->.")
        text = before + start + content + end + after
    page.write_text(text)


def main(results: Path, root: Path) -> None:
    """Renew the manual, from a run at full size only."""
    if smaller := shortfalls(PaperRun(Simulations.read(results), Settings())):
        raise SystemExit(f"The run in {results} had {'; '.join(smaller)}. Run the simulations at full size.")
    claims = pd.read_csv(results / "claims.tsv", sep="\t", dtype=str)
    claims = claims[~claims.finding.isin(STUDIES)]
    counts = claims.verdict.value_counts().reindex(VERDICTS, fill_value=0)
    count = f"{counts[HOLDS]} hold, {counts[FAILS]} do not, and {counts[INCONCLUSIVE]} are inconclusive"
    sentence, account = stand_ins(results)
    parts = {"count": count, "stand-ins": f"\n\n{account}\n\n"}
    parts["rows"] = f"\n\n{table_of(claims[claims['where'].str.startswith('Table')])}\n\n"
    for where, name in FIGURES.items():
        shutil.copyfile(results / f"{name}.png", root / f"docs/{name}.png")
        parts[where] = f"\n\n![{where}]({name}.png)\n\n{table_of(claims[claims['where'] == where])}\n\n"
    fill(root / "docs/paper.md", parts)
    fill(root / "README.md", {"count": count, "stand-ins": sentence})


if __name__ == "__main__":
    main(Path("results/full/results/paper"), Path())
