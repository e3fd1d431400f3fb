"""Maps seen as surfaces."""

import numpy as np

from tui_forc.arrays import Floats
from tui_forc.plots.description import Heat, Plot, Relief, View
from tui_forc.plots.views.maps import colour_scale, plane_in_view, plot_on, shown_grid, value_map
from tui_forc.plots.views.scene import Scene
from tui_forc.settings.views import ViewSpec

MOST_MESHED = 6000  # input points; a surface cannot show more, and meshing is slow
LOW_FIELD_SIDE = -60  # degrees. M rises with H, so it is best seen from there.


def smoothed(scene: Scene, spec: ViewSpec) -> View:
    result = scene.require_result()
    rotated = spec.in_diagram_axes and result.kind.rotated
    plot = value_map(result, scene.look, spec.of or result.kind.main, rotated)
    return _relief(scene, plot, rotated)


def measured(scene: Scene, spec: ViewSpec) -> View:
    from scipy.interpolate import LinearNDInterpolator

    run, naming = scene.prepared.run, scene.naming
    plane = plane_in_view(scene.require_result(), scene.look, rotated=False)
    picked = np.random.default_rng(0).permutation(len(run))[:MOST_MESHED]
    between = LinearNDInterpolator(
        np.column_stack([run.h, run.hr])[picked], run.m[picked], rescale=True
    )

    def sample(x: Floats, y: Floats) -> tuple[Floats, None]:
        h, hr = plane.fields(x / naming.factor, y / naming.factor)
        return np.where(scene.prepared.region(h, hr), between(h, hr), np.nan), None

    low, high = float(run.m.min()), float(run.m.max())
    signed = low < 0 < high
    scale = colour_scale(f"measured {naming.name('fit')}", naming.unit("fit"), low, high, signed)
    return _relief(scene, plot_on(plane, Heat(sample, scale, shown_grid(plane), signed)), False)


def _relief(scene: Scene, plot: Plot, rotated: bool) -> View:
    assert plot.heat is not None
    azimuth = scene.look.azimuth
    if scene.prepared.kind.rotated and not rotated:
        azimuth += LOW_FIELD_SIDE
    return View("", [Relief(plot.x, plot.y, plot.heat, azimuth, scene.look.elevation)])
