"""The corrections that decide which points are smoothed.

Each takes the `Corrected` run, and does nothing unless its setting asks for it. They take points
from `work.used`, and leave `work.whole` as it is.
"""

from dataclasses import replace

import numpy as np

from tui_forc.common.arrays import Floats, Ints
from tui_forc.common.text import counted
from tui_forc.measurement.conversion import field_value, inside_crop
from tui_forc.measurement.corrections.corrected import Corrected, Step, on_excluded_curves
from tui_forc.measurement.corrections.lower_branch import fit_lower_branch, is_shared
from tui_forc.measurement.health.curves import BAD_CURVE, listed
from tui_forc.measurement.model import Measurement


def find_bad_curves(work: Corrected) -> None:
    """Mark the noisy and the displaced curves, so that no correction is estimated from them."""
    run = work.whole
    bad = [number for number, fault in work.suspects.items() if fault.code == BAD_CURVE]
    if not (work.settings.drop_bad_curves and run.is_forc and run.curve is not None):
        return
    work.bad_curves = np.intersect1d(bad, run.curve[work.included]).astype(int).tolist()
    work.included = work.included & ~np.isin(run.curve, bad)


def drop_bad_curves(work: Corrected) -> None:
    """Remove the points of the curves that `find_bad_curves` marked."""
    if bad := work.bad_curves:
        text = f"curves {listed(bad)} dropped, as they are noisy or lie off their neighbours"
        if len(bad) == 1:
            text = f"curve {bad[0]} dropped, as it {work.suspects[bad[0]]}"
        assert work.used.curve is not None
        work.keep("drop-bad-curves", text, work.used.take(~np.isin(work.used.curve, bad)))


def exclude_curves(work: Corrected) -> None:
    """Remove the points of the curves that the user names, which count from 1 as measured."""
    run, numbers = work.used, work.settings.exclude_curves
    if numbers:
        text = f"{'curve' if numbers.isdigit() else 'curves'} {numbers} excluded"
        work.keep("exclude-curves", text, run.take(~on_excluded_curves(run, work.settings)))


def drop_ends(work: Corrected) -> None:
    """Remove each curve's first and last points, which are unsettled and paint stripes."""
    run, (first, last) = work.used, work.settings.dropped_ends
    if not (run.curves and (first or last)):
        return
    inner = np.zeros(len(run), bool)
    for rows in run.curve_rows:
        inner[rows[first : max(len(rows) - last, 0)]] = True
    text = f"first {first} and last {counted(last, 'point')} of each curve dropped"
    if first == last == 1:
        text = "first and last point of each curve dropped"
    work.keep("ends", text, run.take(inner))


def find_lower_branch(work: Corrected) -> None:
    """Fit the lower branch L(H) to the points that are left, if their curves share one.

    No moment changes here: `Prepared.data` subtracts L, and `Fitted` adds it back.
    """
    if not (work.settings.lower_branch and work.used.curves):
        return
    branch = fit_lower_branch(work.used)
    if is_shared(branch, work.used):
        work.lower_branch, text = branch, "lower branch subtracted before smoothing"
    else:
        text = "no lower branch subtracted, as the curves share none"
    work.steps.append(Step("lower-branch", text))


def crop(work: Corrected) -> None:
    """Remove the points outside the limits of `crop`. Bare numbers are in the run's field unit."""
    run, settings = work.used, work.settings
    if settings.crop:
        inside = inside_crop(run, settings, run.h, run.hr)
        work.keep("crop", f"cropped to {settings.crop}", run.take(inside))


def merge(work: Corrected) -> None:
    """Replace each cluster of points by its weighted mean, which carries their total weight.

    `merge-tolerance` is a cluster's radius in H and Hr, and a bare number is in the run's field
    unit. With 0, only points at the very same fields merge.
    """
    if work.settings.merge_tolerance:
        tolerance = field_value(work.used, work.settings, "merge_tolerance")
        text = f"points within {work.settings.merge_tolerance} merged"
        work.keep("merge-tolerance", text, _merged(work.used, tolerance))


def _merged(run: Measurement, tolerance: float) -> Measurement:
    places, place = np.unique(np.column_stack([run.h, run.hr]), axis=0, return_inverse=True)
    owner = _clusters(places, tolerance) if tolerance > 0 else np.arange(len(places))
    _, first, group = np.unique(owner[place.ravel()], return_index=True, return_inverse=True)
    if len(first) == len(run):
        return run
    weight = np.ones(len(run)) if run.weight is None else run.weight
    total = np.bincount(group, weight).astype(float)
    share = np.where(total[group] > 0, weight, 1.0)
    share /= np.bincount(group, share)[group]
    order = np.argsort(first)
    # Means are taken of differences, so that equal values stay exactly equal.
    h, hr, m = (
        (values[first] + np.bincount(group, share * (values - values[first][group])))[order]
        for values in (run.h, run.hr, run.m)
    )
    return replace(run.take(first[order]), h=h, hr=hr, m=m, weight=total[order])


def _clusters(places: Floats, tolerance: float) -> Ints:
    """In sorted order each free point claims the free ones near it, so clusters cannot chain."""
    from scipy.spatial import cKDTree

    tree, radius = cKDTree(places), tolerance * (1 + 1e-9)
    owner = np.arange(len(places))
    free = tree.query(places, 2)[0][:, 1] <= radius
    for point in np.flatnonzero(free):
        if free[point]:
            near = np.array(tree.query_ball_point(places[point], radius))
            owner[near[free[near]]] = point
            free[near] = False
    return owner
