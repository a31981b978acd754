# A checkpoint, because the real design and sizes decide which later stages have work, and in how many jobs.
checkpoint normalise:
    """The paper's normalisation: match samples, genes and sets, and put the values on one log scale."""
    input:
        unpack(lambda wildcards: RUN.study_files(wildcards.study)),
        entrez_ids=lambda wildcards: [ENTREZ_IDS] if RUN.studies[wildcards.study].source else [],
    output:
        study="work/{study}/study.h5",
        workload="work/{study}/workload.json",
        journal="work/{study}/journal.json",
    log:
        "logs/{study}/normalise.log",
    conda:
        "../envs/sources.yaml"
    resources:
        **asking(reading_megabytes, lambda wildcards, input: 15 + input.size_mb / 20),
    params:
        **declared("normalise"),
        files=lambda wildcards: RUN.study_keys(wildcards.study),
        origin=lambda wildcards: RUN.origin_of(wildcards.study),
        stamps=lambda wildcards: RUN.study_stamps(wildcards.study),
    script:
        "../scripts/normalise.py"
