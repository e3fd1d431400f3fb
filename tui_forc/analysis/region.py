"""The measured region, outside which nothing is extrapolated."""

from collections.abc import Callable

import numpy as np

from tui_forc.arrays import Flags, Floats
from tui_forc.measurement.conversion import inside_crop
from tui_forc.measurement.corrections import Corrected
from tui_forc.measurement.model import Measurement
from tui_forc.settings.model import Settings

Region = Callable[[Floats, Floats], Flags]

SLACK = 0.05  # field steps
LONG_EDGE = 5.0  # times the spacing at a triangle's corners
MOST_CORNERS = 40_000


def measured_region(corrected: Corrected, settings: Settings) -> Region:
    """Whether points (H, Hr) lie among the data. The region need not be convex."""
    whole, used = corrected.whole, corrected.used
    if not whole.curves:
        return _among_points(used)
    kept = set(used.curve_numbers)
    # Ends that were dropped were still measured, so the diagram reaches Hc = 0.
    curves = [
        r for r in whole.rows_by_reversal if whole.curve is not None and whole.curve[r[0]] in kept
    ]
    between = _between_curves(whole, curves)
    return lambda h, hr: between(h, hr) & inside_crop(whole, settings, h, hr)


def _between_curves(run: Measurement, curves: list[np.ndarray]) -> Region:
    reversal = np.array([run.sign * run.hr[rows[0]] for rows in curves])
    starts, ends = (
        np.array([end(run.sign * run.h[rows]) for rows in curves]) for end in (np.min, np.max)
    )
    along, across = (SLACK * step for step in run.steps)

    def contains(h: Floats, hr: Floats) -> Flags:
        h, hr = run.sign * h, run.sign * hr
        inside = (hr >= reversal[0] - across) & (hr <= reversal[-1] + across)
        inside &= h >= np.interp(hr, reversal, starts) - along
        inside &= h <= np.interp(hr, reversal, ends) + along
        return np.asarray(inside)

    return contains


def _among_points(run: Measurement) -> Region:
    """Delaunay triangles, less those that span a gap far wider than the spacing around them."""
    from scipy.spatial import ConvexHull, Delaunay, cKDTree

    corner = np.array([run.h.min(), run.hr.min()])
    size = np.array([np.ptp(run.h), np.ptp(run.hr)])
    points = (np.column_stack([run.h, run.hr]) - corner) / size
    if len(points) > MOST_CORNERS:
        cell = (points * np.sqrt(MOST_CORNERS)).astype(np.int64) @ np.array([1, MOST_CORNERS])
        points = points[
            np.union1d(np.unique(cell, return_index=True)[1], ConvexHull(points).vertices)
        ]
    points = np.unique(points, axis=0)
    mesh = Delaunay(points)
    corners = points[mesh.simplices]
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    spacing = cKDTree(points).query(points, [min(7, len(points))])[0][:, 0]
    # Points along lines have close neighbours, yet the strips between the lines are no gaps.
    usual = np.maximum(spacing[mesh.simplices].max(axis=1), np.median(longest))
    # Slivers along a straight edge are long too, but their middle is close to some point.
    middles = (corners + np.roll(corners, 1, axis=1)) / 2
    remote = cKDTree(points).query(middles)[0].max(axis=1) > 1.5 * usual
    sound = np.append((longest < LONG_EDGE * usual) | ~remote, False)

    def contains(x: Floats, y: Floats) -> Flags:
        places = (np.stack([x, y], axis=-1) - corner) / size
        # Drawing them in a hair keeps points on the hull itself inside.
        places += 1e-9 * (points.mean(axis=0) - places)
        return np.asarray(sound[mesh.find_simplex(places)])

    return contains
