"""A smooth lower branch L(H), which is subtracted before smoothing.

M − L(H) has the same rho as M, since L does not depend on Hr. But it lacks the loop's steep shape,
which would leak into rho where fits are one-sided. L is made of local quadratics through the lowest
curves at each field, one field step apart.
"""

from dataclasses import dataclass

import numpy as np

from tui_forc.common.arrays import Floats
from tui_forc.measurement.model import Measurement
from tui_forc.smoothing.line import local_polynomials, reach_of

CURVES = 10  # At each field, L follows this many of the lowest curves that reach it.
HALF_WIDTH = 2.5  # of each quadratic's window, in field steps
ROUGHER = 2.0  # L is not used if it makes the curves' second differences this many times larger.
MOST_KNOTS = 4000


@dataclass(frozen=True)
class LowerBranch:
    """Local quadratics at knots, blended linearly between them."""

    knots: Floats  # rising fields
    coefficients: Floats  # shape (knots, 3), of (H − knot)⁰, ¹ and ²

    def __call__(self, h: Floats, order: int = 0) -> Floats:
        """Evaluate L, or one of its derivatives.

        Args:
            h: Fields in the run's unit, of any shape. The result has that shape.
            order: From 0 to 3. The result is in moment per field to that power.
        """
        if order == 3:  # A quadratic has none of its own.
            reach = HALF_WIDTH * float(np.median(np.diff(self.knots)))
            return (self(h + reach, 2) - self(h - reach, 2)) / (2 * reach)
        left = np.clip(np.searchsorted(self.knots, h) - 1, 0, len(self.knots) - 2)
        share = np.clip((h - self.knots[left]) / (self.knots[left + 1] - self.knots[left]), 0, 1)
        total = np.zeros(np.shape(h))
        for knot, weight in ((left, 1 - share), (left + 1, share)):
            t = h - self.knots[knot]
            a, b, c = (self.coefficients[knot, k] for k in range(3))
            derivatives = a + t * (b + t * c), b + 2 * c * t, 2 * c
            total += weight * derivatives[order]
        return total


def is_shared(branch: LowerBranch, run: Measurement) -> bool:
    """Tell whether the run's curves share this lower branch, which is in the same units.

    If they do not, subtracting it adds steps to them, and so their second differences grow.
    """
    if run.weight is not None and run.has_weight.any():
        run = run.take(run.has_weight)
    rows = np.concatenate(run.curve_rows)
    inner = run.curve is not None and run.curve[rows[2:]] == run.curve[rows[:-2]]
    before, after = (abs(np.diff(m[rows], 2))[inner].sum() for m in (run.m, run.m - branch(run.h)))
    return bool(after <= ROUGHER * before + 1e-9 * np.ptp(run.m) * len(run))


def fit_lower_branch(run: Measurement) -> LowerBranch:
    """Fit L to the lowest curves at each field. The run must have curves, and L has its units."""
    step = max(run.steps[0], float(np.ptp(run.h)) / MOST_KNOTS)
    knots = run.h.min() + step * np.arange(np.ptp(run.h) // step + 2)
    cell = np.rint((run.h - knots[0]) / step).astype(int)
    cover = np.zeros(len(knots), int)
    chosen = []
    for rows in run.rows_by_reversal:
        chosen.append(rows[cover[cell[rows]] < CURVES])
        cover[cell[rows].min() : cell[rows].max() + 1] += 1
    rows = np.concatenate(chosen)
    if run.weight is not None and run.weight[rows].any():
        rows = rows[run.weight[rows] > 0]
    rows = rows[np.argsort(run.h[rows])]
    # Where an irregular grid is coarse, knots keep to its fields, and a window holds three.
    occupied = np.unique(cell[rows])
    knots = knots[occupied] if len(occupied) > 1 else knots
    width = np.maximum(HALF_WIDTH * step, reach_of(knots, knots, 3))
    level = float(run.m.mean())
    coefficients = local_polynomials(run.h[rows], run.m[rows] - level, knots, width, 2)
    coefficients[:, 0] += level
    return LowerBranch(knots, coefficients)
