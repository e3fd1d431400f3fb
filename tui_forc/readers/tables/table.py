"""A table within a file: its dialect, its first row and its titles. Every reader uses this."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import takewhile

import numpy as np

from tui_forc.common.arrays import Floats
from tui_forc.common.errors import ForcError
from tui_forc.measurement.units import known_unit, unit_named
from tui_forc.readers.tables.dialect import ANY, Dialect, sample_of, sniff, uncommented
from tui_forc.readers.tables.source import HEADER_LINES, Source
from tui_forc.readers.tables.titles import ROLES, Title, find, find_all, title_of

PEEK = 5000  # This many lines are enough to tell what a column holds.
LABEL = re.compile(
    r"(curve|forc|(new )?section|segment|h ?r|reversal|run|scan|step)\b|[a-z][^\t,;]*[:=]", re.I
)
_TWO_NUMBERS = re.compile(r"""\d\.?[-)]?["']?[\s,;|].*\d""")
_WORD_AND_UNIT = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])*|[(\[][^)\]]*[)\]]')
_NOT_QUITE_A_NUMBER = re.compile(r"|n/?a|nan|[-+]?inf\w*|#\S+|\W*\d+\W*|.*\d\W\d.*", re.IGNORECASE)


class Table:
    """Lines `start` to `stop` of a file, in the dialect that they turn out to have.

    Attributes:
        numeric: The columns, from 0, that hold numbers in the commonest kind of row.
        first: The line of the first row. It is `start` until a reader finds a later one.
        titles: One for each column, or none until a reader finds them.
    """

    def __init__(self, source: Source, start: int = 0, stop: int | None = None) -> None:
        self.source, self.start = source, start
        self.stop = len(source.lines) if stop is None else stop
        self.sample = sample_of(source.lines[start : self.stop])
        self.dialect = sniff(tuple(self.sample), source.settings.decimal)
        shapes = Counter(each for each in map(self.dialect.numeric, self.sample) if len(each) >= 2)
        self.numeric = shapes.most_common(1)[0][0] if shapes else ()
        self.first = start
        self.titles: list[Title] = []

    def is_row(self, line: str) -> bool:
        """Whether a line is data rather than a title or a header."""
        if not _TWO_NUMBERS.search(line[:5000]):
            return False
        for dialect in (self.dialect, Dialect()):
            numeric = len(dialect.numeric(line[:5000]))
            words = sum(map(bool, dialect.cells(uncommented(line[:5000])))) - numeric
            if numeric >= 2 and (not words or dialect.numeric(line[:5000]) == self.numeric):
                return True
        return False

    def first_row(self, start: int | None = None) -> int:
        """The line of the first row of data, from line `start` or the table's own start on."""
        lines = self.source.lines
        start = self.start if start is None else start
        if self.numeric:
            for i in range(start, self.stop):
                if self.is_row(lines[i]) and not self._is_in_a_header(i):
                    return self._with_damaged_rows(start, i)
        if self._is_one_column():
            raise ForcError(
                "there is only one column of numbers, and a second column is missing: "
                "both the field and the moment are needed"
            )
        raise ForcError(
            "there are no rows of numbers; this seems to be text, or a header with no data yet"
        )

    def _is_in_a_header(self, first: int) -> bool:
        """Whether a line such as `Samples 1000 1000` and any like it are followed by more text."""

        def is_named(line: str) -> bool:
            return bool(re.match(r"\W*[^\W\d]", line)) and not LABEL.match(line.strip('"'))

        if is_named(self.sample[-1]) and is_named(self.sample[len(self.sample) // 2]):
            return False  # Every row begins with a word, such as the specimen's name.
        lines = self.source.lines[first : min(first + HEADER_LINES, self.stop)]
        named = takewhile(is_named, filter(str.strip, lines))
        return not all(map(self.is_row, named))

    def _is_one_column(self) -> bool:
        """Whether most lines with a digit are one number and nothing else."""
        numbers = [self.dialect.number(line.strip(' \t,;"')) for line in self.sample]
        return bool(2 * np.isfinite(numbers).sum() > len(self.sample))

    def _with_damaged_rows(self, start: int, first: int) -> int:
        """Damaged rows at the top are data too, so that they are reported."""
        lines, row = self.source.lines, self.source.lines[first]
        for i in reversed(range(start, first)):
            if self._is_damaged_row(lines[i], row):
                first = i
            elif lines[i].strip(" \t,;"):
                break
        return first

    def _is_damaged_row(self, line: str, row: str) -> bool:
        cells = self.dialect.cells(line[:5000])
        odd = [cell for cell in cells if math.isnan(self.dialect.number(cell))]
        words = len(self.dialect.cells(row)) - len(self.dialect.numeric(row))
        return (
            len(cells) == len(self.dialect.cells(row))
            and len(odd) < len(cells)
            and sum(not _NOT_QUITE_A_NUMBER.fullmatch(cell) for cell in odd) <= words
        )

    def begin_at(self, first: int) -> None:
        """Take that line for the first row, and read the titles and any units above it."""
        above = reversed(range(max(first - 12, self.start), first))
        rows = [self.titles_at(i) for i in above if _may_be_titles(self.source.lines[i])][:4]
        rows = [row for row in rows if _has_a_role(row) or _is_mostly_words(row, self.dialect)]
        units = rows.pop(0) if len(rows) > 1 and all(map(_is_unit, rows[0])) else []
        self.first, self.titles = first, next(filter(_has_a_role, rows), rows[0] if rows else [])
        for i, (title, below) in enumerate(zip(self.titles, units, strict=False)):
            if not title.unit:
                unit = below.unit or unit_named(below.text)
                self.titles[i] = title._replace(unit=unit, factor=title.factor or below.factor)

    def titles_at(self, number: int) -> list[Title]:
        """Split the line with that number into the titles of the columns."""
        line = self.source.lines[number][:20_000].lstrip("#!%")
        line = re.sub(r"(?i)^ *(columns|units) *: +", "", line)  # This label is no column's title.
        if self.dialect.separator not in (ANY, " ") and self.dialect.separator in line:
            # A lone quote, as in `X" (emu)`, is part of its title.
            return [title_of(cell) for cell in self.dialect.cells(line)]
        for mark in "\t;,":
            if mark in line:
                return [title_of(cell) for cell in Dialect(mark).cells(line) if cell]
        cells = re.split(r"\s{2,}", line.strip())
        if len(cells) < len(self.numeric):
            cells = _WORD_AND_UNIT.findall(line)
        return [title_of(cell) for cell in cells]

    def title(self, column: int) -> Title:
        """That of a column from 0, which is blank if it has none."""
        return self.titles[column] if column < len(self.titles) else Title("", "", "")

    def find(self, role: str) -> int | None:
        """The column of numbers, from 0, whose title best fits one of `ROLES`."""
        return find(self.titles, role, self.numeric or None)

    def peek(self, columns: Sequence[int]) -> Floats:
        """The first complete rows, with shape (n, len(columns)). Nothing is reported."""
        lines = self.source.lines[self.first : min(self.stop, self.first + PEEK)]
        values = self.dialect.parse(list(filter(None, lines)), columns)
        return np.asarray(values[np.isfinite(values).all(axis=1)])

    def changing(self, columns: Iterable[int]) -> list[int]:
        """Those of the columns that hold more than one number. No other can be a field."""
        rows = [self.dialect.numbers(line) for line in self.sample if self.is_row(line)]

        def changes(column: int) -> bool:
            sampled = {row[column] for row in rows if column < len(row)}
            if sum(map(math.isfinite, sampled)) > 1:
                return True
            return len(np.unique(self.peek([column]))) > 1

        return list(filter(changes, columns))


def _has_a_role(row: list[Title]) -> bool:
    roles = ROLES.keys() - {"time", "temperature"}  # Any header may have those words.
    return sum(bool(t.text) for t in row) >= 2 and any(find_all(row, role) for role in roles)


def _is_mostly_words(row: list[Title], dialect: Dialect) -> bool:
    """Unlike a header's line of numbers."""
    numbers = [dialect.is_own_number(title.text) for title in row if title.text]
    return len(numbers) >= max(2, 2 * sum(numbers))


def _may_be_titles(line: str) -> bool:
    """Not a line with no letters, nor the label of the first curve."""
    is_label = re.fullmatch(r"\W*(curve|forc|segment|scan|run)\W*\d+\W*", line, re.IGNORECASE)
    return bool(re.search(r"[^\W\d_]", line)) and not is_label


def _is_unit(title: Title) -> bool:
    above = title.text.partition("/")[0]  # so that emu/cm^3 counts too
    return (
        not title.name
        or bool(known_unit(above) or known_unit(title.text))
        or title.name in ("s", "k", "-", "ohm")
    )
