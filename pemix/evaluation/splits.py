"""Repeated k-fold cross-validation: successive splits are the folds of a random partition.

They depend only on the seed, the sample names and their groups.
"""

import hashlib
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.cohort.near_copies import MANY
from pemix.cohort.panels import panels_of
from pemix.errors import PemixError
from pemix.evaluation.methods import METHODS, grid, uses_screening
from pemix.evaluation.study import held_out_groups
from pemix.evaluation.tasks import Panel
from pemix.models.shared.arrays import Indices, Mask

FOLDS = 5
FEWEST_TRAINING_SAMPLES = 2 * FOLDS
FEWEST_PER_COMPONENT = 3
# By default a K above 2 needs so many of the cohort's samples for each component. Set by judgement,
# and checked on 45 of CCLE's lines (benchmarks/costs.py).
SAMPLES_PER_COMPONENT = 25
SMALL_COHORT = 100  # Below it the run warns. benchmarks/small_cohorts.py measures such sizes.


def supported_components(samples: int, settings: Mapping[str, Any]) -> list[int]:
    """The values of K to fit: all that the user named, or those defaults that the samples bear."""
    if not settings.get("default_components"):
        return list(settings["components"])
    return [k for k in settings["components"] if k <= max(2, samples // SAMPLES_PER_COMPONENT)]


def _largest_k(cohort: AnnData, config: Mapping[str, Any]) -> int:
    return max(k for _, k in grid(config["methods"], supported_components(cohort.n_obs, config)))


def drops_genes(genes: int, config: Mapping[str, Any]) -> bool:
    """Whether any method sees fewer than all ``genes``."""
    kept = config["screening"]["genes"]
    return uses_screening(config["methods"]) and kept != "all" and kept < genes


def leaking_methods(genes: int, config: Mapping[str, Any]) -> list[str]:
    """Those whose genes were screened with the test samples' responses. They give no verdict."""
    leaks = config["screening"]["scope"] == "all" and drops_genes(genes, config)
    return [name for name in config["methods"] if leaks and METHODS[name].genes == "screened"]


def cautions(samples: int, genes: int, config: Mapping[str, Any]) -> Iterator[str]:
    """What makes this evaluation less trustworthy than it looks."""
    if leaking := leaking_methods(genes, config):
        yield (
            "screening.scope is all: the test samples' responses help to pick the genes, as in the "
            f"paper, so the errors of {', '.join(leaking)} are too low and give no verdict. For "
            "your own cohort, set screening.scope: train."
        )
    if samples < SMALL_COHORT:
        yield f"With {samples} samples, only strong effects show and intervals may be too narrow."


def _drawn(names: Sequence[str], *salt: int) -> list[str]:
    """The distinct names in a random order. Hashing keeps it the same in every NumPy version."""
    return sorted(set(names), key=lambda name: hashlib.sha256(f"{salt}{name}".encode()).digest())


def held_out(groups: Sequence[str], seed: int, split: int, fraction: float) -> Mask:
    """Deal whole groups, in a random order, each to the fold that is least full.

    If ``fraction`` does not divide 1, a last fold takes the rest, and is not tested.
    """
    sizes = Counter(groups)
    folds = min(int(1 / fraction + 0.05), len(sizes))  # 0.333 means thirds.
    shares = [fraction] * folds
    if folds == 1 or (folds < len(sizes) and folds * fraction < 0.98):
        shares.append(1 - folds * fraction)
    partition, tested = divmod(split - 1, folds)
    filled, fold_of = np.zeros(len(shares)), {}
    for group in _drawn(groups, seed, partition):
        fold_of[group] = int((filled / shares).argmin())
        filled[fold_of[group]] += sizes[group]
    return np.array([fold_of[group] == tested for group in groups])


def inner_folds(groups: Sequence[str], seed: int) -> list[tuple[Indices, Indices]]:
    """Folds for tuning within a training set. They keep groups whole if there are enough."""
    if len(set(groups)) < FOLDS:
        groups = [str(row) for row in range(len(groups))]
    sizes, filled, fold_of = Counter(groups), np.zeros(FOLDS), {}
    for group in sorted(_drawn(groups, seed), key=lambda name: -sizes[name]):
        fold_of[group] = int(filled.argmin())
        filled[fold_of[group]] += sizes[group]
    fold = np.array([fold_of[group] for group in groups])
    return [(np.flatnonzero(fold != f), np.flatnonzero(fold == f)) for f in range(FOLDS)]


def has_many_copies(groups: Sequence[str]) -> bool:
    """Whether leave-one-out would be optimistic. A few copies hardly move a mean over all."""
    return sum(size for size in Counter(groups).values() if size > 1) > MANY * len(groups)


def make_splits(cohort: AnnData, config: Mapping[str, Any]) -> pd.DataFrame:
    """A row per split and sample: ``split``, ``sample``, ``test``."""
    groups, settings = held_out_groups(cohort), config["splits"]
    if len(set(groups)) < 2:
        raise PemixError(
            "Near copies join all the groups into one, so none can be held out. Choose another "
            "splits.group, or set matching.near_copies: ignore."
        )
    tables = []
    for split in range(1, settings["repeats"] + 1):
        test = held_out(groups, config["seed"], split, settings["test_fraction"])
        tables.append(pd.DataFrame({"split": split, "sample": cohort.obs_names, "test": test}))
    return pd.concat(tables, ignore_index=True)


def panel_table(cohort: AnnData, splits: pd.DataFrame, config: Mapping[str, Any]) -> pd.DataFrame:
    """A row per compound: its ``panel``, its ``samples``, and any reason it is ``passed_over``."""
    responses, largest_k = cohort.obsm["responses"], _largest_k(cohort, config)
    needed = max(FEWEST_TRAINING_SAMPLES, FEWEST_PER_COMPONENT * largest_k)
    reasons, fewest = pd.Series("", responses.columns, dtype=object), responses.count()
    for _, rows in splits.groupby("split"):
        training = responses[~rows["test"].to_numpy()]
        reasons[training.max() == training.min()] = "its responses do not vary in a training set"
        fewest = np.minimum(fewest, training.count())
    exact = responses.notna() & (cohort.obsm.get("censored", 0) == 0)
    reasons[~exact.any()] = "all its responses are censored"
    reasons[fewest < needed] = f"a training set has fewer than {needed} of its samples"
    if fewest.max() < needed:
        raise _too_few(responses[fewest.idxmax()].dropna(), fewest.max(), largest_k)
    if (reasons != "").all():
        raise PemixError(f"No compound can be modelled: for {reasons.index[0]}, {reasons.iloc[0]}.")
    table = {"panel": panels_of(cohort), "samples": responses.count(), "passed_over": reasons}
    return pd.DataFrame(table).rename_axis("compound").reset_index()


def fitted_panels(table: pd.DataFrame) -> list[Panel]:
    """From `panel_table`, without the compounds that are passed over."""
    kept = table[table["passed_over"].fillna("") == ""]
    return [Panel(str(name), tuple(rows.index)) for name, rows in kept.groupby("panel", sort=False)]


def in_shards(panels: list[Panel], shards: int, wanted: Container[int]) -> list[Panel]:
    """The panels that begin in the ``wanted`` ones of so many equal shards of the compounds."""
    firsts = np.cumsum([0, *(len(panel.columns) for panel in panels)])
    places = firsts[:-1] * shards // firsts[-1]
    return [panel for panel, place in zip(panels, places.tolist(), strict=True) if place in wanted]


def stored_test(splits: pd.DataFrame, split: int, samples: pd.Index) -> Mask:
    """Which of ``samples`` a stored split holds out. Split 0, the whole cohort, holds out none."""
    return samples.isin(splits.loc[(splits["split"] == split) & splits["test"], "sample"])


def _too_few(response: pd.Series, fewest: int, largest_k: int) -> PemixError:
    found = (
        f"Too few samples: {len(response)} have expression and the responses asked for (such as "
        f"{', '.join(response.index[:3])}), and a split leaves {fewest} to train on for "
        f"{response.name}"
    )
    if fewest < FEWEST_TRAINING_SAMPLES:
        return PemixError(
            f"{found}, where {FEWEST_TRAINING_SAMPLES} are needed. Choose compounds that more "
            "samples were screened with"
            + ", or lower splits.test_fraction" * (len(response) > FEWEST_TRAINING_SAMPLES)
            + "."
        )
    return PemixError(
        f"{found}, where K = {largest_k} needs {FEWEST_PER_COMPONENT * largest_k}. "
        f"Keep components at {fewest // FEWEST_PER_COMPONENT} or below."
    )
