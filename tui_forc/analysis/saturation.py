"""The saturation moment, and whether the fields were high enough to show it."""

from typing import NamedTuple

import numpy as np

from tui_forc.arrays import Floats, Ints
from tui_forc.measurement.correction_steps import HIGH_FIELD
from tui_forc.measurement.model import Measurement

# Lines through these two parts of the field range must meet the axis at one moment,
LOWER_PART, UPPER_PART = (0.7, 0.85), (0.85, 1.0)
STRAIGHT = 0.01  # within this share. An approach as 1/H then leaves Ms at most 5% short.
CLOSED = 0.02  # of Ms, within which the curves lie at high field
LEAST_POINTS = 4
LARGEST_FEW = 5  # points, whose median no single spike can set


class Saturation(NamedTuple):
    moment: float
    is_reached: bool  # or else `moment` is a lower bound


def saturation_of(run: Measurement) -> Saturation | None:
    """Where a line through the highest fields meets H = 0; None if too few points lie there."""
    assert run.curve is not None
    h, loop = run.sign * run.h, run.loop
    if loop is None or abs(loop.h).max() <= h.max():
        return _from_sweeps(h, run.sign * run.m, run.curve)
    folded = loop.m * np.sign(loop.h)  # Both ends count, so an offset cancels.
    rising = np.diff(loop.h, prepend=loop.h[0]) * np.sign(loop.h) > 0
    return _from_sweeps(abs(loop.h), folded, rising.astype(int))


def _from_sweeps(h: Floats, m: Floats, sweep: Ints) -> Saturation | None:
    line = _line(h, m, (HIGH_FIELD, 1.0))
    if line is None:
        return None
    moment, high = float(line[1]), h >= HIGH_FIELD * h.max()
    lower, upper = _line(h, m, LOWER_PART), _line(h, m, UPPER_PART)
    if lower is None or upper is None:
        return Saturation(moment, False)
    which = np.unique(sweep[high], return_inverse=True)[1]
    off_line = np.bincount(which, (m - np.polyval(line, h))[high]) / np.bincount(which)
    is_closed = np.ptp(np.quantile(off_line, [0.05, 0.95])) < CLOSED * moment
    return Saturation(moment, bool(is_closed and abs(upper[1] - lower[1]) < STRAIGHT * moment))


def _line(h: Floats, m: Floats, part: tuple[float, float]) -> Floats | None:
    """Its slope and intercept, over a part of the way to the highest field."""
    top = h.max()
    among = (h >= part[0] * top) & (h <= part[1] * top)
    if top <= 0 or among.sum() < LEAST_POINTS or np.ptp(h[among]) < top * np.ptp(part) / 4:
        return None
    return np.asarray(np.polyfit(h[among] / top, m[among], 1) / [top, 1])


def largest_moment(run: Measurement, limit: float) -> float:
    """The size of the moment, up to a size of field that other runs reach too."""
    sizes = abs(run.m[run.has_weight & (abs(run.h) <= limit + run.steps[0] / 2)])
    return float(np.median(np.sort(sizes)[-LARGEST_FEW:])) if len(sizes) else 0.0
