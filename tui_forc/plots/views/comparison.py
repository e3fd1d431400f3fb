"""Several results side by side on one colour scale."""

from collections.abc import Sequence
from dataclasses import replace

from tui_forc.analysis.distributions import Unavailable
from tui_forc.analysis.result import Result
from tui_forc.plots.description import Axis, Plot, View
from tui_forc.plots.labels import number
from tui_forc.plots.views.maps import map_plot
from tui_forc.plots.views.scene import Scene, describe_smoothing


def on_one_scale(plots: Sequence[Plot]) -> list[Plot]:
    """Maps in different units keep their own scales."""
    scales = [plot.heat.scale for plot in plots if plot.heat]
    if len({(scale.name, scale.unit) for scale in scales}) > 1:
        return list(plots)
    limits = min(s.limits[0] for s in scales), max(s.limits[1] for s in scales)
    shared = Axis(scales[0].name, scales[0].unit, limits)
    return [replace(plot, heat=replace(plot.heat, scale=shared)) for plot in plots if plot.heat]


def comparison_view(scene: Scene) -> View:
    result, pinned = scene.result, scene.pinned
    results: list[Result] = [pinned, result] if pinned else result.series
    if len(results) < 2:
        raise Unavailable(
            "pin a result and change a setting, or give a list of nn with criterion none"
        )
    plots, notes = [], []
    for each in results:
        same_field = each.run.units.field == result.run.units.field
        look = replace(scene.look, cursor=None, zoom=scene.look.zoom if same_field else None)
        title = ("pinned" if each is results[0] else "now") if pinned else each.options.label
        plots.append(replace(map_plot(each, look, each.fitted.main, each.run.is_forc), title=title))
        s, name = each.statistics, f"{each.run.name}, " * (each.run.path != result.run.path)
        label = (
            f"{title}: {name}{describe_smoothing(each).removesuffix(' (auto)')}"
            if pinned
            else title
        )
        notes.append(
            f"{label}, peak {number(each.peak.rho)}, df1 {s.df1:.0f}, rse {number(s.rse, 2)}"
        )
    return View("", on_one_scale(plots), notes)
