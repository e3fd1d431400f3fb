"""The crest of a ridge that bends, followed both ways from the peak."""

from dataclasses import dataclass

import numpy as np

from tui_forc.analysis.overview import Overview
from tui_forc.analysis.significance import Significance
from tui_forc.arrays import Floats
from tui_forc.errors import Unavailable

FAINTEST = 0.03  # of the peak, below which a ridge has ended
LONGEST_STRIDE = 4  # steps along Hu for one along Hc. More is a jump to another feature.
LEAST_POINTS = 3


@dataclass(frozen=True)
class Crest:
    """For each `hc`, the `hu` at which rho is highest, with its `value` and standard error `se`.

    These are flat arrays in the run's units.
    """

    hc: Floats
    hu: Floats
    value: Floats
    se: Floats


def crest_of(overview: Overview, significance: Significance) -> Crest:
    """It ends where the ridge fades, is not significant, or leaves the window."""
    peak, values = overview.peak, overview.values
    is_ridge = significance.marks(values, overview.errors) & (values > FAINTEST * abs(peak.rho))
    first = int(abs(overview.across - peak.hc).argmin())
    steps = overview.across[1] - overview.across[0], overview.up[1] - overview.up[0]
    longest = 1 + LONGEST_STRIDE * max(steps[0] / steps[1], 1)
    found: dict[int, float] = {}
    for columns in (range(first, len(overview.across)), range(first, -1, -1)):
        row = int(abs(overview.up - peak.hu).argmin())
        for column in columns:
            top = _top_from(values[:, column], row)
            if top is None or abs(top - row) > longest or not is_ridge[top, column]:
                break
            row, (below, at, above) = top, values[top - 1 : top + 2, column]
            shift = 0.5 * (below - above) / (below - 2 * at + above or -1.0)
            found[column] = overview.up[row] + shift * steps[1]
    if len(found) < LEAST_POINTS:
        raise Unavailable("no significant ridge runs through the peak")
    hc, hu = overview.across[sorted(found)], np.array([found[key] for key in sorted(found)])
    sampler = overview.sampler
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
