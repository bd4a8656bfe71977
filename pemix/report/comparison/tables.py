"""What differs between two runs, and what the second bears out of the first."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pemix.evaluation.study import Study
from pemix.report.comparison.pair import Pair, Results
from pemix.tables.compounds import ALPHA, GENE_ALPHA, q_values
from pemix.tables.genes import OFTEN
from pemix.tables.metrics import with_r2
from pemix.tables.replication import (
    MOST_GENES,
    component_agreement,
    replicate_genes,
    with_direction,
)

_FEWEST_SHARED = 10


def _flattened(settings: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(settings, Mapping):
        for key, value in settings.items():
            yield from _flattened(value, f"{prefix}.{key}" if prefix else key)
    else:
        text = settings if isinstance(settings, str) else json.dumps(settings, ensure_ascii=False)
        yield prefix, text


def differences(pair: Pair) -> pd.DataFrame:
    """The config keys, input checksums, sizes and versions that are not the same."""

    def described(run: Results) -> pd.Series:
        record = run.provenance
        facts = {name: record.get(name, 0) for name in ("samples", "genes", "features", "measure")}
        facts["sha256"] = {entry["role"]: entry["sha256"] for entry in record["inputs"]}
        config = {k: v for k, v in run.config.items() if k not in ("outdir", "simulations", "jobs")}
        return pd.Series(
            dict(_flattened({"cohort": facts, **config, "version": record["versions"]}))
        )

    table = pd.concat({"a": described(pair.a), "b": described(pair.b)}, axis=1).fillna("")
    return table[table["a"] != table["b"]].reset_index(names="setting")


def accuracy(pair: Pair) -> pd.DataFrame:
    """Each run's own test scores. They are on its own samples and measure."""
    columns = ["compound", "method", "r2", "spearman"]
    a, b = (run.table("headline_by_compound") for run in (pair.a, pair.b))
    assert a is not None and b is not None
    a, b = with_r2(a), with_r2(b)
    names = pd.DataFrame(pair.compounds.items(), columns=["compound", "compound_b"])
    theirs = names.merge(b[columns].rename(columns={"compound": "compound_b"}))
    table = names.merge(a[columns]).merge(
        theirs, "outer", [*names, "method"], suffixes=("_a", "_b")
    )
    return table.sort_values(["compound", "r2_a"], ascending=[True, False], kind="stable")


def responses(pair: Pair) -> pd.DataFrame:
    """How well the measurements themselves agree on the shared samples, which limits all else."""
    study, partners = Study(pair.a.cohort), pair.samples.reindex(pair.a.cohort.obs_names)
    theirs = pair.aligned.obsm["responses"].reindex(partners)
    rows = [
        (name, *study.rank_correlation(theirs[name].to_numpy(float), name, adjusted=False))
        for name in pair.compounds
    ]
    return pd.DataFrame(rows, columns=["compound", "spearman", "p_value", "samples"])


def _claims(run: Results) -> pd.DataFrame:
    """The genes that passed the gene test, and those that the final model usually selects."""
    found = [pd.DataFrame(columns=["compound", "gene", "source"]).assign(effect=np.empty(0))]
    if (path := run.folder / "gene_tests.parquet").is_file():
        tests = pd.read_parquet(path, filters=[("q_value", "<", GENE_ALPHA)])
        tests = tests.sort_values("p_value", kind="stable")
        found.append(tests.assign(effect=tests["z"], source="gene test"))
    if len(genes := run.chosen("genes")):
        final = genes["method"] == run.config.get("model", {}).get("method")
        genes = genes[final & genes["selected"] & (genes["selection_frequency"] >= OFTEN)]
        genes = genes.groupby(["compound", "gene"], as_index=False)["coefficient"].mean()
        genes = genes.sort_values("coefficient", key=abs, ascending=False, kind="stable")
        found.append(genes.assign(effect=genes["coefficient"], source="final model"))
    leading = [table.groupby("compound").head(MOST_GENES)[list(found[0])] for table in found]
    claims = pd.concat([t for t in leading if len(t)] or found[:1], ignore_index=True)
    return claims.drop_duplicates(["compound", "gene"]).sort_values("compound", kind="stable")


def genes(pair: Pair) -> pd.DataFrame:
    """A's genes in all of B, and in the samples of B that are known to be none of A's."""
    claims, other = _claims(pair.a), pair.aligned
    claims = claims[claims["compound"].isin(list(pair.compounds))]
    claims.insert(2, "sign", np.sign(claims.pop("effect")))
    apart = other[~pair.shared.mask & (not pair.shared.caution)]
    tests = replicate_genes(claims, other), replicate_genes(claims, apart).add_prefix("unshared_")
    return pd.concat([with_direction(claims, pair.a.cohort.uns["sensitive"]), *tests], axis=1)


def components(pair: Pair) -> pd.DataFrame:
    """Whether the shared samples fall into the same components, each run at its own chosen K."""
    (a, b), rows = (run.chosen("assignments") for run in (pair.a, pair.b)), []
    study = Study(pair.a.cohort)
    places = study.samples.index.get_indexer(pair.samples.index)
    theirs = dict(iter(b.groupby(["method", "compound", "panel"])))
    panels = {(method, name): panel for method, name, panel in theirs}
    levels = pair.a.chosen("mixtures").set_index(["method", "compound", "panel"]).get("only_levels")
    for (method, name, panel), own in a.groupby(["method", "compound", "panel"], sort=False):
        partner = pair.compounds.get(name) if name else ""
        other = theirs.get((method, partner, panels.get((method, partner)) if name else panel))
        if other is None:
            continue
        first, second = (t.set_index("sample")["assigned_component"] for t in (own, other))
        first, second = first.reindex(pair.samples.index), second.reindex(pair.samples)
        both = first.notna().to_numpy() & second.notna().to_numpy()
        both &= ~pd.Series(np.where(both, study.units[places], -1)).duplicated().to_numpy()
        if both.sum() >= _FEWEST_SHARED:  # One sample stands for each unit.
            first, second = (each.to_numpy(float)[both] for each in (first, second))
            found = component_agreement(first, second, study.strata[places][both])
            sizes = (own["k"].iloc[0], other["k"].iloc[0], both.sum())
            only = np.nan if levels is None else levels.get((method, name, panel))
            rows.append((method, name, panel, *sizes, *found, only))
    columns = ["method", "compound", "panel", "k_a", "k_b", "samples", "adjusted_rand", "p_value"]
    table = pd.DataFrame(rows, columns=[*columns, "only_levels"])
    table["q_value"] = q_values(table["p_value"])
    return table.assign(agree=table["q_value"] < ALPHA)
