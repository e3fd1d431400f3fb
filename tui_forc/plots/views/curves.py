"""The measured curves and the drift points. Only the fit's overlay needs a fit."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from tui_forc.common.arrays import Floats
from tui_forc.common.errors import Unavailable
from tui_forc.measurement.corrections.lower_branch import fit_lower_branch
from tui_forc.measurement.model import Measurement
from tui_forc.plots.description import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    Axis,
    Dots,
    Family,
    Layer,
    Line,
    Plot,
    View,
    chained,
)
from tui_forc.plots.labels import Naming, percent
from tui_forc.plots.views.view_data import ViewData
from tui_forc.settings.views import ViewSpec

CURVES_WITH_FIT = 6  # More would hide each other's points.
DRIFT_OUTLIER = 10  # times the usual scatter. A drift point further off is left off the scale.


def corrected(data: ViewData, spec: ViewSpec) -> View:
    plot, loop = corrected_plot(data), data.prepared.corrected.attached.get("loop")
    if loop is None:
        return _with_note(data, plot)
    # The axes stay those of the FORCs, which a loop to a far higher field would squeeze.
    done, by = data.prepared.corrected, data.naming.factor
    branches = [each.less(done.offset, done.slope) for each in (loop.fine or loop.curve).sweeps]
    behind = Line(*chained([(by * each.h, each.m) for each in branches]), GREEN, "loop")
    return _with_note(data, replace(plot, layers=[behind, *plot.layers]))


def corrected_plot(data: ViewData) -> Plot:
    """The corrected curves, without those that are left out."""
    run = data.prepared.corrected.whole
    y = data.naming.around("fit", run.m)
    return _family(data, run, run.m, y, data.prepared.run.curve_numbers)


def raw(data: ViewData, spec: ViewSpec) -> View:
    run = data.prepared.corrected.raw
    y = Naming(run).around("fit", run.m)  # It is not divided by any mass.
    return _with_note(data, _family(data, run, run.m, y, run.curve_numbers))


def less_lower_branch(data: ViewData, spec: ViewSpec) -> View:
    """The curves less the lower branch of the hysteresis loop: M(H, Hr) − L(H)."""
    run, m = data.prepared.run, data.prepared.run.m
    y = data.naming.around("fit", m)
    if run.curves:
        m = m - (data.prepared.corrected.lower_branch or fit_lower_branch(run))(run.h)
        y = Axis.around(f"{y.name} - L", y.unit, m)
    return _with_note(data, _family(data, run, m, y, run.curve_numbers))


def with_fit(data: ViewData, spec: ViewSpec) -> View:
    """The points of a few curves, or of the one picked out, with the fit through them."""
    run, naming, picked = data.prepared.run, data.naming, data.look.curve
    if not run.curves:
        return View("", [_family(data, run, run.m, naming.around("fit", run.m), ())])
    residual, notes = data.residuals()
    h, fit = run.h * naming.factor, run.m - residual
    some = run.curve_rows[run.curves // (2 * CURVES_WITH_FIT) :: run.curves // CURVES_WITH_FIT + 1]
    if picked in run.curve_numbers:
        some = [run.curve_rows[run.curve_numbers.index(picked)]]
    every = np.concatenate(some)
    layers: list[Layer] = [
        Dots(h[every], run.m[every], GREY if picked is None else ORANGE, "measured"),
        Line(h[some[0]], fit[some[0]], BLUE, "fit"),
        *(Line(h[rows], fit[rows], BLUE) for rows in some[1:]),
    ]
    x, y = naming.around("h", h[every]), naming.around("fit", run.m[every], fit[every])
    view = _with_note(data, _zoomed(data, Plot(x, y, layers), h[every], run.m[every]))
    return replace(view, notes=[*view.notes, *notes])


def _family(data: ViewData, run: Measurement, m: Floats, y: Axis, shown: Collection[int]) -> Plot:
    """A plot of the curves numbered `shown`, and of the one that is picked out.

    Args:
        m: Shape (len(run),). The value to draw at each of the run's points.
    """
    h, picked = run.h * data.naming.factor, data.look.curve
    x = data.naming.around("h", h)
    if not run.curves:
        return Plot(x, y, [Dots(h, m, BLUE)], title="input points")
    rows = dict(zip(run.curve_numbers, run.curve_rows, strict=True))
    curves = [(h[rows[number]], m[rows[number]]) for number in shown]
    layers: list[Layer] = [Family(curves, BLUE if picked is None else GREY)]
    if data.settings.style == "report":  # Drawn one by one, suspects are never thinned away.
        suspects = [number for number in data.prepared.health.suspect_curves if number in shown]
        layers += [Line(h[rows[number]], m[rows[number]], PURPLE) for number in suspects]
    if picked in rows and len(rows[picked]) > 1:
        layers.append(Line(h[rows[picked]], m[rows[picked]], ORANGE if picked in shown else RED))
    elif picked in rows:
        layers.append(Dots(h[rows[picked]], m[rows[picked]], ORANGE))
    return _zoomed(data, Plot(x, y, layers), h, m)


def with_neighbours(data: ViewData, spec: ViewSpec) -> View:
    """One curve with its two neighbours, and below them the curve less their mean."""
    run, naming = data.prepared.corrected.whole, data.naming
    if run.curve is None or run.curves < 3:
        raise Unavailable("there are too few curves")
    curves = run.rows_by_reversal
    numbers = [int(run.curve[rows[0]]) for rows in curves]
    wanted = [data.look.curve, *data.prepared.health.suspect_curves, numbers[len(numbers) // 2]]
    place = numbers.index(next(number for number in wanted if number in numbers))
    data = replace(data, look=replace(data.look, curve=numbers[place]))
    own, h = curves[place], run.h * naming.factor
    near = [curves[i] for i in (place - 1, place + 1) if 0 <= i < len(curves)]
    along = run.sign * run.h
    neighbours = [np.interp(along[own], along[rows], run.m[rows], np.nan, np.nan) for rows in near]
    departure = run.m[own] - np.mean(neighbours, axis=0)
    every = np.concatenate([own, *near])
    lines = [*(Line(h[rows], run.m[rows], GREY) for rows in near), Line(h[own], run.m[own], ORANGE)]
    x, y = naming.around("h", h[every]), naming.around("fit", run.m[every])
    difference = Axis.around("less neighbours", y.unit, departure, [0.0])
    plots = [
        _zoomed(data, Plot(x, y, lines), h[every], run.m[every]),
        _zoomed(data, Plot(x, difference, [Line(h[own], departure, ORANGE)]), h[own], departure),
    ]
    return replace(_with_note(data, plots[0]), panels=plots, columns=1)


def _zoomed(data: ViewData, plot: Plot, h: Floats, m: Floats) -> Plot:
    if data.look.curve_span is None:
        return plot
    x = data.naming.axis("h", data.look.curve_span)
    in_view = m[(h >= x.limits[0]) & (h <= x.limits[1])]
    return replace(plot, x=x, y=Axis.around(plot.y.name, plot.y.unit, in_view))


def _with_note(data: ViewData, plot: Plot) -> View:
    """A view of the plot, with a note on the curve that is picked out."""
    run, picked, naming = data.prepared.corrected.raw, data.look.curve, data.naming
    if picked not in run.curve_numbers:
        return View("", [plot])
    rows = run.curve_rows[run.curve_numbers.index(picked)]
    reversal = f"{naming.name('hr')} {naming.field(run.hr[rows[0]])}"
    note = f"curve {picked} of {run.curves}: {reversal}, {len(rows)} points"
    if picked not in data.prepared.run.curve_numbers:
        note += ", left out"
    if fault := data.prepared.health.suspect_curves.get(picked):
        note += f"; it {fault}"
    return View("", [plot], [note])


def drift(data: ViewData, spec: ViewSpec) -> View:
    """The drift points and the correction fitted to them, as changes since the first curve."""
    found, points = data.prepared.corrected.drift, data.prepared.corrected.raw.drift
    if not len(points):
        raise Unavailable("the file has no drift points")
    if found is None:
        raise Unavailable("there are too few drift points")
    start = found.at_drift_points[0]
    by, unit = 1.0, Naming(data.prepared.corrected.raw).unit("fit")
    if not found.near_zero:
        by, unit = 100 / abs(start), "%"
    count = np.arange(1.0, len(points) + 1)
    measured, smooth = (points.m - start) * by, (found.at_drift_points - start) * by
    scatter = abs(measured - smooth)
    in_view = scatter <= DRIFT_OUTLIER * np.quantile(scatter, 0.9) + np.ptp(smooth)
    plot = Plot(
        Axis.around("curve", "", count),
        Axis.around("drift", unit, measured[in_view], smooth),
        [Dots(count, measured, ORANGE, "drift points"), Line(count, smooth, BLUE, "correction")],
    )
    done = (step.text for step in data.prepared.corrected.steps if step.name == "drift")
    note = next(done, f"drift of {percent(found.percent)}, not corrected")
    if not in_view.all():
        note += f"; {(~in_view).sum()} off the scale"
    return View("", [plot], [note])
