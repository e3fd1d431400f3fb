"""A decoded file, and what a reader has to say about it."""

import re
from collections.abc import Sequence
from pathlib import Path

from tui_forc.errors import ForcError, SettingError, suggest
from tui_forc.settings.model import Settings

MOST_POINTS = 5_000_000
_NUMBER = r"[-+]?\d*[.,]?\d+(?:[ED][-+]?\d+)?"


class Source:
    def __init__(self, path: Path, text: str, settings: Settings) -> None:
        most = MOST_POINTS + 10_000  # allowing for a header
        if len(text) > 2 * most and text.count("\n") - text.count("\n\n") > most:
            raise ForcError(f"{path}: more rows than the limit of {MOST_POINTS:,} points")
        if not text.isascii():
            text = text.replace("\u2212", "-").replace("\xa0", " ").replace("\u202f", " ")
        self.path, self.settings = path, settings
        self.lines = text.split("\n")  # The last is empty unless a line end is missing.
        self.warnings: list[str] = []
        self.skipped: list[str] = []
        self.has_tables = False

    def find(self, pattern: str, start: int = 0, stop: int | None = None) -> list[int]:
        """The lines that begin with a pattern, in any letter case."""
        match = re.compile(rf"""[\s"',;]*(?:{pattern})""", re.IGNORECASE).match
        return [i for i, line in enumerate(self.lines[start:stop], start) if match(line[:400])]

    def value(self, key: str, stop: int) -> str:
        """The text after a header key, however the two are parted."""
        for i in self.find(rf"(?:{key})\b", stop=stop):
            return re.sub(rf"^\W*(?:{key})", "", self.lines[i], flags=re.I).strip(' \t:=?,;"')
        return ""

    def number(self, key: str, stop: int) -> float | None:
        match = re.match(_NUMBER, self.value(key, stop), re.IGNORECASE)
        value = float(match[0].replace(",", ".").upper().replace("D", "E")) if match else None
        return value if value is not None and abs(value) < 1e30 else None

    def pick_table(self, names: Sequence[str]) -> int:
        """The run that the setting `table` asks for, from 0."""
        self.has_tables = True
        asked = self.settings.table
        if asked is None:
            if len(names) > 1:
                self.warnings.append(
                    f"the file holds {len(names)} runs ({', '.join(names[:5])}); "
                    "this is the first, and the setting table picks another"
                )
            return 0
        if asked in names:
            return names.index(asked)
        if asked.isdecimal() and 1 <= int(asked) <= len(names):
            return int(asked) - 1
        raise SettingError("table", f"there is no table {asked}; {suggest(asked, names)}")
