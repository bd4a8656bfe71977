"""Forecasts from GDSC2 for xenografts and patients."""

import pandas as pd

from benchmarks.cohorts import data_folder, run_config, with_tissues
from benchmarks.measure import print_table
from pemix.config.resolve import validations
from pemix.files.tables import read_tsv

SAME = {
    "Ribociclib": "LEE011",
    "Buparlisib": "BKM120",
    "Alpelisib": "BYL719",
    "5-Fluorouracil": "5FU",
}
SAME |= {"Gemcitabine": "gemcitabine-50mpk", "Paclitaxel": "paclitaxel", "Trametinib": "trametinib"}
SAME |= {"Erlotinib": "erlotinib", "Dabrafenib": "encorafenib", "Nutlin-3a (-)": "HDM201"}
SECOND = {"Trametinib": "binimetinib", "Nutlin-3a (-)": "CGM097"}


def validation_config() -> dict:
    data = data_folder()
    pdxe = {
        "expression": {"path": str(data / "pdxe/rnaseq_fpkm.tsv.gz"), "transform": "log2p1"},
        "responses": {
            "path": str(data / "pdxe/pct_curve_metrics.csv"),
            "measure": "BestAvgResponse",
            "sensitive": "low",
        },
    }
    others = [pdxe | {"name": "PDXE", "compounds": names} for names in (SAME, SECOND)]
    for drug in ("docetaxel", "erlotinib", "sorafenib"):
        responses = {"path": str(data / f"patients/{drug}_response.csv")}
        responses |= {} if drug == "docetaxel" else {"measure": "pfs_months"}
        files = {
            "expression": str(data / f"patients/{drug}_expression.tsv.gz"),
            "responses": responses,
        }
        others.append(files | {"name": drug, "compounds": {drug.capitalize(): drug}})
    return with_tissues("gdsc2") | {
        "compounds": [*SAME, "Docetaxel", "Sorafenib"],
        "panels": "each",
        "methods": ["ridge", "blend", "gated"],
        "components": [2, 3],
        "splits": {"repeats": 1},
        "control": {"repeats": 0},
        "validation": others,
    }


def main() -> None:
    sections = validations(config := validation_config())
    results = run_config("tumours", config, *(f"{name}/scores.tsv" for name in sections))
    scores = pd.concat(
        read_tsv(results / name / "scores.tsv")
        .dropna(subset="compound")
        .assign(cohort=section["name"])
        for name, section in sections.items()
    )
    columns = ["predictions", "spearman", "concordance", "concordance_lower", "concordance_upper"]
    print_table(scores[["cohort", "compound", "method", *columns]].to_dict("records"))
    print(scores[scores["cohort"] == "PDXE"].groupby("method")["spearman"].mean(), end="\n\n")
