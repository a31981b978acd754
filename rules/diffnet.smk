rule screen:
    """Infer three graphs for each split and set, from the first halves."""
    input:
        prepared="work/{study}/prepared.h5",
    output:
        "work/{study}/screen/{scatteritem}.h5",
    log:
        "logs/{study}/screen/{scatteritem}.log",
    priority: 1
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=memory(800, 5),
        runtime=minutes(20),
    params:
        settings=settings(*DIFFNET),
        library=LIBRARY,
    script:
        "../scripts/screen.py"


rule evaluate:
    """Test each split and set on the second halves."""
    input:
        prepared="work/{study}/prepared.h5",
        screened="work/{study}/screen/{scatteritem}.h5",
    output:
        "work/{study}/evaluate/{scatteritem}.h5",
    log:
        "logs/{study}/evaluate/{scatteritem}.log",
    priority: 1
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=memory(1500, 5),
        runtime=minutes(20),
    params:
        settings=settings(*DIFFNET),
        library=LIBRARY,
    script:
        "../scripts/evaluate.py"


rule aggregate:
    """Adjust within each split, and combine the splits."""
    input:
        prepared="work/{study}/prepared.h5",
        tested=chunks("evaluate", SETTINGS.splits),
    output:
        "work/{study}/diffnet.h5",
    log:
        "logs/{study}/aggregate.log",
    priority: 1
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=memory(400, 10),
        runtime=minutes(5),
    params:
        settings=settings("splits", "aggregation"),
        library=LIBRARY,
    script:
        "../scripts/aggregate.py"


rule backtest:
    """DiffNet again on the significant sets, with shuffled groups."""
    input:
        prepared="work/{study}/prepared.h5",
        diffnet="work/{study}/diffnet.h5",
    output:
        "work/{study}/backtest/{scatteritem}.h5",
    log:
        "logs/{study}/backtest/{scatteritem}.log",
    priority: 1
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=memory(1500, 10),
        runtime=minutes(60),
    params:
        settings=settings("alpha", "backtests", *DIFFNET),
        library=LIBRARY,
    script:
        "../scripts/backtest.py"
