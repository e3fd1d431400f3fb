"""A whole view as a figure: its panels, title and caption."""

import math
import textwrap
import threading
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib import style
from matplotlib.figure import Figure

from tui_forc.plots.description import Plot, Relief, TextTable, View
from tui_forc.plots.figure.plot import fill_axes, shape_of
from tui_forc.plots.figure.relief import fill_axes_3d
from tui_forc.plots.figure.style import literal
from tui_forc.plots.figure.table import draw_table, table_lines

DPI = 300
PANEL = (4.7, 3.3)  # inches
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.7,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "mathtext.default": "regular",
    "pdf.fonttype": 42,  # Journals ask for embedded, editable text.
    "svg.fonttype": "none",
}

_drawing = threading.Lock()  # matplotlib's style belongs to the whole process.


def save_figure(view: View, paths: Sequence[Path]) -> None:
    """The file types follow from the paths' suffixes. A user's matplotlibrc has no say."""
    with _drawing, style.context(["default", STYLE]), warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes, which is no reason to warn.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = _figure(view)
        for path in paths:
            options = {"pil_kwargs": {"compress_level": 3}} if path.suffix == ".png" else {}
            figure.savefig(path, dpi=DPI, **options)  # type: ignore[arg-type]


def _figure(view: View) -> Figure:
    count = len(view.panels)
    columns = view.columns or (count if count <= 3 else math.ceil(math.sqrt(count)))
    rows = math.ceil(count / columns)
    width, height = (PANEL[0] * 0.85, PANEL[1] * 0.92) if count > 1 else _lone_size(view.panels[0])
    width *= columns
    foot = [
        line
        for text in (*view.notes, view.caption)
        for line in textwrap.wrap(text, int(width * 20))
    ]
    spare = 0.11 * len(foot) + 0.12
    height = height * rows + spare + 0.2
    figure = Figure((width, height), layout="constrained")
    figure.get_layout_engine().set(rect=(0, spare / height, 1, 1 - spare / height))  # type: ignore[union-attr, call-arg]
    figure.suptitle(
        literal(textwrap.shorten(view.title, int(width * 13), placeholder="…")), fontsize=9.5
    )
    figure.text(
        0.1 / width,
        0.05 / height,
        "\n".join(map(literal, foot)),
        fontsize=6,
        color="0.3",
        va="bottom",
    )
    grid = figure.add_gridspec(rows, columns)
    for i, panel in enumerate(view.panels):
        axes = figure.add_subplot(grid[i], projection="3d" if isinstance(panel, Relief) else None)
        if isinstance(panel, Plot):
            fill_axes(axes, panel)
        elif isinstance(panel, Relief):
            fill_axes_3d(axes, panel)
        else:
            draw_table(axes, panel)
    return figure


def _lone_size(panel: Plot | Relief | TextTable) -> tuple[float, float]:
    if isinstance(panel, TextTable):
        return 7.0, 0.155 * len(table_lines(panel)) + 0.2
    if isinstance(panel, Relief):
        return 5.5, 4.4
    shape = shape_of(panel) or 0.72
    across = 3.6 / math.sqrt(shape / 0.72) ** 0.8
    return max(across + 1.6, 4.2), across * shape + 0.6
