if "validation" in CONFIG:

    use rule ingest as ingest_validation with:
        input:
            PLAN.inputs("validation"),
        output:
            inputs=directory(f"{WORK}/validation_inputs"),
        log:
            f"{OUT}/logs/ingest_validation.log",
        resources:
            mem_mb=memory(12, PLAN.files("validation")),
            runtime=runtime(2, PLAN.files("validation")),
        params:
            step=PLAN.step(
                "cohort.ingest",
                reads=PLAN.files("validation"),
                settings=PLAN.cohort("validation"),
            ),

    use rule match as match_validation with:
        input:
            inputs=rules.ingest_validation.output.inputs,
        output:
            audit=f"{OUT}/validation/audit.tsv",
            cohort=f"{OUT}/validation/cohort.h5ad",
        log:
            f"{OUT}/logs/match_validation.log",
        params:
            step=PLAN.step("cohort.match", settings=PLAN.cohort("validation")),

    rule validate:
        """Train on the cohort, and test on the other cohort's unseen lines."""
        input:
            ancient(rules.compile.output[0]),
            cohort=rules.match.output.cohort,
            other=rules.match_validation.output.cohort,
        output:
            predictions=f"{OUT}/validation/predictions.parquet",
            scores=f"{OUT}/validation/scores.tsv",
            fits=f"{OUT}/validation/fits.tsv",
            overview=f"{OUT}/validation/overview.json",
        log:
            f"{OUT}/logs/validate.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=memory(10),
            runtime=runtime(PLAN.main.fits_per_task),
        params:
            step=PLAN.step(
                "validation.validation",
                section=CONFIG["validation"],
                **PLAN.main.arguments,
            ),
        script:
            STEP
