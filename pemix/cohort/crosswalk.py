"""The lines of the expression and response files side by side, and the audit of their fate."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from pemix.cohort.roster import (
    Roster,
    build_roster,
    candidate_cells,
    candidates,
    check_aliases,
    table_lines,
    with_found_names,
)
from pemix.cohort.same_line import Evidence, Link, pair
from pemix.cohort.tissues import contradicts, merge_tissues
from pemix.errors import PemixError
from pemix.names.cell_lines import Line, join_names, split_names
from pemix.names.relatives import is_donor_id
from pemix.names.spelling import examples
from pemix.reading.layouts.row_samples import DONOR_IN
from pemix.reading.samples_table import OWN_COLUMNS
from pemix.reading.source import Notes

AUDIT_COLUMNS = ["source", "name", "sample", "status", "reason"]


def _by_name(samples: pd.DataFrame, column: str) -> dict[str, str]:
    return {name: cell for name, cell in samples[["name", column]].to_numpy() if name}


@dataclass
class Linkage:
    """Samples are the lines of the expression file, and are referred to by their position."""

    expression: Roster
    responses: Roster
    forward: list[Link]  # From each line of the expression file.
    backward: list[Link]
    expression_samples: pd.DataFrame  # name, other_names, tissue; with repeats.
    response_samples: pd.DataFrame
    table: pd.DataFrame | None

    @classmethod
    def build(
        cls,
        expression_samples: pd.DataFrame,
        response_samples: pd.DataFrame,
        table: pd.DataFrame | None,
        aliases: Mapping[str, str],
        notes: Notes,
    ) -> "Linkage":
        files = {"expression": expression_samples, "responses": response_samples}
        files = with_found_names(files if table is None else files | {"samples": table}, notes)
        expression_samples, response_samples = files["expression"], files["responses"]
        table = files.get("samples")
        names, described = (
            _by_name(samples, "other_names") for samples in (expression_samples, response_samples)
        )
        aliases = check_aliases(aliases, {*names, *described}, notes)
        known = table_lines(table)
        expression = build_roster(names, aliases, known)
        responses = build_roster(described, aliases, known, case_matters=names)
        if known and all(line.row is None for line in expression.lines + responses.lines):
            raise PemixError(
                f"None of the samples table's names ({examples(line.name for line in known)}) is "
                "in the other files. Name its column of names under `samples.columns.names`."
            )
        forward, backward = pair(expression.lines, responses.lines)
        return cls(
            expression, responses, forward, backward, expression_samples, response_samples, table
        )

    @cached_property
    def response_names(self) -> list[list[str]]:
        """What the response file calls each sample: nothing, if it has no partner there."""
        members = self.responses.members
        return [[] if link.partner is None else members[link.partner] for link in self.forward]

    @cached_property
    def _lines(self) -> list[list[Line]]:
        """Each sample's line in the expression file, followed by its partner if it has one."""
        return [
            [line] if link.partner is None else [line, self.responses.lines[link.partner]]
            for line, link in zip(self.expression.lines, self.forward, strict=True)
        ]

    def repeated(self) -> list[int]:
        """The samples that the expression file gives more than once."""
        copies = Counter(self.expression_samples["name"])
        members = self.expression.members
        return [at for at, names in enumerate(members) if sum(copies[name] for name in names) > 1]

    def describe(self, notes: Notes) -> pd.DataFrame:
        """Tissue, other names and the columns of the samples table for each sample, as text."""
        in_expression = _by_name(self.expression_samples, "tissue")
        in_responses = _by_name(self.response_samples, "tissue")
        table = pd.DataFrame(columns=OWN_COLUMNS) if self.table is None else self.table
        rows, tissues, other_names = [], [], []
        for both, members, partners in zip(
            self._lines, self.expression.members, self.response_names, strict=True
        ):
            own = [in_expression[name] for name in members]
            stated = [in_responses[name] for name in partners]
            rows.append(next((each.row for each in both if each.row is not None), -1))
            suffixes = sorted(tissue for each in both for tissue in each.tissues)
            tissues.append([next(filter(None, said), "") for said in (own, stated, suffixes)])
            names = {*members, *partners}.union(*(each.names for each in both))
            other_names.append(join_names(names - {both[0].name}))
        self._warn_of_contradictions(tissues, notes)
        obs = table.reindex(rows, fill_value="").drop(
            columns=["name", "synonyms", *candidates(table)]
        )
        obs["tissue"] = merge_tissues([list(obs["tissue"]), *zip(*tissues, strict=True)], notes)
        obs["other_names"] = other_names
        for heading, donors in self._donors().items():
            obs[heading] = obs.get(heading, donors)
        return obs.set_axis([line.name for line in self.expression.lines]).astype(object)

    def _donors(self) -> dict[str, list[str]]:
        """Each sample's donor by the columns of the expression and response files."""
        found = {}
        for samples, members in (
            (self.response_samples, self.response_names),
            (self.expression_samples, self.expression.members),
        ):
            for column in (name for name in samples if name.startswith(DONOR_IN)):
                cells = _by_name(samples, column)
                donors = [join_names(cells[name] for name in names) for names in members]
                found[column.removeprefix(DONOR_IN)] = donors
        return found

    def possible_names(self) -> list[str]:
        """For each sample, its cells in the columns that could hold names and matched no file."""
        in_expression, in_responses = map(
            candidate_cells, (self.expression_samples, self.response_samples)
        )
        table = pd.DataFrame() if self.table is None else self.table
        # Any two cohorts may number their patients from P1.
        in_table = table[[name for name in candidates(table) if not is_donor_id(name)]].to_numpy()
        found = []
        for both, members, partners in zip(
            self._lines, self.expression.members, self.response_names, strict=True
        ):
            cells = [cell for name in members for cell in in_expression[name]]
            cells += [cell for name in partners for cell in in_responses[name]]
            cells += [cell for each in both if each.row is not None for cell in in_table[each.row]]
            found.append(join_names(frozenset().union(*map(split_names, cells)) - both[0].names))
        return found

    def _warn_of_contradictions(self, tissues: list[list[str]], notes: Notes) -> None:
        doubtful = [
            line.name
            for line, link, (*stated, suffix) in zip(
                self.expression.lines, self.forward, tissues, strict=True
            )
            if link.evidence == Evidence.LOOSE and any(contradicts(word, suffix) for word in stated)
        ]
        if doubtful:
            notes.warnings.append(
                f"Matching: the files give different tissues for {examples(doubtful)}, matched by "
                "name only. If they are different lines, part them with `matching.aliases`."
            )

    def audit(self, left_out: Mapping[int, str]) -> pd.DataFrame:
        """A row for each sample of each file. ``left_out`` has the reasons for paired samples."""
        rows = [*self._expression_rows(left_out), *self._response_rows(left_out)]
        if self.table is not None:
            rows += self._table_rows(self.table["name"], left_out)
        return pd.DataFrame(sorted(rows), columns=AUDIT_COLUMNS)

    def _outcome(
        self, sample: int | None, left_out: Mapping[int, str], lacking: str, *remarks: str
    ) -> tuple[str, str, str]:
        why = lacking if sample is None else left_out.get(sample, "")
        name = "" if sample is None else self.expression.lines[sample].name
        return name, "left out" if why else "kept", "; ".join(filter(None, [why, *remarks]))

    def _expression_rows(self, left_out: Mapping[int, str]) -> list[tuple[str, ...]]:
        line_of = {name: at for at, names in enumerate(self.expression.members) for name in names}
        repeated = set(self.repeated())
        rows: list[tuple[str, ...]] = []
        for name in self.expression_samples["name"]:
            if not name:
                rows.append(("expression", "", *self._outcome(None, left_out, "it has no name")))
                continue
            link = self.forward[line_of[name]]
            sample = None if link.partner is None else line_of[name]
            copy = "one of several copies" if line_of[name] in repeated else ""
            remarks = (link.reason, self.expression.remarks[name], copy)
            outcome = self._outcome(sample, left_out, "no match in the responses", *remarks)
            rows.append(("expression", name, *outcome))
        return rows

    def _response_rows(self, left_out: Mapping[int, str]) -> list[tuple[str, ...]]:
        lacking, remarks = "no match in the expression", self.responses.remarks
        return [
            (
                "responses",
                name,
                *self._outcome(link.partner, left_out, lacking, link.reason, remarks[name]),
            )
            for names, link in zip(self.responses.members, self.backward, strict=True)
            for name in names
        ]

    def _table_rows(self, names: pd.Series, left_out: Mapping[int, str]) -> list[tuple[str, ...]]:
        paired = (at for at, partners in enumerate(self.response_names) if partners)
        sample_of = {line.row: at for at in paired for line in self._lines[at]}
        lacking = "not matched in both the expression and the responses"
        return [
            ("samples", name, *self._outcome(sample_of.get(row), left_out, lacking))
            for row, name in enumerate(names)
        ]
