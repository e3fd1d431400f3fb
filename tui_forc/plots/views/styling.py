"""The settings that change how every view looks, applied in one place."""

import re
from dataclasses import replace

from tui_forc.plots.description import Axis, Heat, Panel, Plot, TextTable, View
from tui_forc.plots.palette import CANCELLING
from tui_forc.settings.model import DOUBLE_COLUMN, SINGLE_COLUMN, Settings

_FIELD_SYMBOL = re.compile(r"(?:(?<![\w.-])|(?<=^-)|(?<=∂))H(?=(?:c|u|r|cr)?(?:[\s:,∂²³]|$))")


def styled(view: View, settings: Settings, has_names: bool) -> View:
    """`has_names` is for a view whose titles and notes hold the names of files."""

    def worded(text: str) -> str:
        return _FIELD_SYMBOL.sub(settings.field_symbol, text)

    def axis(old: Axis) -> Axis:
        return replace(old, name=worded(old.name))

    def heat(old: Heat) -> Heat:
        root = settings.colour_scale == "root"
        colours = CANCELLING if old.colour_map == CANCELLING else settings.colour_map
        return replace(old, scale=axis(old.scale), root=root, colour_map=colours)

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
