"""Three ratios of sums of rho, which tell single-domain grains from coarser ones.

They are this program's own, and need neither a loop nor a mass. The grains within |Hu| < Hc keep a
remanence, and m is their median Hc. With "soft" for their moment between 0.15·m and m:

    spread          = Σ rho·|Hu|/Hc / Σ rho, over those grains from 0.5·m to 1.5·m
    transient_ratio = Σ rho / soft, over 0.15·m < Hc < Hu < m
    lobe_ratio      = Σ rho / soft, over 0.1·m < Hc < 0.6·m and −2·m < Hu < −0.7·m

Hu counts from the loop's centre if the loop is shifted.
"""

import math
from functools import cached_property

import numpy as np

from tui_forc.analysis.diagram.sampler import rms
from tui_forc.analysis.diagram.survey import CLEAR, NEARLY_ALL, NO_MOMENT, Survey
from tui_forc.common.arrays import Floats
from tui_forc.common.errors import Unavailable
from tui_forc.common.values import Value

Corners = tuple[tuple[float, float], ...]  # Hc and Hu in units of m, counterclockwise
REGIONS: dict[str, Corners] = {
    "spread": ((0.5, -0.5), (1.5, -1.5), (1.5, 1.5), (0.5, 0.5)),
    "transient_ratio": ((0.15, 0.15), (1, 1), (0.15, 1)),
    "lobe_ratio": ((0.1, -2), (0.6, -2), (0.6, -0.7), (0.1, -0.7)),
}
SOFT: Corners = (0.15, -0.15), (1, -1), (1, 1), (0.15, 0.15)
LEAST_REMANENCE = 0.6  # of Mr. A run that holds less describes only the soft grains.
LEAST_STEPS = 3  # up to m. In fewer, the regions are narrower than what the run resolves.
COVERED = 0.85  # of a region. What is left lies in its far corners, where rho is slight.
MOVED = 1.1  # Twins' medians differ by about this factor, so its effect goes into each error.
MEAN_PER_WIDTH = 0.34  # the mean of |x| over a Gaussian, in its full widths at half height


class Shape:
    """The ratios of one diagram, in the run's units.

    Attributes:
        centre: The Hu from which the others count.
        median: m.
        blur: The spread that the smoothing alone would give to a bare ridge.

    Raises:
        Unavailable: If the run is too narrow or too coarse for them.
    """

    def __init__(self, survey: Survey, centre: float, remanence: float) -> None:
        """`remanence` is the FORCs' own Mr in the run's unit of moment, or NaN."""
        self._survey, self._rho, self.centre = survey, np.nan_to_num(survey.rho), centre
        self._hc, self._hu = survey.hc, survey.hu[:, None] - centre
        self._slant, sampler = abs(self._hu) / self._hc, survey.sampler
        # The curves often end just above Hu = 0. A cell then stands for its mirror image too.
        mirrored = sampler.region(*sampler.run.unrotate(self._hc, centre - self._hu))
        self._counts = survey.inside * (2.0 - mirrored)
        self._remanent = self._counts * (self._slant < 1)
        moments = survey.cell * (self._remanent * self._rho).sum(axis=0)
        if not survey.has_moment:
            raise Unavailable(NO_MOMENT)
        if moments.sum() < LEAST_REMANENCE * remanence:
            raise Unavailable("the curves cover too little of the remanence")
        self._holds_all = bool(moments.sum() > NEARLY_ALL * remanence)
        self.median = survey.median_of(moments)
        if self.median < LEAST_STEPS * max(sampler.run.steps):
            raise Unavailable("the field step is too coarse for these coercivities")
        h, hr = sampler.run.unrotate(np.array([self.median]), np.array([centre]))
        self.blur = MEAN_PER_WIDTH * sampler.blur_along_hu(h, hr).item() / self.median

    def corners(self, name: str) -> Floats:
        """Give Hc and Hu of the corners of a ratio's region, in shape (corners, 2)."""
        return np.asarray(self.median * np.array(REGIONS[name]) + [0, self.centre])

    def _within(self, corners: Corners, by: float) -> Floats:
        """The fraction of each cell that lies within a region, when m is multiplied by `by`."""
        across, up = self._survey.width, self._hu[1, 0] - self._hu[0, 0]
        points, inside = by * self.median * np.array(corners), np.ones(self._rho.shape)
        for (x, y), (dx, dy) in zip(points, np.roll(points, -1, axis=0) - points, strict=True):
            depth = (dx * (self._hu - y) - dy * (self._hc - x)) / (abs(dx) * up + abs(dy) * across)
            inside *= np.clip(depth + 0.5, 0, 1)
        return inside

    def _weights(self, name: str, by: float = 1.0) -> tuple[Floats, Floats]:
        """Those of each cell in a ratio's numerator, and in its denominator."""
        within = self._within(REGIONS[name], by)
        if name == "spread":
            return within * self._counts * self._slant, within * self._counts
        return within * self._survey.inside, self._within(SOFT, by) * self._counts

    def _ratio(self, above: Floats, below: Floats) -> float:
        return float(np.vdot(above, self._rho) / (np.vdot(below, self._rho) or math.nan))

    def _value(self, name: str) -> Value:
        survey, (above, below) = self._survey, self._weights(name)
        x, y = self.corners(name).T
        cells = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / survey.cell  # the shoelace formula
        is_covered = (below if name == "spread" else above).sum() > COVERED * cells
        is_covered |= name == "spread" and self._holds_all  # What is not measured is then empty.
        if not (is_covered or (name == "transient_ratio" and above.any())):
            return Value(withheld="the curves do not cover its region")
        ratio = self._ratio(above, below)
        draws = survey.draws(above - ratio * below).sum(axis=0) / survey.cell
        moved = [self._ratio(*self._weights(name, by)) for by in (MOVED, 1 / MOVED)]
        errors = [rms(draws) / np.vdot(below, self._rho), (moved[0] - moved[1]) / 2]
        if name == "spread":  # The smoothing may have added its own width in squares.
            errors.append((ratio - math.sqrt(max(ratio**2 - self.blur**2, 0))) / 2)
        return Value.of(ratio, math.hypot(*errors)).at_least_if(not is_covered)

    @cached_property
    def values(self) -> dict[str, Value]:
        """The three ratios, by name."""
        return {name: self._value(name) for name in REGIONS}

    def by_coercivity(self) -> tuple[Floats, Floats, Floats]:
        """Find the spread of the remanent grains in each column of the survey.

        Returns:
            Hc, the spread and its standard error, each in shape (n_hc,). The last two are NaN where
            a column has no clear moment, or is not covered.
        """
        survey, counts = self._survey, self._remanent
        moments = survey.cell * (counts * self._rho).sum(axis=0)
        rows = 2 * survey.hc / survey.height
        keep = moments > CLEAR * np.sqrt(np.mean(survey.draws(counts) ** 2, axis=1))
        keep &= survey.hc > LEAST_STEPS * max(survey.sampler.run.steps)
        keep &= counts.sum(axis=0) > COVERED * rows
        moments = np.where(keep, moments, np.nan)
        spread = survey.cell * (counts * self._slant * self._rho).sum(axis=0) / moments
        draws = survey.draws(counts * (self._slant - np.nan_to_num(spread)))
        return survey.hc, spread, np.sqrt(np.mean(draws**2, axis=1)) / moments
