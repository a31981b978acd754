"""Snakemake, tied to the command that started it: when standard input closes, all of its jobs end."""

import gc
import os
import signal
import sys
import threading
import time

from snakemake.cli import main

CANCEL_SECONDS = 30


def _end_with_parent(lifeline: int) -> None:
    os.read(lifeline, 1)
    if "--profile" in sys.argv:  # give Snakemake time to cancel its jobs on the cluster
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(CANCEL_SECONDS)
    os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_end_with_parent, args=(os.dup(0),), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    gc.freeze()  # spares the collector Snakemake's modules, now and at exit
    main()
