import gzip
from itertools import zip_longest

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from pemix import PemixError
from pemix.cohort.gene_sets import match_gene_sets

SYMBOLS = ["TP53", "MDM2", "EGFR", "ERBB2", "SEPT9", "KRAS", "BRAF", "FLAT", "TP53_mut [feature]"]
ENTREZ = ["7157", "4193", "1956", "2064", "10801"]
FIVE = "TP53\tMDM2\tEGFR\tERBB2\tSEPT9"


@pytest.fixture
def match(tmp_path):
    def matched(*contents, genes=SYMBOLS, **options):
        X = np.random.default_rng(0).normal(size=(6, len(genes)))
        X[:, np.array(genes) == "FLAT"] = 1
        paths = [tmp_path / f"{at}.gmt" for at in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        cohort = AnnData(X, var=pd.DataFrame(index=genes))
        return match_gene_sets([{"path": str(path), **options} for path in paths], cohort)

    return matched


@pytest.mark.parametrize(
    "content",
    [
        f"a set\t\t{FIVE}",
        f"\ufeff# A comment\r\n\r\na set \tna\t{FIVE}\t\t\r\n\t\t\r\n",
        gzip.compress(f"a set\tna\t{FIVE}\n".encode(), mtime=0),
        f"a set\tna\t{FIVE}\n".encode("utf-16"),
        f'"a set"\t"5"" long"\t{FIVE}\n' * 2,
        f'a set\t"unclosed\t{FIVE}\tFLAT\tUNKNOWN1\n',
        "a set\tna\t" + "\t".join(ENTREZ * 2),
        "a set\t\tTP53,1.0\tMDM2,1.0\tEGFR,0.5\tERBB2,1\tSEPT9,1.0",
        "a set\tna\tENSG00000141510.18\tTP53\t7157\tMdm2\tHGNC:3236\tERBB2\tSEPTIN9",
    ],
)
def test_every_spelling_gives_the_same_set(match, content):
    assert {name: list(own) for name, own in match(content).members.items()} == {
        "a set": [0, 1, 2, 3, 4]
    }


def test_symbols_find_a_cohort_of_ids_and_row_numbers_are_no_ids(match):
    assert list(match(f"s\t\t{FIVE}", genes=ENTREZ).members["s"]) == [0, 1, 2, 3, 4]
    with pytest.raises(PemixError, match="0 of its 5 genes"):
        match("s\t\t1\t2\t3\t4\t5", genes=list("123456"))


def test_files_are_joined_and_what_is_lost_is_said(match):
    found = match(
        f"one\t\t{FIVE}\t1-Mar\nsmall\t\tTP53\nbare\tna\n",
        f"two\tKRAS\t{FIVE}\nthree\tBRAF\t{FIVE}",
    )
    assert {name: len(own) for name, own in found.members.items()} == {
        "one": 5,
        "two": 6,
        "three": 6,
    }
    said = " ".join(found.notes.detected)
    assert "'bare'" in said and "0.gmt: 1 of 2 sets can be tested" in said
    assert "'1-Mar'" in found.notes.warnings[0]


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (["s,na,TP53,MDM2"], "line 1: there is no tab"),
        (["s\tna\nt\tna\n"], "no line has a gene"),
        ([f"s\t\t{FIVE}\n\tna\tTP53"], "line 2: the set has no name"),
        ([f"s\t\t{FIVE}\ns\t\tKRAS"], "line 2: a second set is called 's'"),
        ([f"s\t\t{FIVE}", f"s\t\t{FIVE}\tKRAS"], "1.gmt .* an earlier file has another set"),
        ([f"s\t\t{FIVE}", "t\t\tYAL001C\tYAL002W"], "1.gmt .* 'YAL001C'.* cohort 'TP53'"),
        (["<html>Please log in"], "web page"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(match, contents, message):
    with pytest.raises(PemixError, match=message):
        match(*contents)


def test_a_wrong_checksum_is_refused(match):
    with pytest.raises(PemixError, match="checksum"):
        match(f"s\t\t{FIVE}", sha256="0" * 64)


@pytest.mark.parametrize("form", ["columns", "pairs", "bare pairs"])
def test_sets_in_columns_or_in_pairs_are_those_of_a_gmt_file(match, form):
    sets = {"short": FIVE.split("\t"), "long": [*FIVE.split("\t"), "KRAS"]}
    pairs = "".join(f"{name}\t{gene}\n" for name, genes in sets.items() for gene in genes)
    columns = zip_longest(*([name, "na", *genes] for name, genes in sets.items()), fillvalue="")
    content = {
        "columns": "\n".join(map("\t".join, columns)),
        "pairs": "source,target,weight\n" + pairs.replace("\t", ",").replace("\n", ",1\n"),
        "bare pairs": pairs,
    }[form]
    assert {name: len(own) for name, own in match(content).members.items()} == {
        "short": 5,
        "long": 6,
    }
