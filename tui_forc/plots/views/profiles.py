"""Profiles through the diagram and distributions of it, each with its confidence band."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from tui_forc.analysis.diagram.drawable import Drawable
from tui_forc.analysis.diagram.profiles import Profile, profiles_through
from tui_forc.analysis.report.remarks import methods_paragraph
from tui_forc.analysis.result import Result
from tui_forc.common.errors import Unavailable
from tui_forc.measurement.units import are_alike, factor, pretty
from tui_forc.plots.description import BLUE, ORANGE, PURPLE, Axis, Line, Mark, Plot, View
from tui_forc.plots.labels import Naming
from tui_forc.plots.views.answers import ridge_note, with_band
from tui_forc.plots.views.curves import corrected_plot
from tui_forc.plots.views.maps import plane_in_view, region_outlines, value_map
from tui_forc.plots.views.view_data import ViewData, describe_peak
from tui_forc.settings.views import ViewSpec

OTHER_AXIS = {"hc": "hu", "hu": "hc", "x": "hr", "y": "h"}
# The confidence band flares at the edges. Two limits on the axis keep that from flattening a plot.
WIDEST_BAND = 3  # times the median band
HIGHEST = 1.5  # times the diagram's own range


def through_point(data: ViewData, spec: ViewSpec) -> View:
    """The two profiles through the cursor, or else through the peak."""
    result, profiles = data.require_result(), data.profiles()
    plots = _in_view(data, profiles)
    plots[1] = with_band(plots[1], result, profiles[1])
    if pinned := _comparable(data):
        by = factor(result.run.units.field, pinned.run.units.field, "field_unit")
        through = data.look.cursor and (by * profiles[1].through, by * profiles[0].through)
        others = [profile_plot(pinned, profile) for profile in pinned.profiles(through)]
        plots = [_with_pinned(*pair, data, 2) for pair in zip(plots, others, strict=True)]
    return View("", plots, [profile_note(data.naming, profile) for profile in profiles])


def _in_view(data: ViewData, profiles: tuple[Profile, Profile]) -> list[Plot]:
    """The profiles' plots, over the fields that the diagram is zoomed to."""
    result = data.require_result()
    plane = plane_in_view(result, data.look, result.kind.rotated)
    if plane.window == result.plane().window:
        return [profile_plot(result, profile) for profile in profiles]
    zoomed = profiles_through(result.sampler, plane, (profiles[1].through, profiles[0].through))
    return [
        replace(profile_plot(result, profile), x=data.naming.axis(profile.along, limits))
        for profile, limits in zip(zoomed, plane.window, strict=True)
    ]


def _comparable(data: ViewData) -> Result | None:
    """The pinned result, if it is another one, and its units can be converted."""
    now, pinned = data.require_result(), data.pinned
    if (
        pinned is None
        or pinned.fitted is now.fitted
        or not (now.kind.has_rho and pinned.kind.has_rho)
    ):
        return None
    own, other = now.run.units, pinned.run.units
    if are_alike(own.field, other.field) and are_alike(own.moment, other.moment):
        return pinned
    return None


def _with_pinned(plot: Plot, other: Plot, data: ViewData, power: int) -> Plot:
    """Add the last line of the pinned result's plot. Both show moment over field to that power."""
    assert data.pinned
    own, theirs = data.naming, Naming(data.pinned.run)
    by_field = factor(theirs.run.units.field, own.run.units.field, "field_unit")
    by = factor(theirs.run.units.moment, own.run.units.moment, "moment_unit") / by_field**power
    *layers, now = plot.layers
    line = other.layers[-1]
    assert isinstance(line, Line) and isinstance(now, Line) and line.spread is not None
    x = line.x / theirs.factor * by_field * own.factor
    pinned = Line(x, by * line.y, PURPLE, "pinned", by * line.spread)
    y = Axis.around(
        plot.y.name, plot.y.unit, plot.y.limits, by * np.array(other.y.limits), margin=0
    )
    return replace(plot, y=y, layers=[*layers, pinned, replace(now, label=now.label or "now")])


def profile_plot(drawable: Drawable, profile: Profile) -> Plot:
    """One profile, with a band of ± the confidence quantile times its standard error."""
    naming, other = Naming(drawable.run), OTHER_AXIS[profile.along]
    field, spread = profile.field * naming.factor, drawable.quantile * profile.se
    finite, band = np.isfinite(profile.value), spread
    if finite.any():
        band = np.minimum(spread, WIDEST_BAND * np.median(spread[finite]))
    low, high = drawable.grid().limits
    bounds = HIGHEST * min(low, -0.2 * high), HIGHEST * abs(high)
    heights = [np.clip(profile.value + side * band, *bounds) for side in (-1, 1)]
    if drawable.kind.has_rho:
        heights.append(np.zeros(1))
    return Plot(
        naming.around(profile.along, field, margin=0),
        naming.around(drawable.kind.main, *heights),
        [Line(field, profile.value, BLUE, spread=spread)],
        title=f"{naming.name(other)} {naming.field(profile.through, other)}",
    )


def along_crest(data: ViewData, spec: ViewSpec) -> View:
    """The path of the crest on the diagram, and rho along that path."""
    result, naming = data.require_result(), data.naming
    crest = result.crest()
    hc, hu, spread = naming.factor * crest.hc, naming.factor * crest.hu, result.quantile * crest.se
    diagram = value_map(result, replace(data.look, cursor=None), "rho", rotated=True)
    heights = naming.around("rho", crest.value - spread, crest.value + spread, np.zeros(1))
    plots = [
        replace(diagram, layers=[Line(hc, hu, BLUE)]),
        Plot(diagram.x, heights, [Line(hc, crest.value, BLUE, spread=spread)]),
    ]
    ends = (naming.place(crest.hc[i], crest.hu[i]) for i in (0, -1))
    return View("", plots, ["crest from {} to {}".format(*ends)])


def profile_note(naming: Naming, profile: Profile) -> str:
    if np.isnan(profile.peak):
        return width_note(naming, profile)
    # Four digits of the axis's length, so that a peak beside zero does not read as -1.48e-3.
    decimals = 3 - int(np.floor(np.log10(np.ptp(profile.field))))
    peak = naming.field(round(profile.peak, decimals), profile.along)
    return f"{width_note(naming, profile)}, peak at {peak}"


def width_note(naming: Naming, profile: Profile) -> str:
    name = naming.name(profile.along)
    if np.isnan(profile.peak) and np.isfinite(profile.value).any():
        return f"{name}: no peak or FWHM"
    if np.isnan(profile.fwhm):
        return f"{name}: no FWHM within the data"
    return f"{name}: FWHM {profile.bound}{naming.field(profile.fwhm, profile.along)}"


def distribution(data: ViewData, spec: ViewSpec) -> View:
    """The distribution that `spec.of` names, such as `coercivity` or `backfield`."""
    result, naming = data.require_result(), data.naming
    whole = result.distribution(spec.of)
    found = whole.within(dict(zip(("hc", "hu"), result.plane(rotated=True).window, strict=True)))
    field, spread = found.field * naming.factor, result.quantile * found.se
    band = np.minimum(spread, WIDEST_BAND * np.median(spread))
    x = Axis.around(
        naming.name(found.axis), naming.unit(found.axis), field, margin=0, log=found.log
    )
    unit = pretty(found.unit(result.run.units))
    lines = [Line(field, found.value, BLUE, spread=spread)]
    heights = [found.value - band, found.value + band, np.zeros(1)]
    if spec.of == "backfield" and (measured := result.corrected.attached.get("backfield")):
        at, slope = measured.switched_per_field()
        if found.log:
            slope = np.log(10) * at * slope
        at = naming.factor * at
        lines = [Line(at, slope, ORANGE, "measured"), replace(lines[0], label="from FORCs")]
        heights.append(slope[at <= x.limits[1]])
    y = Axis.around(spec.of.replace("-", " "), unit, *heights)
    peak = naming.field(whole.field[whole.value.argmax()])
    note = f"peak at {peak}, {100 * result.settings.confidence:g}% band"
    if spec.of == "central-ridge":
        note += f"; {ridge_note(result)}"
    else:
        note += f"; area {naming.measured(whole.total, whole.total_se, moment=1)}"
    plot = Plot(x, y, lines)
    if pinned := _comparable(data):
        with suppress(Unavailable):
            axis = pinned.settings.changed(field_axis=result.settings.field_axis)
            alike = Result(pinned.fitted, axis, pinned.points_file)
            (other,) = distribution(ViewData(pinned.prepared, alike), spec).panels
            assert isinstance(other, Plot)
            plot = _with_pinned(plot, other, data, 0 if found.log else 1)
    return View("", [plot], [note])


def one_page(data: ViewData, spec: ViewSpec) -> View:
    """The overview: the diagram, its two profiles and the corrected curves."""
    result, profiles, naming = data.require_result(), data.profiles(), data.naming
    diagram = value_map(result, data.look, result.kind.main, result.kind.rotated)
    across, up = (naming.factor * profile.through for profile in profiles[::-1])
    plots = [
        replace(diagram, layers=[Mark(across, up, crossing=True), *region_outlines(data)]),
        *_in_view(data, profiles),
        corrected_plot(data),
    ]
    lettered = [replace(plot, letter=letter) for letter, plot in zip("abcd", plots, strict=True)]
    notes = [describe_peak(result), *(width_note(naming, profile) for profile in profiles)]
    return View(
        "",
        lettered,
        ["; ".join(notes)],
        methods_paragraph(result, with_numbers=False),
        is_page=True,
    )


def with_side_panels(diagram: View, page: View) -> View:
    """The diagram as it is, with the page's other panels beside it, for a large screen."""
    others = [replace(panel, letter="") for panel in page.panels[1:] if isinstance(panel, Plot)]
    return replace(diagram, panels=[*diagram.panels, *others], is_page=True)
