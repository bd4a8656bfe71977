"""Expression that comes in several files: a folder, a pattern, a list or an archive."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
import pyarrow as pa
from anndata import AnnData

from pemix.errors import PemixError
from pemix.names.cell_lines import join_names, split_names
from pemix.names.hgnc import Genes
from pemix.names.spelling import counted, examples
from pemix.reading import limits
from pemix.reading.expression.build import build_expression, read_matrix
from pemix.reading.files import folders
from pemix.reading.files.unpack import list_members, open_bytes, read_members
from pemix.reading.layouts.layout import Matrix
from pemix.reading.layouts.row_samples import CANDIDATE
from pemix.reading.source import Notes, Source
from pemix.reading.tables.delimited import DelimitedTable
from pemix.reading.tables.detect import open_table

_MOST_PATTERNS = 4  # First files, whose way of reading is tried on every other.


class Part(NamedTuple):
    """One table, or all the one-sample files that have the same rows."""

    matrix: Matrix
    source: Source


@dataclass
class _Stack:
    """One-sample files with the rows of the ``first``."""

    first: Part
    table: DelimitedTable | None  # The first, if others may be read as it was.
    columns: dict[Path, np.ndarray] = field(default_factory=dict)

    @cached_property
    def _own(self) -> tuple[list[int], pa.Table]:
        """The columns that name the rows, and their cells."""
        assert self.table
        text = sorted({0, *filter(self.table.holds_text, range(len(self.table.header)))})
        return text, _labels(self.table, text)

    def read_alike(self, source: Source, content: bytes) -> np.ndarray | None:
        """The values of a file with the same header and rows, without working out its layout."""
        column = self.first.matrix.value_column
        with suppress(PemixError):
            if self.table and column is not None and (twin := self.table.twin(source, content)):
                text, ours = self._own
                theirs, values = _labels(twin, text), twin.read([], [column]).values[:, 0]
                if len(values) != len(self.first.matrix.rows):
                    return None
                if not theirs.equals(ours):  # StringTie's rows come in any order.
                    own, order = (
                        t.sort_by([(str(at), "ascending") for at in text]) for t in (ours, theirs)
                    )
                    if not own.drop_columns("row").equals(order.drop_columns("row")):
                        return None
                    values[own["row"]] = values[order["row"]]
                return values
        return None

    def joined(self, names: dict[Path, str]) -> Part:
        files = list(self.columns)
        own = pd.DataFrame({"name": [names[f] for f in files], "other_names": "", "tissue": ""})
        if len(names) > 1:  # A sample sheet, such as GDC's, lists each sample's file or folder.
            own[CANDIDATE + "the file"] = [file.name for file in files]
            own[CANDIDATE + "the folder"] = [file.parent.name for file in files]
            own = own.loc[:, (own.nunique() == len(own)) | own.columns.isin(own.columns[:3])]
        values = np.array([self.columns.pop(file) for file in files]).T
        matrix = replace(self.first.matrix, columns=list(own["name"]), values=values, described=own)
        matrix.censored = np.zeros(values.shape, np.int8)
        matrix.censored[:, :1] = self.first.matrix.censored
        return Part(matrix, self.first.source)


def _labels(table: DelimitedTable, text: list[int]) -> pa.Table:
    columns = {str(at): table.column(at) for at in text}
    return pa.table(columns | {"row": np.arange(len(columns["0"]))})


def read_parts(source: Source) -> list[Part]:
    """What the `path` of an expression source holds."""
    files, passed = folders.find_files(source.options["path"])
    if len(files) == 1 and not passed:
        source = _of_file(source, files[0])
        if members := _sample_members(source):
            files, passed = members, sorted(set(map(Path, list_members(source))) - set(members))
            files, passed = ([source.path / name for name in each] for each in (files, passed))
            return _read_files(source, files, passed, _from_archive(source, members))
        return [Part(read_matrix(source), source)]
    return _read_files(source, files, passed, (_of_file(source, file) for file in files))


def _of_file(source: Source, file: Path, content: bytes | None = None) -> Source:
    options, inherited = {**source.options, "path": file}, deepcopy(source.inherited)
    used = set(source.used)
    return replace(source, options=options, inherited=inherited, used=used, content=content)


def _sample_members(source: Source) -> list[Path]:
    """The files of an archive, if it has one for each sample."""
    pattern = source.peek("member")
    members = (
        [] if pattern and not folders.is_pattern(pattern) else [*map(Path, list_members(source))]
    )
    if pattern and members and not any(pattern in (str(m), m.name) for m in members):
        found = [m for m in members if any(fnmatchcase(n, pattern) for n in (str(m), m.name))]
        source.used |= {"member"} if found else set()
        return sorted(found)
    chosen = [] if pattern or len(members) < 2 else sorted(folders.choose_tables(members))
    if folders.quantifier_outputs(chosen):
        return chosen
    if len(chosen) > 1:
        with suppress(PemixError):
            first = replace(next(_from_archive(source, chosen[:1])), notes=Notes())
            return chosen if read_matrix(first).value_column is not None else []
    return []


def _from_archive(source: Source, members: Collection[Path]) -> Iterator[Source]:
    wanted = set(members)
    names = {name for name in list_members(source) if Path(name) in wanted}
    for name, content in read_members(source, names):
        yield _of_file(source, source.path / name, content)


def _read_files(
    whole: Source, files: Sequence[Path], passed: Sequence[Path], sources: Iterator[Source]
) -> list[Part]:
    names = dict(zip(files, folders.name_samples(files), strict=True))
    _check_files(whole, files, names, passed)
    tables: list[Part] = []
    stacks: list[_Stack] = []
    owners: dict[str, Source] = {}
    for source in sources:
        with source.within_memory():
            table = _read_onto(stacks, source)
        if table:
            tables.append(table)
        else:
            claim_sample(owners, names[source.path], replace(source, content=None))
    units = {stack.first.matrix.unit: stack.first.source for stack in stacks}
    if len(known := sorted(units.keys() - {""})) > 1:
        raise units[known[0]].error(
            f"it holds {known[0]}, and {units[known[1]].path} holds {known[1]}. Give files of one "
            f"kind, or name a column that all have with {whole.key('columns.value')}."
        )
    return [*tables, *(stack.joined(names) for stack in stacks)]


def _check_files(
    source: Source, files: Sequence[Path], names: dict[Path, str], passed: Sequence[Path]
) -> None:
    if not files:
        raise source.error(f"there is no table among {examples(file.name for file in passed)}.")
    source.detect(f"{counted(len(files), 'file')}, such as {str(files[0])!r}.")
    if passed:
        shown = examples(dict.fromkeys(file.name for file in passed))
        source.detect(f"passed over {counted(len(passed), 'other file')} ({shown}).")
    others = chain.from_iterable(map(folders.name_samples, folders.quantifier_outputs(passed)))
    if lost := sorted(set(others) - set(names.values())):
        raise source.error(
            f"{counted(len(lost), 'sample')} ({examples(lost)}) with another kind of file than "
            f"{files[0].name!r}. Choose files of one kind by a pattern in {source.key('path')}."
        )


def _read_onto(stacks: list[_Stack], source: Source) -> Part | None:
    """Put a one-sample file on the stack with its rows, and return any other table."""
    with open_bytes(source) as stream:
        content = stream.read(limits.HELD_BYTES) if stacks else b""
    for stack in stacks:
        if (column := stack.read_alike(source, content)) is not None:
            stack.columns[source.path] = column
            return None
    matrix = read_matrix(source, table := open_table(source))
    part = Part(matrix, replace(source, content=None))
    if matrix.value_column is None:
        return part
    same = [s for s in stacks if _rows(s.first.matrix) == _rows(matrix)]
    if not same:
        quick = isinstance(table, DelimitedTable) and len(stacks) < _MOST_PATTERNS
        stacks += (same := [_Stack(part, cast(DelimitedTable, table) if quick else None)])
    same[0].columns[source.path] = matrix.values[:, 0]
    return None


def _rows(matrix: Matrix) -> tuple[object, ...]:
    return matrix.unit, matrix.rows, matrix.row_ids, matrix.gene_ids, matrix.transcripts


def build_parts(
    parts: list[Part], samples: Collection[str] = (), genes: Genes | None = None
) -> AnnData:
    """As `build_expression`. A gene keeps the name that it has in ``genes`` or in the first part.

    ``parts`` is emptied, to free its values.
    """
    sources, built, seen = [part.source for part in parts], [], dict(genes or {})
    while parts:
        with parts[0].source.within_memory():
            built.append(build_expression(*parts.pop(0), samples, seen))
        seen = gene_ids(built[-1].var) | seen if parts else seen
    return built[0] if len(built) == 1 else _joined(built, sources)


def gene_ids(var: pd.DataFrame) -> dict[str, list[str]]:
    """Each gene of a cohort, with its other names."""
    ids = var.reindex(columns=["ids"], fill_value="")["ids"]
    return {gene: sorted(split_names(names)) for gene, names in ids.items()}


def claim_sample(owners: dict[str, Source], name: str, source: Source) -> None:
    if owners.setdefault(name, source) is not source:
        raise source.error(f"the sample {name!r} is in {owners[name].path} too. Rename one.")


def _joined(parts: list[AnnData], sources: list[Source]) -> AnnData:
    owners: dict[str, Source] = {}
    ids: dict[str, set[str]] = {}
    for part, source in zip(parts, sources, strict=True):
        for name in sorted(set(part.obs["name"])):
            claim_sample(owners, name, source)
        if ids and ids.keys().isdisjoint(part.var_names):
            raise source.error(
                f"it shares no gene with {sources[0].path}. If it is no sample's file, choose the "
                f"others by a pattern in {source.key('path')}."
            )
        if part.uns["transform"] != parts[0].uns["transform"]:
            raise source.error(
                f"its values need the transform {part.uns['transform']}, and those of "
                f"{sources[0].path} need {parts[0].uns['transform']}. Give files of one kind."
            )
        for gene, own in gene_ids(part.var).items():
            ids.setdefault(gene, set()).update(own)
    var = pd.DataFrame({"ids": [join_names(ids[gene]) for gene in sorted(ids)]}, sorted(ids))
    obs = pd.concat([part.obs for part in parts], ignore_index=True).fillna("").rename(index=str)
    values, first = np.full((len(obs), len(var)), np.nan), 0
    for part, source in zip(parts, sources, strict=True):
        values[first : (first := first + part.n_obs), var.index.get_indexer(part.var_names)] = (
            part.X
        )
        if part.n_vars < len(var):
            source.warn(
                f"{examples(part.obs['name'], 3)} lack {counted(len(var) - part.n_vars, 'gene')} "
                "that other files have. The file may be cut off, or of another annotation."
            )
    uns = {
        "genes_in_file": max(len(var), *(part.uns["genes_in_file"] for part in parts)),
        "transform": parts[0].uns["transform"],
        "flagged": [name for part in parts for name in part.uns["flagged"]],
    }
    return AnnData(values, obs=obs, var=var if var["ids"].any() else var[[]], uns=uns)
