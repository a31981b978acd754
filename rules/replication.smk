rule replications:
    """Every replication of the configuration, with the studies that it needs."""
    input:
        replication_targets(),


rule replicate:
    """One study's significant sets in other studies."""
    input:
        lambda wildcards: expand("results/{study}/analysis.h5", study=replicated_studies(wildcards)),
    output:
        table="results/{replication}/replication.tsv",
        report="results/{replication}/report.html",
        figures=directory("results/{replication}/figures"),
    log:
        "logs/{replication}/replicate.log",
    conda:
        "../envs/report.yaml"
    resources:
        mem_mb=memory(1200, 6),
        runtime=minutes(15, 0.2),
    params:
        studies=replicated_studies,
        renamed=renamed_groups,
        settings=settings("alpha", "permutations", "seed"),
        library=LIBRARY,
    script:
        "../scripts/replicate.py"
