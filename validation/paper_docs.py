"""Copy the simulations' figures and verdicts from results/paper into the manual and the README."""

import shutil
from pathlib import Path

import pandas as pd

from netgsa.paper.claims import HOLDS
from netgsa.paper.page import shortfalls
from netgsa.paper.run import PaperRun, Simulations
from netgsa.settings import Settings

FIGURES = {"Figure 1": "model1", "Figure 2": "model2", "Figure 3": "roc", "Figure 4": "roc_outliers"}


def table_of(claims: pd.DataFrame) -> str:
    """Write claims as a Markdown table."""
    rows = [
        f"|{row.claim}|{row.here.replace(' ± ', '±')}|{'yes' if row.verdict == HOLDS else '**no**'}|"
        for row in claims.itertuples()
    ]
    return "\n".join(["|Claim|Here|Holds?|", "|---|---|---|", *rows])


def failed_cells(claims: pd.DataFrame) -> str:
    """Count each method's cells of Tables 2 and 3, and give the one that is furthest from the paper's."""
    cells = claims[claims["where"].str.startswith("Table")]
    cells = cells.assign(ours=cells.here.str.split().str[0].astype(float))
    lines = ["|Method|Cells that hold|Largest miss|Here|Paper|", "|---|---|---|---|---|"]
    for method, rows in cells.groupby(cells.claim.str.split(",").str[0], sort=False):
        failed, miss = rows[rows.verdict != HOLDS], "||"
        if len(failed):
            worst = failed.loc[(failed.ours - failed.paper.astype(float)).abs().idxmax()]
            miss = f"{worst.claim.partition(', ')[2]}|{worst.ours:g}|{worst.paper}"
        lines.append(f"|{method}|{len(rows) - len(failed)}/{len(rows)}|{miss}|")
    return "\n".join(lines)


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
    claims = pd.read_csv(results / "simulation_claims.tsv", sep="\t", dtype=str)
    count = {"count": f"{(claims.verdict == HOLDS).sum()} of {len(claims)}"}
    parts = count | {"cells": f"\n\n{failed_cells(claims)}\n\n"}
    for where, name in FIGURES.items():
        shutil.copyfile(results / f"{name}.png", root / f"docs/{name}.png")
        parts[where] = f"\n\n![{where}]({name}.png)\n\n{table_of(claims[claims['where'] == where])}\n\n"
    fill(root / "docs/paper.md", parts)
    fill(root / "README.md", count)


if __name__ == "__main__":
    main(Path("results/paper"), Path())
