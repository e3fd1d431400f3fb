"""The standard numbers of a hysteresis loop (Jackson and Solheid 2010), and of a backfield curve.

A loop's drift is removed, and it is centred: in moment by its symmetry, and in field between its
two crossings of M = 0. Its `high_fields` give Ms and the slope. Mr is half the gap between the
branches at the centre, and Hc is half their distance, less the slope.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tui_forc.common.arrays import Floats
from tui_forc.common.errors import Unavailable
from tui_forc.common.notes import Note
from tui_forc.common.values import AT_LEAST, AT_MOST, Value
from tui_forc.measurement.branch import Branch
from tui_forc.measurement.conversion import high_field_limits
from tui_forc.measurement.health.major_loop import CLEAR
from tui_forc.measurement.health.saturation import HIGH_FIELD, SHORT_OF_MR, HighFieldLine
from tui_forc.measurement.high_fields import WIDE_STARTS, HighFields, high_fields_of
from tui_forc.measurement.model import BulkCurve, Loop
from tui_forc.measurement.units import are_alike, factor
from tui_forc.settings.model import Settings

OF_THE_OPENING = "remanence", "coercivity", "loop_shift"
OF_A_LOOP = "saturation_moment", "remanence", "coercivity", "slope", "mr_over_ms", "loop_shift"
# A backfield curve that starts beside zero field is carried back to it, if that adds less than this
# fraction of Mr. A longer way would be a guess at its shape.
CARRIED_BACK = 0.02
FIELD_ZERO = 0.3  # mT. Real electromagnets' zeros were seen to be off by 0.2 to 0.4 mT.
UNCLEAR = 0.2  # Asymmetries that differ by a smaller fraction do not tell two kinds of drift apart.
SAME_MOUNTING = 0.03  # Real loops of a specimen that was not moved agree within this fraction.
NO_CROSSING = "the loop does not cross zero moment"


def field_zero_doubt(unit: str) -> float:
    """The standard error of a field's zero, in that unit; 0 if it is no magnetic field's."""
    return FIELD_ZERO * factor("mT", unit, "field_unit") if are_alike(unit, "mT") else 0.0


@dataclass(frozen=True)
class Hysteresis:
    """A loop or a backfield curve with its numbers, in the curve's units.

    Attributes:
        values: By the names in OF_A_LOOP; or Mr and Hcr.
        high: The fit to a loop's high fields, if they can be fitted.
        fine: A second loop, which gave the values OF_THE_OPENING.
        corrections: What was done to find the values.
    """

    curve: BulkCurve
    values: Mapping[str, Value]
    high: HighFields | None = None
    fine: BulkCurve | None = None
    corrections: tuple[Note, ...] = ()

    @property
    def name(self) -> str:
        return " and ".join(each.name for each in (self.curve, self.fine) if each)

    @property
    def saturated(self) -> bool:
        """Whether it is a loop that comes near enough to saturation to give Ms."""
        return bool(self.high and self.high.is_reached)

    @property
    def notes(self) -> list[Note]:
        return [*self.curve.notes, *self.corrections]

    def value(self, name: str) -> Value:
        return self.values[name]

    def file_of(self, name: str) -> str:
        return (self.fine if self.fine and name in OF_THE_OPENING else self.curve).name

    def switched_per_field(self) -> tuple[Floats, Floats]:
        """Of a backfield curve: the sizes of the fields between its points, and ½·dM/dH there."""
        h, m = self.curve.whole.h, self.curve.whole.m
        moves = np.diff(h) < 0
        return -(h[1:] + h[:-1])[moves] / 2, np.diff(m)[moves] / np.diff(h)[moves] / 2

    def as_forcs_give(self, slope: float) -> dict[str, Value]:
        """The numbers that FORCs less this slope should share with it.

        They trace only a loop's descending branch, and so that is not centred here.
        """
        if self.curve.kind != "loop":
            return dict(self.values)
        down = _branches((self.fine or self.curve).sweeps)[0].less(0, slope)
        return {"remanence": down.moment_at(0.0), "coercivity": down.zero(NO_CROSSING)}


def hysteresis_of(
    curve: BulkCurve, settings: Settings | None = None, fine: BulkCurve | None = None
) -> Hysteresis:
    """`fine` is a second loop in the same units. Of the settings, drift and high-fields count."""
    if curve.kind == "backfield":
        return Hysteresis(curve, _of_a_backfield(curve))
    settings, high = settings or Settings(), None
    try:
        high = high_fields_of(curve.whole, high_field_limits(curve.units, settings))
    except Unavailable as reason:
        slope = ms = Value(withheld=str(reason))
    else:
        slope, ms = high.slope, high.saturation_moment
    branches, notes = _without_drift(fine or curve, settings)
    doubt = field_zero_doubt(curve.units.field)
    values = _of_the_opening(branches, high.line if high and not ms.withheld else None, doubt)
    if ms.number < SHORT_OF_MR * values["remanence"].number - CLEAR * values["remanence"].error:
        ms = Value(withheld="the loop ends far from saturation")
        values = _of_the_opening(branches, None, doubt)
    if ms.withheld:
        values["coercivity"] = ms
    elif ms.bound and not values["coercivity"].withheld:
        values["coercivity"] = values["coercivity"]._replace(bound=AT_MOST)
    values |= {"saturation_moment": ms, "slope": slope, "mr_over_ms": values["remanence"].over(ms)}
    if high and high.is_cut:
        top = f"{float(f'{high.fields[1]:.2g}'):g} {curve.units.field}".strip()
        fact = f"the loop fitted below {top}, as a bend that grows above that is the instrument's"
        notes.append(Note("high-fields", fact, level="correction"))
    return Hysteresis(curve, {name: values[name] for name in OF_A_LOOP}, high, fine, tuple(notes))


def best_of(loops: Sequence[BulkCurve]) -> list[int]:
    """The place of the loop that gives Ms, and that of any other that gives Mr and Hc better.

    Args:
        loops: One specimen's, in the same units and by falling top field.
    """
    found = [hysteresis_of(each) for each in loops]
    sizes = [each.value("saturation_moment").number for each in found]
    main = next((i for i, ms in enumerate(sizes) if found[i].saturated and not ms < sizes[0]), 0)
    chosen, best, down = [main], found[main], _branches(loops[main].sweeps)[0]
    for place, loop in enumerate(loops):
        both, (h, m) = hysteresis_of(loops[main], fine=loop), (loop.whole.h, loop.whole.m)
        ends, mr = [h.argmin(), h.argmax()], both.value("remanence")
        expected = np.ptp(np.interp(h[ends], down.h, down.m))
        is_same = abs(np.ptp(m[ends]) - expected) < SAME_MOUNTING * expected
        # A lower field may leave grains unswitched, so its loop must be clearly better.
        is_whole = mr.number + mr.error > (1 - SAME_MOUNTING) * best.value("remanence").number
        is_better = both.value("coercivity").error < best.value("coercivity").error / 2
        if is_same and is_whole and is_better:
            chosen, best = [main, place], both
    return chosen


def _branches(sweeps: Sequence[Loop]) -> list[Branch]:
    """The descending branch and any ascending one, each sorted by field."""
    branches = []
    for falls in (True, False):
        if parts := [each for each in sweeps if (each.h[-1] < each.h[0]) == falls]:
            whole = Loop.joined(parts)
            order = np.argsort(whole.h, kind="stable")
            branches.append(Branch(whole.h[order], whole.m[order]))
    return branches


def _of_a_backfield(curve: BulkCurve) -> dict[str, Value]:
    """Its fields are 0 or below, and its moment at the highest is the remanence."""
    (branch,) = _branches(curve.sweeps)
    (before, last), (lower, first) = branch.h[-2:], branch.m[-2:]
    missed = max(-last * (first - lower) / (last - before), 0.0) if last > before else 0.0
    remanence = Value(float(first + missed), branch.error(missed))
    if missed > CARRIED_BACK * first:
        remanence = Value(float(first), branch.noise, AT_LEAST)
    hcr = branch.zero("the backfield curve does not cross zero")
    if not hcr.withheld:
        hcr = Value(-hcr.number, math.hypot(hcr.error, field_zero_doubt(curve.units.field)))
    return {"remanence": remanence, "coercivity_of_remanence": hcr}


def _error_curve(branches: Sequence[Branch], start: float) -> Floats:
    """M↓(H) + M↑(−H) beyond that fraction of the top field: twice the offset, if nothing drifts."""
    down, up = branches[0], branches[-1]
    top = min(-down.h[0], down.h[-1], -up.h[0], up.h[-1])
    fields = np.outer([-top, top], np.linspace(start, 1, len(down.h))).ravel()
    return np.asarray(np.interp(fields, down.h, down.m) + np.interp(-fields, up.h, up.m))


def _without_drift(curve: BulkCurve, settings: Settings) -> tuple[list[Branch], list[Note]]:
    """The branches, less the loop's failure to close, which is spread evenly over its points.

    That may be a drift of the zero, which changes Mr by a quarter of itself, or of the gain, which
    hardly does. The one is taken that leaves the loop more symmetric, if that halves its asymmetry.
    """
    branches, whole = _branches(curve.sweeps), curve.whole
    (first,) = _branches(curve.sweeps[:1])
    drift = float(whole.m[-1] - np.interp(whole.h[-1], first.h, first.m))
    noise, centred = math.sqrt(2) * branches[0].noise, whole.m - np.median(whole.m)
    if settings.drift == "none" or len(branches) == 1 or abs(drift) <= CLEAR * noise:
        return branches, []
    grown = np.linspace(0, drift, len(whole.m))
    starts = np.cumsum([len(each.m) for each in curve.sweeps])[:-1]
    tried = {}
    for mode, change in (("offset", grown), ("ratio", grown * centred / (centred[-1] or 1))):
        parts = zip(curve.sweeps, np.split(whole.m - change, starts), strict=True)
        tried[mode] = _branches([Loop(each.h, m) for each, m in parts])
    left = {mode: _error_curve(each, WIDE_STARTS[0]).var() for mode, each in tried.items()}
    is_unclear = abs(left["offset"] - left["ratio"]) < UNCLEAR * min(left.values())
    mode = "offset" if left["offset"] < left["ratio"] and not is_unclear else "ratio"
    if left[mode] > _error_curve(branches, WIDE_STARTS[0]).var() / 2:
        return branches, []
    fact = f"the loop's drift of {200 * abs(drift) / np.ptp(whole.m):.2g}% corrected by {mode}"
    corrected = [replace(each, doubt=is_unclear * abs(drift) / 4) for each in tried[mode]]
    return corrected, [Note("drift", fact, level="correction")]


def _of_the_opening(
    branches: list[Branch], line: HighFieldLine | None, doubt: float
) -> dict[str, Value]:
    """Mr, Hc and the shift, from the descending and any ascending branch, less any line's slope.

    `doubt` is that of the field's zero, which only two branches can cancel.
    """
    offset = float(np.median(_error_curve(branches, HIGH_FIELD[0]))) / 2
    slope, slope_error = (line.slope, line.slope_error) if line else (0.0, 0.0)
    down, *others = (each.less(offset, slope) for each in branches)
    up = others[0] if others else Branch(-down.h[::-1], -down.m[::-1])
    # A mirrored branch has the same errors as its original, so they do not average out.
    share, doubt = (0.5, 0.0) if others else (math.sqrt(0.5), doubt)
    left, right = down.zero(NO_CROSSING, slope_error), up.zero(NO_CROSSING, slope_error)
    centre = 0.0
    hc = shift = Value(withheld=NO_CROSSING)
    if not (left.withheld or right.withheld):
        centre = (left.number + right.number) / 2
        shift = Value(centre, share * math.hypot(left.error, right.error))
        hc = Value(right.number - centre, math.hypot(shift.error, doubt))
    # Loops have few points where they are steepest, and a parabola would round that part off.
    upper, lower = (float(np.interp(centre, each.h, each.m)) for each in (down, up))
    error = share * math.hypot(down.moment_at(centre).error, up.moment_at(centre).error)
    moved = np.ptp(np.interp([-doubt, doubt], down.h, down.m)) / 2
    mr = Value((upper - lower) / 2, math.hypot(error, moved))
    if not mr.number > CLEAR * down.noise:
        mr = hc = shift = Value(withheld="the loop is not open beyond its noise")
    elif not others:
        shift = Value(withheld="the loop has one branch")
    return dict(zip(OF_THE_OPENING, (mr, hc, shift), strict=True))
