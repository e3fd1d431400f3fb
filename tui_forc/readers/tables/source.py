"""A decoded file, with searches of its header and the notes that its reader makes."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy, deepcopy
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from tui_forc.common.arrays import Ints
from tui_forc.common.errors import ForcError, SettingError, suggest
from tui_forc.common.notes import Level, Note, Remedy, skipped
from tui_forc.common.text import counted
from tui_forc.measurement.model import Choices
from tui_forc.settings.model import Settings
from tui_forc.settings.sizes import SIZES, size_unit

MOST_POINTS = 5_000_000
LONGEST_LINE = 200_000  # characters. A row with 1,000 curves side by side has a fifth of that.
MOST_ACROSS = 6_000  # numbers. That row has 2,000, and each decimal comma counts as one more.
HEADER_LINES = 40  # A format's mark and a table's titles are looked for in this many lines.
MOST_NAMED = 5  # A warning names at most this many runs or lines.
_AMOUNT = re.compile(r"([-+]?(?:\d*[.,]\d+|\d+\.?)(?:[ED][-+]?\d+)?)\.?(.*)", re.IGNORECASE)


class Part(NamedTuple):
    """A sheet of a workbook, or one of several tables on a sheet."""

    name: str  # which may be empty
    text: str  # with the file's own line numbers
    skipped: tuple[str, ...] = ()


class Source:
    """What a reader is given. Lines count from 0, and a `stop` is the line after the last.

    Attributes:
        lines: The text. A reader may blank a line, but must not renumber them.
        notes: Doubts about the data, and what the file holds that is not part of the run.
        choices: The columns that were read, and the other columns and runs on offer.
        unused_table: The part of the setting `table` that `pick_table` has not used yet.
        is_one_curve: Whether this is one file of a folder that is being joined.
        seeks: loop or backfield, if that is wanted in place of FORCs.
        near_temperature: In K. Of several such curves, the nearest to it is wanted.
        has_placeholders: Whether the drift rows turned out to hold no measurements.
        flagged: How many rows were dropped, as the instrument flags them.
    """

    def __init__(self, path: Path, settings: Settings) -> None:
        self.path, self.settings = path, settings
        self.lines = [""]
        self.notes: list[Note] = []
        self.choices = Choices()
        self.unused_table = settings.table
        self._within = ""  # the table in which further runs are picked, as `2:`
        self.is_one_curve = False
        self.seeks = ""
        self.near_temperature: float | None = None
        self.has_placeholders = False
        self.flagged = 0

    def set_text(self, text: str) -> None:
        most = MOST_POINTS + 10_000  # allowing for a header
        if len(text) > 2 * most and text.count("\n") - text.count("\n\n") > most:
            raise ForcError(f"{self.path}: more rows than the limit of {MOST_POINTS:,} points")
        if not text.isascii():
            text = text.replace("\u2212", "-").replace("\xa0", " ").replace("\u202f", " ")
            text = re.sub("[０-９＋－．]+", lambda wide: normalize("NFKC", wide[0]), text)
        self.lines = lines_of(text, self.path)  # The last is empty unless a line end is missing.
        for i in [i for i, line in enumerate(self.lines) if len(line) > 2 * MOST_ACROSS]:
            self.lines[i] = self.lines[i].rstrip(" \t,;")
            if len(re.findall(r"""(?<![^\s,;|"])[-+.(]?\d""", self.lines[i])) > MOST_ACROSS:
                raise self.error_at(i, f"it has more numbers than the limit of {MOST_ACROSS:,}")

    def find(self, pattern: str, start: int = 0, stop: int | None = None) -> list[int]:
        """The numbers of the lines that begin with a regular expression, in any letter case."""
        match = re.compile(rf"""[\s"',;]*(?:{pattern})""", re.IGNORECASE).match
        return [i for i, line in enumerate(self.lines[start:stop], start) if match(line[:400])]

    def marks(self, pattern: str, lacking: str) -> list[int]:
        """As `find`, for lines that the format must have. `lacking` is the error if it has none."""
        if found := self.find(pattern):
            return found
        raise ForcError(lacking)

    def section_end(self, pattern: str, start: int) -> int:
        """The first line from `start` on that begins with a pattern, or else the file's end."""
        return min(self.find(pattern, start), default=len(self.lines))

    def value(self, key: str, stop: int, start: int = 0) -> str:
        """The text after a header key, however the two are parted."""
        for i in self.find(rf"(?:{key})\b", start, stop):
            return re.sub(rf"^\W*(?:{key})", "", self.lines[i], flags=re.I).strip(' \t:=?,;"')
        return ""

    def number(self, key: str, stop: int) -> float | None:
        """The number after a header key above line `stop`, if there is one."""
        return number_and_unit(self.value(key, stop))[0]

    def error_at(self, line: int, problem: str) -> ForcError:
        return ForcError(f"{self.path}, line {line + 1}: {problem}")

    def warn(self, code: str, fact: str, remedy: Remedy | None = None) -> None:
        """Record a doubt about the data."""
        self.notes.append(Note(code, fact, remedy))

    def skip(self, what: str) -> None:
        """Record that something in the file is no part of the curves."""
        self.notes.append(skipped(what))

    def skip_count(self, rows: int, what: str) -> None:
        """Record that so many rows, if any, are no part of the curves."""
        if rows:
            self.skip(f"{counted(rows, 'row')} {what}")

    def skip_lines(self, lines: Ints | list[int], what: str, level: Level = "skipped") -> None:
        """Name the lines, if any, that are left out. Damaged ones take the `level` warning."""
        if len(lines):
            where = ", ".join(str(i + 1) for i in lines[:MOST_NAMED])
            more = ", …" if len(lines) > MOST_NAMED else ""
            fact = f"skipped {counted(len(lines), 'row')} {what} (line {where}{more})"
            self.notes.append(Note("bad-rows", fact) if level == "warning" else skipped(fact))

    def copy(self) -> "Source":
        """A copy for one attempt at reading, so that a failure leaves no notes behind."""
        other = copy(self)
        other.notes = list(self.notes)
        other.choices = deepcopy(self.choices)
        return other

    def pick_table(self, names: Sequence[str], first: int = 0) -> int:
        """The index in `names` of the run that the setting `table` asks for.

        A table may itself hold several runs. The second run of the third table is then `3:2`, and
        each call uses one part of that.

        Args:
            names: One for each run, such as a sheet's name or a temperature.
            first: The default. The tables before it hold no run, but keep their numbers.
        """
        names = table_names(names)
        asked, rest = self.unused_table or "", ""
        if _place_of(asked, names) is None:
            asked, _, rest = asked.partition(":")
        place = _place_of(asked, names)
        if len(names) == 1:
            if place is not None and (rest or not asked.isdecimal() or asked == names[0] != "1"):
                self.unused_table = rest or None
            self.choices.picked.append(names[0])
            return 0
        if asked and place is None:
            raise SettingError("table", f"there is no table {asked}; {suggest(asked, names)}")
        values = [self._within + name for name in names]
        runs = values[first:]
        if place is None:
            place = first
            if len(runs) > 1:
                fact = f"the file holds {len(runs)} runs ({', '.join(runs[:MOST_NAMED])})"
                advice = "this is the first, and {} picks another"
                self.warn(
                    "several-runs", fact, Remedy(advice, "table", f"{self._within}{first + 2}")
                )
        if len(runs) > 1:
            self.choices.tables += runs
        self.choices.picked.append(names[place])
        self.unused_table, self._within = rest or None, f"{values[place]}:"
        return place

    def pick_section(self, starts: Sequence[int]) -> tuple[int, int]:
        """The start and stop of the chosen run, given the line at which each run starts."""
        which = self.pick_table([""] * len(starts))
        edges = [*starts, len(self.lines)]
        return edges[which], edges[which + 1]


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Puts the file's name before an error that lacks it."""
    try:
        yield
    except ForcError as error:
        if not isinstance(error, SettingError) and not str(error).startswith(str(path)):
            error.args = (f"{path}: {error}",)
        raise


def number_and_unit(text: str) -> tuple[float | None, str]:
    """The number with which a header's value begins, if it does, and the words after it."""
    if not (match := _AMOUNT.match(text)):
        return None, ""
    number = float(match[1].replace(",", ".").upper().replace("D", "E"))
    return number if abs(number) < 1e30 else None, match[2].strip()


def size_in(text: str, name: str, unit: str = "") -> float | None:
    """A header's mass, volume or thickness in SI. `unit` applies if the text states none."""
    number, stated = number_and_unit(text)
    size = (number or 0) * SIZES[name].get(size_unit(name, stated or unit), 0)
    return size if size > 0 else None


def lines_of(text: str, path: Path) -> list[str]:
    """The lines without their ends, unless one is too long for any table."""
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > LONGEST_LINE:
        where = f"{path}, line {lines.index(longest) + 1}"
        raise ForcError(f"{where}: it is longer than the limit of {LONGEST_LINE:,} characters")
    return lines


def table_names(names: Sequence[str]) -> list[str]:
    """Numbers take the place of names that are missing or repeat."""
    if len(set(names)) < len(names) or not all(names):
        return [str(i + 1) for i in range(len(names))]
    return list(names)


def _place_of(asked: str, names: Sequence[str]) -> int | None:
    if asked in names:
        return names.index(asked)
    if asked.isdecimal() and 1 <= int(asked) <= len(names):
        return int(asked) - 1
    bare = [name.lower().replace(" ", "") for name in names]
    word = asked.lower().replace(" ", "")
    return bare.index(word) if word in bare else None
