"""Named and leading markers, their replication, and signatures, through the rules."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

import pemix
from pemix.cli import main
from pemix.cohort.markers import named_markers
from pemix.errors import PemixError
from pemix.files.tables import read_tsv
from tests.steps import run_steps
from tests.support import COMPOUNDS, GENES, small_cohort, write_files

pytestmark = pytest.mark.slow

SCORE = {"name": "my score", "up": ["G05"], "down": ["G06"]}


def marked(seed=0, n=150, prefix="L"):
    """Carriers respond to the first compound. G04 follows the second compound's gene."""
    cohort, rng = small_cohort(seed, n, prefix), np.random.default_rng(seed + 50)
    cohort.X[:, 4] = cohort.X[:, 2] + 0.7 * rng.normal(size=n)
    features = pd.DataFrame(rng.random((n, 2)) < 0.2, cohort.obs_names, ["BRAF_mut", "KRAS_mut"])
    cohort.obsm["responses"][COMPOUNDS[0]] -= 2 * features["BRAF_mut"]
    cohort.obsm["responses"][COMPOUNDS[2]] += 0.5 * (cohort.X[:, 5] - cohort.X[:, 6])
    return cohort, features.astype(int)


def other_screen(folder, name, cohort, sensitive):
    files = write_files(cohort, folder / name) | {"matching": {"near_copies": "ignore"}}
    return files | {"name": name, "responses": {"path": files["responses"], "sensitive": sensitive}}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder, (cohort, features) = tmp_path_factory.mktemp("markers"), marked()
    features.to_csv(folder / "features.csv", index_label="sample")
    same, shuffled = cohort.copy(), marked(1, prefix="M")[0]
    same.obsm["responses"] = -same.obsm["responses"].rename(columns=str.upper)
    shuffled.obsm["responses"][:] = np.random.default_rng(0).normal(size=(150, 3))
    return run_steps(
        folder,
        cohort,
        sensitive="low",
        compounds="all",
        features=str(folder / "features.csv"),
        markers=["braf", "KRAS_mut", {"tissue": "bone"}, SCORE],
        methods=["ridge", "signature"],
        signature={"genes": 3},
        model={"method": "signature"},
        validation=[
            other_screen(folder, "Same lines", same, "high"),
            other_screen(folder, "Noise", shuffled, "low"),
        ],
    )


@pytest.fixture(scope="module")
def markers(results):
    table = read_tsv(results / "tables/markers.tsv").fillna({"cohort": ""})
    return table.set_index(["cohort", "compound", "marker"]).sort_index()


def test_named_markers_are_tested_for_every_compound_among_themselves(markers):
    named = markers.loc[""].query("named")
    assert len(named) == 4 * len(COMPOUNDS)
    braf = named.loc[COMPOUNDS[0], "BRAF_mut"]
    assert braf["lower"] < -2 < braf["upper"] < 0 and braf["sensitive_when"] == "present"
    own = named.loc[COMPOUNDS[0]]
    assert own["q_value"].to_numpy() == pytest.approx(false_discovery_control(own["p_value"]))
    assert braf["carriers"] == marked()[1]["BRAF_mut"].sum()
    assert named.loc[COMPOUNDS[2], "my score"]["sensitive_when"] == "low"
    assert named.loc[COMPOUNDS[2], "my score"]["q_value"] < 0.001
    assert (named.xs("tissue: bone", level="marker")["effect"] > 0).all()
    assert (named.xs("KRAS_mut", level="marker")["q_value"] > 0.05).all()


def test_a_correlated_gene_is_listed_under_the_strongest(markers, results):
    own = markers.loc["", COMPOUNDS[1]]
    assert own.loc[GENES[2], "correlated_markers"] == "G04" and "G04" not in own.index
    tests = pd.read_parquet(results / "gene_tests.parquet").set_index(["compound", "gene"])
    copy = tests.loc[COMPOUNDS[1], "G04"]
    assert copy["association_q_value"] < 0.001 and copy["q_value"] > 0.1
    assert tests.loc[(COMPOUNDS[1], GENES[2]), "effect"] == pytest.approx(
        own.loc[GENES[2], "effect"], rel=1e-4
    )


def test_a_screen_of_the_same_lines_confirms_a_marker_and_noise_does_not(markers):
    ours, theirs = (markers.loc[name, COMPOUNDS[1], GENES[2]] for name in ("", "Same lines"))
    assert theirs["effect"] == pytest.approx(ours["effect"])
    assert theirs["holds"] and theirs["shared_samples"] == 150
    assert not markers.loc["Noise", "holds"].any()
    assert (markers.loc["Noise", "shared_samples"] == 0).all()


def test_a_signature_needs_only_its_own_genes(results, tmp_path):
    sizes = read_tsv(results / "tables/signatures.tsv").set_index(["compound", "genes"])
    listed = read_tsv(results / "tables/compounds.tsv").set_index("compound")
    assert sizes["r2"].xs(3, level="genes").to_numpy() == pytest.approx(listed["r2"], abs=1e-3)
    assert sizes.loc[(COMPOUNDS[1], 1), "r2"] < sizes.loc[(COMPOUNDS[1], 2), "r2_lower"]
    genes = read_tsv(results / "tables/genes.tsv").query("method == 'signature' and selected")
    own = list(genes.loc[genes["compound"] == COMPOUNDS[1], "gene"])
    assert len(own) == 3 and GENES[2] in own
    new, features = marked(2, 40, "N")
    new.to_df()[own].to_csv(tmp_path / "panel.csv", index_label="sample")
    command = ["predict", str(results / "model.npz"), str(tmp_path / "panel.csv")]
    command += ["--output", str(tmp_path / "out.tsv")]
    assert main(command) == 1
    assert main([*command, "--compounds", COMPOUNDS[1]]) == 0
    whole = pemix.load_model(results / "model.npz").predict(new.to_df(), features=features)
    expected = whole.loc[whole["compound"] == COMPOUNDS[1], "forecast"].to_numpy()
    assert read_tsv(tmp_path / "out.tsv")["forecast"].to_numpy() == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["G5O"], "no such gene or feature.*G"),
        ([{"tissue": "lungs"}], "no sample has that under 'tissue'.*lung"),
        ([{"tisue": "lung"}], "tissue"),
        ([{"up": ["G05"]}], "has a name"),
        (["G05", {"name": "G05", "up": ["G06"]}], "two that are called 'G05'"),
    ],
)
def test_a_marker_that_is_not_found_is_an_error(given, message):
    with pytest.raises(PemixError, match=message):
        named_markers(given, small_cohort())
