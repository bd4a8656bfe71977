import pickle

import pytest

from pemix.config.resolve import read_config, require_local_files, resolve, resolve_source
from pemix.errors import PemixError
from pemix.pipeline.inputs import Inputs
from pemix.reading.files.addresses import shareable


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("h:80/a@b.csv?release=2", "h:80/a@b.csv?release=2"),
        ("[::1]:80/a@b.csv", "[::1]:80/a@b.csv"),
        ("me:SECRET@h/a", "***@h/a"),
        ("SECRET@h/a", "***@h/a"),
        ("me@work:SEC@RET@h/a", "***@h/a"),
        ("me:SEC/R#ET@h/a", "***@h/a"),
        ("h/a?X-Amz-Signature=SECRET&dl=1", "h/a?X-Amz-Signature=***&dl=1"),
        ("h/s/k3v9x0qz7m2b1ce/a.csv", "h/s/***/a.csv"),
        ("h/1b9d6bcd-bbfd-4b2d-9b5d-ab8dfbbd4bed/download", "h/***/download"),
        ("h/index.php/s/pWnTgHqLzXcVbRe", "h/index.php/s/***"),
        ("h/cancerrxgene/files/34989919", "h/cancerrxgene/files/34989919"),
        (
            "h/pharmacogenomics/GDSC2_fitted_27Oct23.csv.gz",
            "h/pharmacogenomics/GDSC2_fitted_27Oct23.csv.gz",
        ),
        ("h/a?SECRET==", "h/a?***"),
        ("h/a;session=SECRET#SECRET", "h/a;session=***#***"),
    ],
)
def test_an_address_is_shown_without_its_secrets(given, shown):
    assert shareable(f"https://{given}") == f"https://{shown}"


def cohort(expression):
    return {"expression": expression, "responses": "https://h/b", "compounds": "all"}


@pytest.mark.parametrize(
    "address", ["me:${T}@h/a", "${T}@h/a", "h/a?id=${T}&dl=1", "h/${T}/a", "${T}", "h/a?${T}"]
)
def test_a_secret_comes_from_the_environment_and_tells_addresses_apart(address, monkeypatch):
    inputs = []
    for secret in ("SECRET1", "SECRET2"):
        monkeypatch.setenv("T", secret)
        inputs.append(Inputs(resolve(cohort(f"https://{address}"))))
    assert b"SECRET" not in pickle.dumps(inputs)
    assert (inputs[0].downloads == inputs[1].downloads) == address.startswith("me:")


@pytest.mark.parametrize("address", ["me:SECRET@h/a", "h/a?t=SECRET", "me:SECRET@h/a?t=${T}"])
def test_one_that_is_written_out_is_refused(address):
    with pytest.raises(PemixError, match=r"write \$\{NAME\} in its place") as raised:
        resolve(cohort(f"https://{address}"))
    assert "SECRET" not in str(raised.value)


@pytest.mark.parametrize(
    "expression", [["https://me:SECRET@h/a"], "ftp://me:SECRET@h/a", "https://me:SECRET/x@h/a"]
)
def test_a_refused_config_is_not_quoted_with_its_secrets(expression):
    with pytest.raises(PemixError, match=r"\*\*\*@h/a") as raised:
        require_local_files(resolve(cohort(expression)))
    assert "SECRET" not in str(raised.value)


def test_nor_is_an_address_where_a_local_file_is_needed():
    with pytest.raises(PemixError, match=r"^https://\*\*\*@h/a is not a local file"):
        resolve_source("responses", "https://me:SECRET@h/a")


def test_nor_is_a_line_of_broken_yaml(tmp_path):
    (tmp_path / "c.yaml").write_text("expression: https://h/a?t=SECRET: x")
    with pytest.raises(PemixError, match="line 1") as raised:
        read_config(tmp_path / "c.yaml")
    assert "SECRET" not in str(raised.value)
