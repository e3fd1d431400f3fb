"""One plot: its map, lines and marks."""

from typing import Any

import numpy as np

from tui_forc.plots.description import GREY, Bars, Dots, Family, Heat, Layer, Line, Plot, chained
from tui_forc.plots.figure.style import colours_of, literal, set_axis
from tui_forc.plots.labels import ticks_of

COLOURS = ("#1f5fa8", "#d9730d", "#a23b8f", "#2a8a4a", "#c0261c", "#555555")


def shape_of(plot: Plot) -> float | None:
    """Height over width for equal scales, or the nearest that gives a usable picture."""
    shape = float(np.ptp(plot.y.limits) / np.ptp(plot.x.limits))
    return min(max(shape, 0.25), 2.1) if plot.equal else None


def fill_axes(axes: Any, plot: Plot) -> None:
    if plot.heat:
        _draw_heat(axes, plot.heat)
    for layer in plot.layers:
        _draw_layer(axes, layer)
    if plot.x.log:
        axes.set_xscale("log")
    if plot.y.log:
        axes.set_yscale("log")
    axes.set(xlim=plot.x.limits, ylim=plot.y.limits, title=literal(plot.title))
    shape = shape_of(plot)
    set_axis(axes.xaxis, plot.x, 5 if shape and shape > 1.3 else 7)
    set_axis(axes.yaxis, plot.y, 5 if shape and shape < 0.5 else 8)
    if shape:
        axes.set_box_aspect(shape)
    if not plot.y.log and plot.y.limits[0] < 0 < plot.y.limits[1] and not plot.heat:
        axes.axhline(0, color="0.75", linewidth=0.5, zorder=0)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="best")


def _draw_heat(axes: Any, heat: Heat) -> None:
    x, y = heat.grid
    values, significant = heat.sample(x, y)
    extent = [
        end + side * (t[1] - t[0]) / 2 for t in (x, y) for end, side in ((t[0], -1), (t[-1], 1))
    ]
    image = axes.imshow(
        values,
        origin="lower",
        extent=extent,
        aspect="auto",
        interpolation="bilinear" if heat.contours else "nearest",
        interpolation_stage="data",
        **colours_of(heat),
    )
    axes.set_facecolor("0.88")
    if heat.contours and np.isfinite(values).any():
        levels = [
            v
            for v, _ in ticks_of(heat.scale, 12)
            if (v or not heat.signed) and np.nanmin(values) < v < np.nanmax(values)
        ]
        # Contours through noise would only hide the signal.
        shown = values if significant is None else np.where(significant, values, np.nan)
        if levels and np.isfinite(shown).any():
            axes.contour(x, y, shown, levels, colors="k", linewidths=0.35, alpha=0.6)
    if significant is not None and significant.any() and not significant[np.isfinite(values)].all():
        inside = np.where(np.isfinite(values), significant, np.nan)
        axes.contour(x, y, inside, [0.5], colors="0.45", linewidths=0.4, linestyles=[(0, (1, 1.5))])
    bar = axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.04, 1)))
    set_axis(bar.ax.yaxis, heat.scale)


def _colour(number: int | None) -> str:
    if number is None:
        return "k"
    return "0.55" if number == GREY else COLOURS[number % len(COLOURS)]


def _draw_layer(axes: Any, layer: Layer) -> None:
    if isinstance(layer, Bars):
        axes.stairs(layer.heights, layer.edges, fill=True, color=COLOURS[0], alpha=0.7)
        return
    colour = _colour(layer.colour)
    if isinstance(layer, Family):
        picked = layer.curves[:: len(layer.curves) // 70 + 1]
        axes.plot(*chained(picked), color=colour, linewidth=0.4)
        return
    label = literal(layer.label) or None
    if isinstance(layer, Line):
        axes.plot(layer.x, layer.y, color=colour, linewidth=1.1, label=label)
        if layer.spread is not None:
            low, high = layer.y - layer.spread, layer.y + layer.spread
            axes.fill_between(layer.x, low, high, color=colour, alpha=0.25, linewidth=0)
    elif isinstance(layer, Dots):
        many, stride = len(layer.x) > 1000, len(layer.x) // 100_000 + 1
        axes.plot(
            layer.x[::stride], layer.y[::stride], ".", color=colour, markeredgewidth=0,
            markersize=1.5 if many else 5, alpha=0.4 if many else 1, rasterized=many, label=label,
        )  # fmt: skip
    else:
        marker = "+" if layer.colour is None else "D"
        axes.plot(layer.x, layer.y, marker, color=colour, markersize=5, label=label)
