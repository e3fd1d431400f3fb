"""The moment that is clearly there, which sets a picture's window, colours and contours.

A thin ridge may be fifty times as high as its background, and yet hold only half of the moment. So
nothing here follows the height of the peak.
"""

import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from tui_forc.analysis.diagram.coarse_grid import CoarseGrid
from tui_forc.analysis.diagram.grids import Window
from tui_forc.analysis.diagram.significance import Significance
from tui_forc.common.arrays import Flags, Floats
from tui_forc.measurement.model import Limits

GAP = 4  # cells. A ridge's flanks are not significant, yet must not part it from its background.
SPECK = 0.01  # of the signal. One significant node in twenty is false, and those lie scattered.
ENCLOSED = 0.9, 0.75, 0.5, 0.25, 0.1  # the shares of the moment within the contours
# A Gaussian peak has a tenth of its moment below a tenth of its height, and a fifth below a fifth.
# The colour scale bends until the same shares of any specimen's moment are tinted as deeply.
FAINTEST = 0.1, 0.2
LEAST_LOBES = 0.06  # of the moment. Less may be no more than ripples.
LEAST_KNEE = 4  # standard errors, so that what barely passes the test stays pale
SURE = 4  # standard errors. Ripples on real runs reach 3, and a thin ridge's crest about 5.
AROUND = 2.5  # field steps: the deviation of the Gaussian over a point's surroundings
LOUDEST = 2  # times the test's threshold, so that a strong signal does not vouch for noise far off
FADING = 4  # the power of that evidence, which leaves a sixteenth of the colour at half of it

TAIL = 0.05  # of the moment, that may lie beyond each limit before the margin is added
MARGIN = 0.25  # of the range that holds the rest, so that the outer contour closes
SLENDEREST = 3  # times as long as it is wide, so that a thin ridge is seen with its flanks
LEAST_STEPS = 20  # across a window. With fewer, the lattice of the fit shows.
# Of the window: the most that a limit moves to a round field, outwards and inwards.
OUTWARDS, INWARDS = 0.2, 0.05


def signal_in(whole: CoarseGrid, significance: Significance, least: float = 0.0) -> Flags:
    """Mark the islands of significant rho, of either sign, whose size is over `least`.

    A stripe along Hc = 0 runs as far as the curves do, so it is left out if anything else shows.
    """
    from scipy.ndimage import binary_dilation, label

    size = np.where(whole.trusted, abs(whole.values), 0.0)
    strong = significance.marks(size, whole.errors) & (size > least)
    beyond = strong & (whole.across > whole.sampler.stripe_end)
    if beyond.any():
        strong = beyond
    islands, _ = label(binary_dilation(strong, iterations=GAP))
    sums = np.bincount(islands.ravel(), (size * strong).ravel())
    return np.asarray(strong & (sums > SPECK * sums.sum())[islands])


def _quantiles(values: Floats, weights: Floats, shares: Sequence[float]) -> list[float]:
    """The values below which these shares of the weight lie. Only positive weights count."""
    values, weights = values[weights > 0], weights[weights > 0]
    order = np.argsort(values)
    sums = np.cumsum(weights[order])
    return [float(np.interp(share * sums[-1], sums, values[order])) for share in shares]


class ClearMoment:
    """The moment in `signal_in`, without its negative lobes. It is false if there is none.

    Attributes:
        hc, hu, rho: Flat arrays with a value for each node of the signal, in the run's units. In a
            diagram that is mostly negative, such as a difference, rho has its sign turned.
        lowest: The deepest trough that is no speck, or else 0.
    """

    def __init__(self, whole: CoarseGrid, significance: Significance) -> None:
        self._whole, self._threshold = whole, significance.threshold
        rows, columns = at = np.nonzero(signal_in(whole, significance))
        self.hc, self.hu = whole.across[columns], whole.up[rows]
        self._sign = np.sign(whole.values[at].sum())
        self.rho, self._errors = self._sign * whole.values[at], whole.errors[at]
        self.lowest = float(whole.values[at].min(initial=0))

    def __bool__(self) -> bool:
        return bool(len(self.rho))

    @cached_property
    def window(self) -> Window:
        """Round limits of Hc and Hu around the moment and the peak, within all that is measured."""
        room, peak, sampler = self._whole.plane.window, self._whole.peak, self._whole.sampler
        weights = np.maximum(self.rho, self.lobes)
        across, up = _holding(self.hc, weights, peak.hc), _holding(self.hu, weights, peak.hu)
        if across[0] < across[1] / 2:  # It starts at Hc = 0, unless the signal is far from there.
            across = 0.0, across[1]
        least = LEAST_STEPS * max(sampler.run.steps)
        across = _at_least(across, least, room[0])
        up = _at_least(up, max(least, (across[1] - across[0]) / SLENDEREST), room[1])
        across = _at_least(across, (up[1] - up[0]) / SLENDEREST, room[0])
        by = sampler.kind.shown_unit("hc")[1]
        return _rounded(across, room[0], by), _rounded(up, room[1], by)

    @cached_property
    def levels(self) -> tuple[float, ...]:
        """The sizes of rho whose contours enclose the shares ENCLOSED, from the lowest.

        They count all that has the dominant sign and is tinted, such as a ridge's flanks, but for
        any stripe along Hc = 0.
        """
        whole, counts = self._whole, self.opacities > 0.5
        beyond = counts & (whole.across > whole.sampler.stripe_end)
        rho = self._sign * whole.values[beyond if whole.stripe_height and beyond.any() else counts]
        if not (self and (rho > 0).any()):
            return ()
        return tuple(_quantiles(rho, rho, [1 - share for share in ENCLOSED]))

    @cached_property
    def lobes(self) -> Floats:
        """The depth of each node in a negative lobe. Unlike leakage, those lie below the peak."""
        depths = np.where(self.hu < self._whole.peak.hu, np.maximum(-self.rho, 0), 0)
        return np.asarray(depths * (depths.sum() > LEAST_LOBES * self.rho[self.rho > 0].sum()))

    @cached_property
    def knee(self) -> float:
        """That of the colour scale asinh(rho/knee)/asinh(top/knee); infinite if it is linear."""
        if not self:
            return math.inf
        faint, wanted = _quantiles(self.rho, self.rho, FAINTEST), [*FAINTEST]
        if self.lobes.any():  # Their deeper half must be tinted too.
            faint += _quantiles(self.lobes, self.lobes, [0.5])
            wanted.append(min(wanted))
        top = max(map(abs, self._whole.limits))
        knees = top * np.geomspace(1, 1e-6, 61)
        shades = np.arcsinh(faint / knees[:, None]) / np.arcsinh(top / knees[:, None])
        is_enough = (shades >= wanted).all(axis=1)
        usual_error = float(np.median(self._errors[abs(self.rho) <= max(faint)]))
        knee = max(knees[is_enough].max(initial=knees[-1]), LEAST_KNEE * usual_error)
        return float(f"{knee:.1g}") if knee < top else math.inf

    def opacity(self, hc: Floats, hu: Floats, rho: Floats, errors: Floats) -> Floats:
        """How much of its colour each point keeps, from 0 to 1. The arrays have one shape.

        A point keeps all if it is sure by itself, or if its surroundings are significant with its
        sign. Ripples and ringing alternate in sign, and so fade. A ridge's uncertain flanks do not.
        """
        from scipy.ndimage import map_coordinates

        axes = (hu, self._whole.up), (hc, self._whole.across)
        places = [(at - axis[0]) / (axis[1] - axis[0]) for at, axis in axes]
        around = np.sign(rho) * map_coordinates(self._around, places, order=1, mode="nearest")
        alone = abs(rho) / (max(SURE, self._threshold) * errors + 1e-300)
        if self._whole.sampler.rings:  # A lone trough is then the ringing of an abrupt switch.
            alone = np.where(rho > 0, alone, np.minimum(alone, SURE * around))
        return np.asarray(np.clip(np.maximum(around, alone), 0, 1) ** FADING)

    @cached_property
    def opacities(self) -> Floats:
        """The `opacity` of each node of the whole grid."""
        whole = self._whole
        return self.opacity(*np.meshgrid(whole.across, whole.up), whole.values, whole.errors)

    @cached_property
    def _around(self) -> Floats:
        """On the whole grid, the local mean of rho/error over the test's threshold."""
        from scipy.ndimage import gaussian_filter

        whole = self._whole
        ratios = np.nan_to_num(whole.values / (whole.errors + 1e-300)) / self._threshold
        cells = np.array([whole.up[1] - whole.up[0], whole.across[1] - whole.across[0]])
        blur = partial(gaussian_filter, sigma=AROUND * max(whole.plane.run.steps) / cells)
        return np.asarray(
            blur(np.clip(ratios, -LOUDEST, LOUDEST)) / (blur(1.0 * whole.inside) + 1e-9)
        )


def _holding(fields: Floats, weights: Floats, peak: float) -> Limits:
    low, high = _quantiles(fields, weights, [TAIL, 1 - TAIL])
    low, high = min(low, peak), max(high, peak)
    return low - MARGIN * (high - low), high + MARGIN * (high - low)


def _at_least(limits: Limits, size: float, room: Limits) -> Limits:
    """Cut limits to the room, and widen them about their middle to this size where it allows."""
    low, high = max(limits[0], room[0]), min(limits[1], room[1])
    size = min(max(size, high - low), room[1] - room[0])
    low = min(max((low + high - size) / 2, room[0]), room[1] - size)
    return float(low), float(low + size)


def _rounded(limits: Limits, room: Limits, by: float) -> Limits:
    """`by` turns the run's unit into the one that is shown, in which the limits become round."""
    (low, high), size = limits, by * (limits[1] - limits[0])
    low, high = -_roundest(-by * low, -by * room[0], size), _roundest(by * high, by * room[1], size)
    return float(f"{low / by + 0.0:.12g}"), float(f"{high / by:.12g}")


def _roundest(limit: float, end: float, size: float) -> float:
    """The roundest field near an upper limit, and not past the room's `end`."""
    hair = size / 200  # The data often end this short of the round field that was asked for.
    lowest, highest = limit - INWARDS * size, min(limit + OUTWARDS * size, end + hair)
    decade = 10.0 ** math.floor(math.log10(size))
    for unit in decade * np.array([1, 0.5, 0.2, 0.1, 0.05, 0.02]):
        if unit > OUTWARDS * size:
            continue
        for field in (unit * math.ceil((limit - hair) / unit), unit * math.floor(limit / unit)):
            if lowest <= field <= highest:
                return float(field)
    return limit
