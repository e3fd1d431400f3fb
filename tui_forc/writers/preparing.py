"""What every writer does to a run first."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tui_forc.arrays import Floats
from tui_forc.errors import ForcError
from tui_forc.measurement.conversion import convert
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.units import are_alike
from tui_forc.settings.model import Settings


class Written(NamedTuple):
    text: str
    notes: list[str]  # on what the format cannot hold


def in_si(run: Measurement) -> Measurement:
    """In T and A m², as far as its units can be converted."""
    wanted = {"field_unit": (run.units.field, "T"), "moment_unit": (run.units.moment, "A m^2")}
    possible = {name: to for name, (own, to) in wanted.items() if are_alike(own, to)}
    return convert(run, Settings().changed(**possible))


def require_tesla(run: Measurement, title: str) -> None:
    if not run.units.field:
        raise ForcError(f"{run.name}: it states no field unit; give one with --field-unit")
    if run.units.field != "T":
        raise ForcError(
            f"{run.name}: {title} holds magnetic fields, and {run.units.field} cannot be converted "
            "to T; --to forcinel takes any unit"
        )


def from_positive(run: Measurement) -> tuple[Measurement, list[str]]:
    """Other programs take only rising curves."""
    if run.sign > 0:
        return run, []
    drift = replace(run.drift, h=-run.drift.h, m=-run.drift.m)
    mirrored = replace(run, h=-run.h, hr=-run.hr, m=-run.m, drift=drift, sign=1, window=None)
    return mirrored, ["H and M have changed sign, so that the curves rise; that mirrors Hu"]


def drift_by_curve(run: Measurement) -> tuple[Floats, Floats] | None:
    """The field and the moment of a drift point before each curve, if the run has any."""
    points = run.drift
    if not len(points):
        return None
    starts = [rows.min() for rows in run.curve_rows]
    if len(points) == len(starts) and (points.before == starts).all():
        return points.h, points.m
    return np.interp(starts, points.before, points.h), np.interp(starts, points.before, points.m)


def losses(run: Measurement) -> list[str]:
    """What none of the formats has a place for."""
    notes = []
    if run.m_zero is not None or run.signal != "conventional":
        notes.append(f"only the {run.signal} signal is written, as if it were ordinary FORCs")
    if run.weight is not None:
        notes.append("the weights are left out")
    starts = [rows[0] for rows in run.curve_rows]
    late = (abs(run.h - run.hr)[starts] > run.steps[0] / 2).sum()
    if late:
        notes.append(
            f"{late} of the curves lack their reversal point, so other programs will take "
            "their first field for it"
        )
    return notes
