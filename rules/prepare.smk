checkpoint ingest:
    """Read, match, transform and filter."""
    input:
        study_paths,
    output:
        study="work/{study}/study.h5",
        workload=WORKLOAD,
        journal="work/{study}/journal.json",
    log:
        "logs/{study}/ingest.log",
    conda:
        "../envs/sources.yaml"
    resources:
        mem_mb=ingest_memory,
        runtime=minutes(15, 0.05),
    params:
        files=study_files,
        stamps=study_stamps,
        settings=settings("seed", "thinning", *SIZES),
        library=LIBRARY,
    script:
        "../scripts/ingest.py"


rule prepare:
    """Remove covariates; scale for DiffNet, score for the permutation test, and run Classic."""
    input:
        workload=WORKLOAD,
        study="work/{study}/study.h5",
    output:
        prepared="work/{study}/prepared.h5",
        scores="work/{study}/scores.h5",
        classic="work/{study}/classic.h5",
    log:
        "logs/{study}/prepare.log",
    group:
        "start"
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=stage_memory("prepare"),
        runtime=stage_minutes("prepare"),
    params:
        settings=settings("normality_filter", "seed", *SIZES),
        library=LIBRARY,
    script:
        "../scripts/stage.py"
