rule filter_normality:
    """The paper's pre-processing: scale each group, and drop the genes that fail Shapiro-Wilk."""
    input:
        needs("filter_normality"),
    output:
        prepared="work/{study}/prepared.h5",
    log:
        "logs/{study}/filter_normality.log",
    group:
        grouped("diffnet")
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("filter_normality"),
    params:
        **declared("filter_normality"),
    script:
        "../scripts/filter_normality.py"


rule classic:
    """The paper's reference test, of mean expression. Only for its own studies, and with `paper_outputs`."""
    input:
        needs("classic"),
    output:
        classic="work/{study}/classic.h5",
    log:
        "logs/{study}/classic.log",
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("classic"),
    params:
        **declared("classic"),
    script:
        "../scripts/classic.py"


# These two run in two rounds: eight splits of every set, then the others for the sets within DiffNet's range.
rule infer_networks:
    """The paper's network screening: from each split's first halves, a graph for each group and one for both."""
    input:
        needs("infer_networks"),
    output:
        graphs="work/{study}/infer_networks/{round}/{chunk}.h5",
    log:
        "logs/{study}/infer_networks/{round}/{chunk}.log",
    benchmark:
        "logs/{study}/infer_networks/{round}/{chunk}.benchmark.tsv"
    priority: SCREENING
    group:
        grouped("diffnet", "round_{round}")
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("infer_networks"),
    params:
        **declared("infer_networks"),
    script:
        "../scripts/infer_networks.py"


rule test_gene_sets:
    """The paper's p-value evaluation: DiffNet on each split's second halves, with the graphs from its first."""
    input:
        needs("test_gene_sets"),
    output:
        tested="work/{study}/test_gene_sets/{round}/{chunk}.h5",
    log:
        "logs/{study}/test_gene_sets/{round}/{chunk}.log",
    benchmark:
        "logs/{study}/test_gene_sets/{round}/{chunk}.benchmark.tsv"
    group:
        grouped("diffnet", "round_{round}")
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("test_gene_sets"),
    params:
        **declared("test_gene_sets"),
    script:
        "../scripts/test_gene_sets.py"


rule weigh_medians:
    """For large collections, where most null weights were estimated: compute those that could decide a median."""
    input:
        needs("weigh_medians"),
    output:
        weighed="work/{study}/weigh_medians/{chunk}.h5",
    log:
        "logs/{study}/weigh_medians/{chunk}.log",
    benchmark:
        "logs/{study}/weigh_medians/{chunk}.benchmark.tsv"
    group:
        grouped("diffnet")
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("weigh_medians"),
    params:
        **declared("weigh_medians"),
    script:
        "../scripts/weigh_medians.py"


rule aggregate:
    """The paper's multi-splitting: adjust within each split, and take each set's median over the splits."""
    input:
        needs("aggregate"),
    output:
        diffnet="work/{study}/diffnet.h5",
    log:
        "logs/{study}/aggregate.log",
    group:
        grouped("diffnet")
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("aggregate"),
    params:
        **declared("aggregate"),
    script:
        "../scripts/aggregate.py"


rule backtest:
    """The paper's back-testing: all of DiffNet again on the significant sets, with the samples dealt at random."""
    input:
        needs("backtest"),
    output:
        backtests="work/{study}/backtest/{chunk}.h5",
    log:
        "logs/{study}/backtest/{chunk}.log",
    benchmark:
        "logs/{study}/backtest/{chunk}.benchmark.tsv"
    group:
        grouped("diffnet")
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("backtest"),
    params:
        **declared("backtest"),
    script:
        "../scripts/backtest.py"
