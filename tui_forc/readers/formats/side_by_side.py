"""Tables that stand side by side, on one sheet or in the text file that was saved from it."""

import math
import re
from collections import defaultdict
from functools import partial
from itertools import pairwise

import numpy as np

from tui_forc.common.arrays import Floats
from tui_forc.measurement.units import MOMENTS
from tui_forc.readers.formats.wide import LEAST_CURVES_ACROSS
from tui_forc.readers.tables.dialect import Dialect
from tui_forc.readers.tables.source import HEADER_LINES, Part, Source
from tui_forc.readers.tables.table import Table
from tui_forc.readers.tables.titles import find, title_of

SEPARATORS = ("\t", ";", ",")  # Spaces cannot mark an empty cell.
LEAST_ROWS = 10  # A block with fewer rows of numbers is a note, or a short curve.
SAME_ROWS = 0.99  # Parts of one table share this fraction of their rows; a cell may be lost.
RANGE_RATIO = 2.0  # The fields of two runs with no titles span ranges within this factor.

Cells = list[list[str]]  # by line and column


class _Block:
    """The neighbouring columns `start` to `stop` of a sheet, given its cells and their numbers."""

    def __init__(self, cells: Cells, numbers: dict[int, Floats], start: int, stop: int) -> None:
        columns = [numbers[i] for i in sorted(numbers) if start <= i < stop]
        self.numbers = np.array(columns).reshape(len(columns), len(cells)).T
        self.rows = np.isfinite(self.numbers).sum(axis=1) >= 2  # the lines that are data
        above = cells[: self.rows.argmax()][-HEADER_LINES:]
        self.head = [list(filter(None, row[start:stop])) for row in above]

    @property
    def is_table(self) -> bool:
        return bool(self.rows.sum() >= LEAST_ROWS)

    @property
    def first_column(self) -> Floats:
        return np.asarray(self.numbers[np.isfinite(self.numbers[:, 0]), 0])

    @property
    def has_moment(self) -> bool:
        titles = [title_of(cell) for line in self.head for cell in line]
        return find(titles, "m") is not None or any(t.plain_unit in MOMENTS for t in titles)

    @property
    def is_one_curve(self) -> bool:
        """Whether it is a pair of columns whose field travels its range less than twice."""
        if self.numbers.shape[1] != 2:
            return False
        return bool(abs(np.diff(self.first_column)).sum() <= 2 * np.ptp(self.first_column))

    @property
    def name(self) -> str:
        """A caption that has a line to itself."""
        return next((line[0] for line in self.head if len(line) == 1), "")


def _numbers_in(cells: Cells, dialect: Dialect) -> dict[int, Floats]:
    """Each column that holds any number, with NaN for its other cells."""
    numbers: dict[int, Floats] = defaultdict(lambda: np.full(len(cells), np.nan))
    for i, row in enumerate(cells):
        for column, cell in enumerate(row):
            if cell and math.isfinite(value := dialect.number(cell)):
                numbers[column][i] = value
    return numbers


def plain_tables(source: Source) -> list[Part]:
    """Each table of several, with the others' cells emptied so that columns keep their numbers.

    One table, or a pair of columns for each curve, gives an empty list.
    """
    table = Table(source)
    dialect = table.dialect
    possible = _possible_starts(table) if dialect.separator in SEPARATORS else []
    if not possible:
        return []
    cells = [dialect.cells(line.rstrip(dialect.separator)) for line in source.lines]
    block, width = partial(_Block, cells, _numbers_in(cells, dialect)), max(map(len, cells))
    pieces = [block(*piece) for piece in pairwise([0, *possible, width])]
    if sum(piece.is_one_curve for piece in pieces) >= max(LEAST_CURVES_ACROSS, len(pieces) / 2):
        return []
    starts = [0]
    for start, piece in zip(possible, pieces[1:], strict=True):
        if _are_apart(block(starts[-1], start), piece):
            starts.append(start)
    if len(starts) == 1:
        return []
    return [
        Part(block(start, stop).name, _text(cells, dialect, start, stop, start))
        for start, stop in pairwise([*starts, width])
    ]


def pasted_files(source: Source, mark: str) -> list[Part]:
    """Each of an instrument's files, if its `mark` stands in several cells of one line."""
    for line in source.find(mark, stop=HEADER_LINES):
        for dialect in map(Dialect, SEPARATORS):
            cells = dialect.cells(source.lines[line])
            starts = [i for i, cell in enumerate(cells) if re.match(mark, cell, re.IGNORECASE)]
            if len(starts) > 1:
                rows = [dialect.cells(each) for each in source.lines]
                edges = pairwise([*starts, max(map(len, rows))])
                return [Part("", _text(rows, dialect, start, stop, 0)) for start, stop in edges]
    return []


def _possible_starts(table: Table) -> list[int]:
    """The columns that follow an empty one, or whose title begins as the first column's does."""
    dialect = table.dialect
    head = table.source.lines[:HEADER_LINES]
    rows = [line for line in (*head, *table.sample) if len(dialect.numeric(line)) >= 2]
    numeric = sorted({column for line in rows for column in dialect.numeric(line)})
    if len(numeric) < 4:
        return []
    filled = {i for line in rows for i, cell in enumerate(dialect.cells(line)) if cell}
    starts = {b for a, b in pairwise(sorted(filled)) if b > a + 1}
    for line in head:
        if dialect.numeric(line):
            continue
        words = [re.split(r"[\W\d_]", cell.lower())[0] for cell in dialect.cells(line)]
        titled = [column for column in numeric if column < len(words) and words[column]]
        starts |= {column for column in titled[1:] if words[column] == words[titled[0]]}
    return sorted(starts)


def _are_apart(left: _Block, right: _Block) -> bool:
    """Whether two blocks are two tables, rather than one with an empty column in it."""
    if not left.is_table or not right.is_table:
        return False
    if left.has_moment and right.has_moment:
        return True
    if left.has_moment or right.has_moment:
        return bool((left.rows & right.rows).sum() < SAME_ROWS * (left.rows | right.rows).sum())
    if left.numbers.shape[1] == right.numbers.shape[1] and left.rows.sum() != right.rows.sum():
        return True
    narrow, wide = sorted(np.ptp(block.first_column) for block in (left, right))
    return bool(wide < RANGE_RATIO * narrow)


def _text(rows: Cells, dialect: Dialect, start: int, stop: int, indent: int) -> str:
    mark = dialect.separator
    lines = []
    for row in rows:
        cells = [f'"{cell}"' if mark in cell else cell for cell in row[start:stop]]
        lines.append((mark * indent + mark.join(cells)).rstrip(mark))
    return "\n".join(lines)
