from pemix.config.resolve import is_demo, other_cohorts
from pemix.pipeline.inputs import DEMO_FILES

DEMO = []

if is_demo(config):
    DEMO = [PLAN.step("demo", "inputs.demo", settings.Seeded(**pick("seed")))]

    rule demo:
        """Generate the synthetic cohort, in CCLE's file layouts."""
        input:
            after=after(DEMO[0]),
        output:
            files=[result(f"demo/{name}") for name in DEMO_FILES.values()],
            stamp=DEMO[0].stamp,
        log:
            f"{OUT}/logs/demo.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=RESOURCES.memory(1),
            runtime=RESOURCES.runtime(),
        params:
            step=DEMO[0].params,
        script:
            STEP


# The cohort itself is called "". Any validation cohort and the reference have rules of their own,
# such as match_reference.
MATCHED = {}
for cohort in ("", *other_cohorts(config)):
    suffix, folder = (f"_{cohort}", f"{cohort}/") if cohort else ("", "")
    files, further = INPUTS.keys(cohort), INPUTS.keys(cohort, further=True)
    INGEST = PLAN.step(
        f"ingest{suffix}",
        "cohort.ingest",
        INPUTS.reading(cohort),
        after=[] if cohort else DEMO,
        reads=INPUTS.paths(files),
    )
    MATCHED[cohort] = PLAN.step(
        f"match{suffix}",
        "cohort.match",
        INPUTS.matching(cohort),
        after=[INGEST],
        reads=INPUTS.paths(further),
    )

    rule:
        """Read the expression, the responses and the samples table."""
        name:
            f"ingest{suffix}"
        input:
            INPUTS.of_rule(files) if files else rules.demo.output.files,
            after=after(INGEST),
        output:
            inputs=directory(f"{OUT}/work/inputs{suffix}"),
            stamp=INGEST.stamp,
        log:
            f"{OUT}/logs/ingest{suffix}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=RESOURCES.reading_memory(INPUTS.paths(files)),
            runtime=RESOURCES.runtime(),
        params:
            step=INGEST.params,
        script:
            STEP

    rule:
        """Fit any dose-response curves, match the samples, and account for every one."""
        name:
            f"match{suffix}"
        input:
            INPUTS.of_rule(further),
            after=after(MATCHED[cohort]),
            inputs=f"{OUT}/work/inputs{suffix}",
        output:
            **(
                {
                    name: result(f"{folder}{name}.tsv")
                    for name in ("audit", "dose_response")
                }
                if cohort
                else tables("audit", "dose_response")
            ),
            cohort=result(f"{folder}cohort.h5ad"),
            stamp=MATCHED[cohort].stamp,
        log:
            f"{OUT}/logs/match{suffix}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=RESOURCES.memory(6),
            runtime=RESOURCES.runtime(),
        params:
            step=MATCHED[cohort].params,
        script:
            STEP


MATCH = MATCHED[""]
COMPILE = PLAN.step("compile", "kernels.compile_kernels")


rule compile:
    """Compile the numba kernels into the cache that the jobs share."""
    input:
        after=after(COMPILE),
    output:
        done=f"{OUT}/work/compiled",
        stamp=COMPILE.stamp,
    log:
        f"{OUT}/logs/compile.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(0),
        runtime=RESOURCES.runtime(),
    params:
        step=COMPILE.params,
    script:
        STEP
