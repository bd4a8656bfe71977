import pytest

from pemix import PemixError
from pemix.reading.features.read import read_features
from pemix.reading.source import Source
from tests.panel import LINES, text
from tests.variant_files import MAFS, maf

SIX = LINES[:6]
FIRST_THREE = [1, 1, 1, 0, 0, 0]


@pytest.fixture
def read(save):
    """Each feature's values for `SIX`, with -1 for unknown."""

    def read(content, wanted=(), **options):
        source = Source("features", {"path": save(content), **options})
        found = read_features(source, SIX, wanted)
        read.notes = source.notes
        table = found.values.set_axis(found.samples["name"]).reindex(SIX)
        return table.fillna(-1).astype(int).to_dict("list")

    return read


def listed(first_three, last_three, heading="Consequence", *more):
    rows = [[n, "BRAF", first_three if at < 3 else last_three] for at, n in enumerate(SIX)]
    return text(["sample", "gene", heading], *rows, *more, separator="\t")


@pytest.mark.parametrize("layout", MAFS)
def test_a_full_maf_is_read_by_symbol_and_class(read, layout):
    rows = [(n, "BRAF", "Missense_Mutation" if at < 3 else "3'UTR") for at, n in enumerate(SIX)]
    assert read(maf(layout, [*rows, (SIX[0], "Unknown", "IGR")])) == {"BRAF_mut": FIRST_THREE}
    assert read.notes.warnings == [] and "'Score'" in " ".join(read.notes.detected)


@pytest.mark.parametrize(
    ("counted", "silent"),
    [
        ("stop_gained&NMD_transcript_variant", "synonymous_variant&NMD_transcript_variant"),
        ("splice_donor_variant,intron_variant", "splice_donor_region_variant&intron_variant"),
        ("In_Frame_Del", "Splice_Region"),
        ("nonsynonymous SNV", "synonymous SNV"),
        ("Missense mutation", "Targeted_Region"),
        ("p.V600E", "p.L597L"),
        ("E746_A750del", "wild-type"),
        ("Frame_Shift_Ins", "TF_binding_site_variant"),
    ],
)
@pytest.mark.parametrize("heading", ["Consequence", "what happened"])
def test_only_variants_that_alter_the_protein_count(read, counted, silent, heading):
    found = read(listed(counted, silent, heading), ["BRAF_mut"])
    assert FIRST_THREE in (found.get("BRAF_mut"), found.get("BRAF"))


@pytest.mark.parametrize(("word", "beside"), [("weird_variant", "missense"), ("Deletion", "SNV")])
def test_an_unknown_or_ambiguous_word_is_named_and_can_be_settled(read, word, beside):
    content = listed(beside, word, "Type")
    with pytest.raises(PemixError, match=rf"'{word}'.*`features.classes`"):
        read(content)
    assert read(content, classes={word: "none"}) == {"BRAF_mut": FIRST_THREE}
    assert read(content, classes={word: "mut"}) == {"BRAF_mut": [1] * 6}
    with pytest.raises(PemixError, match="'typo'"):
        read(content, classes={word: "mut", "typo": "none"})


def test_a_deletion_beside_insertions_is_an_indel(read):
    assert read(listed("Insertion", "Deletion", "Type")) == {"BRAF_mut": [1] * 6}


def test_a_row_without_a_class_leaves_its_gene_unknown(read):
    content = listed("missense", "silent", "Consequence", [SIX[5], "BRAF", ""])
    assert read(content) == {"BRAF_mut": [1, 1, 1, 0, 0, -1]}


@pytest.mark.parametrize(
    ("deep", "other", "feature"),
    [
        ("HOMDEL", "Diploid", "BRAF_del"),
        ("Deep deletion", "HETLOSS", "BRAF_del"),
        ("Deletion", "Neutral", "BRAF_del"),
        ("AMP", "Gain", "BRAF_amp"),
        ("gain", "neutral", "BRAF_amp"),
    ],
)
def test_copy_number_states(read, deep, other, feature):
    assert read(listed(deep, other, "cn_category")) == {feature: FIRST_THREE}
    assert read(text(["gene", *SIX], ["BRAF", *[deep] * 3, *[other] * 3])) == {feature: FIRST_THREE}


def test_a_row_for_every_pair_is_no_list_of_alterations(read):
    rows = [[n, gene, at / 2, "lab"] for at, n in enumerate(SIX) for gene in ("MYC", "MET")]
    content = text(["sample", "symbol", "copies", "source"], *rows)
    with pytest.raises(PemixError, match=r"'copies'.*`features.columns.value`"):
        read(content)
    assert read(content, columns={"value": "copies"})["MYC"] == [0, 0, 1, 1, 2, 2]


@pytest.mark.parametrize(
    "words", [("mut", "wt"), ("TRUE", "FALSE"), ("Yes", "no"), ("G12D", "WT"), ("MSI-H", "MSS")]
)
def test_words_in_a_matrix_either_way_round_and_in_a_long_table(read, words):
    cells, numbers = [words[0]] * 3 + [words[1]] * 3, [0, 1] * 3
    expected = {"KRAS": FIRST_THREE, "TP53": numbers}
    assert read(text(["line", "KRAS", "TP53"], *zip(SIX, cells, numbers, strict=True))) == expected
    assert read(text(["", *SIX], ["KRAS", *cells], ["TP53", *numbers])) == expected
    long = ([n, "KRAS", cell] for n, cell in zip(SIX, cells, strict=True))
    assert read(text(["sample", "gene", "status"], *long)) == {"KRAS": FIRST_THREE}


def test_other_words_in_a_matrix_are_named(read):
    content = text(
        ["line", "HER2", "TP53"], *zip(SIX, ["high"] * 3 + ["low"] * 3, [0, 1] * 3, strict=True)
    )
    with pytest.raises(PemixError, match=r"'high', 'low'.*`features.classes`"):
        read(content)
    assert list(read(content, columns={"ignore": ["HER2"]})) == ["TP53"]
    assert read(content, classes={"high": "mut", "low": "none"})["HER2"] == FIRST_THREE


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("IsDefaultEntryForModel", "Yes", "No"),
        ("FILTER", "PASS", "weak_evidence;germline"),
        ("qc", "pass", "fail"),
        ("Mutation_Status", "Somatic", "Wildtype"),
    ],
)
def test_rows_that_the_file_rules_out_do_not_count(read, heading, good, bad):
    rows = [[n, "BRAF", "missense", good if at < 3 else bad] for at, n in enumerate(SIX)]
    rows += [[n, "TTN", "silent", good] for n in SIX]
    content = text(["sample", "gene", "Consequence", heading], *rows)
    assert read(content) == {"BRAF_mut": FIRST_THREE}
    assert read(content, where={heading: [good, bad]}) == {"BRAF_mut": [1] * 6}


def test_where_on_variants_leaves_a_sample_wild_type_and_on_profiles_unknown(read):
    rows = [[n, "BRAF", "missense", at < 3, "ab"[at > 3]] for at, n in enumerate(SIX)]
    content = text(["sample", "gene", "Consequence", "driver", "study"], *rows)
    assert read(content, where={"driver": True}) == {"BRAF_mut": FIRST_THREE}
    assert read(content, where={"study": "a"}) == {"BRAF_mut": [1, 1, 1, 1, -1, -1]}


def test_a_gene_is_one_under_an_old_symbol_an_id_or_a_date(read):
    names = [("SEPTIN9", ""), ("SEPT9", ""), ("9-Sep", 10801), *[("TTN", 7273)] * 3]
    rows = ([n, *own, "missense"] for n, own in zip(SIX, names, strict=True))
    content = text(["sample", "Hugo_Symbol", "Entrez_Gene_Id", "Consequence"], *rows)
    assert read(content)["SEPTIN9_mut"] == FIRST_THREE
    assert read(content, ["ENSG00000184640_mut"]) == {"ENSG00000184640_mut": FIRST_THREE}
    matrix = text(["line", "SEPT9_mut"], *zip(SIX, FIRST_THREE, strict=True))
    assert read(matrix, ["SEPTIN9_mut"]) == {"SEPTIN9_mut": FIRST_THREE}


def test_an_id_in_some_rows_settles_a_symbol_in_all(read):
    names = [("MLL2", 8085), ("MLL2", 0), ("KMT2D", 0), *[("TTN", 7273)] * 3]
    rows = (
        [n, *own, "missense", at % 2] for at, (n, own) in enumerate(zip(SIX, names, strict=True))
    )
    content = text(["sample", "Hugo_Symbol", "Entrez_Gene_Id", "Consequence", "Score"], *rows)
    assert read(content)["KMT2D_mut"] == FIRST_THREE


@pytest.mark.parametrize(("word", "classes"), [("WT", {}), ("as usual", {"as usual": "none"})])
def test_no_alteration_is_said_of_the_files_own_assay(read, word, classes):
    assert read(listed("AMP", word, "Type"), classes=classes) == {"BRAF_amp": FIRST_THREE}
