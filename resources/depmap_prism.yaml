# DepMap's RNA-seq with the PRISM secondary screen. Put the files, as downloaded, under data/.
# Older releases call the expression file OmicsExpressionProteinCodingGenesTPMLogp1.csv.
expression: data/OmicsExpressionTPMLogp1HumanProteinCodingGenes.csv  # Logged already.
responses:
  path: data/secondary-screen-dose-response-curve-parameters.csv
  measure: auc       # Low is sensitive.
  transform: negate  # So that high is sensitive, as in CCLE.
  scale: true
  # As PRISM advises, the screen MTS010 is read for the compounds that it has. To choose otherwise:
  # where: {screen_id: [HTS002]}
samples: data/Model.csv
compounds: [lapatinib, selumetinib, PD-0325901]

screening: {genes: 500, scope: train}
splits: {repeats: 100, test_fraction: 0.2}
control: {repeats: 10}
components: [1, 2, 3, 4, 5, 6, 8]
outdir: results/depmap_prism
