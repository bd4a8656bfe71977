# Your own cohort, with GDSC2 as its reference. Put GDSC's files, as downloaded, under data/gdsc/.
expression: data/counts
responses: data/viability.csv
compounds: all

reference:
  name: GDSC2
  expression: data/gdsc/Cell_line_RMA_proc_basalExp.txt.zip
  responses: {path: data/gdsc/GDSC2_fitted_dose_response_27Oct23.xlsx, measure: AUC}
  # The Cell Model Passports list joins the expression's COSMIC ids to the responses' Sanger ids.
  samples: data/gdsc/model_list.csv
  # Optional: the compounds' targets and synonyms.
  annotations: data/gdsc/screened_compounds_rel_8.4.csv
  # `pemix check` lists the matches. To accept a near miss, or to undo a match:
  # compounds: {Nutlin-3: Nutlin-3a (-), AZD1480: null}

outdir: results/reference
