"""GEO's files, real and made up."""

import gzip
import re
from pathlib import Path

import numpy as np
import pytest

from netgsa.cleaning.ingest import read_study
from netgsa.errors import InputError
from netgsa.io.sample_table import parse_samples
from netgsa.io.text.rows import read_table
from netgsa.runtime.wording import Journal
from netgsa.settings import Settings, StudyFiles
from tests.support import writers
from tests.support.mirror import series_matrix


def blocks(path, begin):
    """The tables that follow a marker, by plain splitting."""
    parts = gzip.decompress(path.read_bytes()).decode(errors="replace").replace("\r", "").split(f"{begin}\n")[1:]
    return [[line.split("\t") for line in part.split("\n!")[0].split("\n")] for part in parts]


def read_halves(path, samples, genes, folder):
    """All samples, as two arbitrary groups, and all these genes as one set."""
    (folder / "s.tsv").write_text("id\tg\n" + "".join(f"{name}\t{'ab'[at % 2]}\n" for at, name in enumerate(samples)))
    (folder / "g.gmt").write_text("\t".join(["ALL", "na", *genes]))
    files = StudyFiles(
        [str(path)], [str(folder / "g.gmt")], str(folder / "s.tsv"), column="g", groups=["a", "b"], transform="none"
    )
    return read_study(files, Settings(max_genes=10_000))


@pytest.mark.parametrize(
    ("series", "heading", "place"),
    [
        ("GSE2221", "GENE SYMBOL", 0),
        ("GSE2221", "Entrez GeneID", 0),
        ("GSE17183", "Gene Symbol", 0),
        ("GSE17183", "ENTREZ_GENE_ID", 0),
        ("GSE13949", "gene_assignment", 1),
    ],
)
def test_each_gene_has_the_values_of_one_of_its_probes(shared, tmp_path, series, heading, place):
    path = shared / f"data/geo/{series}_family.soft.gz"
    [[header, *probes]], tables = blocks(path, "!platform_table_begin"), blocks(path, "!sample_table_begin")
    samples = [line.split()[-1] for line in gzip.open(path, "rt", errors="replace") if line.startswith("^SAMPLE")]  # noqa: SIM115
    genes = {}
    for row in probes:
        parts = [own.split("//") for own in row[header.index(heading)].split("///")]
        genes[row[0]] = {own[place].strip() for own in parts if len(own) > place} - {"", "---"}
    symbols = header.index("Gene Symbol") if "Gene Symbol" in header else None
    for row in probes:  # a probe that also lists a predicted locus or a small RNA belongs to its gene
        names = sorted(genes[row[0]]) if symbols is None else row[symbols].split(" /// ")
        listed = names if symbols is None else row[header.index(heading)].split(" /// ")
        real = {
            gene for name, gene in zip(names, listed) if not re.match(r"LOC\d|MIR\d|SNOR|SCARNA|.{3,}-[A-Z]{3}", name)
        }
        genes[row[0]] = real if len(real) == 1 else genes[row[0]]
    study = read_halves(path, samples, set().union(*genes.values()), tmp_path)
    assert len(study.genes) >= 10
    header, *rows = tables[samples.index(study.samples[0])]
    measured = {row[0]: row[header.index("VALUE")] for row in rows}
    for at, gene in enumerate(study.genes[: study.n_set_genes]):
        expected = [float(measured[probe] or "nan") for probe in measured if genes.get(probe) == {gene}]
        assert study.mean_values[0, at] in expected or at in study.gaps


def test_a_dataset_with_a_long_header(shared, tmp_path):
    path = shared / "data/geo/GDS596.soft.gz"
    [[header, *rows]] = blocks(path, "!dataset_table_begin")
    study = read_halves(path, header[2:], {row[1] for row in rows}, tmp_path)
    column = header.index(study.samples[0])
    assert len(study.genes) > 100
    assert all(
        value in [float(row[column]) for row in rows if row[1] == gene]
        for gene, value in zip(study.genes, study.values[0])
    )


def test_characteristics_of_both_channels_and_packed_in_one_cell(small):
    fields = [
        ("characteristics_ch1", ["age: 51; sex: F, stage: II"] * 24),
        ("characteristics_ch2", ["tissue: pool"] * 24),
    ]
    path = Path(small.write("m.txt", series_matrix(small.values, fields)))
    columns = read_table(path, lambda table, journal: parse_samples(table, journal, "age"), Journal()).columns
    assert [columns[name][0] for name in ("age", "sex", "stage", "tissue (ch2)")] == ["51", "F", "II", "pool"]


def test_the_samples_own_platform_is_used_and_ids_keep_their_zeros(small):
    probes, clean = [f"{at:05}" for at in range(24)], small.read().fingerprint()

    def platform(name, genes):
        rows = "".join(f"{probe}\t{gene}\n" for probe, gene in zip(probes, genes))
        return f"^PLATFORM = {name}\n!platform_table_begin\nID\tGENE_SYMBOL\n{rows}!platform_table_end\n"

    both = small.write(
        "both.soft", platform("GPL1", np.roll(small.values.index, 1)) + platform("GPL2", small.values.index)
    )
    matrix = small.write("m.txt", writers.geo_matrix(small, small.values.set_axis(probes), "GPL2"))
    assert small.read(expression=matrix, annotation=both).fingerprint() == clean
    small.values.index = probes
    with pytest.raises(InputError, match="--platform"):
        small.read(annotation=both)
    assert small.read(annotation=both, platform="GPL2").fingerprint() == clean


def test_a_full_datasets_annotation_columns(small):
    table = small.values.assign(
        **{"Gene title": "a gene", "Gene symbol": small.values.index, "Gene ID": range(700, 724)}
    )
    table.insert(0, "IDENTIFIER", [f"AB{at:05}" for at in range(24)])
    text = table.set_axis([f"{at}_at" for at in range(24)]).to_csv(sep="\t", index_label="ID_REF")
    head = writers.soft_dataset(small).partition("!dataset_table_begin")[0]
    path = small.write("full.soft", f"{head}!dataset_table_begin\n{text}!dataset_table_end\n")
    assert small.read(expression=path).fingerprint() == small.read().fingerprint()


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (
            ["dfs_event (disease free survival; cancer recurrence): no"],
            ["dfs_event (disease free survival; cancer recurrence)"],
        ),
        (["stage (1=early, 2=late): 1; age: 60"], ["stage (1=early, 2=late)", "age"]),
        (["Clinical info: Age: 60", "Clinical info: Stage: 2"], ["Age", "Stage"]),
    ],
)
def test_characteristics_keep_their_keys(small, lines, expected):
    path = small.write("m.txt", series_matrix(small.values, [("characteristics_ch1", [line] * 24) for line in lines]))
    sheet = read_table(Path(path), lambda table, journal: parse_samples(table, journal, expected[0]), Journal())
    assert list(sheet.columns)[1:] == expected
