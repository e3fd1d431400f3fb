"""From a table's columns to a Measurement."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tui_forc.common.arrays import Floats, usual_step
from tui_forc.common.errors import ForcError
from tui_forc.common.notes import Note
from tui_forc.measurement.model import Loop, Measurement
from tui_forc.readers.curves import bulk_curves, remanence, strays
from tui_forc.readers.curves.runs import picked_run, runs_in, without_temperature_sweeps
from tui_forc.readers.curves.splitter import Leg, Legs, find_legs, reversal_curves
from tui_forc.readers.tables.loading import Columns

# A lost row is a curve's own if it lies within this many field steps below it, per row lost.
LOST_REACH = 1.6
LEAST_CURVES = 3  # It takes two other curves to predict a lost reversal field.

Stated = Sequence[float | None]  # the two limits of an axis, as far as a header gives them


def from_sweeps(columns: Columns, name: str, declared: bool = False) -> Measurement:
    """Split rows of field and moment into reversal curves and drift points.

    Rows that are neither, such as descents, are named in the source's `skipped`.

    Args:
        columns: The field and the moment, in the order measured.
        name: The format's name, as the user sees it.
        declared: The header says that these are FORCs, so even a single curve is accepted.

    Raises:
        NotForcs: If the rows are another kind of measurement, such as a loop.
    """
    source = columns.source
    if source.seeks:
        return bulk_curves.from_rows(columns, name)
    if source.is_one_curve:
        return columns.as_run(name, columns.main[0])
    if remanence.returns_to_zero(columns.main[0]):
        return remanence.from_rows(columns, name)
    columns, split = _one_run(strays.cleaned(without_temperature_sweeps(columns)), declared)
    h, m = columns.main
    curves, reversals = _reversals(columns, split)
    starts, ends = np.array(curves).T
    lengths = ends - starts
    rows = np.concatenate([np.arange(start, end) for start, end in curves])
    drift = split.drift
    source.skip_count(split.leading, "before the first curve (a loop or an initial sweep)")
    between = len(columns) - len(rows) - len(drift) - split.leading
    source.skip_count(between, "of descents or ramps that belong to no curve")
    if len(drift) >= strays.LEAST_PLACEHOLDERS and not np.ptp(m[drift]):
        what = f"of placeholders: every drift point reads {m[drift[0]]:g}"
        source.skip_count(len(drift), f"{what}, so drift was not measured")
        source.has_placeholders = True
        drift = drift[:0]
    curve = np.repeat(np.arange(1, len(starts) + 1), lengths)
    run = columns.take(rows).as_run(name, np.repeat(reversals, lengths), curve, split.sign)
    loop = Loop(h[: split.leading], m[: split.leading]) if split.leading else None
    return replace(run, drift=columns.drift_points(drift, rows), loop=loop)


def _one_run(columns: Columns, declared: bool) -> tuple[Columns, Legs]:
    """The rows of the run that is asked for, and its curves."""
    h, runs = columns.main[0], []
    legs = find_legs(h, columns.gap, declared)
    parts = runs_in(columns, legs.curves, h[[start for start, _ in legs.curves]])
    for part in parts if len(parts) > 1 else ():
        part.gap[0] = True
        with suppress(ForcError):  # These rows are not FORCs.
            split = reversal_curves(part.main[0], find_legs(part.main[0], part.gap))
            if len(split.curves) >= 2:
                runs.append((part, split))
    if not runs:
        return columns, reversal_curves(h, legs, declared)
    others = len(columns) - sum(len(part) for part, _ in runs)
    columns.source.skip_count(others, "of other measurements, such as loops")
    return runs[picked_run([part for part, _ in runs])]


def _reversals(columns: Columns, split: Legs) -> tuple[list[Leg], Floats]:
    """The curves and their reversal fields. A curve whose first row was lost keeps its own."""
    h, curves = split.sign * columns.main[0], list(split.curves)
    firsts = h[[start for start, _ in curves]]
    reversals = firsts.copy()
    for i, (start, end) in enumerate(curves):
        # In a waveform, a lost turning point brings a row of the descent into the leg.
        if end - 1 in columns.lost and end - start > 2 and h[end - 1] - h[end - 2] < split.step / 2:
            end -= 1
            curves[i] = start, end
        turned = start + 1 in columns.lost and end - start > 1
        turned = turned and h[start + 1] - h[start] < split.step / 2
        lost = split.sign * np.array(columns.lost.get(start + turned, []))
        if not len(lost):
            continue
        curves[i] = start + turned, end
        below = firsts[i] - lost
        own = lost[(below > 0) & (below < LOST_REACH * len(lost) * split.step)]
        if len(own):
            reversals[i] = own.min()
        elif np.isnan(lost).any() and len(curves) >= LEAST_CURVES:
            # The field is lost too, so the other curves tell whether it was this curve's.
            possible = firsts[i] - split.step * np.arange(len(lost) + 1)
            reversals[i] = possible[abs(possible - _expected(firsts, i)).argmin()]
    return curves, split.sign * reversals


def _expected(values: Floats, i: int) -> float:
    """Item i of an even sequence, from the two items nearest to it."""
    if i == 0:
        return float(2 * values[1] - values[2])
    if i == len(values) - 1:
        return float(2 * values[-2] - values[-3])
    return float(values[i - 1] + values[i + 1]) / 2


def with_plan(
    run: Measurement, curves: float | None, hc: Stated = (None, None), hu: Stated = (None, None)
) -> Measurement:
    """Add the protocol that the header states, with None for whatever it does not.

    Args:
        run: As read from the rows.
        curves: The planned number of curves. A different number in the run gives a warning.
        hc: The lowest and highest Hc, in the run's field unit.
        hu: The limits of Hu, likewise. The window is used if the points cover half of it.
    """
    planned = int(curves) if curves and curves > 0 else None
    notes = run.notes
    if planned and run.curves < planned:
        fact = f"{run.curves} of {planned} curves: the run was stopped or is still going"
        notes += (Note("unfinished", f"{fact}, so the diagram lacks the rest"),)
    elif planned and run.curves > planned:
        fact = f"the header says {planned} curves, but the file has {run.curves}"
        fact += "; all are used, but check that they are one run's"
        notes += (Note("header-differs", fact),)
    run = replace(run, planned_curves=planned, notes=notes)
    if hc[1] is None or hu[0] is None or hu[1] is None:
        return run
    window = (hc[0] or 0.0, hc[1]), (min(hu[0], hu[1]), max(hu[0], hu[1]))
    sides = [high - low for low, high in window]
    if min(sides) <= 0:
        return run
    stride = len(run) // 5000 + 1
    hcs, hus = run.rotate(run.h[::stride], run.hr[::stride])
    inside = (hcs >= window[0][0]) & (hcs <= window[0][1])
    inside &= (hus >= window[1][0]) & (hus <= window[1][1])
    # Each point stands for step²/2 of the Hc-Hu plane.
    covered = inside.mean() * len(run) * usual_step(np.diff(run.h[-2000:])) ** 2 / 2
    is_covered = inside.mean() > 0.1 and covered > 0.5 * sides[0] * sides[1]
    return replace(run, window=window if is_covered else None, planned_window=window)
