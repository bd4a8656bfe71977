Compounds:
  table: compounds
  columns:
    compound: &compound The compound.
    samples: The samples with a response.
    method: The method of the final model.
    r2: &r2 The share of the variance that forecasts explain in held-out samples.
    r2_lower: &lower The lower end of its interval.
    r2_upper: &upper The upper end of its interval.
    q_value: The false discovery rate, over compounds, of the claim that some model beats the mean.
    beyond_tissue_q_value: The same for the claim that it does so given the covariates.
    forecast_by: What was shown to forecast the response. Expression includes any features.
    subgroups_k: The number of subgroups. It is 1 if none were found, and blank without a test.
    subgroups_q_value: The false discovery rate, over compounds, of the test for subgroups.
    passed_over: Why the compound was not modelled.
Markers:
  table: markers
  columns:
    compound: *compound
    marker: A gene, a feature such as a mutation, a group of samples or a score.
    cohort: The other cohort in which the marker was tested. It is blank for this one.
    named: Whether the config named the marker. Every compound has a row, even if none is significant.
    samples: The independent samples in the test.
    carriers: How many of them have the feature or are in the group.
    effect: The change in the response per standard deviation, or for carriers, given the covariates.
    lower: *lower
    upper: *upper
    sensitive_when: The state of the marker that goes with sensitivity.
    p_value: The p-value of the effect.
    q_value: The false discovery rate over all genes, or over the named markers, or in another cohort over the compound's markers.
    independent_q_value: The false discovery rate of the stricter test given all other genes.
    screen_q_value: For a named marker, the false discovery rate over the compounds.
    correlated_markers: Weaker markers that correlate with this one.
    holds: Whether the other cohort has the same sign, with a q-value below 0.05.
    shared_samples: How many of the other cohort's lines are in this one too.
Gene sets:
  table: gene_sets
  columns:
    compound: *compound
    gene_set: A set with a q-value below 0.1.
    genes: How many of its genes were measured.
    z: The test statistic.
    positive_means: What high expression of the set goes with where z is positive.
    q_value: The false discovery rate over the compound's sets.
    leading_genes: The genes that add most to z.
Methods:
  table: headline_by_compound
  columns:
    compound: *compound
    method: &method The method.
    splits: How many splits into training and test samples were averaged.
    forecast_mse: The mean squared error of forecasts for held-out samples.
    training_mean_mse: The same for always guessing the mean of the training samples.
    pearson: The correlation of forecast and observed response.
    coverage: The share of responses within the 90% interval.
Validation:
  table: scores
  columns:
    cohort: The other cohort.
    compound: The compound. It is blank for all together.
    method: *method
    spearman: The rank correlation of forecast and outcome.
    concordance: The share of pairs of samples in the right order. Chance gives 0.5.
    concordance_lower: *lower
    concordance_upper: *upper
Signatures:
  table: signatures
  columns: {compound: *compound, genes: The number of genes., r2: *r2, r2_lower: *lower, r2_upper: *upper}
Components:
  table: components
  columns:
    compound: *compound
    method: The mixture, as fitted to the whole cohort. Its components need not be real subgroups.
    k: Its number of components.
    component: The component.
    weight: The component's share of the samples.
    weight_lower: *lower
    weight_upper: *upper
    intercept: The component's mean response at average expression.
    intercept_lower: *lower
    intercept_upper: *upper
    sigma: The standard deviation of its errors.
