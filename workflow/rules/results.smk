rule aggregate:
    """Collect the predictions and summarise their errors, the shuffled control's apart."""
    input:
        cohort=rules.match.output.cohort,
        splits=rules.split.output.splits,
        batches=PLAN.main.batches,
    output:
        **tables("summary", "summary_by_compound", "headline", "headline_by_compound"),
        **tables("comparisons", "by_split", "fits"),
        **tables(
            "control_summary", "control_headline", "control_by_split", "control_fits"
        ),
        predictions=f"{OUT}/predictions.parquet",
        control_predictions=f"{OUT}/control_predictions.parquet",
    log:
        f"{OUT}/logs/aggregate.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(8),
        runtime=runtime(5),
    params:
        step=PLAN.step("aggregate.aggregate", **PLAN.main.summarising),
    script:
        STEP


rule findings:
    """Tabulate the genes and components of the fits on the whole cohort, and their stability."""
    input:
        cohort=rules.match.output.cohort,
        splits=rules.split.output.splits,
        batches=PLAN.main.batches,
    output:
        **tables("whole_fits", "genes", "assignments", "mixtures"),
        **tables("component_sizes", "component_tissues", "stability"),
        parameters=f"{OUT}/tables/components.tsv",
    log:
        f"{OUT}/logs/findings.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(8),
        runtime=runtime(5),
    params:
        step=PLAN.step("findings.findings", **PLAN.settings("methods", "components")),
    script:
        STEP


rule tests:
    """Collect the tests for subgroups and genes, and rank each compound's genes."""
    input:
        cohort=rules.match.output.cohort,
        examined=list(PLAN.main.examined),
    output:
        **tables("subgroups", "subgroup_members", "subgroup_genes"),
        gene_tests=f"{OUT}/gene_tests.parquet",
        ranked=directory(f"{OUT}/tables/ranked_genes"),
    log:
        f"{OUT}/logs/tests.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(10),
        runtime=runtime(5),
    params:
        step=PLAN.step("tabulate_tests.tabulate"),
    script:
        STEP


rule compounds:
    """Give each compound a row: how well it is forecast, its subgroups and its top genes."""
    input:
        cohort=rules.match.output.cohort,
        panels=rules.split.output.panels,
        scores=rules.aggregate.output.headline_by_compound,
        comparisons=rules.aggregate.output.comparisons,
        predictions=rules.aggregate.output.predictions,
        subgroups=rules.tests.output.subgroups,
        gene_tests=rules.tests.output.gene_tests,
        gene_sets=[rules.gene_sets.output.gene_sets] if "gene_sets" in config else [],
    output:
        **tables("compounds", "other_columns"),
    log:
        f"{OUT}/logs/compounds.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(4),
        runtime=runtime(),
    params:
        step=PLAN.step("compounds.list_compounds", method=headline_method(config)),
    script:
        STEP


rule probes:
    """Choose the compounds that tell most about the others, and test what measuring them gains."""
    input:
        cohort=rules.match.output.cohort,
        splits=rules.split.output.splits,
        panels=rules.split.output.panels,
        screening=rules.screen.output.screening,
        predictions=rules.aggregate.output.predictions,
    output:
        **tables("probes"),
        errors=f"{WORK}/shared_errors.npz",
    log:
        f"{OUT}/logs/probes.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(10),
        runtime=runtime(20),
    params:
        step=PLAN.step(
            "probes.choose_probes",
            method=config["model"].get("method"),
            **PLAN.main.only("ridge"),
        ),
    script:
        STEP


rule provenance:
    """Record the resolved config, the inputs' checksums, the versions, the CPU and the seeds."""
    input:
        PLAN.gene_sets.inputs,
        cohorts=PLAN.cohort_files(),
    output:
        provenance=report(
            f"{OUT}/provenance.json", category="Results", labels={"file": "provenance"}
        ),
    log:
        f"{OUT}/logs/provenance.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(3),
        runtime=runtime(),
    params:
        step=PLAN.provenance_step(PLAN.main),
    script:
        STEP


rule replay:
    """Write a config that repeats the run, with a checksum on every input."""
    input:
        provenance=rules.provenance.output.provenance,
        fits=rules.aggregate.output.fits,
    output:
        replay=report(
            f"{OUT}/replay.yaml", category="Results", labels={"file": "replay"}
        ),
    log:
        f"{OUT}/logs/replay.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(4),
        runtime=runtime(),
    params:
        step=PLAN.step(
            "replay.write_replay",
            cohorts={name: files.settings for name, files in PLAN.cohorts.items()}
            | {"cohort": PLAN.cohorts["cohort"].settings | PLAN.gene_sets.settings},
        ),
    script:
        STEP


rule report:
    """Write the report, with its figures as PDF and PNG."""
    input:
        rules.fit_curves.output.dose_response,
        list(rules.match.output),
        list(rules.aggregate.output),
        list(rules.findings.output),
        list(rules.tests.output),
        list(rules.compounds.output),
        list(rules.gene_sets.output) if "gene_sets" in config else [],
        rules.probes.output.probes,
        list(rules.provenance.output),
        PLAN.validation_files("scores.tsv", "fits.tsv", "overview.json"),
        PLAN.validation_files("predictions.parquet"),
        REFERENCE_RESULTS,
    output:
        report(f"{OUT}/report.html", category="Results", labels={"file": "report"}),
        report(
            directory(f"{OUT}/figures"),
            patterns=["{figure}.png"],
            category="Figures",
            labels={"figure": "{figure}"},
        ),
        directory(f"{OUT}/tables/report"),
    log:
        f"{OUT}/logs/report.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(4),
        runtime=runtime(5),
    params:
        step=PLAN.step("report.report"),
    script:
        STEP


rule final_model:
    """Save the model of the whole cohort, for `pemix predict`."""
    input:
        # The report starts no later, so that a model that fails costs no report.
        rules.findings.output[0],
        PLAN.validation_files("scores.tsv"),
        cohort=rules.match.output.cohort,
        batches=PLAN.main.whole_batches,
        subgroups=rules.tests.output.subgroups,
        errors=rules.probes.output.errors,
        predictions=rules.aggregate.output.predictions,
        compounds=rules.compounds.output.compounds,
        provenance=rules.provenance.output.provenance,
    output:
        model=f"{OUT}/model.npz",
    log:
        f"{OUT}/logs/final_model.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(5),
        runtime=runtime(),
    params:
        step=PLAN.step("model.final_model"),
    script:
        STEP
