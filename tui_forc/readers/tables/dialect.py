"""How a table's cells are parted and its numbers are written."""

import csv
import math
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tui_forc.common.arrays import Floats
from tui_forc.common.errors import SettingError

ANY = "any"  # spaces, tabs, commas and semicolons in any mix
SAMPLE = 25  # About this many lines of a long table decide its dialect.
CHUNK = 8192  # Lines are parsed this many at a time, so a damaged one slows only its own chunk.

_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.' ]\d{3})+(,\d+)?"),
}
_NEGATIVE = re.compile(r"\(\s*([\d.,][^()]*)\)|(\d|[\d.,][^()]*[\d.])-")  # as accounts write them
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|(VALUE|REF|NUM|NULL)!|NAME\?)")
_COMMENT = re.compile(r"(^\s*(#|%|//)|!|\s#(\s|$)).*")


@dataclass(frozen=True)
class Dialect:
    separator: str = ANY  # or one character, where a space stands for any white space
    decimal: str = "."

    def cells(self, line: str) -> list[str]:
        if self.separator in (ANY, " "):
            marks = ",;" if self.separator == ANY else ";"
            return re.findall(rf"""[^\s"{marks}]+""", line)
        if line.count('"') >= 2 and len(line) < 100_000 and "\0" not in line:
            parts = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        else:
            parts = line.split(self.separator)
        return [part.strip() for part in parts]

    def number(self, cell: str) -> float:
        """NaN for a cell that is not a finite number."""
        if self.decimal == "." or "." not in cell:
            try:
                value = float(cell if self.decimal == "." else cell.replace(",", "."))
                return value if math.isfinite(value) and "_" not in cell else math.nan
            except ValueError:
                pass
        cell = cell.strip("'")
        if negative := _NEGATIVE.fullmatch(cell):
            return -self.number(negative[1] or negative[2])
        if _GROUPED[self.decimal].fullmatch(cell):
            cell = re.sub(rf"[^-+\d{self.decimal}]", "", cell)
        if self.decimal == ",":
            cell = cell.replace(",", ".")
        # Fortran writes 1.0D-03, and 1.0-100 when the exponent has three digits.
        match = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d+)|([-+]\d{3}))?", cell)
        value = float(f"{match[1]}e{match[2] or match[3] or 0}") if match else math.nan
        return value if math.isfinite(value) else math.nan

    def numbers(self, line: str) -> list[float]:
        """One for each cell of a line."""
        return [self.number(cell) if cell else math.nan for cell in self.cells(uncommented(line))]

    def is_own_number(self, cell: str) -> bool:
        """A file has one decimal mark, so a cell with the other is no evidence for this dialect."""
        if self.decimal == "," and "." in cell and not _GROUPED[","].fullmatch(cell):
            return False
        return not math.isnan(self.number(cell))

    def numeric(self, line: str) -> tuple[int, ...]:
        """The columns of a line that hold numbers."""
        return tuple(i for i, number in enumerate(self.numbers(line)) if not math.isnan(number))

    def parse(self, lines: list[str], columns: Sequence[int]) -> Floats:
        """Those columns of the lines, with shape (len(lines), len(columns)) and NaN for no number.

        NumPy's parser is fast but strict, so the lines are split up to isolate any that it refuses.
        """
        if len(lines) <= CHUNK:
            with suppress(ValueError, UserWarning):
                return self._parse_with_numpy(lines, columns)
        if len(lines) <= 32:
            rows = [self._parse_line(line, columns) for line in lines]
            return np.reshape(rows, (len(lines), len(columns)))
        size = CHUNK if len(lines) > CHUNK else math.ceil(len(lines) / 8)
        parts = (lines[at : at + size] for at in range(0, len(lines), size))
        return np.concatenate([self.parse(part, columns) for part in parts])

    def _parse_with_numpy(self, lines: list[str], columns: Sequence[int]) -> Floats:
        if self.decimal == "," or self.separator == ANY:
            text = "\n".join(lines)
            if self.decimal == "," and ("." in text or self.separator == ","):
                raise ValueError
            if self.separator == ANY:
                lines = text.replace(";", " ").replace(",", " ").split("\n")
            else:
                lines = text.replace(",", ".").split("\n")
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            values = np.loadtxt(
                lines, delimiter=None if self.separator in (ANY, " ") else self.separator,
                usecols=columns, comments="!", quotechar='"', ndmin=2,
            )  # fmt: skip
        if len(values) != len(lines):
            raise ValueError
        return values

    def _parse_line(self, line: str, columns: Sequence[int]) -> list[float]:
        line = uncommented(line)
        cells = self.cells(line)
        if len(cells) <= max(columns) and self.decimal == "." and "" not in cells:
            cells = Dialect().cells(line)  # This row may be parted in another way.
        return [self.number(cells[c]) if c < len(cells) else math.nan for c in columns]


def uncommented(line: str) -> str:
    return _COMMENT.sub("", _SPREADSHEET_ERROR.sub("NaN", line))


def sample_of(lines: Sequence[str]) -> list[str]:
    """Lines with digits from all over a table."""
    sample = _spread_over(lines)
    if 2 * len(sample) < SAMPLE:  # Most lines are empty, as they are above a sheet's stray cell.
        sample = _spread_over([line for line in lines if line.strip(" \t,;")])
    return sample


def _spread_over(lines: Sequence[str]) -> list[str]:
    stride = 1 if len(lines) < 200 else len(lines) // SAMPLE | 1  # odd, for double spacing
    spread = (uncommented(line[:5000]) for line in lines[stride // 2 :: stride])
    return [line for line in spread if re.search(r"\d", line)]


@lru_cache(maxsize=8)  # A file is tried as several layouts, and perhaps as a loop.
def sniff(sample: tuple[str, ...], decimal: str) -> Dialect:
    """The dialect that makes the most rows numeric and leaves the fewest cells unread."""
    text = "\n".join(sample)
    marks = {"point": ".", "comma": ","}.get(decimal) or (".," if "," in text else ".")
    separators = [s for s in "\t;,|" if s in text] + [" "]
    candidates = [Dialect(s, mark) for s in separators for mark in marks]
    if "." in marks:
        candidates.append(Dialect())

    def score(dialect: Dialect) -> tuple[int, int]:
        rows = unread = 0
        for line in sample:
            cells = list(filter(None, dialect.cells(line)))
            missing = sum(not dialect.is_own_number(cell) for cell in cells)
            if len(cells) - missing >= 2:
                rows, unread = rows + 1, unread + missing
        return rows, -unread

    scores = {candidates[0]: score(candidates[0])}
    if scores[candidates[0]] != (len(sample), 0):
        scores |= {dialect: score(dialect) for dialect in candidates[1:]}
    # A few stray lines must not outvote a dialect that reads the table cleanly.
    most = max(rows for rows, _ in scores.values())
    best = max(
        (d for d in scores if scores[d][0] >= 0.9 * most),
        key=lambda d: round(scores[d][1] / max(scores[d][0], 1) + 0.25),
    )
    if decimal == "auto":
        _refuse_ambiguity(best, sample)
    return best


def _refuse_ambiguity(dialect: Dialect, sample: Sequence[str]) -> None:
    """Refuse numbers such as 1,234 where nothing else in the table tells which mark is decimal."""
    rows = [dialect.cells(line) for line in sample if len(dialect.numeric(line)) >= 2]
    cells = [cell for row in rows for cell in row if not math.isnan(dialect.number(cell))]
    if dialect.separator == "," and not any("." in cell or "," in cell for cell in cells):
        if any(re.match(r"0\d", cell) for row in rows for cell in row[1::2]) and len(rows[0]) >= 4:
            raise SettingError(
                "decimal",
                "commas seem to be both decimal marks and separators; "
                "save the file with semicolons or tabs",
            )
        return
    if dialect.separator == ANY:  # In `0,5;1.2` the comma may part two cells, or be a second mark.
        parts = [Dialect(" ").cells(line) for line in sample]
        odd = [c for row in parts if row[1:] for c in row if re.fullmatch(r"[-+]?\d+,\d+", c)]
        if 2 * len(odd) > len(sample):
            problem = f"'{odd[0]}' could be one number or two; set it to comma or point"
            raise SettingError("decimal", problem)
    other = "," if dialect.decimal == "." else "."
    doubtful = [
        cell for cell in cells if other in cell and _GROUPED[dialect.decimal].fullmatch(cell)
    ]
    if doubtful and not any(dialect.decimal in cell for cell in cells):
        raise SettingError(
            "decimal", f"'{doubtful[0]}' could be read two ways; set it to point or comma"
        )
