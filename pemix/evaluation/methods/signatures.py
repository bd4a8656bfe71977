"""A small signature for each compound."""

import numpy as np

from pemix.evaluation.submodels import SubModel, linear_submodel
from pemix.evaluation.training import Training
from pemix.models.baselines.signature import forward_selection
from pemix.models.shared.linear_mixture import linear_model
from pemix.models.shared.stacking import stack_each, stack_folds


def signature(training: Training, k: int) -> list[SubModel]:
    """A larger signature that was fitted before lends its first genes."""
    X, size = training.X, training.config["signature"]["genes"]
    if (key := f"signature {training.columns}") not in training.across_panels:
        groups, means = training.group_folds, np.nanmean(training.Y, axis=0)
        folds = stack_folds(len(X), groups, training.seed)
        stacks = stack_each(training.ridge, training.Y - means, folds, bool(groups), training.seed)
        training.across_panels[key] = [
            (
                mean,
                fitted,
                y - mean - stack.values,
                forward_selection(training.ridge.float32, fitted, size),
            )
            for mean, y, stack in zip(means, training.Y.T, stacks, strict=True)
            for fitted in [X @ stack.coef]
        ]
    means, fitted, errors, orders = zip(*training.across_panels[key], strict=True)
    coef = np.zeros((len(orders), X.shape[1]))
    for row, target, order in zip(coef, fitted, orders, strict=True):
        row[order[:size]] = np.linalg.lstsq(X[:, order[:size]], target)[0]
    # A new sample's error is that of the model of all genes, and what the signature misses of it.
    errors = np.transpose(errors) + np.transpose(fitted) - X @ coef.T
    return [linear_submodel(linear_model(np.array(means), coef, errors))]
