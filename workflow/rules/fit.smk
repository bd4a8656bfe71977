from pemix.evaluation.methods import (
    METHODS,
    borrowing,
    needs_kernels,
    tests_subgroups,
    uses_screening,
)
from pemix.pipeline.batches import examining_spans, fit_spans, work_of
from pemix.pipeline.plan import TABLE4_METHODS
from pemix.pipeline.size import EXAMINING_SECONDS, fitting_seconds

SCREENS = PLAN.shards == 1 or uses_screening(
    config["methods"]
)  # For many panels it is slow.
SPLIT = PLAN.step(
    "split",
    "splits.split",
    settings.Splitting(
        **pick(
            "splits", "seed", "methods", "components", "default_components", "screening"
        )
    ),
    after=[MATCH],
)
SPLIT_AND_SCREEN = [MATCH, SPLIT]


rule split:
    """Draw the train/test splits that every method and panel shares."""
    input:
        after=after(SPLIT),
        cohort=COHORT,
    output:
        **tables("panels"),
        **({} if SCREENS else {"screening": result("screening.parquet")}),
        splits=result("splits.parquet"),
        stamp=SPLIT.stamp,
    log:
        f"{OUT}/logs/split.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(3),
        runtime=RESOURCES.runtime(),
    params:
        step=SPLIT.params,
    script:
        STEP


if SCREENS:
    SCREEN = PLAN.step(
        "screen",
        "splits.screen_genes",
        settings.Screening(**pick("screening", "splits", "control", "seed")),
        after=[MATCH, SPLIT],
    )
    SPLIT_AND_SCREEN.append(SCREEN)

    rule screen:
        """Keep the genes that correlate most with the responses, for each split."""
        input:
            after=after(SCREEN),
            cohort=COHORT,
            splits=rules.split.output.splits,
            panels=rules.split.output.panels,
        output:
            screening=result("screening.parquet"),
            stamp=SCREEN.stamp,
        log:
            f"{OUT}/logs/screen.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=RESOURCES.memory(6),
            runtime=RESOURCES.runtime(),
        params:
            step=SCREEN.params,
        script:
            STEP


# The simulation studies repeat the paper's Table 4, with its methods.
FITS, BATCHES = {}, {}
for name, methods in (("fit", config["methods"]), ("fit_table4", TABLE4_METHODS)):
    borrows = bool(borrowing(methods))
    FIT = FITS[name] = PLAN.step(
        name,
        "fits.fit",
        settings.FittingSplits(
            **PLAN.fitting(methods), **pick("splits", "control"), shards=PLAN.shards
        ),
        after=SPLIT_AND_SCREEN + REFERENCE[:borrows],
        several=True,
    )
    FIT.spans = fit_spans(config, methods, PLAN.shards, SLOTS, PLAN.finished_spans(FIT))
    BATCHES[name] = [f"{OUT}/work/{name}/{span}.zip" for span in FIT.spans]

    rule:
        """Fit every method and K on a batch of splits, reusing the fits that exist."""
        name:
            name
        input:
            ancient(rules.compile.output.done) if needs_kernels(methods) else [],
            **({"reference": f"{OUT}/reference/models.npz"} if borrows else {}),
            after=after(FIT),
            cohort=COHORT,
            splits=rules.split.output.splits,
            panels=rules.split.output.panels,
            screening=f"{OUT}/screening.parquet",
        output:
            batch=f"{OUT}/work/{name}/{{span}}.zip",
            stamp=FIT.stamp,
        log:
            f"{OUT}/logs/{name}/{{span}}.log",
        wildcard_constraints:
            span=r"\d+-\d+",
        priority: 1  # The longest jobs. The others fill the cores that these leave at the end.
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=RESOURCES.memory(19),
            runtime=RESOURCES.runtime(
                work_of(fitting_seconds(methods, config["components"]), PLAN.shards)
            ),
        params:
            step=FIT.params,
        script:
            STEP


FIT = FITS["fit"]

EXAMINE = PLAN.step(
    "examine",
    "examine.examine",
    settings.Examining(
        seed=config["seed"],
        shards=PLAN.shards,
        subgroups=tests_subgroups(config["methods"]),
        joint=any(METHODS[name].joint for name in config["methods"]),
    ),
    after=SPLIT_AND_SCREEN,  # So as not to take the cores before the fits can.
    several=True,
)
EXAMINE.spans = examining_spans(PLAN.shards, SLOTS, PLAN.finished_spans(EXAMINE))


rule examine:
    """Test some compounds for subgroups, and all their genes, on the whole cohort."""
    input:
        ancient(rules.compile.output.done),
        after=after(EXAMINE),
        cohort=COHORT,
        panels=rules.split.output.panels,
    output:
        examined=f"{OUT}/work/examine/{{span}}.zip",
        stamp=EXAMINE.stamp,
    log:
        f"{OUT}/logs/examine/{{span}}.log",
    wildcard_constraints:
        span=r"\d+-\d+",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(19),
        runtime=RESOURCES.runtime(work_of(EXAMINING_SECONDS, PLAN.shards)),
    params:
        step=EXAMINE.params,
    script:
        STEP


GENE_SETS = []

if "gene_sets" in config:
    GENE_SETS = [
        PLAN.step(
            "gene_sets",
            "gene_sets.examine_sets",
            settings.SetTesting(seed=config["seed"], gene_sets=INPUTS.gene_sets),
            after=[MATCH, SPLIT],
            reads=INPUTS.paths(INPUTS.gene_sets),
        )
    ]

    rule gene_sets:
        """Test each gene set for each compound, on the whole cohort."""
        input:
            ancient(rules.compile.output.done),
            INPUTS.of_rule(INPUTS.gene_sets),
            after=after(GENE_SETS[0]),
            cohort=COHORT,
            panels=rules.split.output.panels,
        output:
            **tables("gene_sets"),
            notes=f"{OUT}/work/gene_sets.json",
            stamp=GENE_SETS[0].stamp,
        log:
            f"{OUT}/logs/gene_sets.log",
        priority: 1  # So that a faulty file is named before the fits, and not after.
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=RESOURCES.memory(19),
            runtime=RESOURCES.runtime(lambda wildcards: (0.3, 1)),
        params:
            step=GENE_SETS[0].params,
        script:
            STEP
