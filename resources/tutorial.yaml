# A laboratory's own cohort, on the synthetic files that `pemix init FOLDER --example tutorial` writes.
expression: data/counts  # A file of counts for each sample.
responses: data/viability.csv  # A row for each well. pemix fits the curves.
features: data/mutations.maf
samples: data/clinical.csv
compounds: all
gene_sets: data/pathways.gmt

reference:  # A large screen to learn from.
  name: the synthetic screen
  expression: data/reference/expression.csv
  responses: {path: data/reference/responses.csv, measure: AUC}
  annotations: data/reference/compounds.csv

methods: [mean, tissue_mean, ridge, blend, transfer]
splits: {repeats: 20}  # For results to publish, use the default of 100.
control: {repeats: 2}
