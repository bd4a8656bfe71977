# CCLE's expression arrays and drug profiles. Put the files, as downloaded, under data/.
expression: data/CCLE_Expression_Entrez_2012-09-29.gct
responses:
  path: data/CCLE_NP24.2009_Drug_data_2015.02.24.csv
  measure: ActArea  # High is sensitive.
samples: data/CCLE_sample_info_file_2012-10-18.txt
compounds: [Lapatinib, AZD6244, PD-0325901]

matching:
  aliases:
    RKN_OVARY: RKN_SOFT_TISSUE  # The drug file gives this line another tissue than the others do.

screening: {genes: 500, scope: train}
splits: {repeats: 100, test_fraction: 0.2}
control: {repeats: 10}
components: [1, 2, 3, 4, 5, 6, 8]
outdir: results/ccle
