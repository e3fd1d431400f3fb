"""The file back end: a view as a PNG, PDF or SVG figure."""

import math
import re
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullFormatter

from tui_forc.plots.description import (
    GREY,
    Axis,
    Bars,
    Dots,
    Family,
    Heat,
    Layer,
    Line,
    Plot,
    Relief,
    Table,
    View,
)
from tui_forc.plots.labels import exponent_of, ticks_of
from tui_forc.plots.palette import gradient
from tui_forc.text import plain

DPI = 300
PANEL = (4.7, 3.3)  # inches
COLOURS = ("#1f5fa8", "#d9730d", "#a23b8f", "#2a8a4a", "#c0261c", "#555555")
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.7,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "mathtext.default": "regular",
    "pdf.fonttype": 42,  # Journals ask for embedded, editable text.
    "svg.fonttype": "none",
    "text.usetex": False,
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def save_figure(view: View, paths: Sequence[Path]) -> None:
    """The file types follow from the paths' suffixes."""
    with rc_context(STYLE), warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes, which is no reason to warn.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = _figure(view)
        for path in paths:
            options = {"pil_kwargs": {"compress_level": 3}} if path.suffix == ".png" else {}
            figure.savefig(path, dpi=DPI, **options)  # type: ignore[arg-type]


def _text(text: str) -> str:
    """Users' text must not be read as mathematics."""
    return plain(text).replace("$", r"\$")


def _label(axis: Axis) -> str:
    exponent = exponent_of(axis)
    unit = (
        f"{'10' + str(exponent).translate(_RAISED) if exponent else ''} {_text(axis.unit)}".strip()
    )
    name = re.sub(
        r"\b([HV])([cur])\b|(?<=∂)([HV])(r)",
        lambda m: f"{m[1] or m[3]}$_{m[2] or m[4]}$",
        _text(axis.name),
    )
    name = re.sub(r"\brho\b", "ρ", name)
    return f"{name} ({unit})" if unit else name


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
        _text(textwrap.shorten(view.title, int(width * 13), placeholder="…")), fontsize=9.5
    )
    figure.text(
        0.1 / width,
        0.05 / height,
        "\n".join(map(_text, foot)),
        fontsize=6,
        color="0.3",
        va="bottom",
    )
    grid = figure.add_gridspec(rows, columns)
    for i, panel in enumerate(view.panels):
        axes = figure.add_subplot(grid[i], projection="3d" if isinstance(panel, Relief) else None)
        if isinstance(panel, Plot):
            _draw_plot(axes, panel)
        elif isinstance(panel, Relief):
            _draw_relief(axes, panel)
        else:
            _draw_table(axes, panel)
    return figure


def _shape(plot: Plot) -> float | None:
    """Height over width, if equal scales give a usable picture."""
    shape = float(np.ptp(plot.y.limits) / np.ptp(plot.x.limits))
    return shape if plot.equal and 0.25 <= shape <= 2.1 else None


def _lone_size(panel: Plot | Relief | Table) -> tuple[float, float]:
    if isinstance(panel, Table):
        return 7.0, 0.155 * len(_table_lines(panel)) + 0.2
    if isinstance(panel, Relief):
        return 5.5, 4.4
    shape = _shape(panel) or 0.72
    across = 3.6 / math.sqrt(shape / 0.72) ** 0.8
    return max(across + 1.6, 4.2), across * shape + 0.6


def _set_axis(target: Any, axis: Axis, most: int = 8) -> None:
    ticks = dict(ticks_of(axis, most))
    target.set_major_locator(FixedLocator(list(ticks)))
    target.set_major_formatter(
        FuncFormatter(lambda value, _: ticks.get(value, "").replace("-", "−"))
    )
    target.set_minor_formatter(NullFormatter())
    target.set_label_text(_label(axis))


def _colours(heat: Heat) -> dict[str, Any]:
    low, high = heat.scale.limits
    ramp = np.array(gradient(257))
    chosen = ramp[np.rint((heat.shade(np.linspace(low, high, 256)) + 1) * 128).astype(int)]
    return {
        "cmap": ListedColormap(chosen.tolist()).with_extremes(bad="0.88"),
        "norm": Normalize(low, high),
    }


def _draw_plot(axes: Any, plot: Plot) -> None:
    if plot.heat:
        _draw_heat(axes, plot.heat)
    for layer in plot.layers:
        _draw_layer(axes, layer)
    if plot.x.log:
        axes.set_xscale("log")
    if plot.y.log:
        axes.set_yscale("log")
    axes.set(xlim=plot.x.limits, ylim=plot.y.limits, title=_text(plot.title))
    shape = _shape(plot)
    _set_axis(axes.xaxis, plot.x, 5 if shape and shape > 1.3 else 7)
    _set_axis(axes.yaxis, plot.y, 5 if shape and shape < 0.5 else 8)
    if shape:
        axes.set_aspect("equal")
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
        values, origin="lower", extent=extent, aspect="auto",
        interpolation="bilinear" if heat.contours else "nearest", interpolation_stage="data", **_colours(heat),
    )  # fmt: skip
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
    _set_axis(bar.ax.yaxis, heat.scale)


def _draw_layer(axes: Any, layer: Layer) -> None:
    if isinstance(layer, Bars):
        axes.stairs(layer.heights, layer.edges, fill=True, color=COLOURS[0], alpha=0.7)
        return
    colour = (
        "k"
        if layer.colour is None
        else "0.55"
        if layer.colour == GREY
        else COLOURS[layer.colour % len(COLOURS)]
    )
    if isinstance(layer, Family):
        picked = layer.curves[:: len(layer.curves) // 70 + 1]
        x, y = (np.concatenate([np.append(curve[k], np.nan) for curve in picked]) for k in (0, 1))
        axes.plot(x, y, color=colour, linewidth=0.4)
        return
    label = _text(layer.label) or None
    if isinstance(layer, Line):
        axes.plot(
            layer.x,
            layer.y,
            "--" if layer.dashed else "-",
            color=colour,
            linewidth=1.1,
            label=label,
        )
        if layer.spread is not None:
            axes.fill_between(
                layer.x,
                layer.y - layer.spread,
                layer.y + layer.spread,
                color=colour,
                alpha=0.25,
                linewidth=0,
            )
    elif isinstance(layer, Dots):
        many, stride = len(layer.x) > 1000, len(layer.x) // 100_000 + 1
        axes.plot(
            layer.x[::stride], layer.y[::stride], ".", color=colour, markeredgewidth=0,
            markersize=1.5 if many else 5, alpha=0.4 if many else 1, rasterized=many, label=label,
        )  # fmt: skip
    else:
        axes.plot(
            layer.x,
            layer.y,
            "+" if layer.colour is None else "D",
            color=colour,
            markersize=5,
            label=label,
        )


def _draw_relief(axes: Any, relief: Relief) -> None:
    heat = relief.heat
    x, y = (np.linspace(*axis.limits, 81) for axis in (relief.x, relief.y))
    z = np.ma.masked_invalid(np.clip(heat.sample(x, y)[0], *heat.scale.limits))
    low, high = heat.scale.limits
    floor = low - 0.35 * (high - low)
    axes.computed_zorder = False
    gx, gy = np.meshgrid(x, y)
    axes.contourf(
        gx, gy, z, np.linspace(low, high, 21), zdir="z", offset=floor, zorder=1, **_colours(heat)
    )
    turn = math.radians(relief.azimuth)
    wall_x, wall_y = x[0 if math.cos(turn) > 0 else -1], y[0 if math.sin(turn) > 0 else -1]
    axes.plot(x, 0 * x + wall_y, z.max(axis=0).filled(np.nan), color="0.3", linewidth=0.8, zorder=2)
    axes.plot(0 * y + wall_x, y, z.max(axis=1).filled(np.nan), color="0.3", linewidth=0.8, zorder=2)
    axes.plot_surface(
        gx,
        gy,
        z.filled(np.nan),
        rcount=81,
        ccount=81,
        linewidth=0.08,
        edgecolor="0.35",
        zorder=3,
        **_colours(heat),
    )
    axes.set(xlim=relief.x.limits, ylim=relief.y.limits, zlim=(floor, high))
    for target, axis in ((axes.xaxis, relief.x), (axes.yaxis, relief.y), (axes.zaxis, heat.scale)):
        _set_axis(target, axis, 5)
    axes.view_init(relief.elevation, relief.azimuth)
    axes.set_box_aspect(None, zoom=0.88)


def _table_lines(table: Table) -> list[Sequence[str]]:
    return [
        (*(row[:-1] if i == 0 else [""] * (len(row) - 1)), line)
        for row in table.rows
        for i, line in enumerate(textwrap.wrap(row[-1], 130 - 30 * (len(row) - 1)) or [""])
    ]


def _draw_table(axes: Any, table: Table) -> None:
    axes.set_axis_off()
    lines = _table_lines(table)
    for i, row in enumerate(lines):
        for column, cell in enumerate(row):
            weight = (
                "bold" if len(row) == 1 and len(cell) < 30 and not cell.endswith(".") else "normal"
            )
            axes.text(
                0.22 * column, 1 - (i + 1) / len(lines), _text(cell), fontsize=7, weight=weight
            )
