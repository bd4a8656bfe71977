"""The tables of the tests for subgroups and genes, and the ranked lists."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from pemix.cohort.store import read_cohort
from pemix.evaluation.examination_columns import (
    GENE_TEST_COLUMNS,
    MEMBER_COLUMNS,
    SLOPE_COLUMNS,
    SUBGROUP_TEST_COLUMNS,
)
from pemix.files.tables import write_tsv
from pemix.names.features import is_feature
from pemix.tables.direction import POSITIVE_MEANS, direction
from pemix.tables.subgroups import UNIT, of_subgroups, subgroup_table


def _stored(archives: Sequence[Path]) -> Iterator[tuple[str, pd.DataFrame]]:
    found: dict[str, bytes] = {}
    for path in archives:
        with zipfile.ZipFile(path) as archive:
            found |= {name: archive.read(name) for name in archive.namelist()}
    for name in sorted(found):
        yield name.partition("/")[2], pd.read_parquet(io.BytesIO(found.pop(name)))


def tabulate(
    cohort: Path,
    associations: Path,
    subgroups: Path,
    subgroup_members: Path,
    subgroup_genes: Path,
    gene_tests: Path,
    ranked: Path,
    examined: Sequence[Path],
) -> None:
    parts = defaultdict(list)
    for kind, table in _stored(examined):
        parts[kind].append(table)

    def joined(kind: str, columns: list[str]) -> pd.DataFrame:
        nothing = (
            pd.DataFrame(columns=columns, dtype=float)
            .assign(**dict.fromkeys(UNIT, ""))
            .astype(dict.fromkeys(UNIT, "string"))
        )
        return pd.concat(parts[kind] or [nothing], ignore_index=True)

    meaning = {POSITIVE_MEANS: direction(1, read_cohort(cohort).uns.get("sensitive", ""))}
    tests = subgroup_table(joined("tests", ["samples", *SUBGROUP_TEST_COLUMNS]))
    write_tsv(subgroups, tests)
    write_tsv(subgroup_members, of_subgroups(joined("members", MEMBER_COLUMNS), tests))
    write_tsv(
        subgroup_genes, of_subgroups(joined("slopes", SLOPE_COLUMNS), tests).assign(**meaning)
    )
    _write_gene_tests(associations, parts["gene_tests"], meaning, gene_tests)
    _write_rankings(parts["gene_tests"], meaning, ranked)


def _write_gene_tests(
    associations: Path, strict: Sequence[pd.DataFrame], meaning: Mapping[str, str], path: Path
) -> None:
    """Both tests of every gene, in the order of the strict one, with a row group a compound."""
    tests, writer = {table["compound"].iloc[0]: table for table in strict}, None
    names = {name: f"association_{name}" for name in ("p_value", "q_value")}
    with parquet.ParquetFile(associations) as stored:
        for group in range(stored.num_row_groups):
            own = stored.read_row_group(group).to_pandas().rename(columns=names).set_index("gene")
            rows = tests.get(compound := own["compound"].iloc[0], own[[]].reset_index())
            rows = rows.reindex(columns=GENE_TEST_COLUMNS).assign(**meaning)
            rows.insert(0, "compound", compound)
            rows = rows.join(own[["effect", "lower", "upper", *names.values()]], "gene")
            table = pa.Table.from_pandas(rows, preserve_index=False)
            writer = writer or parquet.ParquetWriter(path, table.schema)
            writer.write_table(table)
    assert writer
    writer.close()


def _write_rankings(
    genes: Sequence[pd.DataFrame], meaning: Mapping[str, str], folder: Path
) -> None:
    """A .rnk file for each compound. They are numbered, since a name is never put in a path."""
    files = {f"{place}.rnk": table for place, table in enumerate(genes, start=1)}
    index = pd.DataFrame({"file": list(files), "compound": [t["compound"].iloc[0] for t in genes]})
    write_tsv(folder / "index.tsv", index.assign(**meaning))
    for name, table in files.items():
        order = table[~table["gene"].map(is_feature)].sort_values(
            "correlation", ascending=False, kind="stable"
        )
        # GSEA looks each name up as it stands, so none is quoted or guarded.
        rows = order[["gene", "correlation"]].to_numpy()
        text = "".join(f"{gene}\t{value:.10g}\n" for gene, value in rows)
        (folder / name).write_text(text, encoding="utf-8", newline="")
