from pemix.names.hgnc import translate


def test_ids_and_previous_symbols_are_translated_either_way():
    found = translate(
        ["7157", "ENSG00000141736.14", "SEPT2", "EGFR", "NOSUCH"],
        dict.fromkeys(["TP53", "ERBB2", "SEPTIN2", "EGFR", "KRAS"], ()),
    )
    assert found.renamed == {"7157": "TP53", "ENSG00000141736.14": "ERBB2", "SEPT2": "SEPTIN2"}
    assert found.lost == 1 and "3 genes translated" in found.sentence()
    assert translate(["SEPTIN2", "TP53"], {"SEPT2": (), "7157": ()}).renamed == {
        "SEPTIN2": "SEPT2",
        "TP53": "7157",
    }


def test_nothing_ambiguous_is_guessed():
    # ACSM2 has been the name of both ACSM2A and ACSM2B, and HER2 is only an alias.
    found = translate(
        ["ACSM2", "HER2", "7157", "ENSG00000141510"], dict.fromkeys(["ACSM2A", "ERBB2", "TP53"], ())
    )
    assert found.renamed == {} and found.ambiguous == ["ACSM2", "7157", "ENSG00000141510"]


def test_row_numbers_are_no_entrez_ids():
    assert translate([str(n) for n in range(1, 500)], {"A1BG": ()}).renamed == {}
