"""`predict` vouches for each forecast, or says why it cannot."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import spearmanr

from pemix import PemixError, PemixWarning, load_model
from pemix.saved.cautions import NOT_FORECAST, OTHER_MEASURE, OTHER_SCALE
from pemix.saved.sensitivity import Sensitivity

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::pemix.PemixWarning")]


def wide(table, column="caution"):
    return table.pivot(index="sample", columns="compound", values=column)


def marked(table):
    """But for the compound that is noise."""
    return wide(table).drop(columns="noise") != ""


def test_sound_forecasts_have_no_caution_and_a_percentile_of_sensitivity(screen_model, new):
    table = screen_model.predict(new[0], features=new[1])
    assert not marked(table).any(axis=None)
    assert set(wide(table)["noise"]) == {NOT_FORECAST}
    own = table[table["compound"] == "D00"]
    assert spearmanr(own["forecast"], own["percentile"]).statistic < -0.99
    assert table["percentile"].quantile([0.1, 0.9]).tolist() == pytest.approx([10, 90], abs=5)


def test_the_limit_on_missing_genes_holds_for_each_compound(screen_model, new):
    X = new[0].drop(columns=["G006", "G007", "G008"])
    with pytest.raises(PemixError, match=r"such as G00[678].* For D02, sample"):
        screen_model.predict(X, features=new[1])
    with pytest.warns(PemixWarning):
        table = screen_model.predict(X, features=new[1], max_missing=1)
    assert marked(table).sum().loc[lambda n: n > 0].to_dict() == {"D02": 40}
    assert "G006" in wide(table)["D02"].iloc[0]


@pytest.mark.parametrize("standardise", [True, False])
def test_genes_that_were_filled_with_zero_count_as_missing(screen_model, new, standardise):
    X = new[0].copy()
    X.iloc[:, 45:105] = 0.0
    with pytest.warns(PemixWarning) as caught:
        table = screen_model.predict(X, features=new[1], standardise=standardise)
    assert "60 genes have the same value in every sample ('G045'" in str(caught[0].message)
    assert marked(table).iloc[:, 15:].all(axis=None)


def test_one_extreme_gene_is_bounded_and_named(screen_model, new):
    X = new[0].copy()
    X.loc["N003", "G000"] += 35
    with pytest.warns(PemixWarning, match="For N003 and D00: far outside the training range: G000"):
        table = screen_model.predict(X, features=new[1])
    assert 0.2 < wide(table, "forecast").loc["N003", "D00"] < 0.7
    assert not marked(table).drop("N003").any(axis=None)


def test_a_sample_in_other_units_is_marked_alone(screen_model, new):
    X = new[0].copy()
    X.loc["N005"] = 2 ** X.loc["N005"]
    with pytest.warns(PemixWarning, match="N005"):
        table = screen_model.predict(X, features=new[1], standardise=False)
    assert wide(table).loc["N005"].str.contains(OTHER_SCALE).all()
    assert not marked(table).drop("N005").any(axis=None)


@pytest.mark.parametrize("factor", [2, 45, -1])
def test_features_on_another_scale_are_refused(screen_model, new, factor):
    with pytest.raises(PemixError, match="'BRAF_mut' had the values 0 and 1 in training"):
        screen_model.predict(new[0], features=factor * new[1])


def test_allele_fractions_and_absent_features_are_noticed(screen_model, new):
    with pytest.raises(PemixError, match="Give 1 for a carrier"):
        screen_model.predict(new[0], features=0.4 * new[1])
    with pytest.warns(PemixWarning):
        table = screen_model.predict(new[0])
    assert marked(table).columns[marked(table).any()].tolist() == ["D01"]


def test_a_wild_measurement_fills_in_nothing(screen_model, new):
    X, features, Y = new
    Y.loc["N001", "D04"] = np.nan
    expected = screen_model.predict(X, Y, features=features)
    Y.loc["N001", "D04"] = 70.0
    with pytest.warns(PemixWarning, match=r"D04 of 1 sample \('N001'\)"):
        table = screen_model.predict(X, Y, features=features)
    assert table["given_others"].equals(expected["given_others"])


def sensitivity(model, X, Y, features):
    batch = model._batch(X, Y, features, False, 0.2)
    return Sensitivity.of(
        model._weights,
        model._weights.training,
        model.provenance["sensitive"],
        batch,
        model._forecasts(batch),
    )


def test_responses_of_another_measure_mark_their_samples_and_give_no_call(screen_model, new):
    X, features, Y = new
    flipped = 1 - Y[["D04", "D05"]][:30]
    with pytest.warns(PemixWarning, match="They are not used"):
        table = screen_model.predict(X, flipped, features=features)
        found = sensitivity(screen_model, X, flipped, features)
    cautions = wide(table).drop(columns="noise")
    assert (cautions[:30] == OTHER_MEASURE).all(axis=None) and not marked(table)[30:].any(axis=None)
    assert not found.unusual[:30].any() and found.unusual[30:].any()

    with pytest.warns(PemixWarning, match="They are not used"):
        table = screen_model.predict(X, 100 * Y[["D04"]], features=features)
    assert not marked(table).any(axis=None)


@pytest.mark.parametrize("as_files", [False, True])
def test_a_misspelt_measured_compound_is_named(screen_model, new, tmp_path, as_files):
    X, features, Y = new
    given = [X, Y[["D04", "noise"]].rename(columns={"noise": "noize"})]
    if as_files:
        for table, name in zip(given, ("x.csv", "y.csv"), strict=True):
            table.to_csv(tmp_path / name, index_label="sample")
        given = [tmp_path / "x.csv", tmp_path / "y.csv"]
    with pytest.warns(PemixWarning, match="If 'noize' is 'noise', rename it"):
        screen_model.predict(*given, features=features)


def test_a_large_effect_is_unusual_though_over_a_tenth_have_it(screen_model, new):
    X, features, _ = new
    weights, column = screen_model._weights, screen_model.compounds.index("D01")
    X[["G003", "G004", "G005"]] = X[["G003", "G004", "G005"]] / 10 + 7  # Leaves the mutation.
    quantiles = weights.training.quantiles.copy()
    quantiles[:20, column] = 0.0  # A fifth of the training samples were forecast more sensitive.
    weights = replace(weights, training=replace(weights.training, quantiles=quantiles))
    found = sensitivity(replace(screen_model, _weights=weights), X, None, features)
    carriers = features["BRAF_mut"].to_numpy() == 1
    assert (found.percentile[:, column] < 90).all()
    assert found.unusual[carriers, column].any() and not found.unusual[~carriers, column].any()


def test_a_flipped_bit_gives_one_line_or_the_same_forecasts(finished_run, tmp_path):
    whole, path = (finished_run / "model.npz").read_bytes(), tmp_path / "model.npz"
    model, rng = load_model(finished_run / "model.npz"), np.random.default_rng(0)
    directory = whole.index(b"PK\x01\x02")  # No checksum covers the archive's directory.
    refused = 0
    for place in [*rng.integers(directory, size=100), *range(directory, len(whole), 3)]:
        damaged = bytearray(whole)
        damaged[place] ^= 1 << rng.integers(8)
        path.write_bytes(damaged)
        try:
            found = load_model(path)
        except PemixError as error:
            refused += "\n" not in str(error)
        else:
            assert found == model and repr(found._weights) == repr(model._weights)
    assert refused > 100


@pytest.mark.parametrize("entry", ["part0.coef", "gene_scale", "part0.covariances", "gene_limits"])
def test_weights_that_are_not_numbers_are_refused(finished_run, tmp_path, entry):
    arrays = dict(np.load(finished_run / "model.npz"))
    arrays[entry].flat[0] = np.nan
    np.savez(tmp_path / "model.npz", **arrays)
    with pytest.raises(PemixError, match=f"damaged .{entry} is not finite"):
        load_model(tmp_path / "model.npz")
