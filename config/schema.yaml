$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [studies, settings, chunks, simulations, paper, sources]
properties:
  studies:
    type: array
    items:
      type: object
      additionalProperties: false
      required: [name]
      if: {required: [source]}
      then: {propertyNames: {enum: [name, source, gene_sets, covariates]}}
      else:
        required: [expression]
        anyOf: [{required: [groups]}, {required: [trend]}]
      properties:
        name: {type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9_.-]*(/[A-Za-z0-9][A-Za-z0-9_.-]*)*$"}
        source: {enum: [ccle, lung, breast]}
        expression: {type: [string, array], minItems: 1, items: {type: string}}
        samples: {type: [string, "null"]}
        gene_sets: {type: array, minItems: 1, items: {type: string}}
        column: {type: [string, "null"]}
        groups: {type: [array, "null"], minItems: 2, items: {type: [string, number]}}
        pair: {type: [string, "null"]}
        strata: {type: [string, "null"]}
        trend: {type: boolean}
        subset:
          type: [object, array]
          items: {type: string, pattern: ".="}
          additionalProperties: {type: [string, number, array], items: {type: [string, number]}}
        exclude: {type: array, items: {type: [string, integer]}}
        pseudobulk: {type: [string, "null"]}
        min_cells: {type: integer, minimum: 1}
        layer: {type: [string, "null"]}
        platform: {type: [string, "null"]}
        covariates: {type: array, items: {type: string}}
        categorical: {type: array, items: {type: string}}
        missing: {type: array, items: {type: [string, number]}}
        gaps: {enum: [random, floor]}
        annotation: {type: [string, array, "null"], items: {type: string}}
        sample_column: {type: [string, "null"]}
        measure: {type: [string, "null"]}
        transform: {enum: [auto, none, log2, asinh, counts, intensities]}
        decimal: {enum: [auto, point, comma]}
  replications:
    type: array
    items:
      type: object
      additionalProperties: false
      required: [name, discovery, others]
      properties:
        name: {type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9_.-]*(/[A-Za-z0-9][A-Za-z0-9_.-]*)*$"}
        discovery: {type: string}
        others: {type: array, minItems: 1, items: {type: string}}
        rename_groups: {type: object, additionalProperties: {type: [string, number]}}
  settings:
    type: object
    additionalProperties: false
    properties:
      alpha: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
      splits: {type: integer, minimum: 0}
      permutations: {type: [integer, "null"], minimum: 0}
      backtests: {type: integer, minimum: 0}
      seed: {type: integer, minimum: 0}
      inference: {enum: [gl-bic-at, gl-bic, gl-cv-at, gl-cv, mb-cv, shrink]}
      aggregation: {enum: [median, meinshausen]}
      normality_filter: {type: boolean}
      min_genes: {type: integer, minimum: 2}
      max_genes: {type: integer, minimum: 2}
      exact: {type: boolean}
      thinning: {type: boolean}
      keep_outliers: {type: boolean}
  chunks:
    type: [integer, object, "null"]
    minimum: 1
    propertyNames: {enum: [permute, retest, infer_networks, test_gene_sets, first_splits, later_splits, backtest, links, whole_network]}
    additionalProperties: {type: integer, minimum: 1}
  simulations:
    type: object
    additionalProperties: false
    properties:
      model_runs: {type: integer, minimum: 1}
      gene_set_runs: {type: integer, minimum: 1}
  paper:
    type: object
    additionalProperties: false
    properties:
      drug: {type: string}
      note: {type: string}
      stand_in: {type: [boolean, "null"]}
      without: {type: array, items: {enum: [ccle, lung, breast]}}
  sources:
    type: object
    additionalProperties: false
    properties:
      geo: {type: string, pattern: "^https?://"}
      ccle: {type: string, pattern: "^https?://"}
      msigdb: {type: string, pattern: "^https?://"}
      attempts: {type: integer, minimum: 1}
      timeout: {type: number, exclusiveMinimum: 0}
      local: {type: object, additionalProperties: {type: string}}
