"""Transfer from GDSC2 to tumours: python -m benchmarks.tumours FOLDER."""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm, rankdata, spearmanr

from benchmarks.cohorts import data_folder, reference_config, write_config
from benchmarks.measure import print_table
from pemix.cohort.store import read_cohort
from pemix.config.resolve import resolve, validations
from pemix.evaluation.dataset import standardised
from pemix.evaluation.validation import pair_cohorts
from pemix.files.tables import read_tsv
from pemix.models.shared.arrays import centre_and_scale
from pemix.models.shared.ridge import Ridge

SAME = {
    "Ribociclib": "LEE011",
    "Buparlisib": "BKM120",
    "Alpelisib": "BYL719",
    "5-Fluorouracil": "5FU",
}
SAME |= {"Gemcitabine": "gemcitabine-50mpk", "Paclitaxel": "paclitaxel", "Trametinib": "trametinib"}
SAME |= {"Erlotinib": "erlotinib", "Dabrafenib": "encorafenib", "Nutlin-3a (-)": "HDM201"}
SECOND = {"Trametinib": "binimetinib", "Nutlin-3a (-)": "CGM097"}
_SUBSPACE = 20
_SOLID = "without blood lines"


def transfer_config() -> dict:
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
    return reference_config("gdsc2") | {
        "samples": str(data / "gdsc/ModelList_20191106.csv.gz"),
        "compounds": [*SAME, "Docetaxel", "Sorafenib"],
        "panels": "each",
        "methods": ["ridge", "gated"],
        "components": [2, 3],
        "splits": {"repeats": 1},
        "control": {"repeats": 0},
        "validation": others,
    }


def _own_scores(X: np.ndarray) -> np.ndarray:
    return standardised(X, *centre_and_scale(X))


def _gene_ranks(X: np.ndarray) -> np.ndarray:
    return norm.ppf(rankdata(_own_scores(X), axis=0) / (len(X) + 1))


def _aligned(source: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Subspace alignment (Fernando et al. 2013), of the leading principal components."""
    source, target = _own_scores(source), _own_scores(target)
    ours, theirs = (np.linalg.svd(X, full_matrices=False)[2][:_SUBSPACE] for X in (source, target))
    return source @ ours.T @ (ours @ theirs.T), target @ theirs.T


def _within_samples(X: np.ndarray) -> np.ndarray:
    return _own_scores(_own_scores(X.T).T)


WAYS = {
    "standard scores": lambda *pair: map(_own_scores, pair),
    "ranks within genes": lambda *pair: map(_gene_ranks, pair),
    "ranks within samples": lambda *pair: (
        _own_scores(rankdata(np.nan_to_num(X), axis=1)) for X in pair
    ),
    "standard scores within samples": lambda *pair: map(_within_samples, pair),
    "subspace alignment": _aligned,
    _SOLID: lambda *pair: map(_own_scores, pair),
}


def _compare_ways(results: Path, config: dict) -> None:
    """Ridge's Spearman correlation under each way. No way sees an outcome of the other cohort."""
    cohort, rows = read_cohort(results / "cohort.h5ad"), {}
    solid = ~cohort.obs["tissue"].str.contains("haemato", case=False).to_numpy(dtype=bool)
    for folder, section in validations(resolve(config)).items():
        pairing = pair_cohorts(
            cohort, read_cohort(results / folder / "cohort.h5ad"), section["compounds"], None
        )
        for way, prepare in WAYS.items():
            lines = solid if way == _SOLID else slice(None)
            source, target = prepare(pairing.training.X[lines], np.asarray(pairing.other.X))
            ridge = Ridge(source, np.arange(len(source)))
            for compound, name in section["compounds"].items():
                coef = ridge.fit(cohort.obsm["responses"][compound].to_numpy()[lines]).coef
                found = spearmanr(
                    target @ coef, pairing.other.obsm["responses"][compound], nan_policy="omit"
                )
                rows.setdefault(f"{section['name']} {name}", {})[way] = found.statistic
    table = pd.DataFrame(rows).T
    gains = table.sub(table["standard scores"], axis=0)
    print_table(
        {
            "way": way,
            "PDXE": table[way][:12].mean(),
            **table[way][12:],
            "gain": f"{gains[way].mean():.3f} ({gains[way].sem():.3f})",
        }
        for way in WAYS
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tumours", description=__doc__)
    parser.add_argument("folder", type=Path, help="for the run; an interrupted one resumes")
    folder = parser.parse_args().folder
    write_config(folder, config := transfer_config())
    subprocess.run([sys.executable, "-m", "pemix", "run", "--cores", "2"], cwd=folder, check=True)
    scores = pd.concat(
        read_tsv(folder / "results" / name / "scores.tsv")
        .dropna(subset="compound")
        .assign(cohort=section["name"])
        for name, section in validations(config).items()
    )
    columns = ["predictions", "spearman", "concordance", "concordance_lower", "concordance_upper"]
    print_table(scores[["cohort", "compound", "method", *columns]].to_dict("records"))
    print(scores[scores["cohort"] == "PDXE"].groupby("method")["spearman"].mean(), end="\n\n")
    _compare_ways(folder / "results", config)


if __name__ == "__main__":
    main()
