"""Names of several forms, numbered runs, folders, containers and tables of sets, as `netgsa check` meets them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netgsa.command.launch import configure
from netgsa.io.text.decoding import LIMITS
from netgsa.results.folder import OutputFolder
from netgsa.settings import Settings, StudyFiles
from tests.support.awkward import (
    COUNTS,
    ENSEMBL,
    GENES,
    NAMES,
    PAIRS,
    SETS,
    SHEET,
    X,
    gmt,
    holds,
    put,
    refuses,
    same_as,
    says,
    study,
    warns,
)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_names_of_several_forms_in_one_file():
    forms = ["{e}|{g}", "MSTRG.7|{e}|{g}", "{g}_{e}", "{g}", "{g} ({e})", "gene-{g}"]
    names = [forms[row % 6].format(g=gene, e=ENSEMBL[gene]) for row, gene in enumerate(GENES)]
    holds(study(x=put("x.tsv", X.set_axis(names).rename_axis("gene"))), same_as(study()))


def test_long_names_stay_apart():
    long = {gene: "x" * 300 + gene for gene in GENES}
    sets = put("long.gmt", gmt({name: [long[gene] for gene in genes] for name, genes in SETS.items()}))
    holds(study(x=put("x.tsv", X.rename(index=long)), sets=sets), says("of which 144 are measured"))


def test_numbered_runs_with_several_measures_and_scores():
    parts = [
        values.set_axis([f"[{run}] {name}.d.{measure}" for run, name in enumerate(NAMES)], axis=1)
        for measure, values in (("PG.Precursors", COUNTS), ("PG.Quantity", X))
    ]
    table = put("x.tsv", pd.concat(parts, axis=1).assign(Confidence=0.9))
    holds(study(x=table), same_as(study()))
    holds(study(x=table), says("in rows, 80 samples"))


def test_a_value_that_each_peptide_repeats():
    long = X.stack().rename("PG.MaxLFQ").rename_axis(["Genes", "Run"]).reset_index()
    table = put("x.tsv", pd.concat([long.assign(Peptide=1.5), long.assign(Peptide=2.5)]), index=False)
    holds(study(x=table), same_as(study()))
    holds(study("--measure", "Peptide", x=table), refuses("several values.*one row"))


def test_genes_in_a_later_header_row():
    head = "".join(",".join(row) + "\n" for row in (["Panel", *["one"] * 240], ["Assay", *GENES]))
    holds(study(x=put("x.csv", head + X.T.to_csv(header=False))), same_as(study()))


@pytest.mark.parametrize(
    ("start", "name"), [("<Header>", "nSolver"), ("#METABOLOMICS WORKBENCH x", "mwTab"), ("!Checksum\tab", "ADAT")]
)
def test_a_makers_container_is_named(start, name):
    holds(study(x=put("x.txt", f"{start}\n{X.to_csv()}")), refuses(name))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("C:\\a\\r{}.mzML", "/b/r{}.wiff.scan"),
        ("{:04}", "{}"),
        ("X{:03}", "{}.0"),
        ("{:04}", "'{:04}"),
        ("7.{}10", "7.{}1"),
        ("1{:03}", "1,{:03}"),
        ("{}1E2", "{}100"),
    ],
)
def test_sample_names_that_a_program_changed(ours, theirs):
    numbers = range(60, 140)
    x = put("x.tsv", X.set_axis([ours.format(number) for number in numbers], axis=1))
    sheet = put("s.tsv", SHEET.set_axis([theirs.format(number) for number in numbers]).rename_axis("sample"))
    holds(study(x=x, sheet=sheet), says("40 case.*40 control"))


def test_two_columns_that_name_the_samples_together():
    sheet = SHEET.reset_index(drop=True).assign(slide=[f"L{n // 8}" for n in range(80)], spot=list("abcdefgh") * 10)
    x = put("x.tsv", X.set_axis(sheet.slide + "_" + sheet.spot, axis=1))
    holds(study(x=x, sheet=put("s.tsv", sheet, index=False)), refuses("'slide' and 'spot'"))


def test_folders_of_their_own_and_one_without_its_file():
    for name in NAMES:
        Path("all", name).mkdir(parents=True)
        counts = COUNTS[name][::-1] if name == "s07" else COUNTS[name]
        put(f"all/{name}/counts.txt", counts.rename("count"))
        put(f"all/{name}/run.log", "done")
    put("all/MANIFEST.txt", "id\tsize\n")
    holds(study(x="all"), same_as(study(x=put("joined.tsv", COUNTS))))
    Path("all/s05/counts.txt").unlink()
    holds(study(x="all"), refuses("no file like counts.txt in 1 folder: 's05'.*--exclude"))
    holds(study("--exclude", "s05", x="all"), says("39 case"))


def test_tables_of_sets_without_a_telling_heading():
    kinds = np.resize(["enables", "part_of", "involved_in"], len(PAIRS))
    holds(study(sets=put("g.tsv", PAIRS.assign(kind=kinds), index=False, header=False)), refuses("no heading says"))
    colours = PAIRS.set.map(dict(zip(SETS, ["grey", "blue", "brown", *"cdefghijk"])))
    holds(study(sets=put("m.csv", pd.DataFrame({"gene": PAIRS.gene, "module": colours}), index=False)), says("11 sets"))


@pytest.mark.parametrize("what", ["samples", "genes"])
def test_a_limit_is_seen_before_the_values_are_read(what, monkeypatch):
    monkeypatch.setitem(LIMITS, "samples", 79 if what == "samples" else 80)
    monkeypatch.setitem(LIMITS, "genes", 239 if what == "genes" else 240)
    monkeypatch.setattr("netgsa.io.expression.orientation.widened", None)
    holds(study(), refuses(f"more than .* {what}"))


def test_names_that_a_spreadsheet_spoilt_are_put_down_to_it():
    dates = {name: f"{day:02}-Jan" for day, name in enumerate(NAMES[:10], 1)}
    holds(study(sheet=put("s.tsv", SHEET.rename(index=dates))), warns("spreadsheet.*'01-Jan'"))
    rounded = SHEET.set_axis(["2.01E+11"] * 80).rename_axis("sample")
    holds(study(sheet=put("s.tsv", rounded)), refuses(r"spreadsheet.*'2.01E\+11'"))


@pytest.mark.parametrize(
    "form", ["{measure}: F{run}: Sample, {name}", "{measure}: {name}.raw (F{run})", "datafile:{name}.mzML:{measure}"]
)
def test_measures_among_other_words(form):
    parts = [
        values.set_axis([form.format(measure=measure, run=run, name=name) for run, name in enumerate(NAMES)], axis=1)
        for measure, values in (("Height", COUNTS), ("Area", X))
    ]
    table = put("x.tsv", pd.concat(parts, axis=1))
    holds(study(x=table), refuses("Area.*Height.*--measure"))
    holds(study("--measure", "Area: Sample" if "Sample" in form else "Area", x=table), same_as(study()))


def test_lanes_are_not_taken_for_run_numbers():
    table = put("x.tsv", pd.concat([COUNTS.add_suffix("_L001"), COUNTS.add_suffix("_L002")], axis=1))
    holds(study(x=table), refuses("'L001', 'L002'.*add them up"))


@pytest.mark.parametrize("place", ["{}/star/counts.txt", "run/{}_out/salmon/final/counts.txt"])
def test_the_folder_that_names_the_sample_may_lie_higher_up(place):
    for name in NAMES:
        Path("all", place.format(name)).parent.mkdir(parents=True)
        put(f"all/{place.format(name)}", COUNTS[name].rename("count"))
    holds(study(x="all"), same_as(study(x=put("joined.tsv", COUNTS))))
    Path("all", place.format("s05")).unlink()
    holds(study(x="all"), refuses("no file like counts.txt in 1 folder: 's05"))


def test_a_job_sees_the_folders_that_name_the_samples():
    paths = [Path("all", name, "star/counts.txt") for name in NAMES]
    for name, path in zip(NAMES, paths):
        path.parent.mkdir(parents=True)
        put(str(path), COUNTS[name].rename("count"))
    folder = OutputFolder(Path("out"))
    configure(folder, StudyFiles(list(map(str, paths)), ["modules"]), Settings(), {})
    first, *others = json.loads((folder.work / "config.json").read_text())["studies"][0]["expression"]
    linked = study("--expression", *(str(folder.work / path) for path in others), x=str(folder.work / first))
    holds(linked, same_as(study(x=put("joined.tsv", COUNTS))))


def test_reactomes_own_table_has_no_header():
    ids = PAIRS.set.map({name: f"R-HSA-{number}" for number, name in enumerate(SETS)})
    cells = [
        PAIRS.gene,
        ids,
        "https://example.org/" + ids,
        PAIRS.set,
        np.resize(["TAS", "IEA"], len(ids)),
        "Homo sapiens",
    ]
    table = put("g.tsv", pd.DataFrame(dict(enumerate(cells))), index=False, header=False)
    holds(study(sets=table), same_as(study()))


def test_the_genes_of_no_module():
    def modules(first, heading="module"):
        labels = PAIRS.set.map(dict(zip(SETS, [first, *range(1, 12)])))
        return study(sets=put("m.csv", pd.DataFrame({"gene": PAIRS.gene, heading: labels}), index=False))

    holds(modules("Not.Correlated", "modules"), says("tested: 11 sets"))
    holds(modules(0), warns("module '0'.*moduleLabel"))
    holds(modules(0, "moduleLabel"), says("tested: 11 sets"))
