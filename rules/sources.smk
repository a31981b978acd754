rule download:
    """On the submitting host, because cluster nodes often have no internet."""
    input:
        lambda wildcards: config["sources"]["local"].get(wildcards.file, []),
    output:
        file="downloads/{file}",
        record="downloads/records/{file}.json",
    log:
        "logs/download/{file}.log",
    wildcard_constraints:
        file="|".join(map(re.escape, FILES)),
    localrule: True
    conda:
        "../envs/sources.yaml"
    resources:
        mem_mb=memory(500),
        runtime=minutes(60),
    params:
        address=lambda wildcards: address(wildcards.file, config["sources"]),
    script:
        "../scripts/download.py"


rule convert:
    """One of the paper's studies, as the two tables that a user would bring."""
    input:
        unpack(lambda wildcards: downloads(wildcards.source)),
    output:
        expression="work/sources/{source}/expression.tsv",
        samples="work/sources/{source}/samples.tsv",
    log:
        "logs/convert/{source}.log",
    conda:
        "../envs/sources.yaml"
    resources:
        mem_mb=memory(2000),
        runtime=minutes(10),
    params:
        drug=lambda wildcards: config["paper"]["drug"] if wildcards.source == "ccle" else None,
        library=LIBRARY,
    script:
        "../scripts/convert.py"
