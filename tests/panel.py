"""An invented panel of twelve lines, and the same panel as files of other shapes."""

import numpy as np
import pandas as pd

LINES = [
    "AK-7",
    "BOL2",
    "Cx-19",
    "DU-R4",
    "EM33",
    "FAZ-1",
    "GH 5",
    "HOP8",
    "JL-60",
    "KV9",
    "LU-2",
    "MRQ",
]
IDS = [f"ACH-{700001 + at}" for at in range(12)]
TISSUES = ["Lung", "Skin", "Bowel"] * 4
GENES = ["ABL1", "BRD4", "CDK9", "DLL3", "EZH2", "FGFR1"]
ENSEMBL = [f"ENSG{900 + at:011d}" for at in range(6)]
ENTREZ = [str(31000 + 7 * at) for at in range(6)]
DRUGS = ["Alphanib", "Betamide"]

_rng = np.random.default_rng(4)
X = pd.DataFrame(_rng.uniform(2, 9, (12, 6)).round(3), LINES, GENES)
Y = pd.DataFrame(_rng.uniform(0.1, 0.9, (12, 2)).round(3), LINES, DRUGS)
LONG = [(line, drug, Y.loc[line, drug]) for drug in DRUGS for line in LINES]
EXPRESSION, RESPONSES = (table.to_csv(index_label="sample") for table in (X, Y))


def text(*rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def is_the_panel(cohort, lines=LINES):
    """Whether the cohort holds exactly these lines' values, under whichever of their names."""
    found = np.hstack([cohort.X, cohort.obsm["responses"]])
    expected = np.hstack([X.loc[lines], Y.loc[lines]])
    return list(cohort.var_names) == GENES and sorted(found.tolist()) == sorted(expected.tolist())
