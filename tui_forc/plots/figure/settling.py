"""What can be placed only once the axes have their size: a legend's room, and spots' names."""

import math
from collections.abc import Callable
from itertools import pairwise, product
from typing import Any

import numpy as np
from matplotlib.transforms import Affine2D

from tui_forc.common.arrays import Floats
from tui_forc.plots.description import Dots, Line, Plot, Spots
from tui_forc.plots.figure.lettering import LEAST_TYPE, POINT, width_of
from tui_forc.plots.figure.plot import ARROW, shape_of
from tui_forc.plots.figure.style import literal
from tui_forc.plots.labels import MOST_NAMED

HEADROOM = 0.1  # of the axis's range is added at a time, until the legend is clear,
MOST_HEADROOM = 8  # but no more often than this, or the curves would be squashed.
# A name's distances from its spot, in points. From the second on, a line leads to it.
RINGS = 4.5, 10, 16, 24, 34, 46, 60
ANGLES = 0, 180, 90, 270, 45, 315, 135, 225, 20, 340, 160, 200, 65, 295, 115, 245  # best first
SPOT, LEADER = 3, 1  # points: half the width of a spot and of such a line, with a little room


def settle(axes: Any, plot: Plot) -> None:
    if shape := shape_of(plot):
        axes.set_box_aspect(shape)
    axes.apply_aspect()
    if axes.get_legend() and not (plot.heat or plot.y.log or plot.y.names):
        _make_room_for_the_legend(axes, plot)
    _name_spots(axes, plot)


def _make_room_for_the_legend(axes: Any, plot: Plot) -> None:
    data: list[Floats] = [np.empty((0, 2))]
    for layer in plot.layers:
        # A line that is ruled right across the plot passes behind any legend.
        if isinstance(layer, Line | Dots | Spots) and len(layer.x) and not _is_rule(layer, plot):
            points = np.column_stack([layer.x, layer.y])[:: len(layer.x) // 1000 + 1]
            if isinstance(layer, Line):
                points = np.linspace(points[:-1], points[1:], 8).reshape(-1, 2)
            data.append(points)
    low, high = plot.y.limits
    for added in range(1, MOST_HEADROOM + 1):
        box = axes.get_legend().get_window_extent()
        if not box.count_contains(axes.transData.transform(np.concatenate(data))):
            return
        axes.set_ylim(low, high + added * HEADROOM * (high - low))


def _is_rule(layer: Line | Dots | Spots, plot: Plot) -> bool:
    ends = tuple(layer.x[:2]), tuple(layer.y[:2])
    return isinstance(layer, Line) and (ends[0] == plot.x.limits or ends[1] == plot.y.limits)


def _strokes(plot: Plot, to_points: Callable[[Floats], Floats]) -> Floats:
    """Places along all lines, error bars and arrows, in points and in shape (n, 2)."""
    ends: list[tuple[Floats, Floats]] = []
    for layer in plot.layers:
        if isinstance(layer, Line):
            pairs = pairwise(to_points(np.c_[layer.x, layer.y]))
            ends += [pair for pair in pairs if np.isfinite(pair).all()]
        elif isinstance(layer, Spots):
            at = np.c_[layer.x, layer.y]
            for errors, way in zip(layer.errors, np.eye(2), strict=True):
                half = np.nan_to_num(0 * layer.x if errors is None else errors)[:, None] * way
                low = np.maximum(at - half, (plot.x.limits[0], plot.y.limits[0]))
                ends += zip(to_points(low), to_points(at + half), strict=True)
            for start, signs in zip(to_points(at), layer.arrows, strict=False):
                ends.append((start, start + ARROW * np.array(signs)))
    return np.concatenate([np.linspace(a, b, int(math.dist(a, b) / 2) + 2) for a, b in ends])


def _boxes(centres: Floats, half: Floats | float) -> Floats:
    """Rows of left, bottom, right and top, around centres of shape (n, 2) or (2,)."""
    return np.hstack([centres - half, centres + half]).reshape(-1, 4)


def _meet(boxes: Floats, others: Floats) -> bool:
    left, bottom, right, top = boxes.T[..., None]
    across = (left < others[:, 2]) & (right > others[:, 0])
    return bool((across & (bottom < others[:, 3]) & (top > others[:, 1])).any())


def _name_spots(axes: Any, plot: Plot) -> None:
    """Write each name at the nearest place that is free of spots, names, lines and bars."""
    layers = [layer for layer in plot.layers if isinstance(layer, Spots)]
    named = [each for spots in layers for each in zip(spots.names, spots.x, spots.y, strict=False)]
    if not 0 < len(named) <= MOST_NAMED:
        return
    scale = POINT * axes.figure.dpi
    to_points = axes.transData + Affine2D().scale(1 / scale)
    centres = to_points.transform(np.concatenate([np.c_[s.x, s.y] for s in layers]))
    frame = axes.bbox.extents / scale
    written = [each.get_window_extent() for each in (*axes.texts, axes.get_legend()) if each]
    texts = np.reshape([each.extents / scale for each in written], (-1, 4))
    # A name may touch nothing. Its line may cross other lines, but for those to other names.
    for_names = [texts, _boxes(centres, SPOT), _boxes(_strokes(plot, to_points.transform), 0)]
    for_lines = [texts]
    # The most crowded spots choose first.
    places = to_points.transform([(x, y) for _, x, y in named])
    distances = np.linalg.norm(places[:, None] - centres, axis=2)
    crowding = (distances < RINGS[3]).sum(axis=1)
    for i in np.argsort(-crowding, kind="stable"):
        name, x, y = named[i]
        # A line may start among the spots that cover its own, but must pass no other.
        barriers = np.vstack([*for_lines, _boxes(centres[distances[i] > SPOT], SPOT / 2)])
        taken = np.vstack(for_names)
        half = np.array([width_of(name, LEAST_TYPE) / POINT + 1.5, LEAST_TYPE + 1]) / 2
        # With another spot nearby, a name that had no line could be taken for that one's.
        for ring, angle in product(RINGS[1:] if crowding[i] > 1 else RINGS, np.radians(ANGLES)):
            way = np.array([math.cos(angle), math.sin(angle)])
            offset = ring * way + half * way / abs(way).max()
            box = _boxes(places[i] + offset, half)
            is_inside = (box[0, :2] > frame[:2]).all() and (box[0, 2:] < frame[2:]).all()
            if not is_inside or _meet(box, taken):
                continue
            leader = places[i] + np.linspace(0, ring, 24)[:, None] * way
            if _meet(_boxes(leader, 0), barriers):
                continue
            axes.annotate(
                literal(name), (x, y), offset, textcoords="offset points",
                size=LEAST_TYPE, ha="center", va="center",
            )  # fmt: skip
            for_names.append(box)
            for_lines.append(box)
            if ring > RINGS[0]:
                ends = to_points.inverted().transform(leader[[0, -1]])
                axes.plot(*ends.T, color="0.3", linewidth=0.4, zorder=2.5)
                for_names.append(_boxes(leader, 0))
                for_lines.append(_boxes(leader[6:], LEADER))
            break
