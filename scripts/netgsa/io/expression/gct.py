"""GCT 1.2 and 1.3."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from netgsa.io.text.decoding import enforce
from netgsa.io.text.headed_rows import Grid, grid_of, grid_under
from netgsa.io.text.rows import Row, Table

_MISSING_CODE = -666.0


def is_gct(table: Table) -> bool:
    """Say whether the table starts with GCT's version line."""
    return table.head[0].first.replace(",", ".") in ("#1.2", "#1.3") and len(table.head) > 2


def gct_grid(table: Table) -> Grid:
    """Read a GCT file, and check it against the sizes that it announces."""
    version, sizes, header = table.head[:3]
    numbers = " ".join(sizes.cells).split()
    expected = 2 if version.first.endswith("2") else 4
    if len(numbers) != expected or not all(number.isdecimal() for number in numbers):
        raise table.error(sizes.line, f"expected {expected} sizes, but found {' '.join(numbers)[:40]!r}. Mend them.")
    n_genes, n_samples, gene_fields, sample_fields = [*map(int, numbers), 1, 0][:4]
    enforce(n_genes, "genes", table.name)
    grid = grid_under(table, header)
    names, n_labels = grid.header.cells, 1 + gene_fields
    if (found := sum(map(bool, header.cells[n_labels:]))) != n_samples or grid.shifted:
        raise table.error(header.line, f"{found} samples, but line {sizes.line} announces {n_samples}. Mend either.")

    def rows() -> Iterator[Row]:
        count = 0
        for row in islice(grid.rows(), sample_fields, None):
            count += 1
            yield row
        if count != n_genes:
            raise table.error(
                sizes.line,
                f"{n_genes} rows are announced, but {count} follow. If the file is not cut off, correct the number.",
            )

    fields = {row.cells[0]: row.cells[n_labels:] for row in islice(grid.rows(), sample_fields)}
    characteristics = grid_of(table, header.line, {"": names[n_labels:], **fields}) if fields else None
    return replace(grid, rows=rows, n_labels=n_labels, characteristics=characteristics, missing_code=_MISSING_CODE)
