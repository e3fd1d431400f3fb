"""A plan: the values to type in, and the planned area over the pilot's diagram."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tui_forc.analysis.planning.plan import Plan
from tui_forc.analysis.result import Result
from tui_forc.measurement.model import Script
from tui_forc.plots.description import GREEN, Aside, Line, Subhead, View
from tui_forc.plots.labels import Naming, amount, number
from tui_forc.plots.views.maps import value_map
from tui_forc.plots.views.view_data import Look

# The names of a plan's values: in plain words, and as each kind of header has them.
PLAIN = (
    *("saturating field", "lowest Hu", "highest Hu", "highest Hc"),
    *("field step", "curves", "averaging time"),
)
MICROMAG = "HSat", "Hb1", "Hb2", "Hc2", "HNcr", "NForc", "Averaging time"
LAKE_SHORE = (
    *("Saturation field", "Min Hu field", "Max Hu field", "Max Hc field"),
    *("Field step size", "Number of FORCs", "Averaging time"),
)
ROOM = 0.06  # of the window, around the planned area


def plan_rows(pilot: Result, plan: Plan) -> list[tuple[str, ...]]:
    naming, script = Naming(pilot.run), pilot.run.script
    instrument = script.instrument
    fields = plan.saturating_field, plan.hu_min, plan.hu_max, plan.hc_max, plan.step
    values = [*map(naming.field, fields), str(plan.curves), f"{plan.averaging_time:g} s"]
    typed = list(zip(_names_for(script), values, strict=True))
    if "Hc1" in script.keys:
        typed.insert(3, ("Hc1", naming.field(0.0)))
    if "Smoothing" in script.keys:
        typed.append(("Smoothing", str(plan.protocol.margin)))
    if plan.pauses:
        typed.append(("pauses, a curve", f"{plan.pauses:g} s"))
    time = duration(plan.hours)
    if plan.least_hours < plan.hours:
        time = f"{number(plan.least_hours, 2)} to {number(plan.hours, 2)} h"
    runs = f"{plan.repeats} runs of " if plan.repeats > 1 else ""
    noises = (amount(each, "", 2) for each in (plan.pilot_noise, plan.noise))
    ratios = (number(each, 2) for each in (plan.pilot_signal_to_noise, plan.signal_to_noise))
    widths = (number(naming.factor * each, 2) for each in (plan.pilot_resolution, plan.resolution))
    return [
        Subhead(f"Type into the {instrument}" if instrument else "Set the instrument to"),
        *typed,
        Subhead("Expect, from the pilot to this run"),
        ("time", time),
        ("points", f"{runs}{plan.points:,}"),
        ("resolution", "{} → {} {}".format(*widths, naming.unit("hu"))),
        ("or signal/noise", "{} → {}".format(*ratios)),
        ("a point's noise", "{} → {} {}".format(*noises, naming.unit("fit"))),
        *(Aside(f"({note.removesuffix('.')})") for note in plan.warnings),
    ]


def _names_for(script: Script) -> Sequence[str]:
    if not script.keys:
        return LAKE_SHORE if script.instrument == "Lake Shore" else PLAIN
    own = ["NCrv" if name == "NForc" and "NCrv" in script.keys else name for name in MICROMAG]
    known = (*script.keys, "Averaging time")
    return [name if name in known else word for name, word in zip(own, PLAIN, strict=True)]


def duration(hours: float) -> str:
    whole, minutes = divmod(round(60 * hours), 60)
    return f"{whole} h {minutes:02d} min" if whole else f"{minutes} min"


def plan_map(pilot: Result, plan: Plan) -> View:
    (_, right), (bottom, top) = pilot.plane().window
    right, bottom, top = max(right, plan.hc_max), min(bottom, plan.hu_min), max(top, plan.hu_max)
    room = ROOM * (top - bottom)
    look = Look(zoom=((0.0, (1 + ROOM) * right), (bottom - room, top + room)))
    by = Naming(pilot.run).factor
    x = by * plan.hc_max * np.array([0, 1, 1, 0])
    y = by * np.array([plan.hu_min, plan.hu_min, plan.hu_max, plan.hu_max])
    plot = value_map(pilot, look, "rho", rotated=True)
    return View("", [replace(plot, layers=[Line(x, y, GREEN)])], ["dotted: the planned window"])
