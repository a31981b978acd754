"""One file for each sample, several tables, and several measures."""

import numpy as np
import pandas as pd
import pytest

from netgsa.errors import InputError
from tests.support.data import noted, warned


@pytest.fixture
def counted(small):
    small.values = (2**small.values).round().astype(int) + 20
    return small


def htseq(name, counts):
    return f"{name}.counts.txt", counts.to_csv(sep="\t", header=False) + "__no_feature\t999999\n__ambiguous\t7\n"


def star(name, counts):
    table = pd.DataFrame({"both": counts + 3, "forward": counts // 50, "reverse": counts})
    return f"{name}_ReadsPerGene.out.tab", "N_unmapped\t9\t9\t9\n" + table.to_csv(sep="\t", header=False)


def salmon(name, counts):
    table = pd.DataFrame({"Length": 900, "EffectiveLength": 750.5, "TPM": counts / 7, "NumReads": counts})
    return f"{name}/quant.sf", table.to_csv(sep="\t", index_label="Name")


def kallisto(name, counts):
    table = pd.DataFrame({"length": 900, "eff_length": 750.5, "est_counts": counts, "tpm": counts / 7})
    return f"{name}/abundance.tsv", table.to_csv(sep="\t", index_label="target_id")


def rsem(name, counts):
    columns = {"transcript_id(s)": "t1,t2", "length": 9.5, "effective_length": 7.5, "expected_count": counts}
    table = pd.DataFrame(columns | {"TPM": counts / 7, "FPKM": counts / 9})
    return f"{name}.genes.results", table.to_csv(sep="\t", index_label="gene_id")


def write_each(study, program):
    for number, (name, counts) in enumerate(study.values.items()):
        file, text = program(name, counts[:: (-1) ** number])
        (study.folder / "quant" / file).parent.mkdir(parents=True, exist_ok=True)
        (study.folder / "quant" / file).write_text(text)
    return study.folder / "quant"


@pytest.mark.parametrize("program", [htseq, star, salmon, kallisto, rsem])
def test_a_folder_gives_the_same_study_as_one_table(counted, program):
    assert counted.read(expression=str(write_each(counted, program))).fingerprint() == counted.read().fingerprint()


def test_the_command_joins_every_file_after_expression(counted, command):
    first, *others = sorted(write_each(counted, htseq).iterdir())
    printed = command("check", "--expression", first, "--expression", *others, *counted.arguments()[2:])
    assert counted.read().fingerprint() in printed


def test_a_file_that_was_cut_short_is_named(counted):
    folder = write_each(counted, htseq)
    (folder / "S4.counts.txt").write_text(counted.values.S4[:20].to_csv(sep="\t", header=False))
    assert warned(counted.read(expression=str(folder)), "S4.counts.txt has 20 of")


def test_libraries_of_different_strands_are_refused(counted):
    folder = write_each(counted, star)
    (folder / "S4_ReadsPerGene.out.tab").write_text("".join(f"{gene}\t8\t4\t4\n" for gene in counted.values.index))
    with pytest.raises(InputError, match=r"different kinds.*S4_Reads.*--measure"):
        counted.read(expression=str(folder))


def test_tables_with_different_samples_are_joined(small):
    parts = small.values.iloc[:, 10:], small.values.iloc[::-1, :10]
    paths = [small.write(f"part{number}.tsv", part.to_csv(sep="\t")) for number, part in enumerate(parts)]
    assert small.read(expression=paths).fingerprint() == small.read().fingerprint()


def with_measures(study, usual, other):
    decoy = study.values.apply(np.random.default_rng(0).permutation)
    table = pd.concat([decoy.add_prefix(f"{other} "), study.values.add_prefix(f"{usual} ")], axis=1)
    return study.write("measures.tsv", table.to_csv(sep="\t"))


def test_the_usual_measure_is_taken_and_named(small):
    study = small.read(expression=with_measures(small, "LFQ intensity", "iBAQ"))
    assert study.fingerprint() == small.read().fingerprint() and noted(study, "'LFQ intensity'")


def test_unknown_measures_are_listed_until_one_is_chosen(small):
    path = with_measures(small, "area", "height")
    with pytest.raises(InputError, match=r"area.*height.*--measure"):
        small.read(expression=path)
    assert small.read(expression=path, measure="area").fingerprint() == small.read().fingerprint()


def test_a_file_may_have_its_columns_in_another_order(counted):
    path = write_each(counted, rsem) / "S4.genes.results"
    pd.read_csv(path, sep="\t").iloc[:, ::-1].rename(columns=str.upper).to_csv(path, sep="\t", index=False)
    assert counted.read(expression=str(path.parent)).fingerprint() == counted.read().fingerprint()
