# The config keys that describe a cohort.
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
        title: a SHA-256 checksum, of 64 hexadecimal digits
        description: The file's SHA-256 checksum. A file with another one is refused.
        type: string
        pattern: "^[0-9a-fA-F]{64}$"
      member: &member
        description: >-
          The file to read from a zip or tar archive that holds several. For expression, it can be a
          pattern that picks a file for each sample.
        type: string
      sheet:
        description: The name of the sheet to read from a workbook that holds several.
        type: [string, integer]
      layer:
        description: The layer of an h5ad file, or `raw`, to read in place of `X`.
        type: string
      encoding: &encoding
        description: >-
          Any text encoding that Python knows. UTF-8 and cp1252 are detected, and so are UTF-16 and
          UTF-32 with a byte order mark.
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
    description: A local table of the reference's compounds, with their targets and synonyms.
    type: object
    additionalProperties: false
    required: [path]
    properties:
      <<: *file
      columns:
        type: object
        additionalProperties: false
        properties:
          compound:
            description: The column of compound names.
            type: string
          target:
            description: The column of targets.
            type: string
          pathway:
            description: The column of pathways.
            type: string
          synonyms:
            description: The column of other names.
            type: string

  expression:
    description: The expression of the genes in each sample.
    type: object
    additionalProperties: false
    required: [path]
    properties:
      <<: *file
      path:
        description: >-
          A file or its http(s) address. With a file for each sample, it is a folder, a pattern or a
          list.
        type: [string, array]
        minLength: 1
        minItems: 1
        items: { type: string, minLength: 1 }
      sha256:
        title: a SHA-256 checksum, or a mapping of file names to theirs
        description: >-
          A SHA-256 checksum. For several files it is a mapping of their names to their checksums,
          or the checksum of their checksums, each on a line.
        type: [string, object]
        pattern: &checksum "^[0-9a-fA-F]{64}$"
        additionalProperties: { type: string, pattern: *checksum }
      decimal: &decimal
        description: >-
          The decimal mark. It is needed if every mark could group thousands, as in `1,234`.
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
        description: Maps a column, or the title of a header row, to the values to keep.
        type: object
        additionalProperties:
          type: [array, string, number, boolean]
          items: { type: [string, number, boolean] }
      duplicates:
        description: >-
          What to do with a sample or gene that occurs more than once. The default is their `mean`.
          `drop` leaves out every copy, and `sum` adds a gene's rows before the transform.
        enum: [mean, median, sum, drop, error]
      transform:
        description: >-
          `log2p1` is log2(x + 1), and `log2cpm` is log2(counts per million + 1), by each sample's
          total over all its genes. `auto` takes `log2cpm` for raw counts, and `log2p1` for other
          values that are not logged.
        enum: [auto, none, log2, log2p1, log2cpm]
        default: auto

  responses:
    description: The response of each sample to each compound, or its viability at each dose.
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
        description: What a fitted dose-response curve gives the models. The default is `auc`.
        enum: [auc, log_ic50, emax]
      readout:
        description: What the values at each dose are.
        enum: [viability_percent, viability_fraction, inhibition_percent, inhibition_fraction]
      measure:
        description: >-
          The column or header label to read. For a plain matrix, it says what the values are.
        type: string
      where: *where
      duplicates:
        description: >-
          What to do with several responses of one sample to one compound. `drop` leaves out every
          copy.
        enum: [mean, median, drop, error]
        default: mean
      censored:
        description: >-
          Whether a value such as `>8` is censored at its bound, is missing, or is an error.
        enum: [bound, missing, error]
        default: bound
      transform:
        description: >-
          It is applied before replicates are combined. `auto` takes `log10` of concentrations.
        enum: [auto, none, log2, log10, negate, negative_log10]
        default: auto
      headings:
        title: >-
          a form with {compound}, and at most one each of {id}, {dose}, {unit}, {replicate} and
          {measure}
        description: >-
          The parts of a wide table's headings, with `{compound}` and at most one each of `{id}`,
          `{dose}`, `{unit}`, `{replicate}` and `{measure}`.
        type: string
        pattern: '^(?=.*\{compound\})(?!.*(\{\w+\}).*\1)([^{}]|\{(compound|id|dose|unit|replicate|measure)\})+$'
      sensitive:
        description: >-
          Which end of the responses is sensitive, after the transform. By default it follows from
          the name of the measure.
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
        description: In place of `event`, the column in which 1 says that a time is censored.
        type: string
      scale:
        description: Scale each compound's responses to unit variance, within each training split.
        type: boolean
        default: false

  samples:
    description: >-
      A table with a row for each sample, giving its tissue, its other names and any covariates.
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
        description: >-
          Whether a sample needs a response to `all` the compounds of a panel, or to `any`, which is
          the default.
        enum: [all, any]
      aliases:
        description: Maps a sample's name in a file to the name to use for matching.
        type: object
        additionalProperties: { type: string, minLength: 1 }
      near_copies:
        description: >-
          Whether replicates and samples of one donor count as one unit. The default is `together`.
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
      genes_of:
        description: Keep only the genes that this expression file has too.
        $ref: "#/$defs/expression"
