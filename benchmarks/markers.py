"""The associations: against other sources, for textbook markers, under nulls, and their cost."""

import time
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from benchmarks.cohorts import data_folder, public_config, run_config, with_tissues
from benchmarks.measure import print_table, print_target
from benchmarks.reference import cohort_config
from pemix.cohort.overlap import same_compounds
from pemix.cohort.store import read_cohort
from pemix.files.tables import read_tsv
from pemix.models.inference.association import associate
from pemix.models.shared.covariates import indicators
from pemix.models.shared.paired import benjamini_hochberg
from pemix.names.features import is_feature
from pemix.tables.markers import Associations

TEXTBOOK = {"BRAF_mut": ["Dabrafenib"], "TP53_mut": ["Nutlin-3a (-)"]}
TEXTBOOK |= {"KRAS_mut": ["Trametinib"], "NRAS_mut": ["Trametinib"]}
# PharmacoDB's tissues, by the names of the Cell Model Passports.
TISSUES = {"Lymphoid": "Haematopoietic and Lymphoid", "Myeloid": "Haematopoietic and Lymphoid"}
TISSUES |= {"Bowel": "Large Intestine", "CNS/Brain": "Central Nervous System"}
TISSUES |= {"Ovary/Fallopian Tube": "Ovary", "Esophagus/Stomach": "Esophagus"}
SHUFFLES = 400
_SHOWN = ["cohort", "compound", "marker", "samples", "carriers", "effect", "p_value", "q_value"]


def _path(name: str) -> str:
    return str(data_folder() / name)


def gdsc2() -> dict[str, Any]:
    files = {"features": _path("gdsc/genomic_features_v17.csv.gz")}
    return with_tissues("gdsc2") | files | {"compounds": "all", "markers": list(TEXTBOOK)}


def beataml() -> dict[str, Any]:
    return {
        "expression": _path("beataml/expression_469_genes.csv.gz"),
        "responses": _path("dose_response/beataml_viability.csv.gz"),
        "features": _path("beataml/mutations_19_genes.csv.gz"),
        "compounds": "all",
        "markers": ["NRAS"],
    }


def nci60() -> dict[str, Any]:
    ctrp = public_config("ctrp") | {"name": "CTRP", "samples": gdsc2()["samples"]}
    ctrp["responses"] = {"path": ctrp.pop("responses"), "sensitive": "low"}
    del ctrp["compounds"]
    own = cohort_config("nci60")
    return {key: own[key] for key in ("expression", "responses", "reference", "compounds")} | {
        "validation": ctrp
    }


def _markers(name: str, config: dict[str, Any]) -> tuple[pd.DataFrame, AnnData]:
    results = run_config(f"markers/{name}", config, "tables/markers.tsv")
    table = read_tsv(results / "tables/markers.tsv").fillna({"cohort": name})
    return table, read_cohort(results / "cohort.h5ad")


def _against_gdsctools() -> None:
    features = pd.read_csv(_path("gdsc/genomic_features_v17.csv.gz"), index_col=0)
    y = pd.read_csv(_path("gdsc/IC50_v17.csv.gz"), index_col=0)["Drug_1047_IC50"].dropna()
    features, y = features.loc[y.index], y.to_numpy()
    x, tissues = features["TP53_mut"].to_numpy(float), features["TISSUE_FACTOR"].to_numpy()
    covariates = np.column_stack([indicators(tissues), features["MSI_FACTOR"]])
    found = associate(x[None], np.array([True]), y, 0 * y, covariates)
    [theirs, *_] = np.linalg.lstsq(np.column_stack([x, np.ones(len(y)), covariates]), y)[0]
    print_target(
        "TP53's effect on drug 1047 is that of gdsctools' model",
        f"{found.effect[0]:.8f} and {theirs:.8f}, with p = {found.p_value[0]:.2g}",
        bool(np.isclose(found.effect[0], theirs)),
    )


def _against_pharmacodb(cohort: AnnData) -> None:
    """Its associations are within one tissue, and positive for a sensitive line."""
    theirs = pd.read_csv(_path("biomarkers/pharmacodb_meta_analysis.csv.gz"))
    screened, names = list(cohort.obsm["responses"]), {}
    for name in theirs["compound_name"].unique():
        names |= same_compounds([name], screened, {}, "compounds")
    theirs["compound"], agree = theirs["compound_name"].map(names), []
    for tissue, rows in theirs.dropna(subset="compound").groupby("tissue"):
        own = cohort[cohort.obs["tissue"] == TISSUES.get(tissue, tissue)].copy()
        for compound, claims in rows.groupby("compound") if own.n_obs else ():
            effects = Associations(own).of_genes(compound)["effect"].reindex(claims["gene_symbol"])
            agree += list((-effects * claims["estimate"].to_numpy()).dropna() > 0)
    share = np.mean(agree)
    print_target("95% of PharmacoDB's signs", f"{share:.1%} of {len(agree)}", share >= 0.95)


def _shuffled(cohort: AnnData, samples: int) -> dict[str, Any]:
    """Responses shuffled within tissue. For the coverage, one marker's effect is then added."""
    rng, X = np.random.default_rng(samples), np.ascontiguousarray(cohort.X.T, float)
    binary, Y = np.array([is_feature(name) for name in cohort.var_names]), cohort.obsm["responses"]
    tissues, claimed, covered = pd.factorize(cohort.obs["tissue"])[0], [], {True: [], False: []}
    for column in rng.integers(Y.shape[1], size=SHUFFLES):
        rows = rng.permutation(np.flatnonzero(Y.iloc[:, column].notna()))[:samples]
        rows = rows[np.argsort(tissues[rows], kind="stable")]
        y = Y.iloc[rows[np.lexsort((rng.random(len(rows)), tissues[rows]))], column].to_numpy(float)
        given, own = (0 * y, indicators(tissues[rows])), X[:, rows]
        found = associate(own, binary, y, *given)
        tested = ~np.isnan(found.p_value)
        claimed.append(tested.any() and benjamini_hochberg(found.p_value[tested]).min() < 0.05)
        for kind in (kind for kind in covered if np.any(tested & (binary == kind))):
            for x in own[rng.choice(np.flatnonzero(tested & (binary == kind)), 5)]:
                unit = 1 if kind else np.nanstd(x, ddof=1)
                planted = associate(x[None], np.array([kind]), y + y.std() * x / unit, *given)
                covered[kind].append(planted.lower[0] <= y.std() <= planted.upper[0])
    return {
        "samples": min(samples, cohort.n_obs),
        "any marker at q < 0.05": np.mean(claimed),
        "genes covered": np.mean(covered[False]),
        "features covered": np.mean(covered[True]),
    }


def main() -> None:
    _against_gdsctools()
    table, cohort = _markers("GDSC2", gdsc2())
    _against_pharmacodb(cohort)
    patients, lines = _markers("BeatAML", beataml())[0], _markers("NCI-60", nci60())[0]
    rows = [table.query("marker == @m and compound in @c") for m, c in TEXTBOOK.items()]
    rows += [table[table["marker"] == "BRAF_mut"].nsmallest(3, "p_value")]
    rows += [patients[patients["named"] & patients["compound"].str.startswith("Trametinib")]]
    rows += [lines.query("marker == 'SLFN11' and compound == 'Topotecan'")]
    print_table(pd.concat(rows)[_SHOWN].to_dict("records"))
    print_table(_shuffled(cohort, samples) for samples in (30, 100, 1000))
    start, found = time.process_time(), Associations(cohort)
    for compound in cohort.obsm["responses"]:
        found.of_genes(compound)
    seconds = time.process_time() - start
    print_target(f"{cohort.n_vars} markers in 30 CPU seconds", f"{seconds:.1f}", seconds <= 30)
