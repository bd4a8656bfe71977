"""Matching a file of features to samples that are known already."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pemix.cohort.crosswalk import Linkage
from pemix.errors import PemixError
from pemix.names.features import MARK
from pemix.names.spelling import counted, examples
from pemix.reading.features.read import Features
from pemix.reading.replicates import combine, positions_by_name
from pemix.reading.source import Notes


def linked_features(
    features: Features, samples: pd.DataFrame, aliases: Mapping[str, str], notes: Notes
) -> pd.DataFrame:
    """The features of ``samples``; NaN if unknown. A sample has an alteration if any copy has.

    ``samples`` are named by their index, ``other_names`` and any candidates for further names.
    """
    ours = samples.assign(name=samples.index, tissue="").reset_index(drop=True)
    used = {name: new for name, new in aliases.items() if name in set(features.samples["name"])}
    linkage = Linkage.build(ours, features.samples, None, used, Notes())
    rows, given = positions_by_name(features.samples["name"]), features.values.to_numpy(dtype=float)
    binary = (np.isin(given, (0, 1)) | np.isnan(given)).all(axis=0)
    table = pd.DataFrame(np.nan, samples.index, [name + MARK for name in features.values])
    for names, partners in zip(linkage.expression.members, linkage.response_names, strict=True):
        if own := [at for name in partners for at in rows[name]]:
            values = combine(given[own], "mean")
            table.loc[names] = np.where(binary, np.ceil(values), values)
    unknown = table.index[table.isna().all(axis=1)]
    if len(unknown) == len(table):
        raise PemixError(
            f"The features share no sample with the expression. They have "
            f"{examples(features.samples['name'])}, and it has {examples(samples.index)}. If those "
            "name the same lines, give a `samples` table with both (under `samples.columns.names`, "
            "if their headings are unusual), or set `features.columns.sample`."
        )
    notes.detected.append(
        f"Features: {table.shape[1]:,} for {counted(len(table) - len(unknown), 'sample')}."
    )
    if len(unknown):
        notes.warnings.append(
            f"Features: {counted(len(unknown), 'sample')} not matched ({examples(unknown)}). Their "
            "features are unknown, and are set to the training mean."
        )
    return table
