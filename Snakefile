# Network-based multivariate gene-set testing. With no arguments, this reproduces the paper:
#
#   download → ingest_geo, ingest_ccle → normalise → filter_normality
#            → infer_networks → test_gene_sets → aggregate → backtest → figures and claims
from snakemake.exceptions import WorkflowError
from snakemake.utils import min_version

min_version("9.27")
HERE = Path(str(workflow.current_basedir))  # workflow.basedir is the outer workflow's, where this one is a module
if not (HERE / "rules").is_dir():
    raise WorkflowError(
        f"netgsa's rules need its library on disk, which {workflow.current_basedir} is not. "
        "Clone the repository, and give the module the path of the clone's Snakefile."
    )


configfile: HERE / "config" / "config.yaml"


report: "captions/workflow.rst"


include: "rules/common.smk"


onstart:
    begin_run()


onerror:
    repeat_causes(Path("logs"), since=STARTED)


rule all:
    input:
        lambda wildcards: study_targets(RUN.studies),
        replication_targets(),
        paper_targets(),


# The paper's method
include: "rules/sources.smk"
include: "rules/normalise.smk"
include: "rules/diffnet.smk"
# The paper's simulations, figures and claims
include: "rules/simulations.smk"
include: "rules/paper.smk"
# Our own tests, and what every study gets
include: "rules/permutation.smk"
include: "rules/report.smk"
include: "rules/replication.smk"
