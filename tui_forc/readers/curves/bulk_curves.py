"""Telling a hysteresis loop or a backfield curve by its rows.

A loop's branch sweeps from one end of the field's range to the other, and a whole cycle may
start anywhere. A backfield curve runs outwards from zero field, and starts with a remanence that
the field then works against.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from tui_forc.common.arrays import Floats, Ints
from tui_forc.measurement.model import ATTACHED, Measurement
from tui_forc.readers.curves.remanence import ZERO_FIELDS, returns_to_zero
from tui_forc.readers.curves.runs import picked_run, temperature_jumps, without_temperature_sweeps
from tui_forc.readers.curves.splitter import NotForcs, turning_points
from tui_forc.readers.curves.strays import without_strays
from tui_forc.readers.tables.loading import Columns

TURN = 0.02  # of the top field. A field that settles moves back by less.
FAR_END = 0.7  # of the top field. A branch that ends short of this gives no high-field line.
NEAR_ZERO = 0.2  # of the top field. A coarse backfield curve's first step may be so long.
LEAST_ROWS = 5  # A parabola is fitted to so many.
# A backfield curve starts with at least this fraction of its largest moment, even if it was not
# saturated before. The acquisition of a remanence starts with next to none.
FIRST_MOMENT = 0.3
# of the gap between the branches. An initial curve starts midway, and a cycle where it ends.
CLOSES = 1 / 3


def from_rows(columns: Columns, name: str) -> Measurement:
    """A run whose `curve` numbers the sweeps, as `BulkCurve` has them.

    Raises:
        NotForcs: If the rows are not of the kind that their source seeks.
    """
    columns = _at_one_temperature(without_strays(without_temperature_sweeps(columns)))
    h, m = columns.main
    kind, branches = "loop", [(h[rows], m[rows]) for rows in _sweeps_of_a_loop(h, m)]
    if len(branches) == 1 and branches[0][0][0] < 0:
        branches = [(-branches[0][0], -branches[0][1])]
    used = sum(len(fields) for fields, _ in branches)
    if not branches:
        fields, moments = _at_zero_field(h, m) if returns_to_zero(h) else (h, m)
        kind, branches = "backfield", _backfield(fields, moments)
        used = sum(len(each) for each, _ in branches) + len(h) - len(fields)
    sought = columns.source.seeks
    if not branches or kind != sought:
        found = f"a {ATTACHED[kind]}, " if branches else ""
        raise NotForcs(f"this is {found}not a {ATTACHED[sought]}")
    columns.source.skip_count(max(len(h) - used, 0), "of other sweeps, such as an initial curve")
    fields, moments = (np.concatenate(each) for each in zip(*branches, strict=True))
    curve = np.repeat(np.arange(len(branches)) + 1, [len(each) for each, _ in branches])
    swept = replace(columns, main=[fields, moments], weight=None, time=None)
    return swept.as_run(name, fields, curve)


def _at_one_temperature(columns: Columns) -> Columns:
    """That of the FORCs, if it is known; or else the one that the setting `table` asks for."""
    if columns.kelvin is None or not (edges := temperature_jumps(columns.kelvin)):
        return columns
    parts = [part for part in columns.split(edges) if len(part) >= LEAST_ROWS] or [columns]
    if (near := columns.source.near_temperature) and columns.has_temperature_unit:
        return min(parts, key=lambda part: abs((part.temperature or 0) - near))
    return parts[picked_run(parts)]


def _sweeps_of_a_loop(h: Floats, m: Floats) -> list[Ints]:
    """The rows of each sweep of the first cycle, or of a lone branch, in the order measured."""
    top = abs(h).max()
    found: dict[bool, Ints] = {}
    legs = [leg for leg in pairwise(turning_points(h, TURN * top)) if leg[1] - leg[0] >= LEAST_ROWS]
    for place, (start, end) in enumerate(legs):
        if h[start] * h[end] < 0 and min(abs(h[start]), abs(h[end])) > FAR_END * top:
            found.setdefault(bool(h[end] > 0), np.arange(start, end + 1))
        elif 0 < place < len(legs) - 1:  # Only an initial curve and a last return may be short.
            return []
    # One long step is a jump to another measurement, such as from saturation to a backfield curve.
    swept = [rows for rows in found.values() if abs(np.diff(h[rows])).max() < top / 2]
    if len(swept) == 1 and len(legs) == 3 and swept[0][0] == legs[1][0]:
        return _whole_cycle(h, m, swept[0]) or swept
    return swept


def _whole_cycle(h: Floats, m: Floats, branch: Ints) -> list[Ints]:
    """A branch with the rows before and after it, if those make up the other branch."""
    before, after = np.arange(branch[0] + 1), np.arange(branch[-1], len(h))
    after = after[: abs(h[after] - h[0]).argmin() + 1]
    if len(after) < 2 or abs(h[after[-1]] - h[0]) > 2 * abs(np.diff(h[after])).max():
        return []
    gap = m[after[-1]] - m[branch[abs(h[branch] - h[0]).argmin()]]
    is_initial = abs(h[0]) < TURN * abs(h).max() and abs(m[after[-1]] - m[0]) > CLOSES * abs(gap)
    return [] if is_initial else [before, branch, after]


def _at_zero_field(h: Floats, m: Floats) -> tuple[Floats, Floats]:
    """Of rows that go back to zero after each step: the field, and the moment that it left."""
    is_zero = abs(h) <= ZERO_FIELDS[0] * abs(h).max()
    lasts = np.flatnonzero(is_zero & ~np.append(is_zero[1:], False))
    steps = np.split(h, lasts + 1)[: len(lasts)]
    return np.array([each[abs(each).argmax()] for each in steps]), m[lasts]


def _backfield(h: Floats, m: Floats) -> list[tuple[Floats, Floats]]:
    """The first backfield curve, mirrored to run from +Mr to negative fields; or else none."""
    top = abs(h).max(initial=0)
    legs = list(pairwise(turning_points(h, TURN * top))) if len(h) >= LEAST_ROWS else []
    if len(legs) > 4:  # That is enough for an acquisition, a backfield curve and their jumps.
        return []
    for start, end in legs:
        side = np.sign(h[end] - h[start])
        fields, moments = -side * h[start : end + 1], m[start : end + 1]
        if fields[0] > TURN * top >= fields[1]:
            # That row has the saturating field, and the remanence that it left.
            fields = np.append(0.0, fields[1:])
            if abs(fields[1]) <= ZERO_FIELDS[0] * top:
                fields, moments = fields[1:], moments[1:]
        if len(fields) < LEAST_ROWS or not -NEAR_ZERO * top <= fields[0] <= TURN * top:
            continue
        moments = moments * np.sign(moments[0])
        if moments[0] > FIRST_MOMENT * abs(moments).max() and moments[-1] < moments[0]:
            return [(fields, moments)]
    return []
