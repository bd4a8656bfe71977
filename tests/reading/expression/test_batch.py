"""A sequencing core's output, a file for each sample, gives the cohort that one matrix gives."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pemix import PemixError
from pemix.cohort.assemble import match_inputs
from pemix.cohort.ingest import read_inputs
from pemix.config.resolve import require_local_files, resolve
from pemix.reading.expression.batch import build_parts, read_parts
from pemix.reading.source import Source
from tests.panel import RESPONSES, text

GENES = {"EGFR": "ENSG00000146648", "SEPTIN9": "ENSG00000184640", "TP53": "ENSG00000141510"}
SAMPLES = ["AK-7", "BOL2", "Cx-19", "DU-R4", "EM33"]
COUNTS = pd.DataFrame(np.random.default_rng(0).integers(1, 900, (5, 3)), SAMPLES, list(GENES))
LOG_CPM = np.log2(1e6 * COUNTS.div(COUNTS.sum(axis=1), axis=0) + 1).to_numpy()
GDC_TOP = (
    "# gene-model: GENCODE v36\ngene_id gene_name gene_type unstranded stranded_first "
    "stranded_second tpm_unstranded\nN_unmapped   9 9 9 \n"
)
# By the file's name: what stands above the rows, a row, and what stands below.
QUANTIFIERS = {
    "{}_ReadsPerGene.out.tab": ("N_unmapped 9 9 9\nN_noFeature 8 8 8\n", "{g} {n} 1 2", ""),
    "{}.counts.txt": ("", "{g} {n}", "__no_feature 77\n"),
    "{}.hg38.htseq.txt.gz": ("", "{e} {g} {n}", "__no_feature  77\n"),
    "{}.genes.results": (
        "gene_id transcript_id(s) length expected_count TPM\n",
        "{g} ENST00000000001 900 {n}.00 2.5",
        "",
    ),
    "{}/salmon/quant.genes.sf": ("Name Length TPM NumReads\n", "{g} 900 2.5 {n}", ""),
    "{}.rna_seq.augmented_star_gene_counts.tsv": (GDC_TOP, "{e}.4 {g} coding {n} 1 2 2.5", ""),
}


def write(folder, name, samples=SAMPLES, genes=GENES):
    top, row, end = QUANTIFIERS[name]
    for sample in samples:
        rows = [
            row.format(g=g, e=e, n=n)
            for (g, e), n in zip(genes.items(), COUNTS.loc[sample], strict=False)
        ]
        content = (top + "\n".join(rows) + "\n" + end).replace(" ", "\t").encode()
        (path := folder / name.format(sample)).parent.mkdir(exist_ok=True, parents=True)
        path.write_bytes(gzip.compress(content) if name.endswith("gz") else content)


@pytest.fixture
def read(save):
    def read(path, responses=RESPONSES, samples=None, **options):
        expression = {"path": path, "transform": "log2cpm", **options}
        given = {"expression": expression, "responses": save(responses), "compounds": "all"}
        require_local_files(config := resolve(given | {"samples": samples}))
        return match_inputs(read_inputs(config), config)

    return read


def is_whole(cohort):
    named = list(cohort.obs_names) == SAMPLES and list(cohort.var_names) == list(GENES)
    return named and np.allclose(cohort.X, LOG_CPM) and cohort.uns["warnings"] == []


@pytest.mark.parametrize("name", QUANTIFIERS)
def test_a_folder_a_pattern_a_list_and_an_archive_are_one_cohort(read, tmp_path, name):
    write(folder := tmp_path / "core [1]", name)
    for other in ("README.txt", "AK-7.Log.final.out", ".hidden.txt"):
        (folder / other).write_text("no table\n")
    archives = [shutil.make_archive(tmp_path / "all", form, folder) for form in ("zip", "gztar")]
    pattern = tmp_path / "core*" / name.format("*")
    for path in (folder, pattern, [folder / name.format(s) for s in SAMPLES[::-1]], *archives):
        assert is_whole(read(path)), path
    assert any("'AK-7.Log.final.out'" in note for note in read(folder).uns["detected"])


def test_genes_come_before_transcripts_and_a_sample_with_neither_is_named(read, tmp_path):
    write(tmp_path, "{}.genes.results")
    (tmp_path / "AK-7.isoforms.results").write_text("not read")
    assert is_whole(read(tmp_path))
    (tmp_path / "KV9.isoforms.results").write_text("not read")
    with pytest.raises(PemixError, match="'KV9'"):
        read(tmp_path)


def test_a_gene_is_one_gene_whatever_each_file_calls_it(read, tmp_path):
    write(tmp_path, name := "{}.counts.txt")
    write(tmp_path, name, SAMPLES[1:2], dict.fromkeys(["EGFR", "SEPT9", "TP53"]))
    write(tmp_path, name, SAMPLES[2:3], dict.fromkeys(f"{e}.9" for e in GENES.values()))
    assert is_whole(read(tmp_path))


def test_a_file_that_is_cut_off_or_of_another_kind_is_named(read, tmp_path):
    write(tmp_path, "{}.counts.txt")
    write(tmp_path, "{}.counts.txt", ["EM33"], dict.fromkeys(["EGFR", "SEPTIN9"]))
    assert "'EM33' lack 1 gene" in read(tmp_path).uns["warnings"][0]
    (tmp_path / "EM33.counts.txt").write_text("gene,TPM\nEGFR,1\n")
    with pytest.raises(PemixError, match=r"EM33.*holds TPM, and .* holds counts"):
        read(tmp_path, transform="log2p1")
    (tmp_path / "EM33.counts.txt").write_text("gene,count\nEGFR,1\nTP53,2\nSEPTIN9,x\n")
    with pytest.raises(PemixError, match=r"EM33.*line 4"):
        read(tmp_path)


def test_gdcs_sample_sheet_names_the_files(read, tmp_path):
    write(tmp_path, name := "{}.rna_seq.augmented_star_gene_counts.tsv")
    sheet = [["File ID", "File Name", "Case ID", "Sample ID"]]
    for at, sample in enumerate(SAMPLES):
        folder, stem = (f"{kind}{at:07d}-0000-4000-8000-{0:012d}" for kind in "ab")
        (tmp_path / folder).mkdir()
        (tmp_path / name.format(sample)).rename(tmp_path / folder / name.format(stem))
        sheet.append([folder, name.format(stem), f"TCGA-AA-000{at}", f"TCGA-AA-000{at}-01A"])
    (path := tmp_path / "gdc_sample_sheet.tsv").write_text(text(*sheet, separator="\t"))
    outcomes = text(["patient", "D"], *([f"TCGA-AA-000{at}", at] for at in range(5)))
    cohort = read(tmp_path, outcomes, path)
    assert list(cohort.obs_names) == [row[3] for row in sheet[1:]]
    assert np.allclose(cohort.X, LOG_CPM) and list(cohort.obsm["responses"]["D"]) == [0, 1, 2, 3, 4]


def test_folders_that_cannot_be_read_say_why(read, tmp_path):
    with pytest.raises(PemixError, match="has no table"):
        read(tmp_path)
    with pytest.raises(PemixError, match=r"there is no file .*\*.sf"):
        read(tmp_path / "*.sf")
    with pytest.raises(PemixError, match="one file is needed"):
        require_local_files({"responses": {"path": str(Path.cwd())}})


def test_files_with_rows_or_columns_in_another_order_keep_their_values(tmp_path):
    files = {
        "a": "gene_id\tTPM\tFPKM\nA\t1\t5\nB\t2\t6\nC\t3\t7\n",
        "b": "gene_id\tTPM\tFPKM\r\nC\t6\t0\r\nA\t4\t0\r\nB\t5\t0\r\n",
        "c": "gene_id\tFPKM\tTPM\nA\t0\t7\nB\t0\t8\nC\t0\t9\n",
        "d": "gene_id\tTPM\tFPKM\nA\t1\t5\nB\t2\t6\nD\t3\t7\n",
    }
    for name, content in files.items():
        (tmp_path / f"{name}.tsv").write_bytes(content.encode())
    found = build_parts(read_parts(Source("expression", {"path": str(tmp_path)})))
    expected = [[1, 2, 3, np.nan], [4, 5, 6, np.nan], [7, 8, 9, np.nan], [1, 2, np.nan, 3]]
    np.testing.assert_array_equal(found.X, expected)


def test_one_sample_in_two_folders_is_refused(read, tmp_path):
    for batch in "ab":
        write(tmp_path / batch, "{}.counts.txt")
    with pytest.raises(PemixError, match=r"b/AK-7.*'AK-7' is in .*a/AK-7"):
        read(tmp_path)
