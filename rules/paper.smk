rule study_figures:
    """The paper's Figures 5 to 10: network against classic p-values, and the top set's networks."""
    input:
        needs("study_figures"),
    output:
        scatter=figure("results/{study}/scatter", "scatter", "{study}"),
        top_set=figure("results/{study}/top_set", "top_set", "{study}"),
    log:
        "logs/{study}/study_figures.log",
    conda:
        "../envs/report.yaml"
    resources:
        **cost_of("study_figures"),
    params:
        **declared("study_figures"),
        source=lambda wildcards: RUN.sources.get(wildcards.study),
        note=RUN.paper.note,
    script:
        "../scripts/study_figures.py"


rule backtest_table:
    """How often the back-tests found something."""
    input:
        expand("work/{study}/summary.json", study=RUN.sources),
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
        studies={name: RUN.origin_of(name) for name in RUN.sources},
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
        settings=settings(*SETTING_NAMES),
        code=code_hash("simulation_claims"),
    script:
        "../scripts/simulation_claims.py"


rule claims:
    """Which of the paper's claims hold, with its figures and tables and a second look at each study, as one page."""
    input:
        simulations=simulation_results(),
        reports=lambda wildcards: study_targets(name for name, study in RUN.studies.items() if study.source),
        figures=expand("results/{study}/{name}.png", study=RUN.sources, name=["scatter", "top_set"]),
        summaries=expand("work/{study}/summary.json", study=RUN.shown.values()),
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
        settings=settings(*SETTING_NAMES),
        drug=RUN.paper.drug,
        studies=[(source, name, RUN.own_keys(name), RUN.origin_of(name)) for source, name in RUN.shown.items()],
        code=code_hash("claims"),
    script:
        "../scripts/claims.py"
