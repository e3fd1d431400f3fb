"""A run on its way through the corrections, with the record of what they have done."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tui_forc.common.arrays import Flags, Floats
from tui_forc.common.errors import SettingError
from tui_forc.common.notes import Note
from tui_forc.measurement.conversion import bare_unit_note, curve_in
from tui_forc.measurement.corrections.lower_branch import LowerBranch
from tui_forc.measurement.health.curves import Health, check_health
from tui_forc.measurement.health.drift import smooth_drift
from tui_forc.measurement.health.major_loop import MajorLoop
from tui_forc.measurement.hysteresis import Hysteresis, hysteresis_of
from tui_forc.measurement.model import Measurement
from tui_forc.settings.model import Settings


class Step(NamedTuple):
    """One correction that was made, as it is reported."""

    name: str  # of the setting
    text: str
    removed: int = 0  # points


class Corrected:
    """A run with the corrections that have been made so far, and what they found.

    Attributes:
        raw: The run as it was read, in the units asked for.
        whole: Every point, with its moment corrected.
        used: The points of `whole` that are to be smoothed.
        included: Marks the points of `whole` that a correction may be estimated from. They have
            weight, and lie on no excluded or bad curve.
        steps: What has been done, for the user.
        slope, offset: What was subtracted, in the units of `whole`.
        sizes: The mass, volume or thickness that was divided by, in kg, m³ or m.
        ms: The saturation moment that was given, in the units of `whole`.
        mean_field: That at saturation, in the unit of field.
        is_aligned: Whether the curves were shifted to meet, and so lost their zero.
    """

    def __init__(self, run: Measurement, settings: Settings) -> None:
        self.settings = settings
        self.raw = self.whole = self.used = run
        self.included = run.has_weight & ~on_excluded_curves(run, settings)
        if not self.included.any():  # A later step says why none is left.
            self.included = np.ones(len(run), bool)
        self.drift = smooth_drift(run, self.included)
        self.lower_branch: LowerBranch | None = None
        self.mean_field: float | None = None
        self.slope = self.offset = 0.0
        self.sizes: dict[str, float] = {}
        # What those sizes have multiplied the fields and moments by, and the units before that.
        self.by_field, self.by_moment, self.undivided = 1.0, 1.0, run.units
        self.ms: float | None = None
        self.is_aligned = self.is_inverted = False
        self.bad_curves: list[int] = []
        self.steps: list[Step] = []

    @cached_property
    def loop(self) -> MajorLoop:
        """The major loop of `whole` as it is now."""
        return MajorLoop(self.whole, self.included)

    @cached_property
    def health(self) -> Health:
        """The health of the run as it was read."""
        return check_health(self.raw)

    @cached_property
    def suspects(self) -> dict[int, Note]:
        """The fault of each suspect curve. Aligning the curves has put any displaced one back."""
        return (check_health(self.whole) if self.is_aligned else self.health).suspect_curves

    @cached_property
    def attached(self) -> dict[str, Hysteresis]:
        """The run's loop and backfield curve by kind, in the units that `whole` now has."""
        curves = {}
        for curve in self.whole.attached:
            sign = -1 if self.is_inverted and curve.is_inverted else 1
            by = self.by_field, sign * self.by_moment
            curves[curve.setting] = curve_in(curve, self.undivided).scaled(*by, self.whole.units)
        fine = curves.pop("fine_loop", None)
        return {kind: hysteresis_of(each, self.settings, fine) for kind, each in curves.items()}

    def baseline(self, h: Floats, order: int = 0) -> Floats:
        """Give the lower branch or a derivative of it, as `LowerBranch` does, or 0 without one."""
        return self.lower_branch(h, order) if self.lower_branch else np.zeros(np.shape(h))

    def change(self, name: str, text: str, run: Measurement) -> None:
        """Go on with other moments or fields.

        Args:
            name: The setting that asked for it, spelt as its flag.
            text: What was done, for the user.
            run: `whole` with the new values, and with every point still there.
        """
        self.whole = self.used = run
        for stale in ("loop", "attached"):
            vars(self).pop(stale, None)
        self.steps.append(Step(name, text))

    def subtract(self, name: str, text: str, offset: float = 0.0, slope: float = 0.0) -> None:
        """Take offset + slope·H from the curves, and from any loop that precedes them.

        `offset` is in the moment's unit, and `slope` in that per unit of field.
        """
        run = self.whole
        self.offset, self.slope = self.offset + offset, self.slope + slope
        loop = run.loop and run.loop.less(offset, slope)
        self.change(name, text, replace(run, m=run.m - offset - slope * run.h, loop=loop))

    def warn(self, note: Note) -> None:
        """Add a warning to the run. Like `change`, it starts again from every point."""
        self.whole = self.used = replace(self.whole, notes=(*self.whole.notes, note))

    def keep(self, name: str, text: str, kept: Measurement) -> None:
        """Go on with only the points `kept` of `used`. `name` and `text` are as for `change`."""
        if not len(kept):
            hint = bare_unit_note(kept) if name == "crop" else ""
            raise SettingError(name, f"none of the {len(self.used):,} points is left{hint}")
        self.steps.append(Step(name, text, len(self.used) - len(kept)))
        self.used = kept


def on_excluded_curves(run: Measurement, settings: Settings) -> Flags:
    """Mark the points of the curves that `exclude-curves` names, in shape (len(run),)."""
    if not settings.exclude_curves:
        return np.zeros(len(run), bool)
    if run.curve is None:
        raise SettingError("exclude_curves", "these points do not lie on curves")
    named = np.zeros(run.curve.max() + 1, bool)
    for part in settings.parsed("exclude_curves"):
        if part.stop > len(named):
            raise SettingError(
                "exclude_curves", f"there is no curve {part[-1]}: the last is {len(named) - 1}"
            )
        named[part.start : part.stop] = True
    return named[run.curve]
