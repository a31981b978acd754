"""Running the stages without the workflow, with their products in memory."""

import inspect
from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name
from typing import Any

from threadpoolctl import threadpool_limits

from netgsa.runtime.chunks import WHOLE, Chunk
from netgsa.settings import Settings
from netgsa.stages.cost import Workload
from netgsa.stages.plan import Plan, Step
from netgsa.stages.table import MAKERS, STAGES
from netgsa.study import Study

# Takes some steps and their work, and returns the results of chunks that together are the whole.
Scheduler = Callable[[list[Step], Callable[[Chunk], Any]], list[Any]]


def in_one_chunk(steps: list[Step], work: Callable[[Chunk], Any]) -> list[Any]:
    """Do all of the work at once, in this process."""
    return [work(WHOLE)]


def _call(name: str, products: dict[str, Any], settings: Settings, **chunk: Chunk) -> dict[str, Any]:
    stage = STAGES[name]
    needed = {product: products[product] for product in stage.needs}
    function = resolve_name(stage.function)
    if "settings" in inspect.signature(function).parameters:
        needed["settings"] = settings.only(stage.settings)
    returned = function(**needed, **chunk)
    return dict(zip(stage.makes, returned if len(stage.makes) > 1 else [returned]))


def _run_chunk(steps: list[Step], products: dict[str, Any], settings: Settings, chunk: Chunk) -> dict[str, Any]:
    """Run one chunk of a stage, and of any that follows it. Return what they make."""
    made = _call(steps[0].stage, products, settings, chunk=chunk)
    for follower in steps[1:]:
        made |= _call(follower.stage, products | made, settings)
    return made


def make_products(study: Study, settings: Settings, schedule: Scheduler = in_one_chunk) -> dict[str, Any]:
    """Run every stage that has work. The product of one that has none is empty."""
    products: dict[str, Any] = {product: [] if STAGES[name].chunked else None for product, name in MAKERS.items()}
    products["study"] = study
    steps = Plan(Workload.of(study), settings).steps
    # One thread is faster on small matrices, and rounds as the workflow's jobs do.
    with threadpool_limits(1):
        for step in steps:
            stage = STAGES[step.stage]
            if stage.follows or not stage.function:
                continue
            if not stage.chunked:
                products |= _call(step.stage, products, settings)
                continue
            together = [other for other in steps if STAGES[other.stage].chunked and other.cut == step.cut]
            together = [other for other in together if other.number == step.number]
            needed = {product: products[product] for member in together for product in STAGES[member.stage].needs}
            for made in schedule(together, partial(_run_chunk, together, needed, settings)):
                products |= {product: [*products[product], part] for product, part in made.items()}
    return products
