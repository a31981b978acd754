# Network-based multivariate gene-set testing. With no arguments, this reproduces the paper.
from snakemake.utils import min_version

min_version("9.27")


configfile: Path(workflow.basedir) / "config" / "config.yaml"


include: "rules/common.smk"


scattergather:
    chunks=config["chunks"],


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
