# Every config key. `python -m docs.write_keys` writes docs/keys.md from the descriptions. A `title`
# says in a message what a `pattern` expects. A `$ref` points into the schemas beside this one, and
# the names of the methods come from pemix.evaluation.methods.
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
    title: a list of compound names, or all
    description: >-
      The compounds to analyse, as a list of names or `all`. Quote a name that looks like a number.
      It is required for your own cohort, unless `panels` lists the compounds.
    type: [array, string]
    pattern: ^all$
    minItems: 1
    uniqueItems: true
    items: { type: string, minLength: 1 }

  panels:
    title: together, each, a mapping of panel names to compounds, or a path and a column
    description: >-
      Which compounds are modelled together. It is `together`, `each`, a mapping of panel names to
      compounds, or the `path` and `column` of a table. The default is `together` for up to 30
      compounds or with `matching.require: all`, and otherwise `each`.
    type: [object, string]
    pattern: ^(together|each)$
    minProperties: 1
    additionalProperties:
      type: [array, string, integer]
      minItems: 1
      items: { type: string, minLength: 1 }

  covariates:
    description: >-
      The columns of the samples table that every test adjusts for. It can also list
      `general_sensitivity`. The default is the tissue and any batch, and `[]` is none.
    type: array
    uniqueItems: true
    items: { type: string, minLength: 1 }
  markers:
    description: >-
      Markers to test for every compound. Each is a gene or feature by name, a group such as
      `{tissue: skin}`, or a score with a `name` and genes under `up` or `down`.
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
      genes:
        description: How many genes the method `signature` picks for each compound.
        type: integer
        minimum: 1
        default: 20

  gene_sets:
    description: Files of gene sets to test for each compound. One file can stand for a list of one.
    type: array
    minItems: 1
    items: { $ref: "#/$defs/gmt_file" }

  screening:
    type: object
    additionalProperties: false
    default: {}
    properties:
      genes:
        title: the number of genes to keep, or all
        description: >-
          How many genes the methods that use screened genes get, or `all`. Genes are ranked by
          their summed absolute correlation with the responses.
        type: [integer, string]
        pattern: ^all$
        minimum: 1
        default: 500
      scope:
        description: >-
          `train` screens the genes within each training set. `all` screens once before splitting,
          as the paper does. Test responses then help to pick the genes, so the methods that use
          them give no verdict.
        enum: [train, all]
        default: train

  splits:
    type: object
    additionalProperties: false
    default: {}
    properties:
      repeats:
        description: >-
          How many times the cohort is split into training and test samples. A screen of over 30
          compounds in several panels has a default of 5.
        type: integer
        minimum: 1
        default: 100
      test_fraction:
        description: The share of the samples that each split holds out.
        type: number
        exclusiveMinimum: 0
        exclusiveMaximum: 1
        default: 0.2
      group:
        description: >-
          Hold out whole groups, given by `tissue` or by a column of the samples table, such as a
          patient id. Samples with a blank there form one group.
        type: string
        minLength: 1

  control:
    type: object
    additionalProperties: false
    default: {}
    properties:
      repeats:
        description: >-
          How many of the splits to repeat with shuffled expression, or 0 for none. A screen has a
          default of 1.
        type: integer
        minimum: 0
        default: 10

  components:
    description: >-
      The numbers of components, K, that each mixture tries. Of the defaults, a K above 2 is fitted
      only with 25 samples for each component. A K that you name needs three training samples for
      each. A screen has a default of `[1, 2]`.
    type: array
    minItems: 1
    uniqueItems: true
    items: { type: integer, minimum: 1 }
    default: [1, 2, 3, 4, 5, 6, 8]

  methods:
    description: >-
      The methods to fit and compare. Of the defaults, `tissue_mean` needs tissues and `mmlr` a
      panel of several compounds. A `reference` adds `transfer` to the defaults, and `features` add
      `blend` and `blend_of_genes` to any list.
    type: array
    minItems: 1
    uniqueItems: true
    items: { $ref: "#/$defs/method" }
    default: [mean, tissue_mean, ridge, blend, mlr, mmlr]

  mixture:
    description: The settings of the paper's mixtures, `mlr`, `mmlr`, `psem` and `hdem`.
    type: object
    additionalProperties: false
    default: {}
    properties:
      alpha:
        title: bic, cv or a positive number
        description: >-
          The penalty λ. It is chosen by `bic` or `cv`, or is a number that applies to standardised
          genes and responses.
        type: [number, string]
        pattern: ^(bic|cv)$
        exclusiveMinimum: 0
        default: bic
      intercept:
        description: >-
          Whether there is an intercept for each component, one that they share, or none. `none`
          holds for the method `initial` too.
        enum: [component, shared, none]
        default: component
      centre:
        description: >-
          `false` leaves the genes and responses uncentred, unless the genes come centred. That
          matters only if `intercept` is `none` or `shared`.
        type: boolean
        default: true
      covariance:
        description: >-
          The error covariance of `mmlr`. `spherical` is one variance for all compounds, in the
          responses' own units.
        enum: [full, spherical]
        default: full
      adaptive:
        description: Whether each gene gets a penalty weight of its own. `false` is the paper's way.
        type: boolean
        default: true
      init:
        description: How the EM starts. `tensor` is the paper's tensor power method.
        enum: [search, tensor]
        default: search

  model:
    type: object
    additionalProperties: false
    default: {}
    properties:
      method:
        description: >-
          The method of the final model, which is added to `methods` if it is not there. The default
          is `transfer` with a reference, and otherwise `blend`. If `methods` has neither, it is the
          first that is run of `gated`, `robust_mlr`, `ridge`, `elastic_net`, `lasso`, `mmlr` and
          the rest.
        $ref: "#/$defs/method"

  validation:
    description: Another cohort on which to test the forecasts and markers, or a list of them.
    type: [object, array]
    minItems: 1
    additionalProperties: false
    required: [expression, responses]
    properties: &validation
      name:
        description: What the report and the tables call it.
        type: string
        minLength: 1
      features: { $ref: "#/$defs/features" }
      expression: { $ref: "#/$defs/expression" }
      responses: { $ref: "#/$defs/responses" }
      samples: { $ref: "#/$defs/samples" }
      matching: { $ref: "#/$defs/matching" }
      filters: { $ref: "#/$defs/filters" }
      compounds:
        description: >-
          The compounds to validate, each mapped to its name in the other cohort. By default,
          compounds are paired by name.
        type: object
        minProperties: 1
        additionalProperties: { type: string, minLength: 1 }
      direction:
        description: >-
          `opposite` if sensitive lines score high in one cohort and low in the other. By default it
          follows from the sensitive end of each cohort's responses.
        enum: [same, opposite]
    items:
      type: object
      additionalProperties: false
      required: [expression, responses]
      properties: *validation

  reference:
    description: A large screen to learn from.
    type: object
    additionalProperties: false
    required: [expression, responses]
    properties:
      name:
        description: What the report and the tables call it.
        type: string
        minLength: 1
      expression: { $ref: "#/$defs/expression" }
      responses: { $ref: "#/$defs/responses" }
      samples: { $ref: "#/$defs/samples" }
      annotations: { $ref: "#/$defs/annotations" }
      matching: { $ref: "#/$defs/matching" }
      filters: { $ref: "#/$defs/filters" }
      compounds:
        description: >-
          Your compounds mapped to their names in the reference, or to `null` for no match. The
          others are matched by name, and then by synonym.
        type: object
        additionalProperties: { type: [string, "null"], minLength: 1 }
      direction:
        description: As for a validation cohort.
        enum: [same, opposite]

  jobs:
    type: object
    additionalProperties: false
    default: {}
    properties:
      splits_per_job:
        description: >-
          How many splits one job fits. It changes no result. By default the jobs are sized to fill
          the cores.
        type: integer
        minimum: 1

  seed:
    description: >-
      Determines the splits, the shuffles, the starts of the mixtures and the demo's cohort.
    type: integer
    minimum: 0
    default: 1
  outdir:
    description: The folder for the results.
    type: string
    minLength: 1
    default: results
