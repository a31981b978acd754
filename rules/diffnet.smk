rule first_splits:
    """Screen and test every set in the first eight splits."""
    input:
        workload=WORKLOAD,
        prepared="work/{study}/prepared.h5",
    output:
        first_splits="work/{study}/first_splits/{scatteritem}.h5",
    log:
        "logs/{study}/first_splits/{scatteritem}.log",
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=stage_memory("first_splits"),
        runtime=stage_minutes("first_splits"),
    params:
        settings=settings(*DIFFNET),
        library=LIBRARY,
    script:
        "../scripts/stage.py"


rule later_splits:
    """The other splits, for the sets within DiffNet's range."""
    input:
        workload=WORKLOAD,
        prepared="work/{study}/prepared.h5",
        first_splits=chunks_of("first_splits"),
    output:
        later_splits="work/{study}/later_splits/{scatteritem}.h5",
    log:
        "logs/{study}/later_splits/{scatteritem}.log",
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=stage_memory("later_splits"),
        runtime=stage_minutes("later_splits"),
    params:
        settings=settings(*DIFFNET),
        library=LIBRARY,
    script:
        "../scripts/stage.py"


rule aggregate:
    """Adjust within each split, and combine the splits."""
    input:
        workload=WORKLOAD,
        prepared="work/{study}/prepared.h5",
        first_splits=chunks_of("first_splits"),
        later_splits=chunks_of("later_splits"),
    output:
        diffnet="work/{study}/diffnet.h5",
    log:
        "logs/{study}/aggregate.log",
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=stage_memory("aggregate"),
        runtime=stage_minutes("aggregate"),
    params:
        settings=settings("splits", "aggregation"),
        library=LIBRARY,
    script:
        "../scripts/stage.py"


rule backtest:
    """DiffNet again on the significant sets, with shuffled groups."""
    input:
        workload=WORKLOAD,
        prepared="work/{study}/prepared.h5",
        diffnet="work/{study}/diffnet.h5",
    output:
        backtests="work/{study}/backtest/{scatteritem}.h5",
    log:
        "logs/{study}/backtest/{scatteritem}.log",
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=stage_memory("backtest"),
        runtime=stage_minutes("backtest"),
    params:
        settings=settings("aggregation", "alpha", "backtests", *DIFFNET),
        library=LIBRARY,
    script:
        "../scripts/stage.py"
