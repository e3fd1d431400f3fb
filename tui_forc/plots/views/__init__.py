"""Every view by name."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from tui_forc.plots.description import View
from tui_forc.plots.views import comparison, curves, maps, profiles, reports, residuals
from tui_forc.plots.views.scene import Scene, caption_of
from tui_forc.smoothing.options import DERIVATIVES


class Kind(NamedTuple):
    title: str
    build: Callable[[Scene], View]
    needs_fit: bool = True


def _distribution(name: str, title: str) -> dict[str, Kind]:
    return {name: Kind(title, partial(profiles.distribution_view, name=name))}


KINDS = {
    "diagram": Kind("diagram", maps.map_view),
    "diagram-h-hr": Kind("diagram in H and Hr", partial(maps.map_view, rotated=False)),
    "fit": Kind("smoothed values", partial(maps.map_view, name="fit", rotated=False)),
    "error": Kind("standard error", partial(maps.map_view, error=True)),
    **{
        n: Kind(f"derivative {n}", partial(maps.map_view, name=n, rotated=False))
        for n in DERIVATIVES[1:]
    },
    "curves": Kind("corrected curves", partial(curves.curves_view, kind="corrected"), False),
    "curves-raw": Kind("raw curves", partial(curves.curves_view, kind="raw"), False),
    "curves-difference": Kind(
        "curves less the lower branch", partial(curves.curves_view, kind="difference"), False
    ),
    "curves-fit": Kind("curves with the fit", partial(curves.curves_view, kind="fit")),
    "drift": Kind("drift", curves.drift_view, False),
    "profiles": Kind("profiles", profiles.profiles_view),
    **_distribution("coercivity", "coercivity distribution"),
    **_distribution("interaction", "interaction distribution"),
    **_distribution("backfield", "backfield distribution"),
    **_distribution("reversal", "reversal distribution"),
    **_distribution("reversible", "reversible ridge"),
    **_distribution("central-ridge", "central ridge"),
    "residuals": Kind("map of residuals", residuals.residual_map_view),
    "residuals-h": Kind("residuals by H", partial(residuals.residuals_view, against="h")),
    "residuals-hr": Kind("residuals by Hr", partial(residuals.residuals_view, against="hr")),
    "residuals-fit": Kind("residuals by fit", partial(residuals.residuals_view, against="fit")),
    "residuals-order": Kind(
        "residuals in order", partial(residuals.residuals_view, against="order")
    ),
    "histogram": Kind("histogram of residuals", residuals.histogram_view),
    "selection": Kind("choice of smoothing", reports.selection_view),
    "statistics": Kind("statistics", reports.statistics_view),
    "surface": Kind("diagram in 3-D", maps.surface_view),
    "surface-fit": Kind("smoothed values in 3-D", partial(maps.surface_view, name="fit")),
    "surface-input": Kind("input in 3-D", maps.input_surface_view),
    "comparison": Kind("comparison", comparison.comparison_view),
    "page": Kind("overview", profiles.page_view),
}


def build(name: str, scene: Scene) -> View:
    """Raises Unavailable, with the reason, if the data cannot give the view."""
    kind = KINDS[name]
    view, source = kind.build(scene), scene.prepared.run.name
    caption = view.caption or (caption_of(scene.fitted) if scene.fitted else "")
    outlined = scene.look.mask and name in ("diagram", "diagram-h-hr", "page")
    if outlined and scene.prepared.run.is_forc:
        finding = (
            "Dotted: significant" if scene.result.significance.share else "Nothing significant"
        )
        caption = f"{caption.removesuffix('.')}. {finding} at a false discovery rate of 0.05."
    return replace(
        view,
        title=source if name in ("diagram", "page") else f"{source}: {kind.title}",
        caption=caption,
    )
