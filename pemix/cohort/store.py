"""The cohort on disk: an h5ad file that says which format version it is."""

import re
from collections.abc import Callable
from urllib.parse import unquote

import anndata
import pandas as pd

from pemix import files
from pemix.errors import PemixError

FORMAT_VERSION = 1

# h5ad stores a table's columns as HDF5 paths, where these have a meaning. They are %-escaped.
_RESERVED = re.compile(r"[%/]|^_(?=index$|_categories$)|^\.$")


def _escape(name: str) -> str:
    return _RESERVED.sub(lambda found: f"%{ord(found[0]):02X}", name)


def _with_columns(cohort: anndata.AnnData, rename: Callable[[str], str]) -> anndata.AnnData:
    def renamed(table: pd.DataFrame) -> pd.DataFrame:
        return table.rename(columns=rename)

    obsm = {
        name: renamed(part) if name in ("responses", "censored") else part
        for name, part in cohort.obsm.items()
    }
    return anndata.AnnData(cohort.X, renamed(cohort.obs), cohort.var, dict(cohort.uns), obsm=obsm)


def write_cohort(cohort: anndata.AnnData, path: files.StrPath) -> None:
    with files.atomic(path) as partial:
        _with_columns(cohort, _escape).write_h5ad(partial, convert_strings_to_categoricals=False)


def read_cohort(path: files.StrPath) -> anndata.AnnData:
    """Open the ``cohort.h5ad`` of a run: samples x genes, with ``obsm["responses"]``."""
    try:
        stored = anndata.read_h5ad(path)
    except (OSError, KeyError, TypeError) as error:
        raise PemixError(f"{path} cannot be read as a cohort ({error}).") from error
    if (version := stored.uns.get("format_version")) != FORMAT_VERSION:
        raise PemixError(
            f"{path} has the cohort format version {version}, and this pemix reads version "
            f"{FORMAT_VERSION}. Upgrade pemix, or give a run's cohort.h5ad."
        )
    cohort = _with_columns(stored, unquote)
    for name in ("detected", "warnings"):
        cohort.uns[name] = [str(sentence) for sentence in cohort.uns.get(name, ())]
    return cohort
