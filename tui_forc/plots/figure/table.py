"""A table as a figure."""

import textwrap
from collections.abc import Sequence
from typing import Any

from tui_forc.plots.description import TextTable
from tui_forc.plots.figure.style import literal


def table_lines(table: TextTable) -> list[Sequence[str]]:
    return [
        (*(row[:-1] if i == 0 else [""] * (len(row) - 1)), line)
        for row in table.rows
        for i, line in enumerate(textwrap.wrap(row[-1], 130 - 30 * (len(row) - 1)) or [""])
    ]


def draw_table(axes: Any, table: TextTable) -> None:
    axes.set_axis_off()
    lines = table_lines(table)
    for i, row in enumerate(lines):
        for column, cell in enumerate(row):
            weight = (
                "bold" if len(row) == 1 and len(cell) < 30 and not cell.endswith(".") else "normal"
            )
            axes.text(
                0.22 * column, 1 - (i + 1) / len(lines), literal(cell), fontsize=7, weight=weight
            )
