"""Everything that a run does before it fits, told in words."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from anndata import AnnData

from pemix.cohort.assemble import match_inputs
from pemix.cohort.donors import donor_cautions
from pemix.cohort.gene_sets import match_gene_sets
from pemix.cohort.ingest import read_inputs
from pemix.cohort.markers import named_markers
from pemix.cohort.overlap import same_samples
from pemix.cohort.panel_rule import MOST_TOGETHER
from pemix.cohort.synthetic import write_demo
from pemix.config.resolve import Config, is_demo, require_local_files, sources, validations
from pemix.evaluation.methods import mixtures, uses_screening
from pemix.evaluation.outliers import dominant_responses, outlier_cautions
from pemix.evaluation.reference import Reference
from pemix.evaluation.splits import (
    cautions,
    fitted_panels,
    make_splits,
    panel_table,
    supported_components,
)
from pemix.evaluation.tasks import all_tasks
from pemix.evaluation.validation import Pairing, pair_cohorts
from pemix.names.spelling import examples
from pemix.pipeline.inputs import Inputs
from pemix.pipeline.settings import Matching
from pemix.pipeline.size import estimate
from pemix.reading.files.addresses import is_url
from pemix.reading.files.download import fetch


def preview(config: Config) -> Iterator[str]:
    """Lines for the terminal. Nothing is written under outdir but the downloads."""
    require_local_files(config)
    outdir, inputs = Path(config["outdir"]), Inputs(config)
    for _, source in sources(config):
        if is_url(source["path"]):
            fetch(source["path"], outdir / "downloads", source.get("sha256"))
    if is_demo(config):
        yield "No input file is given, so this is the synthetic demo.\n"
        with TemporaryDirectory() as scratch:
            write_demo(Path(scratch, "demo"), config["seed"])
            cohort = _matched(Inputs(config | {"outdir": scratch}).matching())
    else:
        cohort = _matched(inputs.matching())
    yield from _describe(cohort, *donor_cautions(cohort.obs, config["splits"].get("group")))
    if named := named_markers(config["markers"], cohort):
        yield from _section("Markers", [f"{marker.name} ({marker.kind})" for marker in named])
    if files := inputs.gene_sets:
        notes = match_gene_sets(files.values(), cohort).notes
        yield from _section(
            "Gene sets", [*notes.detected, *(f"Warning: {text}" for text in notes.warnings)]
        )
    for name, section in validations(config).items():
        other = _matched(inputs.matching(name))
        yield f"== Validation cohort{name[10:].replace('_', ' ')} ==\n"
        yield from _describe(other)
        pairing = pair_cohorts(cohort, other, section.get("compounds"), section.get("direction"))
        yield from _overlap(pairing)
    if "reference" in config:
        screen = _matched(inputs.matching("reference"))
        yield "== Reference ==\n"
        yield from _describe(screen)
        yield from _matches(Reference(cohort, screen, config["reference"]))
    yield from _size(cohort, config)


def _matched(settings: Matching) -> AnnData:
    return match_inputs(read_inputs(vars(settings)), vars(settings))


def _section(title: str, lines: list[str]) -> Iterator[str]:
    yield "\n  ".join([f"{title}:", *(lines or ["none"])]) + "\n"


def _overlap(pairing: Pairing) -> Iterator[str]:
    if not pairing.is_ample:
        yield f"{pairing.shortfall}\n"
        return
    lines = f"{pairing.other.n_obs:,} {'' if pairing.caution else 'unseen '}lines"
    shared = pairing.shared_lines
    overlap = f"{len(shared):,} lines are in both cohorts and left out"
    if pairing.caution and not shared:
        overlap = "how many are in both cohorts is unknown"
    yield f"Validation uses {lines} with {pairing.other.n_vars:,} shared genes; {overlap}.\n"
    if sentence := pairing.translation.sentence():
        yield f"{sentence}\n"
    if pairing.caution:
        yield f"Warning: {pairing.caution}\n"


def _matches(reference: Reference) -> Iterator[str]:
    rows, unseen = list(reference.compounds.itertuples()), reference.unseen
    summary = (
        f"It teaches from {unseen.n_obs:,} lines and {unseen.obsm['responses'].shape[1]:,} "
        f"compounds, on {len(reference.genes):,} shared genes, with its measure "
        + ("reversed." if reference.direction == "opposite" else "as it is.")
    )
    shared = len(same_samples(reference.cohort, reference.screen))
    lines = [
        summary,
        *reference.describe(),
        f"{shared:,} shared lines serve to find similar compounds.",
    ]
    yield from _section(
        "Its use", lines + [f"Warning: {reference.caution}"] * bool(reference.caution)
    )
    yield from _section(
        "Compounds that it has",
        [f"{r.compound}: {r.reference_compound} (by {r.matched_by})" for r in rows if r.matched_by],
    )
    yield from _section(
        "Near misses, to accept under `reference.compounds`",
        [f"{row.compound}: {row.near_misses}?" for row in rows if row.near_misses],
    )
    others = [row.compound for row in rows if not row.matched_by and not row.near_misses]
    yield from _section("Compounds that it lacks", [examples(others, 30)])


def _describe(cohort: AnnData, *cautions: str) -> Iterator[str]:
    counts = cohort.uns["counts"].to_string(index=False, na_rep="")
    audit = cohort.uns["audit"].groupby(["source", "status"], observed=True)["name"]
    fates = [
        f"{s}, {status}: {len(names):,} ({', '.join(names[:3])})" for (s, status), names in audit
    ]
    yield from _section("Detected", list(cohort.uns["detected"]))
    yield from _section("Counts", counts.splitlines())
    yield from _section("Samples, with examples", fates)
    if remark := dominant_responses(cohort.obsm["responses"]):
        yield from _section("Influential samples", [remark])
    yield from _section("Warnings", [*cohort.uns["warnings"], *outlier_cautions(cohort), *cautions])


def _size(cohort: AnnData, config: Config) -> Iterator[str]:
    splits, screening = make_splits(cohort, config), config["screening"]
    components = supported_components(cohort.n_obs, config)
    skipped = " (too few samples for more)" * (components != config["components"])
    config = config | {"components": components}
    tested = round(splits.groupby("split")["test"].sum().mean())
    genes = cohort.n_vars if screening["genes"] == "all" else min(screening["genes"], cohort.n_vars)
    table = panel_table(cohort, splits, config)
    panels, passed = fitted_panels(table), table[table["passed_over"] != ""]
    fits = len(panels) * sum(
        len(t.fits(config["methods"], config["components"])) for t in all_tasks(config)
    )
    minutes, gigabytes = estimate(config, len(table) - len(passed), *cohort.shape)
    lines = [
        f"{cohort.n_obs:,} samples, {cohort.n_vars:,} genes"
        + f" screened to {genes:,}" * uses_screening(config["methods"]),
        f"compounds: {', '.join(table['compound'])}"
        if len(table) <= MOST_TOGETHER
        else f"{len(table):,} compounds",
        *(f"passed over: {row.compound}, as {row.passed_over}" for row in passed.itertuples()),
        f"{config['splits']['repeats']} splits with {tested} test samples, "
        f"{config['control']['repeats']} of them repeated with shuffled expression",
        f"methods: {', '.join(config['methods'])}"
        + f"; K: {', '.join(map(str, components))}{skipped}"
        * bool({*config["methods"]} & {*mixtures()}),
        f"{fits:,} fits, each covering "
        + ("every compound" if len(panels) == 1 else f"one of {len(panels):,} panels"),
        f"roughly {minutes:,.{int(minutes < 5)}f} minutes of CPU time, to share among "
        f"the cores, and {gigabytes:.1f} GB a job",
    ]
    lines += [f"Warning: {text}" for text in cautions(cohort.n_obs, cohort.n_vars, config)]
    yield from _section("The run", lines)
