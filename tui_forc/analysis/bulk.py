"""Remanence, coercivity and coercivity of remanence, from the corrected curves themselves."""

from dataclasses import dataclass

import numpy as np

from tui_forc.arrays import Floats
from tui_forc.measurement.corrections import Corrected
from tui_forc.measurement.kinds import kind_of
from tui_forc.measurement.symptoms import is_inverted
from tui_forc.smoothing.line import local_polynomials, reach_of

PARABOLA_POINTS = 5
OVERHANG = 0.05  # of a step, by which a measured field may fall short of the one wanted
LARGE_BACKGROUND = 3  # times its own range from zero, a signal is no magnet's alone
CLEAR_CHANGE = 6  # times the scatter; mere noise changes sign too


@dataclass(frozen=True)
class Bulk:
    """Sizes by name, in the run's units. Nothing is extrapolated: `missing` has the reasons."""

    values: dict[str, float]
    missing: dict[str, str]


def bulk_values(corrected: Corrected) -> Bulk:
    run, kept = corrected.whole, set(corrected.used.curve_numbers)
    names = ("remanence", "coercivity", "coercivity_of_remanence")
    if not kind_of(run).has_bulk_values or run.curve is None:
        return Bulk({}, dict.fromkeys(names, "the points do not lie on reversal curves"))
    if corrected.drift is None and any(step.name == "drift" for step in corrected.steps):
        return Bulk({}, dict.fromkeys(names, "curves that were aligned have no true zero"))
    reverses = (run.sign * run.hr).min() < 0
    if reverses and abs(run.m).min() > LARGE_BACKGROUND * np.ptp(run.m):
        return Bulk(
            {}, dict.fromkeys(names, "the signal lies on a large offset, with no true zero")
        )
    if is_inverted(run):
        return Bulk({}, dict.fromkeys(names, "the signal seems inverted"))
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
        {name: value for name, value in zip(names, found, strict=True) if value is not None},
        {
            name: why
            for name, value, why in zip(names, found, reasons, strict=True)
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
