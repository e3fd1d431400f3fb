"""A coarse look at a whole window, which gives the peak and the colour scale."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tui_forc.analysis.diagram.grids import Plane, Window
from tui_forc.analysis.diagram.sampler import STRIPE_STEPS, Sampler
from tui_forc.common.arrays import Flags, Floats
from tui_forc.common.errors import SettingError
from tui_forc.measurement.conversion import bare_unit_note
from tui_forc.measurement.model import Limits

MOST_COARSE = 400  # points a side, which keeps a key press quick
CANDIDATES = 3  # The coarse points may miss a narrow peak's top, so several are refined.
LEAST_INTERIOR = 0.05  # of the window. With very wide smoothing, all is near an edge.
STILL_RISING = 1.05  # times the peak. A coarse point may pass it by less through noise.
NEAR = 2  # coarse points, as the true top lies within one of the coarse one
FAR_EDGE = 3  # field steps. Rho cannot be seen to fall in fewer.
STRONG = 0.1  # of the greatest size, which is about the lowest contour
MARGIN_SHARE, MARGIN_POINTS = 0.15, 4  # around the strong values, to show their flanks
STRIPE_TAIL = 1.5  # times a stripe's end. One that is 20 times the peak still outweighs it there.
FLAT = 0.9  # of the peak. Twins' crests differ by as much, so a peak may lie anywhere above it.
LEAST_EXCESS = 0.25  # of the value at Hc = 0: twice what a decay over five steps leaves a parabola
CLEAR = 3  # standard errors


class Maximum(NamedTuple):
    """A grid's greatest value, and where it lies on the grid's two axes."""

    hc: float
    hu: float
    rho: float
    is_bound: bool = False  # whether still higher values lie beyond the data


class _Rival(NamedTuple):
    """What a maximum needs to be the peak, in place of higher values along Hc = 0."""

    height: float  # as a fraction of those values
    valley: float  # the most that rho may be between them, as a fraction of the maximum
    rise: float  # above that valley, in standard errors


BEYOND_A_STRIPE = _Rival(0.03, 1.0, 3.0)
BEYOND_A_SLOPE = _Rival(0.25, 0.7, 6.0)  # A broad rise towards Hc = 0 is the specimen's own.


def is_stripe(hc: Floats, profile: Floats, errors: Floats, end: float) -> bool:
    """Whether a profile along Hc, from 0, starts clearly above what lies beyond `end`.

    Such a stripe is from viscosity or from the curves' first points. A multidomain specimen also
    peaks at Hc = 0, but falls off over many steps.
    """
    flank = (hc >= end) & (hc <= 3 * end) & np.isfinite(profile)
    within = np.flatnonzero((hc < end) & np.isfinite(profile))
    if flank.sum() < 4 or not len(within):
        return False
    first = within[profile[within].argmax()]
    parabola = np.polyval(np.polyfit(hc[flank] / end, profile[flank], 2), hc[first] / end)
    excess = profile[first] - max(parabola, profile[flank][0])
    least = max(LEAST_EXCESS * profile[first], CLEAR * errors[first])
    return bool(hc[first] < end / 2 and excess > least)


class CoarseGrid:
    def __init__(self, sampler: Sampler, plane: Plane, name: str, ridge_end: float = 0.0) -> None:
        """`ridge_end` is the Hc at which a ridge along Hc = 0 ends, if one is known already."""
        self.sampler, self.plane, self.name = sampler, plane, name
        self.across, self.up = plane.axes(sampler.resolution(name), MOST_COARSE)
        self.h, self.hr = plane.fields(self.across, self.up)
        self.samples = sampler.sample(self.h, self.hr, name, with_error=True)
        self.values = self.samples.values[name]
        self.inside = np.isfinite(self.values)
        if not self.inside.any():
            raise SettingError("window", f"it holds none of the data{bare_unit_note(plane.run)}")
        interior = sampler.interior(self.h, self.hr, self.samples)
        self.all_edge = interior.sum() < LEAST_INTERIOR * self.inside.sum()
        self.trusted = self.inside if self.all_edge else interior
        self.ridge_end = ridge_end
        self._starts_at_zero = (
            name == "rho" and plane.rotated and self.across[0] < self.across[1] / 2
        )
        if self._starts_at_zero:
            self.ridge_end = self._valley_beside_edge() or ridge_end or self._end_of_unsettled()
        if self.has_edge_ridge:
            self.trusted = self.trusted & (self.across >= self.ridge_end)

    @property
    def has_edge_ridge(self) -> bool:
        """Whether a ridge along Hc = 0 is left out of the peak and the colour scale."""
        return self.ridge_end > 0

    def _crest(self, among: Flags) -> tuple[Floats, Floats]:
        """The greatest value of each column, and its error; NaN for an empty column."""
        at = np.where(among, self.values, -np.inf).argmax(axis=0), np.arange(len(self.across))
        return np.where(among.any(axis=0), self.values[at], np.nan), self.errors[at]

    def node_at(self, across: float, up: float) -> tuple[int, int]:
        """The nearest row and column."""
        return int(abs(self.up - up).argmin()), int(abs(self.across - across).argmin())

    @cached_property
    def has_stripe(self) -> bool:
        """Whether the crest starts on a narrow stripe along Hc = 0."""
        if not self._starts_at_zero:
            return False
        rows = self.inside & self.trusted.any(axis=1, keepdims=True)
        crest, errors = self._crest(rows)
        if self.sampler.starts_unsettled:  # The curves themselves have shown that it is no noise.
            errors = np.zeros(len(crest))
        return is_stripe(self.across, crest, errors, self.sampler.stripe_end)

    @property
    def stripe_height(self) -> float:
        """The greatest value on a stripe along Hc = 0; 0 if there is none."""
        if not (self.has_stripe or self.has_edge_ridge):
            return 0.0
        rows = self.inside & self.trusted.any(axis=1, keepdims=True)
        return float(self.values[rows & (self.across < self.sampler.stripe_end)].max(initial=0))

    def _valley_beside_edge(self) -> float:
        """The Hc that parts a ridge along Hc = 0 from a lower, but distinct peak; else 0."""
        heights = np.where(self.trusted, self.values, -np.inf)
        row, top = np.unravel_index(heights.argmax(), heights.shape)
        is_at_edge = top > 0 and not self.trusted[row, top - 1]
        is_near_edge = self.across[top] < STRIPE_STEPS * max(self.plane.run.steps)
        rises = is_at_edge and self.values[row, top - 1] > heights.max()
        if not heights.max() > 0 or not (rises or (is_near_edge and self.has_stripe)):
            return 0.0
        needed = BEYOND_A_STRIPE if self.has_stripe else BEYOND_A_SLOPE
        crest, errors = (each[top:] for each in self._crest(self.trusted))
        floor = np.fmin.accumulate(crest)
        rivals = (crest > needed.height * crest[0]) & (floor < needed.valley * crest)
        rivals &= crest - floor > needed.rise * errors
        if not rivals.any():
            return 0.0
        valley = int(np.nanargmin(crest[: rivals.argmax() + 1]))
        # A hump far out on a long decline is not what the stripe hides.
        is_on_decline = (
            crest[valley] < np.interp(2 * self.sampler.stripe_end, self.across[top:], crest) / 2
        )
        if is_on_decline and crest[rivals].max() < BEYOND_A_SLOPE.height * crest[0]:
            return 0.0
        return float(self.across[top + valley])

    def _end_of_unsettled(self) -> float:
        """The Hc at which a stripe of unsettled first points ends, if it is highest; else 0."""
        if not (self.sampler.starts_unsettled and self.has_stripe):
            return 0.0
        heights, end = np.where(self.trusted, self.values, -np.inf), self.sampler.stripe_end
        is_highest = self.across[heights.max(axis=0).argmax()] < end
        has_rest = self.trusted[:, self.across >= STRIPE_TAIL * end].any()
        return STRIPE_TAIL * end if is_highest and has_rest else 0.0

    @cached_property
    def errors(self) -> Floats:
        return self.sampler.errors(self.samples)

    @cached_property
    def peak(self) -> Maximum:
        """Refined from the highest coarse points to the plane's lattice."""
        highest = np.argsort(np.where(self.trusted, -self.values, np.inf), axis=None)[:CANDIDATES]
        places = zip(*np.unravel_index(highest, self.values.shape), strict=True)
        peaks = [self._refined(*place) for place in places if self.trusted[place]]
        peak = max(peaks, key=lambda peak: peak.rho)
        if self._starts_at_zero and not self.has_edge_ridge:
            peak = self._followed_to_zero(peak)
        return peak._replace(is_bound=self._rises_past(peak))

    def _followed_to_zero(self, peak: Maximum) -> Maximum:
        """A peak on a slope that rises all the way to Hc = 0 lies there."""
        hc = self.plane.lattice[0]
        hc = hc[hc <= peak.hc]
        if not self.sampler.trusts_zero or peak.hc > self.sampler.stripe_end:
            return peak
        h, hr = self.plane.fields(hc, np.array([peak.hu]))
        rho = self.sampler.sample(h, hr, self.name).values[self.name].ravel()
        hc, rho = hc[np.isfinite(rho)], rho[np.isfinite(rho)]
        if len(rho) < 2 or not (np.diff(rho) < 0).all():
            return peak
        return Maximum(float(hc[0]), peak.hu, float(rho[0]))

    def _refined(self, row: int, column: int) -> Maximum:
        fine_across, fine_up = self.plane.lattice
        across, up = _around(fine_across, self.across, column), _around(fine_up, self.up, row)
        h, hr = self.plane.fields(across, up)
        samples = self.sampler.sample(h, hr, self.name)
        trusted = samples.usable
        if not self.all_edge:
            trusted = self.sampler.interior(h, hr, samples)
        if not trusted.any():
            value = self.values[row, column]
            return Maximum(float(self.across[column]), float(self.up[row]), float(value))
        values = np.where(trusted, samples.values[self.name], -np.inf)
        j, i = np.unravel_index(values.argmax(), values.shape)
        return Maximum(float(across[i]), float(up[j]), float(values[j, i]))

    @cached_property
    def limits(self) -> Limits:
        """The least and greatest value, leaving out the edges where a derivative may spike."""
        values = self.values[self.inside if self.name == "fit" else self.trusted]
        low, high = float(values.min()), max(float(values.max()), self.peak.rho)
        if self.name == "rho" and low < -high < 0:
            row, column = np.argwhere(self.trusted & (self.values == low))[0]
            if (self._near(row, column) < low).any():  # It is on a slope that leaves the data.
                return -high, high
        return low, high

    def _near(self, row: int, column: int) -> Floats:
        rows, columns = (slice(max(i - NEAR, 0), i + NEAR + 1) for i in (row, column))
        return self.values[rows, columns]

    @property
    def has_flat_crest(self) -> bool:
        """Whether the peak's Hc says little, as rho is near its top over a wider range."""
        crest, _ = self._crest(self.trusted)
        high = self.across[np.nan_to_num(crest) > FLAT * np.nanmax(crest)]
        is_wide = len(high) and np.ptp(high) > max(self.peak.hc, self.sampler.stripe_end)
        return bool(is_wide) or self._is_beside_stripe(self.peak)

    @cached_property
    def usual_error(self) -> float:
        return float(np.nan_to_num(np.median(self.errors[self.trusted])))

    @property
    def peak_is_a_stripe(self) -> bool:
        return self.has_stripe and self.peak.hc < max(self.plane.run.steps)

    def _is_beside_stripe(self, peak: Maximum) -> bool:
        """Whether rho only falls from where a stripe was left out, which then places the peak."""
        cell = self.across[1] - self.across[0]
        return self.has_edge_ridge and bool(peak.hc < self.ridge_end + NEAR * cell)

    def _rises_past(self, peak: Maximum) -> bool:
        """Whether the peak lies on a far edge of the data, or on a slope that climbs into one."""
        if self._starts_at_zero and peak.hc < self.sampler.stripe_end:
            return False
        if self._starts_at_zero:
            beyond = np.array([peak.hc + FAR_EDGE * max(self.plane.run.steps)])
            if not self.sampler.region(*self.plane.fields(beyond, np.array([peak.hu]))).all():
                return True
        if self._is_beside_stripe(peak):
            return False
        return bool((self._near(*self.node_at(peak.hc, peak.hu)) > STILL_RISING * peak.rho).any())

    def strong_window(self) -> Window:
        """The part of the window that holds all strong values, with a margin."""
        size = np.where(self.trusted, abs(self.values), 0)
        rows, columns = np.nonzero(size >= STRONG * size.max())
        across, up = self.plane.window
        return _with_margin(self.across, columns, across), _with_margin(self.up, rows, up)


def _around(fine: Floats, coarse: Floats, index: int) -> Floats:
    """The fine points within one step of a coarse one."""
    step = max(coarse[1] - coarse[0], fine[1] - fine[0])
    return np.asarray(fine[abs(fine - coarse[index]) <= 1.001 * step])


def _with_margin(axis: Floats, found: np.ndarray, limits: Limits) -> Limits:
    low, high = axis[found.min()], axis[found.max()]
    margin = MARGIN_SHARE * (high - low) + MARGIN_POINTS * (axis[1] - axis[0])
    return max(low - margin, limits[0]), min(high + margin, limits[1])
