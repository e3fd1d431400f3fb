"""A diagram as plain numbers, which outlive its fit."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tui_forc.analysis.diagram.drawable import Drawable
from tui_forc.analysis.diagram.grids import MOST_A_SIDE
from tui_forc.common.arrays import Floats
from tui_forc.measurement.model import Limits
from tui_forc.plots.description import Axis, Heat, Plot
from tui_forc.plots.labels import Naming
from tui_forc.plots.views.maps import value_map
from tui_forc.plots.views.view_data import Look

POINTS = 121  # a side, which is enough for a map a few centimetres wide
PRINTED_POINTS = 201, 401  # a side: the least that is not blocky, and the most that print shows


@dataclass(frozen=True)
class Thumbnail:
    """In the units shown. Its axes are the window.

    Attributes:
        values, opacity: Shape (n_y, n_x). They may lie on a disk until they are drawn.
        nodes: Their x and y, unless those are evenly spaced over the window.
        divisor: Of the values, to give those of the scale and the levels.
    """

    x: Axis
    y: Axis
    scale: Axis
    signed: bool
    values: ArrayLike
    colour_map: str = "classic"
    opacity: ArrayLike | None = None
    levels: tuple[float, ...] | None = None
    nodes: tuple[Floats, Floats] | None = None
    divisor: float = 1.0

    @classmethod
    def of(cls, drawable: Drawable, for_print: bool = False) -> "Thumbnail":
        """With `for_print` it has the fit's detail, reaches past the window, and is not faded."""
        plot = value_map(drawable, Look(), drawable.kind.main, drawable.kind.rotated)
        heat, windows = plot.heat, (plot.x.limits, plot.y.limits)
        assert heat is not None
        small = cls(plot.x, plot.y, heat.scale, heat.signed, [], heat.colour_map, None, heat.levels)
        if not for_print:
            values = heat.faded(*heat.sample(*(np.linspace(*ends, POINTS) for ends in windows)))
            return replace(small, values=values.astype(np.float32))
        measured = Naming(drawable.run).factor * np.array(drawable.whole.plane.window)
        across, up = map(_nodes, windows, measured, heat.grid)
        values, opacity = heat.sample(across, up)
        opacity = None if opacity is None else opacity.astype(np.float32)
        return replace(small, values=values.astype(np.float32), opacity=opacity, nodes=(across, up))

    def over(self, size: float, name: str, unit: str) -> "Thumbnail":
        """The same divided by a moment of that size and name. `unit` is the quotient's."""
        (low, high), name = self.scale.limits, f"{self.scale.name}/{name}"
        limits, knee = (low / size, high / size), self.scale.knee / size
        scale = replace(self.scale, name=name, unit=unit, limits=limits, knee=knee)
        levels = self.levels and tuple(each / size for each in self.levels)
        return replace(self, scale=scale, levels=levels, divisor=size)

    def plot(self, fades: bool = False) -> Plot:
        windows = self.x.limits, self.y.limits
        grid = nodes = self.nodes or _even(windows, np.shape(self.values)[::-1])
        if self.nodes:
            counts = np.ptp(windows, axis=1) / [np.diff(each).min() for each in nodes]
            grid = _even(windows, np.clip(counts, PRINTED_POINTS[0], MOST_A_SIDE).astype(int) | 1)

        def sample(x: Floats, y: Floats) -> tuple[Floats, Floats | None]:
            def between(known: ArrayLike) -> Floats:
                return _interpolated(_interpolated(known, nodes[1], y).T, nodes[0], x).T

            values = between(self.values) / self.divisor
            if fades and self.opacity is not None:
                return values, np.nan_to_num(between(self.opacity))
            return values, None

        detail = float(grid[0][1] - grid[0][0]), float(grid[1][1] - grid[1][0])
        heat = Heat(sample, self.scale, grid, self.signed, detail=detail, levels=self.levels)
        heat = replace(heat, colour_map=self.colour_map)
        return Plot(self.x, self.y, heat=heat, equal=self.x.unit == self.y.unit)


def _interpolated(rows: ArrayLike, nodes: Floats, at: Floats) -> Floats:
    """Linearly between the rows, and NaN beyond them. SciPy would take half a second to load."""
    rows = np.asarray(rows)
    before = np.clip(np.searchsorted(nodes, at, "right") - 1, 0, len(nodes) - 2)
    share = (at - nodes[before]) / np.diff(nodes)[before]
    share = np.where((share >= 0) & (share <= 1), share, np.nan)[:, None]
    return np.asarray((1 - share) * rows[before] + share * rows[before + 1])


def _even(windows: tuple[Limits, Limits], counts: Iterable[int]) -> tuple[Floats, Floats]:
    across, up = (np.linspace(*ends, count) for ends, count in zip(windows, counts, strict=True))
    return across, up


def _nodes(window: Limits, measured: Floats, grid: Floats) -> Floats:
    """Fine within the window, and coarser over the rest of what was measured."""
    fine = np.linspace(*window, int(np.clip(len(grid), *PRINTED_POINTS)) | 1)
    coarse, step = np.linspace(measured[0], measured[1], PRINTED_POINTS[0]), fine[1] - fine[0]
    return np.concatenate([coarse[coarse < fine[0] - step], fine, coarse[coarse > fine[-1] + step]])
