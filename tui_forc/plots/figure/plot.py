"""One plot: its map, lines and marks."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, to_hex
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox
from PIL import Image

from tui_forc.plots.description import (
    GREY,
    SHAPES,
    Bars,
    Colour,
    Dots,
    Family,
    Heat,
    Label,
    Layer,
    Line,
    Plot,
    Spots,
    View,
    chained,
)
from tui_forc.plots.figure.style import colours_of, literal, set_axis
from tui_forc.plots.labels import ticks_of

COLOURS = ("#1f5fa8", "#d9730d", "#a23b8f", "#2a8a4a", "#c0261c", "#555555")
DASHES, MARKERS = ("solid", (0, (4, 1.2)), (0, (1, 1))), "os^"  # for each round of the colours
RAMP = ListedColormap(colormaps["viridis"](np.linspace(0, 0.9, 256)))  # Its yellow end is too pale.
BAND_OPACITY = 0.25  # of one or two. More bands are fainter, or together they would hide the lines.
BAR_SHADES = 1024
ARROW = 8  # points: the length of a bound's
ONE_SCALE = 1.03  # Scales within this ratio count as equal.


def shape_of(plot: Plot) -> float | None:
    """Height over width for equal scales, or the nearest that makes good use of a column."""
    shape = float(np.ptp(plot.y.limits) / np.ptp(plot.x.limits))
    return min(max(shape, SHAPES[0]), SHAPES[1]) if plot.equal else None


def is_stretched(plot: Plot) -> bool:
    """Whether axes that should have one scale must be given two."""
    stretch = (shape_of(plot) or 0) * np.ptp(plot.x.limits) / np.ptp(plot.y.limits)
    return plot.equal and bool(abs(np.log(stretch)) > np.log(ONE_SCALE))


def key_of(view: View) -> list[Any]:
    """A legend's entries for the colours that all the panels share."""
    layers = [layer for each in view.panels if isinstance(each, Plot) for layer in each.layers]
    handles = []
    for label, colour in view.key:
        dashes, marker = DASHES[_round_of(colour)], MARKERS[_round_of(colour)]
        handle = Line2D([], [], color=colour_of(colour), lw=1.1, ls=dashes, label=literal(label))
        if any(isinstance(layer, Spots) for layer in layers):
            face = "w" if colour == GREY else colour_of(colour)  # Grey stands for the hollow ones.
            handle.set(linestyle="", marker=marker, markersize=4, markerfacecolor=face)
        handles.append(handle)
    return handles


def fill_axes(axes: Any, plot: Plot) -> None:
    """Draw a plot on matplotlib axes, but for its colour bar."""
    if plot.heat:
        _draw_heat(axes, plot.heat)
    bands = sum(isinstance(each, Line) and each.spread is not None for each in plot.layers)
    for layer in plot.layers:
        _draw_layer(axes, layer, BAND_OPACITY / math.sqrt(max(bands / 2, 1)))
    if plot.x.log:
        axes.set_xscale("log")
    if plot.y.log:
        axes.set_yscale("log")
    axes.set(xlim=plot.x.limits, ylim=plot.y.limits, title=literal(plot.heading))
    if plot.y.downwards:
        axes.invert_yaxis()
    set_axis(axes.xaxis, plot.x)
    set_axis(axes.yaxis, plot.y)
    if plot.y.limits[0] < 0 < plot.y.limits[1] and not (
        plot.heat or plot.y.names or plot.y.downwards
    ):
        axes.axhline(0, color="0.75", linewidth=0.5, zorder=0)
    if axes.get_legend_handles_labels()[0]:
        # Without a frame, the key's spot would pass for a specimen.
        axes.legend(loc="best", frameon=any(isinstance(each, Spots) for each in plot.layers))


def _draw_heat(axes: Any, heat: Heat) -> None:
    x, y = heat.grid
    values, opacity = heat.sample(x, y)
    half_x, half_y = (x[1] - x[0]) / 2, (y[1] - y[0]) / 2
    extent = [x[0] - half_x, x[-1] + half_x, y[0] - half_y, y[-1] + half_y]
    axes.imshow(
        heat.faded(values, opacity),
        origin="lower",
        extent=extent,
        aspect="auto",
        interpolation="bilinear" if heat.contours else "nearest",
        interpolation_stage="data",
        **colours_of(heat),
    )
    axes.set_facecolor("0.88")
    measured = np.isfinite(values)
    if heat.contours and measured.any():
        levels = [v for v in _levels(heat) if np.nanmin(values) < v < np.nanmax(values)]
        # Contours through noise would only hide the signal.
        shown = values if opacity is None else np.where(opacity > 0.5, values, np.nan)
        if levels and np.isfinite(shown).any():
            dashes = ["dashed" if level < 0 else "solid" for level in levels]
            axes.contour(
                x, y, shown, levels, colors="k", linewidths=0.35, alpha=0.6, linestyles=dashes
            )


def paint_quickly(axes: Any) -> None:
    """Paint any map in half of matplotlib's time. Its axes must stay linear and upright."""
    for image in axes.images:
        if image.get_array().ndim == 2:
            image.make_image = partial(_pixels_of, image)


def _pixels_of(image: Any, _renderer: Any, magnification: float, unsampled: bool = False) -> Any:
    """What `make_image` gives: colours from the bottom row up, and their lower left corner."""
    whole = image.get_window_extent()
    if not (seen := Bbox.intersection(whole, image.axes.bbox)):
        return None, 0, 0, None
    low, high = np.rint(seen.get_points() * magnification).astype(int)
    part = np.clip((np.array([low, high]) / magnification - whole.p0) / whole.size, 0, 1)
    count, way = image.cmap.N, Image.Resampling[image.get_interpolation().upper()]
    cells = Image.fromarray(count * image.norm(image.get_array()).filled(np.nan).astype("float32"))
    pixels = cells.resize(tuple(np.maximum(high - low, 1)), way, tuple((part * cells.size).flat))
    # The last colour is that of no data, as `fmin` passes over a NaN.
    colours = image.cmap(np.ma.masked_equal(range(count + 1), count), bytes=True)
    places = np.fmin(np.asarray(pixels).clip(0, count - 1), count).astype("int16")
    return colours.take(places, axis=0), *low / magnification, None


def draw_bar(every: Sequence[Any], heat: Heat, **place: Any) -> Any:
    """Draw the colour bar of the maps on these axes, and return the bar's own axes."""
    images = [axes.images[-1] for axes in every if axes.images]
    below, above = np.any([heat.overflow(each.get_array().compressed()) for each in images], axis=0)
    extend = ("neither", "min", "max", "both")[below + 2 * above]
    bar = every[0].figure.colorbar(images[0], extend=extend, **place)
    on, is_upright = bar.ax, bar.orientation == "vertical"
    # For the bar's own mesh, a PDF would paint a picture of the whole figure and cut the bar out.
    bar.solids.set(visible=False, rasterized=False)
    shades = bar.cmap(np.linspace(0, 1, BAR_SHADES)[:, None], bytes=True)
    on.imshow(
        shades if is_upright else shades.swapaxes(0, 1), transform=on.transAxes,
        extent=(0, 1, 0, 1), origin="lower", aspect="auto", interpolation="nearest",
    )  # fmt: skip
    along, across = (on.yaxis, on.xaxis) if is_upright else (on.xaxis, on.yaxis)
    set_axis(along, heat.scale)
    across.set_visible(False)
    return on


def _levels(heat: Heat) -> Sequence[float]:
    if heat.levels is not None:
        return sorted(set(heat.levels))
    return [value for value, _ in ticks_of(heat.scale, 12) if value or not heat.signed]


def colour_of(number: Colour | None) -> str:
    if number is None:
        return "k"
    if isinstance(number, float):
        return to_hex(RAMP(number))
    return "0.55" if number == GREY else COLOURS[number % len(COLOURS)]


def _round_of(number: Colour | None) -> int:
    """How often the colours were used up before this one, which then needs another style."""
    return max(number, 0) // len(COLOURS) % len(DASHES) if isinstance(number, int) else 0


def _draw_layer(axes: Any, layer: Layer, band_opacity: float) -> None:
    if isinstance(layer, Bars):
        axes.stairs(layer.heights, layer.edges, fill=True, color=COLOURS[0], alpha=0.7)
        return
    if isinstance(layer, Label):
        axes.text(layer.x, layer.y, layer.text, color="0.4", ha="center", va="center")
        return
    colour = colour_of(layer.colour)
    if isinstance(layer, Family):
        picked = layer.curves[:: len(layer.curves) // 70 + 1]
        axes.plot(*chained(picked), color=colour, linewidth=0.4)
        return
    label = literal(layer.label) or None
    if isinstance(layer, Line):
        width = 0.6 if layer.colour == GREY else 1.1
        dashes = DASHES[_round_of(layer.colour)]
        axes.plot(layer.x, layer.y, color=colour, linewidth=width, linestyle=dashes, label=label)
        if layer.spread is not None:
            low, high = layer.y - layer.spread, layer.y + layer.spread
            axes.fill_between(layer.x, low, high, color=colour, alpha=band_opacity, linewidth=0)
    elif isinstance(layer, Dots):
        many, stride = len(layer.x) > 1000, len(layer.x) // 100_000 + 1
        axes.plot(
            layer.x[::stride], layer.y[::stride], ".", color=colour, markeredgewidth=0,
            markersize=1.5 if many else 5, alpha=0.4 if many else 1, rasterized=many, label=label,
        )  # fmt: skip
    elif isinstance(layer, Spots):
        _draw_spots(axes, layer, colour, label)
    elif layer.text:
        ring = {"boxstyle": "circle,pad=0.2", "facecolor": "w", "edgecolor": colour}
        axes.annotate(layer.text, (layer.x, layer.y), ha="center", va="center", size=7, bbox=ring)
    elif layer.crossing:
        axes.axhline(layer.y, color="0.2", linewidth=0.5, linestyle=(0, (6, 3)))
        axes.axvline(layer.x, color="0.2", linewidth=0.5, linestyle=(0, (6, 3)))
    else:
        marker = "+" if layer.colour is None else "D"
        axes.plot(layer.x, layer.y, marker, color=colour, markersize=5, label=label)


def _draw_spots(axes: Any, spots: Spots, colour: str, label: str | None) -> None:
    if any(each is not None for each in spots.errors):
        across, up = (None if each is None else np.nan_to_num(each) for each in spots.errors)
        axes.errorbar(spots.x, spots.y, up, across, fmt="none", color=colour, elinewidth=0.6)
    face, mark = "w" if spots.hollow else colour, MARKERS[_round_of(spots.colour)]
    axes.plot(spots.x, spots.y, mark, c=colour, mfc=face, mew=0.8, ms=3.5, label=label, zorder=3)
    look = {"arrowstyle": "<-", "color": colour, "lw": 0.7, "shrinkA": 0, "mutation_scale": 6}
    for x, y, way in zip(spots.x, spots.y, spots.arrows, strict=False):
        if any(way):
            tip = ARROW * np.array(way) / np.hypot(*way)
            axes.annotate("", (x, y), tip, textcoords="offset points", arrowprops=look)
