rule study_figures:
    """The paper's Figures 5 to 10: network against classic p-values, and the top set's networks."""
    input:
        needs("report"),
    output:
        scatter=figure("results/{study}/scatter", "scatter", "{study}"),
        top_set=figure("results/{study}/top_set", "top_set", "{study}"),
    log:
        "logs/{study}/study_figures.log",
    conda:
        "../envs/report.yaml"
    resources:
        **asking(1500, 10),
    params:
        note=config["paper"]["note"],
        settings=config["settings"],
        code=code_hash("study_figures"),
    script:
        "../scripts/study_figures.py"


rule backtest_table:
    """How often the back-tests found something."""
    input:
        expand("work/{study}/summary.json", study=RUN.paper),
    output:
        shown("results/paper/backtests.tsv", "backtests", "The paper"),
    log:
        "logs/paper/backtest_table.log",
    localrule: True
    conda:
        "../envs/report.yaml"
    resources:
        **asking(400, 5),
    params:
        studies=list(RUN.paper),
        code=code_hash("backtest_table"),
    script:
        "../scripts/backtest_table.py"


rule source_table:
    """Each file's address, size and checksum."""
    input:
        expand("downloads/records/{file}.json", file=RUN.paper_downloads()),
    output:
        shown("results/paper/sources.tsv", "sources", "The paper"),
    log:
        "logs/paper/source_table.log",
    localrule: True
    conda:
        "../envs/report.yaml"
    resources:
        **asking(400, 5),
    params:
        code=code_hash("source_table"),
    script:
        "../scripts/source_table.py"
