"""What differs between two runs, and what the second bears out of the first."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pemix.cohort.markers import Marker, named_markers
from pemix.evaluation.study import Study
from pemix.names.features import MARK
from pemix.report.comparison.pair import Pair, Results
from pemix.tables.compounds import ALPHA, GENE_ALPHA, q_values
from pemix.tables.direction import direction
from pemix.tables.genes import OFTEN
from pemix.tables.markers import EFFECT, Associations, elsewhere, in_words
from pemix.tables.metrics import with_r2
from pemix.tables.replication import MOST_GENES, component_agreement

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
    """Its named and significant markers, the genes that passed the gene test, and those that the
    final model usually selects."""
    found = [pd.DataFrame(columns=["compound", "gene", "source"])]
    if (path := run.folder / "gene_tests.parquet").is_file():
        tests = pd.read_parquet(path, filters=[("q_value", "<", GENE_ALPHA)])
        found.append(tests.sort_values("p_value", kind="stable").assign(source="gene test"))
    if (markers := run.table("markers")) is not None:
        markers = markers[markers["cohort"].isna() & ~markers["named"]]
        markers = markers[markers["q_value"] < ALPHA]
        marks = np.where(markers["kind"] == "feature", MARK, "")
        names = markers["marker"].str.removesuffix(MARK) + marks
        found.append(markers.assign(gene=names, source="association"))
    if len(genes := run.chosen("genes")):
        final = genes["method"] == run.config.get("model", {}).get("method")
        genes = genes[final & genes["selected"] & (genes["selection_frequency"] >= OFTEN)]
        genes = genes.groupby(["compound", "gene"], as_index=False)["coefficient"].mean()
        genes = genes.sort_values("coefficient", key=abs, ascending=False, kind="stable")
        found.append(genes.assign(source="final model"))
    leading = [table.groupby("compound").head(MOST_GENES)[list(found[0])] for table in found]
    return pd.concat([t for t in leading if len(t)] or found[:1], ignore_index=True)


def genes(pair: Pair) -> pd.DataFrame:
    """A's markers in all of B, and in the samples of B that are known to be none of A's."""
    ours, claims, other = pair.a.cohort, _claims(pair.a), pair.aligned
    named = named_markers(pair.a.config.get("markers", []), ours)
    listed = [(compound, marker, "name") for compound in pair.compounds for marker in named]
    listed += [
        (compound, Marker.of_column(gene, ours.var_names), source)
        for compound, gene, source in claims.to_numpy()
        if compound in pair.compounds
    ]
    markers = {marker.name: marker for _, marker, _ in listed}
    claims = Associations(ours).of_markers([each[:2] for each in listed])
    claims = claims.assign(source=[each[2] for each in listed], named=lambda t: t.source == "name")
    claims = claims.dropna(subset="effect").drop_duplicates(["compound", "marker"])
    claims = claims.sort_values("compound", kind="stable")
    sensitive, signs = ours.uns["sensitive"], np.sign(claims["effect"])
    table = claims[["compound"]].assign(
        gene=claims["marker"],
        high_expression=[direction(sign, sensitive) for sign in signs],
        sensitive_when=in_words(claims, sensitive)["sensitive_when"],
        source=claims["source"],
        effect_a=claims["effect"],
    )
    apart = other[~pair.shared.mask & (not pair.shared.caution)]
    for prefix, cohort in (("", other), ("unshared_", apart)):
        study, tests = Study(cohort), elsewhere(claims, markers, cohort)
        tests["samples"] = tests["samples"].fillna(0).astype(int)
        tests["spearman"] = [
            study.rank_correlation(sign * markers[name].values(cohort), compound).rho
            for sign, compound, name in zip(signs, table["compound"], table["gene"], strict=True)
        ]
        columns = [*EFFECT, "spearman", "p_value", "samples", "q_value", "holds"]
        table = table.join(tests[columns].add_prefix(prefix))
    return table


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
