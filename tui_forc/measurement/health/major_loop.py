"""What the curves say of the hysteresis loop as a whole: its switching, its zero and its size.

All of it is worked out from several points, so that no one point decides it.
"""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tui_forc.common.arrays import Flags, Floats
from tui_forc.measurement.health.noise import LEAST_POINTS, noise_of
from tui_forc.measurement.health.saturation import Saturation, saturation_of
from tui_forc.measurement.model import Measurement

STRIPS = 20  # of reversal fields. Each adds its ends' noise to the switching, so they are few.
FEW = 3  # points, whose median stands for one end of a curve
CLEAR = 3.0  # A quantity is taken as real if it is this many times its error.
# A run stops early if this fraction of all switching lies in the last tenth of its reversal fields.
# Finished real runs have up to 7% there.
STILL_SWITCHING = 0.1
# An offset below this fraction of all switching is left in, and goes into the errors.
LEAST_OFFSET = 0.01
# A loop is off centre beyond this fraction of all switching. In a sediment's usual window, 3 to 7%
# of the grains are too hard to switch, and they raise the loop just as an offset does.
OFF_CENTRE = 0.15

Curve = tuple[Floats, Floats]  # fields and moments


class Switching(NamedTuple):
    """How the irreversible moment is spread over the reversal fields, which are mirrored."""

    reversals: Floats  # rising
    below: Floats  # the moment that switches below each. It is negative for an inverted signal.
    is_clear: bool  # whether the total stands clear of the noise

    @property
    def total(self) -> float:
        return float(self.below[-1])

    @property
    def lowest(self) -> float:
        return float(self.reversals[0])

    def share_below(self, reversal: float) -> float:
        """The fraction of all switching that happens below a mirrored reversal field."""
        if not self.is_clear:
            return 0.0
        return float(np.interp(reversal, self.reversals, self.below)) / self.total


class MajorLoop:
    """The curves, mirrored if they start from negative saturation.

    Attributes:
        run: The included points, not mirrored.
        curves: Their fields and moments, from the lowest reversal field.
        reversals: Those reversal fields.
        noise: The standard deviation of one point.
        signal: Half the range of the moment.
    """

    def __init__(self, run: Measurement, included: Flags | None = None) -> None:
        """`included` marks the points to use; by default those with weight."""
        if included is None:
            included = run.has_weight
        if included.any() and not included.all():
            run = run.take(included)
        self.run = run
        self.curves: list[Curve] = [
            (np.maximum.accumulate(run.sign * run.h[rows]), run.sign * run.m[rows])
            for rows in run.rows_by_reversal
        ]
        self.reversals = run.reversals
        self.signal = float(np.ptp(run.m)) / 2
        self._long = [i for i, (h, _) in enumerate(self.curves) if len(h) >= LEAST_POINTS]
        some = self._long[:: len(self._long) // STRIPS + 1]
        self.noise = float(np.median([noise_of(*self.curves[i]) for i in some] or [0.0]))

    @cached_property
    def switching(self) -> Switching:
        """The irreversible moment ∫∫rho, summed over strips of reversal fields.

        Between two curves, ∫∫rho dH dHr is half of the gap at their start less that at their end.
        No offset of either curve enters that, and no reversible part.
        """
        if len(self._long) < 2:
            return Switching(np.resize(self.reversals, 1), np.zeros(1), False)
        places = np.linspace(0, len(self._long) - 1, min(STRIPS + 1, len(self._long)))
        chosen = [self._long[place] for place in np.rint(places).astype(int)]
        moments = [0.0]
        for lower, upper in pairwise(self.curves[i] for i in chosen):
            h, m = upper
            gap = (m - np.interp(h, *lower))[h <= lower[0][-1]]
            if len(gap) < 2 * FEW:
                moments.append(0.0)
            else:
                moments.append(float(np.median(gap[:FEW]) - np.median(gap[-FEW:])) / 2)
        error = self.noise * np.sqrt(len(moments) / 2) + 1e-6 * self.signal
        is_clear = bool(abs(sum(moments)) > CLEAR * error)
        return Switching(self.reversals[chosen], np.cumsum(moments), is_clear)

    @property
    def stops_early(self) -> bool:
        """Whether grains still switch at the lowest reversal fields."""
        switching = self.switching
        if not switching.is_clear or self.run.units.is_electric:  # Leakage never stops.
            return False
        share = switching.share_below(switching.lowest + float(np.ptp(self.reversals)) / 10)
        return share > STILL_SWITCHING and share * abs(switching.total) > 2 * CLEAR * self.noise

    @cached_property
    def centre(self) -> float | None:
        """The moment in the middle of the widest loop between ±H; None if few curves span one.

        It is the signal's zero plus the remanence of the grains that such a loop does not switch.
        """
        centres = [
            (m[0] + np.interp(-reversal, h, m)) / 2
            for reversal, (h, m) in zip(self.reversals, self.curves, strict=True)
            if reversal < 0 and h[0] - reversal < self.run.steps[0] / 2 and h[-1] >= -reversal
        ]
        if len(centres) < 2 * FEW:
            return None
        return self.run.sign * float(np.median(centres[:FEW]))

    @property
    def is_off_centre(self) -> bool:
        """Whether many grains are too hard for the run's fields, or the signal has an offset."""
        if self.centre is None or not self.switching.is_clear:
            return False
        return abs(self.centre) > max(OFF_CENTRE * abs(self.switching.total), CLEAR * self.noise)

    @property
    def has_unknown_centre(self) -> bool:
        """Whether it is off centre, and neither saturation nor an early stop tells why."""
        return self.is_off_centre and not self.stops_early and self.zero is None

    @cached_property
    def zero(self) -> float | None:
        """The moment that stands for none. Only a saturated loop shows it; otherwise it is None."""
        if self.centre is None or not self.switching.is_clear or self.stops_early:
            return None
        centred = self._saturation_less(self.centre)
        if centred is None or not centred.is_reached:
            return None
        return self.centre

    @property
    def has_offset(self) -> bool:
        """Whether the `zero` is known, and clearly is not 0."""
        if self.zero is None or self.saturation is None:
            return False
        # On a slope, a field that is off by a step looks like an offset.
        of_field = abs(self.saturation.line.slope) * self.run.steps[0]
        least = max(LEAST_OFFSET * abs(self.switching.total) + of_field, CLEAR * self.noise)
        return abs(self.zero) > least

    @cached_property
    def saturation(self) -> Saturation | None:
        """The high-field line of the curves themselves."""
        return self._saturation_less(0.0)

    def _saturation_less(self, offset: float) -> Saturation | None:
        run, sweep = self.run, np.zeros(len(self.run), int)
        for place, rows in enumerate(run.rows_by_reversal):
            sweep[rows] = place
        h, m = run.sign * run.h, run.sign * (run.m - offset)
        found = saturation_of(h, m, sweep)
        # The curves of a tiny minor loop are closed and straight too. But a moment that no
        # reversal brings to zero has a coercivity beyond them all, and saturates far beyond that.
        if found and m.min() > 0 and h.max() < -2 * h.min():
            return found._replace(is_reached=False)
        return found

    def largest_moment(self, limit: float = np.inf) -> float:
        """The largest |M| where |H| ≤ `limit`, as a median of the top five points."""
        run = self.run
        sizes = abs(run.m)[abs(run.h) <= limit + run.steps[0] / 2]
        return float(np.median(np.sort(sizes)[-5:])) if len(sizes) else 0.0
