"""Each config in resources/ on invented files in the layouts of the public ones."""

import zipfile
from pathlib import Path

import pandas as pd
import pytest

from pemix.cli import main
from pemix.cohort.assemble import match_inputs
from pemix.cohort.ingest import read_inputs
from pemix.cohort.synthetic import write_demo
from pemix.config.resolve import read_config, resolve

RESOURCES = Path(__file__).parents[2] / "resources"


@pytest.fixture
def example(tmp_path, monkeypatch):
    """A shipped config, and the paths in a scratch folder where it looks for its files."""
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()

    def example(name):
        config = resolve(read_config(RESOURCES / f"{name}.yaml"))
        roles = [role for role in ("expression", "responses", "samples") if role in config]
        for role in roles:  # An address becomes a local file too.
            config[role]["path"] = f"data/{config[role]['path'].rpartition('/')[2]}"
        return config, [Path(config[role]["path"]) for role in roles]

    return example


def run(config):
    return match_inputs(read_inputs(config), config)


@pytest.mark.parametrize("name", ["paper", "ccle"])
def test_ccle(example, name):
    config, paths = example(name)
    write_demo("demo", 1)
    for written, path in zip(
        ["expression.gct", "responses.csv", "samples.txt"], paths, strict=True
    ):
        Path("demo", written).rename(path)
    cohort = run(config)
    assert (cohort.shape, cohort.uns["measure"]) == ((304 - 4 * (name == "paper"), 1000), "ActArea")


@pytest.mark.parametrize("path", sorted(RESOURCES.glob("*.yaml")), ids=lambda path: path.stem)
def test_init_writes_each_example_as_a_valid_config(path, tmp_path):
    assert main(["init", str(tmp_path), "--example", path.stem]) == 0
    assert resolve(read_config(tmp_path / "config.yaml")) == resolve(read_config(path))


def test_gdsc(example):
    config, (expression, responses, samples) = example("gdsc")
    with zipfile.ZipFile(expression, "w") as archive:
        archive.writestr(
            "Cell_line_RMA_proc_basalExp.txt",
            "GENE_SYMBOLS\tGENE_title\tDATA.900001\tDATA.900002\tDATA.900002.1\n"
            "EGFR\ta receptor\t3\t4\t6\n\t\t1\t2\t3\n",
        )
    rows = [
        ("GDSC2", f"LINE-{line}", f"SIDM9000{line}", "LUAD", at, drug, 2.5, line / 4)
        for line in (1, 2)
        for at, drug in enumerate(config["compounds"])
    ]
    header = "DATASET CELL_LINE_NAME SANGER_MODEL_ID TCGA_DESC DRUG_ID DRUG_NAME LN_IC50 AUC"
    pd.DataFrame(rows, columns=header.split()).to_excel(responses, index=False)
    samples.write_text(
        "model_id,model_name,COSMIC_ID\nSIDM90001,L-1,900001\nSIDM90002,L-2,900002\n"
    )
    cohort = run(config)
    assert cohort.to_df().to_dict() == {"EGFR": {"DATA.900001": 3, "DATA.900002": 5}}
    assert list(cohort.obsm["responses"]["Selumetinib"]) == [-0.25, -0.5]
    assert list(cohort.obs["tissue"]) == ["LUAD", "LUAD"]


def test_depmap_with_prism(example):
    config, (expression, responses, samples) = example("depmap_prism")
    expression.write_text(",EGFR (1956),TP53 (7157)\nACH-900002,1,2\nACH-900001,3,5\n")
    rows = [
        f"BRD-{drug},ACH-90000{line},LINE{line}_LUNG,{screen},{line + shift},NA,NA,{drug}\n"
        for line in (1, 2)
        for drug in config["compounds"]
        for screen, shift in (("HTS002", 0), ("MTS010", 0.5))
    ]
    responses.write_text(
        "broad_id,depmap_id,ccle_name,screen_id,auc,ec50,ic50,name\n" + "".join(rows)
    )
    samples.write_text(
        "ModelID,PatientID,OncotreeLineage\nACH-900001,PT-a,Lung\nACH-900002,PT-a,Skin\n"
    )
    cohort = run(config)
    assert cohort.to_df().to_dict("list") == {"EGFR": [3, 1], "TP53": [5, 2]}
    assert list(cohort.obsm["responses"]["lapatinib"]) == [-1.5, -2.5]  # Of MTS010 alone.
    assert list(cohort.obs["tissue"]) == ["Lung", "Skin"]
