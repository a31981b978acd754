"""Ambiguous and broken files get a message that names the place, the value and the remedy."""

import gzip

import openpyxl
import pytest

from netgsa.errors import InputError
from netgsa.io.text.decoding import LIMITS
from tests.support import writers
from tests.support.data import first_group, reasons
from tests.support.mirror import platform_annotation


def edited(small, line, column, value):
    rows = writers.EXPRESSION["plain"](small)
    rows[line - 1][column] = value
    return small.write("edited.tsv", "\n".join(map("\t".join, rows)))


@pytest.mark.parametrize(
    ("line", "column", "value", "message"),
    [
        (4, 2, "high", r"edited.tsv, line 4: 'high' in the column 'S1' is not a number. Correct"),
        (4, 2, "1_0", "'1_0' .* not a number"),
        (4, 2, "5,25", "line 4: '5,25' .* decimal mark"),
        (4, 2, "5,250", "line 4: '5,250' .* decimal mark"),
        (6, 2, "1\t2", "line 6: .*26 cells, but the header has 25"),
        (6, 0, '"GENE4', "line 6: a quote is not closed"),
        (1, 2, "S0", "'S0' appears twice"),
    ],
)
def test_faults_in_a_cell(small, line, column, value, message):
    with pytest.raises(InputError, match=message):
        small.read(expression=edited(small, line, column, value))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"<!DOCTYPE html>\n<html>", "web page"),
        (b"\xd0\xcf\x11\xe0abc", "xls"),
        (b"PK\x03\x04abc", "zip archive"),
        (b"gene\tS0\n\0\0\0", "zero byte"),
        (b"gene\tS0\tS1\n", "not the header of a table"),
        (b"gene\ta\tb\nG\t1\t2\n", "no sample name matches"),
        (b"#1.2\n5\t2\nName\tDescription\tS0\n", "1 samples, but line 2 announces 2"),
    ],
)
def test_files_of_the_wrong_kind(small, content, message):
    with pytest.raises(InputError, match=f"wrong.tsv.*{message}"):
        small.read(expression=small.write("wrong.tsv", content))


def test_a_missing_file_and_a_folder(small):
    for path, message in ((small.folder / "absent", "cannot be read"), (small.folder, "folder")):
        with pytest.raises(InputError, match=message):
            small.read(samples=str(path))


def test_a_lost_sample_name_does_not_shift_the_others(small):
    with pytest.raises(InputError, match="one name short"):
        small.read(expression=small.write("short.tsv", small.values.to_csv(sep="\t").replace("S5\t", "", 1)))


@pytest.mark.parametrize(("mark", "decimal"), [(",", "point"), (".", "comma")])
def test_thousands_are_never_taken_for_decimals(small, mark, decimal):
    small.values = (small.values.abs() * 200).astype(int)
    path = small.write("grouped.tsv", small.values.map(lambda count: f"{count:,}".replace(",", mark)).to_csv(sep="\t"))
    with pytest.raises(InputError, match="--decimal"):
        small.read(expression=path)
    assert small.read(expression=path, decimal=decimal).fingerprint() == small.read().fingerprint()


def test_spaces_as_r_writes_by_default(small):
    content = writers.Saving(" ", quoted=True)(writers.EXPRESSION["R"](small))
    assert small.read(expression=small.write("r.txt", content)).fingerprint() == small.read().fingerprint()


def test_sample_names_in_the_last_column(small):
    path = small.write("wide.csv", small.values.T.assign(sample=small.values.columns).to_csv(index=False))
    assert small.read(expression=path).fingerprint() == small.read().fingerprint()


def test_numbered_genes_and_numbered_samples_are_ambiguous(small):
    small.values.columns = small.samples.index = small.values.index = [str(number) for number in range(24)]
    with pytest.raises(InputError, match="both the header and the first column"):
        small.read()


def test_numbered_samples_are_matched_by_name(small):
    small.values.columns = small.samples.index = [str(number) for number in range(1, 25)]
    clean = small.read().fingerprint()
    by_r = small.write("r.csv", small.values.add_prefix("X").iloc[:, ::-1].to_csv())
    assert small.read(expression=by_r).fingerprint() == clean
    assert small.read(expression=small.write("t.csv", small.values.T.to_csv())).fingerprint() == clean


def test_one_workbook_can_hold_both_tables_but_not_two_candidates(small):
    workbook, path = openpyxl.Workbook(), str(small.folder / "study.xlsx")

    def add(title, rows):
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
        workbook.save(path)

    add("samples", writers.SAMPLES["plain"](small))
    add("values", writers.EXPRESSION["plain"](small))
    assert small.read(expression=path, samples=path).fingerprint() == small.read().fingerprint()
    add("raw", writers.EXPRESSION["plain"](small))
    with pytest.raises(InputError, match="'values', 'raw' could each be meant"):
        small.read(expression=path)


@pytest.mark.parametrize("labels", [("case", "contrôle"), ("0", "1"), ("1", "2"), ("a", "b"), ("CASE", "CONTRÔLE")])
@pytest.mark.parametrize("gap", [" ", "\t"])
def test_cls(small, labels, gap):
    codes = gap.join(labels[group != "case"] for group in small.samples.group)
    path = small.write("labels.cls", f"24 2 1\n#{gap}case{gap}contrôle\n{codes}\n")
    assert small.read(samples=path, column=None).fingerprint() == small.read().fingerprint()


def test_numeric_cls(small):
    path = small.write("n.cls", "#numeric\n#dose\n" + " ".join(str(int(g == "case")) for g in small.samples.group))
    assert small.read(samples=path, column=None, groups=["1", "0"]).fingerprint() == small.read().fingerprint()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("24 2 1\n# case contrôle\n" + "1 0 " * 12, "unclear which"),
        ("24 2 1\n# case contrôle\n" + "0 1 " * 11, "22 labels"),
        ("22 2 1\n# case contrôle\n" + "0 1 " * 11, "labels 22 samples, but .* has 24"),
    ],
)
def test_cls_that_does_not_fit(small, content, message):
    with pytest.raises(InputError, match=message):
        small.read(samples=small.write("labels.cls", content))


def test_groups_alone_decides_which_is_x(small):
    assert (first_group(small.read(groups=["contrôle", "case"])) == small.read().set_values[12:]).all()


def test_other_samples_are_listed(small):
    small.values[["extra", "third", "blank"]] = 1.5
    for name, group in {"unmeasured": "case", "third": "other", "blank": "NA"}.items():
        small.samples.loc[name] = group
    listed = reasons(small.read())
    assert [listed[name] for name in ("extra", "unmeasured", "third", "blank")] == [
        "not in the sample table",
        "not in the expression file",
        "in another group: other",
        "no group",
    ]


@pytest.mark.parametrize(
    ("changes", "added", "message"),
    [
        ({"column": "er"}, "", "no column 'er'. The columns are 'sample', 'group'"),
        ({"groups": ["case", "x"]}, "", r"no group 'x'. It holds 'case' \(12\)"),
        ({"groups": ["case", "case"]}, "", "twice"),
        ({}, "S0\tcontrôle\n", "line 26: the sample 'S0' is also on line 2"),
        ({}, "S99\tCase\n", "line 26: 'Case' is one of several spellings"),
        ({}, "S99\tcase.\n", "line 26: 'case.' is one of several spellings"),
    ],
)
def test_faults_in_the_sample_table(small, changes, added, message):
    with pytest.raises(InputError, match=message):
        small.read(samples=small.write("s.tsv", small.samples.to_csv(sep="\t") + added), **changes)


def test_several_gene_set_files(small):
    lines = small.gmt().splitlines(keepends=True)
    paths = [small.write("a.gmt", "".join(lines[:1])), small.write("b.gmt", "".join(lines))]
    assert small.read(gene_sets=paths).fingerprint() == small.read().fingerprint()
    both = small.read(gene_sets=[paths[0], small.write("c.gmt", lines[1].replace("SET_1", "SET_0"))])
    assert sorted(map(len, both.members)) == sorted(len(small.sets[name]) for name in ("SET_0", "SET_1"))


def test_a_gmt_without_descriptions_does_not_lose_its_first_genes(small):
    with pytest.raises(InputError, match="where the description"):
        small.read(gene_sets=[small.write("bare.gmt", small.gmt().replace("\tna\t", "\t"))])


@pytest.mark.parametrize("form", ["chip", "geo", "two columns", "reversed"])
def test_annotations(small, form):
    clean, symbols = small.read().fingerprint(), {f"ENSG{at:011}": gene for at, gene in enumerate(small.values.index)}
    small.values.index = [f"{name}.7" for name in symbols]
    for probe in ("lower", "joined", "repeated", "unknown"):
        small.values.loc[probe] = small.values.iloc[0] + (-1 if probe == "lower" else 1)
    pairs = [
        *symbols.items(),
        ("lower", "GENE0"),
        ("joined", "GENE0 /// GENE1"),
        ("repeated", "GENE0"),
        ("repeated", "GENE2"),
    ]
    text = {
        "chip": "Probe Set ID\tGene Symbol\tGene Title\n" + "".join(f"{a}\t{b}\tna\n" for a, b in pairs),
        "geo": platform_annotation(dict(pairs) | {"repeated": "GENE0///GENE2"}),
        "two columns": "".join(f"{a},{b}\n" for a, b in pairs),
        "reversed": "".join(f"{b},{a}\n" for a, b in pairs),
    }[form]
    study = small.read(annotation=small.write("annotation", text))
    listed = reasons(study)
    assert study.fingerprint() == clean and "higher mean" in listed["lower"] and listed["unknown"] == "maps to no gene"
    assert (listed["joined"], listed["repeated"]) == (
        "maps to several genes: GENE0, GENE1",
        "maps to several genes: GENE0, GENE2",
    )


@pytest.mark.parametrize("limit", ["genes", "samples", "values", "gene sets", "bytes unpacked"])
def test_limits(small, monkeypatch, limit):
    monkeypatch.setitem(LIMITS, limit, 3)
    with pytest.raises(InputError, match=f"more than 3 {limit}"):
        small.read()


def test_a_small_archive_of_endless_text_is_refused(small):
    with pytest.raises(InputError, match="bytes in one line"):
        small.read(expression=small.write("bomb.gz", gzip.compress(b"1" * 2**20) * 4000))
