"""Where the diagram is sharp, and where it is smooth."""

from dataclasses import replace

import numpy as np

from tui_forc.arrays import Floats
from tui_forc.plots.description import Axis, Heat, Plot, View
from tui_forc.plots.views.maps import plane_in_view, plot_on, shown_grid
from tui_forc.plots.views.scene import Scene
from tui_forc.settings.views import ViewSpec


def along_axes(scene: Scene, spec: ViewSpec) -> View:
    result, naming = scene.require_result(), scene.naming
    plane, overview = plane_in_view(result, scene.look, result.kind.rotated), result.overview()
    widths = result.sampler.widths(overview.h, overview.hr)
    scale = Axis("width", naming.unit("hc"), (0, naming.factor * float(np.nanmax(widths))))

    def plot(axis: int) -> Plot:
        def sample(x: Floats, y: Floats) -> tuple[Floats, None]:
            h, hr = plane.fields(x / naming.factor, y / naming.factor)
            return naming.factor * result.sampler.widths(h, hr)[axis], None

        ridge = result.sampler.ridge_offset * naming.factor
        heat = Heat(sample, scale, shown_grid(plane), signed=False, ridge=ridge, contours=False)
        return replace(plot_on(plane, heat), title=f"along {naming.name(plane.keys[axis])}")

    where, point = "peak", (result.peak.hc, result.peak.hu)
    if scene.look.cursor and scene.look.rotated:
        where, point = "cursor", scene.look.cursor
    across, up = result.sampler.widths(*plane.fields(*np.array(point)[:, None]))
    sizes = f"{naming.field(across.item())} by {naming.field(up.item())}"
    return View("", [plot(0), plot(1)], [f"finest detail: {sizes} at the {where}"])
