"""Profiles, distributions, and the one-page figure."""

from dataclasses import replace

import numpy as np

from tui_forc.analysis.distributions import Unavailable
from tui_forc.analysis.methods_sentence import methods_sentence
from tui_forc.analysis.profiles import Profile
from tui_forc.measurement.units import pretty
from tui_forc.plots.description import Axis, Line, Mark, Plot, View
from tui_forc.plots.labels import percent
from tui_forc.plots.views.curves import curves_plot
from tui_forc.plots.views.maps import map_view
from tui_forc.plots.views.scene import Scene

OTHER = {"hc": "hu", "hu": "hc", "x": "hr", "y": "h"}


def _profile_plot(scene: Scene, profile: Profile) -> Plot:
    naming, result = scene.naming, scene.result
    field, spread = profile.field * naming.factor, result.quantile * profile.se
    other = OTHER[profile.along]
    seen = np.isfinite(profile.value)
    # The band flares at the edges, and an edge spike is no reason to flatten the profile.
    low, high = result.overview().limits
    band = np.minimum(spread, 3 * np.median(spread[seen]) if seen.any() else 0)
    bounds = 1.5 * min(low, -0.2 * high), 1.5 * abs(high)
    heights = [np.clip(profile.value + side * band, *bounds) for side in (-1, 1)]
    return Plot(
        naming.around(profile.along, field, margin=0),
        naming.around(result.fitted.main, *heights, np.zeros(int(result.run.is_forc))),
        [Line(field, profile.value, 0, spread=spread)],
        title=f"{naming.name(other)} {naming.field(profile.through, other)}",
    )


def profiles_view(scene: Scene) -> View:
    profiles, naming = scene.profiles(), scene.naming
    notes = [
        f"{naming.name(p.along)}: peak at {naming.field(p.peak, p.along)}, "
        + (
            f"FWHM {naming.field(p.fwhm, p.along)}"
            if np.isfinite(p.fwhm)
            else "no FWHM in the window"
        )
        for p in profiles
    ]
    return View("", [_profile_plot(scene, profile) for profile in profiles], notes)


def distribution_view(scene: Scene, name: str) -> View:
    result, naming = scene.result, scene.naming
    found = result.distribution(name)
    field, spread = found.field * naming.factor, result.quantile * found.se
    units = result.run.units
    unit = units.moment and f"{units.moment}/decade" if found.log else units.per_field(1)
    band = np.minimum(spread, 3 * np.median(spread))
    x = Axis.around(
        naming.name(found.axis), naming.unit(found.axis), field, margin=0, log=found.log
    )
    y = Axis.around(
        name.replace("-", " "), pretty(unit), found.value - band, found.value + band, [0.0]
    )
    peak = naming.field(found.field[found.value.argmax()])
    note = f"peak at {peak}, {100 * result.settings.confidence:g}% band"
    if name == "central-ridge":
        try:
            note += f"; the ridge is {percent(100 * result.ridge_share)} of the total"
        except Unavailable as reason:
            note += f"; no share, as {reason}"
    return View("", [Plot(x, y, [Line(field, found.value, 0, spread=spread)])], [note])


def page_view(scene: Scene) -> View:
    """Curves, diagram and both profiles, with the methods sentence."""
    result, profiles = scene.result, profiles_view(scene)
    diagram = map_view(scene).panels[0]
    assert isinstance(diagram, Plot)
    peak = [Mark(result.peak.hc * scene.naming.factor, result.peak.hu * scene.naming.factor)]
    panels = [
        curves_plot(scene, "corrected"),
        replace(diagram, layers=diagram.layers or peak),
        *profiles.panels,
    ]
    lettered = [
        replace(p, title=f"({c}) {p.title}".strip())
        for c, p in zip("abcd", panels, strict=True)
        if isinstance(p, Plot)
    ]
    return View("", lettered, ["; ".join(profiles.notes)], methods_sentence(result), columns=2)
