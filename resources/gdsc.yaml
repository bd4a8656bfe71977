# GDSC's RMA expression and fitted dose responses. Put the files, as downloaded, under data/.
# They are at https://cellmodelpassports.sanger.ac.uk/downloads.
expression: data/Cell_line_RMA_proc_basalExp.txt.zip
responses:
  path: data/GDSC2_fitted_dose_response_27Oct23.xlsx
  measure: AUC       # Or LN_IC50. In both, low is sensitive.
  transform: negate  # So that high is sensitive, as in CCLE.
  scale: true
  # A name with several DRUG_IDs is averaged over them. To choose instead, list the ids to keep:
  # where: {DRUG_ID: [1558, 1736, 1060]}
# The expression has COSMIC ids and the responses Sanger ids, so the model list must join them.
samples: data/model_list.csv
compounds: [Lapatinib, Selumetinib, PD0325901]

screening: {genes: 500, scope: train}
splits: {repeats: 100, test_fraction: 0.2}
control: {repeats: 10}
components: [1, 2, 3, 4, 5, 6, 8]
outdir: results/gdsc
