"""Snakemake, tied to the command that started it: when standard input closes, all of its jobs end.

It loads while the command still reads the study, and then takes its folder and arguments from one line of input.
"""

import gc
import json
import os
import signal
import sys
import threading
import time
from importlib import import_module

from filelock import FileLock

from netgsa.results.folder import WORKFLOW_LOCK

CANCEL_SECONDS = 30


def _end_with_parent(lifeline: int) -> None:
    os.read(lifeline, 1)
    if "--profile" in sys.argv:  # give Snakemake time to cancel its jobs on the cluster
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(CANCEL_SECONDS)
    os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    from snakemake.cli import main

    import_module("snakemake.api")  # now, while there is time

    if not (order := sys.stdin.buffer.readline()):
        sys.exit()
    folder, *arguments = json.loads(order)
    os.chdir(folder)
    sys.argv += arguments
    lock = FileLock(WORKFLOW_LOCK)
    lock.acquire()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_end_with_parent, args=(os.dup(0),), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    gc.freeze()  # spares the collector Snakemake's modules, now and at exit
    try:
        main()
    finally:
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):  # Python would wait a second for the scheduler's last one
                thread.cancel()
