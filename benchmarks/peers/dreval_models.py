"""DrEval's folds, models and metrics. This runs in DrEval's environment, which has no pemix.

Usage: python -m benchmarks.peers.dreval_models FOLDER (prepare FOLDS | fit MODEL FOLD | score)
"""

import pickle
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from drevalpy import experiment
from drevalpy.datasets.dataset import DrugResponseDataset, FeatureDataset
from drevalpy.evaluation import evaluate
from drevalpy.models import MODEL_FACTORY, DRPModel
from rdkit import Chem
from rdkit.Chem.rdFingerprintGenerator import GetMorganGenerator

NAME, LINE, DRUG = "screen", "cell_line_name", "pubchem_id"
BITS = MODEL_FACTORY["EnsembleMF"].get_hyperparameter_set()[0]["n_bits"]


class Features(FeatureDataset):
    """Scales all lines in one call. DrEval's call for each line gives the same, far more slowly."""

    def copy(self) -> "Features":
        lines = {line: dict(views) for line, views in self.features.items()}
        return Features(lines, self.meta_info)

    def transform_features(self, ids: np.ndarray, transformer: Any, view: str) -> None:
        scaled = transformer.transform(np.vstack([self.features[line][view] for line in ids]))
        for line, row in zip(ids, scaled, strict=True):
            self.features[line][view] = row

    def fit_transform_features(self, train_ids: np.ndarray, transformer: Any, view: str) -> Any:
        transformer.fit(np.vstack([self.features[line][view] for line in train_ids]))
        self.transform_features(self.identifiers, transformer, view)
        return transformer


def reading_once(model: type[DRPModel]) -> type[DRPModel]:
    """The same model, without reading the expression again for every fit."""
    read: list[Features] = []

    class Model(model):
        def load_cell_line_features(self, data_path: str, dataset_name: str) -> Features:
            if not read:
                found = super().load_cell_line_features(data_path, dataset_name)
                read.append(Features(found.features, found.meta_info))
            return read[0]

    return Model


def prepare(folder: Path, folds: str) -> None:
    """Write the fingerprints and the folds."""
    data = folder / NAME
    smiles = pd.read_csv(data / "drug_names.csv", dtype=str).set_index(DRUG)["smiles"]
    morgan = GetMorganGenerator(radius=2, fpSize=BITS)
    bits = {name: morgan.GetFingerprintAsNumPy(Chem.MolFromSmiles(s)) for name, s in smiles.items()}
    (prints := data / "drug_fingerprints").mkdir(exist_ok=True)
    pd.DataFrame(bits).to_csv(prints / f"pubchem_id_to_demorgan_{BITS}_map.csv", index=False)
    responses = DrugResponseDataset.from_csv(data / f"{NAME}.csv", NAME)
    splits = responses.split_dataset(int(folds), "LCO")
    (folder / "splits.pickle").write_bytes(pickle.dumps(splits))
    tests = [split["test"].to_dataframe().assign(fold=at) for at, split in enumerate(splits, 1)]
    pd.concat(tests).to_csv(folder / "folds.csv", index=False)


def forecasts(
    folder: Path, model: type[DRPModel], split: dict[str, DrugResponseDataset]
) -> Iterator[pd.DataFrame]:
    """The steps of ``drug_response_experiment`` for one fold: tune, refit, and predict."""
    for drug in np.unique(split["test"].drug_ids) if model.is_single_drug_model else [None]:
        train, validation, stopping, test = experiment.get_datasets_from_cv_split(
            split, model, model.get_model_name(), drug
        )
        shared = {"model": model(), "path_data": str(folder), "early_stopping_dataset": stopping}
        best = experiment.hpam_tune(
            train_dataset=train,
            validation_dataset=validation,
            hpam_set=MODEL_FACTORY[model.get_model_name()].get_hyperparameter_set(),
            **shared,
        )
        train.add_rows(validation)
        train.shuffle(random_state=42)
        yield experiment.train_and_predict(
            hpams=best, train_dataset=train, prediction_dataset=test, **shared
        ).to_dataframe()


def fit(folder: Path, name: str, fold: str) -> None:
    split = pickle.loads((folder / "splits.pickle").read_bytes())[int(fold) - 1]
    experiment.seed_everything(42)
    start = time.process_time()
    table = pd.concat(forecasts(folder, reading_once(MODEL_FACTORY[name]), split))
    table.assign(seconds=time.process_time() - start).to_csv(folder / "fit.csv", index=False)


def _metrics(rows: pd.DataFrame, names: list[str], less: Any = 0.0) -> dict[str, float]:
    response, forecast = ((rows[part] - less).to_numpy() for part in ("response", "predictions"))
    lines, drugs = rows[LINE].to_numpy(), rows[DRUG].to_numpy()
    return evaluate(DrugResponseDataset(response, lines, drugs, predictions=forecast), names)


def score(folder: Path) -> None:
    """Each model's metrics in each fold. DrEval normalises by taking off the naive forecast."""
    scores = []
    for (model, fold), rows in pd.read_csv(folder / "forecasts.csv").groupby(["model", "fold"]):
        each = [_metrics(own, ["Pearson"])["Pearson"] for _, own in rows.groupby(DRUG)]
        scores.append(
            {"model": model, "fold": fold}
            | _metrics(rows, ["MSE", "R^2"])
            | {"normalised R^2": _metrics(rows, ["R^2"], rows["naive"])["R^2"]}
            | {"Pearson within compounds": np.mean(each)}
        )
    pd.DataFrame(scores).to_csv(folder / "scores.csv", index=False)


if __name__ == "__main__":
    {"prepare": prepare, "fit": fit, "score": score}[sys.argv[2]](Path(sys.argv[1]), *sys.argv[3:])
