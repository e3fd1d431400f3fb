"""Rows that would make false curves: copies, strays, repeats, poling and spare drift readings."""

from dataclasses import replace

import numpy as np

from tui_forc.common.arrays import Flags, usual_step
from tui_forc.common.text import counted
from tui_forc.readers.curves.splitter import (
    CERTAIN,
    LEAST_UNMARKED,
    LONG_STEP,
    SAME_FIELD,
    stretches,
    turning_points,
)
from tui_forc.readers.tables.loading import Columns

LONGEST_REPEAT = 200  # rows. A checkpoint lies no further back than a curve or two.
SAME_MOMENT = 0.02  # of the moment's range. A resumed run retraces its rows closer than this.
# A mishap is rare. What happens at more than this fraction of the jumps is the run's own protocol.
RARE = 0.2
# Poling cycles are at least this fraction of all cycles, as one comes before each curve or two.
POLING = 0.3
LEAST_PLACEHOLDERS = 3  # Two readings can agree in every digit by chance.


def cleaned(columns: Columns) -> Columns:
    """The columns without each kind of such rows in turn. Those are named in the source."""
    columns = without_strays(_without_copies(_with_placeholders_apart(columns)))
    return _with_one_drift_row(_without_poling(_without_repeats(columns)))


def _without(columns: Columns, dropped: Flags) -> Columns:
    """The row after those that are dropped must not seem to follow a blank line."""
    rest = columns.take(~dropped)
    follows = np.append(False, dropped[:-1])[~dropped]
    return replace(rest, gap=rest.gap & ~follows)


def _with_placeholders_apart(columns: Columns) -> Columns:
    """Lake Shore writes 1, 1 for a drift point that it did not measure, whatever the units.

    That field may lie among the curves' own, so with no blank lines only the moment marks the row.
    """
    h, m = columns.main
    ones = (h == 1) & (m == 1)
    if ones.sum() < LEAST_PLACEHOLDERS or ones.all():
        return columns
    if m[~ones].min() - np.ptp(m[~ones]) <= 1 <= m[~ones].max() + np.ptp(m[~ones]):
        return columns  # A moment of 1 could be the specimen's.
    return replace(columns, gap=columns.gap | ones | np.append(False, ones[:-1]))


def _without_copies(columns: Columns) -> Columns:
    """VFTB writes each curve's first point twice, the first time as a block of its own."""
    (h, m), gap = columns.main, columns.gap
    copies = np.append(gap[:-1] & gap[1:] & (h[:-1] == h[1:]) & (m[:-1] == m[1:]), False)
    if 3 * copies.sum() <= gap.sum():
        return columns
    columns.source.skip_count(copies.sum(), "that copy a curve's first point")
    return columns.take(~copies)


def without_strays(columns: Columns) -> Columns:
    """Drop each lone row whose field lies far off a sweep that goes on evenly around it."""
    h = columns.main[0]
    if len(h) < 5:
        return columns
    before, across, after = h[1:-3] - h[:-4], h[3:-1] - h[1:-3], h[4:] - h[3:-1]
    size = abs(before)
    goes_on = (abs(after - before) < size / 2) & (abs(across - 1.5 * before) < size)
    is_far = abs(h[2:-2] - (h[1:-3] + h[3:-1]) / 2) > CERTAIN * size
    stray = np.pad(goes_on & is_far, 2)
    columns.source.skip_lines(columns.line[stray], "whose field lies far off its sweep", "warning")
    return _without(columns, stray)


def _without_repeats(columns: Columns) -> Columns:
    """Drop rows that retrace those just before them, as after resuming from a checkpoint."""
    h, m = columns.main
    moves = np.diff(h)
    slack, span = SAME_FIELD * usual_step(moves), float(np.ptp(m))
    # The rows that a jump leads to, within a sweep that is even before and after it.
    is_jump = (abs(moves[1:-1] - moves[:-2]) > slack) & (abs(moves[2:] - moves[:-2]) <= slack)
    jumps = 2 + np.flatnonzero(is_jump)
    retracing, repeated = 0, np.zeros(len(h), bool)
    for row in jumps.tolist():
        earlier = h[max(row - LONGEST_REPEAT, 0) : row - 1][::-1]
        for count in (2 + np.flatnonzero(abs(earlier - h[row]) <= slack)[:2]).tolist():
            old, new, end = slice(row - count, row), slice(row, row + count), row + count
            if end >= len(h) or abs(h[new] - h[old]).max() > slack:
                continue
            if abs(moves[end - 1] - moves[end - 2]) > slack:
                continue  # The sweep does not go on, so this is a whole curve once more.
            retracing += 1
            repeated[new] |= abs(m[new] - m[old]).max() <= SAME_MOMENT * span
            break
    turns = len(turning_points(h, 2 * slack)) / 2
    if retracing > max(RARE * turns, 1):
        return columns
    what = "that repeat the rows before, as in a resumed run"
    columns.source.skip_lines(columns.line[repeated], what)
    return _without(columns, repeated)


def _without_poling(columns: Columns) -> Columns:
    """Drop the whole cycles that pole a specimen between its reversal curves."""
    h = columns.main[0]
    step = usual_step(np.diff(h))
    turns = turning_points(h, step / 2)
    if len(turns) < 4 * LEAST_UNMARKED:
        return columns
    # Curves reverse on the side whose turning points lie at more different fields.
    sides = [np.arange(first, len(turns) - 1, 2) for first in (1, 2)]
    places = max(sides, key=lambda side: len(np.unique(np.round(h[turns[side]] / step))))
    fields = h[turns[places]]
    farthest = fields[abs(fields - np.median(h[turns[places - 1]])).argmax()]
    is_whole = abs(fields - farthest) <= step / 2
    curves = np.flatnonzero(~is_whole)
    if len(curves) <= LEAST_UNMARKED or is_whole.mean() < POLING:
        return columns
    between = np.diff(curves) - 1
    if (between > 0).mean() < POLING:
        return columns
    if len(fields) - 1 - curves[-1] > np.median(between):
        is_whole[-1] = False  # The last curve reverses at that field too.
    poling = np.zeros(len(h), bool)
    for place in places[is_whole]:
        poling[turns[place - 1] + 1 : turns[place + 1] + 1] = True
    cycles = counted(int(is_whole.sum()), "whole cycle")
    columns.source.skip(f"{poling.sum():,} rows of {cycles} between the curves")
    return _without(columns, poling)


def _with_one_drift_row(columns: Columns) -> Columns:
    """Average the readings at saturation that stand before each curve, where there are several."""
    h, m = columns.main
    moves = abs(np.diff(h))
    step = usual_step(moves)
    starts, ends = stretches(moves <= SAME_FIELD * step)
    if len(starts) < LEAST_UNMARKED:
        return columns
    field = np.median(h[starts])
    at_one_field = abs(h[starts] - field) <= step
    starts, ends = starts[at_one_field], ends[at_one_field] + 1
    # A field that is only held at either end of a curve is a usual step away from that curve.
    is_long = np.concatenate([[True], moves > LONG_STEP * step, [True]])
    is_apart = (is_long[starts] | columns.gap[starts]) & is_long[ends]
    curves = len(turning_points(h, step / 2)) / 2
    is_saturating = field > h.max() - step or field < h.min() + step
    if is_apart.sum() < max(LEAST_UNMARKED, (1 - RARE) * curves) or not is_saturating:
        return columns
    m, spare, gap = m.copy(), np.zeros(len(h), bool), np.append(columns.gap, False)
    for start, end in zip(starts, ends, strict=True):
        m[start], spare[start + 1 : end] = m[start:end].mean(), True
        gap[start] = gap[end] = True
    rows = f"{spare.sum():,} further readings at saturation"
    columns.source.skip(f"{rows}, which are averaged into the drift points")
    return replace(columns, main=[h, m], gap=gap[:-1]).take(~spare)
