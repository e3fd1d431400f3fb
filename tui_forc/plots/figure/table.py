"""A table of text, in columns as wide as their cells."""

from itertools import accumulate
from typing import Any

from tui_forc.plots.description import Subhead, TextTable
from tui_forc.plots.figure.lettering import FONTS, width_of, wrapped
from tui_forc.plots.figure.style import literal, with_negative_powers

TYPE_SIZE = 7  # points
LINE, GAP, EDGE = 0.155, 0.12, 0.08  # inches: for a line, between columns, and at each side


def _lines(table: TextTable, width: float) -> list[tuple[list[tuple[float, str]], bool]]:
    """Each line's cells, with their left edges in inches, and whether it is bold.

    The last cell of a row wraps under itself.
    """
    lines = []
    widths = table.widths(lambda cell: width_of(with_negative_powers(cell), TYPE_SIZE) + GAP)
    for row, own in zip(table.rows, widths, strict=True):
        edges = accumulate(own, initial=EDGE)
        *cells, (left, last) = zip(edges, map(with_negative_powers, row), strict=True)
        for text in wrapped(last, max(width - left - EDGE, 1.0), TYPE_SIZE):
            lines.append(([*cells, (left, text)], isinstance(row, Subhead)))
            cells = []
    return lines


def table_height(table: TextTable, width: float) -> float:
    return LINE * (len(_lines(table, width)) + 1)


def draw_table(axes: Any, table: TextTable) -> None:
    width = axes.bbox.width / axes.figure.dpi
    lines = _lines(table, width)
    for number, (cells, is_bold) in enumerate(lines, 1):
        # Of the other fonts, some have no bold.
        font = {"weight": "bold", "family": FONTS[0]} if is_bold else {}
        for left, text in cells:
            up = 1 - number / (len(lines) + 1)
            axes.text(left / width, up, literal(text), size=TYPE_SIZE, **font)
