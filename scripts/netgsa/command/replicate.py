"""`netgsa replicate`: test one folder's sets in others, and show the answer."""

import warnings
from argparse import Namespace
from pathlib import Path

from netgsa.api.replicate import Replication, run_replication
from netgsa.api.running import cores_to_use
from netgsa.command import console
from netgsa.errors import InputError, StudyWarning
from netgsa.report.replication import REPLICATION_FILES
from netgsa.results.folder import OutputFolder
from netgsa.results.outputs import FIGURES
from netgsa.results.replication import verdicts
from netgsa.runtime.checking import checked_part
from netgsa.settings import Settings


def _renamed_groups(texts: list[str]) -> dict[str, str]:
    for text in texts:
        if not all(text.partition("=")):
            raise InputError(
                f"--rename-groups {text!r} names no two groups. Write it as OTHER=DISCOVERY: ER+=positive."
            )
    return {text.partition("=")[0]: text.partition("=")[2] for text in texts}


def replicate_folders(options: Namespace) -> None:
    """Test the first folder's sets in the others, write the results, and print the verdicts."""
    out = Path(options.out)
    OutputFolder(out).refuse_to_overwrite([], REPLICATION_FILES)
    settings = checked_part(Settings, vars(options))
    folders, renamed = [options.discovery, *options.others], _renamed_groups(options.rename_groups)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", StudyWarning)
        tables = run_replication(folders, settings, renamed, cores_to_use(options.cores or None), options.names)
    tables.journal.warnings += [str(warning.message) for warning in caught if warning.category is StudyWarning]
    console.show_journal(tables.journal)
    Replication(tables).save(out)
    console.say(f"\nOpen {out / 'report.html'}\nBeside it: replication.tsv, replication_network.tsv, {FIGURES}/\n")
    console.say("\n".join(verdicts(tables)))
