import numpy as np
import pandas as pd
import pytest

from pemix.cohort.assemble import match_inputs
from pemix.cohort.donors import donor_cautions
from pemix.cohort.ingest import read_inputs
from pemix.cohort.near_copies import close_clusters, squared_distances
from pemix.config.resolve import ROLES, resolve
from pemix.evaluation.study import held_out_groups
from tests.panel import text

RNG = np.random.default_rng(0)
ORGANOIDS = np.repeat(np.arange(12), 3)
TRIPLICATES = RNG.normal(size=(12, 200))[ORGANOIDS]
NOISE = RNG.normal(size=(36, 200))
UNRELATED = [f"{letter}{7 * at}x" for at, letter in enumerate("ABCDEFGHIJKL" * 3)]


@pytest.fixture
def groups(cohort):
    """Each sample's group, numbered in the order given."""

    def groups(names, values, samples=None, group=None, responses=None, **settings):
        expression = pd.DataFrame(values, names).add_prefix("G").to_csv(index_label="sample")
        responses = responses or text(["sample", "D"], *zip(names, range(99), strict=False))
        groups.cohort = found = cohort(expression, responses, samples, **settings)
        found.uns["group"] = group or ""
        return pd.factorize(pd.Series(held_out_groups(found), found.obs_names)[names])[0]

    return groups


@pytest.mark.parametrize(
    ("form", "noise"),
    [
        *(
            (form, 9)
            for form in ("ORG{}_rep{}", "PDO-{} Replicate {}", "L{}.techrep{}", "O{}_S1_L00{}")
        ),
        *((form, 1) for form in ("ORG{}_{}", "ORG{}-R{}")),
        ("TCGA-AA-{:04d}-0{}", 9),
    ],
)
def test_replicates_are_known_by_their_names(groups, form, noise):
    names = [form.format(organoid, at % 3 + 1) for at, organoid in enumerate(ORGANOIDS)]
    assert list(groups(names, TRIPLICATES + noise * NOISE)) == list(ORGANOIDS)
    assert "36 samples are replicates" in groups.cohort.uns["warnings"][0]


def test_numbered_names_alone_make_no_replicates(groups):
    names = [f"SK-{organoid}-{at % 3 + 1}" for at, organoid in enumerate(ORGANOIDS)]
    assert list(groups(names, NOISE)) == list(range(36)) and groups.cohort.uns["warnings"] == []


@pytest.mark.parametrize("noise", [0, 0.3, 0.7])
def test_copies_are_known_by_their_expression_at_any_depth(groups, noise):
    values = TRIPLICATES + noise * NOISE + RNG.normal(size=(36, 1))
    assert list(groups(UNRELATED, values)) == list(ORGANOIDS)
    assert "by their expression" in groups.cohort.uns["warnings"][0]
    assert len(set(groups(UNRELATED, values, matching={"near_copies": "ignore"}))) == 36


@pytest.mark.parametrize(("lines", "effect"), [(18, 3), (9, 4), (6, 1.5), (3, 0.6)])
def test_distinct_lines_of_one_tissue_are_no_copies(lines, effect):
    tissues = RNG.normal(size=(36 // lines, 200)).repeat(lines, axis=0)
    assert close_clusters(squared_distances(effect * tissues + NOISE)) == []


@pytest.mark.parametrize("heading", ["PatientID", "dbgap_subject_id"])
@pytest.mark.parametrize("in_responses", [False, True])
def test_samples_of_one_donor_stay_together(groups, heading, in_responses):
    rows = [[9100 + donor, name] for donor, name in zip(ORGANOIDS, UNRELATED, strict=True)]
    if in_responses:
        long = ([*row, "D", at] for at, row in enumerate(rows))
        files = {"responses": text([heading, "rna", "drug", "auc"], *long)}
    else:
        files = {"samples": text([heading, "rna"], *rows)}
    assert list(groups(UNRELATED, NOISE, **files)) == list(ORGANOIDS)
    (warning,) = donor_cautions(groups.cohort.obs, None)
    assert "36 samples share 12" in warning and "kept together" in warning
    assert groups.cohort.uns["warnings"] == list(donor_cautions(groups.cohort.obs, heading)) == []


def test_copies_join_the_groups_that_the_user_names(groups):
    sites = text(
        ["sample", "site"], *([name, "abcd"[at // 9]] for at, name in enumerate(UNRELATED))
    )
    values = np.vstack([NOISE[:35], NOISE[0]])
    assert list(groups(UNRELATED, values, sites, "site")) == [0] * 9 + [1] * 9 + [2] * 9 + [0] * 9


def test_no_tissue_of_gdsc_has_copies_but_one_known_pair(real_data):
    files = ("expression_6163_genes.tsv.gz", "GDSC2_AUC.csv.gz", "ModelList_20191106.csv.gz")
    given = dict(zip(ROLES, (real_data / "gdsc" / name for name in files), strict=False))
    config = resolve(given | {"compounds": ["Lapatinib"]})
    cohort = match_inputs(read_inputs(config), config)
    copies = cohort.obs_names[cohort.obs["near_copy_of"].duplicated(keep=False)]
    assert list(copies) == ["FLO1", "LB771HNC"]  # Their expression correlates at 0.98.
    for rows in cohort.obs.groupby("tissue").indices.values():
        if len(rows) > 10:
            assert close_clusters(squared_distances(cohort.X[rows])) == []


def test_lines_that_are_known_to_share_a_donor_stay_together(groups):
    names = ["U251", "SNB_19", "M14", "MDA-MB-435", "SW480_LARGE_INTESTINE", "SW620", "SW48"]
    found = groups(names + UNRELATED[7:], NOISE)
    assert list(found[:7]) == [0, 0, 1, 1, 2, 2, 3]
    assert len(set(found)) == 33


def test_another_stock_of_a_line_is_pointed_out_and_not_matched(cohort):
    matched = cohort("gene,A549,B,C\nX,1,2,4\n", "sample,D\nA549/ATCC,1\nB,2\nC,3\n")
    assert list(matched.obs_names) == ["B", "C"]
    reasons = matched.uns["audit"].set_index("name")["reason"]
    assert "near miss: 'A549/ATCC'" in reasons["A549"]


@pytest.mark.parametrize("parents", ["blank", "themselves"])
def test_a_column_of_any_heading_makes_units_if_its_small_groups_are_alike(groups, parents):
    rng, line = np.random.default_rng(1), np.r_[np.repeat(np.arange(6), 4), np.arange(6, 36)]
    names = [f"{'ABCDEFGHI'[at % 9]}{'KLMNOP'[at // 9]}{at * 7}z" for at in range(54)]
    values = rng.normal(size=(36, 300))[line] + 1.2 * rng.normal(size=(54, 300))
    first = np.array(names)[np.searchsorted(line, line)]
    origin = np.where((first == names) & (parents == "blank"), "", first)
    # Age is shared by chance too, and the drawer says nothing of expression.
    table = pd.DataFrame({"x": origin, "age": 40 + line % 12, "drawer": np.arange(54) % 18}, names)
    assert list(groups(names, values, table.to_csv(index_label="sample"))) == list(line)
    assert len(set(groups(names, values, table[["drawer"]].to_csv(index_label="sample")))) == 54


def test_small_tissues_under_a_second_heading_make_no_units(groups):
    tissue = [f"organ {letter}" for letter in "abcdefghijkl" for _ in range(3)]
    table = pd.DataFrame({"tissue": tissue, "lineage": tissue}, UNRELATED)
    values = TRIPLICATES + 2 * NOISE
    assert len(set(groups(UNRELATED, values, table.to_csv(index_label="sample")))) == 36
