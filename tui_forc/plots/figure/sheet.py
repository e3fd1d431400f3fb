"""A contact sheet: many small maps. They are placed by hand, as fitting a layout is slow."""

import math

import numpy as np
from matplotlib.figure import Figure

from tui_forc.plots.description import Plot, View
from tui_forc.plots.figure.style import colours_of, literal, set_axis

CELL = 2.3, 2.05  # inches
LEFT, BELOW, RIGHT, ABOVE = 0.48, 0.4, 0.1, 0.32  # around each map
HEAD = 0.3  # for the title
MOST_COLUMNS, LONGEST_NAME = 6, 34


def sheet_figure(view: View) -> Figure:
    plots = [panel for panel in view.panels if isinstance(panel, Plot)]
    columns = min(max(math.ceil(math.sqrt(len(plots))), 2), MOST_COLUMNS)
    width, height = CELL[0] * columns, CELL[1] * math.ceil(len(plots) / columns) + HEAD
    figure = Figure((width, height))
    figure.text(0.5, 1 - HEAD / 2 / height, literal(view.title), ha="center", va="center")
    for place, plot in enumerate(plots):
        row, column = divmod(place, columns)
        corner = CELL[0] * column + LEFT, height - HEAD - CELL[1] * (row + 1) + BELOW
        size = CELL[0] - LEFT - RIGHT, CELL[1] - BELOW - ABOVE
        axes = figure.add_axes(
            (corner[0] / width, corner[1] / height, size[0] / width, size[1] / height)
        )
        name, _, note = plot.title.partition("\n")
        if len(name) > LONGEST_NAME:
            name = f"{name[: LONGEST_NAME // 2]}…{name[-LONGEST_NAME // 2 + 1 :]}"
        axes.set_title(f"{literal(name)}\n{literal(note)}", size=7, pad=2, y=1)
        if plot.heat is None:
            axes.set_axis_off()
            continue
        values = plot.heat.sample(*plot.heat.grid)[0]
        extent = np.concatenate([axis[[0, -1]] for axis in plot.heat.grid]).tolist()
        axes.imshow(values, origin="lower", extent=extent, aspect="auto", **colours_of(plot.heat))
        axes.tick_params(labelsize=6, length=2, pad=1)
        for target, axis in ((axes.xaxis, plot.x), (axes.yaxis, plot.y)):
            set_axis(target, axis, 4)
            target.label.set_fontsize(6)
            target.labelpad = 1
    return figure
