"""Residuals: as a map, against other quantities, and their histogram."""

import numpy as np

from tui_forc.analysis.quantities.distributions import histogram
from tui_forc.common.arrays import Floats, robust_deviation
from tui_forc.plots.description import GREY, ORANGE, Axis, Bars, Dots, Heat, Layer, Line, Plot, View
from tui_forc.plots.labels import amount
from tui_forc.plots.views.maps import plane_in_view, plot_on
from tui_forc.plots.views.view_data import ViewData
from tui_forc.settings.views import ViewSpec
from tui_forc.smoothing.line import trend


def _scale(data: ViewData, residual: Floats, quantile: float) -> Axis:
    reach = float(np.quantile(abs(residual), quantile)) or 1e-30
    return Axis("residual", data.naming.unit("fit"), (-reach, reach))


def as_map(data: ViewData, spec: ViewSpec) -> View:
    """The residuals over H and Hr.

    A pixel shows the largest residual within it, or else the nearest, so a bad curve makes a line.
    """
    from scipy.spatial import cKDTree

    result, factor = data.require_result(), data.naming.factor
    run, (residual, notes) = result.run, data.residuals()
    plane = plane_in_view(result, data.look, rotated=False)
    tree = cKDTree(np.column_stack([run.h, run.hr]) / run.steps, balanced_tree=False)
    by_size = np.argsort(abs(residual))

    def sample(x: Floats, y: Floats) -> tuple[Floats, None]:
        h, hr = plane.fields(x / factor, y / factor)
        inside, values = result.sampler.region(h, hr), np.full(h.shape, np.nan)
        _, nearest = tree.query(np.column_stack([h[inside], hr[inside]]) / run.steps)
        values[inside] = residual[nearest]
        if min(len(x), len(y)) > 1:
            column, row = (
                np.rint((factor * field[by_size] - axis[0]) / (axis[1] - axis[0])).astype(int)
                for field, axis in ((run.h, x), (run.hr, y))
            )
            in_view = (column >= 0) & (column < len(x)) & (row >= 0) & (row < len(y))
            values[row[in_view], column[in_view]] = residual[by_size][in_view]  # The largest wins.
        return values, None

    across, up = (factor * np.linspace(*ends, 600) for ends in plane.window)
    heat = Heat(sample, _scale(data, 2 * residual, 0.97), (across, up), contours=False)
    return View("", [plot_on(plane, heat)], notes)


def scatter(data: ViewData, spec: ViewSpec) -> View:
    """The residuals and their trend against `spec.of`, which is h, hr, fit or order."""
    result, naming = data.require_result(), data.naming
    run, (residual, notes) = result.run, data.residuals()
    if spec.of == "order":
        values = np.arange(1.0, len(run) + 1)
        x = Axis.around("point", "", values, margin=0.01)
    else:
        shown = {"h": run.h * naming.factor, "hr": run.hr * naming.factor, "fit": run.m - residual}
        values = shown[spec.of]
        x = naming.around(spec.of, values, margin=0.01)
    layers: list[Layer] = [
        Dots(values, residual, GREY),
        Line(*trend(values, residual), ORANGE, "trend"),
    ]
    return View("", [Plot(x, _scale(data, 1.2 * residual, 0.995), layers)], notes)


def as_histogram(data: ViewData, spec: ViewSpec) -> View:
    """The residuals' histogram, and a normal curve scaled to their median absolute value."""
    (residual, notes), unit = data.residuals(), data.naming.unit("fit")
    edges, counts = histogram(residual)
    width = edges[2] - edges[1]
    edges = edges[1] + width * np.arange(-1, len(counts))
    deviation = robust_deviation(residual) or width
    x = np.linspace(edges[0], edges[-1], 200)
    normal = (
        len(residual)
        * width
        * np.exp(-0.5 * (x / deviation) ** 2)
        / (deviation * np.sqrt(2 * np.pi))
    )
    plot = Plot(
        Axis("residual", unit, (edges[0], edges[-1])),
        Axis("points", "", (0, 1.1 * float(counts.max()))),
        [Bars(edges, counts.astype(float)), Line(x, normal, ORANGE, "normal")],
    )
    return View("", [plot], [f"robust deviation {amount(deviation, unit, 2)}", *notes])
