# The paper. README.md beside this file explains each key.
studies:
  - {name: paper/ccle, source: ccle}
  - {name: paper/lung, source: lung}
  - {name: paper/breast, source: breast}

replications: []

settings:
  alpha: 0.05
  splits: 50
  permutations: null
  backtests: 10
  seed: 0
  inference: gl-bic-at
  aggregation: median
  normality_filter: true
  min_genes: 5
  max_genes: 200
  exact: false
  thinning: true
  keep_outliers: false

chunks: null

simulations:
  model_runs: 250
  gene_set_runs: 50

paper:
  drug: Irinotecan
  note: ""
  stand_in: null
  without: []

sources:
  geo: https://ftp.ncbi.nlm.nih.gov/geo
  ccle: https://data.broadinstitute.org/ccle_legacy_data
  msigdb: https://data.broadinstitute.org/gsea-msigdb/msigdb
  attempts: 5
  timeout: 60
  local: {}
