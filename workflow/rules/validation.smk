from pemix.config.resolve import validations

VALIDATED = {}

for other, section in validations(INPUTS.config).items():
    borrows = bool(borrowing(config["methods"]))
    VALIDATED[other] = PLAN.step(
        other.replace("validation", "validate"),
        "validation.validation",
        settings.Validating(
            **PLAN.fitting(config["methods"]),
            validation=section,
            reference=INPUTS.config["reference"] if borrows else None,
        ),
        after=[MATCH, MATCHED[other], *([MATCHED["reference"]] if borrows else [])],
    )
    seconds = fitting_seconds(config["methods"], config["components"])

    rule:
        """Train on the cohort, and test on another cohort's unseen samples."""
        name:
            other.replace("validation", "validate")
        input:
            ancient(rules.compile.output.done)
            if needs_kernels(config["methods"])
            else [],
            **({"screen": f"{OUT}/reference/cohort.h5ad"} if borrows else {}),
            after=after(VALIDATED[other]),
            cohort=COHORT,
            other=f"{OUT}/{other}/cohort.h5ad",
        output:
            predictions=result(f"{other}/predictions.parquet"),
            scores=result(f"{other}/scores.tsv"),
            fits=result(f"{other}/fits.tsv"),
            overview=result(f"{other}/overview.json"),
            stamp=VALIDATED[other].stamp,
        log:
            f"{OUT}/logs/{other}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=RESOURCES.memory(10),
            runtime=RESOURCES.runtime(lambda wildcards, seconds=seconds: (seconds, 1)),
        params:
            step=VALIDATED[other].params,
        script:
            STEP
