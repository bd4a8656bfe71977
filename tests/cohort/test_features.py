import numpy as np
import pytest

from pemix import PemixError
from pemix.cohort.assemble import match_inputs
from pemix.cohort.ingest import load_inputs, read_inputs, write_inputs
from pemix.config.resolve import resolve_source
from pemix.reading.features.read import read_features
from pemix.reading.source import Source

LINES = [f"LINE-{letter}" for letter in "ABCDEFGH"]
EXPRESSION = "sample,G1,G2\n" + "".join(f"{n},{i},{i % 3}\n" for i, n in enumerate(LINES))
RESPONSES = "sample,D\n" + "".join(f"{n},{i}\n" for i, n in enumerate(LINES))
BRAF = [1, 1, 1, 0, 0, 0, 0]  # The last line was not sequenced.
VARIANTS = [(n, "BRAF", "hit" if m else "quiet") for n, m in zip(LINES, BRAF, strict=False)]
VARIANTS += [(LINES[0], "BRAF", "hit"), (LINES[1], "RARE1", "hit")]


def variants(header, row, hit, quiet):
    return header + "".join(
        row.format(n.replace("-", ""), g, {"hit": hit, "quiet": quiet}[c]) for n, g, c in VARIANTS
    )


FILES = {
    "matrix": "line,BRAF_mut,flat\n"
    + "".join(f"{n},{m},0\n" for n, m in zip(LINES, BRAF, strict=False)),
    "turned": f"feature,{','.join(LINES[:7])}\nBRAF_mut,{','.join(map(str, BRAF))}\n",
    "long": "sample,feature,value\n"
    + "".join(f"{n},BRAF_mut,{m}\n" for n, m in zip(LINES, BRAF, strict=False)),
    "maf": variants(
        "#version 2.4\nHugo_Symbol\tEntrez_Gene_Id\tStart_Position\t"
        "Variant_Classification\tTumor_Sample_Barcode\n",
        "{1}\t673\t140453136\t{2}\t{0}\n",
        "Missense_Mutation",
        "Silent",
    ),
    "depmap": variants(
        "Chrom,Pos,AF,HugoSymbol,VariantInfo,ModelID\n",
        "chr7,1,0.5,{1},{2},{0}\n",
        "splice_region_variant&stop_gained",
        "synonymous_variant&intron_variant",
    ),
}


@pytest.fixture
def with_features(settings_for, save, tmp_path):
    def match(content):
        settings = settings_for(EXPRESSION, RESPONSES, features={"path": str(save(content))})
        write_inputs(read_inputs(settings), tmp_path)
        return match_inputs(load_inputs(tmp_path), settings)

    return match


@pytest.mark.parametrize("layout", FILES)
def test_every_layout_gives_the_same_feature_and_unsequenced_is_unknown(layout, with_features):
    cohort = with_features(FILES[layout])
    assert list(cohort.var_names) == ["G1", "G2", "BRAF_mut [feature]"]
    np.testing.assert_array_equal(cohort.X[:, 2], [*BRAF, np.nan])
    assert any("LINE-H" in sentence for sentence in cohort.uns["warnings"])


def test_a_line_with_only_copy_number_is_not_wild_type(with_features):
    rows = [(n, "Point.mutation") for n in LINES[:3]] + [(n, "Amplification") for n in LINES[2:5]]
    text = "SAMPLE,GENE,TYPE\n" + "".join(f"{n},MYC,{kind}\n" for n, kind in rows)
    table = (
        with_features(text + "LINE-F,X1,Point.mutation\nLINE-F,X1,Deletion\n").to_df().fillna(-1)
    )
    assert table["MYC_mut [feature]"].tolist() == [1, 1, 1, -1, -1, 0, -1, -1]
    assert table["MYC_amp [feature]"].tolist() == [-1, -1, 1, 1, 1, 0, -1, -1]


def test_a_gene_in_another_spelling_leaves_no_carrier_wild_type(with_features):
    cohort = with_features(FILES["depmap"].replace("BRAF", "Braf.", 2))
    assert list(cohort.var_names[2:]) == ["BRAF_mut [feature]"]
    np.testing.assert_array_equal(cohort.X[:, 2], [*BRAF, np.nan])


def test_a_wanted_gene_without_a_row_is_warned_of(save):
    source = Source("features", resolve_source("features", str(save(FILES["depmap"]))))
    found = read_features(source, LINES, ["Braf_mut", "TP53_mut"]).values
    assert found.sum().to_dict() == {"Braf_mut": 3, "TP53_mut": 0}
    assert ["'TP53_mut'" in text and "Braf" not in text for text in source.notes.warnings] == [True]


def test_features_of_other_samples_are_refused(with_features):
    with pytest.raises(PemixError, match="features share no sample"):
        with_features("sample,BRAF_mut\nX1,1\nX2,0\n")
