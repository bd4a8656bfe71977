"""The methods paragraph says what the run did, and nothing else."""

import re

import numpy as np
import pandas as pd
import pytest

from pemix.evaluation.methods import METHODS
from pemix.report.analysis.bibliography import WORKS, cited_in
from pemix.report.analysis.methods import methods_text
from pemix.report.analysis.run import Run
from pemix.tables.verdicts import Verdict
from tests.support import COMPOUNDS, small_cohort

pytestmark = pytest.mark.slow

CITATION = r"\(([A-Z][^()]*, \d{4})\)"
# For each claim, the runs below that should make it.
CLAIMS = {
    "Screening (": {"paper", "leaky"},
    "the screened genes": {"paper", "leaky"},
    "before splitting": {"leaky"},
    "used expression alone": {"ridge", "paper", "leaky", "unscreened", "small", "twins"},
    "expression and the features alone": {"features"},
    "leave-one-out": {"ridge"},
    "grouped cross-validation": {"features", "twins"},
    "each patient kept whole": {"features"},
    "clustered by set of near-identical samples": {"twins"},
    "clustered by sample": {"ridge", "paper", "unscreened", "small"},
    "beyond tissue": {"ridge", "paper", "features", "small", "twins"},
    "two comparisons": {"paper", "leaky", "unscreened"},
    "35 independent units": {"features", "twins"},
    "linear mixed model": {
        "mean",
        "ridge",
        "paper",
        "leaky",
        "unscreened",
        "features",
        "small",
        "twins",
    },
    "and for tissue": {"mean", "paper", "leaky", "features", "small", "ridge", "twins"},
    "penalised EM": {"paper", "unscreened"},
    "tensor power method, with no intercept": {"paper"},
    "spherical": {"paper"},
    "adaptive": {"unscreened"},
    "chosen among 2 and 3": {"paper"},
    "Mixtures had 2 components": {"unscreened"},
    "assigned error": {"paper", "unscreened"},
    "Holm's": {"paper"},
    "permuted": {"ridge"},
    "Missing inputs": {"small"},
    "We excluded 1 response": {"small"},
    "out-of-sample R²": {"ridge", "paper", "unscreened", "features", "small", "twins"},
}


def arguments(name, folder):
    cohort = small_cohort(n=36 if name == "small" else 70)
    paper = {"intercept": "none", "adaptive": False, "init": "tensor", "covariance": "spherical"}
    if name == "unscreened":
        del cohort.obs["tissue"]
    if name == "small":
        cohort.X[5, 9], cohort.obsm["responses"].iloc[6, 0] = np.nan, 1e4
    if name == "twins":
        cohort.obs_names = [f"S{i // 2}_rep{i % 2 + 1}" for i in range(70)]
        cohort.X[1::2] = cohort.X[::2] + 0.01
        del cohort.obs["patient"]
    features = pd.DataFrame({"TP53_mut": np.arange(len(cohort)) % 3 // 2}, cohort.obs_names)
    features.to_csv(folder / "features.csv", index_label="sample")
    return cohort, {
        "mean": {"methods": ["mean"]},
        "ridge": {"methods": ["mean", "ridge"], "control": {"repeats": 1}},
        "paper": {"methods": ["lasso", "mmlr"], "mixture": paper, "components": [2, 3]},
        "leaky": {"methods": ["lasso"], "screening": {"genes": 20, "scope": "all"}},
        "unscreened": {"methods": ["mlr"], "screening": {"genes": 500}, "components": [2]},
        "features": {
            "methods": ["ridge"],
            "features": str(folder / "features.csv"),
            "splits": {"repeats": 2, "group": "patient"},
        },
        "small": {"methods": ["blend"]},
        "twins": {"methods": ["ridge"], "matching": {"near_copies": "together"}},
    }[name]


@pytest.mark.parametrize("name", sorted({"mean"}.union(*CLAIMS.values())))
def test_each_claim_is_made_by_the_runs_that_did_it(name, results, tmp_path):
    cohort, own = arguments(name, tmp_path)
    quick = {"splits": {"repeats": 2}, "control": {"repeats": 0}, "compounds": COMPOUNDS[:2]}
    run = Run(results(cohort, **(quick | own)))
    verdict = Verdict.of(run.table("compounds"), run.scores(), run.table("comparisons"))
    text = " ".join(methods_text(run, verdict, []))
    assert {claim for claim in CLAIMS if claim in text} == {c for c in CLAIMS if name in CLAIMS[c]}
    assert len(cited_in(text)) == len(set(re.findall(CITATION, text)))
    assert "{" not in text.replace(COMPOUNDS[2], "")


def test_every_method_is_described_and_its_citations_are_listed():
    for method in METHODS.values():
        assert method.description and set(re.findall(CITATION, method.description)) <= set(WORKS)
