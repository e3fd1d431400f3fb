"""The files that a run came from, and the file of its output points."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from tui_forc.arrays import Floats
from tui_forc.measurement.units import Units


@dataclass
class Choices:
    """What was taken from a file, and what else it offers. Columns count from 1."""

    columns: dict[str, str] = field(default_factory=dict)  # by role, as field: 4 Field (Oe)
    offered_columns: dict[int, str] = field(default_factory=dict)
    tables: list[str] = field(default_factory=list)  # values for the setting `table`
    joined: dict[str, str] = field(default_factory=dict)  # the hash of each file of a folder


@dataclass(frozen=True, eq=False)
class SourceFile:
    """A file as it was when it was read. Nothing has to go back to the disk for it."""

    path: Path  # absolute
    data: bytes = field(repr=False)
    read_with: Mapping[str, str]  # the input settings that were set
    stated_units: Units  # by the file itself
    choices: Choices = field(default_factory=Choices)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


class Repeat(NamedTuple):
    """One run of a stack, whose moment was gain × the stack's + offset, in the stack's unit."""

    name: str
    gain: float
    offset: float
    weight: float  # its share of a node that all runs have
    noise: float  # of one point, once the gain is undone
    departure: float  # from the other runs, in standard deviations
    drift_percent: float | None
    aligned: bool  # whether its curves were shifted to meet, and so lost their zero


class PointsFile(NamedTuple):
    """Output points, in the run's units."""

    path: Path  # absolute
    sha256: str
    x: Floats
    y: Floats
    warnings: list[str]
