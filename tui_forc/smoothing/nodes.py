"""The input points: checked, put in a frame and indexed once for any number of fits."""

from copy import copy
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tui_forc.arrays import Flags, Floats, Ints
from tui_forc.errors import ForcError, SettingError
from tui_forc.smoothing.frame import Frame, Mix, cosine_mix
from tui_forc.smoothing.index import build_index
from tui_forc.smoothing.options import POWERS, Options

LARGEST, SMALLEST = 1e60, 1e-60  # Third derivatives and their squares must fit in a double.


class Nodes:
    """Points x, y, f with weights and curve numbers, held in the index's order.

    `order` gives each one's row in the input. f is held less its mean, `offset`.
    """

    def __init__(
        self, x: Floats, y: Floats, f: Floats, weight: Floats, curve: Ints | None, frame: Frame
    ) -> None:
        self.frame = frame
        self.index, self.order = build_index(*frame.apply(x, y))
        self.x, self.y, self.weight = x[self.order], y[self.order], weight[self.order]
        self.offset = float(f.mean())
        self.f = f[self.order] - self.offset
        self.curve = None if curve is None else curve[self.order].astype(np.int64)
        self.corner = float(self.index.x.min()), float(self.index.y.min())
        self.extent = float(np.ptp(self.index.x)), float(np.ptp(self.index.y))
        self._supported = 0

    def __len__(self) -> int:
        return len(self.f)

    def with_values(self, f: Floats, weight: Floats) -> "Nodes":
        """The same places with other values and weights, given in the index's order."""
        other = copy(self)
        other.f, other.offset, other.weight = f, 0.0, weight
        return other

    @cached_property
    def rank(self) -> Ints:
        """Each input row's place in the index."""
        rank = np.empty(len(self), np.int64)
        rank[self.order] = np.arange(len(self))
        return rank

    def place(self, x: Floats, y: Floats, cosine: bool) -> Floats:
        """Rows of the frame's coordinates and the model's."""
        across, up = self.frame.apply(x, y)
        u, v = np.cos(self._angles(x, y)) if cosine else (across, up)
        return np.column_stack([across, up, u, v])

    def mix(self, name: str, x: Floats, y: Floats, cosine: bool) -> Mix:
        """How the model's derivatives combine into the derivative `name` at (x, y)."""
        if not cosine:
            return self.frame.mix(name)
        rates = np.pi * self.frame.xx / self.extent[0], np.pi * self.frame.yy / self.extent[1]
        return cosine_mix(name, self._angles(x, y), rates)

    def _angles(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        across, up = self.frame.apply(x, y)
        return (
            np.pi * (across - self.corner[0]) / self.extent[0],
            np.pi * (up - self.corner[1]) / self.extent[1],
        )

    def require(self, options: Options) -> None:
        """Refuse points that no neighbourhood, however wide, could fit."""
        terms = options.model.terms
        if terms <= self._supported:
            return
        used = np.flatnonzero(self.weight > 0)
        if len(used) <= terms:
            raise ForcError(
                f"{options.method} needs at least {terms + 1} points with a weight above 0, "
                f"and there are {len(used)}"
            )
        # A sample nearly always settles it.
        for sample in (used[:: len(used) // 200 + 1], used):
            x, y = self.index.x[sample], self.index.y[sample]
            u, v = ((t - t.mean()) / (np.ptp(t) or 1.0) for t in (x, y))
            basis = np.column_stack([u**i * v**j for i, j in POWERS[:terms]])
            if np.linalg.matrix_rank(basis, tol=1e-7 * np.sqrt(len(u))) == terms:
                self._supported = terms
                return
        if np.linalg.matrix_rank(basis[:, :3], tol=1e-7 * np.sqrt(len(u))) < 3:
            raise ForcError("the points are collinear: they lie on one line, so span no surface")
        need = 3 if terms == 6 else 4
        raise ForcError(
            f"the points lie on too few curves or lines: {options.method} needs at least "
            f"{need} curves of {need} points"
        )


def checked(
    x: ArrayLike, y: ArrayLike, f: ArrayLike, weights: ArrayLike | None
) -> tuple[Floats, Floats, Floats, Floats, Flags]:
    """The rows that hold numbers throughout, and which rows those are."""
    given = {"x": x, "y": y, "f": f, "weights": np.ones(np.size(x)) if weights is None else weights}
    try:
        columns = [np.asarray(values, dtype=float).ravel() for values in given.values()]
    except (TypeError, ValueError):
        raise ForcError("x, y, f and weights must be arrays of numbers") from None
    for name, column in zip(given, columns, strict=True):
        if len(column) != len(columns[0]):
            raise ForcError(f"{name} has {len(column)} values and x has {len(columns[0])}")
    finite: Flags = np.logical_and.reduce([np.isfinite(column) for column in columns])
    if not finite.any():
        raise ForcError("there are no points: no row has finite x, y and f")
    if (columns[3] < 0).any():
        row = int(np.argmax(columns[3] < 0))
        raise SettingError(
            "weights", f"point {row + 1} has the negative weight {columns[3][row]:g}"
        )
    if not finite.all():
        columns = [column[finite] for column in columns]
    for name, column in zip(given, columns, strict=True):
        size = max(column.max(), -column.min())
        if size > LARGEST or 0 < size < SMALLEST:
            raise ForcError(f"{name} reaches {size:.3g}; rescale it to lie between 1e-60 and 1e60")
    return columns[0], columns[1], columns[2], columns[3], finite
