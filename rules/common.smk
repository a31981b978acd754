import shlex
import sys

import yaml
from snakemake.exceptions import WorkflowError
from snakemake.utils import validate

sys.path.insert(0, str(Path(workflow.basedir) / "scripts"))

from netgsa.io.stamps import stamps
from netgsa.runtime.configuration import typed
from netgsa.runtime.cutting import choose_chunks, earlier_cut, for_each_stage
from netgsa.runtime.installation import library_hash
from netgsa.settings import Settings
from netgsa.sources.catalogue import FILES, PAPER_STUDIES, address, by_entrez_id, collection_file
from netgsa.runtime.workload import COSTS, Workload


def has_two_independent_groups(study):
    return "source" in study or (len(study.get("groups") or []) == 2 and not (study.get("pair") or study.get("strata")))


config.update(typed(config, yaml.safe_load((Path(workflow.basedir) / "config/schema.yaml").read_text())))
validate(config, "../config/schema.yaml")
SETTINGS = Settings(**config["settings"])
STUDIES = {study["name"]: study for study in config["studies"]}
PAPER = {name: study["source"] for name, study in STUDIES.items() if "source" in study}
if len(STUDIES) < len(config["studies"]):
    raise WorkflowError("Two studies in the configuration have the same name. Rename one.")
REPLICATIONS = {replication["name"]: replication for replication in config["replications"]}
if len(STUDIES | REPLICATIONS) < len(STUDIES) + len(config["replications"]):
    raise WorkflowError("A replication has the name of a study, or of another replication. Rename it.")
for replication in REPLICATIONS.values():
    compared = [replication["discovery"], *replication["others"]]
    if len(STUDIES.keys() & set(compared)) < len(compared):
        raise WorkflowError(f"The replication {replication['name']!r} must name different studies of {list(STUDIES)}.")
if SETTINGS.permutations == 0 and not all(map(has_two_independent_groups, STUDIES.values())):
    raise WorkflowError("With permutations: 0, only two independent groups have a test. Leave that setting out.")
if unknown := config["sources"]["local"].keys() - FILES.keys():
    raise WorkflowError(f"sources.local names {sorted(unknown)}. Use one of {list(FILES)}.")

# Snakemake does not notice an edit to an imported module, so rules carry this in their params.
LIBRARY = library_hash()

# Snakemake puts the interpreter's path into shell commands as it is.
if Path(sys.executable).exists():
    sys.executable = shlex.quote(sys.executable)

DIFFNET = ("splits", "seed", "inference", "exact")
SIZES = ("min_genes", "max_genes")
DOWNLOADS = {f"downloads/{name}" for name in FILES}
WORKLOAD = "work/{study}/workload.json"
# Priorities. The tests that decide the verdict come before DiffNet, and short jobs fill the gaps that long chains leave.
PERMUTATION_CHAIN, OTHER_TESTS, BEFORE_TABLES, LONGEST_FIRST = 4, 3, 2, 1
FIGURE = (".pdf", ".png", ".tsv")


wildcard_constraints:
    study="|".join(map(re.escape, STUDIES)) or "no study",
    replication="|".join(map(re.escape, REPLICATIONS)) or "no replication",
    round=r"[1-9]\d*",
    scatteritem=r"\d+-of-\d+",


def settings(*names):
    """Only the settings that a rule depends on, so that a change re-runs no more than it must."""
    return {name: getattr(SETTINGS, name) for name in names}


def memory(base_mb, per_input_mb=0):
    """In MB, doubled on each retry. docs/performance.md has the measurements."""
    return lambda wildcards, input, attempt: int(base_mb + per_input_mb * input.size_mb) * 2 ** (attempt - 1)


def minutes(base, per_input_mb=0):
    """Tripled on each retry."""
    return lambda wildcards, input, attempt: int(base + per_input_mb * input.size_mb) * 3 ** (attempt - 1)


def ingest_memory(wildcards, input, attempt):
    """Single cells are added up block by block, however large their file."""
    study = STUDIES[wildcards.study]
    in_blocks = study.get("pseudobulk") and as_list(study["expression"])[0].endswith(".h5ad")
    return (memory(3000) if in_blocks else memory(1500, 20))(wildcards, input, attempt)


def workload_of(input):
    """In a dry run, a rule that waits for the study's sizes has no inputs yet, and counts as tiny."""
    if hasattr(input, "workload"):
        return Workload.read(input.workload)
    return Workload([1, 1], 1, [1], False)


def stage_memory(stage):
    """From the study's sizes, which are known once it has been read."""

    def megabytes(wildcards, input, attempt):
        return round(workload_of(input).megabytes(stage, SETTINGS)) * 2 ** (attempt - 1)

    return megabytes


def stage_minutes(stage):
    def runtime(wildcards, input, attempt):
        chunks = int(wildcards.get("scatteritem", "1").rpartition("-")[2])
        return workload_of(input).minutes(stage, SETTINGS, chunks) * 3 ** (attempt - 1)

    return runtime


def as_list(paths):
    return [paths] if isinstance(paths, str) else paths or []


def set_files(name, with_ids):
    """A collection's downloads, or the file of this name."""
    file = collection_file(name)
    if not file:
        return [name]
    return [f"downloads/{file}", f"downloads/{by_entrez_id(file)}"] if with_ids else [f"downloads/{file}"]


def study_files(wildcards):
    """The study's keys, with those of the paper's studies filled in."""
    study = {key: value for key, value in STUDIES[wildcards.study].items() if key != "name"}
    if "gene_sets" in study:
        study["gene_sets"] = [path for name in study["gene_sets"] for path in set_files(name, study.get("annotation"))]
    if source := study.pop("source", None):
        folder = f"work/sources/{source}"
        return {
            "expression": f"{folder}/expression.tsv",
            "samples": f"{folder}/samples.tsv",
            "gene_sets": ["downloads/c2.cp.biocarta.v6.2.symbols.gmt"],
            "column": "group",
            "groups": list(PAPER_STUDIES[source].groups),
            "transform": "none",
            **study,
        }
    return study | {key: [str(value) for value in study.get(key) or []] for key in ("groups", "exclude", "missing")}


def study_paths(wildcards):
    files = study_files(wildcards)
    paths = [
        *as_list(files["expression"]),
        files.get("samples"),
        *files["gene_sets"],
        *as_list(files.get("annotation")),
    ]
    return [path for path in dict.fromkeys(paths) if path]


def study_stamps(wildcards):
    """Dates miss a file that was replaced by an older one."""
    return [] if wildcards.study in PAPER else stamps(path for path in study_paths(wildcards) if path not in DOWNLOADS)


def stage_results(wildcards):
    """The inputs of every rule that presents a study's results."""

    def file_of(stage, name):
        return f"work/{{study}}/{name}.h5" if rounds(stage, wildcards) else []

    return {
        "workload": WORKLOAD,
        "study": file_of("ingest", "study"),
        "scores": file_of("prepare", "scores"),
        "prepared": file_of("prepare", "prepared"),
        "classic": file_of("prepare", "classic"),
        "outcomes": file_of("settle", "permutation"),
        "background": file_of("background", "background"),
        "means": file_of("means", "means"),
        "explanations": file_of("explain", "explanations"),
        "diffnet": file_of("aggregate", "diffnet"),
        "backtests": chunks_of("backtest")(wildcards),
    }


def verdict_results(wildcards):
    """Those of them that decide the verdict. Links and figures show no others, so they need not wait for DiffNet."""
    results = stage_results(wildcards)
    return results | {"diffnet": [], "backtests": []} if results["outcomes"] else results


def study_targets():
    return expand("results/{study}/{file}", study=STUDIES, file=["results.tsv", "report.html", "figures"])


def replication_targets():
    return expand("results/{replication}/replication.tsv", replication=REPLICATIONS)


def replicated_studies(wildcards):
    replication = REPLICATIONS[wildcards.replication]
    return [replication["discovery"], *replication["others"]]


def renamed_groups(wildcards):
    return {
        str(name): str(group) for name, group in REPLICATIONS[wildcards.replication].get("rename_groups", {}).items()
    }


def simulation_targets():
    figures = expand("results/paper/{name}{kind}", name=["model1", "model2", "roc", "roc_outliers"], kind=FIGURE)
    return [*figures, "results/paper/table2.tsv", "results/paper/table3.tsv"]


def paper_targets():
    """Nothing, unless one of the paper's studies is configured."""
    figures = expand("results/{study}/{name}{kind}", study=PAPER, name=["scatter", "top_set"], kind=FIGURE)
    tables = ["results/paper/backtests.tsv", "results/paper/sources.tsv"]
    return [*figures, *tables, *simulation_targets()] if PAPER else []


def downloads(source):
    return {role: f"downloads/{name}" for role, name in PAPER_STUDIES[source].files.items()}


def paper_downloads():
    needed = {path for source in PAPER.values() for path in downloads(source).values()}
    return sorted(needed | {"downloads/c2.cp.biocarta.v6.2.symbols.gmt"})
