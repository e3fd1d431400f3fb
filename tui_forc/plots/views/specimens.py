"""What a batch or a study keeps of each specimen, their colours, and their profiles overlaid."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np

from tui_forc.analysis.quantities.distributions import Distribution
from tui_forc.analysis.report.answers import Quantity, quantity_named
from tui_forc.analysis.unmixing.suite import Maps
from tui_forc.common.arrays import Floats
from tui_forc.common.errors import Unavailable
from tui_forc.common.notes import Note
from tui_forc.common.values import Value
from tui_forc.measurement.kinds import SHOWN_AS
from tui_forc.measurement.units import Units, pretty
from tui_forc.plots.description import GREY, Axis, Colour, Line, Plot, View
from tui_forc.plots.views import styled
from tui_forc.plots.views.thumbnail import Thumbnail
from tui_forc.settings.model import Settings

MOST_COLOURS = 18  # six colours in three styles. More run along a ramp.
MOST_BANDS = 6  # More confidence bands would merge into one cloud.
TRACES = "coercivities", "along the peak", "across the peak"
NO_VALUE = Value(withheld="the table lacks it")
# The quantities that no run has by itself.
OF_A_STUDY = {"window_moment": Quantity("window_moment", "window", lambda _: NO_VALUE, moment=1)}


def quantity_of(name: str) -> Quantity | None:
    """By the name of its column."""
    if member := re.fullmatch(r"em(\d+)_share", name):
        return Quantity(name, f"EM{member[1]} share", lambda _: NO_VALUE)
    return quantity_named(name) or OF_A_STUDY.get(name)


class Trace(NamedTuple):
    """A profile or a distribution, with half its confidence band. Fields are as they are shown."""

    unit: str  # of the value
    field: Floats
    value: Floats
    spread: Floats


@dataclass(eq=False)
class Specimen:
    """What a table and the figures keep of a run, once its fit is gone.

    Attributes:
        values: Its row, by column. A value that cannot be had is absent.
        thumbnail: Its map, unless it failed.
        traces: The coercivity distribution, and the profiles along Hc and Hu.
        distribution: The one to which components are fitted, if it stands out from its noise.
        level: Its depth, age or condition.
        title: Over its panel, if that is more than its label.
        sizes: What its map can be divided by: `Ms` if that is no bound, and `total moment`.
    """

    values: dict[str, Any]
    thumbnail: Thumbnail | None = None
    label: str = ""
    traces: Sequence[Trace] = ()
    distribution: Distribution | None = None
    notes: Sequence[Note] = ()
    group: str = ""
    level: float | None = None
    maps: Maps | None = None  # for unmixing, if that is asked for
    title: str = ""
    sizes: dict[str, float] = field(default_factory=dict)

    @property
    def units(self) -> Units:
        return Units(self.values.get("field_unit", ""), self.values.get("moment_unit", ""))

    @property
    def short_name(self) -> str:
        """Beside its spot: its condition, such as `50 K`, or else its label."""
        return self.title.removeprefix(f"{self.label}, ") or self.label

    def value(self, name: str) -> Value:
        if name not in self.values:
            return NO_VALUE
        error, bound = self.values.get(f"{name}_se", math.nan), self.values.get(f"{name}_bound", "")
        return Value(self.values[name], error, bound)

    def trace(self, place: int) -> tuple[Axis, Trace]:
        """One of its traces within the window, and the axis along which that runs."""
        assert self.thumbnail
        axis = self.thumbnail.y if place == 2 else self.thumbnail.x
        unit, *arrays = self.traces[place]
        inside = abs(axis.share(self.traces[place].field) - 0.5) <= 0.501
        return axis, Trace(unit, *(each[inside] for each in arrays))

    def unit_of(self, name: str) -> tuple[str, float]:
        """The unit in which a quantity is shown, and what converts its value to that."""
        quantity, units = quantity_of(name), self.units
        if quantity and quantity.moment:
            return pretty(units.per_field(-quantity.field)), 1.0
        is_field = quantity.field if quantity else name == "central_ridge_band"
        return SHOWN_AS.get(units.field, (units.field, 1.0)) if is_field else ("", 1.0)

    def shown(self, name: str) -> Value:
        value, (_, by) = self.value(name), self.unit_of(name)
        return value._replace(number=by * value.number, error=by * value.error)


def letter_of(place: int) -> str:
    """a to z, and then aa, ab and so on."""
    before, last = divmod(place, len(ascii_lowercase))
    return (letter_of(before - 1) if before else "") + ascii_lowercase[last]


def for_a_paper(view: View, settings: Settings) -> View:
    """Styled, at a journal's width unless another is asked for."""
    return styled(view, settings.changed(style="paper"), has_names=True)


def by_group(specimens: Sequence[Specimen]) -> dict[str, Colour]:
    """A colour for each group; none if there are no groups."""
    if not any(each.group for each in specimens):
        return {}
    return _coloured([each.group for each in specimens])


def _coloured(names: Sequence[str]) -> dict[str, Colour]:
    names = list(dict.fromkeys(names))
    if len(names) <= MOST_COLOURS:
        return {name: place for place, name in enumerate(names)}
    return {name: place / (len(names) - 1) for place, name in enumerate(names)}


def key_of(groups: Mapping[str, Colour]) -> list[tuple[str, Colour]]:
    return [(name or "no group", colour) for name, colour in groups.items()]


def profiles(specimens: Sequence[Specimen], level: Axis | None, settings: Settings) -> View:
    """The specimens' traces overlaid, coloured by `level`, or by group, or else by specimen.

    Without masses their sizes mean nothing, so each is then divided by its peak. A series against a
    condition is mostly of one specimen, and keeps its sizes.
    """
    shown = [each for each in specimens if each.traces]
    if not shown:
        raise Unavailable("no specimen has a diagram")
    is_series = bool(level and not level.downwards)
    weighed = [each for each in shown if each.units.is_normalised]
    if is_series and len({each.units.moment for each in shown}) == 1:
        weighed = shown
    is_relative = settings.normalise or not weighed
    if not is_relative:
        shown = weighed
    colours: list[Colour]
    if level and (is_series or settings.against != "auto" or not by_group(shown)):
        ramp = replace(level, downwards=False)
        colours = [GREY if s.level is None else float(ramp.share(s.level)) for s in shown]
        view = View("", [], ramp=level)
    else:
        groups = by_group(specimens)
        own = groups or _coloured([each.label for each in shown])
        colours = [own[each.group if groups else each.label] for each in shown]
        view = View("", [], key=key_of(own))
    plots = []
    for place, title in enumerate(TRACES):
        (along, first), lines = shown[0].trace(place), []
        is_log = place == 0 and settings.field_axis == "log"
        heights: list[Floats] = [np.zeros(1)]
        for specimen, colour in zip(shown, colours, strict=True):
            _, trace = specimen.trace(place)
            trace = _per_decade(trace, along.unit) if is_log else trace
            top = float(np.nanmax(trace.value, initial=0)) or 1.0
            by, has_band = 1 / top if is_relative else 1.0, len(shown) <= MOST_BANDS
            band = by * trace.spread if has_band else None
            lines.append(Line(trace.field, by * trace.value, colour, spread=band))
            heights.append(by * (trace.value + has_band * np.minimum(trace.spread, top / 4)))
            heights.append(by * trace.value)
        name, unit = "rho" if place else f"dM/d{along.name}", first.unit
        if is_log:
            name, unit = f"dM/d log {along.name}", pretty(shown[0].units.moment)
        if is_relative:
            name, unit = f"{name}, over its peak", ""
        x = Axis.around(along.name, along.unit, *(s.x for s in lines), margin=0, log=is_log)
        x = x if is_log else Axis.around(x.name, x.unit, x.limits, along.limits, margin=0)
        y = Axis.around(name, unit, *heights)
        plots.append(Plot(x, y, lines, title=title, letter=letter_of(place)))
    return for_a_paper(replace(view, panels=plots), settings)


def _per_decade(trace: Trace, unit: str) -> Trace:
    """A distribution on a logarithmic axis, on which equal areas are still equal moments."""
    keep = trace.field > 0
    to_shown = next((by for shown, by in SHOWN_AS.values() if shown == unit), 1.0)
    by = math.log(10) * trace.field[keep] / to_shown
    return Trace(trace.unit, trace.field[keep], by * trace.value[keep], by * trace.spread[keep])
