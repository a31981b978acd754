rule download:
    """The paper's data, or a study's from GEO: fetch one file. On the submitting host, as nodes often lack internet."""
    input:
        local=lambda wildcards: [path for file, path in RUN.servers.local.items() if file == wildcards.file],
        matrix=lambda wildcards: RUN.series_downloads().get(wildcards.file, []),
    output:
        # Snakemake deletes an ordinary output before its job starts, and this may be the user's only copy.
        file=update("downloads/{file}"),
        record=update("downloads/records/{file}.json"),
    log:
        "logs/download/{file}.log",
    wildcard_constraints:
        file="|".join(map(re.escape, [*FILES, *RUN.series_downloads()])),
    localrule: True
    conda:
        "../envs/sources.yaml"
    resources:
        **asking(500, 60),
    params:
        stand_in=RUN.has_stand_ins,
    script:
        "../scripts/download.py"


rule ingest_geo:
    """The paper's lung and breast studies: arrays, platforms and groups from GEO, as two tables."""
    input:
        unpack(lambda wildcards: downloads(wildcards.source)),
    output:
        expression="work/sources/{source}/expression.tsv",
        samples="work/sources/{source}/samples.tsv",
    log:
        "logs/ingest_geo/{source}.log",
    wildcard_constraints:
        source="lung|breast",
    conda:
        "../envs/sources.yaml"
    resources:
        **asking(2500, 10),
    params:
        code=code_hash("ingest_geo"),
    script:
        "../scripts/ingest_geo.py"


rule ingest_ccle:
    """The paper's CCLE study: the lines in the top and the bottom third of the drug's activity, as two tables."""
    input:
        **downloads("ccle"),
        entrez_ids=ENTREZ_IDS,
    output:
        expression="work/sources/ccle/expression.tsv",
        samples="work/sources/ccle/samples.tsv",
    log:
        "logs/ingest_ccle.log",
    conda:
        "../envs/sources.yaml"
    resources:
        **asking(2500, 10),
    params:
        drug=RUN.paper.drug,
        code=code_hash("ingest_ccle"),
    script:
        "../scripts/ingest_ccle.py"
