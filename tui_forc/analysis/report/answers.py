"""Every number that a paper would quote, declared once.

The results view, summary.json and the tables of batches and studies loop over `SECTIONS`; the side
panel and a command's line pick a few by name. To add a quantity, add a `Quantity` to a section. Its
`find` returns a `Value`, or raises `Unavailable` with the reason why there is none.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from tui_forc.analysis.diagram.grids import fields_text
from tui_forc.analysis.diagram.survey import NEARLY_ALL, Region
from tui_forc.analysis.quantities.central_ridge import is_usual
from tui_forc.analysis.quantities.components import Component
from tui_forc.analysis.quantities.distributions import reversible_share
from tui_forc.analysis.result import Result
from tui_forc.common.errors import Unavailable
from tui_forc.common.values import Value
from tui_forc.measurement.bulk import TITLES, double_remanence
from tui_forc.measurement.model import ATTACHED

DOUBTFUL = 0.1  # A region whose error is more of its moment gets a word on why.
UNSATURATED = "the loop does not reach saturation"


class Quantity(NamedTuple):
    """One reported number.

    Attributes:
        name: Its key and its column. In a numbered section, the number takes the place of N.
        title: Its name on screen, under its section's title.
        find: Takes the result, or in a numbered section one of its subjects.
        field, moment: Their powers in its unit.
        can_be_bound: Whether it may be only a bound, and so has a column for that.
    """

    name: str
    title: str
    find: Callable[[Any], Value]
    field: int = 0
    moment: int = 0
    can_be_bound: bool = False


class Section(NamedTuple):
    """Quantities that belong together.

    Attributes:
        remark: Takes the result and the subject, and says what was not measured.
        subjects: For a numbered section, gives what there is a section for, such as the regions.
        needs: loop, backfield or both, for a section that is there only if one is attached.
        qualifier: Takes the result, and gives what the titles must say besides.
        is_electric: True if only a ferroelectric has it.
    """

    title: str
    quantities: list[Quantity]
    remark: Callable[[Result, Any], str]
    subjects: Callable[[Result], Sequence[Any]] | None = None
    needs: tuple[str, ...] = ()
    qualifier: Callable[[Result], str] = lambda _: ""
    is_electric: bool = False


class Answer(NamedTuple):
    """A quantity of one result. `name` has its section's number in it."""

    name: str
    quantity: Quantity
    value: Value


class Answers(NamedTuple):
    """A section of one result."""

    title: str
    answers: list[Answer]
    remark: str


def sections_of(result: Result) -> Iterator[Answers]:
    """The sections of a run of FORCs, each computed when it is reached."""
    if not result.kind.has_rho:
        return
    for section in SECTIONS:
        if section.needs and not result.corrected.attached.keys() & section.needs:
            continue
        if section.is_electric and not result.run.units.is_electric:
            continue
        if section.subjects is None:
            yield _answered(section, section.title, result, result)
            continue
        try:
            subjects = section.subjects(result)
        except Unavailable as reason:
            yield Answers(f"{section.title}s", [], f"none: {reason}")
            continue
        for number, subject in enumerate(subjects, 1):
            yield _answered(section, f"{section.title} {number}", result, subject, number)


def _answered(
    section: Section, title: str, result: Result, subject: Any, number: int = 0
) -> Answers:
    qualifier, answers = section.qualifier(result), []
    for quantity in section.quantities:
        if qualifier and not quantity.field:  # Only moments and their ratios depend on a band.
            quantity = quantity._replace(title=f"{quantity.title} {qualifier}")
        name = quantity.name.replace("_N_", f"_{number}_")
        answers.append(Answer(name, quantity, _found(quantity, subject)))
    title = f"{title} {qualifier}".strip()
    try:
        return Answers(title, answers, section.remark(result, subject))
    except Unavailable:
        return Answers(title, answers, "")  # Its values give the reason.


def _found(quantity: Quantity, subject: Any) -> Value:
    try:
        return quantity.find(subject)
    except Unavailable as reason:
        return Value(withheld=str(reason))


def answer_to(name: str, result: Result) -> Answer:
    """One quantity that is not numbered, with none of the others computed."""
    return Answer(name, QUANTITIES[name], _found(QUANTITIES[name], result))


def quantity_named(name: str) -> Quantity | None:
    """By the name of its column, in which a section's number stands for N."""
    return QUANTITIES.get(re.sub(r"_\d+_", "_N_", name))


def values_of(result: Result) -> dict[str, Value]:
    """Every quantity, by its name."""
    return {each.name: each.value for section in sections_of(result) for each in section.answers}


def ridge_limits(result: Result) -> str:
    """The band and the range of Hc, without which a ridge's moment cannot be compared."""
    (split, _), kind = result.split, result.kind
    return f"band ±{fields_text(kind, split.band)}, Hc {fields_text(kind, *split.hc_limits)}"


def unusual_band(result: Result) -> str:
    """Such as `±8 mT`, for a ridge that could not be had at 4 mT; otherwise empty."""
    try:
        band = result.central_ridge.band
    except Unavailable:
        return ""
    return "" if is_usual(band, result.run.units.field) else f"±{fields_text(result.kind, band)}"


def _extent(result: Result, region: Region) -> str:
    across, up = region.limits[:2], region.limits[2:]
    return f"Hc {fields_text(result.kind, *across)}, Hu {fields_text(result.kind, *up)}"


def _on_the_ridge(result: Result, _: Result) -> str:
    ridge, parts = result.central_ridge, [ridge_limits(result)]
    split = result.split[0]
    if split.holding is not split:
        parts.append("its skirts reach beyond that band")
    if ridge.share > 1:
        parts.append("its share is over 1 because the rest of the diagram is mostly negative")
    if ridge.is_cut_off:
        parts.append("it goes on beyond that Hc")
    return "; ".join(parts)


def _on_a_region(result: Result, region: Region) -> str:
    parts = [_extent(result, region)]
    if 0 < region.measured < NEARLY_ALL:
        parts.append(f"only {100 * region.measured:.0f}% of that is measured")
    if region.moment_se > DOUBTFUL * abs(region.moment):
        parts.append("the error is large where a border cuts through a steep slope")
    return "; ".join(parts)


def _on_a_component(result: Result, component: Component) -> str:
    """After the last: what they were fitted to, how well, and who chose their number."""
    fit, settings = result.component_fit, result.settings
    if component is not fit.components[-1]:
        return ""
    misfit = f"with an rms misfit of {100 * fit.misfit:.1f}% of its top"
    parts = [f"fitted to the {settings.components_of.replace('-', ' ')} distribution {misfit}"]
    if not settings.components.isdigit():
        parts.append("the data do not call for another")
    return "; ".join([*parts, *map(str, fit.warnings)])


def _on_the_bulk(result: Result, _: Result) -> str:
    parts = _taken_from(result, TITLES)
    if "coercivity" in result.bulk.taken_from:
        parts.append("a loop's Hc is less its slope")
    if "loop_shift" in result.bulk.values and not result.bulk.is_shifted:
        parts.append("the shift is no more than noise or a lagging field gives")
    return "; ".join(parts)


def _on_the_slope(result: Result, _: Result) -> str:
    parts = _taken_from(result, {"coercivity_less_slope": "Hc", "saturation_moment": "Ms"})
    if "saturation_moment" in result.bulk.values and not result.bulk.saturated:
        advice = "the run does not reach saturation; attach its loop, or give the setting ms"
        parts.append(UNSATURATED if "saturation_moment" in result.bulk.taken_from else advice)
    return "; ".join(parts)


def _taken_from(result: Result, titles: dict[str, str]) -> list[str]:
    """A clause on each attached file that some of these values, by name and title, are from."""
    by_file: dict[str, list[str]] = {}
    for name, title in titles.items():
        if file := result.bulk.taken_from.get(name):
            by_file.setdefault(file, []).append(title)
    return [f"{', '.join(named)} from {file}" for file, named in by_file.items()]


def _on_the_loop(result: Result, _: Result) -> str:
    loop = result.corrected.attached["loop"]
    ending = "" if loop.saturated else f"; {UNSATURATED}"
    ending += "".join(f"; {note}" for note in loop.corrections)
    return f"from {loop.name}, centred and less its slope{ending}"


def _on_the_total(result: Result, _: Result) -> str:
    """What the diagram's total moment covers, and what it lacks."""
    parts, survey = [f"the curves reach {_extent(result, result.total)}"], result.survey
    if survey.is_cut_off:
        parts.append(f"rho is still {100 * survey.height_at_edge:.0f}% of its top where they end")
    if result.settings.dropped_ends.first and result.run.curves:
        parts.append("their first points are dropped, so a stripe along Hc = 0 counts only in part")
    return "; ".join(parts)


def _on_the_peak(result: Result, _: Result) -> str:
    if not result.peak.is_blurred:
        return ""
    if result.guide.whole.peak_is_a_stripe:
        return "a stripe along Hc = 0 is narrower than any fit can show"
    return "the field step or the smoothing blurs it, so it is truly higher and narrower"


def _of_the_whole(name: str, title: str, find: Callable[[Result], Value], **more: Any) -> Quantity:
    def unless_noise(result: Result) -> Value:
        result.refuse_noise()
        return find(result)

    return Quantity(name, title, unless_noise, can_be_bound=True, **more)


def _backfield_moment(result: Result) -> Value:
    if "backfield" not in result.kind.distributions:
        raise Unavailable(f"{result.kind.title} have no backfield distribution")
    backfield = result.distribution("backfield", log=False)
    return Value.of(backfield.total, backfield.total_se, result.survey.bound)


def _family(prefix: str, find: Callable[[Any, str], Value]) -> Callable[..., Quantity]:
    """A maker of quantities that `find` looks up by their names, less a common prefix."""

    def quantity(name: str, title: str, **more: Any) -> Quantity:
        return Quantity(prefix + name, title, lambda subject: find(subject, name), **more)

    return quantity


_of_region = _family("region_N_", lambda region, name: region.values[name])
_of_component = _family("component_N_", lambda component, name: component.values[name])
_of_ridge = _family("central_ridge_", lambda r, name: r.central_ridge.values[name])
_of_stripe = _family("vertical_ridge_", lambda r, name: r.vertical_ridge.values[name])
_of_shape = _family("", lambda r, name: r.shape.values[name])
_of_bulk = _family("", lambda r, name: r.bulk.value(name))
_of_forcs = _family("forc_", lambda r, name: r.bulk.of_forcs.value(name))
_of_loop = _family("loop_", lambda r, name: r.corrected.attached["loop"].value(name))
_of_backfield = _family("backfield_", lambda r, name: r.corrected.attached["backfield"].value(name))
_of_peak = _family("peak_", lambda r, name: r.peak.values[name])

# What was asked for comes first.
# fmt: off
SECTIONS = [
    Section("Region", [
        _of_region("moment", "moment", moment=1),
        _of_region("share", "share of all"),
    ], _on_a_region, subjects=lambda result: result.regions),
    Section("Component", [
        _of_component("moment", "moment", moment=1),
        _of_component("share", "share"),
        _of_component("median", "median", field=1),
        _of_component("geometric_mean", "log mean", field=1),
        _of_component("dispersion", "dispersion"),
        _of_component("skew", "skew"),
    ], _on_a_component, subjects=lambda result: result.components),
    Section("Widest loop", [
        Quantity("double_remanence", "2Pr", lambda r: double_remanence(r.prepared.loop), moment=1),
    ], lambda *_: "the gap between its branches at zero field", is_electric=True),
    Section("Central ridge", [
        _of_ridge("moment", "moment", moment=1, can_be_bound=True),
        _of_ridge("over_remanence", "moment/Mr", can_be_bound=True),
        _of_ridge("share", "share of all", can_be_bound=True),
        _of_ridge("median_coercivity", "median Hc", field=1, can_be_bound=True),
        _of_ridge("fwhm", "FWHM in Hu", field=1, can_be_bound=True),
        _of_ridge("offset", "offset in Hu", field=1),
    ], _on_the_ridge, qualifier=unusual_band),
    Section("Shape", [
        _of_shape("spread", "spread"),
        _of_shape("transient_ratio", "transient ratio", can_be_bound=True),
        _of_shape("lobe_ratio", "lobe ratio"),
    ], lambda result, _: result.reading.text),
    Section("Bulk values", [
        _of_bulk("remanence", "Mr", moment=1),
        _of_bulk("coercivity", "Hc", field=1, can_be_bound=True),
        _of_bulk("coercivity_of_remanence", "Hcr", field=1),
        _of_bulk("hcr_over_hc", "Hcr/Hc", can_be_bound=True),
        _of_bulk("half_width", "half width", field=1),
        _of_bulk("loop_shift", "loop shift", field=1),
    ], _on_the_bulk),
    Section("Less the high-field slope", [
        _of_bulk("coercivity_less_slope", "Hc", field=1, can_be_bound=True),
        _of_bulk("saturation_moment", "Ms", moment=1, can_be_bound=True),
        _of_bulk("mr_over_ms", "Mr/Ms", can_be_bound=True),
        _of_bulk("hcr_over_hc_less_slope", "Hcr/Hc", can_be_bound=True),
    ], _on_the_slope),
    Section("From the FORCs alone", [
        _of_forcs("remanence", "Mr", moment=1),
        _of_forcs("coercivity", "Hc", field=1),
        _of_forcs("coercivity_of_remanence", "Hcr", field=1),
        _of_forcs("saturation_moment", "Ms", moment=1, can_be_bound=True),
    ], lambda *_: "the ridge is divided by this Mr", needs=tuple(ATTACHED)),
    Section("Hysteresis loop", [
        _of_loop("saturation_moment", "Ms", moment=1, can_be_bound=True),
        _of_loop("remanence", "Mr", moment=1),
        _of_loop("coercivity", "Hc", field=1, can_be_bound=True),
        _of_loop("slope", "slope", field=-1, moment=1, can_be_bound=True),
        _of_loop("mr_over_ms", "Mr/Ms", can_be_bound=True),
        _of_loop("loop_shift", "loop shift", field=1),
    ], _on_the_loop, needs=("loop",)),
    Section("Backfield curve", [
        _of_backfield("remanence", "Mr", moment=1, can_be_bound=True),
        _of_backfield("coercivity_of_remanence", "Hcr", field=1),
    ], lambda result, _: f"from {result.corrected.attached['backfield'].name}",
        needs=("backfield",)),
    Section("Total moments", [
        _of_the_whole("total_moment", "diagram", lambda r: r.survey.total_moment(), moment=1),
        _of_the_whole("median_coercivity", "median Hc", lambda r: r.survey.median(), field=1),
        _of_the_whole("backfield_moment", "backfield", _backfield_moment, moment=1),
        _of_the_whole("reversible_share", "reversible share",
                      lambda r: reversible_share(r.fitted, r.survey)),
        _of_stripe("moment", "vertical ridge", moment=1, can_be_bound=True),
    ], _on_the_total),
    Section("Peak", [
        _of_peak("rho", "rho", field=-2, moment=1, can_be_bound=True),
        _of_peak("hc", "Hc", field=1),
        _of_peak("hu", "Hu", field=1),
        Quantity("fwhm_hc", "FWHM in Hc", lambda r: r.widths[0], field=1, can_be_bound=True),
        Quantity("fwhm_hu", "FWHM in Hu", lambda r: r.widths[1], field=1, can_be_bound=True),
    ], _on_the_peak),
]
# fmt: on
QUANTITIES = {each.name: each for section in SECTIONS for each in section.quantities}
# Those that every run has, if only as a reason why they are withheld.
USUAL = [
    each.name
    for s in SECTIONS
    if not (s.subjects or s.needs or s.is_electric)
    for each in s.quantities
]
