REFERENCE_RESULTS = []

if "reference" in config:

    use rule ingest as ingest_reference with:
        input:
            PLAN.cohorts["reference"].inputs,
        output:
            inputs=directory(f"{WORK}/reference_inputs"),
        log:
            f"{OUT}/logs/ingest_reference.log",
        resources:
            mem_mb=reading_memory(PLAN.cohorts["reference"].files),
            runtime=runtime(2, PLAN.cohorts["reference"].files),
        params:
            step=PLAN.ingest_step("reference"),

    use rule fit_curves as fit_curves_reference with:
        input:
            inputs=rules.ingest_reference.output.inputs,
        output:
            dose_response=f"{OUT}/reference/dose_response.tsv",
            curves=directory(f"{WORK}/reference_curves"),
        log:
            f"{OUT}/logs/fit_curves_reference.log",
        params:
            step=PLAN.curves_step("reference"),

    use rule match as match_reference with:
        input:
            inputs=rules.ingest_reference.output.inputs,
            curves=rules.fit_curves_reference.output.curves,
        output:
            audit=f"{OUT}/reference/audit.tsv",
            cohort=f"{OUT}/reference/cohort.h5ad",
        log:
            f"{OUT}/logs/match_reference.log",
        params:
            step=PLAN.match_step("reference"),

    rule fit_reference:
        """Fit a ridge to each compound of the reference, without the cohort's lines."""
        input:
            cohort=rules.match.output.cohort,
            screen=rules.match_reference.output.cohort,
        output:
            models=f"{OUT}/reference/models.npz",
            compounds=f"{OUT}/reference/compounds.tsv",
            left_out=f"{OUT}/reference/left_out.tsv",
            overview=f"{OUT}/reference/overview.json",
        log:
            f"{OUT}/logs/fit_reference.log",
        priority: 1
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=memory(14),
            runtime=runtime(20),
        params:
            step=PLAN.reference_step("reference_models.fit_reference"),
        script:
            STEP

    rule test_reference:
        """Test the reference's forecasts and its significant genes in the cohort, untrained."""
        input:
            rules.compile.output[0],
            cohort=rules.match.output.cohort,
            screen=rules.match_reference.output.cohort,
            models=rules.fit_reference.output.models,
            compounds=rules.fit_reference.output.compounds,
            left_out=rules.fit_reference.output.left_out,
        output:
            **tables("reference", "reference_genes"),
            forecasts=f"{OUT}/reference/forecasts.parquet",
        log:
            f"{OUT}/logs/test_reference.log",
        priority: 1
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=memory(22),
            runtime=runtime(100),
        params:
            step=PLAN.reference_step("reference_tests.test_reference", "seed"),
        script:
            STEP

    rule similar_compounds:
        """Rank the reference's compounds by their likeness to each of the cohort's."""
        input:
            cohort=rules.match.output.cohort,
            screen=rules.match_reference.output.cohort,
        output:
            **tables("similar_compounds"),
            overlap=f"{OUT}/reference/overlap.json",
        log:
            f"{OUT}/logs/similar_compounds.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=memory(5),
            runtime=runtime(20),
        params:
            step=PLAN.reference_step(
                "reference_tests.compare_compounds", "seed"
            ),
        script:
            STEP

    REFERENCE_RESULTS = [
        *rules.fit_reference.output,
        *rules.test_reference.output,
        *rules.similar_compounds.output,
    ]
