"""The results without DiffNet, which takes most of a long run and cannot change the verdict."""

import shutil
import tempfile
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from netgsa.command import console, launch
from netgsa.command.tracker import Tracker
from netgsa.errors import InputError
from netgsa.results.folder import OutputFolder
from netgsa.results.outputs import FIGURES
from netgsa.runtime.journal import WITHOUT_DIFFNET
from netgsa.stages.plan import Chunks, Plan, Step
from netgsa.stages.table import DIFFNET_PRODUCTS, MAKERS, STAGES

LONG_WAIT = 15.0  # estimated seconds of DiffNet, beyond which the early results are worth their cost
_DIFFNET = ("infer_networks", "test_gene_sets", "aggregate", "backtest")


class EarlyResults:
    """Watches a run, and publishes its results as soon as only DiffNet is left."""

    def __init__(self, folder: OutputFolder, plan: Plan, chunks: Chunks, tracker: Tracker, speed: float) -> None:
        """`speed` is the work, in the seconds of a fast core, that the run does in a second."""
        self._folder, self._plan, self._chunks, self._tracker = folder, plan, chunks, tracker
        self._speed = speed
        self._is_due = plan.settings.permutations != 0
        self._stopped = threading.Event()
        self._publishing = threading.Lock()

    def look(self) -> None:
        """Start writing, in the background, if the time has come."""
        needed = [MAKERS[product] for product in STAGES["tables"].needs if product not in DIFFNET_PRODUCTS]
        if self._is_due and self._tracker.has_finished(*needed, "figures"):
            self._is_due = False
            if self._tracker.seconds_left(*_DIFFNET) / self._speed > LONG_WAIT:
                threading.Thread(target=self._write, daemon=True).start()

    def stop(self) -> None:
        """Wait for results that are being put in place, and let no later ones follow."""
        with self._publishing:
            self._stopped.set()

    def _write(self) -> None:
        # These load pandas and the tests, which the command otherwise does without.
        from netgsa.io.output.atomic import write_text
        from netgsa.io.output.hdf5 import load
        from netgsa.report.page import render_page
        from netgsa.results.edges import EdgeDigest
        from netgsa.results.files import write_tables
        from netgsa.results.loading import load_results
        from netgsa.results.verdict import verdict

        work, settings = self._folder.work, replace(self._plan.settings, splits=0)
        products = work / "work" / launch.STUDY
        files = Plan(self._plan.workload, settings).input_files(Step("tables"), "", lambda step: self._chunks[step.cut])
        # If this fails, as when the run ends first and clears its files away, the final results follow all the same.
        with (
            suppress(OSError, InputError),
            threadpool_limits(1),  # DiffNet fills the cores, and threads that wait for each other would take long
            tempfile.TemporaryDirectory(prefix=".partial-", dir=work) as name,
        ):
            stage = Path(name)
            results = load_results(files, settings, products)
            results.study.journal.warnings.insert(0, WITHOUT_DIFFNET)
            digests = [load(products / path, EdgeDigest) for path in files["digests"]]
            write_tables(results, [products / path for path in files["edges"]], digests, stage)
            write_text(stage / "report.html", render_page(results))
            shutil.copytree(work / "results" / launch.STUDY / FIGURES, stage / FIGURES)
            answer = verdict(results)
            with self._publishing:
                if self._stopped.is_set():
                    return
                self._folder.publish(stage)
                console.say(
                    f"\nThe verdict: {answer.answer} {answer.reason}\nThe report, so far without DiffNet, is "
                    f"{self._folder.path / 'report.html'}. DiffNet is still running, and will not change the verdict."
                )
