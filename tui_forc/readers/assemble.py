"""From a table's columns to a Measurement."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tui_forc.arrays import Flags, Floats
from tui_forc.errors import ForcError, SettingError
from tui_forc.measurement.model import DriftPoints, Measurement, usual_step
from tui_forc.measurement.units import Units
from tui_forc.readers.splitter import split
from tui_forc.readers.table import Rows, Table
from tui_forc.readers.titles import ERROR, Title, find, named
from tui_forc.smoothing.data import LARGEST
from tui_forc.text import counted

OVERFLOW = 1e30  # Instruments write values such as 9.9e37 for a reading out of range.


@dataclass(frozen=True)
class Columns:
    """The main columns that were asked for, with the optional ones."""

    rows: Rows
    main: list[Floats]
    units: list[str]
    weight: Floats | None
    time: Floats | None


def chosen_columns(table: Table, titles: Sequence[Title]) -> list[int] | None:
    """The columns that the user has picked, if any."""
    text = table.source.settings.columns
    if text is None:
        return None
    columns = [named("columns", word, titles, table) for word in text.split(",")]
    if len(set(columns)) < len(columns) or not 2 <= len(columns) <= 3:
        raise SettingError("columns", f"'{text}' must name two or three different columns")
    return columns


def field_and_moment(
    table: Table, titles: Sequence[Title], usual: list[int] | None = None
) -> list[int]:
    """An instrument's two columns: the user's, else `usual`, else those so titled."""
    columns = chosen_columns(table, titles) or usual
    if columns is None:
        found = [find(titles, role, table.numeric or None) for role in ("h", "m")]
        columns = [column for column in found if column is not None]
        if len(columns) < 2:
            raise ForcError("no columns of numbers are titled as field and moment; set columns")
    if len(columns) != 2:
        raise SettingError("columns", "this format takes two: field and moment")
    return columns


def load(table: Table, first: int, titles: Sequence[Title], main: Sequence[int]) -> Columns:
    asked = table.source.settings.weights
    weights = [] if asked is None else [named("weights", asked, titles, table)]
    if set(weights) & set(main):
        raise SettingError("weights", f"column {asked} already holds a field or the moment")
    time = find(titles, "time", table.numeric)
    times = [] if time is None else [time]
    rows = table.parse([*main, *weights, *times], first, optional=len(times))
    values = [np.ascontiguousarray(column) for column in rows.values.T]
    for column in values[: len(main) + len(weights)]:
        size = abs(column)
        row = size.argmax()
        if size[row] > LARGEST or (size[row] > OVERFLOW and np.median(size) < 1e15):
            where = f"{table.source.path}, line {rows.line[row] + 1}"
            raise ForcError(f"{where}: {column[row]:g} is too large to be a measurement")
    weight = values[len(main)] if weights else None
    if weight is not None:
        is_error = weights[0] < len(titles) and bool(ERROR.search(titles[weights[0]].name))
        bad = weight < 1 / LARGEST if is_error else weight < 0
        if bad.any():
            what = "a standard error must be above 0" if is_error else "a weight cannot be negative"
            raise ForcError(f"{table.source.path}, line {rows.line[bad.argmax()] + 1}: {what}")
        weight = (np.median(weight) / weight) ** 2 if is_error else weight
    return Columns(
        rows,
        values[: len(main)],
        [titles[c].unit if c < len(titles) else "" for c in main],
        weight,
        values[-1] if times and np.isfinite(values[-1]).all() else None,
    )


def from_sweeps(
    columns: Columns,
    name: str,
    gap: Flags | None = None,
    declared: bool = False,
    leading_loop: bool = False,
) -> Measurement:
    """A run from its field and moment in the order measured."""
    h, m = columns.main
    gap = columns.rows.gap if gap is None else gap
    # VFTB writes each curve's first point twice, the first time as a block of its own.
    copies = np.append(gap[:-1] & gap[1:] & (h[:-1] == h[1:]) & (m[:-1] == m[1:]), False)
    kept = np.flatnonzero(~copies) if 3 * copies.sum() > gap.sum() else np.arange(len(h))
    parts = split(h[kept], gap[kept], declared, leading_loop)

    starts, ends = np.array(parts.curves).T
    lengths = ends - starts
    rows = kept[
        np.arange(lengths.sum()) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    ]
    drift, time = kept[parts.drift], columns.time
    between = len(kept) - len(rows) - len(drift) - parts.leading
    notes = {
        "that copy a curve's first point": len(h) - len(kept),
        "before the first curve (a loop or an initial sweep)": parts.leading,
        "of descents or ramps that belong to no curve": between,
    }
    return Measurement(
        h=h[rows],
        hr=np.repeat(h[kept[starts]], lengths),
        m=m[rows],
        curve=np.repeat(np.arange(1, len(starts) + 1), lengths),
        weight=None if columns.weight is None else columns.weight[rows],
        time=None if time is None else time[rows],
        drift=DriftPoints(
            h[drift], m[drift], np.searchsorted(rows, drift), None if time is None else time[drift]
        ),
        units=Units(*columns.units),
        sign=parts.sign,
        format=name,
        skipped=tuple(f"{counted(n, 'row')} {what}" for what, n in notes.items() if n),
    )


def with_plan(
    run: Measurement, curves: float | None, hc: Sequence[float | None], hu: Sequence[float | None]
) -> Measurement:
    """Add what the header planned. Its count only warns, and its window must match the data."""
    planned = int(curves) if curves and curves > 0 else None
    warnings = run.warnings
    if planned and run.curves < planned:
        warnings += (f"{run.curves} of {planned} curves: the run was stopped or is still going",)
    elif planned and run.curves > planned:
        warnings += (f"the header says {planned} curves, but the file has {run.curves}",)
    run = replace(run, planned_curves=planned, warnings=warnings)
    if hc[1] is None or hu[0] is None or hu[1] is None:
        return run
    window = (hc[0] or 0.0, hc[1]), (min(hu[0], hu[1]), max(hu[0], hu[1]))
    sides = [high - low for low, high in window]
    stride = len(run) // 5000 + 1
    hcs, hus = run.rotate(run.h[::stride], run.hr[::stride])
    inside = (hcs >= window[0][0]) & (hcs <= window[0][1])
    inside &= (hus >= window[1][0]) & (hus <= window[1][1])
    # Each point stands for step²/2 of the Hc-Hu plane.
    covered = inside.mean() * len(run) * usual_step(np.diff(run.h[-2000:])) ** 2 / 2
    if min(sides) > 0 and inside.mean() > 0.1 and covered > 0.5 * sides[0] * sides[1]:
        return replace(run, window=window)
    return run
