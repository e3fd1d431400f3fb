"""Plain columns, with or without titles, and the body of a MicroMag file that lost its header.

The layouts are named for their columns: `h_m` (field, moment), `ha_hr_m` (field, reversal field,
moment), `hr_ha_m` (the two fields swapped) and `xyf` (general scattered data).
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from tui_forc.common.arrays import usual_step
from tui_forc.common.errors import ForcError, SettingError
from tui_forc.common.notes import Remedy
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.units import Units, factor
from tui_forc.readers.curves.assemble import from_sweeps
from tui_forc.readers.curves.runs import picked_run, runs_in
from tui_forc.readers.curves.splitter import CERTAIN
from tui_forc.readers.formats.micromag import script_of
from tui_forc.readers.formats.wide import read_wide
from tui_forc.readers.tables.choosing import (
    SCATTERED_ADVICE,
    TITLED,
    choose,
    is_staircase,
    sign_of,
    unclear_columns,
)
from tui_forc.readers.tables.loading import Columns, load
from tui_forc.readers.tables.source import HEADER_LINES, Source
from tui_forc.readers.tables.table import Table
from tui_forc.readers.tables.titles import Title, find, title_of


def read(source: Source) -> Measurement:
    table, settings = Table(source), source.settings
    may_be_wide = settings.format == "auto" and not (settings.columns or settings.weights)
    if may_be_wide and not (source.is_one_curve or source.seeks) and (wide := read_wide(table)):
        return wide
    find_start(table)
    return read_table(table)


def read_table(table: Table) -> Measurement:
    """The run in a table whose first row and titles are known."""
    main, layout, is_guess = choose(table)
    if table.source.seeks and layout != "h_m":
        raise ForcError("a loop or a backfield curve has two columns; name them with --columns")
    if layout == "xyf":
        columns = load(table, main, ("x", "y", "f"))
        x, y, f = columns.main
        units = Units(columns.units[0], columns.units[2], columns.units[1])
        return Measurement(x, y, f, weight=columns.weight, units=units, is_forc=False, format="xyf")
    if layout == "hr_ha_m":
        main = [main[1], main[0], main[2]]
    columns = load(table, main)
    if layout != "h_m":
        return _with_reversal_column(columns, layout)
    try:
        run = from_sweeps(columns, "h_m")
    except ForcError as error:
        if is_guess and not isinstance(error, SettingError):  # Its reason may be the guess's fault.
            raise unclear_columns(table, SCATTERED_ADVICE) from None
        raise
    if table.source.number("HSat", table.first):  # A Lake Shore 7400 has that, but no name.
        run = replace(run, script=script_of(table.source, table.first, run.units.field))
    if run.drift_points or table.source.has_placeholders:
        return replace(run, format="MicroMag body")
    return run


def find_start(table: Table) -> None:
    """Find the first row and its titles. Numbers in a preamble above the titles are not data."""
    first, lines = table.first_row(), table.source.lines
    cells = table.dialect.cells(lines[first])
    if len(cells) > 2 and cells == ["", *map(str, range(len(cells) - 1))]:
        table.first = first + 1  # pandas numbers the columns that have no name.
        return
    table.begin_at(first)
    if not _is_titled(table.titles):
        for i in range(first, min(first + HEADER_LINES, table.stop)):
            if not table.is_row(lines[i]) and _is_titled(table.titles_at(i)):
                table.begin_at(table.first_row(i))
                break
    if table.titles and len(table.titles) == len(table.dialect.cells(lines[table.first])) - 1:
        index = table.peek([0])[:, 0]
        if len(index) > 2 and (np.diff(index) == 1).all():  # R and pandas give theirs no title.
            table.titles.insert(0, title_of(""))


def _is_titled(titles: list[Title]) -> bool:
    return any(all(find(titles, role) is not None for role in roles) for roles, _ in TITLED)


def _with_reversal_column(columns: Columns, layout: str) -> Measurement:
    if is_staircase(columns.main[1]):
        columns = _one_of_its_runs(_without_lone_rows(columns))
    h, hr, _ = columns.main
    if not (np.ptp(hr) or columns.source.is_one_curve):
        raise ForcError("the reversal field never changes, so these are not FORCs; check columns")
    field = columns.units[0] or columns.units[1]
    hr = hr * factor(columns.units[1] or field, field, "columns")
    sign = sign_of(h, hr) or int(columns.source.is_one_curve)
    if not sign:
        raise ForcError(
            "H lies on both sides of Hr, so these are not FORCs; check columns, or use format xyf"
        )
    if sign < 0 and is_staircase(h) and not is_staircase(hr):
        other = "hr_ha_m" if layout == "ha_hr_m" else "ha_hr_m"
        raise SettingError("format", f"H and Hr seem to be swapped; try {other}")
    if sign < 0:
        fact = "H ≤ Hr throughout, so these are read as curves from negative saturation"
        remedy = Remedy("if the two are swapped, name them with {}", "columns")
        columns.source.warn("negative-saturation", fact, remedy)
    fields, first, which = np.unique(hr, return_index=True, return_inverse=True)
    # Points that share a reversal field form a curve, numbered in order of first appearance.
    curve = None
    if len(fields) < len(h) / 2 and usual_step(np.diff(fields)):
        curve = np.argsort(np.argsort(first))[which] + 1
    return replace(columns, units=[field, columns.units[2]]).as_run(layout, hr, curve, sign)


def _one_of_its_runs(columns: Columns) -> Columns:
    hr = columns.main[1]
    starts = np.flatnonzero(np.diff(hr, prepend=np.nan) != 0).tolist()
    runs = runs_in(columns, list(pairwise([*starts, len(hr)])), hr[starts])
    return runs[picked_run(runs)] if len(runs) > 1 else columns


def _without_lone_rows(columns: Columns) -> Columns:
    """Drop each row that is alone at its reversal field, unless a curve could be so short."""
    h, hr, _ = columns.main
    fields, which, counts = np.unique(hr, return_inverse=True, return_counts=True)
    step, is_lone = usual_step(np.diff(fields)), counts[which] == 1
    if is_lone.all() or not is_lone.any():
        return columns
    low, high = hr[~is_lone].min(), hr[~is_lone].max()
    reach = CERTAIN * step * is_lone.sum()
    is_outside = (hr < low - reach) | (hr > high + reach)
    _, starts = np.unique(hr[~is_lone], return_index=True)
    lead = np.median(abs(h - hr)[~is_lone][starts])  # Curves may begin some way from their Hr.
    stray = is_lone & (is_outside | (abs(h - hr) > lead + CERTAIN * step))
    columns.source.skip_lines(columns.line[stray], "on no curve", "warning")
    return columns.take(~stray)
