"""pemix's blend against DrEval's models on GDSC2, with DrEval's folds, tuning and metrics.

Each finished pair of a model and a fold is kept, so a run that is stopped resumes.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cohorts import MODELS, data_folder, read_public, runs_folder, write_config
from benchmarks.design import draw, unseen_compounds
from benchmarks.measure import print_table
from pemix.files.tables import read_tsv
from pemix.names.spelling import bare

COMPOUNDS, FOLDS, RESAMPLES = 60, 5, 2000
NAME, LINE, DRUG = "screen", "cell_line_name", "pubchem_id"
NAIVE = "NaiveMeanEffectsPredictor"
PEERS = [NAIVE, "SingleDrugElasticNet", "SingleDrugRandomForest", "EnsembleMF"]
# Each of pemix's entries, and its file of expression.
OURS = {"pemix, same genes": f"{NAME}/gene_expression.csv", "pemix, all genes": "all_genes.csv"}


def _read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype={LINE: str, DRUG: str})


def _call(log: Path, *command: str | Path, cwd: Path | None = None) -> None:
    with log.open("ab") as output:
        if subprocess.run(command, cwd=cwd, stdout=output, stderr=output).returncode:
            sys.exit(f"A step failed: see {log}.")


def _peer(folder: Path, *arguments: str) -> None:
    if not (python := os.environ.get("PEMIX_DREVAL_PYTHON")):
        sys.exit("PEMIX_DREVAL_PYTHON is unset. benchmarks/README.md says how to install DrEval.")
    _call(folder / "dreval.log", python, "-m", "benchmarks.peers.dreval_models", folder, *arguments)


def write_screen(folder: Path) -> None:
    """Write the files that every model reads, in DrEval's layout."""
    gdsc = data_folder() / "gdsc"
    structures = pd.read_csv(gdsc / "smiles.csv.gz", dtype=str).dropna()
    smiles = dict(zip(structures["drug"].map(bare), structures["smiles"], strict=True))
    names = draw((name for name in unseen_compounds("gdsc2") if bare(name) in smiles), COMPOUNDS)
    cohort = read_public(
        "gdsc2",
        responses=str(gdsc / "GDSC2_LN_IC50.csv.gz"),
        samples=str(data_folder() / MODELS),
        compounds=names,
    )
    expression = cohort.to_df().rename_axis(LINE)
    landmarks = expression.columns.intersection(
        pd.read_csv(gdsc / "landmark_genes.csv.gz")["Symbol"]
    )
    for part in (data := folder / NAME, lists := folder / "meta/gene_lists"):
        part.mkdir(parents=True, exist_ok=True)
    pd.DataFrame({"Symbol": landmarks}).to_csv(lists / "landmark_genes.csv", index=False)
    for values, path in zip((expression[landmarks], expression), OURS.values(), strict=True):
        values.to_csv(folder / path)
    # DrEval drops repeated rows of this table, so each line needs an id beside its tissue.
    tissues = cohort.obs["tissue"].astype(object).fillna("unknown")
    lines = pd.DataFrame({"cellosaurus_id": cohort.obs_names, "tissue": tissues})
    lines.to_csv(data / "cell_line_names.csv", index_label=LINE)
    drugs = pd.DataFrame({DRUG: names, "smiles": [smiles[bare(name)] for name in names]})
    drugs.to_csv(data / "drug_names.csv", index=False)
    responses = cohort.obsm["responses"].rename_axis(index=LINE, columns=DRUG).stack().dropna()
    responses.rename("response").to_csv(data / f"{NAME}.csv")


def fit_pemix(folder: Path, entry: str, fold: int) -> None:
    """A run that is given the training lines alone, and then ``pemix predict`` on the others."""
    shutil.rmtree(run := folder / "run", ignore_errors=True)
    pairs = _read(folder / "folds.csv")
    expression = _read(folder / OURS[entry]).set_index(LINE).rename_axis("sample")
    tested = expression.index.isin(pairs.loc[pairs["fold"] == fold, LINE])
    config = {"expression": "training.csv", "responses": "responses.csv", "compounds": "all"}
    config |= {"methods": ["blend"], "model": {"method": "blend"}}
    write_config(run, config | {"splits": {"repeats": 1}, "control": {"repeats": 0}})
    expression[~tested].to_csv(run / "training.csv")
    expression[tested].to_csv(run / "test.csv")
    headings = {LINE: "sample", DRUG: "compound", "response": "LN_IC50"}
    training = pairs.loc[pairs["fold"] != fold, list(headings)]
    training.rename(columns=headings).to_csv(run / "responses.csv", index=False)

    def pemix(arguments: str) -> None:
        _call(run / "output.txt", sys.executable, "-m", "pemix", *arguments.split(), cwd=run)

    pemix("run --cores 1 --until compile")
    start = sum(os.times()[2:4])
    pemix("run results/model.npz --cores 1")
    pemix("predict results/model.npz test.csv -o forecasts.tsv")
    seconds = sum(os.times()[2:4]) - start
    table = read_tsv(run / "forecasts.tsv")
    table = table.rename(columns={"sample": LINE, "compound": DRUG, "forecast": "predictions"})
    table.assign(seconds=seconds).to_csv(folder / "fit.csv", index=False)


def forecasts(folder: Path, model: str, fold: int) -> pd.DataFrame:
    """A model's forecast of every pair of a line and a compound that the fold holds out."""
    if not (kept := folder / f"{bare(model).lower()}_{fold}.csv").exists():
        if model in OURS:
            fit_pemix(folder, model, fold)
        else:
            _peer(folder, "fit", model, str(fold))
        (folder / "fit.csv").replace(kept)
    pairs = _read(folder / "folds.csv").query("fold == @fold")
    made = _read(kept)[[LINE, DRUG, "predictions", "seconds"]]
    table = pairs.merge(made, on=[LINE, DRUG], how="left", validate="1:1")
    if table["predictions"].isna().any():
        sys.exit(f"{model} left some of fold {fold} without a forecast: see {kept}.")
    print(f"Fold {fold}, {model}: {table['seconds'].iloc[0]:.0f} s", file=sys.stderr, flush=True)
    return table.assign(model=model)


def paired_ratios(table: pd.DataFrame) -> list[dict[str, str]]:
    """pemix's squared error over each peer's, with an interval from resampling the test lines."""
    table = table.assign(error=(table["predictions"] - table["response"]) ** 2)
    lines, drugs = (table.pivot_table("error", by, "model", "sum") for by in (LINE, DRUG))
    draws = np.random.default_rng(0).integers(len(lines), size=(RESAMPLES, len(lines)))
    resampled = {model: lines[model].to_numpy()[draws].sum(axis=1) for model in lines}

    def ratio(ours: str, peer: str) -> str:
        lower, upper = np.quantile(resampled[ours] / resampled[peer], [0.025, 0.975])
        return (
            f"{lines[ours].sum() / lines[peer].sum():.3f} ({lower:.3f} to {upper:.3f}); "
            f"lower for {(drugs[ours] < drugs[peer]).sum()} of {len(drugs)} compounds"
        )

    return [{"MSE over that of": p} | {ours: ratio(ours, p) for ours in OURS} for p in PEERS]


def report(folder: Path, table: pd.DataFrame) -> None:
    naive = table.loc[table["model"] == NAIVE, [LINE, DRUG, "predictions"]]
    table = table.merge(naive.rename(columns={"predictions": "naive"}), on=[LINE, DRUG])
    table.to_csv(folder / "forecasts.csv", index=False)
    _peer(folder, "score")
    scores = pd.read_csv(folder / "scores.csv").set_index(["model", "fold"])
    scores["CPU seconds a fold"] = table.groupby(["model", "fold"])["seconds"].first()
    same, every = (pd.read_csv(folder / path, nrows=0).shape[1] - 1 for path in OURS.values())
    print(
        f"GDSC2's ln IC50 of {table[DRUG].nunique()} compounds. {table['fold'].nunique()} of "
        f"{FOLDS} leave-cell-line-out folds ran, which test {table[LINE].nunique()} of "
        f"{_read(folder / 'folds.csv')[LINE].nunique()} lines. The same genes are {same} "
        f"landmarks, and all genes are {every:,}. The metrics are means over those folds.\n"
    )
    means = scores.groupby("model").mean().loc[[*PEERS, *OURS]]
    print_table(means.reset_index().to_dict("records"))
    print_table(paired_ratios(table))
    print(
        "The 95% intervals resample the test lines, so they hold for these compounds and these "
        "fitted models. Every model saw only these compounds; EnsembleMF shares what it learns "
        "between compounds, and may gain from more. The peers' times cover tuning, fitting and "
        "forecasting. pemix's cover a whole run as far as its model, and then `pemix predict`, "
        "imports included.\n"
    )


def main() -> None:
    folds = range(1, FOLDS + 1)[: int(os.environ.get("PEMIX_DREVAL_FOLDS", FOLDS))]
    if not ((folder := runs_folder("dreval")) / "folds.csv").exists():
        write_screen(folder)
        _peer(folder, "prepare", str(FOLDS))
    tables = [forecasts(folder, model, fold) for fold in folds for model in [*OURS, *PEERS]]
    report(folder, pd.concat(tables))
