rule replications:
    """Every replication of the configuration, with the studies that it needs."""
    input:
        replication_targets(),


rule replicate:
    """One study's significant sets in other studies."""
    input:
        lambda wildcards: expand("results/{study}/analysis.h5", study=RUN.compared(wildcards.replication)),
    output:
        table=shown("results/{replication}/replication.tsv", "replication", "{replication}"),
        network="results/{replication}/replication_network.tsv",
        report="results/{replication}/report.html",
        figures=directory("results/{replication}/figures"),
    log:
        "logs/{replication}/replicate.log",
    benchmark:
        "logs/{replication}/replicate.benchmark.tsv"
    conda:
        "../envs/report.yaml"
    resources:
        **asking(lambda wildcards, input: 1500 + 6 * input.size_mb, lambda wildcards, input: 15 + input.size_mb / 5),
    params:
        studies=lambda wildcards: RUN.compared(wildcards.replication),
        renamed=lambda wildcards: RUN.replications[wildcards.replication].rename_groups,
        settings=settings("alpha", "permutations", "seed"),
        code=code_hash("replicate"),
    script:
        "../scripts/replicate.py"
