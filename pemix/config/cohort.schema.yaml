# The config keys that describe a cohort. docs/cohort.md is their reference.
# A reader option without a default is detected from the file when it is left out.
$schema: https://json-schema.org/draft/2020-12/schema
$defs:
  file:  # The options of any input file.
    type: object
    additionalProperties: false
    required: [path]
    properties: &file
      path: &path
        description: A file, or an http(s) address to download it from.
        type: string
        minLength: 1
      sha256: &sha256
        description: The file's SHA-256 checksum. A file with another one is refused.
        type: string
        pattern: "^[0-9a-fA-F]{64}$"
      member: &member
        description: The file to read from a zip or tar archive that holds several.
        type: string
      sheet:
        description: The name of the sheet to read from a workbook that holds several.
        type: [string, integer]
      layer:
        description: The layer of an h5ad file, or raw, to read in place of X.
        type: string
      encoding: &encoding
        description: The text encoding, such as utf-8, utf-16 or cp1252.
        type: string
      separator:
        description: What separates the fields.
        enum: [tab, comma, semicolon, pipe, space]
      header_line:
        description: The line that holds the column names, counted from 1.
        type: integer
        minimum: 1

  gmt_file:
    type: object
    additionalProperties: false
    required: [path]
    properties: { path: *path, sha256: *sha256, member: *member, encoding: *encoding }

  annotations:
    description: A table of the reference's compounds.
    type: object
    additionalProperties: false
    required: [path]
    properties:
      <<: *file
      columns:
        type: object
        additionalProperties: false
        properties:
          compound: { type: string }
          target: { type: string }
          pathway: { type: string }
          synonyms: { type: string }

  expression:
    description: The expression matrix.
    type: object
    additionalProperties: false
    required: [path]
    properties:
      <<: *file
      path:
        description: A file or its http(s) address; or a folder, a pattern or a list of files.
        type: [string, array]
        minLength: 1
        minItems: 1
        items: { type: string, minLength: 1 }
      sha256:
        description: A SHA-256 checksum, or for several files a mapping of their names to theirs.
        type: [string, object]
        pattern: &checksum "^[0-9a-fA-F]{64}$"
        additionalProperties: { type: string, pattern: *checksum }
      decimal: &decimal
        description: The decimal mark.
        enum: [point, comma]
      layout:
        description: The kind of table.
        $ref: "#/$defs/expression_layout"
      orientation:
        description: Which way round a wide table is.
        enum: [genes_in_rows, samples_in_rows]
      columns:
        description: What the columns hold, by their names in the header.
        type: object
        additionalProperties: false
        properties:
          sample: &sample_column
            description: The column of sample names.
            type: string
          gene:
            description: The column of gene names.
            type: string
          value:
            description: The column of expression values in a long table, or in one sample's file.
            type: string
          ignore: &ignore
            description: Columns to pass over.
            type: array
            items: { type: string }
      where: &where
        description: Keep the rows in which each column named has a listed value.
        type: object
        additionalProperties:
          type: [array, string, number, boolean]
          items: { type: [string, number, boolean] }
      duplicates:
        description: What to do with a sample or gene that occurs more than once; mean unless set.
        enum: [mean, median, sum, drop, error]
      transform:
        description: >-
          auto takes log2cpm, which is log2(counts per million + 1), for raw counts, and log2p1,
          which is log2(x + 1), for other values that are not logged.
        enum: [auto, none, log2, log2p1, log2cpm]
        default: auto

  responses:
    description: The drug responses.
    type: object
    additionalProperties: false
    required: [path]
    properties:
      <<: *file
      decimal: *decimal
      layout:
        description: The kind of table.
        $ref: "#/$defs/responses_layout"
      orientation:
        description: Which way round a wide table is.
        enum: [compounds_in_rows, samples_in_rows]
      columns:
        description: What the columns hold, by their names in the header.
        type: object
        additionalProperties: false
        properties:
          sample: *sample_column
          compound:
            description: The column of compound names.
            type: string
          dose:
            description: The column of doses, in a table with viability at each dose.
            type: string
          ignore: *ignore
      summary:
        description: What a fitted dose-response curve gives the models; auc unless set.
        enum: [auc, log_ic50, emax]
      readout:
        description: What the values at each dose are.
        enum: [viability_percent, viability_fraction, inhibition_percent, inhibition_fraction]
      measure:
        description: The column of responses in a long table; for a wide one, what its values are.
        type: string
      where: *where
      duplicates:
        description: What to do with several responses of one sample to one compound.
        enum: [mean, median, drop, error]
        default: mean
      censored:
        description: Whether a value such as >8 counts as its bound, as missing or as an error.
        enum: [bound, missing, error]
        default: bound
      transform:
        description: Applied before replicates are combined. auto takes log10 of concentrations.
        enum: [auto, none, log2, log10, negate, negative_log10]
        default: auto
      headings:
        description: >-
          The parts of a wide table's headings, with {compound} and at most one each of {id}, {dose},
          {unit}, {replicate} and {measure}.
        type: string
        pattern: '^(?=.*\{compound\})(?!.*(\{\w+\}).*\1)([^{}]|\{(compound|id|dose|unit|replicate|measure)\})+$'
      sensitive:
        description: Which end of the responses, after the transform, is sensitive.
        enum: [low, high]
      classes:
        description: For a validation cohort, the words of its outcome, from resistant to sensitive.
        type: array
        minItems: 2
        uniqueItems: true
        items: { type: [string, integer, boolean], minLength: 1 }
      event:
        description: For a validation cohort, the column in which 1 says that a time ended in an event.
        type: string
      censoring:
        description: In place of event, the column in which 1 says that a time is censored.
        type: string
      scale:
        description: Scale each compound's responses to unit variance, within each training split.
        type: boolean
        default: false

  samples:
    description: A table with a row per sample, giving its tissue and its other names and ids.
    type: object
    additionalProperties: false
    required: [path]
    properties:
      <<: *file
      orientation:
        description: Which way round the table is.
        enum: [samples_in_rows, samples_in_columns]
      columns:
        description: What the columns hold, by their names in the header.
        type: object
        additionalProperties: false
        properties:
          names:
            description: The columns of names and ids.
            type: array
            minItems: 1
            items: { type: string }
          tissue:
            description: The column of tissues.
            type: string

  features:
    description: Mutations and other features of the samples.
    type: object
    additionalProperties: false
    required: [path]
    properties:
      <<: *file
      decimal: *decimal
      layout:
        description: The kind of table.
        $ref: "#/$defs/features_layout"
      orientation:
        description: Which way round a matrix is.
        enum: [features_in_rows, samples_in_rows]
      columns:
        description: What the columns hold, by their names in the header.
        type: object
        additionalProperties: false
        properties:
          sample: *sample_column
          feature:
            description: The column of features, or of altered genes.
            type: string
          value:
            description: The column of values in a long table.
            type: string
          variant_class:
            description: The column that tells silent variants from the others.
            type: string
          ignore: *ignore
      where: *where
      classes:
        description: What the file's words for alterations mean.
        type: object
        additionalProperties:
          enum: [mut, fusion, amp, del, meth, none, unknown]

  matching:
    description: How samples are matched between the files.
    type: object
    additionalProperties: false
    default: {}
    properties:
      require:
        description: Whether a sample needs a response to all the compounds of a panel, or to any.
        enum: [all, any]
      aliases:
        description: Names to replace before matching, as `name in a file` to `name to use`.
        type: object
        additionalProperties: { type: string, minLength: 1 }
      near_copies:
        description: Whether replicates and samples of one donor stay on one side of every split.
        enum: [together, ignore]

  filters:
    description: Restrictions on the cohort.
    type: object
    additionalProperties: false
    default: {}
    properties:
      tissues:
        description: Keep only the samples from these tissues.
        type: array
        items: { type: string }
      genes:
        description: Keep only these genes.
        type: array
        items: { type: [string, integer] }
      genes_of: { $ref: "#/$defs/expression" }
