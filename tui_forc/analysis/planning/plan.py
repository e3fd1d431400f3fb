"""The run that makes the best use of a given time, or the time that a given run takes.

For a fixed time, a fine step with short averaging holds about as much as a coarse one with long
averaging, but pays the overhead of more curves. So the step is no finer than the narrowest feature
needs, and the rest of the time goes into averaging, or into repeats where averaging gains nothing.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from tui_forc.analysis.planning.needs import Needs
from tui_forc.analysis.planning.protocol import USUAL_MARGIN, Protocol, pace_of
from tui_forc.analysis.result import Result
from tui_forc.common.errors import SettingError, Unavailable
from tui_forc.common.notes import Note
from tui_forc.common.verbs import Verbs
from tui_forc.measurement.conversion import bare_unit_note
from tui_forc.measurement.health.saturation import FAR
from tui_forc.measurement.model import Limits
from tui_forc.measurement.units import are_alike, factor

AVERAGING = 0.1, 1.0  # s. Less gains no time, and with more the drift within a curve takes over.
STEPS_PER_WIDTH = 3.5  # of the narrowest feature. A finer step only adds noise.
FINEST_STEP, FINEST_PART = 2.5e-4, 1 / 8  # T, to which fields are held; and of the pilot's step
FEWEST_CURVES, MOST_CURVES = 30, 2000  # Fewer give no diagram, and more would take days.
MOST_REPEATS = 6  # The noise falls as 1/√n, so one more would gain under 8%.
STEP_LIMIT = 1.5  # steps, the least width that any fit gives to a thin ridge
ROUND_STEPS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5)  # times a power of ten
OVER_HIGHEST = 1.5  # The saturating field is at least so many times any field on the curves.
USUAL_MAGNET = 1.0  # T. It is raised beyond that only if the curves themselves go higher.
SAME_FIELD = 1.001  # A header's 9999.99 Oe is the magnet's 1 T, and need not be raised to that.
LONG_PAUSES = 0.3  # of the time. Beyond this, shorter pauses would buy a clearly finer step.
SLOW = 0.7  # Noise counts as slow only above this fraction of the quick, as signal adds a little.


@dataclass(frozen=True)
class Plan(Verbs):
    """The next run. Fields are in the pilot's unit, and noise in its unit of moment.

    Attributes:
        averaging_time: In seconds.
        curves, points: Of one run.
        repeats: How many such runs to measure, and then stack.
        hours: For all of them. If the pace is not known, this is the most, and `least_hours` less.
        noise: The standard deviation of one point of one run.
        resolution: The width that a thin ridge will get, at the pilot's signal-to-noise ratio.
        signal_to_noise: Of the peak, at the pilot's resolution.
        pauses: The pilot's, in seconds for each curve, which the time includes; None if not stated.
        notes: What was widened or supposed, and what the pilot cannot know.
    """

    step: float
    hc_max: float
    hu_min: float
    hu_max: float
    saturating_field: float
    averaging_time: float
    curves: int
    points: int
    hours: float
    least_hours: float
    repeats: int
    noise: float
    pilot_noise: float
    resolution: float
    pilot_resolution: float
    signal_to_noise: float
    pilot_signal_to_noise: float
    pauses: float | None
    protocol: Protocol = field(repr=False)
    pilot: Result = field(repr=False, compare=False)
    notes: tuple[Note, ...] = ()


class Planner:
    """Looks at a pilot once, and then makes any number of plans."""

    def __init__(self, pilot: Result) -> None:
        run = pilot.corrected.raw
        if not (pilot.kind.has_rho and run.curves) or run.units.is_electric:
            raise Unavailable("a plan needs a magnetometer's first-order reversal curves")
        self.pilot = pilot
        self.needs, self.pace = Needs(pilot), pace_of(run)
        self._margin = USUAL_MARGIN if run.script.margin is None else run.script.margin
        self._finest, self._usual_magnet = FINEST_PART * max(run.steps), math.inf
        if are_alike("T", run.units.field):
            tesla = factor("T", run.units.field, "field_unit")
            self._finest, self._usual_magnet = FINEST_STEP * tesla, USUAL_MAGNET * tesla
        saturation = pilot.prepared.loop.saturation
        self._is_unsaturated = saturation is None or saturation.shortfall > FAR
        self._slow = self.needs.slow_noise
        if self._slow < SLOW * self.needs.quick_noise:
            self._slow = 0.0

    def plan(
        self,
        hours: float | None = None,
        step: float | None = None,
        window: dict[str, Limits] | None = None,
        averaging: float | None = None,
    ) -> Plan:
        """Choose whatever is not given. Without `hours`, the pilot's averaging stays."""
        for name, value in (("hours", hours), ("step", step), ("averaging", averaging)):
            if value is not None and not 0 < value < math.inf:
                raise SettingError(name, "must be above 0")
        if hours and step:
            raise SettingError("step", "give hours or step, as each decides the other")
        protocol = self._protocol(window or {})
        if step:
            protocol = replace(protocol, step=step)
            if not FEWEST_CURVES / 3 < protocol.curves - 2 * self._margin < 10 * MOST_CURVES:
                problem = f"it gives {protocol.curves:,} curves{bare_unit_note(self.pilot.run)}"
                raise SettingError("step", problem)
        repeats = 1
        if hours:
            protocol, averaging, repeats = self._within(3600 * hours, protocol, averaging)
        averaging = averaging or self.pace.averaging
        return self._described(protocol, averaging, repeats, bool(window), hours)

    def _protocol(self, window: dict[str, Limits]) -> Protocol:
        """The window, as it is given or needed, with the step that the narrowest feature needs."""
        needs, (hc_min, hc_max) = self.needs, window.get("hc", (0, math.inf))
        if hc_min > 0 or set(window) - {"hc", "hu"}:
            raise SettingError("window", "give limits of hc, from 0, and of hu")
        grain = _round_step(needs.hc_max / 20)

        def limit(given: float, needed: float, outwards: Callable[[float], int]) -> float:
            return given if math.isfinite(given) else round(grain * outwards(needed / grain), 12)

        hu_min, hu_max = window.get("hu", (-math.inf, math.inf))
        right, top = limit(hc_max, needs.hc_max, math.ceil), limit(hu_max, needs.hu_max, math.ceil)
        bottom = limit(hu_min, needs.hu_min, math.floor)
        span = right + top - bottom
        if not (right > 0 and top > bottom and span < 50 * np.ptp(self.pilot.run.h)):
            problem = f"it does not suit the pilot{bare_unit_note(self.pilot.run)}"
            raise SettingError("window", problem)
        if self.pilot.run.sign < 0:
            bottom, top = -top, -bottom
        wanted = min(needs.width / STEPS_PER_WIDTH, max(self.pilot.run.steps))
        wanted = np.clip(max(wanted, self._finest), span / MOST_CURVES, span / FEWEST_CURVES)
        return Protocol(_round_step(float(wanted)), right, bottom, top, self._margin)

    def _saturating_field(self, protocol: Protocol) -> float:
        highest = max(protocol.highest_field, -float(protocol.reversals[-1]))
        wanted = highest * OVER_HIGHEST * (2 if self._is_unsaturated else 1)
        least = max(min(wanted, self._usual_magnet), highest)
        if least <= SAME_FIELD * self.pace.saturating_field:
            return self.pace.saturating_field
        return _round_step(least, up=True)

    def _seconds(self, protocol: Protocol, averaging: float) -> float:
        return float(self.pace.seconds(protocol, averaging, self._saturating_field(protocol))[1])

    def _within(
        self, seconds: float, protocol: Protocol, averaging: float | None
    ) -> tuple[Protocol, float, int]:
        """The protocol, averaging time and number of repeats that fill a time."""
        shortest, longest = averaging or AVERAGING[0], averaging or AVERAGING[1]
        if self._slow and not averaging:  # Beyond this, slow noise would be most of what is left.
            useful = self.pace.averaging * (self.needs.quick_noise / self._slow) ** 2
            longest = float(np.clip(useful, *AVERAGING))
        span = protocol.hc_max + protocol.hu_max - protocol.hu_min
        while self._seconds(protocol, shortest) > seconds:
            if protocol.step > span / FEWEST_CURVES:
                minutes = math.ceil(self._seconds(protocol, shortest) / 60)
                raise SettingError("hours", f"too little; a useful run takes {minutes} minutes")
            protocol = replace(protocol, step=_round_step(1.01 * protocol.step, up=True))
        repeats = 1
        if self._slow:
            repeats = min(max(int(seconds / self._seconds(protocol, longest)), 1), MOST_REPEATS)
        # Time that averaging cannot use goes into a finer step.
        while repeats * self._seconds(protocol, longest) < seconds:
            finer = replace(protocol, step=_round_step(0.99 * protocol.step))
            is_possible = finer.step > 0.99 * self._finest and finer.curves < MOST_CURVES
            if not is_possible or repeats * self._seconds(finer, shortest) > seconds:
                break
            protocol = finer
        repeats = min(max(int(seconds / self._seconds(protocol, longest)), repeats), MOST_REPEATS)
        each = (seconds / repeats - self._seconds(protocol, 0.0)) / protocol.lengths.sum()
        averaging = averaging or min(math.floor(100 * each + 1e-6) / 100, AVERAGING[1])
        return protocol, averaging, repeats

    def _described(
        self,
        protocol: Protocol,
        averaging: float,
        repeats: int,
        has_window: bool,
        hours: float | None,
    ) -> Plan:
        needs, pace, run = self.needs, self.pace, self.pilot.run
        saturating = self._saturating_field(protocol)
        least, most = (repeats * pace.seconds(protocol, averaging, saturating) / 3600).tolist()
        pilot_noise = math.hypot(needs.quick_noise, self._slow)
        # A stack is as quiet as one run with that many times the averaging.
        averaged = pace.averaging * max(len(run.stacked), 1)
        noise = math.hypot(needs.quick_noise * math.sqrt(averaged / averaging), self._slow)
        # The noise of rho goes with that of a point, over the root of the points' density, and
        # falls with the cube of the resolution. Slow noise is not thinned by points along a curve.
        finer = math.sqrt(math.prod(run.steps)) / protocol.step
        left = math.hypot(math.sqrt(noise**2 - self._slow**2) / finer, self._slow / finer**0.5)
        gain = math.sqrt(repeats) * pilot_noise / left if left else 1.0
        hu_min, hu_max = protocol.hu_min, protocol.hu_max
        plan = Plan(
            step=protocol.step,
            hc_max=protocol.hc_max,
            hu_min=hu_min if run.sign > 0 else -hu_max,
            hu_max=hu_max if run.sign > 0 else -hu_min,
            saturating_field=saturating,
            averaging_time=averaging,
            curves=protocol.curves,
            points=int(protocol.lengths.sum()),
            hours=most,
            least_hours=least,
            repeats=repeats,
            noise=noise,
            pilot_noise=pilot_noise,
            resolution=max(needs.resolution / gain ** (1 / 3), STEP_LIMIT * protocol.step),
            pilot_resolution=needs.resolution,
            signal_to_noise=gain * needs.signal_to_noise,
            pilot_signal_to_noise=needs.signal_to_noise,
            pauses=pace.pauses,
            protocol=protocol,
            pilot=self.pilot,
        )
        notes = (Note("plan", fact) for fact in self._notes(plan, has_window, hours))
        return replace(plan, notes=tuple(notes))

    def _notes(self, plan: Plan, has_window: bool, hours: float | None) -> Iterator[str]:
        needs, pace, run, peak = self.needs, self.pace, self.pilot.corrected.raw, self.pilot.top
        if run.m_zero is not None:
            yield (
                "This plan is for ordinary FORCs. Remanence FORCs, like the pilot, return to zero "
                "field at each point, and take several times as long."
            )
        waiting = (plan.pauses or 0) * plan.curves * plan.repeats / (3600 * plan.hours)
        if waiting > LONG_PAUSES:
            advice = "shorter ones would allow more curves"
            yield f"The pilot's pauses take {waiting:.0%} of the time; {advice}."
        if has_window and not (peak.hc < plan.hc_max and plan.hu_min < peak.hu < plan.hu_max):
            yield "This window misses the pilot's peak."
        if needs.runs_off and not has_window:
            sides = " and ".join(needs.runs_off)
            yield f"The signal runs off the pilot at {sides}, so the window is widened there."
        if self._is_unsaturated:
            yield "The pilot did not saturate, so harder grains may lie beyond it."
        if run.script.saturating_field is None:
            yield "The pilot states no saturating field; use its own if that was higher."
        elif plan.saturating_field > pace.saturating_field:
            yield "The saturating field is raised; check that the magnet reaches it."
        elif self._is_unsaturated:
            yield "Saturate in the highest field that the magnet gives."
        if needs.has_ridge:
            yield "There is a ridge, or a sharp peak, whose true width the pilot cannot show."
        else:
            yield "A weak ridge that is finer than the pilot's step would not show in it."
        if plan.repeats > 1:
            why = "Longer averaging would gain little"
            if self._slow:
                why = "Much of the noise is slow, and averaging will not remove it"
            yield f"{why}, so measure {plan.repeats} runs, and join them with run --stack."
        elif self._slow:
            yield "Much of the noise is slow: spend any more time on repeats, not averaging."
        if hours and plan.hours < 0.7 * hours:
            yield "More time than this would gain little."
        if plan.least_hours < plan.hours:
            yield "The pilot gives no elapsed time or time stamps, so the time is a range."
        if not pace.is_averaging_known:
            yield f"The pilot states no averaging time; it is taken as {pace.averaging:g} s."
        if run.curves < (run.planned_curves or 0):
            yield f"Only {run.curves} of the pilot's {run.planned_curves} curves are measured."


def _round_step(value: float, up: bool = False) -> float:
    """The nearest round number at or below a value, or with `up` at or above it."""
    power = math.floor(math.log10(value))
    steps = [
        float(f"{step}e{each}") for each in (power - 1, power, power + 1) for step in ROUND_STEPS
    ]
    if up:
        return min(step for step in steps if step > value * (1 - 1e-9))
    return max(step for step in steps if step < value * (1 + 1e-9))
