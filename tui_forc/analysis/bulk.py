"""Mr, Hc, Hcr, Ms and the Day ratios, from the corrected curves themselves."""

from dataclasses import dataclass

import numpy as np

from tui_forc.analysis.saturation import Saturation, saturation_of
from tui_forc.arrays import Floats
from tui_forc.measurement.conversion import given_ms
from tui_forc.measurement.correction_steps import ALIGNED
from tui_forc.measurement.corrections import Corrected
from tui_forc.measurement.kinds import kind_of
from tui_forc.measurement.symptoms import is_inverted
from tui_forc.settings.model import Settings
from tui_forc.smoothing.line import local_polynomials, reach_of

PARABOLA_POINTS = 5
OVERHANG = 0.05  # of a step, by which a measured field may fall short of the one wanted
LARGE_BACKGROUND = 3  # times its own range from zero, a signal is no magnet's alone
CLEAR_CHANGE = 6  # times the scatter; mere noise changes sign too
SHORT_OF_MR = 0.95  # No Ms is below Mr, but noise may put a square loop's just under it.
OF_CURVES = ("remanence", "coercivity", "coercivity_of_remanence")
WITH_MS = ("saturation_moment", "mr_over_ms", "hcr_over_hc")


@dataclass(frozen=True)
class Bulk:
    """Sizes by name, in the run's units. `missing` has the reasons for those that cannot be had.

    Unless `saturated`, `saturation_moment` is a lower bound and `mr_over_ms` an upper one.
    """

    values: dict[str, float]
    missing: dict[str, str]
    saturated: bool = False


def bulk_values(corrected: Corrected, settings: Settings) -> Bulk:
    if reason := _objection(corrected):
        return Bulk({}, dict.fromkeys((*OF_CURVES, *WITH_MS), reason))
    bulk = _of_curves(corrected)
    values, missing = bulk.values, bulk.missing
    found = _saturation(corrected, settings)
    if found is None:
        missing["saturation_moment"] = "too few points lie at high field"
    elif found.moment <= SHORT_OF_MR * max(values.get("remanence", 0), 0) and not settings.ms:
        missing["saturation_moment"] = "the curves end far from saturation"
    else:
        values["saturation_moment"] = found.moment
    for name, top, bottom in (
        ("mr_over_ms", "remanence", "saturation_moment"),
        ("hcr_over_hc", "coercivity_of_remanence", "coercivity"),
    ):
        if top in values and values.get(bottom, 0) > 0:
            values[name] = values[top] / values[bottom]
        else:
            missing[name] = missing.get(top) or missing.get(bottom, "the coercivity is not above 0")
    return Bulk(values, missing, found is not None and found.is_reached)


def _objection(corrected: Corrected) -> str | None:
    run = corrected.whole
    if run.signal != "conventional":
        return f"this is only the {run.signal} part of the moment"
    if not kind_of(run).has_bulk_values or run.curve is None:
        return "the points do not lie on reversal curves"
    if any(step.text == ALIGNED for step in corrected.steps):
        return "curves that were aligned have no true zero"
    reverses = (run.sign * run.hr).min() < 0
    if reverses and abs(run.m).min() > LARGE_BACKGROUND * np.ptp(run.m):
        return "the signal lies on a large offset, with no true zero"
    if is_inverted(run):
        return "the signal seems inverted"
    return None


def _saturation(corrected: Corrected, settings: Settings) -> Saturation | None:
    run = corrected.whole
    if ms := given_ms(run, settings):
        return Saturation(ms, True)
    assert run.curve is not None
    return saturation_of(
        run.take(run.has_weight & np.isin(run.curve, corrected.used.curve_numbers))
    )


def _of_curves(corrected: Corrected) -> Bulk:
    run, kept = corrected.whole, set(corrected.used.curve_numbers)
    assert run.curve is not None
    # Mirrored, curves from negative saturation are like any others.
    h, m = run.sign * run.h, run.sign * run.m
    has_weight = run.has_weight
    curves = [rows[has_weight[rows]] for rows in run.rows_by_reversal if run.curve[rows[0]] in kept]
    curves = [rows for rows in curves if len(rows)]
    starts = [
        rows[0] for rows in curves if abs(run.h[rows[0]] - run.hr[rows[0]]) <= run.steps[0] / 2
    ]
    crossing = [rows for rows in curves if h[rows].min() <= 0 <= h[rows].max() and len(rows) > 1]
    at_zero = np.array([np.interp(0, np.maximum.accumulate(h[rows]), m[rows]) for rows in crossing])
    reversal = run.sign * run.hr
    found = (
        _value_at(reversal[starts], m[starts], 0.0),
        _zero_of(reversal[starts], m[starts]),
        _zero_of(reversal[[rows[0] for rows in crossing]], at_zero),
    )
    reasons = (
        "the reversal fields do not reach zero field",
        "the moment at the reversal points shows no clear change of sign",
        "the moment at zero field shows no clear change of sign from curve to curve",
    )
    return Bulk(
        {name: value for name, value in zip(OF_CURVES, found, strict=True) if value is not None},
        {
            name: why
            for name, value, why in zip(OF_CURVES, found, reasons, strict=True)
            if value is None
        },
    )


def _parabola(x: Floats, y: Floats, at: float) -> Floats:
    centre = np.array([at])
    return np.asarray(local_polynomials(x, y, centre, reach_of(x, centre, PARABOLA_POINTS), 2)[0])


def _value_at(x: Floats, y: Floats, at: float) -> float | None:
    if len(x) < 2 or not x[0] - OVERHANG * (x[1] - x[0]) <= at <= x[-1] + OVERHANG * (
        x[-1] - x[-2]
    ):
        return None
    return float(_parabola(x, y, at)[0])


def _zero_of(x: Floats, y: Floats) -> float | None:
    """The size of the reverse field at which y changes sign."""
    changes = np.flatnonzero((y[:-1] < 0) & (y[1:] >= 0))
    scatter = np.median(abs(np.diff(y, 2))) if len(y) > 2 else 0.0
    if not len(changes) or np.ptp(y) < CLEAR_CHANGE * scatter:
        return None
    i = changes[len(changes) // 2]  # Noise may cross several times.
    guess = float(x[i] - y[i] * (x[i + 1] - x[i]) / (y[i + 1] - y[i]))
    value, slope, _ = _parabola(x, y, guess)
    if abs(value) < slope * (x[i + 1] - x[i]):
        guess -= value / slope
    return -float(guess)
