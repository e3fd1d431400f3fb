"""A whole view as a figure: its panels, title and caption."""

import io
import re
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from tui_forc.common.errors import ForcError, SettingError, Unavailable
from tui_forc.common.memory import GIB, free_memory
from tui_forc.common.notes import Note
from tui_forc.common.text import counted
from tui_forc.plots.description import Axis, Heat, Plot, Relief, TextTable, View
from tui_forc.plots.figure.layout import columns_of, fill_panel, finish_panel, lay_out
from tui_forc.plots.figure.lettering import LEAST_TYPE, installed_fonts, wrapped
from tui_forc.plots.figure.plot import is_stretched, key_of, paint_quickly
from tui_forc.plots.figure.style import literal, with_negative_powers

MM_PER_INCH = 25.4
BYTES_PER_PIXEL = 40  # as measured while a map is resampled and coloured
NOTEBOOK_DPI = 120
TITLE_TYPE, SMALL_TYPE, SHEET_TYPE = 9.5, 7.5, 7.0  # points
# In inches.
PAGE_WIDTH, LONE_WIDTH, PANEL_WIDTH = 7.0, 5.2, 4.0
NARROW = 4.5  # A narrower figure gets small type.
FOOT_LINE = 0.11
NO_GLYPH = r"Glyph (\d+) .*missing|Matplotlib currently does not support"  # its warnings
SHEET_STYLE = {
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize"), LEAST_TYPE),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size", "axes.labelpad"), 2),
    **dict.fromkeys(("xtick.major.pad", "ytick.major.pad"), 1.5),
}
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # Left to matplotlib, it is found by measuring all the ticks again.
    "axes.linewidth": 0.7,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "mathtext.default": "regular",
    "pdf.fonttype": 42,  # Journals ask for embedded, editable text.
    "svg.fonttype": "none",
    "text.hinting": "no_hinting",  # It would widen small type by up to 8% at a low dpi.
}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """For a notebook that has not loaded pyplot, and so knows no figures."""
        file = io.BytesIO()
        self.savefig(file, format="png", dpi=NOTEBOOK_DPI)
        return file.getvalue()


_drawing = threading.Lock()  # matplotlib's style belongs to the whole process.


def files_of(view: View, types: Sequence[str]) -> tuple[list[bytes], list[Note]]:
    """A view as a file of each type, such as `png`. matplotlibrc is ignored.

    Returns:
        The files, and a warning if it has characters that no font has.

    Raises:
        Unavailable: If its labels leave no room for its plots at the width that was asked for.
    """
    with _figure_of(view) as (figure, missing):
        _refuse_if_too_large(figure, view.dpi)
        files = [_file_of(figure, kind, view.dpi) for kind in types]
    fact = f"no font here has {' '.join(missing)}, so figures show boxes; install one that does"
    return files, [Note("no-font", fact)] if missing else []


def _file_of(figure: Any, kind: str, dpi: float) -> bytes:
    for axes in figure.axes:
        paint_quickly(axes)
    file = io.BytesIO()
    if kind == "png":  # `savefig` would add an alpha channel, and take a third longer to pack it.
        figure.set_dpi(dpi)
        figure.canvas.draw()
        pixels = Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")
        pixels.save(file, kind, compress_level=3, dpi=(dpi, dpi))
    else:
        figure.savefig(file, format=kind, dpi=dpi)
    return file.getvalue()


def save_figure(view: View, paths: Sequence[Path]) -> list[Note]:
    """Save those files to paths whose suffixes name their types, and return the warnings."""
    files, notes = files_of(view, [path.suffix[1:] for path in paths])
    for path, data in zip(paths, files, strict=True):
        path.write_bytes(data)
    return notes


def warm_up() -> None:
    """Load the fonts, the grammar of formulas and all else that a first diagram would wait for."""
    axis, nodes = Axis("Hc", "mT", (0, 1)), np.arange(2.0)
    heat = Heat(lambda x, y: (np.outer(y, x), None), axis, (nodes, nodes))
    files_of(View("title", [Plot(axis, axis, heat=heat)], caption="caption", dpi=20), ["png"])


def _refuse_if_too_large(figure: Figure, dpi: int) -> None:
    """PDF and SVG need the memory too, as their maps are pixels."""
    across, down = figure.get_size_inches() * dpi
    needed, free = BYTES_PER_PIXEL * across * down, free_memory()
    if needed > free:
        raise SettingError(
            "dpi",
            f"a picture of {across:,.0f} × {down:,.0f} pixels needs about {needed / GIB:.1f} GB of "
            f"memory, and {free / GIB:.1f} GB is free; lower dpi or width",
        )


def png_within(view: View, width: int, height: int) -> bytes:
    """A view as the largest PNG image that fits in `width` by `height` pixels."""
    with _figure_of(view) as (figure, _):
        return _file_of(figure, "png", min((width, height) / figure.get_size_inches()))


def draw_on(axes: Any, view: View) -> None:
    """Draw a view on the caller's own axes, one for each panel, in the caller's own style."""
    every = np.ravel(np.array(axes, object)).tolist()
    if len(every) < len(view.panels) or any(
        isinstance(panel, Relief) != (own.name == "3d")
        for panel, own in zip(view.panels, every, strict=False)
    ):
        raise ForcError(
            f"this view needs a figure of its own, or {counted(len(view.panels), 'set')} of axes "
            "that suit it; leave ax out"
        )
    for panel, own in zip(view.panels, every, strict=False):
        fill_panel(own, panel)
        finish_panel(own, panel)
    if view.key:
        every[0].legend(handles=key_of(view))


def figure_of(view: View) -> Figure:
    """A figure that no window owns, and that shows itself in a notebook."""
    with _figure_of(view) as (figure, _):
        return figure


@contextmanager
def _figure_of(view: View) -> Iterator[tuple[Figure, list[str]]]:
    """The figure, with its style in force, and its characters that no font has."""
    with (
        _drawing,
        style.context(["default", STYLE, _own_style(view)]),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.filterwarnings("always", NO_GLYPH)
        warnings.filterwarnings("error", "constrained_layout not applied")
        try:
            figure = _figure(view)
        except UserWarning:
            raise Unavailable("its labels leave no room for it; give a greater width") from None
        codes = [re.match(NO_GLYPH, str(each.message)) for each in caught]
        yield figure, sorted({chr(int(code[1])) for code in codes if code and code[1]})


def _width(view: View) -> float:
    """In inches."""
    if view.width:
        return view.width / MM_PER_INCH
    if view.is_page or view.is_sheet or view.is_tracks or isinstance(view.panels[0], TextTable):
        return PAGE_WIDTH
    return LONE_WIDTH if len(view.panels) == 1 else PANEL_WIDTH * columns_of(view)


def _own_style(view: View) -> dict[Any, Any]:
    own: dict[Any, Any] = {"font.family": installed_fonts()}
    if view.is_sheet or view.is_tracks:
        size = SHEET_TYPE
        own |= SHEET_STYLE
    elif view.is_page and _width(view) < PAGE_WIDTH:
        size = max(STYLE["font.size"] * _width(view) / PAGE_WIDTH, LEAST_TYPE)
        own |= SHEET_STYLE if size == LEAST_TYPE else {}
    elif view.width and not view.is_page and _width(view) < NARROW * columns_of(view) ** 0.7:
        size = SMALL_TYPE
    else:
        return own
    return own | dict.fromkeys(("font.size", "axes.titlesize", "legend.fontsize"), size)


def _figure(view: View) -> Figure:
    width = _width(view)
    figure = _Figure((width, width))
    FigureCanvasAgg(figure)
    if view.title:
        title = wrapped(view.title, width - 0.2, TITLE_TYPE)
        figure.suptitle("\n".join(map(literal, title)), size=TITLE_TYPE)
    foot = _foot(view, width)
    figure.text(
        0.1,
        0.05,
        "\n".join(foot),
        size=LEAST_TYPE,
        color="0.3",
        va="bottom",
        transform=figure.dpi_scale_trans,
    )
    lay_out(figure, view, FOOT_LINE * (len(foot) + 1) if foot else 0.0)
    return figure


def _foot(view: View, width: float) -> list[str]:
    """The notes go with the caption, which the style paper leaves to the author."""
    if view.width and not view.caption:
        return []
    texts = [*view.notes, view.caption]
    if any(isinstance(panel, Plot) and is_stretched(panel) for panel in view.panels):
        texts.append("The two axes have unequal scales.")
    texts = [with_negative_powers(text) for text in texts if text]
    return [literal(line) for text in texts for line in wrapped(text, width - 0.3, LEAST_TYPE)]
