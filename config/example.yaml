# The simulated example: snakemake --cores 2 --configfile config/example.yaml
studies:
  - name: simulated
    expression: resources/example/expression.tsv
    samples: resources/example/samples.tsv
    gene_sets: [resources/example/gene_sets.gmt]
    column: group
    groups: [treated, control]
