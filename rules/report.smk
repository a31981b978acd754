rule links:
    """One part of edges.tsv, and of the other tables that look inside the significant sets."""
    input:
        needs("links"),
    output:
        edges=temp("work/{study}/links/{chunk}.tsv"),
        digest="work/{study}/links/{chunk}.h5",
    log:
        "logs/{study}/links/{chunk}.log",
    priority: LONG_FILES
    conda:
        "../envs/report.yaml"
    resources:
        **cost_of("links"),
    params:
        **declared("links"),
    script:
        "../scripts/links.py"


rule tables:
    """The tables, the workbook and the network file. Those that only some designs have are written beside these."""
    input:
        needs("tables"),
    output:
        [shown(path, "results", "{study}") if path.endswith(RESULTS) else path for path in outputs_of("tables")],
        summary="work/{study}/summary.json",
    log:
        "logs/{study}/tables.log",
    priority: LONG_FILES
    conda:
        "../envs/report.yaml"
    resources:
        **cost_of("tables"),
    params:
        **declared("tables"),
    script:
        "../scripts/tables.py"


rule report:
    """One page that works offline."""
    input:
        needs("report"),
    output:
        shown("results/{study}/report.html", "report", "{study}"),
    log:
        "logs/{study}/report.log",
    conda:
        "../envs/report.yaml"
    resources:
        **cost_of("report"),
    params:
        **declared("report"),
    script:
        "../scripts/report.py"


rule figures:
    """The figures for a paper."""
    input:
        needs("figures"),
    output:
        shown(directory("results/{study}/figures"), "figures", "{study}", patterns=["{name}.png"]),
    log:
        "logs/{study}/figures.log",
    priority: SHORT_FILES
    conda:
        "../envs/report.yaml"
    resources:
        **cost_of("figures"),
    params:
        **declared("figures"),
    script:
        "../scripts/figures.py"


# The same files without DiffNet. `netgsa run` asks for `early` first where DiffNet takes long.
rule early_tables:
    input:
        needs("early_tables"),
    output:
        outputs_of("tables", "work/{study}/early"),
        summary="work/{study}/early/summary.json",
    log:
        "logs/{study}/early_tables.log",
    priority: PERMUTATION_CHAIN
    conda:
        "../envs/report.yaml"
    resources:
        **cost_of("early_tables"),
    params:
        **declared("early_tables"),
    script:
        "../scripts/early_tables.py"


rule early_report:
    input:
        needs("early_report"),
        figures="results/{study}/figures",
    output:
        page="work/{study}/early/report.html",
        figures=directory("work/{study}/early/figures"),
    log:
        "logs/{study}/early_report.log",
    priority: SHORT_FILES
    conda:
        "../envs/report.yaml"
    resources:
        **cost_of("early_report"),
    params:
        **declared("early_report"),
    script:
        "../scripts/early_report.py"


rule early:
    input:
        rules.early_tables.output,
        rules.early_report.output,
    output:
        touch("work/{study}/early.done"),
    priority: PERMUTATION_CHAIN
    localrule: True
