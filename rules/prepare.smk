rule ingest:
    """Read, match, transform and filter."""
    input:
        study_paths,
    output:
        "work/{study}/study.h5",
    log:
        "logs/{study}/ingest.log",
    conda:
        "../envs/sources.yaml"
    resources:
        mem_mb=memory(1000, 20),
        runtime=minutes(15),
    params:
        files=study_files,
        checksums=study_checksums,
        settings=settings(*SIZES),
        library=LIBRARY,
    script:
        "../scripts/ingest.py"


rule prepare:
    """Remove covariates, filter for normality, scale and score."""
    input:
        study="work/{study}/study.h5",
    output:
        "work/{study}/prepared.h5",
    log:
        "logs/{study}/prepare.log",
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=memory(600, 15),
        runtime=minutes(10),
    params:
        settings=settings("normality_filter", *SIZES),
        library=LIBRARY,
    script:
        "../scripts/prepare.py"


rule classic:
    """The test of means."""
    input:
        study="work/{study}/study.h5",
        prepared="work/{study}/prepared.h5",
    output:
        "work/{study}/classic.h5",
    log:
        "logs/{study}/classic.log",
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=memory(400, 5),
        runtime=minutes(5),
    params:
        library=LIBRARY,
    script:
        "../scripts/classic.py"
