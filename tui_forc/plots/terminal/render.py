"""A whole view as lines of styled text."""

import math
import textwrap

from rich.segment import Segment

from tui_forc.plots.description import GREY, Aside, Plot, Relief, Subhead, TextTable, View
from tui_forc.plots.terminal.canvas import Canvas
from tui_forc.plots.terminal.heat import bar_width
from tui_forc.plots.terminal.plot import draw_plot
from tui_forc.plots.terminal.relief import draw_relief
from tui_forc.plots.terminal.style import Terminal

PAGE_ROWS = 18  # Fewer cannot hold three plots above one another.
MAP_SHARE = 0.64  # of the width, in the one-page layout
CHOSEN = "reverse"


def render(view: View, width: int, height: int, terminal: Terminal) -> list[list[Segment]]:
    return drawn(view, width, height, terminal).lines()


def drawn(view: View, width: int, height: int, terminal: Terminal) -> Canvas:
    """Draw a view in `width` by `height` cells. A lone table takes as many rows as it needs."""
    if len(view.panels) == 1 and isinstance(view.panels[0], TextTable):
        height = max(height, len(_table_lines(view.panels[0], width)))
    canvas = Canvas.blank(terminal, width, height)
    notes = [line for note in view.notes for line in textwrap.wrap(note, max(width - 1, 1))]
    if not view.panels:
        notes = notes[:height]
        for row, note in enumerate(notes, (height - len(notes)) // 2):
            canvas.write((width - len(note)) // 2, row, note)
        return canvas
    notes = notes[: max(height // 4, 1)]
    for row, note in enumerate(notes, height - len(notes)):
        canvas.write(1, row, note)
    above = canvas.part(0, 0, width, height - len(notes) - bool(view.key))
    column = 1
    for label, colour in view.key:
        canvas.write(
            column,
            above.height,
            f"{'○' if colour == GREY else '●'} {label}",
            terminal.line_colour(colour),
        )
        column += len(label) + 4
    if view.is_page and above.height >= PAGE_ROWS:
        _draw_page(above, view)
    else:
        _draw_panels(above, view)
    return canvas


def _draw_page(canvas: Canvas, view: View) -> None:
    """The map on the left, and the other plots one above another."""
    first, *others = [panel for panel in view.panels if isinstance(panel, Plot)]
    edge, height = int(MAP_SHARE * canvas.width), canvas.height // len(others)
    draw_plot(canvas.part(0, 0, edge, canvas.height), first)
    for i, plot in enumerate(others):
        draw_plot(canvas.part(edge + 1, i * height, canvas.width - edge - 1, height), plot)


def _draw_panels(canvas: Canvas, view: View) -> None:
    count = len(view.panels)
    heats = [panel.heat for panel in view.panels if isinstance(panel, Plot) and panel.heat]
    one_bar = len(heats) == count > 1 and len({heat.scale for heat in heats}) == 1
    beside = 14 if heats and not one_bar else 6  # columns, for ticks and a bar
    wide = 2.0 if len(heats) == count else 4.5  # the best ratio of columns to rows

    def fit(columns: int) -> float:
        across, down = canvas.width / columns, canvas.height / math.ceil(count / columns)
        return float(min((across - beside) / wide, down - 3))

    columns = count if view.is_tracks else max(range(1, count + 1), key=fit)
    rows = math.ceil(count / columns)
    height = canvas.height // rows
    bar = bar_width(heats[0], height - 3) if one_bar else 0
    width = (canvas.width - bar) // columns
    for i, panel in enumerate(view.panels):
        row, column = divmod(i, columns)
        last, room = i == columns - 1, width  # The first row's last panel has the shared bar.
        if last:
            room += bar
        elif column < columns - 1:
            room -= 1
        part = canvas.part(column * width, row * height, room, height)
        if isinstance(panel, Plot):
            draw_plot(part, panel, with_bar=last or not one_bar)
        elif isinstance(panel, Relief):
            draw_relief(part, panel)
        else:
            for row, (text, ink) in enumerate(_table_lines(panel, part.width)):
                part.write(1, row, text, ink)


def chosen_line(view: View, width: int) -> int | None:
    """The line on which a lone table's chosen row is drawn."""
    if len(view.panels) != 1 or not isinstance(view.panels[0], TextTable):
        return None
    inks = [ink for _, ink in _table_lines(view.panels[0], width)]
    return inks.index(CHOSEN) if CHOSEN in inks else None


def _table_lines(table: TextTable, width: int) -> list[tuple[str, str]]:
    """Aligned columns, each line with its style. The last cell of a row wraps under itself."""
    lines: list[tuple[str, str]] = []
    for place, (row, widths) in enumerate(zip(table.rows, table.widths(len), strict=True)):
        start = "".join(cell.ljust(int(size) + 2) for cell, size in zip(row, widths, strict=False))
        first, *rest = textwrap.wrap(row[-1], max(width - 2 - len(start), 10)) or [""]
        ink = "dim" if isinstance(row, Aside) else ""
        if isinstance(row, Subhead):
            lines += [("", "")] if lines else []
            ink = "bold"
        if place == table.chosen:
            ink = CHOSEN
        lines += [(start + first, ink), *((" " * len(start) + text, ink) for text in rest)]
    return lines
