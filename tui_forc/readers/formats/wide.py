"""Spreadsheet layouts with the curves side by side: in column pairs, or as a matrix."""

import re
from itertools import islice, zip_longest

import numpy as np

from tui_forc.common.arrays import Floats, Ints, usual_step
from tui_forc.common.errors import ForcError
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.units import MAGNETIC_FIELDS, MOMENTS, VOLTAGES, Units, known_unit
from tui_forc.readers.curves.assemble import from_sweeps
from tui_forc.readers.tables.dialect import uncommented
from tui_forc.readers.tables.loading import Columns
from tui_forc.readers.tables.table import Table
from tui_forc.readers.tables.titles import find, title_of

LEAST_CURVES_ACROSS = 3
MOST_LINES = 20_000  # A longer table has its curves one after another.
PREVIEW_ROWS = 50  # These are enough to rule out a wide layout without parsing every cell.
ONE_WAY = 0.9  # At least this fraction of a swept field's steps go in one direction.
RAGGED = 1.5  # The reversal fields must span at least this many field steps.
_NUMBER_IN_TITLE = re.compile(r"(?<![\w.])[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?")


def read_wide(table: Table) -> Measurement | None:
    """The run in a table of column pairs or in a matrix, or None if the table is neither."""
    widths = [len(table.dialect.cells(line)) for line in table.sample]
    if max(widths, default=0) <= LEAST_CURVES_ACROSS:
        return None
    lines = table.source.lines
    if any(islice((line for line in lines if line.strip(" \t,;")), MOST_LINES, None)):
        return None
    first = next((i for i in range(table.stop) if _has_only_numbers(table, lines[i])), None)
    if first is None:
        return None
    filled = (i for i in range(first, table.stop) if table.dialect.numeric(lines[i]))
    rows = list(islice(filled, PREVIEW_ROWS))
    preview = _grid(table, rows)
    margin = int(_filled_columns(preview)[0])  # empty columns on the left
    preview, heads = preview[:, margin:], _heads(table, first)[margin:]
    numbered = np.isfinite([_number_in(head, table) for head in heads[1:] if head])
    is_ragged = np.isnan(preview).any()
    may_be_matrix = _is_swept(preview[1:, 0]) and (is_ragged or numbered.all())
    if not (may_be_matrix or _are_pairs(preview)):
        return None
    rows += filled
    grid = _grid(table, rows)
    run = _pairs(table, grid, rows) if _are_pairs(grid) else _matrix(table, grid, rows)
    if run:
        _report_holes(table, rows)
    return run


def _has_only_numbers(table: Table, line: str) -> bool:
    filled = sum(map(bool, table.dialect.cells(uncommented(line))))
    numbers = len(table.dialect.numeric(line))
    return numbers >= 2 and filled - numbers <= line.lower().count("nan") + line.count("--")


def _lines_above(table: Table, first: int) -> list[str]:
    return [line for line in table.source.lines[:first] if re.search(r"\w", line)]


def _heads(table: Table, first: int) -> list[str]:
    above = _lines_above(table, first)
    return table.dialect.cells(above[-1].lstrip("#")) if above else []


def _grid(table: Table, rows: list[int]) -> Floats:
    """Every cell, with NaN where there is no number."""
    numbers = (table.dialect.numbers(table.source.lines[i]) for i in rows)
    grid = np.array(list(zip_longest(*numbers, fillvalue=np.nan))).T
    return grid[:, : _filled_columns(grid)[-1] + 1]


def _filled_columns(grid: Floats) -> Ints:
    return np.flatnonzero(np.isfinite(grid).any(axis=0))


def _report_holes(table: Table, rows: list[int]) -> None:
    lines = [
        i + 1
        for i in rows
        for cell in table.dialect.cells(table.source.lines[i])
        if np.isnan(table.dialect.number(cell)) and cell.lower().strip("-") not in ("", "nan")
    ]
    if lines:
        note = f"cells with an unreadable number were skipped: {len(lines):,}, from line {lines[0]}"
        table.source.warn("bad-rows", note)


def _is_swept(values: Floats) -> bool:
    moves = np.diff(values[np.isfinite(values)])
    return len(moves) < 2 or bool(max((moves > 0).mean(), (moves < 0).mean()) >= ONE_WAY)


def _are_pairs(grid: Floats) -> bool:
    """Whether every other column is a field, and all have much the same steps."""
    grid = grid[:, _filled_columns(grid)]
    if grid.shape[1] % 2 or grid.shape[1] < 2 * LEAST_CURVES_ACROSS:
        return False
    fields, moments = grid[:, ::2], grid[:, 1::2]
    if (np.isnan(fields) == np.isnan(moments)).mean() < ONE_WAY or np.isnan(fields[0]).any():
        return False
    steps = [usual_step(np.diff(h[np.isfinite(h)])) for h in fields.T]
    steps = [step for step in steps if step]
    return bool(steps and max(steps) < 2 * np.median(steps)) and all(map(_is_swept, fields.T))


def _pairs(table: Table, grid: Floats, rows: list[int]) -> Measurement:
    table.begin_at(rows[0])
    used = _filled_columns(grid)  # Empty columns may part the pairs.
    grid = grid[:, used]
    units = [table.title(i).values_unit for i in used]
    if len(set(units[::2]) - {""}) > 1 or len(set(units[1::2]) - {""}) > 1:
        raise ForcError("the pairs of columns are in different units")
    h, m = grid[:, ::2].T, grid[:, 1::2].T
    filled = np.isfinite(h)
    curve, row = np.nonzero(filled)
    gap = np.diff(curve, prepend=-1) != 0
    columns = Columns(table.source, [h[filled], m[filled]], units[:2], np.array(rows)[row], gap)
    table.source.choices.columns = {"field": "first of each pair", "moment": "second"}
    return from_sweeps(columns.without_bad(np.isnan(m[filled])), "column pairs")


def _matrix(table: Table, grid: Floats, rows: list[int]) -> Measurement | None:
    """Read moments with one field down the first column and the other across the top.

    Either field may be H. The result is None if the table is no such matrix.
    """
    margin = int(_filled_columns(grid)[0])
    grid, heads = grid[:, margin:], _heads(table, rows[0])[margin:]
    across = np.array([_number_in(head, table) for head in heads[1 : grid.shape[1]]])
    has_no_corner = np.isfinite(grid[0, 1:]).all() and not np.nan_to_num(grid[0, 0])
    if has_no_corner and _is_swept(grid[0, 1:]) and not np.isfinite(across).any():
        across, grid = grid[0, 1:], grid[1:]
    grid = grid[np.isfinite(grid[:, 0])]
    if len(grid) < LEAST_CURVES_ACROSS or not _is_swept(grid[:, 0]):
        return None
    grid = grid[np.argsort(grid[:, 0])]
    down, m = grid[:, 0], grid[:, 1:]
    step, corner = usual_step(np.diff(down)), title_of(heads[0] if heads else "")
    if corner.is_other:
        return None
    side = _side(down, across, m, step)
    stated = side != 0
    if not stated:
        across, side = _inner_ends(down, m, step)
    if not side:
        return None
    m = np.where(side * (down[:, None] - across) > -step / 2, m, np.nan)
    order = np.argsort(across)
    # The sum of the mixed differences has the sign of the total of ∂²M/∂H∂Hr.
    mixed = np.nansum(np.diff(np.diff(m[:, order], axis=0), axis=1))
    if not stated or find([corner], "h") is not None:
        h_runs_down = True
    elif find([corner], "hr") is not None:
        h_runs_down = False
    else:  # The total of rho is positive, which tells the saturation and so which field is H.
        h_runs_down = side == (1 if mixed < 0 else -1)
    if not h_runs_down:
        down, across, m, side = across[order], down, m.T[order], -side
    curve, row = np.nonzero(np.isfinite(m[::side].T))
    above = _lines_above(table, rows[0])[-2:]
    words = re.findall(r"[(\[]([^()\[\]]*)[)\]]|([^\s\d=,;()\[\]]+)", " ".join(above))
    named = [known_unit(inside or word) for inside, word in words if inside or len(word) > 1]
    field = corner.values_unit or next((u for u in named if u in {*MAGNETIC_FIELDS, *VOLTAGES}), "")
    titles = [title_of(cell) for line in above for cell in table.dialect.cells(line)]
    moments = [title.values_unit for title in titles if title.plain_unit in MOMENTS]
    moments += [unit for unit in named if unit in MOMENTS]
    left = str(margin + 1)
    places = (left, "the top row") if h_runs_down else ("the top row", left)
    table.source.choices.columns = {"field": places[0], "moment": f"{margin + 2} and on"}
    if stated:
        table.source.choices.columns["reversal field"] = places[1]
    return Measurement(
        down[::side][row],
        across[curve],
        m[::side][row, curve],
        np.unique(curve, return_inverse=True)[1] + 1,
        units=Units(field, moments[0] if moments else ""),
        sign=side,
        format="matrix",
    )


def _number_in(title: str, table: Table) -> float:
    """The number in a title such as `12` or `Hr = 12 mT`, or NaN."""
    match = _NUMBER_IN_TITLE.search(uncommented(title).replace("_", " "))
    return table.dialect.number(match[0]) if match else np.nan


def _side(down: Floats, across: Floats, m: Floats, step: float) -> int:
    """1 if the moments lie where down ≥ across, −1 if the other way, 0 if `across` is no field.

    The other side is empty, or padded with a value that never changes.
    """
    moves = np.diff(across)
    if len(across) != m.shape[1] or not ((moves > 0).all() or (moves < 0).all()):
        return 0
    distance = (down[:, None] - across) / step
    on_diagonal = (np.isfinite(m) & (abs(distance) < 1)).any(axis=0).sum()
    if np.ptp(across) < RAGGED * step or on_diagonal < min(m.shape) / 2:
        return 0
    counts = []
    for side in (1, -1):
        changes = np.diff(np.where(side * distance > 0.5, m, np.nan), axis=0)
        counts.append(np.count_nonzero(np.nan_to_num(changes)))
    if min(counts) or not max(counts):
        return 0
    return 1 if counts[0] else -1


def _inner_ends(down: Floats, m: Floats, step: float) -> tuple[Floats, int]:
    """With no fields across the top, each column reverses at its ragged end."""
    filled = np.isfinite(m)
    low, high = down[filled.argmax(axis=0)], down[::-1][filled[::-1].argmax(axis=0)]
    ends, side = (low, 1) if np.ptp(low) >= np.ptp(high) else (high, -1)
    if np.ptp(ends) < RAGGED * step or len(np.unique(ends)) < ONE_WAY * len(ends):
        return ends, 0
    return ends, side
