"""The tests for subgroups and genes on the whole cohort, and the tables that follow from them."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pemix.cohort.store import read_cohort
from pemix.evaluation.dataset import Dataset
from pemix.evaluation.examination import MEMBERS, SLOPES, examine_compounds
from pemix.evaluation.tasks import WHOLE
from pemix.evaluation.training import Training
from pemix.files import atomic, atomic_folder
from pemix.files.tables import format_tsv, write_parquet, write_tsv
from pemix.tables.subgroups import UNIT, of_subgroups, subgroup_table


def examine(cohort: Path, examined: Path, settings: Mapping[str, Any], joint: bool) -> None:
    """Each compound on its own and, if ``joint``, all of them together."""
    matched = read_cohort(cohort)
    data, names = Dataset.of(matched, settings["group"]), list(matched.obsm["responses"].columns)
    training = Training(data, np.empty(0, np.intp), WHOLE.seed(settings["seed"], "fit"), settings)
    units = [(name, [column]) for column, name in enumerate(names)]
    units += [("", list(range(len(names))))] if joint and len(names) > 1 else []
    with atomic(examined) as partial, zipfile.ZipFile(partial, "w") as archive:
        for place, (compound, columns) in enumerate(units):
            own = [names[column] for column in columns]
            tables = examine_compounds(
                training, data, columns, own, matched.obs_names, matched.var_names
            )
            for kind, table in tables.items():
                content = table.assign(panel="all", compound=compound).to_parquet(index=False)
                archive.writestr(zipfile.ZipInfo(f"{place:06d}/{kind}"), content)


def _stored(archives: Sequence[Path]) -> Iterator[tuple[str, pd.DataFrame]]:
    found = {}
    for path in archives:
        with zipfile.ZipFile(path) as archive:
            found |= {name: archive.read(name) for name in archive.namelist()}
    for name in sorted(found):
        yield name.partition("/")[2], pd.read_parquet(io.BytesIO(found.pop(name)))


def tabulate(
    examined: Sequence[Path],
    subgroups: Path,
    subgroup_members: Path,
    subgroup_genes: Path,
    gene_tests: Path,
    ranked: Path,
) -> None:
    parts = defaultdict(list)
    for kind, table in _stored(examined):
        parts[kind].append(table)
    tests = subgroup_table(pd.concat(parts["tests"], ignore_index=True))
    write_tsv(subgroups, tests)
    for path, kind, columns in (
        (subgroup_members, "members", MEMBERS),
        (subgroup_genes, "slopes", SLOPES),
    ):
        table = pd.concat(parts[kind] or [pd.DataFrame(columns=[*UNIT, *columns])])
        write_tsv(path, of_subgroups(table, tests))
    genes = [table.drop(columns="panel") for table in parts["gene_tests"]]
    write_parquet(gene_tests, pd.concat(genes)[["compound", *genes[0].columns[:-1]]])
    _write_rankings(genes, ranked)


def _write_rankings(genes: Sequence[pd.DataFrame], folder: Path) -> None:
    """A .rnk file for each compound. They are numbered, since a name is never put in a path."""
    files = {f"{place}.rnk": table for place, table in enumerate(genes, start=1)}
    index = pd.DataFrame({"file": list(files), "compound": [t["compound"].iloc[0] for t in genes]})
    with atomic_folder(folder) as partial:
        write_tsv(partial / "index.tsv", index)
        for name, table in files.items():
            order = table.sort_values("correlation", ascending=False, kind="stable")
            text = format_tsv(order[["gene", "correlation"]]).partition("\n")[2]
            (partial / name).write_text(text, encoding="utf-8", newline="")
