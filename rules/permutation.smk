rule permute:
    """The first stage of the permutation test, for real and random sets."""
    input:
        workload=WORKLOAD,
        scores="work/{study}/scores.h5",
    output:
        permuted="work/{study}/permute/{scatteritem}.h5",
    log:
        "logs/{study}/permute/{scatteritem}.log",
    priority: PERMUTATION_CHAIN
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=stage_memory("permute"),
        runtime=stage_minutes("permute"),
    params:
        settings=settings("permutations", "seed", "exact"),
        library=LIBRARY,
    script:
        "../scripts/stage.py"


rule retest:
    """A further stage, for the sets whose p is not yet resolved."""
    input:
        workload=WORKLOAD,
        scores="work/{study}/scores.h5",
        permuted=chunks_of("permute"),
        retested=retests,
    output:
        retested="work/{study}/retest/{round}/{scatteritem}.h5",
    log:
        "logs/{study}/retest/{round}/{scatteritem}.log",
    priority: PERMUTATION_CHAIN
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=stage_memory("retest"),
        runtime=stage_minutes("retest"),
    params:
        settings=settings("permutations", "seed", "exact"),
        library=LIBRARY,
    script:
        "../scripts/stage.py"


rule settle:
    """Gather the stages, and run those that few sets still need."""
    input:
        workload=WORKLOAD,
        scores="work/{study}/scores.h5",
        permuted=chunks_of("permute"),
        retested=retests,
    output:
        outcomes="work/{study}/permutation.h5",
    log:
        "logs/{study}/settle.log",
    priority: PERMUTATION_CHAIN
    group:
        "verdict"
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=stage_memory("settle"),
        runtime=stage_minutes("settle"),
    params:
        settings=settings("permutations", "seed", "exact"),
        library=LIBRARY,
    script:
        "../scripts/stage.py"


rule background:
    """Whether each set changed more than other genes did."""
    input:
        workload=WORKLOAD,
        scores="work/{study}/scores.h5",
    output:
        background="work/{study}/background.h5",
    log:
        "logs/{study}/background.log",
    priority: OTHER_TESTS
    group:
        "start"
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=stage_memory("background"),
        runtime=stage_minutes("background"),
    params:
        settings=settings("seed"),
        library=LIBRARY,
    script:
        "../scripts/stage.py"


rule means:
    """Whether each set's means differ."""
    input:
        workload=WORKLOAD,
        study="work/{study}/study.h5",
        scores="work/{study}/scores.h5",
    output:
        means="work/{study}/means.h5",
    log:
        "logs/{study}/means.log",
    priority: OTHER_TESTS
    group:
        "start"
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=stage_memory("means"),
        runtime=stage_minutes("means"),
    params:
        settings=settings("permutations", "seed"),
        library=LIBRARY,
    script:
        "../scripts/stage.py"


rule explain:
    """What else could explain each significant set."""
    input:
        workload=WORKLOAD,
        study="work/{study}/study.h5",
        scores="work/{study}/scores.h5",
        outcomes="work/{study}/permutation.h5",
    output:
        explanations="work/{study}/explanations.h5",
    log:
        "logs/{study}/explain.log",
    priority: PERMUTATION_CHAIN
    group:
        "verdict"
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=stage_memory("explain"),
        runtime=stage_minutes("explain"),
    params:
        settings=settings("alpha", "seed"),
        library=LIBRARY,
    script:
        "../scripts/stage.py"
