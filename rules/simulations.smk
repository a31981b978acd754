rule simulations:
    """The paper's simulations alone, which need no network."""
    input:
        "results/paper/simulations.html",


rule simulate_models:
    """The paper's Models 1 and 2: one set and one split, under each way to infer the graphs."""
    output:
        "work/simulations/models/{chunk}.h5",
    log:
        "logs/simulations/models/{chunk}.log",
    benchmark:
        "logs/simulations/models/{chunk}.benchmark.tsv"
    conda:
        "../envs/report.yaml"
    resources:
        **asking(1200, 20),
    params:
        runs=RUN.simulations.model_runs,
        settings=settings("seed"),
        code=code_hash("simulate_models"),
    script:
        "../scripts/simulate_models.py"


rule simulate_gene_sets:
    """The paper's gene-set simulation, with and without outliers."""
    output:
        "work/simulations/gene_sets/{chunk}.h5",
    log:
        "logs/simulations/gene_sets/{chunk}.log",
    benchmark:
        "logs/simulations/gene_sets/{chunk}.benchmark.tsv"
    conda:
        "../envs/report.yaml"
    resources:
        **asking(1200, 30),
    params:
        runs=RUN.simulations.gene_set_runs,
        settings=settings("seed", "splits"),
        code=code_hash("simulate_gene_sets"),
    script:
        "../scripts/simulate_gene_sets.py"


rule model_figures:
    """The paper's Figures 1 and 2: power, screening, sparsity and time."""
    input:
        simulation_chunks("models", "model_runs"),
    output:
        model1=figure("results/paper/model1", "models"),
        model2=figure("results/paper/model2", "models"),
    log:
        "logs/simulations/model_figures.log",
    conda:
        "../envs/report.yaml"
    resources:
        **asking(1000, 5),
    params:
        code=code_hash("model_figures"),
    script:
        "../scripts/model_figures.py"


rule gene_set_figures:
    """The paper's Tables 2 and 3, and its Figures 3 and 4: the ROC curves."""
    input:
        simulation_chunks("gene_sets", "gene_set_runs"),
    output:
        table2=shown("results/paper/table2.tsv", "rates", "The paper"),
        table3=shown("results/paper/table3.tsv", "rates", "The paper"),
        roc=figure("results/paper/roc", "roc"),
        outliers=figure("results/paper/roc_outliers", "roc"),
    log:
        "logs/simulations/gene_set_figures.log",
    conda:
        "../envs/report.yaml"
    resources:
        **asking(1000, 5),
    params:
        settings=settings("splits"),
        code=code_hash("gene_set_figures"),
    script:
        "../scripts/gene_set_figures.py"
