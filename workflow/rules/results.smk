from pemix.config.resolve import headline_method
from pemix.pipeline.batches import span_of

COMPARED = settings.Methods(**pick("methods", "components", "screening"))
AGGREGATE = PLAN.step("aggregate", "aggregate.aggregate", COMPARED, [MATCH, SPLIT, FIT])


rule aggregate:
    """Collect the predictions and summarise their errors, the shuffled control's apart."""
    input:
        after=after(AGGREGATE),
        cohort=COHORT,
        splits=rules.split.output.splits,
        batches=BATCHES["fit"],
    output:
        **tables("summary", "summary_by_compound", "headline", "headline_by_compound"),
        **tables("comparisons", "by_split", "fits"),
        **tables(
            "control_summary", "control_headline", "control_by_split", "control_fits"
        ),
        predictions=result("predictions.parquet"),
        control_predictions=result("control_predictions.parquet"),
        stamp=AGGREGATE.stamp,
    log:
        f"{OUT}/logs/aggregate.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(8),
        runtime=RESOURCES.runtime(),
    params:
        step=AGGREGATE.params,
    script:
        STEP


DESCRIBED = settings.Describing(
    **pick("methods", "components", "screening", "mixture"),
    scale=config.get("responses", {}).get("scale", False),
)
FINDINGS = PLAN.step("findings", "findings.findings", DESCRIBED, [MATCH, SPLIT, FIT])


rule findings:
    """Tabulate the genes and components of the fits on the whole cohort, and their stability."""
    input:
        after=after(FINDINGS),
        cohort=COHORT,
        splits=rules.split.output.splits,
        batches=BATCHES["fit"],
    output:
        **tables("whole_fits", "genes", "assignments", "mixtures"),
        **tables(
            "component_sizes", "component_tissues", "component_traits", "stability"
        ),
        parameters=result("tables/components.tsv"),
        stamp=FINDINGS.stamp,
    log:
        f"{OUT}/logs/findings.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(8),
        runtime=RESOURCES.runtime(),
    params:
        step=FINDINGS.params,
    script:
        STEP


COMPOUNDS = PLAN.step(
    "compounds",
    "compounds.list_compounds",
    settings.Headline(method=headline_method(config)),
    after=[MATCH, SPLIT, AGGREGATE, TESTS, *GENE_SETS],
)


rule compounds:
    """Give each compound a row: how well it is forecast, its subgroups and its top genes."""
    input:
        after=after(COMPOUNDS),
        cohort=COHORT,
        panels=rules.split.output.panels,
        scores=rules.aggregate.output.headline_by_compound,
        comparisons=rules.aggregate.output.comparisons,
        predictions=rules.aggregate.output.predictions,
        subgroups=rules.tests.output.subgroups,
        gene_tests=rules.tests.output.gene_tests,
        gene_sets=[rules.gene_sets.output.gene_sets] if GENE_SETS else [],
    output:
        **tables("compounds", "other_columns"),
        stamp=COMPOUNDS.stamp,
    log:
        f"{OUT}/logs/compounds.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(4),
        runtime=RESOURCES.runtime(),
    params:
        step=COMPOUNDS.params,
    script:
        STEP


PROBES = PLAN.step(
    "probes",
    "probes.choose_probes",
    settings.ProbeChoice(
        **PLAN.fitting(["ridge"]), final=config["model"].get("method")
    ),
    after=[*SPLIT_AND_SCREEN, AGGREGATE],
)


rule probes:
    """Choose the compounds that tell most about the others, and test what measuring them gains."""
    input:
        after=after(PROBES),
        cohort=COHORT,
        splits=rules.split.output.splits,
        panels=rules.split.output.panels,
        screening=f"{OUT}/screening.parquet",
        predictions=rules.aggregate.output.predictions,
    output:
        **tables("probes"),
        errors=f"{OUT}/work/shared_errors.npz",
        stamp=PROBES.stamp,
    log:
        f"{OUT}/logs/probes.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(10),
        runtime=RESOURCES.runtime(lambda wildcards: (0.2, 11)),
    params:
        step=PROBES.params,
    script:
        STEP


PROVENANCE = PLAN.step(
    "provenance",
    "provenance.record_provenance",
    settings.Recording(
        PLAN.recorded_config(), INPUTS.gene_sets, FIT.params["settings"]["code"]
    ),
    after=MATCHED.values(),
    reads=INPUTS.paths(INPUTS.gene_sets),
)


rule provenance:
    """Record the resolved config, the inputs' checksums, the versions, the CPU and the seeds."""
    input:
        INPUTS.of_rule(INPUTS.gene_sets),
        after=after(PROVENANCE),
        cohorts=[str(Path(OUT, cohort, "cohort.h5ad")) for cohort in MATCHED],
    output:
        provenance=report(
            result("provenance.json"),
            category="Results",
            labels={"file": "provenance"},
        ),
        stamp=PROVENANCE.stamp,
    log:
        f"{OUT}/logs/provenance.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(3),
        runtime=RESOURCES.runtime(),
    params:
        step=PROVENANCE.params,
    script:
        STEP


REPORTED = [MATCH, AGGREGATE, FINDINGS, TESTS, COMPOUNDS, PROBES, PROVENANCE]
REPORTED += [MARKERS, *SIGNATURES, *GENE_SETS, *REFERENCE, *VALIDATED.values()]
REPORT = PLAN.step("report", "report.report", after=REPORTED)


rule report:
    """Write the report, its leading figures as PDF and PNG, and the supplement."""
    input:
        COHORT,
        rules.aggregate.output.predictions,
        rules.tests.output.gene_tests,
        rules.gene_sets.output.notes if GENE_SETS else [],
        after=after(REPORT),
    output:
        report(
            directory(result("figures")),
            patterns=["{figure}.png"],
            category="Figures",
            labels={"figure": "{figure}"},
        ),
        directory(result("tables/report")),
        report(
            result("tables/supplement.xlsx"),
            category="Results",
            labels={"file": "supplement"},
        ),
        page=report(
            result("report.html"), category="Results", labels={"file": "report"}
        ),
        stamp=REPORT.stamp,
    log:
        f"{OUT}/logs/report.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(4),
        runtime=RESOURCES.runtime(),
    params:
        step=REPORT.params,
    script:
        STEP


# The report starts no later, so that a model that fails costs no report.
FINAL_MODEL = PLAN.step("final_model", "model.final_model", after=[FIT, *REPORTED])


rule final_model:
    """Save the model of the whole cohort, for `pemix predict`."""
    input:
        after=after(FINAL_MODEL),
        cohort=COHORT,
        batches=[
            path
            for path, span in zip(BATCHES["fit"], FIT.spans)
            if span_of(span).start < PLAN.shards
        ],
        errors=rules.probes.output.errors,
        predictions=rules.aggregate.output.predictions,
        compounds=rules.compounds.output.compounds,
        provenance=rules.provenance.output.provenance,
    output:
        model=result("model.npz"),
        stamp=FINAL_MODEL.stamp,
    log:
        f"{OUT}/logs/final_model.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(5),
        runtime=RESOURCES.runtime(),
    params:
        step=FINAL_MODEL.params,
    script:
        STEP


REPLAY = PLAN.step(
    "replay",
    "replay.write_replay",
    settings.Replaying(INPUTS.sources),
    after=[
        FIT,
        AGGREGATE,
        PROVENANCE,
        REPORT,
        *VALIDATED.values(),
        *[FINAL_MODEL] * ("method" in config["model"]),
    ],
)


rule replay:
    """Write a config that repeats the run, with a checksum on every input."""
    input:
        after=after(REPLAY),
        provenance=rules.provenance.output.provenance,
        fits=rules.aggregate.output.fits,
        batches=BATCHES["fit"],
        validation_fits=[f"{OUT}/{other}/fits.tsv" for other in VALIDATED],
    output:
        replay=report(
            result("replay.yaml"), category="Results", labels={"file": "replay"}
        ),
        stamp=REPLAY.stamp,
    log:
        f"{OUT}/logs/replay.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(0),
        runtime=RESOURCES.runtime(),
    params:
        step=REPLAY.params,
    script:
        STEP
