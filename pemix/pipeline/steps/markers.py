"""The association of every gene with every compound, and the table of markers."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
from anndata import AnnData
from pyarrow import parquet

from pemix.cohort.markers import named_markers
from pemix.cohort.overlap import require_direction, same_compounds, under_our_names
from pemix.cohort.shared_lines import shared_lines
from pemix.cohort.store import read_cohort
from pemix.evaluation.splits import fitted_panels
from pemix.files.tables import read_tsv, write_tsv
from pemix.pipeline.settings import Marking, Naming, Section
from pemix.tables.markers import Associations, elsewhere, in_words, own_markers


def associate(cohort: Path, panels: Path, associations: Path, settings: Naming) -> None:
    """A row group for each compound. Being early, this step also refuses an unknown marker."""
    named_markers(settings.markers, matched := read_cohort(cohort))
    found, names, writer = Associations(matched), matched.obsm["responses"].columns, None
    for compound in (
        names[at] for panel in fitted_panels(read_tsv(panels)) for at in panel.columns
    ):
        rows = found.of_genes(compound).reset_index(names="gene").assign(compound=compound)
        table = pa.Table.from_pandas(rows)
        writer = writer or parquet.ParquetWriter(associations, table.schema)
        writer.write_table(table)
    assert writer
    writer.close()


def _tests(associations: Path, gene_tests: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    with parquet.ParquetFile(associations) as first, parquet.ParquetFile(gene_tests) as second:
        for group in range(first.num_row_groups):
            own = first.read_row_group(group).to_pandas().set_index("gene")
            strict = second.read_row_group(group, ["gene", "q_value"]).to_pandas().set_index("gene")
            yield own["compound"].iloc[0], own.assign(independent_q_value=strict["q_value"])


def _paired(
    section: Section, ours: AnnData, other: AnnData, matches: Path | None
) -> dict[str, str]:
    if matches:
        return dict(read_tsv(matches)[["compound", "reference_compound"]].dropna().to_numpy())
    own, theirs = (list(each.obsm["responses"]) for each in (ours, other))
    return dict(section.get("compounds") or same_compounds(own, theirs, {}, "validation"))


def list_markers(
    cohort: Path,
    associations: Path,
    gene_tests: Path,
    markers: Path,
    settings: Marking,
    others: Sequence[Path] = (),
    matches: Path | None = None,
) -> None:
    """``others`` are the cohorts of `Marking.others`, and ``matches`` the reference's compounds."""
    ours = read_cohort(cohort)
    named = named_markers(settings.markers, ours)
    own, listed = own_markers(ours, named, _tests(associations, gene_tests))
    tables = [own]
    for (key, section), other in zip(
        settings.others.items(), map(read_cohort, others), strict=True
    ):
        role = key.partition("_")[0]
        pairs = _paired(section, ours, other, matches if key == "reference" else None)
        direction = section.get("direction") or require_direction(ours, other, role)
        other = under_our_names(ours, other, pairs, direction == "opposite")
        found = elsewhere(own[own["compound"].isin(pairs)], listed, other).dropna(subset="p_value")
        measured = other.obsm["responses"].notna()[shared_lines(ours, other, role).mask].sum()
        name = section.get("name", key.replace("_", " "))
        tables.append(found.assign(cohort=name, shared_samples=found["compound"].map(measured)))
    table = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
    write_tsv(markers, in_words(table, ours.uns.get("sensitive", "")))
