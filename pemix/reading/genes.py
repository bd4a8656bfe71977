"""One name for each gene of an expression file."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from pemix.names.spelling import counted, examples
from pemix.reading.formats.numbers import is_gap
from pemix.reading.replicates import positions_by_name
from pemix.reading.source import Source

_WITH_ENTREZ_ID = re.compile(r"(\S+) \((?:\d+|ENSG\d+|Unknown)\)|(\S+?)\.\.\d+\.")  # Also after R.
_MONTH = r"(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|d[eé][cz])[a-z]*\.?"
_DATE = re.compile(
    rf"\d\d?[-./ ] ?{_MONTH}(?:[-./ ]\d{{2,4}})?|{_MONTH}[-./ ]\d\d?"
    r"|\d{4}-\d\d-\d\d(?:[ T]00:00:00)?|\d\d?[/.]\d\d?[/.]\d{2,4}",
    re.IGNORECASE,
)
# Affymetrix's control probes, the summary rows of HTSeq and STAR, and a spreadsheet's sums.
_NOT_A_GENE = re.compile(
    r"AFFX-.*|__[a-z_Q]+|N_(?:unmapped|multimapping|noFeature|ambiguous)"
    r"|(?i:(?:grand )?totals?)|Sum"
)
_DATE_SERIAL = re.compile(r"(?:3[6-9]|4\d)\d{3}")


def plain_symbol(name: str) -> str:
    """`TSPAN6` for DepMap's `TSPAN6 (7105)`."""
    found = _WITH_ENTREZ_ID.fullmatch(name)
    return found[1] or found[2] if found else name


def name_genes(
    symbols: Sequence[str], ids: Sequence[str] | None, values: np.ndarray, source: Source
) -> list[str]:
    """The name for each row of ``values``, or "" for a row to leave out."""
    ids = ["" if is_gap(name) else name for name in ids or [""] * len(symbols)]
    names = _fill_gaps([plain_symbol(symbol) for symbol in symbols], ids, source)
    _keep_dates_apart(names, ids, values, source)
    controls = [at for at, name in enumerate(names) if _NOT_A_GENE.fullmatch(ids[at] or name)]
    if controls:
        shown = examples(sorted(ids[at] or names[at] for at in controls), 3)
        source.detect(f"left out {counted(len(controls), 'control probe or total')} ({shown}).")
    for at in controls:
        names[at] = ""
    return names


def _fill_gaps(symbols: list[str], ids: Sequence[str], source: Source) -> list[str]:
    # NA or NAN is a gene where it stands once. Several times, it marks genes without a symbol.
    counts = Counter(symbols)
    gaps = {name for name in counts if is_gap(name) and (counts[name] > 1 or not name.isalpha())}
    fallbacks = [ids[at] for at, name in enumerate(symbols) if name in gaps]
    if named := sum(map(bool, fallbacks)):
        source.detect(f"{counted(named, 'gene')} without a symbol: named by the id.")
    if unnamed := len(fallbacks) - named:
        source.detect(f"left out {counted(unnamed, 'gene')} without a name.")
    return [ids[at] if name in gaps else name for at, name in enumerate(symbols)]


def _keep_dates_apart(
    names: list[str], ids: Sequence[str], values: np.ndarray, source: Source
) -> None:
    """MARCH1 and MARC1 both become 1-Mar in a spreadsheet, and must not be averaged."""
    mostly_symbols = 2 * sum(name.isdecimal() for name in names) < len(names)
    dates = {
        name: rows
        for name, rows in positions_by_name(names).items()
        if _DATE.fullmatch(name)
        or (mostly_symbols and _DATE_SERIAL.fullmatch(name) and ids[rows[0]] != name)
    }
    for name, rows in dates.items():
        # Numbered by level, which depends on no order and tends to carry over to another file.
        ranked = sorted(rows, key=lambda at: (ids[at], _level(values[at])))
        for number, at in enumerate(ranked if len(rows) > 1 else (), start=1):
            names[at] = f"{name} #{number}"
    if dates:
        source.warn(
            f"some gene symbols look like a spreadsheet's dates ({examples(sorted(dates))}). "
            "They are kept apart as they stand; restore the symbols from the original file."
        )


def _level(values: np.ndarray) -> tuple[float, list[float]]:
    ordered = np.sort(values[np.isfinite(values)])
    return float(ordered.sum()), ordered.tolist()
