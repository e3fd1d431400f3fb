"""Mr, Hc, Hcr, Ms and the Day ratios, from the corrected curves themselves.

The reversal points trace the descending branch of the loop, which gives Mr and Hc. The moments at
H = 0 trace the backfield curve, which gives Hcr. The lowest curve is the ascending branch. Ms is
the intercept of the high-field line, M = Ms + χ·H.

A loop or a backfield curve that is attached to the run gives those that it can instead, and the
ratios are always those of the numbers beside them.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from tui_forc.common.arrays import Floats
from tui_forc.common.errors import Unavailable
from tui_forc.common.notes import Note, Remedy
from tui_forc.common.values import AT_LEAST, AT_MOST, Value
from tui_forc.measurement.branch import Branch
from tui_forc.measurement.conversion import high_field_limits
from tui_forc.measurement.corrections.corrected import Corrected
from tui_forc.measurement.health.major_loop import CLEAR, MajorLoop
from tui_forc.measurement.health.saturation import SHORT_OF_MR, HighFieldLine
from tui_forc.measurement.health.symptoms import is_inverted
from tui_forc.measurement.high_fields import TOO_FEW, HighFields, high_fields_of
from tui_forc.measurement.hysteresis import Hysteresis, field_zero_doubt
from tui_forc.measurement.kinds import kind_of
from tui_forc.measurement.units import pretty

OVERHANG = 0.05  # of a step, by which a measured field may fall short of the one wanted
LARGE_BACKGROUND = 3  # A signal that lies this many times its range from zero has no true zero.
LEAST_SHIFT = 0.75  # field steps. A field that lags behind its reading shifts real loops by less.
SURE = 2  # standard errors, which hold 95% of chance differences
# Remounting moves a specimen in the coils and turns it. Real repeats differ by up to 12% for that.
REMOUNTING = 0.2

OF_CURVES = ("remanence", "coercivity", "coercivity_of_remanence")
TITLES = dict(zip(OF_CURVES, ("Mr", "Hc", "Hcr"), strict=True))
# Each value that an attached file can give: its name, the file's kind and its name there. The first
# that can be had is taken.
BEST_SOURCES = (
    ("remanence", "loop", "remanence"),
    ("remanence", "backfield", "remanence"),
    ("coercivity", "loop", "coercivity"),
    ("coercivity_less_slope", "loop", "coercivity"),
    ("saturation_moment", "loop", "saturation_moment"),
    ("coercivity_of_remanence", "backfield", "coercivity_of_remanence"),
)
NAMES = (
    *(*OF_CURVES, "hcr_over_hc", "half_width", "loop_shift"),
    *("coercivity_less_slope", "saturation_moment", "mr_over_ms", "hcr_over_hc_less_slope"),
)
RATIOS = {
    "hcr_over_hc": ("coercivity_of_remanence", "coercivity"),
    "mr_over_ms": ("remanence", "saturation_moment"),
    "hcr_over_hc_less_slope": ("coercivity_of_remanence", "coercivity_less_slope"),
}
# A run that does not saturate gives too steep a slope, and so only these bounds.
BOUNDS_OF_SLOPE = {"coercivity_less_slope": AT_MOST, "hcr_over_hc_less_slope": AT_LEAST}
BOUNDS = {"saturation_moment": AT_LEAST, "mr_over_ms": AT_MOST, **BOUNDS_OF_SLOPE}
NO_CROSSING = "the moment at the reversal points shows no clear change of sign"


@dataclass(frozen=True)
class Bulk:
    """The numbers of the hysteresis loop, by name and in the run's units.

    Attributes:
        saturated: If false, `saturation_moment` is a lower bound and `mr_over_ms` an upper one.
        offset: A constant that was taken from the signal first.
        is_shifted: Whether the loop is clearly off centre along H, as by exchange bias.
        notes: Reasons to doubt the values.
        taken_from: The attached files behind each value that is not the curves' own.
    """

    _found: Mapping[str, Value] = field(repr=False)
    saturated: bool = False
    offset: float = 0.0
    is_shifted: bool = False
    notes: tuple[Note, ...] = ()
    taken_from: dict[str, str] = field(default_factory=dict)
    _own: "Bulk | None" = field(default=None, repr=False)

    def value(self, name: str) -> Value:
        """One of them, with its error and any bound, or else the reason why it is missing."""
        return self._found[name]

    @property
    def of_forcs(self) -> "Bulk":
        """The same from the FORCs alone, whatever is attached."""
        return self._own or self

    @property
    def values(self) -> dict[str, float]:
        """Those that can be had."""
        return {name: each.number for name, each in self._found.items() if not each.withheld}

    @property
    def errors(self) -> dict[str, float]:
        """The standard error of each of those."""
        return {name: each.error for name, each in self._found.items() if not each.withheld}

    @property
    def bounds(self) -> dict[str, str]:
        """≥ or ≤ for each value that is only a bound."""
        return {name: each.bound for name, each in self._found.items() if each.bound}

    @property
    def missing(self) -> dict[str, str]:
        """The others, each with the reason."""
        return {name: each.withheld for name, each in self._found.items() if each.withheld}


def bulk_values(corrected: Corrected) -> Bulk:
    """The numbers of the corrected curves, with those that attached files give better."""
    own, attached = _of_the_curves(corrected), corrected.attached
    if not attached:
        return own
    found, files = dict(own._found), {}
    for name, kind, theirs in BEST_SOURCES:
        is_given = name == "saturation_moment" and corrected.ms
        if kind not in attached or name in files or is_given:
            continue
        value = attached[kind].value(theirs)
        if _says_more(value, found[name]) and not (name == "remanence" and value.bound):
            found[name], files[name] = value, attached[kind].file_of(theirs)
    for name, parts in RATIOS.items():
        if names := dict.fromkeys(files[part] for part in parts if part in files):
            found[name], files[name] = found[parts[0]].over(found[parts[1]]), " and ".join(names)
    facts = (disagreement(own, each, corrected.slope) for each in attached.values())
    check = "; values from the two do not compare, so check its specimen and units"
    return replace(
        own,
        _found=found,
        saturated=attached["loop"].saturated if "saturation_moment" in files else own.saturated,
        notes=(*own.notes, *(Note("files-disagree", fact + check) for fact in facts if fact)),
        taken_from=files,
        _own=own,
    )


def _says_more(theirs: Value, ours: Value) -> bool:
    """A file's value is preferred to the FORCs', and its bound only to a looser bound."""
    if theirs.withheld or not theirs.bound or ours.withheld:
        return not theirs.withheld
    return bool(ours.bound) and (theirs.number > ours.number) == (theirs.bound == AT_LEAST)


def disagreement(own: Bulk, other: Hysteresis, slope: float = 0.0) -> str:
    """What a file differs in by more than a remounting or the field's zero explains, if anything.

    Args:
        own: The FORCs' numbers, whose errors hold the doubt of that zero.
        other: A loop or a backfield curve in the same units.
        slope: That was subtracted from the FORCs.
    """
    for name, theirs in other.as_forcs_give(slope).items():
        ours = own.value(name)
        if ours.withheld or theirs.withheld or theirs.bound:
            continue
        a, b = abs(ours.number), abs(theirs.number)
        if abs(a - b) > REMOUNTING * max(a, b) + SURE * math.hypot(ours.error, theirs.error):
            return f"{TITLES[name]} from {other.name} is {b / (a or math.nan):.3g} times the FORCs'"
    return ""


def _of_the_curves(corrected: Corrected) -> Bulk:
    loop = corrected.loop
    if reason := _why_none(corrected):
        return Bulk(dict.fromkeys(NAMES, Value(withheld=reason)), offset=corrected.offset)
    high, doubt = _of_a_leading_loop(corrected), field_zero_doubt(loop.run.units.field)
    saturation = high or loop.saturation
    is_reached = bool(saturation and saturation.is_reached)
    bounds = {} if is_reached else BOUNDS_OF_SLOPE if corrected.ms else BOUNDS
    found = _with_doubt_of_zero(loop, high, corrected.ms, doubt)
    shift = found["loop_shift"]
    is_off_centre = abs(shift.number) > CLEAR * shift.error
    is_shifted = is_off_centre and abs(shift.number) > loop.run.steps[0] * LEAST_SHIFT
    if is_off_centre and not is_shifted:  # It may be the instrument's, which moves the zero.
        found = _with_doubt_of_zero(loop, high, corrected.ms, abs(shift.number))
        unclear = Value(withheld="the loop is off centre, and the zero's doubt exceeds this value")
        found = {name: unclear if v.error > abs(v.number) else v for name, v in found.items()}
        found["loop_shift"] = shift
    for name, bound in bounds.items():
        if not found[name].withheld:
            found[name] = found[name]._replace(bound=bound)
    warnings = []
    if corrected.settings.high_fields and not (high or "loop" in corrected.attached):
        fact = "high-fields has no effect, as there is no loop with points in that range"
        remedy = Remedy("attach one with {}", "loop")
        warnings.append(Note("idle-high-fields", fact, remedy, about="high-fields"))
    if corrected.ms and found["saturation_moment"].withheld:
        given = f"{corrected.ms:.3g} {pretty(loop.run.units.moment)}".strip()
        fact = (
            f"ms is taken as {given}, which is less than Mr, so Ms is left out; write its unit too"
        )
        warnings.append(Note("ms-below-mr", fact, about="ms"))
    saturated = bool(corrected.ms) or is_reached
    return Bulk(found, saturated, corrected.offset, is_shifted, tuple(warnings))


def _with_doubt_of_zero(
    loop: MajorLoop, high: HighFields | None, ms: float | None, doubt: float
) -> dict[str, Value]:
    """Each error also holds the mean change on moving the field's zero by `doubt` either way."""
    found = _Branches(loop).values(high, ms)
    shifted = [_Branches(loop, by).values(high, ms) for by in (-doubt, doubt) if doubt]
    for name, value in found.items():
        if not value.withheld:
            moved = [each[name].number - value.number for each in shifted]
            moved = [abs(change) for change in moved if math.isfinite(change)] or [0.0]
            found[name] = Value(value.number, math.hypot(value.error, sum(moved) / len(moved)))
    ratios = {name: found[top].over(found[bottom]) for name, (top, bottom) in RATIOS.items()}
    return found | {name: ratio for name, ratio in ratios.items() if ratio.withheld}


def double_remanence(loop: MajorLoop) -> Value:
    """2Pr: the gap at zero field between the descending branch and the lowest curve.

    It needs no true zero. Between aligned curves, leakage that depends only on the field cancels.
    """
    branches = _Branches(loop)
    if not branches.ascending.h[0] < 0 < branches.ascending.h[-1]:
        raise Unavailable("the lowest curve does not cross zero field")
    if loop.switching.total < 0:
        raise Unavailable("the loop is open the wrong way round, as from leakage")
    upper, lower = branches.values()["remanence"], branches.ascending.moment_at(0.0)
    if upper.withheld:
        raise Unavailable(upper.withheld)
    return Value(upper.number - lower.number, math.hypot(upper.error, lower.error))


def _of_a_leading_loop(corrected: Corrected) -> HighFields | None:
    """The fit to a hysteresis loop that precedes the curves in their file, if it goes higher."""
    run = corrected.loop.run
    if run.loop and abs(run.loop.h).max() > (run.sign * run.h).max():
        limits = high_field_limits(run.units, corrected.settings)
        with suppress(Unavailable):
            return high_fields_of(run.loop, limits)
    return None


def _why_none(corrected: Corrected) -> str | None:
    run, loop = corrected.whole, corrected.loop
    if run.signal != "conventional":
        return f"this is only the {run.signal} part of the moment"
    if not kind_of(run).has_bulk_values or run.curve is None:
        return "the points do not lie on reversal curves"
    if corrected.is_aligned:
        return "curves that were aligned have no true zero"
    if is_inverted(loop):
        return "the signal seems inverted"
    least = abs(loop.run.m).min()
    if loop.reversals[0] < 0 and least > LARGE_BACKGROUND * 2 * loop.signal:
        return "the signal lies on a large offset, with no true zero"
    # Unswitched grains raise the loop's centre, so only an offset can have lowered it.
    if loop.has_unknown_centre and run.sign * (loop.centre or 0.0) < 0:
        return "the signal has an offset that only a saturated loop would show; set offset"
    return None


class _Branches:
    """The loop's branches, mirrored if they start from negative saturation."""

    def __init__(self, loop: MajorLoop, field_zero: float = 0.0) -> None:
        """`field_zero` is the reading at which the field is taken to be 0."""
        self.loop, step = loop, loop.run.steps[0]
        curves = [
            (hr - field_zero, h - field_zero, m)
            for hr, (h, m) in zip(loop.reversals, loop.curves, strict=True)
        ]
        self.descending = self._branch([(hr, m[0]) for hr, h, m in curves if h[0] - hr <= step / 2])
        self.backfield = self._branch(
            [(hr, np.interp(0, h, m)) for hr, h, m in curves if h[0] <= 0 <= h[-1] and len(h) > 1]
        )
        self.ascending = self._branch(np.column_stack(curves[0][1:]))

    def values(self, high: HighFields | None = None, ms: float | None = None) -> dict[str, Value]:
        """Give each of NAMES, with any fit to a loop that goes higher and any Ms that is given."""
        mr, down = self._remanence(), self.descending.zero(NO_CROSSING)
        missing = "the moment at zero field shows no clear change of sign from curve to curve"
        found = {"remanence": mr, "coercivity": _as_coercivity(down)}
        found["coercivity_of_remanence"] = _as_coercivity(self.backfield.zero(missing))
        found["half_width"], found["loop_shift"] = self._half_width_and_shift(down)
        try:
            line = self._high_field_line(high)
        except Unavailable as reason:
            saturation = less_slope = Value(withheld=str(reason))
        else:
            saturation = Value(line.intercept, self.ascending.error(line.intercept_error))
            less_slope = self.descending.less(0, line.slope).zero(NO_CROSSING, line.slope_error)
        found["coercivity_less_slope"] = _as_coercivity(less_slope)
        if not (self.loop.switching.is_clear or abs(mr.number) > CLEAR * mr.error):
            closed = "the loop is not open beyond its noise"
            found = {name: Value(withheld=each.withheld or closed) for name, each in found.items()}
        if ms and self._is_below_remanence(ms):
            saturation = Value(withheld="the setting ms is less than Mr")
        elif ms:
            saturation = Value(ms, 0.0)
        found["saturation_moment"] = saturation
        found |= {name: found[top].over(found[bottom]) for name, (top, bottom) in RATIOS.items()}
        return {name: found[name] for name in NAMES}

    def _remanence(self) -> Value:
        h = self.descending.h
        if len(h) < 2 or h[0] > OVERHANG * (h[1] - h[0]) or h[-1] < -OVERHANG * (h[-1] - h[-2]):
            return Value(withheld="the reversal fields do not reach zero field")
        return self.descending.moment_at(0.0)

    def _half_width_and_shift(self, down: Value) -> tuple[Value, Value]:
        """`down` is the field at which the descending branch has no moment."""
        # Grains that the lowest curve has not switched raise it by twice the loop's centre.
        raised = 2 * abs(self.loop.centre or 0.0)
        up = self.ascending.zero("the lowest curve does not cross zero moment", 0, raised)
        if self.loop.stops_early:
            up = Value(withheld="the run ends before the lowest curve is the ascending branch")
        if reason := down.withheld or up.withheld:
            return Value(withheld=reason), Value(withheld=reason)
        error = float(np.hypot(down.error, up.error)) / 2
        shift = self.loop.run.sign * (up.number + down.number) / 2
        return Value((up.number - down.number) / 2, error), Value(shift, error)

    def _high_field_line(self, high: HighFields | None) -> HighFieldLine:
        """A line that gives no Ms is no paramagnetic slope either, so both are withheld."""
        loop, own = self.loop, self.loop.saturation
        fit = high or (own if own and own.shortfall < np.inf else None)
        if fit is None:
            raise Unavailable(TOO_FEW)
        line = fit.line
        if abs(line.intercept) < CLEAR * np.hypot(line.intercept_error, loop.noise):
            raise Unavailable("the moment at high field does not stand out from the noise")
        # Grains that the lowest curves leave unswitched are missed by the highest fields too.
        is_minor = loop.is_off_centre or loop.stops_early
        is_far = is_minor and not (fit.is_reached or high)
        if is_far or self._is_below_remanence(line.intercept):
            raise Unavailable("the curves end far from saturation")
        return line

    def _is_below_remanence(self, ms: float) -> bool:
        h, m = self.descending.h, self.descending.m
        remanence = np.interp(0, h, m, 0, 0) if len(h) else 0.0
        return bool(ms <= SHORT_OF_MR * max(remanence, 0))

    def _branch(self, points: Sequence[tuple[float, float]] | Floats) -> Branch:
        """A branch may take a point from each curve, and then also scatters as the curves do."""
        h, m = np.array(points).reshape(-1, 2).T
        return Branch(h, m, self.loop.noise, self.loop.zero or 0.0)


def _as_coercivity(zero: Value) -> Value:
    if zero.number > 0:
        return Value(withheld="the moment changes sign before the field does, as in a shifted loop")
    return zero if zero.withheld else Value(-zero.number, zero.error)
