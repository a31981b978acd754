rule permute:
    """Both stages of the permutation test, for real and random sets."""
    input:
        prepared="work/{study}/prepared.h5",
    output:
        "work/{study}/permute/{scatteritem}.h5",
    log:
        "logs/{study}/permute/{scatteritem}.log",
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=memory(800, 5),
        runtime=minutes(20),
    params:
        settings=settings("permutations", "alpha", "seed", "exact"),
        library=LIBRARY,
    script:
        "../scripts/permute.py"


rule background:
    """The effects of random sets."""
    input:
        prepared="work/{study}/prepared.h5",
    output:
        "work/{study}/background.h5",
    log:
        "logs/{study}/background.log",
    conda:
        "../envs/analysis.yaml"
    resources:
        mem_mb=memory(400, 5),
        runtime=minutes(10),
    params:
        settings=settings("seed"),
        library=LIBRARY,
    script:
        "../scripts/background.py"
