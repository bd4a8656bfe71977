"""The tutorial's files: a laboratory's small cohort, and a reference screen. Nothing was measured.

Each compound acts on one pathway. Sensitivity to it follows that pathway's module of genes, one
marker gene, a little of every other module, and a part that expression does not show.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from pemix.files import StrPath, write_text

OURS, NEW, LINES, GENES, MODULES = 48, 12, 500, 1200, 40
SHARED = 36  # Of our lines, those that the reference has screened too.
PATHWAYS, PER_PATHWAY = "ABCDEFGH", 3
# Our compounds and their pathways. The reference has the first two by name and the third by its
# synonym. The fourth is new. The last acts on no pathway, but on carriers of a mutation.
COMPOUNDS = {"Syn-A1": 0, "Syn-B1": 1, "SX-301": 2, "Novel-1": 3, "Novel-2": None}
MUTATED = "SYNGENE0100"

_DOSES = 10_000 / 4.0 ** np.arange(8)  # nM
_GENE_NAMES = pd.Index([f"SYNGENE{number:04d}" for number in range(1, GENES + 1)], name="gene")
_MODULE_OF = np.arange(GENES) * MODULES // GENES  # The first gene of a module is its marker.


def write_example(folder: StrPath, seed: int = 1) -> None:
    rng, folder = np.random.default_rng(seed), Path(folder)
    names = pd.Index([f"LINE-{number:03d}" for number in range(1, LINES + 1)], name="sample")
    modules = rng.standard_normal((LINES, MODULES))
    scores = 0.6 * modules[:, _MODULE_OF] + 0.8 * rng.standard_normal((LINES, GENES))
    markers = scores[:, np.searchsorted(_MODULE_OF, range(len(PATHWAYS)))]
    hidden = rng.standard_normal(markers.shape) + 0.6 * rng.standard_normal((LINES, 1))
    background = modules @ rng.normal(0, 0.09, (MODULES, len(PATHWAYS)))
    dependence = 0.45 * modules[:, : len(PATHWAYS)] + 0.25 * markers + 0.4 * hidden + background
    expression = pd.DataFrame(scores, names, _GENE_NAMES)

    theirs = np.r_[:SHARED, OURS + NEW : LINES]
    _write_reference(folder / "reference", expression.iloc[theirs], dependence[theirs], rng)
    counts = _draw_counts(expression[: OURS + NEW], rng)
    for place, (name, own) in enumerate(counts.iterrows()):
        path = folder / ("counts" if place < OURS else "new_counts") / f"{name}.txt"
        write_text(
            path, own.to_csv(sep="\t", header=False, lineterminator="\n") + "__no_feature\t9\n"
        )
    mutations = _draw_mutations(names[: OURS + NEW], rng)
    _write_table(folder / "mutations.maf", mutations, "\t")
    carriers = names[:OURS].isin(mutations.query("Hugo_Symbol == @MUTATED")["Tumor_Sample_Barcode"])
    sensitivity = pd.DataFrame(
        {
            name: 2.0 * carriers - 0.5 if pathway is None else dependence[:OURS, pathway]
            for name, pathway in COMPOUNDS.items()
        },
        names[:OURS],
    )
    _write_table(folder / "viability.csv", _draw_wells(sensitivity, rng))
    clinical = {"sample": names[:OURS], "tissue": rng.choice(["lung", "colon"], OURS)}
    _write_table(
        folder / "clinical.csv", pd.DataFrame(clinical).assign(age=rng.integers(35, 85, OURS))
    )
    write_text(folder / "pathways.gmt", "".join(map(_gene_set, range(MODULES))))
    _write_groups(folder / "reference", names[theirs], modules[theirs], rng)


def _write_groups(
    folder: Path, names: pd.Index, modules: np.ndarray, rng: np.random.Generator
) -> None:
    """For the how-to pages: a subtype that depends on pathway B, and a batch. The operator goes
    with the last module of genes, and is all that moves the response to an inert compound."""
    subtypes, second = np.where(modules[:, 1] > 0.8, "basal", "luminal"), modules[:, -1] > 0
    samples = {"sample": names, "subtype": subtypes, "operator": np.where(second, "B", "A")}
    _write_table(folder / "samples.csv", pd.DataFrame(samples))
    areas = 0.9 - 0.1 * second + rng.normal(0, 0.03, len(names))
    inert = {"sample": names, "compound": "Inert-1", "AUC": areas}
    _write_table(folder / "inert.csv", pd.DataFrame(inert))


def _write_table(path: Path, table: pd.DataFrame, separator: str = ",") -> None:
    write_text(
        path, table.to_csv(sep=separator, index=False, float_format="%.5g", lineterminator="\n")
    )


def _write_reference(
    folder: Path, expression: pd.DataFrame, dependence: np.ndarray, rng: np.random.Generator
) -> None:
    """On another platform, and with fitted areas in place of wells."""
    compounds = pd.DataFrame(
        (
            f"Syn-{pathway}{number}",
            f"SX-{place}0{number}",
            f"Kinase {pathway}",
            f"Pathway {pathway}",
        )
        for place, pathway in enumerate(PATHWAYS, start=1)
        for number in range(1, PER_PATHWAY + 1)
    ).set_axis(["DRUG_NAME", "SYNONYMS", "TARGET", "TARGET_PATHWAY"], axis=1)
    _write_table(folder / "compounds.csv", compounds)
    arrays = rng.uniform(5, 10, GENES) + 0.7 * expression + rng.normal(0, 0.2, expression.shape)
    _write_table(folder / "expression.csv", arrays.round(2).reset_index())
    sensitivity = np.repeat(dependence, PER_PATHWAY, axis=1)
    areas = expit(1 - 0.8 * (sensitivity + 0.35 * rng.standard_normal(sensitivity.shape)))
    table = pd.DataFrame(areas, expression.index, compounds["DRUG_NAME"].rename("compound"))
    _write_table(folder / "responses.csv", table.stack().reset_index(name="AUC"))


def _draw_counts(expression: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Unfiltered: libraries differ in depth, and the last sixth of the genes is nearly silent."""
    levels = np.where(np.arange(GENES) < GENES * 5 // 6, rng.uniform(6, 11, GENES), -2.0)
    depths = rng.uniform(0.5, 2, (len(expression), 1))
    counts = rng.poisson(depths * 2 ** (levels + 0.7 * expression.to_numpy()))
    return pd.DataFrame(counts, expression.index, expression.columns)


def _draw_mutations(names: pd.Index, rng: np.random.Generator) -> pd.DataFrame:
    """A quarter of the lines carry `MUTATED`. Every line has a passenger or more."""
    passengers = _GENE_NAMES[500:520]
    rows = [(MUTATED, name) for name in names[::4]]
    rows += [(gene, name) for name in names for gene in rng.choice(passengers, 2, replace=False)]
    table = pd.DataFrame(rows, columns=["Hugo_Symbol", "Tumor_Sample_Barcode"])
    return table.assign(Variant_Classification="Missense_Mutation")


def _draw_wells(sensitivity: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Hill curves in duplicate, in percent of control. One well in a hundred has failed."""
    curves = (sensitivity + 0.3 * rng.standard_normal(sensitivity.shape)).rename_axis(
        columns="compound"
    )
    layout = pd.DataFrame({"dose_nM": np.repeat(_DOSES, 2), "replicate": [1, 2] * len(_DOSES)})
    wells = curves.stack().reset_index(name="sensitivity").merge(layout, how="cross")
    ec50 = 500 * 10 ** (-0.7 * wells.pop("sensitivity"))
    viability = 5 + 95 / (1 + wells["dose_nM"] / ec50) + rng.normal(0, 5, len(wells))
    return wells.assign(viability=viability.where(rng.random(len(wells)) > 0.01, 3.0).round(1))


def _gene_set(module: int) -> str:
    name = f"Pathway {PATHWAYS[module]}" if module < len(PATHWAYS) else f"Module {module + 1}"
    return "\t".join([name, "synthetic", *_GENE_NAMES[module == _MODULE_OF]]) + "\n"
