"""The diagrams of remanence FORCs side by side."""

from dataclasses import replace

from tui_forc.plots.description import View
from tui_forc.plots.views.maps import value_map
from tui_forc.plots.views.scene import Scene
from tui_forc.settings.views import ViewSpec


def all_four(scene: Scene, spec: ViewSpec) -> View:
    """Each has its own colour scale, as the transient part is often far the weakest."""
    result = scene.require_result()
    look = replace(scene.look, cursor=None)
    plots = [
        replace(value_map(part, look, "rho", rotated=True), title=name)
        for name, part in result.parts.items()
    ]
    if "transient" not in result.parts:
        return View("", plots, ["with a partner, the transient and conventional diagrams follow"])
    return View("", plots)
