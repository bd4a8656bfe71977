# pemix settings. As it stands, this file runs the demo, offline, on a synthetic cohort.
# docs/keys.md, in the repository, lists every key. A key that is left out takes its default.

# For your own cohort, give both of these, each a path or a URL. Layouts and columns are detected.
# expression: data/CCLE_Expression_Entrez_2012-09-29.gct
# responses: data/CCLE_NP24.2009_Drug_data_2015.02.24.csv
#
# Optional: a table with each sample's tissue, batch and other names.
# samples: data/CCLE_sample_info_file_2012-10-18.txt
#
# Optional: mutations, as a MAF or a matrix.
# features: data/mutations.maf
#
# Each may also be a mapping with reader options:
# responses: {path: data/GDSC2_fitted_dose_response.xlsx, measure: AUC}

# `pemix check RESPONSES` lists the compounds in a file.
compounds: [Lapatinib, AZD6244, PD-0325901]

# Optional: markers of your own, to test for every compound.
# markers: [ERBB2, BRAF_mut, {tissue: skin}]

# Every test adjusts for tissue and any batch in the samples table. To choose for yourself:
# covariates: [tissue, batch, age]

# Optional: a large screen to learn from, for a small cohort. Add transfer to the methods below.
# reference: {expression: data/gdsc_expression.txt, responses: data/GDSC2_fitted_dose_response.xlsx}

screening:
  genes: 500    # Keep this many genes, by summed absolute correlation with the responses.
  scope: train  # Screen within each training split. `all` is the paper's way, and gives no verdict.

splits:
  repeats: 5    # Few, so that the demo is quick. The default, for results to publish, is 100.
  test_fraction: 0.2
  # group: tissue  # Hold out whole tissues, or whole values of a column of the samples table.

control:
  repeats: 1    # How many of the splits to repeat with shuffled expression. The default is 10.

# The numbers of components, K, to try. The default is [1, 2, 3, 4, 5, 6, 8].
components: [1, 2, 3]

# These are the default methods, of which mlr and mmlr are the paper's mixtures.
# The other single models are lasso, elastic_net, forest, signature and, with a reference, transfer.
# The other mixtures are robust_mlr, robust_mmlr, gated, psem, hdem, initial and gllim.
methods: [mean, tissue_mean, ridge, blend, mlr, mmlr]

seed: 1
outdir: results
