"""Axes in rows and columns, each with the room that its labels need, in a figure as tall as suits.

Matplotlib's constrained layout cannot find the height, so it would have to run twice. It would then
measure every label four times, which takes longer than drawing them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.ticker import FixedLocator

from tui_forc.common.arrays import Floats
from tui_forc.common.errors import Unavailable

# In inches.
PAD = 3 / 72  # around each set of axes with its labels
LABELS = 0.55  # about the width of an axis's labels, or of a colour bar with its own
GAP, BAR = 0.06, 0.09  # before a colour bar, and its width


@dataclass
class Grid:
    """Lengths are in inches.

    Attributes:
        cells: The axes, row by row.
        ratios: Of the columns' widths.
        heights: Gives the rows' heights, from the width of the first column.
        head, foot: The room to leave above and below.
        bar: The axes of a colour bar that stands beside all the rows.
        loose: One of the cells, which shrinks to hold its own labels instead of moving the others.
    """

    cells: Sequence[Any]
    ratios: Sequence[float]
    heights: Callable[[float], Floats]
    head: float
    foot: float
    bar: Any = None
    loose: Any = None

    def arrange(self) -> None:
        """Place the axes. Raises Unavailable if the figure is too narrow for their labels."""
        guess = min(LABELS, self.cells[0].figure.get_figwidth() / len(self.ratios) / 3) / 2
        margins = {axes: np.full(4, guess) for axes in (*self.cells, self.bar) if axes}
        self._place(margins)
        # The ticks follow the size, and the margins the ticks. Few change from the guess.
        measured: dict[Any, list[list[float]]] = {}
        for _ in range(2):
            for axes in margins:
                ticks = [[*axis.get_majorticklocs()] for axis in _axis_list(axes)]
                if ticks != measured.get(axes):
                    measured[axes], margins[axes] = ticks, _margins_of(axes)
            self._place(margins)

    def _place(self, margins: dict[Any, Floats]) -> None:
        figure, columns = self.cells[0].figure, len(self.ratios)
        room = np.zeros((math.ceil(len(self.cells) / columns), columns, 4))
        for place, axes in enumerate(self.cells):
            room[divmod(place, columns)] = 0 if axes is self.loose else margins[axes]
        (left, _, right, _), (_, below, _, above) = room.max(axis=0).T, room.max(axis=1).T
        end = figure.get_figwidth() - (GAP + BAR + margins[self.bar][2] if self.bar else 0)
        widths = np.divide(self.ratios, sum(self.ratios)) * (end - left.sum() - right.sum())
        _refuse_unless_positive(widths)
        heights = self.heights(widths[0])
        size = figure.get_figwidth(), self.head + (above + heights + below).sum() + self.foot
        figure.set_size_inches(size)
        x = np.cumsum(left + widths + right) - right - widths
        y = size[1] - self.head - np.cumsum(above + heights + below) + below

        def put(axes: Any, *corners: float) -> None:
            low, high = np.reshape(corners, (2, 2)) / size
            _refuse_unless_positive((high - low)[:1])
            axes.set_position([*low, *(high - low)])
            axes.set_in_layout(True)  # A caller may yet ask for a layout of matplotlib's.

        for place, axes in enumerate(self.cells):
            row, column = divmod(place, columns)
            box = np.array([x[column], y[row], x[column] + widths[column], y[row] + heights[row]])
            if axes is self.loose:
                spare = [left[column], below[row], right[column], above[row]] - margins[axes]
                box += spare * [-1, -1, 1, 1]
            put(axes, *box)
        if self.bar:
            put(self.bar, end + GAP, y[-1], end + GAP + BAR, y[0] + heights[0])


def _refuse_unless_positive(widths: Floats) -> None:
    if widths.min() <= 0:
        raise Unavailable("its labels leave no room for it; give a greater width")


def _margins_of(axes: Any) -> Floats:
    """The inches that its labels take on the left, below, on the right and above."""
    outer = axes.get_tightbbox(for_layout_only=True)
    inner = axes.get_position(original=True).transformed(axes.figure.transFigure)
    pixels = np.concatenate([inner.min - outer.min, outer.max - inner.max])
    return np.asarray(PAD + np.maximum(pixels, 0) / axes.figure.dpi)


def _axis_list(axes: Any) -> list[Any]:
    """Its x and y, and those of its colour bar, which would not follow it until it is drawn."""
    for child in axes.child_axes:
        child.apply_aspect(child.get_axes_locator()(child, None))
    return [axis for each in (axes, *axes.child_axes) for axis in (each.xaxis, each.yaxis)]


def fix_ticks(figure: Any) -> None:
    """Drawn later in a caller's own style, the axes would choose other ticks than these."""
    for axes in figure.axes:
        for axis in _axis_list(axes):
            axis.set_major_locator(FixedLocator(axis.get_majorticklocs()))
