"""A run's moment between its own points."""

import numpy as np

from tui_forc.common.arrays import Floats, Ints
from tui_forc.measurement.model import Measurement

OVERHANG = 0.25  # of a step. Fields that were meant to be equal differ by less.


def moment_at(run: Measurement, h: Floats, hr: Floats) -> Floats:
    """Interpolate linearly along the two curves beside each point, and then between them.

    Args:
        run: A run with at least two curves.
        h, hr: Flat arrays of one length, in the run's field unit.

    Returns:
        The moment at each point, or NaN beyond the curves.
    """
    curves, levels = run.rows_by_reversal, run.reversals
    h, hr = run.sign * h, run.sign * hr
    below = np.clip(np.searchsorted(levels, hr) - 1, 0, len(levels) - 2)
    gap = levels[below + 1] - levels[below]
    share = (hr - levels[below]) / np.where(gap > 0, gap, np.inf)
    values = np.full(len(h), np.nan)
    for i in np.unique(below):
        among = np.flatnonzero((below == i) & (abs(share - 0.5) <= 0.5 + OVERHANG))
        lower, upper = (_along(run, rows, h[among]) for rows in curves[i : i + 2])
        t = share[among]
        # A point on one curve needs nothing of a neighbour that does not reach it.
        upper = np.where(np.isnan(upper) & (t < OVERHANG), lower, upper)
        lower = np.where(np.isnan(lower) & (t > 1 - OVERHANG), upper, lower)
        values[among] = (1 - t) * lower + t * upper
    return values


def _along(run: Measurement, rows: Ints, h: Floats) -> Floats:
    fields, slack = np.maximum.accumulate(run.sign * run.h[rows]), OVERHANG * run.steps[0]
    reached = (h >= fields[0] - slack) & (h <= fields[-1] + slack)
    return np.where(reached, np.interp(h, fields, run.m[rows]), np.nan)
