"""Running the stages one after another, without the workflow."""

from collections.abc import Callable
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from netgsa.results.stages import STAGES
from netgsa.results.table import ResultTables
from netgsa.runtime.chunks import WHOLE, Chunk
from netgsa.runtime.workload import COSTS
from netgsa.settings import Settings
from netgsa.study import Study

# Takes a stage's name and its work, and returns the results of chunks that together are the whole.
Scheduler = Callable[[str, Callable[[Chunk], Any]], list[Any]]


def in_one_chunk(stage: str, work: Callable[[Chunk], Any]) -> list[Any]:
    """Do all of a stage's work at once, in this process."""
    return [work(WHOLE)]


def _run_chunk(name: str, available: dict[str, Any], chunk: Chunk) -> Any:
    [product] = STAGES[name].run(available | {"chunk": chunk}).values()
    return product


def run_stages(study: Study, settings: Settings, schedule: Scheduler = in_one_chunk) -> ResultTables:
    """Run every stage that the design and the settings call for, and join their products."""
    products: dict[str, Any] = {"study": study, "settings": settings}
    # One thread is faster on small matrices, and rounds as the workflow's jobs do.
    with threadpool_limits(1):
        for name, stage in STAGES.items():
            chunked = COSTS[name].chunked
            products |= {product: [] if chunked else None for product in stage.products}
            for _ in range(COSTS[name].rounds(settings, study.design.is_two_independent_groups)):
                needed = {need: products[need] for need in stage.needs if need != "chunk"}
                if chunked:
                    [product] = stage.products
                    products[product] = products[product] + schedule(name, partial(_run_chunk, name, needed))
                else:
                    products |= stage.run(needed)
    return ResultTables.of_products(products, settings)
