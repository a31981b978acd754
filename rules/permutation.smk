# Short steps share a cluster job through `group`. Each group is a plain chain, so that it asks for one CPU.
rule score:
    """Each gene's normal scores within the groups, which all our tests take."""
    input:
        needs("score"),
    output:
        scores="work/{study}/scores.h5",
    log:
        "logs/{study}/score.log",
    priority: PERMUTATION_CHAIN
    group:
        grouped("permutation", "start")
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("score"),
    params:
        **declared("score"),
    script:
        "../scripts/score.py"


rule permute:
    """The first stage of the permutation test, for real and random sets."""
    input:
        needs("permute"),
    output:
        permuted="work/{study}/permute/{chunk}.h5",
    log:
        "logs/{study}/permute/{chunk}.log",
    benchmark:
        "logs/{study}/permute/{chunk}.benchmark.tsv"
    priority: PERMUTATION_CHAIN
    group:
        grouped("permutation")
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("permute"),
    params:
        **declared("permute"),
    script:
        "../scripts/permute.py"


rule retest:
    """A further stage, for the sets whose p is not yet resolved."""
    input:
        needs("retest"),
    output:
        retested="work/{study}/retest/{round}/{chunk}.h5",
    log:
        "logs/{study}/retest/{round}/{chunk}.log",
    benchmark:
        "logs/{study}/retest/{round}/{chunk}.benchmark.tsv"
    priority: PERMUTATION_CHAIN
    group:
        grouped("permutation")
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("retest"),
    params:
        **declared("retest"),
    script:
        "../scripts/retest.py"


rule settle:
    """Gather the stages, and run those that few sets still need."""
    input:
        needs("settle"),
    output:
        outcomes="work/{study}/permutation.h5",
    log:
        "logs/{study}/settle.log",
    priority: PERMUTATION_CHAIN
    group:
        grouped("permutation", "verdict")
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("settle"),
    params:
        **declared("settle"),
    script:
        "../scripts/settle.py"


rule background:
    """Whether each set changed more than other genes did."""
    input:
        needs("background"),
    output:
        background="work/{study}/background.h5",
    log:
        "logs/{study}/background.log",
    priority: SHORT_TESTS
    group:
        "start"
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("background"),
    params:
        **declared("background"),
    script:
        "../scripts/background.py"


rule means:
    """Whether each set's means differ."""
    input:
        needs("means"),
    output:
        means="work/{study}/means.h5",
    log:
        "logs/{study}/means.log",
    priority: SHORT_TESTS
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("means"),
    params:
        **declared("means"),
    script:
        "../scripts/means.py"


rule whole_network:
    """Does the whole network differ, and which genes are at the centre of the change?"""
    input:
        needs("whole_network"),
    output:
        network="work/{study}/whole_network/{chunk}.h5",
    log:
        "logs/{study}/whole_network/{chunk}.log",
    benchmark:
        "logs/{study}/whole_network/{chunk}.benchmark.tsv"
    priority: WHOLE_NETWORK
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("whole_network"),
    params:
        **declared("whole_network"),
    script:
        "../scripts/whole_network.py"


rule explain:
    """What else could explain each significant set."""
    input:
        needs("explain"),
    output:
        explanations="work/{study}/explanations.h5",
    log:
        "logs/{study}/explain.log",
    priority: PERMUTATION_CHAIN
    group:
        grouped("permutation", "verdict")
    conda:
        "../envs/analysis.yaml"
    resources:
        **cost_of("explain"),
    params:
        **declared("explain"),
    script:
        "../scripts/explain.py"
