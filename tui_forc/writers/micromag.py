"""MicroMag files with the Series 0015 header, which the most programs know."""

import re
from dataclasses import replace

import numpy as np

from tui_forc.measurement.model import DriftPoints, Measurement
from tui_forc.writers.preparing import Written, drift_by_curve, from_positive, in_si, require_tesla

CLEARANCE = 0.005  # T. PmagPy takes any row within 2 mT of HCal for a drift row.


def write(run: Measurement) -> Written:
    run, notes = from_positive(in_si(run))
    require_tesla(run, "a MicroMag file")
    if run.units.moment != "A m^2":
        unit = run.units.moment or "no stated unit"
        notes.append(f"the moments are in {unit}, but other programs will take them for A m^2")
    # Readers lose curves unless a drift row that lies above every field comes before each.
    field = np.full(run.curves, run.h.max() + max(CLEARANCE, 2 * run.steps[0]))
    moment = np.full(run.curves, run.m[run.h.argmax()])
    if measured := drift_by_curve(run):
        field, moment = np.maximum(field, np.median(measured[0])), measured[1]
    drift = DriftPoints(field, moment, np.array([rows[0] for rows in run.curve_rows]))
    name = re.sub(r'[^ -~]|"', "?", run.name)
    return Written(as_text(replace(run, drift=drift), f"{name}, by tui-forc"), notes)


def blocks_of(run: Measurement) -> list[list[tuple[float, float]]]:
    """A drift row, then a curve, and so on, for a run with a drift point before each curve."""
    blocks = []
    for i, rows in enumerate(run.curve_rows):
        blocks += [
            [(run.drift.h[i], run.drift.m[i])],
            list(zip(run.h[rows], run.m[rows], strict=True)),
        ]
    return blocks


def as_text(run: Measurement, description: str) -> str:
    """For a run in T and A m², or in Oe and emu, with a drift point before each curve."""
    (hc1, hc2), (hu1, hu2) = run.window or ((0, run.hc.max()), (run.hu.min(), run.hu.max()))
    fields = {"Hb1": hu1, "Hb2": hu2, "Hc1": hc1, "Hc2": hc2, "HCal": run.drift.h[0]}
    fields |= {"HNcr": run.steps[0], "HSat": 3 * run.drift.h[0]}
    lines = [
        "MicroMag 2900/3900 Data File (Series 0015)",
        "First-order reversal curves",
        "Configuration   :  VSM",
        f"Units of measure:  {'cgs' if run.units.field == 'Oe' else 'Hybrid SI'}",
        f'"{description}"',
        "",
        f"Averaging time = {0.1:+.6E}",
        *(f"{key:<15}= {value:+.6E}" for key, value in fields.items()),
        f"NCrv           = {run.curves}",
        *(f"{key:<15}= {1:+.6E}" for key in ("PauseCal", "PauseNtl", "PauseSat", "SlewRate")),
        "Smoothing      = 5",
        "",
        f"NData          = {len(run) + run.drift_points}",
        "",
    ]
    for block in blocks_of(run):
        lines += [*(f"{h:+.6E},{m:+.6E}" for h, m in block), ""]
    return "\n".join([*lines, "MicroMag 2900/3900 Data File ends", ""])
