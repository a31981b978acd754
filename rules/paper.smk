rule study_figures:
    """Network against classic p-values, and the top set's networks."""
    input:
        unpack(stage_results),
    output:
        scatter=multiext("results/{study}/scatter", *FIGURE),
        top_set=multiext("results/{study}/top_set", *FIGURE),
    log:
        "logs/{study}/study_figures.log",
    conda:
        "../envs/report.yaml"
    resources:
        mem_mb=memory(1000, 10),
        runtime=minutes(10),
    params:
        note=config["paper"]["note"],
        settings=config["settings"],
        library=LIBRARY,
    script:
        "../scripts/study_figures.py"


rule backtest_table:
    """How often the back-tests found something."""
    input:
        expand("work/{study}/summary.json", study=PAPER),
    output:
        "results/paper/backtests.tsv",
    log:
        "logs/paper/backtest_table.log",
    localrule: True
    conda:
        "../envs/report.yaml"
    resources:
        mem_mb=memory(400),
        runtime=minutes(5),
    params:
        studies=list(PAPER),
        library=LIBRARY,
    script:
        "../scripts/backtest_table.py"


rule source_table:
    """Each file's address, size and checksum."""
    input:
        [f"downloads/records/{Path(path).name}.json" for path in paper_downloads()],
    output:
        "results/paper/sources.tsv",
    log:
        "logs/paper/source_table.log",
    localrule: True
    conda:
        "../envs/report.yaml"
    resources:
        mem_mb=memory(400),
        runtime=minutes(5),
    params:
        library=LIBRARY,
    script:
        "../scripts/source_table.py"
