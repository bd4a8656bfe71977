from importlib.util import find_spec

import pandas as pd
import pytest
import yaml

from pemix import __version__, load_model
from pemix.cli import main
from pemix.files.tables import read_tsv
from tests.support import COMPOUNDS, ROOT, small_cohort, small_config, write_files


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_version_and_usage_errors(capsys):
    for arguments, code in ((["--version"], 0), ([], 2), (["check", "--cores", "2"], 2)):
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        assert stop.value.code == code
    assert capsys.readouterr().out == f"pemix {__version__}\n"


def test_init_writes_the_config_and_never_overwrites_one(tmp_path, capsys):
    assert main(["run", "--cores", "1"]) == 1
    assert "pemix init" in capsys.readouterr().err
    assert main(["init", "."]) == 0
    assert (tmp_path / "config.yaml").read_text() == (ROOT / "config.yaml").read_text()
    (tmp_path / "config.yaml").write_text("seed: 7")
    assert main(["init", "."]) == 1
    assert (tmp_path / "config.yaml").read_text() == "seed: 7"


def test_a_mistake_in_snakemakes_options_takes_one_line(capsys):
    with pytest.raises(SystemExit) as stop:
        main(["run", "--cors", "2"])
    assert stop.value.code == 2
    assert capsys.readouterr().err == "pemix: error: unrecognized arguments: --cors\n"


@pytest.mark.skipif(bool(find_spec("snakemake_executor_plugin_slurm")), reason="has the extra")
def test_the_slurm_profile_without_its_extra_names_it(capsys):
    main(["init", "."])
    assert main(["run", "--profile", "profiles/slurm", "--dry-run"]) == 1
    (said,) = capsys.readouterr().err.splitlines()
    assert "'.[slurm]'" in said


def test_check_tells_the_size_of_the_run_and_writes_nothing(tmp_path, capsys):
    config = small_config(tmp_path)
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(config))
    assert main(["check", "mine.yaml"]) == 0
    printed = capsys.readouterr().out
    assert "100 samples, 40 genes screened to 20" in printed
    assert f"{6 * 9 + 12} fits" in printed
    assert not (tmp_path / "results").exists()
    assert (
        main(["check", config["responses"], "--set", "responses.orientation=samples_in_rows"]) == 0
    )
    lines = [line.strip().rsplit(maxsplit=1) for line in capsys.readouterr().out.splitlines()]
    assert dict(lines[1:]) == dict.fromkeys(COMPOUNDS, "100")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: [", "not valid YAML"),
        ("- a", "key: value"),
        ("seed: 1\nseed: 2", "seed is given twice"),
        ("{expression: a.gct, responses: b.csv, compounds: [x]}", "there is no file a.gct"),
    ],
)
def test_a_bad_config_ends_in_one_message(text, message, tmp_path, capsys):
    (tmp_path / "config.yaml").write_text(text)
    assert main(["check"]) == 1
    assert message in capsys.readouterr().err


def test_swapped_files_are_suspected_and_every_unknown_compound_is_named(tmp_path, capsys):
    config = small_config(tmp_path)
    (tmp_path / "long.csv").write_text("sample,compound,AUC\nL010,a,1\nL011,a,2\n")
    for change in ({"expression": "long.csv"}, {"compounds": [COMPOUNDS[0], "this", "that"]}):
        (tmp_path / "config.yaml").write_text(yaml.safe_dump(config | change))
        assert main(["check"]) == 1
    swapped, unknown = capsys.readouterr().err.splitlines()
    assert "Are the two swapped?" in swapped
    assert "'this'" in unknown and "'that'" in unknown


def test_predict_gives_what_python_does(finished_run, tmp_path, capsys):
    new = small_cohort(seed=3, n=5, prefix="N")
    new.to_df().T.to_csv("new.tsv", sep="\t")
    new.obsm["responses"].iloc[:, :2].to_csv("known.csv")
    model = str(finished_run / "model.npz")
    assert main(["predict", model, "new.tsv", "--responses", "known.csv", "-o", "out.tsv"]) == 0
    expected = load_model(model).predict(new.to_df(), new.obsm["responses"].iloc[:, :2])
    pd.testing.assert_frame_equal(
        read_tsv("out.tsv").fillna({"caution": "", "bound": ""}),
        expected,
        rtol=1e-8,
        check_dtype=False,
    )
    assert main(["predict", model, "new.tsv"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + 5 * 3
    assert main(["predict", model, "new.tsv", "-o", "new.tsv"]) == 1
    assert main(["predict", model, "new.tsv", "--set", "expression.orientaton=x"]) == 1
    assert "Did you mean orientation" in capsys.readouterr().err


def test_check_warns_of_donors_and_of_cohorts_that_it_cannot_compare(tmp_path, capsys):
    other = small_cohort(seed=1, n=20, prefix="ACH-700")
    config = small_config(tmp_path, validation=write_files(other, tmp_path / "other"))
    config["validation"]["direction"] = "same"
    for group in (None, "patient"):
        (tmp_path / "config.yaml").write_text(yaml.safe_dump(config | {"splits": {"group": group}}))
        assert main(["check"]) == 0
        printed = capsys.readouterr().out
        assert ("100 samples share 50 patients" in printed) == (group is None)
        assert "cannot be compared by name" in printed and "0 lines are in both" not in printed
