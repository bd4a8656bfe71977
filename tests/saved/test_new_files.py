"""New samples as users bring them, for a model that is put together without a run."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pemix import PemixError, PemixWarning, load_model
from pemix.cli import main
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.saved.model import Model, Weights
from pemix.saved.store import save_model
from tests.panel import text

pytestmark = pytest.mark.filterwarnings("error::pemix.PemixWarning")

RNG = np.random.default_rng(0)
GENES = [f"GEN{at}" for at in range(40)]
ENSEMBL = [f"ENSG{at:011d}" for at in range(40)]
ENTREZ = [str(5000 + at) for at in range(40)]
CENTRE, SLOPES = RNG.uniform(5, 8, 40), RNG.normal(size=(2, 40)) / 6
LOGGED = pd.DataFrame(CENTRE + RNG.normal(size=(30, 40)), [f"N{at:02d}" for at in range(30)], GENES)
TPM = 2**LOGGED - 1
FORECASTS = (LOGGED.to_numpy() - CENTRE) @ SLOPES.T
MIXTURE = LinearMixture.ungated(np.ones(1), np.zeros(2), SLOPES, np.eye(2))
MODEL = Model(
    "ridge",
    GENES,
    ["D", "E"],
    {"expression": "log2p1", "responses": "none"},
    {"measure": "auc", "samples": 80, "synthetic": False, "config": {}},
    Weights([MIXTURE], CENTRE, np.ones(40), np.zeros(2), np.ones(2)),
    {gene: list(ids) for gene, *ids in zip(GENES, ENSEMBL, ENTREZ, strict=True)},
)


def forecasts(model, *files):
    return model.predict(*files)["forecast"].to_numpy().reshape(-1, 2)


def trained_with(**config):
    return replace(MODEL, provenance=MODEL.provenance | {"config": config})


@pytest.mark.parametrize("names", [[f"{name}.9" for name in ENSEMBL], ENTREZ])
def test_genes_are_found_by_the_ids_that_the_model_kept(save, tmp_path, names):
    save_model(MODEL, tmp_path / "model.npz")
    table = TPM.set_axis(names, axis=1)
    headed = save(table.T.to_csv(index_label="gene_id"))
    for given in (table, headed, save(table.T.to_csv())):
        assert forecasts(load_model(tmp_path / "model.npz"), given) == pytest.approx(FORECASTS)
    for given in (table, headed):
        with pytest.raises(PemixError, match=r"(Ensembl|Entrez) ids.* and the model symbols"):
            replace(MODEL, _gene_ids={}).predict(given)


def test_the_cohort_keeps_every_id_of_a_gene(cohort):
    content = "gene_id,entrez_id,symbol,A,B\nENSG00000000007.2,70,X,1,2\nENSG00000000008,,X,1,3\n"
    ids = cohort((content, {"duplicates": "mean"}), "sample,D\nA,1\nB,2\n").var["ids"]
    assert ids.to_dict() == {"X": "70 | ENSG00000000007 | ENSG00000000008"}


def test_an_all_zero_copy_is_left_out_and_the_command_says_so(save, tmp_path, capsys):
    save_model(MODEL, tmp_path / "model.npz")
    file = save(pd.concat([TPM.T, 0 * TPM.T[:2]]).to_csv(index_label="gene"))
    assert forecasts(MODEL, file) == pytest.approx(FORECASTS)
    assert main(["predict", str(tmp_path / "model.npz"), str(file)]) == 0
    assert "2 genes given again with zeros only ('GEN0', 'GEN1')" in capsys.readouterr().err


ONE_SAMPLE = {
    "{}/quant.genes.sf": ("Name Length EffectiveLength TPM NumReads", "{g} 900 750.5 {v} 31.0"),
    "{}.genes.results": (
        "gene_id transcript_id(s) length effective_length expected_count TPM FPKM",
        "{e}_{g} T1,T2 900.5 750.5 31.0 {v} 2.5",
    ),
    "{}.gene_abund.tab": (
        "Gene_ID Gene_Name Reference Strand Start End Coverage FPKM TPM",
        "{e} {g} 7 + 10 90 3.5 2.5 {v}",
    ),
    "{}.tsv": (
        "gene_id gene_name unstranded stranded_first tpm_unstranded fpkm_unstranded",
        "{e}.3 {g} 31 15 {v} 2.5",
    ),
}


@pytest.mark.parametrize("name", ONE_SAMPLE)
def test_a_quantifiers_file_is_one_sample_and_several_are_several(tmp_path, name):
    header, row = ONE_SAMPLE[name]
    files = [tmp_path / name.format(sample) for sample in TPM.index[:3]]
    for file, values in zip(files, TPM.to_numpy(), strict=False):
        rows = (row.format(g=g, e=e, v=v) for g, e, v in zip(GENES, ENSEMBL, values, strict=True))
        file.parent.mkdir(exist_ok=True)
        file.write_text("\n".join([header, *rows]).replace(" ", "\t"))
    assert forecasts(MODEL, files[0]) == pytest.approx(FORECASTS[:1])
    assert forecasts(MODEL, files) == pytest.approx(FORECASTS[:3])
    assert list(MODEL.predict(files)["sample"].unique()) == ["N00", "N01", "N02"]
    with pytest.raises(PemixError, match="'N00' is in"):
        MODEL.predict([files[0], files[0]])


@pytest.mark.parametrize("start", ["", "N_unmapped\t9\t9\t9\n"])
def test_counts_without_a_header_lose_no_gene(expression, start):
    rows = [[gene, count, *[0, 0] * bool(start)] for gene, count in (("ABL1", 7), ("BRD4", 8))]
    table = expression(start + text(*rows, separator="\t"))
    assert table.to_dict("records") == [{"ABL1": 7, "BRD4": 8}]


def test_the_reader_options_of_training_apply_where_they_fit(save):
    model = trained_with(responses={"where": {"study": ["a"]}}, expression={"member": "x.csv"})
    expression = save(TPM[:1].to_csv())
    pooled = "sample,drug,auc,study\nN00,D,1,a\nN00,D,2,b\n"
    for responses in (pooled, "sample,drug,auc\nN00,D,1\n"):
        assert model.predict(expression, save(responses))["observed"][0] == 1
    with pytest.warns(PemixWarning, match="trained on the rows with 'a' in 'study'"):
        model.predict(expression, save("sample,drug,auc,study\nN00,D,1,c\n"))
    ambiguous = save(TPM[:2].to_csv(sep=";", decimal=",", float_format="%.3f"))
    model = trained_with(expression={"decimal": "comma"})
    assert forecasts(model, expression) == pytest.approx(FORECASTS[:1])
    assert forecasts(model, ambiguous) == pytest.approx(FORECASTS[:2], abs=1e-3)


def test_offsets_that_cancel_are_noticed_by_their_effect():
    offsets = 1.1 * (-1.0) ** np.arange(40)
    with pytest.raises(PemixError, match=r"genes' means .*--standardise.*--no-standardise"):
        MODEL.predict(TPM * 2**offsets)
    with pytest.warns(Warning, match="another scale"):
        taken = MODEL.predict(TPM * 2**offsets, standardise=False)
    assert taken["caution"].str.contains("scale").all()
    idle = np.isin(np.arange(40), abs(SLOPES).sum(axis=0).argsort()[:8])
    assert len(MODEL.predict(TPM * 2 ** (offsets * idle))) == 60


@pytest.mark.parametrize("wrong", [2**LOGGED, LOGGED * np.log(2)])
def test_samples_unlike_the_rest_get_no_forecast(save, wrong):
    model = replace(MODEL, transforms={"expression": "none", "responses": "none"})
    with pytest.warns(PemixWarning) as caught:
        found = model.predict(save(pd.concat([LOGGED[:27], wrong[27:]]).to_csv()))
    assert set(found["sample"][found["forecast"].isna()]) == {"N27", "N28", "N29"}
    for warning in caught:
        assert [n for n in LOGGED.index if n in str(warning.message)] == ["N27", "N28", "N29"]


@pytest.mark.parametrize("size", [1, 2, 5, 30])
def test_clean_batches_of_any_size_draw_no_warning(size):
    for start in range(0, 30, size):
        submodel = slice(start, start + size)
        assert forecasts(MODEL, TPM[submodel]) == pytest.approx(FORECASTS[submodel])


def test_an_empty_sample_gets_a_reason_and_moves_no_other_forecast():
    given = TPM.copy()
    given.iloc[3] = np.nan
    with pytest.warns(PemixWarning, match="No forecast for 1 sample"):
        found = MODEL.predict(given, standardise=True)
    own = found[found["sample"] == "N03"].iloc[0]
    assert own["caution"].startswith("no forecast: it lacks 100%") and np.isnan(own["forecast"])
    others = MODEL.predict(given.dropna(), standardise=True)
    assert list(found["forecast"].dropna()) == list(others["forecast"])
