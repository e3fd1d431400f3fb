"""One branch of a loop, or a backfield curve: its moment at a field, and where it crosses zero.

Each value is read from a parabola through about five points. Its error adds in squares the scatter
of one point, the change on taking seven points, and any offset that is known but was left in. No
parabola follows a jump, so beside one the value lies on the line between the two nearest points.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tui_forc.common.arrays import Floats
from tui_forc.common.values import Value
from tui_forc.measurement.health.major_loop import CLEAR
from tui_forc.measurement.health.noise import LEAST_POINTS, noise_of
from tui_forc.smoothing.line import local_polynomials, reach_of

PARABOLA_POINTS = 5, 7  # The first gives a value, and the second shows how far that can be trusted.
CLEAR_CHANGE = 6  # Noise changes sign too, so a branch must span this many times its scatter.
FOLLOWS = 0.05  # of the points' range. A parabola misses a smooth branch by less, a jump by more.


@dataclass(frozen=True)
class Branch:
    """Moments `m` at the rising fields `h`, both of shape (n,) and in any units.

    Attributes:
        least_noise: Of one point, where more is known of it than this branch shows.
        doubt: An offset of all moments that may have been left in.
    """

    h: Floats
    m: Floats
    least_noise: float = 0.0
    doubt: float = 0.0

    def less(self, offset: float, slope: float) -> "Branch":
        return replace(self, m=self.m - offset - slope * self.h)

    @cached_property
    def noise(self) -> float:
        if len(self.h) < LEAST_POINTS:
            return self.least_noise
        return max(self.least_noise, noise_of(self.h, self.m))

    def error(self, misfit: float) -> float:
        """The standard error of a moment that is read from it."""
        return math.hypot(self.noise, misfit, self.doubt)

    def moment_at(self, field: float) -> Value:
        narrow, wide = self._parabolas(field)
        if not self._is_followed(narrow, field):
            between = float(np.interp(field, self.h, self.m))
            return Value(between, self.error(between - self.m[abs(self.h - field).argmin()]))
        return Value(float(narrow[0]), self.error(narrow[0] - wide[0]))

    def zero(self, missing: str, slope_error: float = 0.0, bias: float = 0.0) -> Value:
        """The field at which m rises through 0.

        Args:
            missing: The reason for which the value is withheld if it does not.
            slope_error, bias: Further errors of m, per unit of field and constant.
        """
        h, m = self.h, self.m
        changes = np.flatnonzero((m[:-1] < 0) & (m[1:] >= 0))
        scatter = np.median(abs(np.diff(m, 2))) if len(m) > 2 else 0.0
        if not len(changes) or np.ptp(m) < CLEAR_CHANGE * scatter:
            return Value(withheld=missing)
        i = changes[len(changes) // 2]  # Noise may cross several times.
        step = h[i + 1] - h[i]
        zero = float(h[i] - m[i] * step / (m[i + 1] - m[i]))
        narrow, wide = self._parabolas(zero)
        if abs(narrow[0]) >= narrow[1] * step:
            return Value(zero, float(step) / 2)
        if not self._is_followed(narrow, zero):
            return Value(zero, self._doubt_of_chord(i))
        error = np.hypot(self.error(narrow[0] - wide[0]), slope_error * zero + bias)
        return Value(zero - float(narrow[0] / narrow[1]), float(error / narrow[1]))

    def _doubt_of_chord(self, i: int) -> float:
        """The error of a zero on the line from point i to the next.

        The slopes of the steps on either side would put it elsewhere, from the nearer point. Beside
        a jump they are flat, and then it may lie anywhere in the step.
        """
        h, m = self.h[max(i - 1, 0) : i + 3], self.m[max(i - 1, 0) : i + 3]
        step, nearer = self.h[i + 1] - self.h[i], abs(self.m[i : i + 2]).min()
        if not (np.diff(m) > 0).all():
            return float(step) / 2
        runs = np.diff(h) / np.diff(m)  # per unit of moment
        # A chord has the mean slope of its step, so it errs by only about a quarter of that.
        doubt = np.hypot(nearer * np.ptp(runs) / 4, self.noise * runs.max())
        return float(min(doubt, step / 2))

    def _parabolas(self, at: float) -> Floats:
        """For each of PARABOLA_POINTS, the coefficients of (h − at)⁰, ¹ and ²."""
        centre = np.array([at])
        reaches = [reach_of(self.h, centre, points) for points in PARABOLA_POINTS]
        return np.vstack([local_polynomials(self.h, self.m, centre, each, 2) for each in reaches])

    def _is_followed(self, parabola: Floats, at: float) -> bool:
        """Whether the parabola about a field passes near all its points, as across no jump."""
        near = np.argsort(abs(self.h - at))[: PARABOLA_POINTS[0]]
        misses = np.polyval(parabola[::-1], self.h[near] - at) - self.m[near]
        return bool(abs(misses).max() < FOLLOWS * np.ptp(self.m[near]) + CLEAR * self.noise)
