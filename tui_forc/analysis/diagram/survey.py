"""Rho over all that was measured, and the moment in any part of it.

    moment = 2 ∫∫ rho dHc dHu

The factor is 2 since dH dHr = 2 dHc dHu. No window, grid or zoom changes these numbers.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tui_forc.analysis.diagram.sampler import Sampler, rms
from tui_forc.common.arrays import Flags, Floats
from tui_forc.common.values import AT_LEAST, HasValues, Value
from tui_forc.measurement.model import Limits

MOST_CELLS = 250, 800  # along Hc, and along Hu, across which a ridge is thin
CLEAR = 3  # standard errors
# Smoothing moves moment across a region's border. Blurring by so many more cells shows how much.
BLUR = 1.5
STILL_HIGH = 0.1  # of the highest rho. More at the edge of the data means that signal lies beyond.
NEARLY_ALL = 0.97  # of a region. Cells along a slanted edge miss a little of any.
NO_MOMENT = "the whole diagram's moment is not clearly above zero"
EDGE_CELLS = 4  # The fit is one-sided, and so noisy, in so many cells along an edge.


@dataclass(frozen=True)
class Region(HasValues):
    """A rectangle of the diagram, in the run's units.

    Attributes:
        values: Its `moment`, and its `share` of the moment of the whole measured diagram.
        limits: The lowest and the highest Hc, then the same of Hu.
        measured: The fraction of its area that the curves cover. The moment is of that part alone.
    """

    limits: tuple[float, float, float, float]
    measured: float


def overlap(centres: Floats, low: float, high: float) -> Floats:
    """The fraction of each of some even cells that lies between two limits."""
    half = (centres[1] - centres[0]) / 2
    inside = np.minimum(centres + half, high) - np.maximum(centres - half, low)
    return np.asarray(np.maximum(inside, 0) / (2 * half))


class Survey:
    """Rho at the centres of cells that are fine enough for all the detail that the fit has.

    Attributes:
        hc, hu: The cells' centres.
        width, height: A cell's size along each.
        rho: Shape (n_hu, n_hc), with NaN where nothing was measured.
        cell: Twice a cell's area, which turns rho into a moment.
    """

    def __init__(self, sampler: Sampler) -> None:
        self.sampler, run = sampler, sampler.measured
        low, high = float(run.hu.min()), float(run.hu.max())
        self.extent = (max(float(run.hc.min()), 0.0), float(run.hc.max())), (low, high)
        across, up = sampler.resolution("rho")
        spacings = max(across, min(run.steps)), max(up, min(run.steps) / 2)
        self.hc, self.hu = map(_centres, self.extent, spacings, MOST_CELLS)
        self.width, self.height = float(self.hc[1] - self.hc[0]), float(self.hu[1] - self.hu[0])
        self.cell = 2 * self.width * self.height
        self.h, self.hr = run.unrotate(*np.meshgrid(self.hc, self.hu))
        self.rho = sampler.sample(self.h, self.hr, "rho").values["rho"]
        self.inside = np.isfinite(self.rho)
        self._moments = self.cell * np.nan_to_num(self.rho)

    def draws(self, weights: Floats) -> Floats:
        """Likely errors of the weighted moment of each column, in shape (n_hc, draws)."""
        used = (self.inside & (weights != 0)).T
        columns = zip(self.h.T, self.hr.T, self.cell * weights.T, used, strict=True)
        return self.sampler.draws_of_sums([(h[k], hr[k], by[k]) for h, hr, by, k in columns])

    @cached_property
    def columns(self) -> tuple[Floats, Floats]:
        """The moment in each column of Hc, and its `draws`."""
        return self._moments.sum(axis=0), self.draws(np.ones(self.rho.shape))

    @cached_property
    def total(self) -> Region:
        """The whole measured diagram."""
        moments, draws = self.columns
        (left, right), (bottom, top) = self.extent
        error = math.hypot(rms(draws.sum(axis=0)), self._doubt_of_stripe(moments).sum())
        values = {"moment": Value.of(moments.sum(), error), "share": Value(1.0, 0.0)}
        return Region(values, (left, right, bottom, top), measured=1.0)

    @property
    def has_moment(self) -> bool:
        """Whether the total is clearly above zero, so that it can be shared out."""
        return self.total.moment > CLEAR * self.total.moment_se

    def median_of(self, moments: Floats, share: float = 0.5) -> float:
        """The Hc below which half, or another share, of these columns' moments lies."""
        sums = np.maximum.accumulate(np.cumsum(moments))
        return float(np.interp(share * moments.sum(), sums, self.hc + self.width / 2))

    def median_with_noise(self, moments: Floats, draws: Floats) -> tuple[float, float]:
        """The `median_of` columns' moments, and its scatter under their `draws`."""
        median = self.median_of(moments)
        return median, rms(np.array([self.median_of(moments + each) for each in draws.T]) - median)

    @cached_property
    def median_coercivity(self) -> float:
        """The Hc that halves the whole diagram's moment."""
        return self.median_of(self._moments.sum(axis=0))

    def total_moment(self) -> Value:
        total = self.total
        if self.sampler.run.signal == "conventional" and total.moment < -CLEAR * total.moment_se:
            return Value(withheld="rho is mostly negative, as from leakage or an inverted signal")
        return Value.of(total.moment, total.moment_se, self.bound)

    def median(self) -> Value:
        """`median_coercivity`. Its error is from the noise, and from the doubt of a stripe."""
        if not self.has_moment:
            return Value(withheld=NO_MOMENT)
        moments, (median, scatter) = self.columns[0], self.median_with_noise(*self.columns)
        stripe = self.median_of(moments - self._doubt_of_stripe(moments)) - median
        return Value.of(median, math.hypot(scatter, stripe), self.bound)

    def _doubt_of_stripe(self, moments: Floats) -> Floats:
        """For each column, half of what a stripe along Hc = 0 adds to a line from beyond it.

        The curves' first points are dropped, so how much of it counts depends on the method.
        """
        end = self.sampler.stripe_end
        flank = (self.hc >= end) & (self.hc < 2 * end)
        if flank.sum() < 2:
            return np.zeros(len(moments))
        line = np.polyval(np.polyfit(self.hc[flank] / end, moments[flank], 1), self.hc / end)
        excess = moments - np.maximum(line, moments[flank][0])
        return np.where(self.hc < end, np.maximum(excess, 0) / 2, 0.0)

    def share_of(self, moment: float, draws: Floats, doubt: float) -> Value:
        """A moment's fraction of the total.

        Args:
            draws: Likely errors of the moment, which the total shares in part.
            doubt: A further error of the moment alone.
        """
        total = self.total
        if not self.has_moment:
            return Value(withheld=NO_MOMENT)
        share = moment / total.moment
        noise = rms(draws - share * self.columns[1].sum(axis=0))
        stripe = share * self._doubt_of_stripe(self.columns[0]).sum()
        return Value.of(share, math.hypot(noise, doubt, stripe) / total.moment)

    def region(self, across: Limits, up: Limits) -> Region:
        """The rectangle between limits of Hc and of Hu. An infinite limit is that of the data."""
        from scipy.ndimage import gaussian_filter1d

        left, right, bottom, top = (
            float(limit) if math.isfinite(limit) else end
            for limit, end in zip((*across, *up), np.ravel(self.extent).tolist(), strict=True)
        )
        left = max(left, 0.0)
        limits = left, right, bottom, top
        sides = overlap(self.hu, bottom, top), overlap(self.hc, left, right)
        weights = np.outer(*sides)
        area = float(np.sum(weights * self.inside)) * self.cell / 2
        if not area:
            outside = Value(withheld="it lies outside the data")
            return Region({"moment": outside, "share": outside}, limits, measured=0.0)
        moment = float(np.sum(weights * self._moments))
        rows, columns = (gaussian_filter1d(side, BLUR, mode="nearest") for side in sides)
        leak = float(rows @ self._moments @ columns) - moment
        doubt = math.hypot(leak, self._doubt_of_stripe(sides[0] @ self._moments) @ sides[1])
        draws = self.draws(weights).sum(axis=0)
        values = {
            "moment": Value.of(moment, math.hypot(rms(draws), doubt)),
            "share": self.share_of(moment, draws, doubt),
        }
        measured = area / ((right - left) * (top - bottom))
        if not np.isfinite([*across, *up]).all():
            # It was asked to end with the data, so only what was given of it can be missed.
            reached = weights * self.inside > 0
            measured = _share_reached(self.hc, reached.sum(axis=0) > 0, (left, right), across)
            measured *= _share_reached(self.hu, reached.sum(axis=1) > 0, (bottom, top), up)
        return Region(values, limits, min(measured, 1.0))

    @cached_property
    def height_at_edge(self) -> float:
        """The most that rho is where the data end, except at Hc = 0, as a fraction of its top."""
        from scipy.ndimage import binary_erosion, uniform_filter

        mirrored = np.hstack([self.inside[:, ::-1], self.inside])
        core = binary_erosion(mirrored, iterations=EDGE_CELLS)[:, len(self.hc) :]
        core[:, :EDGE_CELLS] = False  # A stripe along Hc = 0 is reported apart.
        rim = core & ~binary_erosion(np.pad(core, 1), iterations=1)[1:-1, 1:-1]
        rim[:, : EDGE_CELLS + 1] = False
        smooth = uniform_filter(self._moments, 3)
        if not rim.any() or not smooth[core].max() > 0:
            return 1.0
        return float(smooth[rim].max() / smooth[core].max())

    @property
    def is_cut_off(self) -> bool:
        """Whether signal runs off the measured region, so that the total is a lower bound."""
        return self.height_at_edge > STILL_HIGH

    @property
    def bound(self) -> str:
        """That of any sum over the whole diagram."""
        return AT_LEAST if self.is_cut_off or self.sampler.stops_early else ""


def _share_reached(centres: Floats, reached: Flags, limits: Limits, asked: Limits) -> float:
    """The fraction of an axis's limits that has data. A limit that was not asked for has them."""
    half = (centres[1] - centres[0]) / 2
    first, last = centres[reached][0] - half, centres[reached][-1] + half
    low = limits[0] if math.isfinite(asked[0]) else first
    high = limits[1] if math.isfinite(asked[1]) else last
    return float((min(high, last) - max(low, first)) / (high - low))


def _centres(limits: Limits, spacing: float, most: int) -> Floats:
    low, high = limits
    count = min(max(math.ceil((high - low) / spacing), 8), most)
    return np.asarray(low + (high - low) * (np.arange(count) + 0.5) / count)
