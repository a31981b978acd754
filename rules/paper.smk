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
        source=lambda wildcards: RUN.paper.get(wildcards.study),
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


rule simulation_claims:
    """Which of the paper's claims about its simulations hold, as one page."""
    input:
        simulations=simulation_results(),
    output:
        claims="results/paper/simulation_claims.tsv",
        page="results/paper/simulations.html",
    log:
        "logs/paper/simulation_claims.log",
    localrule: True
    conda:
        "../envs/report.yaml"
    resources:
        **asking(800, 5),
    params:
        settings=config["settings"],
        code=code_hash("simulation_claims"),
    script:
        "../scripts/simulation_claims.py"


rule claims:
    """Which of the paper's claims hold, with its figures and tables and a second look at each study, as one page."""
    input:
        simulations=simulation_results(),
        reports=study_targets(name for name, study in RUN.studies.items() if "source" in study),
        figures=expand("results/{study}/{name}.png", study=RUN.paper, name=["scatter", "top_set"]),
        samples=expand("work/sources/{source}/samples.tsv", source=RUN.shown),
        backtests="results/paper/backtests.tsv",
        sources="results/paper/sources.tsv",
    output:
        claims=shown("results/paper/claims.tsv", "claims", "The paper"),
        page=shown("results/paper/index.html", "claims", "The paper"),
    log:
        "logs/paper/claims.log",
    localrule: True
    conda:
        "../envs/report.yaml"
    resources:
        **asking(800, 5),
    params:
        settings=config["settings"],
        paper=config["paper"],
        studies={source: RUN.studies[name] for source, name in RUN.shown.items()},
        stand_in=RUN.stand_in,
        code=code_hash("claims"),
    script:
        "../scripts/claims.py"
