"""What each step is told. A step sees no other setting, and its key is the digest of its object.

A field that is named like a config key holds that key's value, with the defaults filled in.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Section = Mapping[str, Any]


@dataclass(frozen=True)
class Settings:
    """Those of a step that has none."""


@dataclass(frozen=True)
class Seeded(Settings):
    seed: int


@dataclass(frozen=True)
class Reading(Settings):
    """Each file is at its local path."""

    expression: Section
    responses: Section
    samples: Section | None
    features: Section | None
    compounds: Sequence[str] | str
    matching: Section


@dataclass(frozen=True)
class Matching(Reading):
    filters: Section
    panels: Section | str | None
    annotations: Section | None
    covariates: Sequence[str] | None
    group: str
    inherits: bool  # Whether the covariates and the group are another cohort's.
    assumed: Sequence[str]  # The keys that got the defaults of a run that is no screen.


@dataclass(frozen=True)
class Methods(Settings):
    methods: list[str]
    components: list[int]
    screening: Section


@dataclass(frozen=True)
class Describing(Methods):
    mixture: Section
    scale: bool


@dataclass(frozen=True)
class Splitting(Methods):
    default_components: bool  # Whether the user named no K.
    splits: Section
    seed: int


@dataclass(frozen=True)
class Screening(Seeded):
    screening: Section
    splits: Section
    control: Section


@dataclass(frozen=True)
class Fitting(Methods):
    default_components: bool
    default_methods: bool
    mixture: Section
    signature: Section
    scale: bool
    seed: int
    code: Mapping[str, str]  # A digest for each method.


@dataclass(frozen=True)
class FittingSplits(Fitting):
    splits: Section
    control: Section
    shards: int  # The parts that one split's compounds are divided into, for jobs.


@dataclass(frozen=True)
class ProbeChoice(Fitting):
    """The fits are ridge's, and ``final`` is the method whose forecasts the probes correct."""

    final: str | None


@dataclass(frozen=True)
class Validating(Fitting):
    validation: Section
    reference: Section | None


@dataclass(frozen=True)
class Examining(Seeded):
    shards: int
    subgroups: bool  # Whether they are tested for, besides the genes.
    joint: bool  # Whether each panel is also tested as a whole.


@dataclass(frozen=True)
class Naming(Settings):
    markers: Sequence[str | Section]


@dataclass(frozen=True)
class Marking(Naming):
    others: Mapping[str, Section]  # Each validation cohort and the reference, by its folder.


@dataclass(frozen=True)
class Shortening(Seeded):
    signature: Section


@dataclass(frozen=True)
class SetTesting(Seeded):
    gene_sets: Mapping[str, Section]


@dataclass(frozen=True)
class Borrowing(Seeded):
    reference: Section


@dataclass(frozen=True)
class Headline(Settings):
    method: str


@dataclass(frozen=True)
class Recording(Settings):
    config: Section  # All of it that can change a result.
    gene_sets: Mapping[str, Section]
    code: Mapping[str, str]


@dataclass(frozen=True)
class Replaying(Settings):
    files: Mapping[str, Section]  # Each input's settings at its local path, by its config key.


@dataclass(frozen=True)
class Simulating(Seeded):
    study: str
    designs: Sequence[Section]
    options: Section


@dataclass(frozen=True)
class Simulations(Seeded):
    simulations: Section
