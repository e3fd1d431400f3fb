"""The functions that describe each view. `settings/views.py` registers them."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

from tui_forc.plots.description import View
from tui_forc.plots.views.scene import Scene, caption_of, companion_note
from tui_forc.plots.views.styling import styled
from tui_forc.settings.views import VIEWS, ViewSpec


def _drawer(spec: ViewSpec) -> Callable[[Scene, ViewSpec], View]:
    module, _, function = spec.drawn_by.partition(".")
    found: Callable[[Scene, ViewSpec], View] = getattr(
        import_module(f"{__name__}.{module}"), function
    )
    return found


def build(name: str, scene: Scene) -> View:
    """Raises Unavailable, with the reason, if the data cannot give the view."""
    spec = VIEWS[name]
    masked = scene.look.mask and spec.masked and scene.prepared.kind.has_rho
    masked = masked and not (scene.result and scene.result.is_unsmoothed)
    view = _drawer(spec)(replace(scene, look=replace(scene.look, mask=masked)), spec)
    title, caption = scene.prepared.run.name, view.caption
    if spec.headed:
        title += f": {spec.title}"
    if scene.result and spec.of_local_fit and scene.result.fitted.fit.has_companion:
        view = replace(view, notes=[*view.notes, companion_note(scene.result)])
    if scene.result and not caption:
        caption = caption_of(scene.result)
    if masked:
        finding = "Nothing significant"
        is_found = view.significant
        if is_found is None:
            is_found = scene.require_result().significance.share > 0
        if is_found:
            finding = "Grey outline, with specks left out: significant"
        caption = f"{caption.removesuffix('.')}. {finding} at a false discovery rate of 0.05."
    return styled(replace(view, title=title, caption=caption), scene.settings, spec.names_files)
