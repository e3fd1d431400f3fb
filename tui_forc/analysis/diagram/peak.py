"""What is known of the errors of a peak: whether it is blurred, and how sure its position is.

Along each axis, let rho have fallen clearly at a distance d on both sides. A parabola through the
three values has its top at d·(rho₊ − rho₋)/(2·(2·rho₀ − rho₊ − rho₋)), so the error of the position
follows from that of rho₊ − rho₋. On a flat crest rho does not fall on both sides, and the error is
half the distance over which it cannot be told from the peak.
"""

from dataclasses import dataclass, replace

import numpy as np

from tui_forc.analysis.diagram.coarse_grid import CoarseGrid
from tui_forc.analysis.diagram.sampler import Sampler, rms
from tui_forc.common.values import HasValues, Value

SURE = 2.0  # standard errors. A 95% interval still holds the truth of a peak that is lowered less.
CLEAR_FALL = 3.0  # standard errors of the difference
DISTANCES = 2 ** np.arange(-1, 6.1, 0.5)  # field steps, from a sharp peak to a broad one


@dataclass(frozen=True, eq=False)
class Peak(HasValues):
    """The greatest value away from the edges, in the run's units.

    Attributes:
        values: Its place `hc` and `hu`, and its height `rho`. For scattered data they are x, y and
            the fit, and have no errors.
        is_blurred: Whether the smoothing lowers it beyond its error, or it is a stripe along
            Hc = 0. Its widths are then upper bounds.
        is_bound: Whether the true peak is higher: it is blurred, or lies beyond the data.
    """

    is_blurred: bool
    is_bound: bool

    @property
    def bound(self) -> str:
        """That of its height."""
        return self.values["rho"].bound

    def __eq__(self, other: object) -> bool:
        """Errors do not count, as they may be NaN."""
        names = "hc", "hu", "rho", "is_bound", "is_blurred"
        return all(getattr(self, name) == getattr(other, name, None) for name in names)


def top_of(whole: CoarseGrid) -> Peak:
    """The peak with the error of its height, and as a bound if it is lowered by more."""
    top, sampler, error, is_blurred = whole.peak, whole.sampler, np.nan, False
    if sampler.kind.has_rho:
        h, hr = sampler.run.unrotate(np.array([top.hc]), np.array([top.hu]))
        error = sampler.errors(sampler.sample(h, hr, "rho", with_error=True)).item()
        is_blurred = bool(whole.peak_is_a_stripe or sampler.lowering(h, hr) > SURE * error)
    is_bound = top.is_bound or is_blurred
    height = Value(top.rho, error).at_least_if(is_bound)
    return Peak({"hc": Value(top.hc), "hu": Value(top.hu), "rho": height}, is_blurred, is_bound)


def with_errors(peak: Peak, whole: CoarseGrid) -> Peak:
    """The same peak of rho in Hc and Hu, with the standard errors of its position."""
    values = dict(peak.values)
    for name, direction, axis in zip(("hc", "hu"), np.eye(2), whole.plane.lattice, strict=True):
        rounding = (axis[1] - axis[0]) / np.sqrt(12)  # The peak lies on the lattice.
        error = np.hypot(_position_error(peak, whole.sampler, *direction), rounding)
        values[name] = Value.of(values[name].number, error)
    return replace(peak, values=values)


def _position_error(peak: Peak, sampler: Sampler, along_hc: float, along_hu: float) -> float:
    reached = 0.0
    for distance in max(sampler.run.steps) * DISTANCES:
        moves = distance * np.array([-1.0, 0.0, 1.0])
        h, hr = sampler.run.unrotate(peak.hc + along_hc * moves, peak.hu + along_hu * moves)
        rho = sampler.sample(h, hr, "rho").values["rho"]
        sides = [side for side in (0, 2) if np.isfinite(rho[side])]
        if not sides:
            break
        pairs = [[1, side] for side in sides] + [sides] * (len(sides) - 1)
        draws = sampler.draws_of_sums([(h[p], hr[p], np.array([1.0, -1.0])) for p in pairs])
        errors = np.array([rms(each) for each in draws])
        reached = float(distance)
        if (rho[1] - rho[sides] > CLEAR_FALL * errors[: len(sides)]).all():
            if len(sides) == 1:
                break
            tilt = np.hypot(errors[2], rho[2] - rho[0])  # The parabola's own top is as likely.
            return float(distance * tilt / (2 * (2 * rho[1] - rho[0] - rho[2])))
    return reached / 2
