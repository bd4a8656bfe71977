ASSOCIATE = PLAN.step(
    "associate", "markers.associate", settings.Naming(**pick("markers")), [MATCH, SPLIT]
)


rule associate:
    """Estimate the effect of every gene and feature on every compound."""
    input:
        after=after(ASSOCIATE),
        cohort=COHORT,
        panels=rules.split.output.panels,
    output:
        associations=f"{OUT}/work/associations.parquet",
        stamp=ASSOCIATE.stamp,
    log:
        f"{OUT}/logs/associate.log",
    priority: 2  # So that an unknown marker is named before the fits, and not after.
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(6),
        runtime=RESOURCES.runtime(lambda wildcards: (0.1, 0)),
    params:
        step=ASSOCIATE.params,
    script:
        STEP


TESTS = PLAN.step("tests", "tabulate_tests.tabulate", after=[MATCH, EXAMINE, ASSOCIATE])


rule tests:
    """Collect the tests for subgroups and genes, and rank each compound's genes."""
    input:
        after=after(TESTS),
        cohort=COHORT,
        associations=rules.associate.output.associations,
        examined=[f"{OUT}/work/examine/{span}.zip" for span in EXAMINE.spans],
    output:
        **tables("subgroups", "subgroup_members", "subgroup_genes"),
        gene_tests=result("gene_tests.parquet"),
        ranked=directory(result("tables/ranked_genes")),
        stamp=TESTS.stamp,
    log:
        f"{OUT}/logs/tests.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(10),
        runtime=RESOURCES.runtime(),
    params:
        step=TESTS.params,
    script:
        STEP


OTHERS = other_cohorts(INPUTS.config)
MARKERS = PLAN.step(
    "markers",
    "markers.list_markers",
    settings.Marking(**pick("markers"), others=OTHERS),
    after=[*MATCHED.values(), ASSOCIATE, TESTS, *REFERENCE[:1]],
)


rule markers:
    """List the named and the leading markers, with their effects in every other cohort."""
    input:
        **({"matches": f"{OUT}/reference/compounds.tsv"} if REFERENCE else {}),
        after=after(MARKERS),
        cohort=COHORT,
        associations=rules.associate.output.associations,
        gene_tests=rules.tests.output.gene_tests,
        others=[f"{OUT}/{other}/cohort.h5ad" for other in OTHERS],
    output:
        **tables("markers"),
        stamp=MARKERS.stamp,
    log:
        f"{OUT}/logs/markers.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RESOURCES.memory(8),
        runtime=RESOURCES.runtime(),
    params:
        step=MARKERS.params,
    script:
        STEP


SIGNATURES = []

if "signature" in config["methods"]:
    SIGNATURES = [
        PLAN.step(
            "signatures",
            "signatures.signatures",
            settings.Shortening(**pick("signature", "seed")),
            [MATCH, SPLIT],
        )
    ]

    rule signatures:
        """Test each compound's signature at several sizes."""
        input:
            after=after(SIGNATURES[0]),
            cohort=COHORT,
            splits=rules.split.output.splits,
            panels=rules.split.output.panels,
        output:
            **tables("signatures"),
            stamp=SIGNATURES[0].stamp,
        log:
            f"{OUT}/logs/signatures.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=RESOURCES.memory(19),
            runtime=RESOURCES.runtime(
                lambda wildcards: (
                    0.3 * config["splits"]["repeats"],
                    config["splits"]["repeats"],
                )
            ),
        params:
            step=SIGNATURES[0].params,
        script:
            STEP
