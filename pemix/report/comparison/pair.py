"""Two results folders, with their compounds, samples and genes matched."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd
from anndata import AnnData

from pemix.cohort.overlap import relative_direction, same_compounds, same_samples, under_our_names
from pemix.cohort.shared_lines import SharedLines, shared_lines
from pemix.cohort.store import read_cohort
from pemix.errors import PemixError
from pemix.files import read_json
from pemix.files.tables import read_tsv
from pemix.names.measures import sensitive_end
from pemix.names.spelling import examples


class Results:
    """A results folder of any release. A table that it lacks is None."""

    def __init__(self, folder: Path) -> None:
        for name in ("provenance.json", "cohort.h5ad", "tables/headline_by_compound.tsv"):
            if not (folder / name).is_file():
                raise PemixError(f"{folder} is not the outdir of a finished run: it has no {name}.")
        self.folder, self.provenance = folder, read_json(folder / "provenance.json")
        self.config, self.cohort = self.provenance["config"], read_cohort(folder / "cohort.h5ad")
        self.cohort.uns.setdefault("group", self.config["splits"].get("group", ""))  # Since 0.4.0.
        if "sensitive" not in self.cohort.uns:  # Version 0.1.0 did not store it.
            plain = self.config.get("responses", {}).get("transform", "none") == "none"
            self.cohort.uns["sensitive"] = sensitive_end(self.provenance["measure"]) * plain

    def table(self, name: str) -> pd.DataFrame | None:
        path = self.folder / "tables" / f"{name}.tsv"
        return read_tsv(path).fillna({"compound": ""}) if path.is_file() else None

    def chosen(self, name: str) -> pd.DataFrame:
        """A table of the whole-cohort fits, at each method's chosen K."""
        table, fits = self.table(name), self.table("whole_fits")
        if table is None or fits is None:
            return pd.DataFrame(columns=["method", "k", "compound", "panel"])
        keys = [key for key in ("method", "k", "panel") if key in table and key in fits]
        if "chosen" not in table:  # Before 0.4.0, a panel had one K for all its compounds.
            table = table.merge(fits[[*keys, "chosen"]])
        table = table[table["chosen"].astype(bool)]
        return table if "panel" in table else table.assign(panel="all")


@dataclass
class Pair:
    a: Results
    b: Results
    compounds: dict[str, str]  # From A's names to B's.
    sign: int  # 1 if both measures run the same way, otherwise -1.
    assumed: bool  # Whether that is only because neither run says.

    @classmethod
    def of(
        cls, first: Path, second: Path, names: Mapping[str, str], direction: str | None
    ) -> "Pair":
        a, b = Results(first), Results(second)
        ours, theirs = (each.provenance["compounds"] for each in (a, b))
        compounds = same_compounds(ours, theirs, names, "--compounds")
        if not compounds:
            raise PemixError(
                f"The runs share no compound: {first} has {examples(ours)}, and {second} "
                f"{examples(theirs)}. Pair them with --compounds OURS=THEIRS."
            )
        direction = direction or relative_direction(a.cohort, b.cohort)
        if not direction and a.provenance["measure"] != b.provenance["measure"]:
            raise PemixError(
                f"The measures are {a.provenance['measure']!r} and {b.provenance['measure']!r}, "
                "which does not tell whether they run the same way. Give --direction same, or "
                "opposite if a sensitive line scores high in one and low in the other."
            )
        return cls(a, b, compounds, -1 if direction == "opposite" else 1, not direction)

    @cached_property
    def samples(self) -> pd.Series:
        """B's name for each of A's samples that it has too."""
        return same_samples(self.a.cohort, self.b.cohort)

    @cached_property
    def shared(self) -> SharedLines:
        """The samples of B that could be A's, by any evidence."""
        return shared_lines(self.a.cohort, self.aligned, "second")

    @cached_property
    def aligned(self) -> AnnData:
        """B's cohort under A's names for genes and compounds, running the way that A's does."""
        return under_our_names(self.a.cohort, self.b.cohort, self.compounds, self.sign < 0)
