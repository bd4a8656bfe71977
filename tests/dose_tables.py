"""Small tables of viability at each dose, from known curves."""

import numpy as np
import pandas as pd

from pemix.curves.fitting import fit_curves, published_table
from pemix.reading.responses.read import read_responses
from pemix.reading.source import Source

DOSES = [0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0]
IC50S = {("A", "D"): 0.05, ("B", "D"): 0.4, ("C", "D"): 2, ("A", "E"): 1, ("B", "E"): 0.2}


def wells(ic50s=IC50S, doses=DOSES, noise=0.0, replicates=1, seed=0):
    rows = [(*pair, d, 1 / (1 + d / ic50)) for pair, ic50 in ic50s.items() for d in doses]
    table = pd.DataFrame(rows * replicates, columns=["sample", "drug", "dose", "viability"])
    table["viability"] += np.random.default_rng(seed).normal(0, noise, len(table))
    return table.round({"viability": 4})


def by_dose(table, heading="{:g} uM"):
    wide = table.pivot_table("viability", ["sample", "drug"], "dose")
    return wide.rename(columns=heading.format).reset_index()


def fitted(save, table, **options):
    """As tables/dose_response.tsv."""
    content = table.to_csv(index=False) if isinstance(table, pd.DataFrame) else table
    source = Source("responses", {"path": save(content), **options})
    curves = fit_curves(read_responses(source), source)
    return published_table(curves).set_index(["sample", "compound"])
