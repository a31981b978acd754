# Network-based multivariate gene-set testing. With no arguments, this reproduces the paper.
import signal
from threading import current_thread, main_thread

from snakemake.utils import min_version

min_version("9.27")


configfile: Path(workflow.basedir) / "config" / "config.yaml"


include: "rules/common.smk"
include: "rules/chunks.smk"


onstart:
    # When the connection closes, have Snakemake cancel its jobs as on Ctrl-C. Under nohup, it goes on.
    if current_thread() is main_thread() and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, signal.default_int_handler)


rule all:
    input:
        study_targets(),
        replication_targets(),
        paper_targets(),


include: "rules/sources.smk"
include: "rules/prepare.smk"
include: "rules/diffnet.smk"
include: "rules/permutation.smk"
include: "rules/report.smk"
include: "rules/replication.smk"
include: "rules/simulations.smk"
include: "rules/paper.smk"
