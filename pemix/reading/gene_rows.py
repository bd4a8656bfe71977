"""From the rows of a matrix, of which a gene may have several, to one row for each gene."""

import numpy as np

from pemix.names.hgnc import Genes, current_symbols, translate
from pemix.names.spelling import counted, examples
from pemix.reading.layouts.layout import Matrix
from pemix.reading.replicates import combine, duplicates_rule, positions_by_name
from pemix.reading.source import Source
from pemix.reading.transforms import looks_logged

Rows = dict[str, list[int]]  # Of each gene.


def rename_genes(
    rows: Rows, ids: dict[str, set[str]], genes: Genes, source: Source
) -> tuple[Rows, dict[str, set[str]]]:
    translation = translate(ids, genes)
    if sentence := translation.sentence():
        source.detect(sentence)
    new_rows: Rows = {}
    new_ids: dict[str, set[str]] = {}
    for old in rows:
        new = translation.renamed.get(old, old)
        new_rows.setdefault(new, []).extend(rows[old])
        new_ids.setdefault(new, set()).update(ids[old])
    return new_rows, new_ids


def leave_out_zero_copies(rows: Rows, values: np.ndarray, source: Source) -> None:
    """GENCODE lists some genes again, as on the Y chromosome, and no read is counted there."""

    def is_zero(at: int) -> bool:
        return bool((values[at] == 0).any() and not np.nansum(abs(values[at])))

    found = []
    for name, copies in list(rows.items()):
        second = name.endswith("_PAR_Y") and name.removesuffix("_PAR_Y") in rows
        empty = list(filter(is_zero, copies)) if second or len(copies) > 1 else []
        if empty and (second or len(empty) < len(copies)):
            values[empty] = np.nan
            found.append(name)
            rows[name] = [at for at in copies if at not in empty]
            if not rows[name]:
                del rows[name]
    if found:
        source.detect(
            f"{counted(len(found), 'gene')} given again with zeros only "
            f"({examples(sorted(found))}): those copies are left out."
        )


def settle_shared_symbols(rows: Rows, ids: list[set[str]], matrix: Matrix, source: Source) -> None:
    """Rows with one symbol and different Ensembl ids are no replicates, and one is often nearly
    zero. The row with HGNC's id is the gene. Failing that they are summed or, if logged, go by id.
    """
    settled = []
    for name, own in [(name, own) for name, own in rows.items() if len(own) > 1]:
        ensembl = {at: min((k for k in ids[at] if k.startswith("ENSG")), default="") for at in own}
        if not all(ensembl.values()) or len(set(ensembl.values())) < 2:
            continue
        symbols = current_symbols(name)
        official = [at for at in own if current_symbols("", [ensembl[at]]) & symbols]
        if len({ensembl[at] for at in official}) == 1:
            rows[name] = official
        elif source.peek("transform") != "none":
            matrix.values[own[0]] = np.sort(matrix.values[own], axis=0).sum(axis=0)
            matrix.values[own[1:]], rows[name] = np.nan, own[:1]
        else:
            for at in rows.pop(name):
                rows.setdefault(ensembl[at], []).append(at)
        settled.append(name)
    if settled:
        source.detect(
            f"{counted(len(settled), 'symbol')} under several Ensembl ids "
            f"({examples(sorted(settled), 3)}): HGNC's id decides, or else they are "
            + ("named by id." if source.peek("transform") == "none" else "summed.")
        )


def sum_parts(rows: Rows, matrix: Matrix, source: Source) -> None:
    """Each gene's first row becomes their sum, or missing if one is. A transcript counts once."""
    values, parts = matrix.values, matrix.transcripts
    several = {name: own for name, own in rows.items() if len(own) > 1}
    if several and source.option("transform", "none") == "none" and looks_logged(values):
        raise source.error(
            f"{examples(sorted(several), 3)} have several rows to be summed, but the values look "
            f"logged. Give a file of genes, or unlogged values with {source.key('transform')}."
        )
    for name, own in several.items():
        summands = values[own]
        if parts and len(copies := positions_by_name(parts[at] or at for at in own)) < len(own):
            summands = np.array([combine(summands[same], "mean") for same in copies.values()])
        values[own] = np.nan
        values[own[0]] = np.sort(summands, axis=0).sum(axis=0)
        rows[name] = own[:1]
    if several:
        noun = "transcripts" if parts else "rows"
        source.detect(f"the {noun} of {counted(len(several), 'gene')} are summed.")


def one_row_each(rows: Rows, values: np.ndarray, source: Source) -> tuple[list[str], np.ndarray]:
    """The sorted names and a row for each, by the option `duplicates`."""
    rule = duplicates_rule(source, [name for name in rows if len(rows[name]) > 1], source.noun)
    kept = sorted(name for name in rows if len(rows[name]) == 1 or rule != "drop")
    if not kept:
        option = source.key(f"columns.{source.noun}")
        raise source.error(f"no {source.noun} is left. Check {option}.")
    combined = values[[rows[name][0] for name in kept]]
    for position, name in enumerate(kept):
        if len(rows[name]) > 1:
            combined[position] = combine(values[rows[name]], rule)
    return kept, combined
