"""Several results side by side on one colour scale, and the difference of two."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tui_forc.analysis.difference import difference
from tui_forc.common.errors import Unavailable
from tui_forc.plots.description import Axis, Plot, View
from tui_forc.plots.labels import number, percent
from tui_forc.plots.views.maps import plane_in_view, readout, shared_scale, value_map
from tui_forc.plots.views.view_data import ViewData
from tui_forc.settings.views import ViewSpec

LARGEST_PEAK_RATIO = 3  # Maps whose peaks differ by more do not share a colour scale.


def on_one_scale(plots: Sequence[Plot]) -> list[Plot]:
    """Give maps one colour scale, unless their units differ or one would be left blank."""
    scales = [plot.heat.scale for plot in plots if plot.heat]
    sizes = [max(map(abs, scale.limits)) for scale in scales]
    is_mixed = len({(scale.name, scale.unit) for scale in scales}) > 1
    if is_mixed or max(sizes) > LARGEST_PEAK_RATIO * min(sizes):
        return list(plots)
    shared = shared_scale(scales)
    if not all(plot.heat and plot.heat.signed for plot in plots):
        shared = Axis.around(shared.name, shared.unit, *(each.limits for each in scales), margin=0)
    return [replace(plot, heat=replace(plot.heat, scale=shared)) for plot in plots if plot.heat]


def side_by_side(data: ViewData, spec: ViewSpec) -> View:
    now = data.require_result()
    titled = [(each.description.label, each) for each in now.series]
    if data.pinned:
        titled = [("pinned", data.pinned), ("now", now)]
    if len(titled) < 2:
        raise Unavailable(
            "pin a result and change a setting, or give a list of nn with criterion none"
        )
    two_files = data.pinned is not None and data.pinned.run.path != now.run.path
    plots, notes = [], []
    for title, each in titled:
        look = replace(data.look, cursor=None)
        if each.run.units.field != now.run.units.field:
            look = replace(look, zoom=None)
        elif each.settings.window == "signal" and not two_files:
            # That window follows the smoothing, and fits of one run are compared on the same axes.
            rotated = now.kind.rotated
            look = replace(look, zoom=plane_in_view(now, look, rotated).window, rotated=rotated)
        plot = value_map(each, look, each.kind.main, each.kind.rotated)
        plots.append(replace(plot, title=Path(each.run.name).stem if two_files else title))
        label = title
        if data.pinned:
            other = f"{each.run.name}, " if each.run.path != now.run.path else ""
            label += f": {other}{each.description.status}"
        label += (
            ", no peak" if each.why_no_peak else f", peak {each.top.bound}{number(each.top.rho)}"
        )
        if each.fitted.fit.at_points or not each.fitted.fit.has_companion:
            label += f", df1 {each.statistics.df1:.0f}, rse {number(each.statistics.rse, 2)}"
        notes.append(label)
    return View("", on_one_scale(plots), notes)


def subtracted(data: ViewData, spec: ViewSpec) -> View:
    """The present result less the pinned one."""
    now, pinned = data.require_result(), data.pinned
    if pinned is None:
        raise Unavailable("pin a result with p, and then open another file or change a setting")
    found = difference(now, pinned, now.settings.normalise)
    plot = value_map(found, data.look, "rho", rotated=True)
    names = [Path(each.run.name).stem for each in (now, pinned)]
    if not found.is_independent:
        names = [now.description.label, pinned.description.label]
    note = " less ".join(names)
    if now.settings.normalise:
        has_loops = all("saturation_moment" in each.bulk.taken_from for each in (now, pinned))
        note += ", each over its loop's Ms" if has_loops else ", each over its largest moment"
    if not found.is_independent:
        note += "; the same data, so there is no significance"
    else:
        note += f"; {percent(100 * found.significance.share)} differs significantly"
    return View("", [plot], [*readout(found, data.look, "rho", True), note, *found.warnings])
