"""The answers as a table, and the views by which to judge them: the ridge and the components."""

from dataclasses import replace

import numpy as np

from tui_forc.analysis.diagram.profiles import Profile
from tui_forc.analysis.report.answers import (
    Answer,
    answer_to,
    ridge_limits,
    sections_of,
    unusual_band,
)
from tui_forc.analysis.result import Result
from tui_forc.common.arrays import Floats
from tui_forc.common.errors import Unavailable
from tui_forc.measurement.units import pretty
from tui_forc.plots.description import (
    BLUE,
    DARK,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    Aside,
    Axis,
    Line,
    Plot,
    Subhead,
    TextTable,
    View,
    chained,
)
from tui_forc.plots.labels import Naming, amount, number
from tui_forc.plots.views.maps import colour_scale, value_map
from tui_forc.plots.views.view_data import ViewData
from tui_forc.settings.views import ViewSpec

BANDS_SHOWN = 2.5  # on each side of the ridge, which takes in its flanks
COMPONENT_COLOURS = ORANGE, GREEN, PURPLE, RED, DARK


def answer_text(naming: Naming, answer: Answer) -> str:
    """Such as `≥ (1.11 ± 0.05)e-6 A m²`, or the reason why there is no value."""
    _, quantity, value = answer
    if value.withheld:
        return f"none: {value.withheld}"
    text = naming.measured(value.number, value.error, quantity.field, quantity.moment)
    return f"{value.bound} {text}".strip()


def brief_text(naming: Naming, answer: Answer, digits: int = 3) -> str:
    """The same without its error or any reason, where there is no room for them."""
    _, quantity, value = answer
    if value.withheld:
        return amount(None, "")
    if quantity.moment:
        unit = naming.run.units.per_field(-quantity.field)
        return value.bound + amount(value.number, unit, digits)
    return value.bound + (naming.field(value.number) if quantity.field else number(value.number))


def answer_title(naming: Naming, answer: Answer) -> str:
    return naming.kind.worded(answer.quantity.title)


def table(data: ViewData, spec: ViewSpec) -> View:
    result, naming = data.require_result(), data.naming
    if not result.kind.has_rho:
        raise Unavailable(f"{result.kind.title} have no FORC diagram; see the statistics")
    rows: list[tuple[str, ...]] = []
    beside: dict[str, tuple[str, ...]] = {}
    if (pinned := data.pinned) and pinned.fitted is not result.fitted:
        rows.append(
            Aside(f"(on the right, the pinned {pinned.run.name}, {pinned.description.label})")
        )
        for section in sections_of(pinned):
            beside |= {each.name: (_or_dash(pinned, each),) for each in section.answers}
    for title, answers, remark in sections_of(result):
        reasons = {answer.value.withheld for answer in answers}
        is_for_magnets = title in ("Shape", "Less the high-field slope") and all(reasons)
        if is_for_magnets and result.run.units.is_electric:
            continue
        rows.append(Subhead(title))
        if beside:
            rows += [
                (answer_title(naming, each), _or_dash(result, each), *beside.get(each.name, "-"))
                for each in answers
            ]
        elif len(reasons) == 1 and all(reasons):
            rows.append(Aside(f"(none: {reasons.pop()})"))
        else:
            rows += [(answer_title(naming, each), answer_text(naming, each)) for each in answers]
        if remark:
            rows.append(Aside(f"({remark})"))
    rows.append(Aside("(± is one standard error)"))
    values = [place for place, row in enumerate(rows) if len(row) > 1]
    return View("", [TextTable(rows, chosen=values[min(data.look.row, len(values) - 1)])])


def _or_dash(result: Result, answer: Answer) -> str:
    """Two columns leave no room for the reason why a value is withheld."""
    return "-" if answer.value.withheld else answer_text(Naming(result.run), answer)


def ridge_in_brief(result: Result) -> str:
    """The ridge over Mr, with its band unless that is 4 mT. It is empty if there is none."""
    if not result.kind.has_rho:
        return ""
    value = answer_to("central_ridge_over_remanence", result).value
    if value.withheld:
        return ""
    band = unusual_band(result)
    return f"{value.bound}{number(value.number, 2)}" + (f" in {band}" if band else "")


def ridge_note(result: Result) -> str:
    moment = answer_to("central_ridge_moment", result)
    if moment.value.withheld:
        return f"no ridge: {moment.value.withheld}"
    return f"ridge: {answer_text(Naming(result.run), moment)}, {ridge_limits(result)}"


def part(data: ViewData, spec: ViewSpec) -> View:
    """The central ridge without its background, or else the diagram without that ridge."""
    result, factor = data.require_result(), data.naming.factor
    ridge, (split, _), look = result.central_ridge, result.split, data.look
    is_ridge = spec.name == "ridge"
    if is_ridge and not (look.zoom or result.settings.zoom):
        reach = BANDS_SHOWN * ridge.band
        window = result.plane().window[0], (ridge.offset - reach, ridge.offset + reach)
        look = replace(look, zoom=window, rotated=True)
    plot = value_map(result, look, "rho", rotated=True)
    assert plot.heat
    whole = plot.heat.sample

    def sample(x: Floats, y: Floats) -> tuple[Floats, None]:
        rho, background = whole(x, y)[0], split.background(x / factor, y / factor)
        within = abs(y / factor - split.offset)[:, None] <= split.band
        if is_ridge:
            return np.where(within, rho - background, 0 * rho), None
        return np.where(within, background, rho), None

    coarse, old = result.grid(), plot.heat.scale
    values = sample(factor * coarse.across, factor * coarse.up)[0][coarse.trusted]
    low, high = float(np.nanmin(values, initial=0)), float(np.nanmax(values, initial=0))
    scale = colour_scale(old.name, old.unit, low, high, True, result.settings.colour_factor)
    heat = replace(plot.heat, sample=sample, scale=scale, ridge=factor * split.offset, levels=None)
    return View("", [replace(plot, heat=heat, equal=not is_ridge)], [ridge_note(result)])


def with_band(plot: Plot, result: Result, profile: Profile) -> Plot:
    """A profile along Hu, with the ridge's band and its background if there is a ridge."""
    try:
        split, objection = result.split
    except Unavailable:
        return plot
    if objection:
        return plot
    factor, hu = Naming(result.run).factor, split.offset + split.band * np.linspace(-2, 2, 41)
    background = split.background(np.array([profile.through]), hu)[:, 0]
    edges = [(np.full(2, factor * hu[i]), np.array(plot.y.limits)) for i in (10, 30)]
    layers = [
        Line(*chained(edges), GREY, "band"),
        Line(factor * hu, background, ORANGE, "background"),
    ]
    return replace(plot, layers=[*layers, *plot.layers])


def components(data: ViewData, spec: ViewSpec) -> View:
    """The distribution with its components under it, and the residual."""
    result, naming = data.require_result(), data.naming
    fit = result.component_fit
    found = fit.data
    field, spread = naming.factor * found.field, result.quantile * found.se
    x = Axis.around(naming.name(found.axis), naming.unit(found.axis), field, margin=0, log=True)
    name = result.settings.components_of.replace("-", " ")
    unit = pretty(found.unit(result.run.units))
    y = Axis.around(name, unit, found.value, fit.residual, fit.curves.sum(axis=0), [0.0])
    lines, notes = [Line(field, fit.residual, GREY, "residual")], []
    for i, (component, curve) in enumerate(zip(fit.components, fit.curves, strict=True)):
        median = naming.measured(component.median, component.median_se, field=1)
        share = naming.measured(component.share, component.share_se)
        lines.append(Line(field, curve, COMPONENT_COLOURS[i], naming.field(component.median)))
        notes.append(
            f"{i + 1}: {median}, share {share}, dispersion {number(component.dispersion, 2)}"
        )
    lines.append(Line(field, found.value, BLUE, "data", spread))
    return View("", [Plot(x, y, lines)], [*notes, *map(str, fit.warnings)])
