"""What the fits on the whole cohort found: components and genes."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from pemix.cohort.store import read_cohort
from pemix.evaluation.dataset import Dataset
from pemix.evaluation.methods import METHODS
from pemix.evaluation.records import read_batches
from pemix.evaluation.study import Study
from pemix.evaluation.training import Training
from pemix.files.tables import write_tsv
from pemix.pipeline.settings import Describing
from pemix.tables import mixtures
from pemix.tables.components import (
    MODEL,
    assignment_table,
    size_table,
    stability_table,
    tissue_table,
)
from pemix.tables.direction import POSITIVE_MEANS, direction
from pemix.tables.genes import gene_table
from pemix.tables.intervals import with_intervals
from pemix.tables.predictions import by_panel, fit_table, in_order
from pemix.tables.traits import trait_table


def findings(
    cohort: Path,
    splits: Path,
    batches: Sequence[Path],
    settings: Describing,
    **outputs: Path,
) -> None:
    methods, components = settings.methods, settings.components
    matched, drawn = read_cohort(cohort), pd.read_parquet(splits)
    names, tissues = matched.obsm["responses"].columns, matched.obs["tissue"].astype(str)
    every = in_order(list(read_batches(batches, "whole")), methods)
    fits = fit_table(every, components).drop(columns="split").assign(as_good=lambda f: f["chosen"])
    # A single model that selects no gene has nothing more to show.
    telling = [name for name in methods if METHODS[name].mixture or METHODS[name].selects != "no"]
    tested, controls = (
        by_panel(in_order(list(read_batches(batches, kind, telling)), methods))
        for kind in ("split", "control")
    )
    study, training = Study(matched), Training(Dataset.of(matched), 0, vars(settings))
    X = training.X
    centre, scale = (
        pd.Series(a, names) for a in (training.response_centre, training.response_scale)
    )
    test_samples = drawn[drawn["test"]].groupby("split")["sample"]
    test_rows = {split: matched.obs_names.get_indexer(own) for split, own in test_samples}
    parts, places = defaultdict(list), fits.groupby("panel", sort=False).indices
    for name, rows in islice(places.items(), None if telling else 1):
        records = [every[row] for row in rows]
        panel, own = records[0][1].panel, list(names[records[0][1].columns(len(names))])
        choices = mixtures.choice_table(records, fits["chosen"][rows], own)
        criteria = mixtures.criterion_table(records, tested[panel], choices, own)
        fits.loc[rows, "as_good"] = mixtures.as_good_overall(criteria, fits.loc[rows], components)
        if len(places) > 1:  # Every K of every compound of a screen would be millions of rows.
            records = [every[row] for row in rows if fits["chosen"][row]]
        tables = {
            "assignments": assignment_table(records, tested[panel], test_rows, tissues, own),
            "stability": stability_table(records, tested[panel], test_rows, own),
            "genes": gene_table(
                records, tested[panel], controls[panel], matched.var_names, scale[own]
            ),
            "parameters": mixtures.component_table(records, X, centre[own], scale[own]),
        }
        tables = {kind: table.merge(choices, "left", MODEL) for kind, table in tables.items()}
        tables["parameters"], tables["genes"] = with_intervals(
            tables["parameters"], tables["genes"], records, training, study, matched.var_names
        )
        tables["mixtures"] = criteria.merge(
            mixtures.separation_table(records, X, own), "left", MODEL
        )
        for kind, table in tables.items():
            parts[kind].append(table.assign(panel=name))
    joined = {
        name: pd.concat([t for t in found if len(t)] or found[:1]) for name, found in parts.items()
    }
    joined["whole_fits"] = fits.iloc[np.concatenate(list(places.values()))]
    joined["assignments"]["stability"] = joined["assignments"].pop("stability")
    joined["genes"][POSITIVE_MEANS] = direction(1, matched.uns.get("sensitive", ""))
    joined["component_sizes"] = size_table(joined["assignments"])
    joined["component_tissues"] = tissue_table(joined["assignments"])
    joined["component_traits"] = trait_table(joined["assignments"], matched, study)
    one_each = joined["assignments"]["sample"].isin(matched.obs_names[study.first])
    tests = mixtures.tissue_tests(tissue_table(joined["assignments"][one_each]))  # Of the units.
    joined["mixtures"] = joined["mixtures"].merge(tests, "left", [*MODEL, "panel"])
    for name, path in outputs.items():
        write_tsv(path, joined[name])
