"""A view's panels in a mosaic, which matplotlib's constrained layout fits around their labels."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FixedLocator
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from tui_forc.plots.description import Line, Panel, Plot, Relief, Spots, TextTable, View
from tui_forc.plots.figure.lettering import LEAST_TYPE, POINT, width_of, wrapped
from tui_forc.plots.figure.plot import COLOURS, RAMP, draw_bar, fill_axes, key_of, shape_of
from tui_forc.plots.figure.relief import fill_axes_3d
from tui_forc.plots.figure.settling import settle
from tui_forc.plots.figure.style import hide_label, literal, power_of, set_axis
from tui_forc.plots.figure.table import draw_table, table_height
from tui_forc.plots.labels import MOST_NAMED

NARROWEST_PANEL = 55  # mm, of which the labels take a third
USUAL_SHAPE = 0.72  # height over width, where the scales need not be equal
# In inches.
LEAST_HEIGHT, TRACKS_HEIGHT = 1.3, 3.5
NAMED_ROW = 0.18  # for each name along a vertical axis
LABELS = 0.55  # about the width of an axis's labels, or of a colour bar with its own
GAP, BAR, MARGINAL = 0.06, 0.09, 0.2  # a colour bar's, and the height of a sheet's small profiles
SIDE, LOWER = 0.42, 0.35  # a page's profiles, as fractions of its map's width
NARROW_PAGE = 5.4  # inches. On a narrower one they take more, as their labels do not shrink.
MOST_LINES = 6  # of a title on a sheet. Any more of it would leave no room for the map.


def columns_of(view: View) -> int:
    """As many as the view asks for, or else as make a square or fit the width."""
    count = len(view.panels)
    if view.columns or view.is_tracks:
        return view.columns or count
    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    return min(columns, max(int(view.width / NARROWEST_PANEL), 1)) if view.width else columns


def fill_panel(axes: Any, panel: Panel) -> None:
    if isinstance(panel, Plot):
        fill_axes(axes, panel)
        if panel.heat:
            draw_bar([axes], panel.heat, cax=_beside(axes, GAP, BAR))
    elif isinstance(panel, Relief):
        fill_axes_3d(axes, panel)
    else:
        axes.set_axis_off()


def finish_panel(axes: Any, panel: Panel) -> None:
    """Add what depends on the size of the axes."""
    if isinstance(panel, Plot):
        settle(axes, panel)
    elif isinstance(panel, TextTable):
        draw_table(axes, panel)


def lay_out(figure: Any, view: View, foot: float) -> None:
    """Draw the panels and their key above `foot` inches, and give the figure the height to suit."""
    every = _mosaic(figure, view)
    plots = [panel for panel in view.panels if isinstance(panel, Plot)]
    if view.is_page:
        _fill_page(every, plots)
    elif view.is_sheet:
        _fill_sheet(every, plots, columns_of(view))
    else:
        for axes, panel in zip(every, view.panels, strict=True):
            fill_panel(axes, panel)
    if view.is_tracks:
        _as_tracks(every)
    if view.ramp:
        shades = ScalarMappable((LogNorm if view.ramp.log else Normalize)(*view.ramp.limits), RAMP)
        bar = figure.colorbar(shades, ax=every, pad=0.015, aspect=30)
        set_axis(bar.ax.yaxis, view.ramp)
        bar.ax.yaxis.set_inverted(view.ramp.downwards)
    foot += _add_key(figure, view, foot)

    # A layout with height to spare tells how wide the panels are, and so how tall they must be.
    ratios = np.array(every[0].get_gridspec().get_height_ratios())
    spare = len(ratios) * (figure.get_figwidth() / columns_of(view) + 1.5)
    _fit(figure, foot, foot + spare + TRACKS_HEIGHT)
    width, height = every[0].get_position(original=True).size * figure.get_size_inches()
    panels = view.panels[:1] if view.is_page else view.panels
    wanted = [_height_for(panel, view, width) for panel in panels]
    if not (view.is_page or view.is_sheet):
        labels = [each.yaxis.label for axes in every for each in (axes, *axes.child_axes)]
        wanted += [label.get_window_extent().height / figure.dpi for label in labels]
    lacking = max(wanted) - height
    _fit(figure, foot, figure.get_figheight() + lacking * ratios.sum() / ratios[0])
    if not view.is_page:  # Its map must stay in line with its profiles.
        for axes, panel in zip(every, panels, strict=True):
            finish_panel(axes, panel)
    # Drawn later in a caller's own style, the axes would choose other ticks than these.
    for axes in (*figure.axes, *(child for each in every for child in each.child_axes)):
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(FixedLocator(axis.get_majorticklocs()))


def _add_key(figure: Any, view: View, foot: float) -> float:
    """Put any key just above the foot, and return its height in inches."""
    key, width = key_of(view), figure.get_figwidth()
    if not key:
        return 0.0
    widest = max(width_of(each.get_label(), rcParams["legend.fontsize"]) for each in key)
    legend = figure.legend(
        handles=key,
        loc="lower center",
        bbox_to_anchor=(0, foot, width, 0),
        bbox_transform=figure.dpi_scale_trans,
        ncols=max(int(width / (widest + 0.4)), 1),
        columnspacing=1.2,
        handlelength=2,
        handletextpad=0.5,
        borderaxespad=0.1,
    )
    return float(legend.get_window_extent().height / figure.dpi)


def _mosaic(figure: Any, view: View) -> list[Any]:
    """Axes for each panel, in their order."""
    count, columns = len(view.panels), columns_of(view)
    if view.is_page and isinstance(diagram := view.panels[0], Plot):
        by = max(NARROW_PAGE / figure.get_figwidth(), 1)
        ratios = {"width_ratios": (1, by * SIDE), "height_ratios": (_shape(diagram), by * LOWER)}
        # In a grid of their own, the curves' labels do not part the map from its profiles.
        found = figure.subplot_mosaic([[0, 2], [1, [[3]]]], **ratios)
    else:
        places = [*range(count), *[-1] * (-count % columns)]
        solid = {i: {"projection": "3d"} for i, p in enumerate(view.panels) if type(p) is Relief}
        mosaic = np.reshape(places, (-1, columns)).tolist()
        found = figure.subplot_mosaic(mosaic, empty_sentinel=-1, per_subplot_kw=solid)
    return [found[place] for place in range(count)]


def _fit(figure: Any, foot: float, height: float) -> None:
    """The engine is not left on the figure, where it would run again for every file."""
    figure.set_figheight(height)
    room = 0, foot / height, 1, 1 - foot / height
    ConstrainedLayoutEngine(rect=room, hspace=0, wspace=0).execute(figure)


def _shape(plot: Plot) -> float:
    has_names = any(isinstance(layer, Spots) and layer.names for layer in plot.layers)
    return shape_of(plot) or (0.95 if has_names else USUAL_SHAPE)


def _height_for(panel: Panel, view: View, width: float) -> float:
    """Of a panel's axes that are so wide, in inches."""
    if isinstance(panel, TextTable):
        return table_height(panel, width)
    if isinstance(panel, Relief):
        return 0.8 * width
    if view.is_tracks:
        return TRACKS_HEIGHT
    if panel.y.names:
        return NAMED_ROW * min(max(len(panel.y.names), 10), MOST_NAMED)
    if view.is_sheet or view.is_page:
        return _shape(panel) * width * bool(panel.heat)
    return max(_shape(panel) * width, LEAST_HEIGHT)


def _beside(axes: Any, gap: float, width: float) -> Any:
    """New axes along the right of these. Sizes are in inches, so that no layout changes them."""
    inches = axes.figure.dpi_scale_trans + ScaledTranslation(1, 1, axes.transAxes)
    return axes.inset_axes(
        (gap, 0, width, 1), transform=blended_transform_factory(inches, axes.transAxes)
    )


def _above(axes: Any, gap: float, height: float) -> Any:
    inches = axes.figure.dpi_scale_trans + ScaledTranslation(1, 1, axes.transAxes)
    return axes.inset_axes(
        (0, gap, 1, height), transform=blended_transform_factory(axes.transAxes, inches)
    )


def _hide_labels(axis: Any) -> None:
    axis.set_tick_params(label1On=False)
    hide_label(axis)


def _as_tracks(every: list[Any]) -> None:
    for axes in every:
        axes.set_xlabel(axes.get_xlabel().replace(" (", "\n("))
        axes.grid(axis="y", color="0.9", linewidth=0.5)
        axes.set_axisbelow(True)
    for axes in every[1:]:
        _hide_labels(axes.yaxis)


def _fill_page(every: list[Any], plots: list[Plot]) -> None:
    """A large map, its profiles along its axes, and the curves in the corner."""
    main, lower, side, corner = every
    diagram, across, up, curves = (replace(plot, title="", letter="") for plot in plots)
    assert diagram.heat
    fill_axes(main, diagram)
    draw_bar([main], diagram.heat, cax=_above(main, GAP, BAR), location="top")
    fill_axes(lower, replace(across, x=diagram.x))
    fill_axes(corner, curves)
    fill_axes(side, Plot(up.y, diagram.y))
    for line in up.layers:
        if isinstance(line, Line) and line.spread is not None:
            side.plot(line.y, line.x, color=COLOURS[0], linewidth=1.1)
            low, high = line.y - line.spread, line.y + line.spread
            side.fill_betweenx(line.x, low, high, color=COLOURS[0], alpha=0.25, linewidth=0)
    side.axvline(0, color="0.75", linewidth=0.5, zorder=0)
    side.xaxis.tick_top()
    side.xaxis.set_label_position("top")
    _hide_labels(main.xaxis)
    _hide_labels(side.yaxis)
    # Profiles are low on the right, and curves leave the upper left free.
    for axes, plot, x in zip(every, plots, (0, 1, 1, 0), strict=True):
        place = (x, 1), (3 - 6 * x, -3), "axes fraction", "offset points"
        axes.annotate(literal(plot.heading), *place, ha=("left", "right")[x], va="top")


def _fill_sheet(every: list[Any], plots: list[Plot], columns: int) -> None:
    """Small maps. Shared axes are labelled along the outside, and a shared scale has one bar."""
    heats = {place: plot.heat for place, plot in enumerate(plots) if plot.heat}
    shares_axes = len({(plots[place].x, plots[place].y) for place in heats}) == 1
    shares_scale = len({heat.scale for heat in heats.values()}) == 1
    shares_unit = len({(heat.scale.name, heat.scale.unit) for heat in heats.values()}) == 1
    margin = MARGINAL * any(plot.margins for plot in plots)
    figure = every[0].figure
    across = (figure.get_figwidth() - LABELS) / columns - LABELS * (1 if shares_axes else 1.5)
    for place, (axes, plot) in enumerate(zip(every, plots, strict=True)):
        title = wrapped(plot.heading, across - margin, rcParams["axes.titlesize"])
        if len(title) > MOST_LINES:
            title[MOST_LINES - 1 :] = [f"{title[MOST_LINES - 1][:-1]}…"]
        fill_axes(axes, replace(plot, title="", letter=""))
        axes.set_title("\n".join(map(literal, title)), loc="left", y=1, pad=margin / POINT + 3)
        axes.set_anchor("N")  # Titles stay in line over maps of different shapes.
        if plot.heat is None:
            axes.set_axis_off()
            continue
        if shares_axes and place + columns in heats:
            _hide_labels(axes.xaxis)
        if shares_axes and place % columns and place - 1 in heats:
            _hide_labels(axes.yaxis)
        if plot.margins:
            _draw_margins(axes, plot, *plot.margins)
        if not shares_scale:
            bar = draw_bar([axes], plot.heat, cax=_beside(axes, margin + GAP, 0.7 * BAR))
            # Its power of ten stands above it, so that one label serves a row of bars.
            set_axis(bar.yaxis, plot.heat.scale, with_power=False)
            corner = (1, 1), ((margin + GAP) / POINT, 3), "axes fraction", "offset points"
            axes.annotate(power_of(plot.heat.scale), *corner, size=LEAST_TYPE, va="bottom")
            if shares_unit and (place + 1) % columns and place + 1 < len(plots):
                hide_label(bar.yaxis)
    if shares_scale:
        slim = {"ax": every, "pad": 0.015, "aspect": 20 * math.ceil(len(plots) / columns)}
        draw_bar(every, heats[min(heats)], **slim)


def _draw_margins(axes: Any, plot: Plot, across: Line, up: Line) -> None:
    top = np.nanmax([*across.y, *up.y], initial=0) or 1.0
    upper, beside = _above(axes, 0, MARGINAL), _beside(axes, 0, MARGINAL)
    upper.plot(across.x, across.y, color=COLOURS[0], linewidth=0.7)
    upper.set(xlim=plot.x.limits, ylim=(-0.1 * top, 1.1 * top))
    beside.plot(up.y, up.x, color=COLOURS[0], linewidth=0.7)
    beside.set(ylim=plot.y.limits, xlim=(-0.1 * top, 1.1 * top))
    upper.set_axis_off()
    beside.set_axis_off()
