"""The markers that a config names, and their values in any cohort."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.cohort.covariates import find_column, known_cells, require_column
from pemix.errors import PemixError
from pemix.names.features import MARK, is_feature, split_feature
from pemix.names.hgnc import identify
from pemix.names.spelling import bare, nearest
from pemix.reading.expression.batch import gene_ids


class Marker(NamedTuple):
    name: str
    kind: str  # gene, feature, group or score
    columns: tuple[str, ...]  # Of the expression; for a group, the one of the samples table.
    parts: tuple[Any, ...] = ()  # The sign of each of a score's genes, or a group's values.

    @classmethod
    def of_column(cls, column: str, columns: pd.Index) -> "Marker":
        """A feature goes by its plain name, unless a gene has that too."""
        plain = column.removesuffix(MARK)
        kind = "feature" if is_feature(column) else "gene"
        return cls(column if plain in columns else plain, kind, (column,))

    def values(self, cohort: AnnData) -> np.ndarray:
        """NaN where unknown. A score is the mean of its genes' signed standard scores, and needs
        half of them."""
        unknown = np.full(cohort.n_obs, np.nan)
        if self.kind == "group":
            if (column := find_column(cohort.obs, self.columns[0])) is None:
                return unknown
            cells = known_cells(cohort.obs[column])
            members = cells.fillna("").map(_word).isin(self.parts).to_numpy(float)
            return members if cells.nunique() == 1 else np.where(cells.isna(), np.nan, members)
        places = cohort.var_names.get_indexer(self.columns)
        if 2 * np.sum(places >= 0) < len(places):
            return unknown
        genes = pd.DataFrame(np.asarray(cohort.X)[:, places[places >= 0]])
        if self.kind == "score":
            genes = (genes - genes.mean()) / genes.std() * np.array(self.parts)[places >= 0]
        return np.asarray(genes.mean(axis=1))


def _word(value: object) -> str:
    """YAML reads `yes` as true, and `ER-` is not `ER`."""
    text = str(value).casefold()
    return {"yes": "true", "no": "false"}.get(text, bare(text) + "-" * text.endswith("-"))


def named_markers(given: Iterable[str | Mapping[str, Any]], cohort: AnnData) -> list[Marker]:
    """From the config's ``markers``."""
    found: list[Marker] = []
    for entry in given:
        if not isinstance(entry, Mapping):
            columns = _columns(str(entry), cohort)
            found += [Marker.of_column(column, cohort.var_names) for column in columns]
        elif entry.keys() & {"up", "down"}:
            found.append(_score(entry, cohort))
        else:
            found.append(_group(entry, cohort))
    found = list(dict.fromkeys(found))
    for name in (marker.name for marker in found if sum(m.name == marker.name for m in found) > 1):
        raise PemixError(f"markers has two that are called {name!r}. Rename the score.")
    return found


def _columns(name: str, cohort: AnnData) -> list[str]:
    """The gene or feature of this name. Failing both, the features of that gene."""
    columns = cohort.var_names
    found = [column for column in (name, name + MARK) if column in columns]
    found = found or [c for c in columns if bare(c.removesuffix(MARK)) == bare(name)]
    genes = {gene: ids for gene, ids in gene_ids(cohort.var).items() if not is_feature(gene)}
    found = found or list(identify([name], genes).values())
    found = found or [
        c for c in columns if is_feature(c) and bare(split_feature(c)[0]) == bare(name)
    ]
    if not found:
        raise PemixError(
            f"markers has {name!r}, but the cohort has no such gene or feature that varies. "
            + nearest(name, (column.removesuffix(MARK) for column in columns))
        )
    return found


def _score(entry: Mapping[str, Any], cohort: AnnData) -> Marker:
    if entry.keys() - {"up", "down"} != {"name"}:
        raise PemixError("A score under markers has a name, and genes under up or down.")
    signs = {
        _columns(str(gene), cohort)[0]: sign
        for key, sign in (("up", 1), ("down", -1))
        for gene in np.atleast_1d(entry.get(key, []))
    }
    return Marker(str(entry["name"]), "score", tuple(signs), tuple(signs.values()))


def _group(entry: Mapping[str, Any], cohort: AnnData) -> Marker:
    if len(entry) != 1:
        raise PemixError("A group under markers names one column, as in {tissue: skin}.")
    [(heading, given)] = entry.items()
    column = require_column(cohort.obs, heading, "markers")
    present = {_word(cell): cell for cell in known_cells(cohort.obs[column]).dropna()}
    words = {_word(value): str(value) for value in (given if isinstance(given, list) else [given])}
    for value in (words[word] for word in words if word not in present):
        raise PemixError(
            f"markers has {value!r}, but no sample has that under {column!r}. "
            + nearest(value, present.values())
        )
    name = f"{column}: {' or '.join(present[word] for word in words)}"
    return Marker(name, "group", (column,), tuple(words))
