"""GSEA's CLS files, which label the samples by position."""

from collections import Counter

from netgsa.errors import examples
from netgsa.io.text.rows import Row, Table
from netgsa.runtime.wording import option


def _words(row: Row) -> list[str]:
    return " ".join(row.cells).split()


def is_cls(table: Table) -> bool:
    """Say whether the table starts as a CLS file does."""
    first = _words(table.head[0])
    counts = len(first) in (2, 3) and all(word.isdecimal() for word in first)
    return counts or first[0].lower() == "#numeric"


def _numeric_labels(table: Table, rows: list[Row], column: str | None) -> list[str]:
    profiles: dict[str, list[str]] = {}
    for row in rows:
        if row.is_comment:
            profiles[" ".join(_words(row)).lstrip("# ")] = []
        elif profiles:
            profiles[next(reversed(profiles))] += _words(row)
    if column not in profiles and len(profiles) != 1:
        raise table.error(1, f"the file has the profiles {examples(profiles)}. Choose one with {option('column')}.")
    return profiles[column] if column in profiles else next(iter(profiles.values()))


def cls_labels(table: Table, column: str | None) -> list[str]:
    """Read each sample's class, in the order of the expression file."""
    first, *rows = table.all_rows()
    if first.is_comment:
        return _numeric_labels(table, rows, column)
    n_samples, n_classes = map(int, _words(first)[:2])
    names = " ".join(_words(rows.pop(0)))[1:].split() if rows and rows[0].is_comment else []
    labels = [word for row in rows for word in _words(row)]
    used = list(Counter(labels))
    line = rows[0].line if rows else first.line
    if len(labels) != n_samples or len(used) > n_classes or len(set(names)) not in (0, n_classes):
        raise table.error(
            line,
            f"{len(labels)} labels of {len(used)} kinds ({examples(used)}) under {len(names)} class names, but "
            f"line {first.line} announces {n_samples} samples in {n_classes} classes. Make them agree.",
        )
    if not names or set(used) <= set(names):
        return labels
    folded = {name.lower(): name for name in names}
    if len(folded) == n_classes and all(label.lower() in folded for label in used):
        return [folded[label.lower()] for label in labels]
    # GSEA gives the names in order of appearance and GenePattern by number, so the two must agree.
    numbered_otherwise = all(label.isdecimal() for label in used) and used != sorted(used, key=int)
    named_otherwise = any(label in names and label != name for label, name in zip(used, names))
    if numbered_otherwise or named_otherwise or len(used) != n_classes:
        raise table.error(
            line,
            f"it is unclear which of {examples(used)} is which of {examples(names)}. Use the names as labels.",
        )
    return [names[used.index(label)] for label in labels]
