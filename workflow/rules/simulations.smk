from pemix.simulation.plan import studies

SIMULATED, REPLICATES = [], []

for study, (task, spans) in studies(config["simulations"]).items():
    SIMULATE = PLAN.step(
        f"simulate_{study}",
        "simulations.simulate",
        settings.Simulating(seed=config["seed"], **task),
        several=True,
    )
    SIMULATE.spans = [f"{span.start}-{span.stop}" for span in spans]
    SIMULATED.append(SIMULATE)
    REPLICATES += [
        f"{OUT}/work/simulations/{study}/{s}.parquet" for s in SIMULATE.spans
    ]

    rule:
        """Run a batch of replicates of one study."""
        name:
            f"simulate_{study}"
        input:
            ancient(rules.compile.output.done),
            after=after(SIMULATE),
        output:
            results=f"{OUT}/work/simulations/{study}/{{span}}.parquet",
            stamp=SIMULATE.stamp,
        log:
            f"{OUT}/logs/simulate/{study}/{{span}}.log",
        wildcard_constraints:
            span=r"\d+-\d+",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=RESOURCES.memory(0),
            runtime=RESOURCES.runtime(),
        params:
            step=SIMULATE.params,
        script:
            STEP


TABLE4 = PLAN.step(
    "table4",
    "aggregate.aggregate",
    settings.Methods(TABLE4_METHODS, **pick("components", "screening")),
    after=[MATCH, SPLIT, FITS["fit_table4"]],
)


rule table4:
    """Summarise the errors of the methods in the paper's Table 4, on the configured cohort."""
    input:
        after=after(TABLE4),
        cohort=COHORT,
        splits=rules.split.output.splits,
        batches=BATCHES["fit_table4"],
    output:
        summary=result("simulations/table4/summary.tsv"),
        control_summary=result("simulations/table4/control_summary.tsv"),
        stamp=TABLE4.stamp,
    log:
        f"{OUT}/logs/table4.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(8),
        runtime=RESOURCES.runtime(),
    params:
        step=TABLE4.params,
    script:
        STEP


TABLE4_PROVENANCE = PLAN.step(
    "table4_provenance",
    "provenance.record_provenance",
    settings.Recording(
        PLAN.recorded_config(), {}, FITS["fit_table4"].params["settings"]["code"]
    ),
    after=[MATCH],
)


rule table4_provenance:
    """Record the cohort of Table 4."""
    input:
        after=after(TABLE4_PROVENANCE),
        cohorts=[COHORT],
    output:
        provenance=result("simulations/table4/cohort.json"),
        stamp=TABLE4_PROVENANCE.stamp,
    log:
        f"{OUT}/logs/table4_provenance.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(3),
        runtime=RESOURCES.runtime(),
    params:
        step=TABLE4_PROVENANCE.params,
    script:
        STEP


WITH_TABLE4 = "table4" in config["simulations"]["studies"]
SIMULATION_REPORT = PLAN.step(
    "simulation_report",
    "simulation_report.simulation_report",
    settings.Simulations(**pick("simulations", "seed")),
    after=SIMULATED + [TABLE4, TABLE4_PROVENANCE] * WITH_TABLE4,
)


rule simulation_report:
    """Set the paper's results beside ours."""
    input:
        after=after(SIMULATION_REPORT),
        results=REPLICATES,
        table4=[rules.table4.output.summary] * WITH_TABLE4,
    output:
        page=report(
            result("simulations/report.html"),
            category="Results",
            labels={"file": "simulations"},
        ),
        provenance=result("simulations/provenance.json"),
        stamp=SIMULATION_REPORT.stamp,
    log:
        f"{OUT}/logs/simulation_report.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(10),
        runtime=RESOURCES.runtime(),
    params:
        step=SIMULATION_REPORT.params,
    script:
        STEP
