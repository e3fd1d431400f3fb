"""The points of one run, and the files that they came from."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tui_forc.common.arrays import Flags, Floats, Ints, usual_step
from tui_forc.common.errors import ForcError
from tui_forc.common.notes import Note, texts_of
from tui_forc.common.verbs import Verbs
from tui_forc.measurement.units import Units
from tui_forc.settings.sizes import SIZES


@dataclass
class Choices:
    """What was taken from a file, and what else it offers. Columns count from 1."""

    columns: dict[str, str] = field(default_factory=dict)  # by role, as field: 4 Field (Oe)
    offered_columns: dict[int, str] = field(default_factory=dict)
    tables: list[str] = field(default_factory=list)  # values for the setting `table`
    picked: list[str] = field(default_factory=list)  # the names of the sheet, specimen or run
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
    weight: float  # its fraction of a node that all runs have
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
    warnings: list[Note]


Limits = tuple[float, float]
READINGS = ("m_field", "m_zero", "m_partner")  # of remanence FORCs
_COLUMNS = {
    **{"h": float, "hr": float, "m": float, "curve": int, "weight": float, "time": float},
    **dict.fromkeys((*READINGS, "partner_scale"), float),
}


def _own_columns(holder: Any, kinds: Mapping[str, type]) -> None:
    """Replace a frozen object's arrays by checked copies, which the caller's edits cannot reach."""
    for name, kind in kinds.items():
        values = getattr(holder, name)
        if values is None:
            continue
        try:
            with np.errstate(invalid="raise"):  # NaN is no whole number.
                column: np.ndarray = np.array(values, kind).ravel()
        except (TypeError, ValueError, FloatingPointError):
            numbers = "whole numbers" if kind is int else "numbers"
            raise ForcError(f"{name} must be an array of {numbers}") from None
        object.__setattr__(holder, name, column)
        if len(column) != len(holder.h):
            raise ForcError(f"{name} has {len(column)} values and h has {len(holder.h)}")


@dataclass(frozen=True, eq=False)
class DriftPoints:
    """The moment measured again and again at one field: flat arrays in the run's units."""

    h: Floats
    m: Floats
    before: Ints  # the row of the point that was measured next
    time: Floats | None = None

    def __post_init__(self) -> None:
        _own_columns(self, {"h": float, "m": float, "before": int, "time": float})

    def __len__(self) -> int:
        return len(self.m)

    def take(self, keep: Flags) -> "DriftPoints":
        time = None if self.time is None else self.time[keep]
        return DriftPoints(self.h[keep], self.m[keep], self.before[keep], time)


@dataclass(frozen=True, eq=False)
class Loop:
    """A hysteresis loop, a part of one or an initial curve: fields and moments as measured."""

    h: Floats
    m: Floats

    @classmethod
    def joined(cls, parts: Sequence["Loop"]) -> "Loop":
        return cls(np.concatenate([p.h for p in parts]), np.concatenate([p.m for p in parts]))

    def scaled(self, by_field: float, by_moment: float) -> "Loop":
        return Loop(self.h * by_field, self.m * by_moment)

    def less(self, offset: float, slope: float) -> "Loop":
        return Loop(self.h, self.m - offset - slope * self.h)


ATTACHED = {"loop": "hysteresis loop", "backfield": "backfield curve"}  # by their settings


@dataclass(frozen=True, eq=False)
class BulkCurve:
    """A specimen's hysteresis loop or backfield curve, from a file of its own.

    Attributes:
        kind: A key of ATTACHED.
        sweeps: Of a loop, one cycle in the order measured, split where the field turns; a lone
            branch is mirrored to descend. Of a backfield curve, one that is mirrored to run from
            +Mr to negative fields.
        notes: The reader's warnings, and what it skipped.
        is_fine: Whether it is a second loop, which gives only Mr and Hc.
    """

    kind: str
    sweeps: tuple[Loop, ...]
    units: Units
    file: SourceFile
    format: str = ""
    temperature: float | None = None  # in K
    notes: tuple[Note, ...] = ()
    is_fine: bool = False

    @property
    def name(self) -> str:
        return self.file.path.name

    @property
    def setting(self) -> str:
        """The one that names its file."""
        return "fine_loop" if self.is_fine else self.kind

    @cached_property
    def whole(self) -> Loop:
        return Loop.joined(self.sweeps)

    @property
    def is_inverted(self) -> bool:
        """Whether a loop's moment is below 0 as the field falls to 0. No backfield curve is."""
        down = next(each for each in self.sweeps if each.h[-1] < each.h[0])
        return self.kind == "loop" and bool(down.m[abs(down.h).argmin()] < np.median(self.whole.m))

    def scaled(self, by_field: float, by_moment: float, units: Units) -> "BulkCurve":
        sweeps = tuple(each.scaled(by_field, by_moment) for each in self.sweeps)
        return replace(self, sweeps=sweeps, units=units)


@dataclass(frozen=True)
class Script:
    """How the instrument was told to measure, as far as the header says. Times are in seconds."""

    instrument: str = ""  # its maker's name for it, if the file says
    unit: str = ""  # of the fields here
    averaging: float | None = None
    saturating_field: float | None = None
    slew_rate: float | None = None  # in field per second
    pauses: float | None = None  # for each curve
    point_pause: float = 0.0  # after each step of the field
    margin: int | None = None  # steps beyond the window, which a MicroMag calls Smoothing
    elapsed: float | None = None
    keys: tuple[str, ...] = ()  # that a header in a MicroMag's style has, as a plan then does


@dataclass(frozen=True, eq=False)
class Measurement(Verbs):
    """Field h, reversal field hr and moment m in `units`, in the file's order.

    These are flat arrays of one length, as are `curve`, `weight` and `time` where they are given.
    All are copied. For general scattered data (`is_forc` false) the three are x, y and f.
    """

    h: Floats
    hr: Floats
    m: Floats
    curve: Ints | None = None  # each point's curve, from 1 as measured
    weight: Floats | None = None
    time: Floats | None = None  # in seconds
    drift: DriftPoints = DriftPoints(np.empty(0), np.empty(0), np.empty(0, np.int64))
    units: Units = field(default_factory=Units)
    is_forc: bool = True
    sign: int = 1  # −1 for curves from negative saturation
    format: str = "arrays"
    path: Path | None = None
    sha256: str = ""  # of the file, for as long as these points are the file's
    read_with: Mapping[str, Any] = field(default_factory=dict)  # the input settings that were set
    window: tuple[Limits, Limits] | None = None  # of Hc and Hu, as the header asks
    mass: float | None = None  # in kg
    planned_curves: int | None = None
    notes: tuple[Note, ...] = ()  # the reader's warnings, and what it skipped
    sources: tuple[SourceFile, ...] = ()
    seal: str = field(default="", repr=False)  # the digest of the points as they were read
    planned_window: tuple[Limits, Limits] | None = None  # even while the data do not yet fill it
    loop: Loop | None = None
    stacked: tuple[Repeat, ...] = ()  # the runs that were merged into this one
    signal: str = "conventional"  # which part of the moment `m` is
    # Only remanence FORCs have these three.
    m_field: Floats | None = None  # the moment in the field
    m_zero: Floats | None = None  # the moment after going back to zero field
    m_partner: Floats | None = None  # the moment of ordinary FORCs at the same point
    temperature: float | None = None  # in K, where the file states it
    script: Script = field(default_factory=Script)
    partner_scale: Floats | None = None  # what multiplied the partner's moments to give `m_partner`
    attached: tuple[BulkCurve, ...] = ()  # its loop and backfield curve, in their own units
    flagged: int = 0  # rows that were left out, as the instrument flags them
    volume: float | None = None  # in m³
    thickness: float | None = None  # in m

    def __post_init__(self) -> None:
        _own_columns(self, _COLUMNS)
        if self.seal and self.seal != self._digest():
            object.__setattr__(self, "sha256", "")
            object.__setattr__(self, "seal", "")

    def _digest(self) -> str:
        """A hash of everything in the run that a result depends on."""
        facts = self.units, self.is_forc, self.sign, self.path, self.window, self.sizes, self.signal
        digest = hashlib.sha256(ascii(facts).encode())
        for column in (*(getattr(self, name) for name in _COLUMNS), *vars(self.drift).values()):
            digest.update(b"none" if column is None else column.data)
        return digest.hexdigest()

    def sealed(self) -> "Measurement":
        """A copy that keeps its `sha256` only for as long as its points stay the same.

        The seal is a hash of the points. A later copy whose points differ loses both hashes, so
        an edited run is never taken for its file.
        """
        run = replace(self, seal="")
        object.__setattr__(run, "seal", run._digest())
        return run

    def snapshot(self) -> "Measurement":
        """A copy that shares no array, and that knows if the arrays were edited in place."""
        return replace(self, drift=replace(self.drift))

    @property
    def sizes(self) -> dict[str, Any]:
        """The mass, volume and thickness that the file states, by name."""
        return {name: getattr(self, name) for name in SIZES}

    @property
    def skipped(self) -> list[str]:
        """What the file holds that is no part of the curves."""
        return texts_of(self.notes, "skipped")

    @property
    def is_as_read(self) -> bool:
        """Whether reading `sources` again gives these points."""
        return bool(self.sources and self.sha256)

    @property
    def own_sources(self) -> list[SourceFile]:
        """The files that its points are from, without those that are only attached."""
        return list(self.sources[: len(self.sources) - len(self.attached)])

    @property
    def choices(self) -> Choices:
        """The columns that were read, and the other columns and runs of the file."""
        return self.sources[0].choices if self.sources else Choices()

    def __len__(self) -> int:
        return len(self.m)

    @property
    def name(self) -> str:
        return self.path.name if self.path else "data"

    @property
    def points(self) -> int:
        return len(self)

    @property
    def curves(self) -> int:
        return len(self.curve_rows)

    @property
    def drift_points(self) -> int:
        return len(self.drift)

    @property
    def has_weight(self) -> Flags:
        """The points whose weight is above 0."""
        return np.ones(len(self), bool) if self.weight is None else self.weight > 0

    @property
    def hc(self) -> Floats:
        return self.rotate(self.h, self.hr)[0]

    @property
    def hu(self) -> Floats:
        return self.rotate(self.h, self.hr)[1]

    def rotate(self, h: Floats, hr: Floats) -> tuple[Floats, Floats]:
        """Hc = sign·(H − Hr)/2 and Hu = (H + Hr)/2, for arrays of any one shape."""
        return self.sign * (h - hr) / 2, (h + hr) / 2

    def unrotate(self, hc: Floats, hu: Floats) -> tuple[Floats, Floats]:
        """H = Hu + sign·Hc and Hr = Hu − sign·Hc, for arrays of any one shape."""
        return hu + self.sign * hc, hu - self.sign * hc

    @cached_property
    def curve_rows(self) -> list[Ints]:
        """The rows of each curve, from its reversal point on."""
        if self.curve is None or not len(self):
            return []
        change, rise = np.diff(self.curve), self.sign * np.diff(self.h)[np.diff(self.curve) == 0]
        as_measured = (change >= 0).all() and (rise > 0).sum() >= 2 * (rise < 0).sum()
        order = (
            np.arange(len(self)) if as_measured else np.lexsort((self.sign * self.h, self.curve))
        )
        return np.split(order, np.flatnonzero(np.diff(self.curve[order])) + 1)

    @cached_property
    def curve_starts(self) -> Ints:
        """The row of each curve's reversal point."""
        return np.array([rows[0] for rows in self.curve_rows], int)

    @cached_property
    def curve_numbers(self) -> list[int]:
        return [] if self.curve is None else list(map(int, self.curve[self.curve_starts]))

    @property
    def reversals(self) -> Floats:
        """The curves' rising reversal fields, mirrored if they start from negative saturation."""
        return np.sort(self.sign * self.hr[self.curve_starts])

    def for_each_point(self, of_curves: Floats) -> Floats:
        """Give every point its curve's value, from an array in the order of `curve_rows`."""
        assert self.curve is not None
        return of_curves[np.searchsorted(self.curve_numbers, self.curve)]

    @cached_property
    def rows_by_reversal(self) -> list[Ints]:
        """`curve_rows`, from the curve that reverses farthest from saturation."""
        return sorted(self.curve_rows, key=lambda rows: self.sign * self.hr[rows[0]])

    @cached_property
    def steps(self) -> tuple[float, float]:
        """The usual step along a curve and between curves; the mean spacing if there are none."""
        spacing = float(np.sqrt(np.ptp(self.h) * np.ptp(self.hr) / len(self))) or 1.0
        if not self.curve_rows:
            return spacing, spacing
        along = usual_step(np.concatenate([np.diff(self.h[rows]) for rows in self.curve_rows]))
        between = usual_step(np.diff(self.reversals))
        return along or spacing, between or along or spacing

    def take(self, keep: Flags | Ints) -> "Measurement":
        """The same run with only the points that a mask, or a rising list of rows, picks."""
        rows = np.arange(len(self))[keep]
        kept = {name: c[rows] for name in _COLUMNS if (c := getattr(self, name)) is not None}
        drift = replace(self.drift, before=np.searchsorted(rows, self.drift.before))
        return replace(self, drift=drift, **kept)
