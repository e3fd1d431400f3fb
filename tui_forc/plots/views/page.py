"""The one-page figure: curves, diagram and both profiles, with the methods sentence."""

from dataclasses import replace

from tui_forc.analysis.methods_sentence import methods_sentence
from tui_forc.plots.description import Mark, View
from tui_forc.plots.views.curves import corrected_plot
from tui_forc.plots.views.maps import value_map
from tui_forc.plots.views.profiles import profile_note, profile_plot
from tui_forc.plots.views.scene import Scene
from tui_forc.settings.views import ViewSpec


def one_page(scene: Scene, spec: ViewSpec) -> View:
    result, profiles, naming = scene.require_result(), scene.profiles(), scene.naming
    diagram = value_map(result, scene.look, result.kind.main, result.kind.rotated)
    peak = Mark(result.peak.hc * naming.factor, result.peak.hu * naming.factor)
    plots = [
        corrected_plot(scene),
        replace(diagram, layers=diagram.layers or [peak]),
        *(profile_plot(result, profile) for profile in profiles),
    ]
    lettered = [
        replace(plot, title=f"({letter}) {plot.title}".strip())
        for letter, plot in zip("abcd", plots, strict=True)
    ]
    note = "; ".join(profile_note(naming, profile) for profile in profiles)
    return View("", lettered, [note], methods_sentence(result), columns=2)
