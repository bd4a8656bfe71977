# Every config key. docs/config.md is their reference. A `$ref` points into the schemas beside
# this one, and the names of the methods come from pemix.evaluation.methods.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  expression: { $ref: "#/$defs/expression" }
  responses: { $ref: "#/$defs/responses" }
  samples: { $ref: "#/$defs/samples" }
  features: { $ref: "#/$defs/features" }
  matching: { $ref: "#/$defs/matching" }
  filters: { $ref: "#/$defs/filters" }
  simulations: { $ref: "#/$defs/simulations" }

  compounds:
    description: a list of compound names, or all
    type: [array, string]
    pattern: ^all$
    minItems: 1
    uniqueItems: true
    items: { type: string, minLength: 1 }

  panels:
    description: together, each, a mapping of panel names to compounds, or a path and a column
    type: [object, string]
    pattern: ^(together|each)$
    minProperties: 1
    additionalProperties:
      type: [array, string, integer]
      minItems: 1
      items: { type: string, minLength: 1 }

  covariates:
    description: columns of the samples table, or general_sensitivity
    type: array
    uniqueItems: true
    items: { type: string, minLength: 1 }
  markers:
    description: genes or features by name, groups of samples, or signed scores
    type: array
    default: []
    items:
      type: [string, object, integer]
      minLength: 1
      minProperties: 1
      additionalProperties:
        type: [array, string, number, boolean]
        minItems: 1
        items: { type: [string, number, boolean] }

  signature:
    type: object
    additionalProperties: false
    default: {}
    properties:
      genes: { type: integer, minimum: 1, default: 20 }

  gene_sets:  # One GMT file stands for a list of one.
    type: array
    minItems: 1
    items: { $ref: "#/$defs/gmt_file" }

  screening:
    type: object
    additionalProperties: false
    default: {}
    properties:
      genes:
        description: the number of genes to keep, or all
        type: [integer, string]
        pattern: ^all$
        minimum: 1
        default: 500
      scope:
        enum: [train, all]
        default: train

  splits:
    type: object
    additionalProperties: false
    default: {}
    properties:
      repeats: { type: integer, minimum: 1, default: 100 }
      test_fraction: { type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, default: 0.2 }
      group:
        description: tissue, or a column of the samples table
        type: string
        minLength: 1

  control:
    type: object
    additionalProperties: false
    default: {}
    properties:
      repeats: { type: integer, minimum: 0, default: 10 }

  components:
    type: array
    minItems: 1
    uniqueItems: true
    items: { type: integer, minimum: 1 }
    default: [2, 3, 4, 5, 6, 8]

  methods:
    type: array
    minItems: 1
    uniqueItems: true
    items: { $ref: "#/$defs/method" }
    default: [mean, tissue_mean, ridge, blend, mlr, mmlr]

  mixture:
    type: object
    additionalProperties: false
    default: {}
    properties:
      alpha:
        description: bic, cv or a positive number
        type: [number, string]
        pattern: ^(bic|cv)$
        exclusiveMinimum: 0
        default: bic
      intercept:
        enum: [component, shared, none]
        default: component
      centre: { type: boolean, default: true }
      covariance:
        enum: [full, spherical]
        default: full
      adaptive: { type: boolean, default: true }
      init:
        enum: [search, tensor]
        default: search

  model:
    type: object
    additionalProperties: false
    default: {}
    properties:
      method: { $ref: "#/$defs/method" }

  validation:  # One cohort, or a list of them.
    type: [object, array]
    minItems: 1
    additionalProperties: false
    required: [expression, responses]
    properties: &validation
      name: { type: string, minLength: 1 }
      features: { $ref: "#/$defs/features" }
      expression: { $ref: "#/$defs/expression" }
      responses: { $ref: "#/$defs/responses" }
      samples: { $ref: "#/$defs/samples" }
      matching: { $ref: "#/$defs/matching" }
      filters: { $ref: "#/$defs/filters" }
      compounds:
        description: each compound to validate, mapped to its name in the other cohort
        type: object
        minProperties: 1
        additionalProperties: { type: string, minLength: 1 }
      direction:
        enum: [same, opposite]
    items:
      type: object
      additionalProperties: false
      required: [expression, responses]
      properties: *validation

  reference:
    type: object
    additionalProperties: false
    required: [expression, responses]
    properties:
      name: { type: string, minLength: 1 }
      expression: { $ref: "#/$defs/expression" }
      responses: { $ref: "#/$defs/responses" }
      samples: { $ref: "#/$defs/samples" }
      annotations: { $ref: "#/$defs/annotations" }
      matching: { $ref: "#/$defs/matching" }
      filters: { $ref: "#/$defs/filters" }
      compounds:
        description: compounds mapped to their names in the reference, or to null for no match
        type: object
        additionalProperties: { type: [string, "null"], minLength: 1 }
      direction:
        enum: [same, opposite]

  jobs:
    type: object
    additionalProperties: false
    default: {}
    properties:
      splits_per_job: { type: integer, minimum: 1 }

  seed: { type: integer, minimum: 0, default: 1 }
  outdir: { type: string, minLength: 1, default: results }
