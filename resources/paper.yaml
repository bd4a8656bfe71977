# The CCLE analysis of Wang, Zhang and Mai. The first run downloads the three files.
# No checksum of them is published; the report records those of the files that were used.
expression: https://data.broadinstitute.org/ccle_legacy_data/mRNA_expression/CCLE_Expression_Entrez_2012-09-29.gct
responses:
  path: https://data.broadinstitute.org/ccle_legacy_data/pharmacological_profiling/CCLE_NP24.2009_Drug_data_2015.02.24.csv
  measure: ActArea
samples: https://data.broadinstitute.org/ccle_legacy_data/cell_line_annotations/CCLE_sample_info_file_2012-10-18.txt
compounds: [Lapatinib, AZD6244, PD-0325901]
matching: {require: all}  # The paper keeps the lines that have all three.

# As in the paper, genes are screened before splitting. That lets the test samples help to choose
# them, so test errors come out too low and give no verdict. For a cohort of your own, start
# from `pemix init` without an example.
screening: {genes: 500, scope: all}
splits: {repeats: 100, test_fraction: 0.2}
control: {repeats: 10}
components: [2, 3, 4, 5, 6, 8]
methods: [mean, lasso, mlr, mmlr, hdem, initial, psem]

# The paper's estimator: no intercept and no centring, the tensor power start, and one penalty for
# all genes. It takes the covariance as known without giving it, so here one variance is estimated.
mixture: {intercept: none, centre: false, init: tensor, adaptive: false, covariance: spherical}

seed: 1
outdir: results/paper
