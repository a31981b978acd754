rule links:
    """One part of edges.tsv."""
    input:
        unpack(verdict_results),
    output:
        edges=temp("work/{study}/links/{scatteritem}.tsv"),
        digest="work/{study}/links/{scatteritem}.h5",
    log:
        "logs/{study}/links/{scatteritem}.log",
    priority: BEFORE_TABLES
    conda:
        "../envs/report.yaml"
    resources:
        mem_mb=stage_memory("links"),
        runtime=stage_minutes("links"),
    params:
        settings=config["settings"],
        library=LIBRARY,
    script:
        "../scripts/links.py"


rule tables:
    """The tables, the workbook and the network file."""
    input:
        unpack(stage_results),
        edges=chunks_of("links", "tsv"),
        digests=chunks_of("links"),
    output:
        results="results/{study}/results.tsv",
        skipped="results/{study}/skipped.tsv",
        backtests="results/{study}/backtests.tsv",
        edges="results/{study}/edges.tsv",
        shares="results/{study}/gene_shares.tsv",
        factors="results/{study}/factors.tsv",
        factor_scores="results/{study}/factor_scores.tsv",
        archive="results/{study}/analysis.h5",
        graph="results/{study}/networks.graphml",
        workbook="results/{study}/results.xlsx",
        summary="work/{study}/summary.json",
    log:
        "logs/{study}/tables.log",
    priority: LONGEST_FIRST
    conda:
        "../envs/report.yaml"
    resources:
        mem_mb=stage_memory("tables"),
        runtime=stage_minutes("tables"),
    params:
        settings=config["settings"],
        library=LIBRARY,
    script:
        "../scripts/tables.py"


rule report:
    """One page that works offline."""
    input:
        unpack(stage_results),
    output:
        "results/{study}/report.html",
    log:
        "logs/{study}/report.log",
    conda:
        "../envs/report.yaml"
    resources:
        mem_mb=stage_memory("report"),
        runtime=stage_minutes("report"),
    params:
        settings=config["settings"],
        library=LIBRARY,
    script:
        "../scripts/report.py"


rule figures:
    """The figures for a paper."""
    input:
        unpack(verdict_results),
    output:
        directory("results/{study}/figures"),
    log:
        "logs/{study}/figures.log",
    priority: LONGEST_FIRST
    conda:
        "../envs/report.yaml"
    resources:
        mem_mb=stage_memory("figures"),
        runtime=stage_minutes("figures"),
    params:
        settings=config["settings"],
        library=LIBRARY,
    script:
        "../scripts/figures.py"
