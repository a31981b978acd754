"""What the table of stages means for one study: its steps, their chunks, the files between them, and their code."""

import hashlib
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from netgsa.errors import InputError
from netgsa.runtime.installation import WORKFLOW_FOLDER
from netgsa.runtime.wording import option
from netgsa.settings import Settings
from netgsa.stages.cost import Workload
from netgsa.stages.table import MAKERS, STAGES, needs_of

# Seconds of work that are worth a job's start. A cluster's job also waits in a queue, and to be noticed.
SHORTEST_CHUNK, SHORTEST_ON_A_CLUSTER = 1.0, 10.0
LONGEST_CHUNK = 120.0  # seconds of work that are bearable to lose in a kill
MOST_CHUNKS_ON_A_CORE = 10
_SLOW_CORE = 10  # how many times longer than estimated a job may take
_FILE_NAMES = {"outcomes": "permutation"}  # where a file is not named after its product

Chunks = dict[str, int]  # by each step's `cut`

_LIBRARY = Path(__file__).resolve().parents[1]
# Patterns in place of a parser, which would add half a second to every start of Snakemake.
_IMPORT = re.compile(r"^\s*from netgsa([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_TEMPLATE = re.compile(r'(?:get_template\(|{% include )"([\w.]+)"')


class Step(NamedTuple):
    """One round of one stage."""

    stage: str
    number: int = 1

    @property
    def cut(self) -> str:
        """Name the entry of `chunks` that says into how many jobs this step is cut."""
        leader = Step(STAGES[self.stage].follows or self.stage, self.number)
        return leader.folder if leader.stage == "infer_networks" else self.stage

    @property
    def folder(self) -> str:
        """Name the folder of this step's chunks, among a study's products and among its logs."""
        return f"{self.stage}/{self.number}" if STAGES[self.stage].repeats else self.stage


def chunk_names(count: int) -> list[str]:
    """Name so many chunks."""
    return [f"{number}-of-{count}" for number in range(1, count + 1)]


def for_each_cut(chunks: int | Chunks | None) -> Chunks:
    """Spell out the configuration's `chunks`. What it leaves open is absent."""
    steps = [Step(name, number) for name in STAGES if STAGES[name].chunked for number in (1, 2)]
    given = dict.fromkeys((step.stage for step in steps), chunks) if isinstance(chunks, int) else chunks or {}
    known = list(dict.fromkeys(name for step in steps for name in (step.stage, step.cut)))
    for name, count in given.items():
        if name not in known:
            raise InputError(f"Under chunks, there is no key {name!r}. The options are {', '.join(known)}.")
        if count < 1:
            raise InputError(f"Under chunks, {name} is {count}. Choose at least 1.")
    return {step.cut: given[name] for step in steps for name in (step.stage, step.cut) if name in given}


def earlier_cut(folder: Path, since: float = 0.0) -> int:
    """Return the number of chunks by the folder's newest one, or 0 if none was written since that time.

    A step that has begun keeps its cut, so that other cores re-run nothing, and a cluster's job finds its inputs.
    """
    written = {path.stem: path.stat().st_mtime for path in folder.glob("[0-9]*-of-*.h5")}
    newest = max(written, key=written.__getitem__, default="")
    return int(newest.rpartition("-")[2]) if newest and written[newest] >= since else 0


@dataclass
class Plan:
    """The work that a study's real design and the settings call for."""

    workload: Workload
    settings: Settings

    def __post_init__(self) -> None:
        if self.settings.permutations == 0 and not self.workload.runs_diffnet:
            raise InputError(
                f"{option('permutations', 0)} leaves no test for this design: DiffNet compares only two independent "
                f"groups. Leave out {option('permutations')}."
            )

    @classmethod
    def before_reading(cls, settings: Settings) -> "Plan":
        """Plan for a study that has not been read yet: every stage that the settings allow, at its smallest."""
        return cls(Workload([1, 1], 1, [1], runs_diffnet=True), settings)

    @cached_property
    def steps(self) -> list[Step]:
        """List the steps that have work, in an order in which they can run."""
        steps = []
        for name, stage in STAGES.items():
            if stage.follows:
                continue
            together = [name, *(other for other in STAGES if STAGES[other].follows == name)]
            for number in range(1, stage.rounds(self.workload, self.settings) + 1):
                steps += [Step(member, number) for member in together]
        return steps

    def seconds(self, step: Step) -> float:
        """Estimate the time of all of a step's chunks on one fast core."""
        return STAGES[step.stage].seconds(self.workload, self.settings, step.number)

    def minutes(self, step: Step, chunks: int) -> int:
        """Return the time to ask a cluster for, for one of the step's jobs."""
        return round(5 + _SLOW_CORE * self.seconds(step) / min(chunks, len(self.workload.sets)) / 60)

    def megabytes(self, stage: str) -> int:
        """Return the memory to ask a cluster for, for one of the stage's jobs."""
        return round(STAGES[stage].megabytes(self.workload, self.settings))

    def chunks(self, cores: int, on_cluster: bool = False) -> Chunks:
        """Choose one chunk for each core; fewer for a short step, and several for a long one."""
        work: dict[str, float] = {}
        for step in self.steps:
            if STAGES[step.stage].chunked:  # of the steps that share a cut, the longest decides
                work[step.cut] = max(work.get(step.cut, 0.0), self.seconds(step))
        shortest = SHORTEST_ON_A_CLUSTER if on_cluster else SHORTEST_CHUNK
        chunks = {}
        for cut, seconds in work.items():
            on_each_core = min(math.ceil(seconds / cores / LONGEST_CHUNK), MOST_CHUNKS_ON_A_CORE)
            chunks[cut] = max(1, min(cores * on_each_core, math.ceil(seconds / shortest)))
        return chunks

    def sources(self, step: Step) -> dict[str, list[Step]]:
        """Return, for each product that the step needs, the earlier steps that make it. There may be none."""
        earlier = self.steps[: self.steps.index(step)] if step in self.steps else []
        found = {}
        for product in needs_of(step.stage, self.settings):
            if MAKERS[product] == STAGES[step.stage].follows:
                found[product] = [Step(MAKERS[product], step.number)]
            else:
                found[product] = [source for source in earlier if source.stage == MAKERS[product]]
        return found

    def input_files(self, step: Step, chunk: str, count: Callable[[Step], int]) -> dict[str, str | list[str]]:
        """Name the files that one job reads, within the study's work folder. `count` gives each step's chunks."""
        files: dict[str, str | list[str]] = {}
        for product, sources in self.sources(step).items():
            ending = "tsv" if product == "edges" else "h5"
            if MAKERS[product] == STAGES[step.stage].follows:
                files[product] = f"{sources[0].folder}/{chunk}.{ending}"
            elif sources and not STAGES[MAKERS[product]].chunked:
                files[product] = f"{_FILE_NAMES.get(product, product)}.{ending}"
            else:
                files[product] = [
                    f"{source.folder}/{name}.{ending}" for source in sources for name in chunk_names(count(source))
                ]
        return files


@cache
def _used_directly(path: Path) -> list[Path]:
    source = path.read_text(encoding="utf-8")
    used = [template for name in _TEMPLATE.findall(source) for template in _LIBRARY.glob(f"*/templates/{name}")]
    for module, names in _IMPORT.findall(source):
        place = _LIBRARY.joinpath(*module.split("."))
        used += (
            [place / f"{name}.py" for name in re.findall(r"\w+", names)]
            if place.is_dir()
            else [place.with_suffix(".py")]
        )
    return [file for file in used if file.is_file()]


def files_behind(script: Path) -> set[Path]:
    """Find the modules and templates that a script uses, directly or through others."""
    found: set[Path] = set()
    waiting = [script]
    while waiting:
        new = set(_used_directly(waiting.pop())) - found
        found |= new
        waiting += new
    return found


@cache
def code_hash(rule: str) -> str:
    """Hash the library's code behind the script of this rule."""
    digest = hashlib.sha256()
    for path in sorted(files_behind(WORKFLOW_FOLDER / "scripts" / f"{rule}.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
