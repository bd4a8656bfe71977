"""Samples so alike that one gives away the other's response: replicates, and those of one donor.

Only names, donors and expression are looked at. No response is.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet, linkage
from scipy.spatial.distance import squareform
from scipy.special import pdtrc

from pemix.cohort.covariates import LARGEST_UNIT, names_batch
from pemix.cohort.donors import NEAR_COPY_OF, OWN_COLUMNS, find_donors, known_cells
from pemix.names.cell_lines import parse_barcode, share_of_tissues, split_names
from pemix.names.measures import words
from pemix.names.relatives import listed_donor, replicate_of, without_last_part
from pemix.names.spelling import bare, counted, examples
from pemix.reading.replicates import positions_by_name
from pemix.reading.source import Notes

MANY = 0.1  # With a larger share of near copies, a cohort is markedly smaller than it looks.

_GENES, _FEWEST_GENES = 2000, 20  # The most variable ones are compared. Few agree by chance.
# Near copies are at most this squared distance apart, as a share of that of a typical pair and of
# that to the next sample. benchmarks/near_copies.py shows what lies on either side.
_OF_TYPICAL, _OF_NEXT = 0.12, 0.25
_MOST_REPLICATES = 6  # A larger tight cluster is a tissue or a subtype,
_IDENTICAL = 0.02  # unless it is this tight.
# Where most samples lie in so many small clusters, the design has replicates, even noisy ones.
_FEWEST_IN_DESIGN, _OF_NEXT_IN_DESIGN = 8, 0.6
_FEWEST_SERIES = 4  # So many names must have siblings, for `_2` or `b` to pass for a replicate.
# A column makes units if its groups are alike beyond this chance, and leave so many units. Large
# or few groups count if they lie within this share of a typical pair's squared distance.
_CHANCE, _FEWEST_UNITS, _OF_TYPICAL_IF_LARGE = 1e-3, 10, 0.35

Groups = list[list[int]]


def with_near_copies(
    obs: pd.DataFrame, values: np.ndarray, alike: Iterable[tuple[str, str]], notes: Notes
) -> pd.DataFrame:
    """``obs`` with `NEAR_COPY_OF`. ``alike`` has pairs of names that may be one line."""
    names, distances = obs.index, squared_distances(values)
    column, donors = find_donors(obs)
    other_names = list(obs["other_names"].items())
    found = {
        "their names": [
            *_sharing(_stem(*own) for own in other_names),
            *_numbered_series(names, distances),
            *([names.get_loc(name) for name in pair] for pair in alike),
        ],
        f"the column {column!r}": _sharing(donors),
        "their known origin": _sharing(
            listed_donor({name, *split_names(others)}) for name, others in other_names
        ),
    }
    copies = close_clusters(distances) if distances is not None else []
    if distances is not None:
        for name, groups in _candidate_columns(obs):
            if _are_alike(groups, distances, joined_groups(names, *found.values()), obs["tissue"]):
                found[f"their expression and the column {name!r}"] = groups
    labels = joined_groups(names, *found.values())
    found["their expression"] = [own for own in copies if len({labels[at] for at in own}) > 1]
    if not any(found.values()):
        return obs
    for evidence, groups in found.items():
        members = len({at for own in groups for at in own})
        # Donors have a warning of their own, which depends on `splits.group`.
        many = members > MANY * len(names) and not evidence.startswith("the column")
        if groups:
            shown = examples(sorted({" = ".join(names[sorted(own)]) for own in groups}), 3)
            (notes.warnings if many else notes.detected).append(
                f"Splits: {counted(members, 'sample')} are replicates or near copies, by "
                f"{evidence} ({shown}). They are kept together, as by `splits.group`. If they are "
                "unrelated, set `matching.near_copies`: ignore."
            )
    return obs.assign(**{NEAR_COPY_OF: joined_groups(names, *found.values())})


def joined_groups(names: Sequence[str], *groupings: Groups) -> list[str]:
    """For each sample the least name among all that the groupings connect it to."""
    sets = DisjointSet(range(len(names)))
    for first, *others in (own for groups in groupings for own in groups):
        for other in others:
            sets.merge(first, other)
    least = {sets[min(own)]: min(names[at] for at in own) for own in sets.subsets()}
    return [least[sets[at]] for at in range(len(names))]


def _sharing(keys: Iterable[Hashable]) -> Groups:
    """The positions of each repeated key. One that most samples have tells no two apart."""
    groups = positions_by_name(keys := list(keys))
    return [own for key, own in groups.items() if key and 1 < len(own) <= len(keys) / 2]


def _candidate_columns(obs: pd.DataFrame) -> list[tuple[str, Groups]]:
    """Each column that could make units, with its groups, the finest first.

    A sample with a blank joins those that name it, as a parental line does its subclones.
    """
    own, found = obs.index.to_series(), []
    for name in obs.columns.difference(["tissue", *OWN_COLUMNS]):
        cells = known_cells(obs[name]).fillna(own)
        if not names_batch(name) and _FEWEST_UNITS <= cells.nunique() < len(cells):
            found.append((cells.nunique(), name, _sharing(cells)))
    return [(name, groups) for _, name, groups in sorted(found, reverse=True) if groups]


def _are_alike(groups: Groups, distances: np.ndarray, units: list[str], tissues: pd.Series) -> bool:
    """Whether a member's nearest sample is mostly of its own group, and more often than by chance.

    Samples are compared within their tissue, and not with those that are known to be their copies.
    So a column counts only for what it adds to the tissues and to the ``units``.
    """
    unit, tissue = pd.factorize(np.array(units))[0], pd.factorize(tissues)[0]
    hits, chance, nearness = 0, 0.0, []
    for own in groups:
        inside = np.isin(range(len(unit)), own)
        for at in own:
            rivals = (unit != unit[at]) & (tissue == tissue[at])
            if (kin := rivals & inside).any() and (strangers := rivals & ~inside).any():
                nearest = distances[at, kin].min()
                hits += nearest < distances[at, strangers].min()
                chance += kin.sum() / rivals.sum()
                nearness.append(nearest / np.median(distances[at, strangers]))
    if 2 * hits <= len(nearness):
        return False
    small = sum(len(own) ** 2 for own in groups) <= LARGEST_UNIT * sum(map(len, groups))
    # Neighbours are often mutual, so two hits count as one.
    beyond_chance = pdtrc(np.ceil(hits / 2) - 1, chance / 2) < _CHANCE
    return bool(np.median(nearness) < _OF_TYPICAL_IF_LARGE or (small and beyond_chance))


def _stem(name: str, other_names: str) -> str:
    """Equal for `ORG01`, `ORG01_rep2`, and for the samples of one TCGA patient."""
    barcodes = filter(None, map(parse_barcode, [name, *sorted(split_names(other_names))]))
    return next((patient for patient, _ in barcodes), replicate_of(name) or words(name))


def _numbered_series(names: Sequence[str], distances: np.ndarray | None) -> Groups:
    """`ORG01_1`, `ORG01_2`, ..., if most of the cohort is so named and siblings are most alike."""
    stems = [without_last_part(name) for name in names]
    groups = _sharing("" if share_of_tissues([stem]) else bare(stem) for stem in stems)
    members = [(at, own) for own in groups for at in own]
    if distances is None or len(groups) < _FEWEST_SERIES or 2 * len(members) < len(names):
        return []
    nearest = np.argsort(distances, axis=1)[:, 1]
    confirmed = Counter(nearest[at] in own for at, own in members)
    small = max(map(len, groups)) <= _MOST_REPLICATES
    return groups if small and confirmed[True] > confirmed[False] else []


def squared_distances(values: np.ndarray) -> np.ndarray | None:
    """Between samples, on the standard scores of the most variable genes; None for too few."""
    if values.shape[1] < _FEWEST_GENES or len(values) <= _MOST_REPLICATES:
        return None
    blocks = np.array_split(values, 1 + values.size // 2**22, axis=1)
    spreads = np.concatenate([np.nanstd(block, axis=0) for block in blocks])
    chosen = values[:, np.argsort(-spreads, kind="stable")[:_GENES]]
    scores = np.nan_to_num((chosen - np.nanmean(chosen, axis=0)) / np.nanstd(chosen, axis=0))
    scores -= scores.mean(axis=1, keepdims=True)  # Depth shifts all of a sample's genes alike.
    lengths = (scores**2).sum(axis=1)
    return np.asarray((lengths[:, None] + lengths - 2 * scores @ scores.T).clip(0))


def close_clusters(distances: np.ndarray) -> Groups:
    """The clusters of single linkage that are tight, and far from every other sample."""
    pairs, count = squareform(distances, checks=False), len(distances)
    typical, clusters = np.median(pairs), {at: ([at], 0.0) for at in range(count)}
    tight, loose = [], []
    for number, (left, right, height, _) in enumerate(linkage(pairs, "single"), start=count):
        children = [clusters.pop(int(left)), clusters.pop(int(right))]
        clusters[number] = children[0][0] + children[1][0], height
        for members, width in (child for child in children if 1 < len(child[0]) <= count / 2):
            small = len(members) <= _MOST_REPLICATES
            if width <= min((_OF_TYPICAL if small else _IDENTICAL) * typical, _OF_NEXT * height):
                tight.append(members)
            if small and width <= _OF_NEXT_IN_DESIGN * height:
                loose.append(members)
    replicated = len(loose) >= _FEWEST_IN_DESIGN and 2 * len(set().union(*loose)) > count
    return tight + [members for members in loose if replicated and members not in tight]
