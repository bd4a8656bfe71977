REFERENCE = []

if "reference" in config:
    BORROWING = settings.Borrowing(
        seed=config["seed"], reference=INPUTS.config["reference"]
    )
    BOTH = [MATCH, MATCHED["reference"]]
    FIT_REFERENCE = PLAN.step(
        "fit_reference", "reference_models.fit_reference", BORROWING, BOTH
    )
    TEST_REFERENCE = PLAN.step(
        "test_reference",
        "reference_tests.test_reference",
        BORROWING,
        [*BOTH, FIT_REFERENCE],
    )
    SIMILAR = PLAN.step(
        "similar_compounds", "reference_tests.compare_compounds", BORROWING, BOTH
    )
    REFERENCE = [FIT_REFERENCE, TEST_REFERENCE, SIMILAR]

    rule fit_reference:
        """Fit a ridge to each compound of the reference, without the cohort's lines."""
        input:
            after=after(FIT_REFERENCE),
            cohort=COHORT,
            screen=rules.match_reference.output.cohort,
        output:
            models=result("reference/models.npz"),
            compounds=result("reference/compounds.tsv"),
            left_out=result("reference/left_out.tsv"),
            overview=result("reference/overview.json"),
            stamp=FIT_REFERENCE.stamp,
        log:
            f"{OUT}/logs/fit_reference.log",
        priority: 1
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=RESOURCES.memory(14),
            runtime=RESOURCES.runtime(),
        params:
            step=FIT_REFERENCE.params,
        script:
            STEP

    rule test_reference:
        """Test the reference's forecasts and its significant genes in the cohort, untrained."""
        input:
            ancient(rules.compile.output.done),
            after=after(TEST_REFERENCE),
            cohort=COHORT,
            screen=rules.match_reference.output.cohort,
            models=rules.fit_reference.output.models,
            compounds=rules.fit_reference.output.compounds,
            left_out=rules.fit_reference.output.left_out,
        output:
            **tables("reference", "reference_genes"),
            forecasts=result("reference/forecasts.parquet"),
            stamp=TEST_REFERENCE.stamp,
        log:
            f"{OUT}/logs/test_reference.log",
        priority: 1
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=RESOURCES.memory(22),
            runtime=RESOURCES.runtime(lambda wildcards: (1, 1)),
        params:
            step=TEST_REFERENCE.params,
        script:
            STEP

    rule similar_compounds:
        """Rank the reference's compounds by their likeness to each of the cohort's."""
        input:
            after=after(SIMILAR),
            cohort=COHORT,
            screen=rules.match_reference.output.cohort,
        output:
            **tables("similar_compounds"),
            overlap=result("reference/overlap.json"),
            stamp=SIMILAR.stamp,
        log:
            f"{OUT}/logs/similar_compounds.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=RESOURCES.memory(5),
            runtime=RESOURCES.runtime(),
        params:
            step=SIMILAR.params,
        script:
            STEP
