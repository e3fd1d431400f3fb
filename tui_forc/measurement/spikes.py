"""Single bad points."""

import numpy as np

from tui_forc.arrays import Floats, Ints
from tui_forc.measurement.model import Measurement

SPIKE = 10.0  # times the steps on either side, or the scatter
ON_A_SLOPE = 6.0  # the same, for a point that also stands out from the neighbouring curves
SIDE_BEND = 0.25  # of the bend at a spike. On a straight curve it is a half.
LEAST_SIZE = 0.002  # of the signal
FEWEST_POINTS = 8


def find_spikes(run: Measurement) -> dict[int, float]:
    """Curves with a lone point far beyond its neighbours, and its size in % of the signal."""
    if run.curve is None or len(run) < FEWEST_POINTS:
        return {}
    rows = np.concatenate(run.rows_by_reversal)
    curve, m = run.curve[rows], run.m[rows]
    signal = float(np.ptp(np.quantile(m, [0.01, 0.99]))) / 2 or 1.0
    own = _lone_jumps(m, curve, SPIKE)
    # On a steep slope the steps hide a spike, but the neighbouring curves have the same slope.
    between = _between_neighbours(run)
    apart = _lone_jumps(m - between, curve, ON_A_SLOPE)
    size = np.maximum(own, np.where(_own_bend(m) > apart, apart, 0))
    found = np.flatnonzero(size > LEAST_SIZE * signal)
    return dict(sorted((int(curve[i]), 100 * float(size[i]) / signal) for i in found))


def _own_bend(m: Floats) -> Floats:
    """The bend at each point where the curve bends the other way on both sides; else 0.

    Neither a sharp switch does so, nor a smooth curve that only lies beside a spike.
    """
    bend = np.diff(m, 2)
    before, at, after = bend[:-2], bend[1:-1], bend[2:]
    comes_back = np.minimum(-before * at, -after * at) > SIDE_BEND * at**2
    return np.pad(np.where(comes_back, abs(at), 0.0), 2)


def _lone_jumps(values: Floats, curve: Ints, times: float) -> Floats:
    """At each point, how far it jumps out and back if that is `times` the usual step; else 0."""
    steps = np.diff(values)
    steps[curve[1:] != curve[:-1]] = np.nan
    before, rise, fall, after = steps[:-3], steps[1:-2], steps[2:-1], steps[3:]
    size = np.where(rise * fall < 0, np.minimum(abs(rise), abs(fall)), 0.0)
    changes = abs(rise - fall)[np.isfinite(rise - fall)]
    scatter = float(np.median(changes)) if len(changes) else 0.0
    usual = np.maximum(np.maximum(abs(before), abs(after)), scatter)
    return np.pad(np.where(size > times * usual, size, 0.0), 2)


def _between_neighbours(run: Measurement) -> Floats:
    """For each point by reversal field, the mean of the curves on either side, or NaN."""
    curves = [
        (np.maximum.accumulate(run.sign * run.h[rows]), run.m[rows])
        for rows in run.rows_by_reversal
    ]
    means = [np.full(len(h), np.nan) for h, _ in curves]
    for i in range(1, len(curves) - 1):
        below, above = (np.interp(curves[i][0], *curves[j], np.nan, np.nan) for j in (i - 1, i + 1))
        means[i] = (below + above) / 2
    return np.concatenate(means)
