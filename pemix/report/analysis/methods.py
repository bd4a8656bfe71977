"""The methods paragraph. Each sentence is there only if the run did what it says."""

from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow.parquet as parquet

from pemix.cohort.gene_sets import FEWEST_GENES
from pemix.evaluation.methods import METHODS
from pemix.evaluation.splits import has_many_copies
from pemix.files import read_json
from pemix.models.shared.scaling import WILD_FACTOR, are_wild
from pemix.names.spelling import counted
from pemix.report.analysis.curves import curves_text
from pemix.report.analysis.names import covariates, label, listed, phrase
from pemix.report.analysis.run import Run
from pemix.tables.compounds import ALPHA, GENE_ALPHA
from pemix.tables.replication import MOST_GENES
from pemix.tables.verdicts import Verdict

_TRANSFORMS = {
    "log2": "log2(x)",
    "log2p1": "log2(x + 1)",
    "log2cpm": "log2(counts per million + 1)",
    "log10": "log10(x)",
    "negate": "-x",
    "negative_log10": "-log10(x)",
}
_INTERCEPTS = {
    "component": "an intercept for each component",
    "shared": "one intercept for all components",
    "none": "no intercept",
}


def methods_text(run: Run, verdict: Verdict, validations: Sequence[dict[str, Any]]) -> list[str]:
    """Three paragraphs: the data, the models and the tests."""
    paragraphs = [
        [*_cohort(run), *curves_text(run), *_splits(run), *_reference(run)],
        [*_screening(run), *_models(run), *_penalised_em(run), *_components(run), *_inputs(run)],
        [*_accuracy_tests(run, verdict), *_whole_cohort_tests(run), *_other_data(run, validations)],
    ]
    return [" ".join(sentences) for sentences in paragraphs if sentences]


def description(run: Run, method: str) -> str:
    genes = "all genes and features" if run.provenance.get("features") else "all genes"
    if METHODS[method].genes == "screened" and run.drops_genes:
        genes = "the screened genes"
    grouped = has_many_copies(run.groups)
    tuning = "five-fold grouped cross-validation" if grouped else "leave-one-out cross-validation"
    text = METHODS[method].description or f"the method {method}"
    return text.replace("{genes}", genes).replace("{tuning}", tuning)


def _unit(run: Run) -> str:
    """What is held out whole, and counts as one in a test."""
    if column := run.config["splits"].get("group"):
        return str(column)
    return "set of near-identical samples" if len(set(run.groups)) < len(run.groups) else ""


def _cohort(run: Run) -> Iterator[str]:
    facts, config = run.provenance, run.config
    measure = "" if facts["measure"] == "response" else f" ({facts['measure']})"
    samples = counted(facts["samples"], "synthetic sample" if facts["synthetic"] else "sample")
    modelled = run.compounds
    compounds = listed(modelled) if len(modelled) <= 30 else counted(len(modelled), "compound")
    features = facts.get("features")
    yield (
        f"We analysed the responses{measure} of {samples} to {compounds}, with the expression of "
        f"{counted(facts['genes'], 'gene')}"
        + (f" and {counted(features, 'further feature')}" if features else "")
        + f", using pemix {facts['versions']['pemix']}."
    )
    if len(run.compounds) > 1:
        every = run.notes.get("require", "all") == "all"
        scope = "of a panel" if run.is_screen else ""
        need = f"{'every' if every else 'at least one'} compound {scope}".strip()
        yield f"Samples needed a response to {need}."
    if tissues := config["filters"].get("tissues"):
        yield f"The cohort was restricted to {listed(tissues)}."
    if config["filters"].get("genes") or config["filters"].get("genes_of"):
        yield "Genes were restricted to a given list."
    for role, subject in (("expression", "Expression was"), ("responses", "Responses were")):
        if formula := _TRANSFORMS.get(config.get(role, {}).get("transform", "none")):
            yield f"{subject} transformed as {formula}."
    if wild := int(are_wild(run.responses.to_numpy(float)).sum()):
        yield (
            f"We excluded {counted(wild, 'response')} over {WILD_FACTOR} times as large as the "
            "compound's others."
        )
    if run.censored:
        yield (
            f"We modelled {counted(run.censored, 'censored response')} as in the Tobit model "
            "(Tobin, 1958), and scored forecasts against the bound."
        )


def _splits(run: Run) -> Iterator[str]:
    splits, unit = run.config["splits"], _unit(run)
    times = "once" if splits["repeats"] == 1 else f"{splits['repeats']} times"
    yield (
        f"Samples were split {times} (seed {run.config['seed']}) along the folds of random "
        "partitions, holding out about "
        f"{splits['test_fraction']:.0%} for testing" + f", with each {unit} kept whole" * bool(unit)
    ) + "."
    scaled = run.config.get("responses", {}).get("scale")
    yield (
        "Genes and responses were winsorised and standardised on the training samples, and errors "
        "are given in " + ("those standard units." if scaled else "the responses' own units.")
    )
    if run.has_missing_inputs:
        yield "Missing inputs were set to the training mean."


def _reference(run: Run) -> Iterator[str]:
    if "reference" not in run.config:
        return
    facts = read_json(run.folder / "reference" / "overview.json")
    yield (
        f"A ridge regression was fitted to each of {counted(facts['compounds'], 'compound')} of "
        f"{run.config['reference'].get('name', 'a reference screen')}, on "
        f"{counted(facts['genes'], 'shared gene')} standardised within each cohort, and on the "
        f"{counted(facts['lines'], 'line')} that were neither in our cohort nor known to be "
        "related to one that was" + ", as far as could be told" * bool(facts["caution"]) + "."
    )
    if run.table("reference")["p_value"].notna().any():
        yield "Its forecasts were tested in our cohort by one-sided Spearman correlation."
    if run.table("reference_genes")["p_value"].notna().any():
        yield (
            f"So were up to {MOST_GENES} genes for each compound that were significant there in a "
            "linear mixed model, given any covariates, with the false discovery "
            "rate taken over these genes alone."
        )
    if len(run.table("similar_compounds")):
        yield (
            "Its compounds were ranked by their correlation with each of ours on the shared lines "
            "(Paull et al., 1989), adjusted for the lines' general sensitivity and tested by "
            "permutation."
        )


def _screening(run: Run) -> Iterator[str]:
    if run.drops_genes:
        settings = run.config["screening"]
        yield (
            f"Screening (Fan and Lv, 2008) kept the {counted(settings['genes'], 'gene')}"
            + " or features" * bool(run.provenance.get("features"))
            + " with the largest summed absolute correlation with the responses"
            + " of each panel" * run.is_screen
            + (
                ", within each training set."
                if settings["scope"] == "train"
                else ", on all samples before splitting, which makes test errors optimistic."
            )
        )


def _models(run: Run) -> Iterator[str]:
    each = [
        description(run, name) + f" ({label(name)})" * METHODS[name].mixture for name in run.methods
    ]
    yield "We fitted " + "; and ".join(filter(None, ["; ".join(each[:-1]), each[-1]])) + "."


def _penalised_em(run: Run) -> Iterator[str]:
    names = [name for name in run.methods if METHODS[name].module == METHODS["mlr"].module]
    if not names:
        return
    settings = run.config["mixture"]
    start = "the tensor power method" if settings["init"] == "tensor" else "a stochastic search"
    penalty = {
        "cv": "The penalty was chosen by five-fold cross-validated likelihood.",
        "bic": "The penalty was adaptive (Zou, 2006), and chosen by the extended BIC (Chen and "
        "Chen, 2008) of an unpenalised refit."
        if settings["adaptive"]
        else "The penalty was chosen by the extended BIC (Chen and Chen, 2008).",
    }.get(settings["alpha"], f"The penalty was fixed at λ = {settings['alpha']}.")
    yield (
        f"We fitted {listed(map(label, names))} by the penalised EM algorithm (Wang et al., 2023), "
        f"started by {start}, with {_INTERCEPTS[settings['intercept']]}"
        + ", and without centring genes that came uncentred" * (not settings["centre"])
        + f". {penalty}"
    )
    if any(METHODS[name].joint for name in names) and len(run.compounds) > 1:
        yield f"The errors of several compounds had a {settings['covariance']} covariance."


def _components(run: Run) -> Iterator[str]:
    by_criterion: dict[str, list[str]] = {}
    for name in (name for name in run.methods if METHODS[name].mixture):
        by_criterion.setdefault(METHODS[name].criterion, []).append(phrase(name))
    if len(run.components) == 1 and by_criterion:
        yield f"Mixtures had {counted(run.components[0], 'component')}."
    elif by_criterion:
        criteria = [
            f"by {criterion}" + f" for {listed(names)}" * (len(by_criterion) > 1)
            for criterion, names in by_criterion.items()
        ]
        yield (
            f"The number of components was chosen among {listed(run.components)} on the training "
            f"samples, {', and '.join(criteria)}."
        )


def _inputs(run: Run) -> Iterator[str]:
    if any(METHODS[name].genes != "none" for name in run.methods):
        inputs = "expression and the features" if run.provenance.get("features") else "expression"
        yield f"Forecasts from the genes' models used {inputs} alone, and no test response."
    if any(METHODS[name].mixture for name in run.methods):
        yield (
            "The assigned error, which picks each test sample's component with its observed "
            "response, was used only to describe fit."
        )
    if len(control := run.table("control_headline")):
        yield (
            f"As a control, the analysis was repeated on "
            f"{counted(int(control['splits'].max()), 'split')} with expression permuted among the "
            "samples."
        )


def _accuracy_tests(run: Run, verdict: Verdict) -> Iterator[str]:
    compounds = verdict.compounds
    if compounds["p_value"].isna().all():
        return
    yield (
        "Accuracy is the out-of-sample R² against the training mean. Methods were compared by "
        f"paired t-tests of their squared errors, clustered by {_unit(run) or 'sample'}, with the "
        "variance corrected for the choice of training set by a term adapted from "
        "that for a variance over splits (Nadeau and Bengio, 2003). "
        "A compound's "
        "one-sided tests against the mean were combined by Simes's rule (Simes, 1986), and the "
        f"false discovery rate over compounds was held to {ALPHA:.0%} (Benjamini and Hochberg, "
        "1995)."
    )
    if compounds["beyond_tissue_p_value"].notna().any():
        yield (
            f"Signal beyond {covariates(run.study.covariates)} was tested likewise, by the partial "
            "covariance of forecast and response."
        )
    if not verdict.errors.empty:
        yield (
            "A mixture was held to beat the single models only if it beat each of them, with "
            "Holm's adjustment (Holm, 1979)."
        )
    if run.provenance.get("features"):
        yield "The features' gain is that of the stacked regression over the same without them."


def _whole_cohort_tests(run: Run) -> Iterator[str]:
    adjusted = covariates(run.study.covariates)
    if len(run.study.first) < len(run.study.units):
        yield (
            "For tests on the whole cohort, related samples were averaged into "
            f"{counted(len(run.study.first), 'independent unit')}."
        )
    if run.table("subgroups")["p_value"].notna().any():
        yield (
            "Subgroups were tested by four-fold cross-validated log-likelihood ratios, in two "
            "comparisons with Bonferroni's correction: a robust mixture of two to six components "
            "against its own one-component fit, and a mixture of two to four experts against "
            "itself with common gene effects. Each also had to beat a single-index model with "
            "flexible errors."
        )
    if parquet.read_metadata(run.folder / "gene_tests.parquet").num_rows:
        tissue = f" and for {adjusted}" * bool(adjusted)
        yield (
            "Genes were tested in a multi-locus linear mixed model (Segura et al., 2012), with a "
            "random effect for every gene and fixed effects for the genes selected stepwise"
            f"{tissue}"
            + ", and with genomic control (Devlin and Roeder, 1999)" * run.has_genomic_control
            + f". The false discovery rate within each compound was held to {GENE_ALPHA:.0%}."
        )
    if "gene_sets" in run.config:
        sets = counted(run.table("gene_sets")["gene_set"].nunique(), "gene set")
        yield (
            f"We scored {sets} with at least {FEWEST_GENES} measured genes by the sum of their "
            "standardised expression (Lee et al., 2008), and tested each score in a linear mixed "
            "model with a random effect for every gene"
            + f" and fixed effects for {adjusted}" * bool(adjusted)
            + f". The false discovery rate over a compound's sets was held to {GENE_ALPHA:.0%}."
        )


def _other_data(run: Run, validations: Sequence[dict[str, Any]]) -> Iterator[str]:
    if run.is_screen and run.table("probes")["test_error_over_ridge"].notna().any():
        yield (
            "Compounds to measure were picked greedily under a factor model of ridge's residuals, "
            "within each training set."
        )
    for validation in validations:
        samples, name = counted(validation["samples"], "sample"), validation["name"]
        yield (
            f"Models fitted on the whole cohort were tested on {samples} of "
            f"{name or 'another cohort'} that "
            + ("may overlap with" if validation["caution"] else "were not found in")
            + " the first, with each cohort standardised separately."
        )
    if validations:
        yield "Intervals for concordance are score intervals (Newcombe, 2006)."
