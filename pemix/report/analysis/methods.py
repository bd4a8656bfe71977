"""The methods paragraph. It has what the findings rest on, and only what the run did."""

from collections.abc import Iterator, Sequence

from pemix.evaluation.methods import METHODS, mixtures
from pemix.evaluation.splits import drops_genes, has_many_copies
from pemix.models.shared.scaling import are_wild
from pemix.names.spelling import counted
from pemix.report.analysis.curves import SUMMARIES, summary_of
from pemix.report.analysis.run import Run
from pemix.report.analysis.validation import Validation
from pemix.report.names import label, listed

_TRANSFORMS = {
    "log2": "log2(x)",
    "log2p1": "log2(x + 1)",
    "log2cpm": "log2(CPM + 1)",
    "log10": "log10(x)",
    "negate": "-x",
    "negative_log10": "-log10(x)",
}


def methods_text(run: Run, validations: Sequence[Validation]) -> str:
    parts = _cohort(run), _markers(run), _forecasts(run, validations), _mixtures(run)
    return " ".join(sentence for part in parts for sentence in part)


def description(run: Run, method: str) -> str:
    genes = "all genes and features" if run.provenance.get("features") else "all genes"
    if _is_screened(run, method):
        genes = "the screened genes"
    grouped = has_many_copies(list(run.study.groups))
    tuning = "five-fold grouped cross-validation" if grouped else "leave-one-out cross-validation"
    text = METHODS[method].description or f"the method {method}"
    return text.replace("{genes}", genes).replace("{tuning}", tuning)


def _is_screened(run: Run, method: str) -> bool:
    return METHODS[method].genes == "screened" and drops_genes(run.cohort.n_vars, run.config)


def _cohort(run: Run) -> Iterator[str]:
    facts, features = run.provenance, run.provenance.get("features")
    yield (
        f"We used pemix {facts['versions']['pemix']} on "
        f"{counted(facts['samples'], 'synthetic sample' if facts['synthetic'] else 'sample')}, "
        f"{counted(len(run.compounds), 'compound')}{',' if features else ' and'} "
        f"{counted(facts['genes'], 'gene')}"
        + (f" and {counted(features, 'feature')}." if features else ".")
    )
    if "curves" in run.notes:
        yield f"The response was {SUMMARIES[summary_of(run)]}, from robust Hill curves."
    elif run.measure != "response":
        yield f"The response was {run.measure}."
    for role, subject in (("expression", "Expression was"), ("responses", "Responses were")):
        if formula := _TRANSFORMS.get(run.config.get(role, {}).get("transform", "none")):
            yield f"{subject} transformed as {formula}."
    if wild := int(are_wild(run.responses.to_numpy(float)).sum()):
        yield f"We excluded {counted(wild, 'implausibly large response')}."
    if run.censored:
        yield "Censored responses followed a Tobit model (Tobin, 1958)."
    if len(run.study.first) < len(run.study.units):
        yield f"Related samples counted as {counted(len(run.study.first), 'independent unit')}."


def _markers(run: Run) -> Iterator[str]:
    if run.adjusted:
        groups = (run.table("markers")["kind"] == "group").any()
        yield f"Markers were adjusted for {run.adjusted}{', unless defined by it' * bool(groups)}."
    yield (
        "Each marker's effect was estimated by linear regression, with the wider of the usual and "
        "HC3 intervals (MacKinnon and White, 1985), and tested given all other genes in a mixed "
        "model (Segura et al., 2012). False discovery rates (Benjamini and Hochberg, 1995) were "
        "held to 5% in each test, within each compound"
        + (", and among prespecified markers separately." if run.config.get("markers") else ".")
    )
    if len(others := run.table("markers")["cohort"].dropna().unique()):
        yield f"Leading markers were retested in {listed(others, 3)}, including any shared lines."
    if "reference" in run.config and run.table("reference_genes")["p_value"].notna().any():
        yield "The reference's markers and forecasts were tested here by rank correlation."
    if "gene_sets" in run.config:
        yield "Gene set scores (Lee et al., 2008) were tested in a mixed model, at 10%."


def _forecasts(run: Run, validations: Sequence[Validation]) -> Iterator[str]:
    splits, scope = run.config["splits"], run.config["screening"]
    if run.final in run.methods:
        yield f"The forecasting model was {description(run, run.final)}."
    if any(_is_screened(run, method) for method in run.methods):
        when = "within each training set" if scope["scope"] == "train" else "before splitting"
        yield (
            "For some methods, screening (Fan and Lv, 2008) kept "
            f"{counted(scope['genes'], 'gene')} "
            + when
            + (", which makes test errors optimistic." if run.leaking else ".")
        )
    yield (
        f"Errors come from {counted(splits['repeats'], 'random split')} with "
        f"{splits['test_fraction']:.0%} held out"
        + (f", each {splits['group']} kept whole." if splits.get("group") else ".")
    )
    if run.table("compounds")["p_value"].notna().any():
        yield (
            "Models were compared with the training mean by paired t-tests that adapt a published "
            "correction (Nadeau and Bengio, 2003), combined over methods (Simes, 1986), at a 5% "
            "false discovery rate."
        )
    if names := [own.name for own in validations if own.method]:
        yield f"Forecasts were also tested in {listed(names, 3)}, standardised separately."


def _mixtures(run: Run) -> Iterator[str]:
    if names := [name for name in run.methods if name in mixtures()]:
        own = any(METHODS[name].module == METHODS["mlr"].module for name in names)
        yield (
            f"We fitted mixtures of regressions{' (Wang et al., 2023)' * own} with K = "
            f"{listed(run.components)}: {listed(map(label, names))}."
        )
    if run.is_comparison:
        yield (
            "The assigned error picks each test sample's component with its observed response, "
            "and was used only to describe fit."
        )
    if run.table("subgroups")["p_value"].notna().any():
        yield "Subgroups were tested by cross-validated likelihood against one flexible regression."
