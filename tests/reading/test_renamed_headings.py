"""Files in the shapes of public ones: read rightly, and never wrongly in silence if renamed."""

import random
import string

import pytest

from pemix.errors import PemixError
from tests.panel import (
    DRUGS,
    ENSEMBL,
    ENTREZ,
    EXPRESSION,
    GENES,
    IDS,
    LINES,
    LONG,
    RESPONSES,
    TISSUES,
    X,
    Y,
    is_the_panel,
    text,
)

DESCRIBED = list(zip(LINES, IDS, TISSUES, strict=True))
ID_OF = dict(zip(LINES, IDS, strict=True))

# Each is a role, the headings, and the rows that follow from them.
SHAPES = {
    "default flag": (
        "expression",
        ["ProfileID", "is_default_entry", "ModelID", "cell_line_name"],
        lambda h: [
            [*h, *GENES],
            *([f"run{n}", False, i, n, *(X.loc[n] + 1)] for n, i, _ in DESCRIBED[:3]),
            *([f"RUN{i}", True, i, n, *X.loc[n]] for n, i, _ in DESCRIBED),
        ],
    ),
    "display names and lineages": (
        "expression",
        ["depmap_id", "cell_line_display_name", "lineage_1", "lineage_2"],
        lambda h: [[*h, *GENES], *([i, n, t, f"{t} cancer", *X.loc[n]] for n, i, t in DESCRIBED)],
    ),
    "header rows": (
        "expression",
        ["model_id", "model_name", "data_source"],
        lambda h: [
            [h[0], "", *(f"SIDM7{at:04d}" for at in range(12))],
            [h[1], "", *LINES],
            [h[2], "", *["North", "South"] * 6],
            ["gene_id", "symbol", *[""] * 12],
            *([e, g, *X[g]] for e, g in zip(ENSEMBL, GENES, strict=True)),
        ],
    ),
    "positions of genes": (
        "expression",
        ["gene", "entrez id", "chromosome", "start", "band"],
        lambda h: [
            [*h, *LINES],
            *([g, z, 7, 1000 * int(z), "7p1", *X[g]] for z, g in zip(ENTREZ, GENES, strict=True)),
        ],
    ),
    "long expression": (
        "expression",
        ["sample", "gene", "tpm", "source"],
        lambda h: [h, *([n, g, X.loc[n, g], "North"] for g in GENES for n in LINES)],
    ),
    "quality flag": (
        "responses",
        ["depmap_id", "ccle_name", "name", "auc", "passed_str_profiling"],
        lambda h: [
            h,
            *([ID_OF[n], n, d, v, "TRUE"] for n, d, v in LONG),
            *([ID_OF[n], n, d, 0.99, "FALSE"] for n, d, _ in LONG[:14]),
        ],
    ),
    "verdicts": (
        "responses",
        ["line", "drug", "auc", "QC"],
        lambda h: [h, *([*row, "Pass"] for row in LONG), *([n, d, 9, "Fail"] for n, d, _ in LONG)],
    ),
    "several measures": (
        "responses",
        ["cellid", "drugid", "EC50", "aac_recomputed", "HS"],
        lambda h: [h, *([n, d, round(9 / v, 2), v, 1.5] for n, d, v in LONG)],
    ),
    "compounds with ids": (
        "responses",
        ["NSC # b", "Drug name", "Mechanism"],
        lambda h: [[*h, *LINES], *([7000 + at, d, "kinase", *Y[d]] for at, d in enumerate(DRUGS))],
    ),
    "samples table": (
        "samples",
        ["ModelID", "CellLineName", "OncotreeLineage"],
        lambda h: [h, *([i, n, t] for n, i, t in DESCRIBED)],
    ),
}
# Whatever their headings, these must not be averaged without a word about the last column.
POOLED = {
    "screens": [[n, d, v + at, s] for n, d, v in LONG for at, s in enumerate(["one", "two"])],
    "numbered studies": [[n, d, v + at, at] for n, d, v in LONG for at in (1, 2, 3)],
    "doses": [[n, d, round(v * dose, 3), dose] for n, d, v in LONG for dose in (0.1, 2.5)],
    "a late metric": [[*row, "auc"] for row in LONG * 15] + [[n, d, 9, "ic50"] for n, d, _ in LONG],
    "a few repeats": [[*row, "here"] for row in LONG] + [[*LONG[0][:2], 5, "there"]],
}


def read(cohort, role, content):
    files = {"expression": EXPRESSION, "responses": RESPONSES, role: content}
    if role == "samples":
        files["responses"] = Y.set_axis(IDS).to_csv(index_label="sample")
    return cohort(*files.values(), compounds=DRUGS)


def renamed(headings, rng):
    chosen = rng.sample(range(len(headings)), rng.randint(1, len(headings)))
    return [
        "".join(rng.choices(string.ascii_lowercase, k=7)) if at in chosen else heading
        for at, heading in enumerate(headings)
    ]


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_the_panel_without_a_warning(cohort, shape):
    role, headings, rows = SHAPES[shape]
    matched = read(cohort, role, text(*rows(headings)))
    assert is_the_panel(matched)
    assert matched.uns["warnings"] == []


@pytest.mark.parametrize("shape", SHAPES)
def test_renaming_headings_changes_nothing_in_silence(cohort, shape):
    role, headings, rows = SHAPES[shape]
    tissues = sorted(read(cohort, role, text(*rows(headings))).obs["tissue"])
    rng = random.Random(shape)
    for new in [renamed(headings, rng) for _ in range(4)]:
        try:
            matched = read(cohort, role, text(*rows(new)))
        except PemixError as error:
            assert f"`{role}." in str(error), new
            continue
        same = is_the_panel(matched) and sorted(matched.obs["tissue"]) == tissues
        assert same or any(f"`{role}." in warning for warning in matched.uns["warnings"]), new


@pytest.mark.parametrize("kind", POOLED)
def test_what_tells_repeated_rows_apart_is_named_under_any_heading(cohort, kind):
    rng, rows = random.Random(kind), POOLED[kind]
    for _ in range(2):
        heading = renamed([""], rng)[0]
        content = text([*renamed(["line", "drug"], rng), "auc", heading], *rows)
        try:
            said = " ".join(read(cohort, "responses", content).uns["warnings"])
        except PemixError as error:
            said = str(error)
        assert heading in said and str(rows[-1][-1]) in said and "`responses.where`" in said
    chosen = read(cohort, "responses", (content, {"where": {heading: rows[0][-1]}}))
    assert chosen.obsm["responses"].loc[LINES[0], DRUGS[0]] == rows[0][2]
    assert chosen.uns["warnings"] == []
