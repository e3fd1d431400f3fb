"""Many specimens' diagrams as lettered panels, on as many pages as they need."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tui_forc.common.errors import SettingError
from tui_forc.measurement.kinds import SHOWN_AS
from tui_forc.measurement.units import PER_LARGEST, Units, factor, pretty
from tui_forc.plots.description import SHAPES, Axis, Line, Panel, Plot, View
from tui_forc.plots.views import styled
from tui_forc.plots.views.maps import shared_scale
from tui_forc.plots.views.specimens import Specimen, for_a_paper, letter_of
from tui_forc.plots.views.thumbnail import Thumbnail
from tui_forc.settings.model import Settings
from tui_forc.settings.syntax import Box
from tui_forc.settings.views import DOUBLE_COLUMN

# In mm. With its bar, a narrower panel leaves too little for the map; a journal's page is so tall.
PANEL_WIDTH, PAGE_HEIGHT = 55, 240
MARGINS_WIDTH = 5  # mm more, for a small profile


def pages_of(count: int, settings: Settings, shape: float = SHAPES[1]) -> list[range]:
    """The specimens on each page, spread evenly. `shape` is a map's height over its width."""
    width, columns = settings.width or DOUBLE_COLUMN, _columns(count, settings)
    # A map takes about three quarters of its panel's width, and its title 9 mm of its height.
    rows = max(int(PAGE_HEIGHT / (0.75 * width / columns * np.clip(shape, *SHAPES) + 9)), 1)
    pages = math.ceil(count / (rows * columns))
    each = columns * math.ceil(count / pages / columns)
    return [range(start, min(start + each, count)) for start in range(0, count, each)]


def _columns(count: int, settings: Settings) -> int:
    width = settings.width or DOUBLE_COLUMN
    if count == 4 and width >= 2 * PANEL_WIDTH:
        return 2
    each = PANEL_WIDTH + (MARGINS_WIDTH if settings.margins else 0)
    return min(max(round(width / each), 1), count)


def panels(specimens: Sequence[Specimen], page: range, settings: Settings) -> View:
    """The lettered diagrams of one page. All the specimens count for a shared colour scale."""
    maps = _normalised(specimens) if settings.normalise else [each.thumbnail for each in specimens]
    scales, shared = [each.scale for each in maps if each], None
    if settings.normalise and settings.has_absolute_colours:
        raise SettingError("colour_range", "with normalise it can have no unit; give a multiple")
    if scales and (settings.normalise or settings.colour_range == "shared"):
        ((unit, _),) = Counter(scale.unit for scale in scales).most_common(1)
        shared = shared_scale([scale for scale in scales if scale.unit == unit])
    plots: list[Panel] = []
    refusals = []
    for place in page:
        plot = _map_of(specimens[place], maps[place], settings, shared)
        view = View("", [replace(plot, letter=letter_of(place) if specimens[1:] else "")])
        try:
            plots += styled(view, settings, has_names=True).panels
        except SettingError as error:  # That specimen's moments are in another kind of unit.
            plots += styled(view, settings.without("colour_range"), has_names=True).panels
            refusals.append(error)
    if refusals and len(refusals) == len(scales):
        raise refusals[0]
    view = for_a_paper(View("", [], is_sheet=True), settings)
    columns = _columns(len(specimens), settings)
    width = settings.width or (DOUBLE_COLUMN if columns > 1 else DOUBLE_COLUMN / 2)
    return replace(view, panels=plots, columns=columns, width=width)


def divisor_for(specimens: Sequence[Specimen]) -> str:
    """Which of their `sizes` normalises the maps. It must be the same one for all."""
    return "Ms" if all("Ms" in s.sizes for s in specimens if s.thumbnail) else "total moment"


def _normalised(specimens: Sequence[Specimen]) -> list[Thumbnail | None]:
    name = divisor_for(specimens)
    return [
        each.thumbnail.over(
            each.sizes[name], name, pretty(Units(each.units.field, PER_LARGEST).rho)
        )
        if each.thumbnail and name in each.sizes
        else each.thumbnail
        for each in specimens
    ]


def _map_of(
    specimen: Specimen, thumbnail: Thumbnail | None, settings: Settings, shared: Axis | None
) -> Plot:
    if thumbnail is None:
        nothing = Axis("", "", (0, 1))
        return Plot(nothing, nothing, title=f"{specimen.label}: failed; see the table")
    plot = replace(thumbnail.plot(settings.significance), title=specimen.title or specimen.label)
    assert plot.heat
    scale = shared if shared and shared.unit == thumbnail.scale.unit else thumbnail.scale
    by, (low, high) = settings.colour_factor, scale.limits
    scale = replace(scale, limits=(max(low, -by * max(high, -low)), by * high))
    plot = replace(plot, heat=replace(plot.heat, scale=scale))
    if box := settings.parsed("zoom"):
        plot = _zoomed(plot, box, specimen.units.field)
    if settings.margins and len(specimen.traces) == 3:
        across, up = (Line(*specimen.trace(place)[1][1:3]) for place in (1, 2))
        return replace(plot, margins=(across, up))
    return plot


def _zoomed(plot: Plot, box: Box, field_unit: str) -> Plot:
    """A map of Hc and Hu, cut to the limits of the setting `zoom`."""
    by = factor(box.unit or field_unit, field_unit, "zoom") * SHOWN_AS.get(field_unit, ("", 1.0))[1]
    axes = []
    for place, (key, axis) in enumerate((("hc", plot.x), ("hu", plot.y))):
        asked = by * np.array(box.limits.get(key, box.limits.get(str(place), (-np.inf, np.inf))))
        low, high = np.clip(asked, *axis.limits).tolist()
        if low == high:
            raise SettingError("zoom", "it lies outside the window")
        axes.append(replace(axis, limits=(low, high)))
    return replace(plot, x=axes[0], y=axes[1])
