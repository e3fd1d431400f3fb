"""From the points as read to the points that are smoothed."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tui_forc.arrays import Flags, Floats
from tui_forc.errors import ForcError, SettingError
from tui_forc.measurement import units
from tui_forc.measurement.conversion import bare_unit_note, convert, field_value, inside_crop
from tui_forc.measurement.drift import Drift, end_offsets, smooth_drift
from tui_forc.measurement.lower_branch import LowerBranch, fit_lower_branch, is_shared
from tui_forc.measurement.merging import merge_points
from tui_forc.measurement.model import Measurement
from tui_forc.settings import syntax
from tui_forc.settings.model import Settings
from tui_forc.text import counted

HIGH_FIELD = 0.8  # of the greatest field, for fitting a slope


class Step(NamedTuple):
    name: str  # of the setting
    text: str
    removed: int = 0  # points


@dataclass(frozen=True)
class Corrected:
    raw: Measurement  # as read, in the units asked for
    whole: Measurement  # moments corrected, with every point still there
    used: Measurement  # what is smoothed
    drift: Drift | None
    lower_branch: LowerBranch | None
    steps: tuple[Step, ...]

    def baseline(self, h: Floats, order: int = 0) -> Floats:
        """What was subtracted before smoothing, or its derivative."""
        return self.lower_branch(h, order) if self.lower_branch else np.zeros(np.shape(h))


def correct(run: Measurement, settings: Settings) -> Corrected:
    # The config repeats these changes, so the file's hash still holds for what comes of them.
    raw = _without_missing_numbers(convert(replace(run, seal=""), settings))
    if not len(raw):
        raise ForcError("there are no points")
    if raw.is_forc and raw.hc.mean() < 0:
        raise ForcError("Hc is negative: h and hr are swapped, or sign should be the opposite")
    counting = _counting(raw, settings)
    drift = smooth_drift(raw, counting)
    steps: list[Step] = []
    whole = used = _correct_moments(raw, counting, drift, settings, steps)

    def keep(name: str, text: str, kept: Measurement) -> Measurement:
        if not len(kept):
            hint = bare_unit_note(used) if name == "crop" else ""
            raise SettingError(name, f"none of the {len(used):,} points is left{hint}")
        steps.append(Step(name, text, len(used) - len(kept)))
        return kept

    if settings.exclude_curves:
        text = f"curves {settings.exclude_curves} excluded"
        used = keep("exclude-curves", text, used.take(~excluded(used, settings.exclude_curves)))
    if settings.ends and used.curves:
        inner = np.ones(len(used), bool)
        inner[[row for rows in used.curve_rows for row in (rows[0], rows[-1])]] = False
        used = keep("ends", "first and last point of each curve dropped", used.take(inner))
    lower_branch = None
    if settings.lower_branch and used.curves:
        lower_branch = fit_lower_branch(used)
        text = "lower branch subtracted before smoothing"
        if not is_shared(lower_branch, used):
            lower_branch, text = None, "no lower branch subtracted, as the curves share none"
        steps.append(Step("lower-branch", text))
    if settings.crop:
        used = keep(
            "crop",
            f"cropped to {settings.crop}",
            used.take(inside_crop(used, settings, used.h, used.hr)),
        )
    if settings.merge_tolerance:
        tolerance = field_value(used, "merge_tolerance", settings.merge_tolerance)
        text = f"points within {settings.merge_tolerance} merged"
        used = keep("merge-tolerance", text, merge_points(used, tolerance))
    return Corrected(raw, whole, used, drift, lower_branch, tuple(steps))


def _without_missing_numbers(run: Measurement) -> Measurement:
    notes = []
    columns = [column for column in (run.h, run.hr, run.m, run.weight) if column is not None]
    finite = np.logical_and.reduce([np.isfinite(column) for column in columns])
    if not finite.all():
        notes.append(f"skipped {counted(int((~finite).sum()), 'point')} with a missing number")
        run = run.take(finite)
    finite = np.isfinite(run.drift.m)
    if not finite.all():
        notes.append(f"skipped {counted(int((~finite).sum()), 'drift point')} with no moment")
        run = replace(run, drift=run.drift.take(finite))
    if run.time is not None and not np.isfinite(run.time).all():
        notes.append("some time stamps are missing, so none is used")
        run = replace(run, time=None)
    return replace(run, warnings=(*run.warnings, *notes)) if notes else run


def _counting(run: Measurement, settings: Settings) -> Flags:
    """The points that a correction may be estimated from: not excluded, and with weight."""
    counting = run.has_weight
    if settings.exclude_curves:
        counting = counting & ~excluded(run, settings.exclude_curves)
    # With none left, a later step says why.
    return counting if counting.any() else np.ones(len(run), bool)


def _correct_moments(
    run: Measurement, counting: Flags, drift: Drift | None, settings: Settings, steps: list[Step]
) -> Measurement:
    by_ends = settings.drift == "offset" or (settings.drift == "auto" and run.units.is_electric)
    if drift and settings.drift != "none":
        mode = drift.mode(settings.drift)
        run = replace(run, m=drift.remove(run.m, mode))
        steps.append(Step("drift", f"drift of {drift.percent:.2g}% corrected by {mode}"))
    elif by_ends and (offsets := end_offsets(run, counting)) is not None:
        run = replace(run, m=run.m - offsets)
        steps.append(Step("drift", "curves aligned at their common highest field"))
    elif settings.drift in ("ratio", "offset"):
        raise SettingError(
            "drift", f"{settings.drift} needs 3 drift points, and the file has {run.drift_points}"
        )
    if settings.slope:
        slope = (
            _fitted_slope(run.take(counting))
            if settings.slope == "auto"
            else syntax.quantity("slope", settings.slope, ()).value
        )
        run = replace(run, m=run.m - slope * run.h)
        text = f"slope of {slope:.4g} {run.units.per_field(1)}".strip()
        steps.append(Step("slope", f"{text} subtracted"))
    if settings.mass:
        mass, unit = _mass(run, settings.mass)
        moment = f"{run.units.moment}/{unit}" if run.units.moment else ""
        run = replace(run, m=run.m / mass, units=replace(run.units, moment=moment))
        steps.append(Step("mass", f"divided by a mass of {mass:.6g} {unit}"))
    return run


def _fitted_slope(run: Measurement) -> float:
    field = run.sign * run.h
    high = field >= HIGH_FIELD * field.max()
    if field.max() <= 0 or high.sum() < 3 or not np.ptp(field[high]):
        raise SettingError("slope", "too few points at high field to fit it; give a number")
    return float(np.polyfit(run.h[high] - run.h[high].mean(), run.m[high], 1)[0])


def _mass(run: Measurement, text: str) -> tuple[float, str]:
    if run.units.moment.endswith(("/kg", "/g")):
        raise SettingError("mass", f"the moments are already in {run.units.moment}")
    unit = "g" if run.units.moment.endswith("emu") else "kg"
    if text.lower() != "file":
        value, given = syntax.quantity("mass", text, syntax.MASS_UNITS)
        return value * units.factor(given or unit, unit, "mass"), unit
    if not run.mass:
        raise SettingError("mass", "the file states no mass; give one, as 6.7 mg")
    return run.mass * units.factor("kg", unit, "mass"), unit


def excluded(run: Measurement, text: str) -> Flags:
    """The points of the curves that `exclude-curves` names."""
    if run.curve is None:
        raise SettingError("exclude_curves", "these points do not lie on curves")
    named = np.zeros(run.curve.max() + 1, bool)
    for part in syntax.whole_ranges(text):
        if part.stop > len(named):
            raise SettingError(
                "exclude_curves", f"there is no curve {part[-1]}: the last is {len(named) - 1}"
            )
        named[part.start : part.stop] = True
    return named[run.curve]
