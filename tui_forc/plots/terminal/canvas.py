"""A grid of coloured characters."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style

from tui_forc.common.text import plain
from tui_forc.plots.description import Axis
from tui_forc.plots.terminal.style import Terminal, to_ascii


class PlacedMap(NamedTuple):
    """The cells that a map covers, and its axes."""

    columns: range
    rows: range
    x: Axis
    y: Axis

    def value_at(self, column: int, row: int) -> tuple[float, float]:
        across = (self.columns.index(column) + 0.5) / len(self.columns)
        up = 1 - (self.rows.index(row) + 0.5) / len(self.rows)
        return float(self.x.at(across)), float(self.y.at(up))


class Canvas:
    """Cells, each with a character, a foreground (`ink`) and a background (`paper`).

    Colours are Rich's names, with the empty string for the terminal's own.
    """

    def __init__(
        self, terminal: Terminal, characters: np.ndarray, ink: np.ndarray, paper: np.ndarray
    ) -> None:
        self.terminal, self.characters, self.ink, self.paper = terminal, characters, ink, paper
        self.height, self.width = characters.shape
        self.left = self.top = 0  # within the whole picture
        self.maps: list[PlacedMap] = []  # shared by all its parts

    @classmethod
    def blank(cls, terminal: Terminal, width: int, height: int) -> "Canvas":
        shape = max(height, 0), max(width, 0)
        return cls(terminal, *(np.full(shape, fill, object) for fill in (" ", "", "")))

    def part(self, left: int, top: int, width: int, height: int) -> "Canvas":
        """A window on the same cells."""
        where = np.s_[max(top, 0) : max(top + height, 0), max(left, 0) : max(left + width, 0)]
        part = Canvas(self.terminal, self.characters[where], self.ink[where], self.paper[where])
        part.left, part.top, part.maps = self.left + max(left, 0), self.top + max(top, 0), self.maps
        return part

    def write(self, column: int, row: int, text: str, ink: str = "") -> None:
        """Text is cut at the edge, and never read as markup or escape codes."""
        if not 0 <= row < self.height:
            return
        column = max(column, 0)
        for character in plain(text):
            size = cell_len(character)
            if size and column + size <= self.width:
                self.characters[row, column : column + size] = [character, ""][:size]
                self.ink[row, column : column + size] = ink
            column += size

    def overlay(self, rows: Sequence[str], ink: str = "") -> None:
        """Put down all but the blanks of rows of narrow characters."""
        if self.characters.size:
            new = np.array([list(row) for row in rows], object)
            drawn = (new != " ") & (new != "\u2800")
            over_bar = drawn & (self.characters == "█")  # A line must not cut holes in it.
            self.paper[over_bar] = self.ink[over_bar]
            self.characters[drawn], self.ink[drawn] = new[drawn], ink

    def lines(self) -> list[list[Segment]]:
        """The rows as Rich segments. Like cells are merged, so that fewer bytes are sent."""
        lines = []
        for characters, inks, papers in zip(self.characters, self.ink, self.paper, strict=True):
            spans: list[list[str]] = []
            for character, ink, paper in zip(characters, inks, papers, strict=True):
                is_blank = character == " " and "reverse" not in ink
                is_alike = spans and spans[-1][2] == paper
                # A blank shows no ink, and so can join any span that is not reversed.
                is_free = is_blank and is_alike and "reverse" not in spans[-1][1]
                if is_free or (is_alike and spans[-1][1] == ink):
                    spans[-1][0] += character
                else:
                    spans.append([character, "" if is_blank else ink, paper])
            convert = to_ascii if self.terminal.ascii else str
            lines.append([Segment(convert(text), _style(ink, paper)) for text, ink, paper in spans])
        return lines


@lru_cache(maxsize=4096)
def _style(ink: str, paper: str) -> Style:
    return Style.parse(f"{ink} on {paper}" if paper else ink or "none")
