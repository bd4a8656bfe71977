"""The methods paragraph says what the run did, and nothing else."""

import html
import re

import numpy as np
import pytest

from pemix.evaluation.methods import METHODS
from pemix.report.analysis.bibliography import WORKS, cited_in
from tests.report.pages import unfiled, words
from tests.support import COMPOUNDS, small_cohort

CITATION = r"\(([A-Z][^()]*, \d{4})\)"
# For each claim, the runs that should make it.
CLAIMS = {
    "synthetic samples": {"demo"},
    "Hill curves": {"tutorial"},
    "log2(CPM + 1)": {"tutorial"},
    "We excluded 1 implausibly large response": {"twins"},
    "35 independent units": {"twins"},
    "adjusted for tissue": {"tutorial", "demo", "screen"},
    "prespecified": {"screen"},
    "retested in": {"tutorial", "screen"},
    "The reference's markers": {"tutorial"},
    "Gene set scores": {"tutorial", "screen"},
    "screening (": {"demo", "screen"},
    "paired t-tests": {"tutorial", "demo", "screen"},
    "Forecasts were also tested in": set(),
    "mixtures of regressions (Wang": {"demo"},
    "Subgroups were tested": {"tutorial", "demo", "screen"},
}


@pytest.fixture(scope="module")
def twins(results):
    """The mean alone, for one compound on pairs of replicates without a tissue."""
    cohort = small_cohort(n=70)
    cohort.obs_names = [f"S{i // 2}_rep{i % 2 + 1}" for i in range(70)]
    cohort.X[1::2], cohort.obsm["responses"].iloc[6, 0] = cohort.X[::2] + 0.01, 1e4
    cohort.X[5, 9], cohort.obs = np.nan, cohort.obs[[]].assign(note="")
    settings = {"matching": {"near_copies": "together"}, "control": {"repeats": 0}}
    return unfiled(results(cohort, methods=["mean"], compounds=COMPOUNDS[:1], **settings))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tutorial", "demo", "screen", "twins"])
def test_each_claim_is_made_by_the_runs_that_did_it(name, request):
    page = request.getfixturevalue(name).read_text()
    text = html.unescape(re.search(r'id="methods-text">(.*?)<', page)[1])
    assert {claim for claim in CLAIMS if claim in text} == {c for c in CLAIMS if name in CLAIMS[c]}
    assert len(cited_in(text)) == len(set(re.findall(CITATION, text))) and "{" not in text
    assert len(text.split()) < 300


@pytest.mark.slow
def test_without_a_model_of_the_genes_nothing_is_said_against_them(twins):
    assert "Forecasts from expression were not tested" in words(twins)
    assert "Subgroups were not tested" in words(twins) and "Assigned error" not in words(twins)


def test_every_method_is_described_and_its_citations_are_listed():
    for method in METHODS.values():
        assert method.description and set(re.findall(CITATION, method.description)) <= set(WORKS)
