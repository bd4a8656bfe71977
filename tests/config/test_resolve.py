import pytest

from pemix.config.resolve import is_demo, layered, read_config, resolve
from pemix.errors import PemixError
from pemix.pipeline.size import sized
from tests.support import ROOT

OWN = {"expression": "x.gct", "responses": "y.csv", "compounds": ["Lapatinib"]}


def test_no_setting_of_the_demo_reaches_a_users_cohort():
    demo, own = (resolve(layered(given, ROOT / "config.yaml")) for given in ({}, OWN))
    assert is_demo(demo)
    assert demo["splits"]["repeats"] < 100
    assert own == resolve(OWN)
    assert (own["splits"]["repeats"], own["components"]) == (100, [1, 2, 3, 4, 5, 6, 8])


def test_overrides_without_a_cohort_change_the_base_config():
    config = resolve(layered({"splits": {"test_fraction": 0.5}}, ROOT / "config.yaml"))
    assert config["splits"] == read_config(ROOT / "config.yaml")["splits"] | {"test_fraction": 0.5}


def test_text_from_the_command_line_is_retyped_and_names_are_not():
    given = {"splits": {"repeats": "3", "test_fraction": "1e-1"}, "components": ["3", "2"]}
    given |= {"responses": {"path": "y", "scale": "True"}, "filters": {"genes": ["0123", "1E5"]}}
    config = resolve(OWN | given | {"compounds": [681640, "1E5"], "samples": None})
    assert config["splits"] == {"repeats": 3, "test_fraction": 0.1}
    assert config["components"] == [2, 3]
    assert config["responses"]["scale"] is True
    assert (config["compounds"], config["filters"]["genes"]) == (["681640", "1E5"], ["0123", "1E5"])
    assert resolve(config) == config


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"expression": "x"}, "expression is given but responses is not"),
        ({"responses": "y"}, "responses is given but expression is not"),
        ({"samples": "z"}, "samples is given but expression is not"),
        ({"expression": "x", "responses": "y"}, "compounds is missing"),
        ({"compunds": ["a"]}, "Unknown key compunds. Did you mean compounds"),
        ({"splits": {"repeat": 3}}, r"Unknown key splits.repeat. Did you mean repeats"),
        (OWN | {"responses": {"path": "y", "meassure": "AUC"}}, "Did you mean measure"),
        (OWN | {"expression": {"transform": "log2"}}, "expression.path is missing"),
        ({"methods": ["MMLR"]}, "methods cannot be 'MMLR'. Did you mean mmlr"),
        ({"screening": {"scope": "training"}}, "Did you mean train"),
        ({"screening": {"genes": "many"}}, "the number of genes to keep, or all"),
        ({"compounds": "Lapatinib"}, "a list of compound names"),
        ({"splits": {"test_fraction": 20}}, "splits.test_fraction: 20 is greater"),
        ({"splits": {"test_fraction": float("nan")}}, "must be a number"),
        ({"splits": 10}, "splits must be a mapping"),
        ({"components": [2.5]}, "components must be a whole number"),
        ({"methods": ["forest"], "model": {"method": "forest"}}, "no gene weights"),
        (OWN | {"expression": {"path": "http://h/x", "sha256": {}}}, "must be one checksum"),
        ({"outdir": "run{1}"}, "wildcard"),
        (OWN | {"validation": OWN | {"compounds": {"X": "Y"}}}, "'X', which is not in compounds"),
    ],
)
def test_a_mistake_is_named(config, message):
    with pytest.raises(PemixError, match=message):
        resolve(config)


def test_variables_in_paths_are_filled_in_and_other_dollars_are_text(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SCRATCH", "/disk")
    (tmp_path / "$SCRATCH.csv").touch()
    given = {"outdir": "$SCRATCH/run1", "expression": ["a${SCRATCH}", "it's $SCRATCH/$(x)/$5"]}
    given |= {"responses": "$SCRATCH.csv", "filters": {"genes_of": "$SCRATCH/g.csv"}}
    config = resolve(OWN | given)
    assert (config["outdir"], config["responses"]["path"]) == ("/disk/run1", "$SCRATCH.csv")
    assert config["expression"]["path"] == ["a/disk", "it's $SCRATCH/$(x)/$5"]
    assert config["filters"]["genes_of"]["path"] == "/disk/g.csv"
    monkeypatch.delenv("SCRATCH")
    with pytest.raises(PemixError, match="run1, but the variable SCRATCH is not set"):
        resolve(OWN | given)


def test_the_saved_method_follows_a_fixed_preference():
    assert resolve({"methods": ["mean", "mlr", "ridge"]})["model"] == {"method": "ridge"}
    assert resolve({"methods": ["forest"]})["model"] == {}


@pytest.mark.parametrize("path", sorted(ROOT.glob("resources/*.yaml")), ids=lambda path: path.name)
def test_the_shipped_configs_are_valid(path):
    assert resolve(read_config(path)).keys() >= read_config(path).keys()


FEW = {"expression": "x", "responses": "y", "compounds": ["A", "B"]}
MANY = FEW | {"compounds": [f"C{number}" for number in range(40)]}


@pytest.mark.parametrize(
    ("given", "further", "final"),
    [
        (FEW, ["mmlr"], "blend"),
        (FEW | {"compounds": ["A"]}, [], "blend"),
        (MANY, [], "blend"),
        (MANY | {"panels": "together"}, ["mmlr"], "blend"),
        (MANY | {"reference": {"expression": "x", "responses": "y"}}, ["transfer"], "transfer"),
        (MANY | {"model": {"method": "gated"}}, ["gated"], "gated"),
    ],
)
def test_a_run_of_any_size_has_the_same_default_methods(given, further, final):
    config, _ = sized(given)
    assert config["methods"] == ["mean", "tissue_mean", "ridge", "blend", "mlr", *further]
    assert config["model"]["method"] == final
