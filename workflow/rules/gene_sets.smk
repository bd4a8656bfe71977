if PLAN.gene_sets.files:

    rule gene_sets:
        """Test each gene set for each compound, on the whole cohort."""
        input:
            rules.compile.output[0],
            PLAN.gene_sets.inputs,
            cohort=rules.match.output.cohort,
            panels=rules.split.output.panels,
        output:
            **tables("gene_sets"),
            notes=f"{WORK}/gene_sets.json",
        log:
            f"{OUT}/logs/gene_sets.log",
        priority: 1  # So that a faulty file is named before the fits, and not after.
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=memory(19),
            runtime=runtime(100),
        params:
            step=PLAN.step(
                "gene_sets.examine_sets",
                reads=PLAN.gene_sets.files,
                files=PLAN.gene_sets.settings,
                seed=config["seed"],
            ),
        script:
            STEP
