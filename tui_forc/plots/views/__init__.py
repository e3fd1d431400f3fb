"""The functions that describe each view. `settings/views.py` registers them."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pkgutil import resolve_name

from tui_forc.analysis.report.picture import NOTHING_SIGNIFICANT, about_the_picture
from tui_forc.measurement.units import rho_factor
from tui_forc.plots.description import Aside, Axis, Heat, Panel, Plot, Subhead, TextTable, View
from tui_forc.plots.palette import CANCELLING
from tui_forc.plots.views.maps import colour_scale
from tui_forc.plots.views.view_data import ViewData, caption_of, companion_note
from tui_forc.settings.model import Settings
from tui_forc.settings.syntax import with_any_unit
from tui_forc.settings.views import DOUBLE_COLUMN, SINGLE_COLUMN, VIEWS


def build(name: str, data: ViewData) -> View:
    """Describe a view. Raises Unavailable, with the reason, if the data cannot give it.

    Args:
        name: A key of `settings.views.VIEWS`.
    """
    spec = VIEWS[name]
    draw = resolve_name(f"{__name__}.{spec.drawer}")
    view: View = draw(data, spec)
    title, caption = data.prepared.run.name, view.caption
    if spec.headed:
        title += f": {spec.title}"
    if data.result and spec.of_local_fit and data.result.fitted.fit.has_companion:
        view = replace(view, notes=[*view.notes, companion_note(data.result)])
    if data.result and not caption:
        caption = caption_of(data.result)
    maps = [
        p.heat for p in view.panels if isinstance(p, Plot) and p.heat and p.heat.levels is not None
    ]
    if maps:
        knee = maps[0].scale.knee if len({each.scale for each in maps}) == 1 else None
        about = about_the_picture(data.settings, knee, maps[0].scale.unit)
        if not any(each.levels for each in maps):
            about = [NOTHING_SIGNIFICANT]
        caption = " ".join([f"{caption.removesuffix('.')}.", *about])
    view = replace(view, title=title, caption=caption)
    return styled(_worded(view, data.prepared.kind.worded), data.settings, spec.names_files)


def _worded(view: View, worded: Callable[[str], str]) -> View:
    """With its sentences and tables in the words of the run's kind, as its axes already are."""

    def row(old: Sequence[str]) -> Sequence[str]:
        cells = tuple(map(worded, old))
        return type(old)(*cells) if isinstance(old, Subhead | Aside) else cells

    panels = [
        replace(old, rows=[*map(row, old.rows)]) if isinstance(old, TextTable) else old
        for old in view.panels
    ]
    notes, title, caption = [*map(worded, view.notes)], worded(view.title), worded(view.caption)
    return replace(view, panels=panels, notes=notes, title=title, caption=caption)


def for_print(name: str, data: ViewData) -> View:
    """The same for a figure, which has no cursor. Profiles still go through where it was."""
    look = replace(data.look, corner=None, mask=False)
    if name not in ("profiles", "page"):
        look = replace(look, cursor=None)
    return build(name, replace(data, look=look))


_FIELD_SYMBOL = re.compile(
    r"(?:(?<![\w.-])|(?<=^-)|(?<=∂)|(?<=/d))H(?=(?:c|u|r|cr)?(?:[\s:,∂²³]|$))"
)


def styled(view: View, settings: Settings, has_names: bool) -> View:
    """Apply the settings for appearance: field symbol, colours, title, size and style.

    Args:
        has_names: Whether the panels' titles and the notes hold names of files, in which an H must
            not be replaced by the field symbol.
    """

    def worded(text: str) -> str:
        return _FIELD_SYMBOL.sub(settings.field_symbol, text)

    def axis(old: Axis) -> Axis:
        return replace(old, name=worded(old.name))

    def heat(old: Heat) -> Heat:
        colours = CANCELLING if old.colour_map == CANCELLING else settings.colour_map
        scale, levels = old.scale, old.levels
        if (fractions := settings.parsed("contours")) is not None:
            peak = max(map(abs, scale.limits)) / settings.colour_factor
            levels = tuple(peak * fraction for fraction in fractions)
        if scale.name == "rho" and settings.has_absolute_colours:
            # It has no knee, so that separate figures match.
            value, unit = with_any_unit("colour_range", str(settings.colour_range))
            end = value * rho_factor(unit or "", scale.unit, "colour_range")
            scale = colour_scale(scale.name, scale.unit, 0, end, signed=True)
        elif settings.colour_scale != "auto" and math.isfinite(scale.knee):
            scale = colour_scale(scale.name, scale.unit, *scale.limits, signed=True)
        root = settings.colour_scale == "root"
        return replace(old, scale=axis(scale), root=root, colour_map=colours, levels=levels)

    def panel(old: Panel) -> Panel:
        if isinstance(old, TextTable):
            return old
        if not isinstance(old, Plot):
            return replace(old, x=axis(old.x), y=axis(old.y), heat=heat(old.heat))
        title = old.title if has_names else worded(old.title)
        return replace(
            old, x=axis(old.x), y=axis(old.y), heat=old.heat and heat(old.heat), title=title
        )

    view = replace(
        view,
        panels=[panel(each) for each in view.panels],
        notes=view.notes if has_names else [worded(note) for note in view.notes],
        title=settings.title or view.title,
        width=settings.width,
        dpi=settings.dpi,
    )
    if settings.style == "report":
        return view
    is_small = len(view.panels) == 1 and not isinstance(view.panels[0], TextTable)
    width = settings.width or (SINGLE_COLUMN if is_small else DOUBLE_COLUMN)
    return replace(view, title=settings.title or "", caption="", width=width)
