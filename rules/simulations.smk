rule simulations:
    """The paper's simulations alone, which need no network."""
    input:
        simulation_targets(),


rule simulate_models:
    """Models 1 and 2."""
    output:
        "work/simulations/models/{scatteritem}.h5",
    log:
        "logs/simulations/models/{scatteritem}.log",
    conda:
        "../envs/report.yaml"
    resources:
        mem_mb=memory(800),
        runtime=minutes(20),
    params:
        runs=config["simulations"]["model_runs"],
        settings=settings("seed"),
        library=LIBRARY,
    script:
        "../scripts/simulate_models.py"


rule simulate_gene_sets:
    """The gene-set simulation, with and without outliers."""
    output:
        "work/simulations/gene_sets/{scatteritem}.h5",
    log:
        "logs/simulations/gene_sets/{scatteritem}.log",
    conda:
        "../envs/report.yaml"
    resources:
        mem_mb=memory(800),
        runtime=minutes(30),
    params:
        runs=config["simulations"]["gene_set_runs"],
        settings=settings("seed", "splits"),
        library=LIBRARY,
    script:
        "../scripts/simulate_gene_sets.py"


rule model_figures:
    """Power, screening, sparsity and time."""
    input:
        simulation_chunks("models", "model_runs"),
    output:
        model1=multiext("results/paper/model1", *FIGURE),
        model2=multiext("results/paper/model2", *FIGURE),
    log:
        "logs/simulations/model_figures.log",
    conda:
        "../envs/report.yaml"
    resources:
        mem_mb=memory(800),
        runtime=minutes(5),
    params:
        library=LIBRARY,
    script:
        "../scripts/model_figures.py"


rule gene_set_figures:
    """Tables 2 and 3, and the ROC curves."""
    input:
        simulation_chunks("gene_sets", "gene_set_runs"),
    output:
        table2="results/paper/table2.tsv",
        table3="results/paper/table3.tsv",
        roc=multiext("results/paper/roc", *FIGURE),
        outliers=multiext("results/paper/roc_outliers", *FIGURE),
    log:
        "logs/simulations/gene_set_figures.log",
    conda:
        "../envs/report.yaml"
    resources:
        mem_mb=memory(800),
        runtime=minutes(5),
    params:
        library=LIBRARY,
    script:
        "../scripts/gene_set_figures.py"
