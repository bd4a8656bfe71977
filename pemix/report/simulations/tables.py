"""How each summary is laid out for reading. The TSV files hold every column."""

from collections.abc import Callable

import pandas as pd

from pemix.report.cells import Cell, cell, with_error

METHOD_NAMES = {
    "oracle": "Oracle",
    "psem": "PSEM",
    "pem": "PEM",
    "pem_plain": "PEM, plain",
    "pem_paper": "PEM, as in the paper",
    "hdem": "HDEM",
    "initial": "Initial",
    "gllim": "GLLiM",
    "mlr": "MLR",
    "mmlr": "MMLR",
    "lasso": "Lasso",
    "mean": "Mean",
}
START_NAMES = {"near": "Near the truth", "tensor": "Tensor power"}
MEASURE_NAMES = {
    "coef_error": "Coefficient error",
    "weight_error": "Weight error, %",
    "label_error": "Label error, %",
    "tpr": "True positive rate, %",
    "fpr": "False positive rate, %",
    "distance_to_limit": "Distance to the EM's limit",
}

Columns = dict[tuple[str, str], list[Cell]]


def _frame(table: pd.DataFrame, keys: dict[str, str], columns: Columns) -> pd.DataFrame:
    """The ``keys`` under their headings, ``columns``, and the failures if there were any."""
    names = {"method": METHOD_NAMES, "start": START_NAMES}
    first = {
        ("", heading): [cell(names.get(key, {}).get(value, value), "g") for value in table[key]]
        for key, heading in keys.items()
    }
    failed = table.filter(like="failed").sum(axis=1).astype(int)
    last = {("", "Failed fits"): [cell(count) for count in failed]} if failed.any() else {}
    return pd.DataFrame(first | columns | last)


def _plain(table: pd.DataFrame, column: str, spec: str = ".2f") -> list[Cell]:
    return [cell(value, spec) for value in table[column]]


def _means(table: pd.DataFrame, measure: str, spec: str = ".2f") -> list[Cell]:
    pairs = zip(table[measure], table[f"{measure}_se"], strict=True)
    return [with_error(mean, error, spec) for mean, error in pairs]


def _beside_paper(table: pd.DataFrame, *measures: str) -> Columns:
    columns = {}
    for measure in measures:
        spec = ".2f" if measure in ("coef_error", "fpr") else ".1f"
        columns[MEASURE_NAMES[measure], "paper"] = _plain(table, f"paper_{measure}", spec)
        columns[MEASURE_NAMES[measure], "pemix"] = _means(table, measure, spec)
    return columns


def _with_medians(table: pd.DataFrame, *measures: str) -> Columns:
    columns = {}
    for measure in measures:
        columns[MEASURE_NAMES[measure], "median"] = _plain(table, f"{measure}_median")
        columns[MEASURE_NAMES[measure], "mean"] = _means(table, measure)
    return columns


def _accuracy(table: pd.DataFrame) -> pd.DataFrame:
    columns = _beside_paper(table, "coef_error", "weight_error", "label_error")
    return _frame(table, {"model": "Model", "p": "p", "method": "Method"}, columns)


def _selection(table: pd.DataFrame) -> pd.DataFrame:
    columns = _beside_paper(table, "tpr", "fpr")
    return _frame(table, {"model": "Model", "p": "p", "method": "Method"}, columns)


def _variance(table: pd.DataFrame) -> pd.DataFrame:
    keys = {"delta": "δ", "assumed": "Assumed variance"}
    return _frame(table, keys, _beside_paper(table, "coef_error"))


def _responses(table: pd.DataFrame) -> pd.DataFrame:
    keys = {"delta": "δ", "response": "Response", "method": "Method"}
    return _frame(table, keys, _with_medians(table, "coef_error", "label_error"))


def _rate(table: pd.DataFrame) -> pd.DataFrame:
    ratio = table.assign(ratio=table["coef_error_median"] / table["theorem_rate"])
    columns = _with_medians(table, "coef_error")
    columns["", "Median / rate of Theorem 1"] = _plain(ratio, "ratio", ".3f")
    return _frame(table, {"n": "n", "method": "Method"}, columns)


def _iterations(table: pd.DataFrame) -> pd.DataFrame:
    columns = _with_medians(table, "coef_error")
    distance = _plain(table, "distance_to_limit_median", ".2g")
    columns[MEASURE_NAMES["distance_to_limit"], "median"] = distance
    return _frame(table, {"start": "Start", "iteration": "Iteration"}, columns)


def _components(table: pd.DataFrame) -> pd.DataFrame:
    columns = {
        ("Replicates that chose", name.replace("chose_", "K = ")): _plain(table, name)
        for name in table.filter(like="chose_")
    }
    columns["", "Correct, %"] = _plain(table, "correct_percent", ".0f")
    return _frame(table, {"model": "Model", "true_k": "True K"}, columns)


def _table4(table: pd.DataFrame) -> pd.DataFrame:
    columns = {
        ("Paper", "Table 4"): _plain(table, "paper_mse", ".3f"),
        ("pemix", "assigned"): _means(table, "assigned_mse", ".3f"),
        ("pemix", "assigned, shuffled"): _means(table, "shuffled_assigned_mse", ".3f"),
        ("pemix", "forecast"): _means(table, "forecast_mse", ".3f"),
    }
    return _frame(table, {"method": "Method", "k": "K"}, columns)


def _targets(table: pd.DataFrame) -> pd.DataFrame:
    columns = {("", name.title()): _plain(table, name, ".3f") for name in ("measured", "limit")}
    columns["", "Result"] = [Cell("met" if met else "NOT MET") for met in table["met"]]
    shown = _frame(table, {"target": "Target", "setting": "Setting"}, columns)
    return shown.droplevel(0, axis=1)


def _troubles(table: pd.DataFrame) -> pd.DataFrame:
    keys = {"study": "Study", "method": "Method", "fits": "Fits", "trouble": "What happened"}
    return _frame(table, keys, {}).droplevel(0, axis=1)


LAYOUTS: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    "accuracy": _accuracy,
    "selection": _selection,
    "variance": _variance,
    "responses": _responses,
    "rate": _rate,
    "iterations": _iterations,
    "components": _components,
    "table4": _table4,
    "troubles": _troubles,
    "targets": _targets,
}
