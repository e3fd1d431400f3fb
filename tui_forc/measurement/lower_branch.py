"""A smooth lower branch L(H), subtracted before smoothing."""

from dataclasses import dataclass

import numpy as np

from tui_forc.arrays import Floats, Ints
from tui_forc.measurement.model import Measurement
from tui_forc.smoothing.line import local_polynomials, reach_of

CURVES = 10
HALF_WIDTH = 2.5  # field steps
FADE = 3  # steps between curves
MOST_KNOTS = 4000


@dataclass(frozen=True)
class LowerBranch:
    """Local quadratics at knots, blended linearly between them."""

    knots: Floats
    coefficients: Floats

    def __call__(self, h: Floats, order: int = 0) -> Floats:
        """L, or its derivative of that order."""
        left = np.clip(np.searchsorted(self.knots, h) - 1, 0, len(self.knots) - 2)
        share = np.clip((h - self.knots[left]) / (self.knots[left + 1] - self.knots[left]), 0, 1)
        total = np.zeros(np.shape(h))
        for knot, weight in ((left, 1 - share), (left + 1, share)):
            t = h - self.knots[knot]
            a, b, c = (self.coefficients[knot, k] for k in range(3))
            if order < 3:
                total += weight * (
                    a + t * (b + t * c) if order == 0 else b + 2 * c * t if order == 1 else 2 * c
                )
        return total


def fit_lower_branch(run: Measurement) -> LowerBranch:
    """Along the ten curves nearest the opposite saturation that reach each field.

    Their slopes are smoothed and then integrated. Pooling the moments instead would put a step
    into L wherever a curve with an offset of its own begins or ends.
    """
    step = max(run.steps[0], float(np.ptp(run.h)) / MOST_KNOTS)
    knots = run.h.min() + step * np.arange(np.ptp(run.h) // step + 2)
    before, after = _lowest_steps(run, np.rint((run.h - knots[0]) / step).astype(int))
    middle, move = (run.h[before] + run.h[after]) / 2, run.h[after] - run.h[before]
    if not len(middle):
        return LowerBranch(knots, np.zeros((len(knots), 3)))
    # A curve fades in, as its slope just after reversal is unlike the others'.
    weight = abs(move) * np.clip(abs(middle - run.hr[before]) / (FADE * run.steps[1]), 1e-3, 1) ** 2
    order = np.argsort(middle)
    slopes = ((run.m[after] - run.m[before]) / move)[order]
    # Where an irregular grid is coarse, widen the window to hold five distinct fields.
    fields = step * np.unique(np.rint((middle - knots[0]) / step + 0.25)) + knots[0]
    width = np.maximum(HALF_WIDTH * step, reach_of(fields, knots, 5))
    slope, bend = local_polynomials(middle[order], slopes, knots, width, 1, weight=weight[order]).T
    rises = step * (slope[1:] + slope[:-1]) / 2 + step**2 * (bend[:-1] - bend[1:]) / 12
    coefficients = np.column_stack([np.append(0, np.cumsum(rises)), slope, bend / 2])
    coefficients[:, 0] += np.median(run.m[before] - LowerBranch(knots, coefficients)(run.h[before]))
    return LowerBranch(knots, coefficients)


def _lowest_steps(run: Measurement, cell: Ints) -> tuple[Ints, Ints]:
    """The rows at both ends of each step of the curves that are lowest at its field."""
    cover = np.zeros(cell.max() + 1, int)
    pairs = [np.empty((2, 0), int)]
    for rows in run.rows_by_reversal:
        rows = rows if run.weight is None else rows[run.weight[rows] > 0]
        if len(rows) > 1:
            wanted = (cover[cell[rows[:-1]]] < CURVES) & (
                abs(np.diff(run.h[rows])) > 0.01 * run.steps[0]
            )
            pairs.append(np.array([rows[:-1][wanted], rows[1:][wanted]]))
            cover[cell[rows].min() : cell[rows].max()] += 1
    before, after = np.concatenate(pairs, axis=1)
    return before, after
