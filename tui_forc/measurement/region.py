"""The measured region, outside which nothing is extrapolated."""

import numpy as np

from tui_forc.common.arrays import Flags, Floats, Ints
from tui_forc.measurement.conversion import inside_crop
from tui_forc.measurement.corrections.corrected import Corrected
from tui_forc.measurement.model import Measurement
from tui_forc.settings.model import Settings
from tui_forc.settings.syntax import Ends

SLACK = 0.05  # Points this many field steps beyond the curves still count as inside.
LONG_EDGE = 5.0  # A triangle may span a gap if a side is this many times the spacing around it.
MOST_CORNERS = 40_000  # More points are thinned before they are triangulated.


class BetweenCurves:
    """From each curve's start to its end, and straight across from curve to curve."""

    def __init__(self, run: Measurement, curves: list[Ints], settings: Settings) -> None:
        self.run, self.settings = run, settings
        self.reversal = np.array([run.sign * run.hr[rows[0]] for rows in curves])
        self.starts = np.array([np.min(run.sign * run.h[rows]) for rows in curves])
        self.ends = np.array([np.max(run.sign * run.h[rows]) for rows in curves])

    def __call__(self, h: Floats, hr: Floats) -> Flags:
        inside = inside_crop(self.run, self.settings, h, hr)
        along, across = (SLACK * step for step in self.run.steps)
        h, hr = self.run.sign * h, self.run.sign * hr
        inside &= (hr >= self.reversal[0] - across) & (hr <= self.reversal[-1] + across)
        inside &= h >= np.interp(hr, self.reversal, self.starts) - along
        inside &= h <= np.interp(hr, self.reversal, self.ends) + along
        return inside


class AmongPoints:
    """Delaunay triangles, less those that span a gap far wider than the spacing around them."""

    def __init__(self, run: Measurement) -> None:
        from scipy.spatial import ConvexHull, Delaunay, cKDTree

        self.corner = np.array([run.h.min(), run.hr.min()])
        self.size = np.array([np.ptp(run.h), np.ptp(run.hr)])
        points = (np.column_stack([run.h, run.hr]) - self.corner) / self.size
        if len(points) > MOST_CORNERS:
            cell = (points * np.sqrt(MOST_CORNERS)).astype(np.int64) @ np.array([1, MOST_CORNERS])
            one_in_each_cell = np.unique(cell, return_index=True)[1]
            points = points[np.union1d(one_in_each_cell, ConvexHull(points).vertices)]
        points = np.unique(points, axis=0)
        self.centre, self.mesh = points.mean(axis=0), Delaunay(points)
        corners, tree = points[self.mesh.simplices], cKDTree(points)
        longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
        spacing = tree.query(points, [min(7, len(points))])[0][:, 0]
        # Points along lines have close neighbours, yet the strips between the lines are no gaps.
        usual = np.maximum(spacing[self.mesh.simplices].max(axis=1), np.median(longest))
        # Slivers along a straight edge are long too, but their middle is close to some point.
        middles = (corners + np.roll(corners, 1, axis=1)) / 2
        remote = tree.query(middles)[0].max(axis=1) > 1.5 * usual
        self.sound = np.append((longest < LONG_EDGE * usual) | ~remote, False)

    def __call__(self, x: Floats, y: Floats) -> Flags:
        places = (np.stack([x, y], axis=-1) - self.corner) / self.size
        # Drawing them in a hair keeps points on the hull itself inside.
        places += 1e-9 * (self.centre - places)
        return np.asarray(self.sound[self.mesh.find_simplex(places)])


Region = BetweenCurves | AmongPoints


def measured_region(corrected: Corrected, settings: Settings, dropped: Ends) -> Region:
    """A test of whether points (H, Hr) lie among the data. The region need not be convex.

    It takes in one of the points that are `dropped` at each end of a curve. So the diagram usually
    reaches Hc = 0, and no fit is carried further than a step.
    """
    whole, used = corrected.whole, corrected.used
    if whole.curve is None:
        return AmongPoints(used)
    kept, curves = set(used.curve_numbers), []
    start, trimmed = max(dropped.first - 1, 0), max(dropped.last - 1, 0)
    for rows in whole.rows_by_reversal:
        if whole.curve[rows[0]] in kept:
            curves.append(rows[start : max(len(rows) - trimmed, start + 1)])
    return BetweenCurves(whole, curves, settings)
