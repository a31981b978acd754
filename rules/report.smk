rule tables:
    """The tables, the workbook and the network file."""
    input:
        **stage_results(),
    output:
        results="results/{study}/results.tsv",
        skipped="results/{study}/skipped.tsv",
        backtests="results/{study}/backtests.tsv",
        edges="results/{study}/edges.tsv",
        shares="results/{study}/gene_shares.tsv",
        graph="results/{study}/networks.graphml",
        workbook="results/{study}/results.xlsx",
        summary="work/{study}/summary.json",
    log:
        "logs/{study}/tables.log",
    conda:
        "../envs/report.yaml"
    resources:
        mem_mb=memory(1000, 10),
        runtime=minutes(10),
    params:
        settings=config["settings"],
        library=LIBRARY,
    script:
        "../scripts/tables.py"


rule report:
    """One page that works offline."""
    input:
        **stage_results(),
    output:
        "results/{study}/report.html",
    log:
        "logs/{study}/report.log",
    conda:
        "../envs/report.yaml"
    resources:
        mem_mb=memory(1000, 10),
        runtime=minutes(10),
    params:
        settings=config["settings"],
        library=LIBRARY,
    script:
        "../scripts/report.py"
