"""Cuts through the diagram with their peak and width, and the crest of a ridge.

A top between grid points is the vertex of the parabola through the three values around it. A width
is the full width at half that top's height, interpolated linearly.
"""

import math
from dataclasses import dataclass

import numpy as np

from tui_forc.analysis.diagram.coarse_grid import CoarseGrid
from tui_forc.analysis.diagram.grids import Plane
from tui_forc.analysis.diagram.sampler import Sampler
from tui_forc.analysis.diagram.significance import Significance
from tui_forc.common.arrays import Floats
from tui_forc.common.errors import Unavailable

FAINTEST = 0.03  # of the peak, below which a ridge has ended
LONGEST_STRIDE = 4  # steps along Hu for one along Hc. More is a jump to another feature.
LEAST_POINTS = 3  # Fewer make no path that could be called a crest.


@dataclass(frozen=True)
class Profile:
    """A section of the diagram along Hc or Hu (x or y for scattered data), in the run's units.

    `field`, `value` and its standard error `se` are flat arrays. What cannot be had is NaN.
    """

    along: str
    through: float  # the other coordinate
    field: Floats
    value: Floats
    se: Floats
    peak: float  # its position
    height: float
    fwhm: float  # NaN unless the profile falls to half its height on both sides
    fwhm_se: float = math.nan
    bound: str = ""  # ≤ if the width is only a bound, as through a blurred peak


def profiles_through(
    sampler: Sampler, plane: Plane, point: tuple[float, float], is_peak: bool = False
) -> tuple[Profile, Profile]:
    """The horizontal and the vertical profile through a point.

    Args:
        sampler: The diagram.
        plane: The window that the profiles span.
        point: On the plane's two axes, in the run's field unit.
        is_peak: Whether the point is the diagram's peak. If so, each profile's peak is the top
            nearest to it, and otherwise its highest.
    """
    return _profile(sampler, plane, point, 0, is_peak), _profile(sampler, plane, point, 1, is_peak)


def _profile(
    sampler: Sampler, plane: Plane, point: tuple[float, float], axis: int, is_peak: bool
) -> Profile:
    field, lines = plane.lattice[axis], [np.array([each]) for each in point]
    lines[axis] = field
    h, hr = map(np.ravel, plane.fields(*lines))
    samples = sampler.sample(h, hr, sampler.kind.main, with_error=True)
    value = samples.values[sampler.kind.main]
    trusted = sampler.interior(h, hr, samples)
    if not trusted.any():
        trusted = np.isfinite(value)
    peak = height = width = math.nan
    if trusted.any():
        top = int(np.where(trusted, value, -np.inf).argmax())
        if is_peak:
            top = int(np.where(np.isfinite(value), abs(field - point[axis]), np.inf).argmin())
        for side in (-1, 1):  # A slope that goes on rising is followed into the edge.
            while 0 <= top + side < len(value) and value[top + side] > value[top]:
                top += side
        peak, height = float(field[top]), float(value[top])
        if 0 < top < len(value) - 1 and value[top - 1] < height > value[top + 1]:
            before, after = value[top - 1] - height, value[top + 1] - height
            peak += (field[1] - field[0]) * 0.5 * (before - after) / (before + after)
        if height > 0:
            width = width_at_half(field, value, top)
    se, width_se = sampler.errors(samples), math.nan
    if math.isfinite(width):
        # Each side, and the half height, is off by rho's error over a Gaussian's slope there.
        width_se = width * float(se[top]) / height * math.sqrt(2 + 1) / (2 * math.log(2))
    along = ("hc", "hu")[axis] if plane.rotated else "xy"[axis]
    return Profile(along, point[1 - axis], field, value, se, peak, height, width, width_se)


def width_at_half(field: Floats, value: Floats, top: int) -> float:
    """The full width at half the height of `value[top]`; NaN unless it falls that far both ways."""
    if not value[top] > 0:
        return math.nan
    return _half_way(field[top:], value[top:]) - _half_way(field[top::-1], value[top::-1])


def _half_way(field: Floats, value: Floats) -> float:
    """Where a profile first falls to half of its first value."""
    below = np.flatnonzero(value <= value[0] / 2)
    if not len(below):
        return math.nan
    i = below[0]
    share = (value[i - 1] - value[0] / 2) / (value[i - 1] - value[i])
    return float(field[i - 1] + share * (field[i] - field[i - 1]))


@dataclass(frozen=True)
class Crest:
    """For each `hc`, the `hu` at which rho is highest, with its `value` and standard error `se`.

    These are flat arrays in the run's units.
    """

    hc: Floats
    hu: Floats
    value: Floats
    se: Floats


def crest_of(coarse: CoarseGrid, significance: Significance) -> Crest:
    """Follow the ridge through the peak, by climbing to the nearest top in each column of Hc.

    The crest ends where the ridge fades, is not significant, jumps, or leaves the window.
    """
    peak, values = coarse.peak, coarse.values
    is_ridge = significance.marks(values, coarse.errors) & (values > FAINTEST * abs(peak.rho))
    first_row, first = coarse.node_at(peak.hc, peak.hu)
    steps = coarse.across[1] - coarse.across[0], coarse.up[1] - coarse.up[0]
    longest = 1 + LONGEST_STRIDE * max(steps[0] / steps[1], 1)
    found: dict[int, float] = {}
    for columns in (range(first, len(coarse.across)), range(first, -1, -1)):
        row = first_row
        for column in columns:
            top = _top_from(values[:, column], row)
            if top is None or abs(top - row) > longest or not is_ridge[top, column]:
                break
            row, (below, at, above) = top, values[top - 1 : top + 2, column]
            shift = 0.5 * (below - above) / (below - 2 * at + above or -1.0)
            found[column] = coarse.up[row] + shift * steps[1]
    if len(found) < LEAST_POINTS:
        raise Unavailable("no significant ridge runs through the peak")
    hc, hu = coarse.across[sorted(found)], np.array([found[key] for key in sorted(found)])
    sampler = coarse.sampler
    samples = sampler.sample(*sampler.run.unrotate(hc, hu), "rho", with_error=True)
    return Crest(hc, hu, samples.values["rho"], sampler.errors(samples))


def _top_from(column: Floats, row: int) -> int | None:
    """Climb to the nearest top; None if that runs out of the data."""
    while 0 < row < len(column) - 1 and np.isfinite(column[row - 1 : row + 2]).all():
        side = 1 if column[row + 1] > column[row - 1] else -1
        if column[row + side] <= column[row]:
            return row
        row += side
    return None
