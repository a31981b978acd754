# What ties the rules to the library: the configuration, and each stage's row of scripts/netgsa/stages/table.py.
import shlex
import signal
import sys
import time
from functools import cache
from threading import current_thread, main_thread

from snakemake.exceptions import IncompleteCheckpointException

sys.path.insert(0, str(HERE / "scripts"))
import use_this_copy
from netgsa.errors import InputError
from netgsa.results.outputs import FIGURES, OUTPUTS, REPORT, RESULTS
from netgsa.runtime.job import repeat_causes
from netgsa.runtime.slurm import end_lost_jobs
from netgsa.stages.cost import Workload
from netgsa.settings import SETTING_NAMES
from netgsa.sources.catalogue import FILES, PAPER_STUDIES
from netgsa.stages.plan import code_hash
from netgsa.stages.configuration import Configuration, records_of
from netgsa.stages.plan import Plan, Step, chunk_names, earlier_cut
from netgsa.stages.table import STAGES

try:
    RUN = Configuration(config)
except InputError as error:
    sys.exit(f"netgsa: {error}")

# Snakemake puts the interpreter's path into shell commands as it is, so one with a space would break every script.
if Path(sys.executable).exists():
    sys.executable = shlex.quote(sys.executable)

if slurm := sys.modules.get("snakemake_executor_plugin_slurm"):
    end_lost_jobs(slurm.Executor)

STARTED = time.time()
ENTREZ_IDS = str(HERE / "resources/biocarta_symbols_to_entrez.tsv")
# Priorities. The tests that decide the verdict come before DiffNet, and the whole network fills the gaps that they leave.
PERMUTATION_CHAIN, SHORT_TESTS, WHOLE_NETWORK, LONG_FILES, SHORT_FILES = 6, 5, 4, 3, 2
SCREENING = 1  # before the tests of other chunks, or the last chunk would be screened and tested on one core alone
SIMULATION_ROUNDS, MOST_SIMULATION_CHUNKS = 5, 100  # of chunks on each local core; and in all


wildcard_constraints:
    study="|".join(map(re.escape, RUN.studies)) or "no study",
    replication="|".join(map(re.escape, RUN.replications)) or "no replication",
    round=r"[1-9]\d*",
    chunk=r"\d+-of-\d+",


def begin_run():
    """When the connection closes, have Snakemake cancel its jobs as on Ctrl-C. Under nohup, it goes on."""
    if current_thread() is main_thread() and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, signal.default_int_handler)


def places():
    """Count the jobs that can run at once, and say whether they do so on a cluster."""
    limits = workflow.resource_settings
    return limits.nodes or limits.cores or 1, bool(limits.nodes or workflow.remote_exec)


def workload_file(study):
    """Return the file of the study's sizes and design, or None until `normalise` has made it."""
    try:
        return Path(checkpoints.normalise.get(study=study).output.workload)
    except IncompleteCheckpointException:
        return None


@cache
def read_plan(study, path, written):
    try:
        return Plan(Workload.read(path), RUN.settings_of(study))
    except InputError as error:
        raise WorkflowError(f"{path.parent.name}: {error}") from None


def plan_of(study):
    """Until the study is read, plan every stage, so that a dry run shows them all. Then Snakemake asks again."""
    path = workload_file(study)
    return read_plan(study, path, path.stat().st_mtime) if path else Plan.before_reading(RUN.settings_of(study))


def chunk_count(study, step):
    if step.cut in RUN.chunks:
        return RUN.chunks[step.cut]
    path = workload_file(study)
    leader = Step(STAGES[step.stage].follows or step.stage, step.number)
    begun = path and earlier_cut(path.parent / leader.folder, since=path.stat().st_mtime)
    return begun or plan_of(study).chunks(*places())[step.cut]


def grouped(if_small, otherwise=None):
    """Name the cluster job that a rule shares. Where no stage is cut into chunks, a whole chain of them shares one."""

    def name(wildcards):
        steps = [step for step in plan_of(wildcards.study).steps if STAGES[step.stage].chunked]
        is_small = all(chunk_count(wildcards.study, step) == 1 for step in steps)
        return if_small if is_small else otherwise and otherwise.format(**wildcards)

    return name


def step_of(stage, wildcards):
    return Step(stage, int(wildcards.get("round", 1)))


def needs(stage):
    """The files that the table of stages says a rule needs."""

    def files(wildcards):
        folder = f"work/{wildcards.study}"
        found = plan_of(wildcards.study).input_files(
            step_of(stage, wildcards), wildcards.get("chunk"), lambda step: chunk_count(wildcards.study, step)
        )
        named = {"workload": f"{folder}/workload.json"}
        for product, names in found.items():
            named[product] = f"{folder}/{names}" if isinstance(names, str) else [f"{folder}/{name}" for name in names]
        return named

    return unpack(files)


def settings(*names):
    return {name: getattr(RUN.settings, name) for name in names}


def declared(stage):
    """The settings and the code that a stage's results depend on, so that a change re-runs no more than it must."""

    def of_study(wildcards):
        return {name: getattr(RUN.settings_of(wildcards.study), name) for name in STAGES[stage].settings}

    return {"settings": of_study, "code": code_hash(stage)}


def asking(megabytes, minutes):
    """A job's resources, from numbers or from functions of its wildcards and input. Each retry asks for more."""

    def grown(amount, factor):
        return lambda wildcards, input, attempt: int(
            (amount(wildcards, input) if callable(amount) else amount) * factor ** (attempt - 1)
        )

    return {"mem_mb": grown(megabytes, 2), "runtime": grown(minutes, 3)}


def cost_of(stage):
    """A stage's resources, from the study's sizes."""

    def minutes(wildcards, input):
        chunks = int(wildcards.get("chunk", "1").rpartition("-")[2])
        return plan_of(wildcards.study).minutes(step_of(stage, wildcards), chunks)

    return asking(lambda wildcards, input: plan_of(wildcards.study).megabytes(stage), minutes)


def reading_megabytes(wildcards, input):
    """Single cells are added up block by block, however large their file."""
    study = RUN.studies[wildcards.study]
    in_blocks = study.pseudobulk and "".join(study.expression).endswith(".h5ad")
    return 3000 if in_blocks else 1500 + 20 * input.size_mb


def simulation_chunks(name, runs):
    def files(wildcards):
        folder = Path("work/simulations", name)
        cores, on_cluster = places()
        most = min(getattr(RUN.simulations, runs), MOST_SIMULATION_CHUNKS)
        fitting = min(cores * (1 if on_cluster else SIMULATION_ROUNDS), most)
        count = RUN.simulation_chunks or earlier_cut(folder) or fitting
        return [f"{folder}/{chunk}.h5" for chunk in chunk_names(count)]

    return files


def downloads(source):
    files = {role: f"downloads/{name}" for role, name in PAPER_STUDIES[source].files.items()}
    return files | {"records": records_of(files.values())}


def shown(path, caption, category, **options):
    """Mark an output for `snakemake --report`."""
    return report(path, caption=f"../captions/{caption}.rst", category=category, **options)


def figure(stem, caption, category="The paper"):
    """A figure as PDF and as PNG, and its numbers."""
    return [f"{stem}.pdf", shown(f"{stem}.png", caption, category), f"{stem}.tsv"]


def outputs_of(rule, folder="results/{study}"):
    """The files that a rule writes for every study, by the list in scripts/netgsa/results/outputs.py."""
    return [f"{folder}/{output.file}" for output in OUTPUTS if output.rule == rule and not output.only_if]


def study_targets(studies):
    """Once a study is read, Snakemake asks again. Only then is it known whether it has the paper's figures."""
    files = []
    for study in studies:
        files += [f"work/{study}/workload.json", *(f"results/{study}/{file}" for file in (RESULTS, REPORT, FIGURES))]
        if Step("study_figures") in plan_of(study).steps:
            files.append(f"results/{study}/scatter.png")
    return files


def replication_targets():
    return expand("results/{replication}/replication.tsv", replication=RUN.replications)


def simulation_results():
    names = ["model1", "model2", "roc", "roc_outliers"]
    figures = expand("results/paper/{name}.{kind}", name=names, kind=["png", "tsv"])
    return [*figures, "results/paper/table2.tsv", "results/paper/table3.tsv"]


def paper_targets():
    """Nothing, unless one of the paper's studies is configured."""
    if RUN.shown:
        return ["results/paper/index.html"]
    return ["results/paper/simulations.html"] if RUN.paper.without else []
