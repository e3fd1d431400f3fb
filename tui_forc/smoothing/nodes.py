"""The input points: checked, put in a frame and indexed once for any number of fits."""

from copy import copy
from functools import cached_property

import numpy as np

from tui_forc.arrays import Floats, Ints
from tui_forc.errors import ForcError
from tui_forc.smoothing.derivatives import POWERS, QUADRATIC
from tui_forc.smoothing.frame import Frame, Mix, cosine_mix
from tui_forc.smoothing.index import build_index
from tui_forc.smoothing.local_model import LocalModel

RANK_SAMPLE = 200  # So many points nearly always show that a polynomial can be fitted.
RANK_TOLERANCE = 1e-7  # of the points' extent; less is rounding in the file's digits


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
        if cosine:
            return np.column_stack([across, up, *np.cos(self._angles(x, y))])
        return np.column_stack([across, up, across, up])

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

    def require(self, model: LocalModel) -> None:
        """Refuse points that no neighbourhood, however wide, could fit."""
        terms = model.terms
        if terms <= self._supported:
            return
        used = np.flatnonzero(self.weight > 0)
        if len(used) <= terms:
            raise ForcError(
                f"{model.name} needs at least {terms + 1} points with a weight above 0, "
                f"and there are {len(used)}"
            )
        for sample in (used[:: len(used) // RANK_SAMPLE + 1], used):
            x, y = self.index.x[sample], self.index.y[sample]
            u, v = ((t - t.mean()) / (np.ptp(t) or 1.0) for t in (x, y))
            basis = np.column_stack([u**i * v**j for i, j in POWERS[:terms]])
            if np.linalg.matrix_rank(basis, tol=RANK_TOLERANCE * np.sqrt(len(u))) == terms:
                self._supported = terms
                return
        if np.linalg.matrix_rank(basis[:, :3], tol=RANK_TOLERANCE * np.sqrt(len(u))) < 3:
            raise ForcError("the points are collinear: they lie on one line, so span no surface")
        need = 3 if terms == QUADRATIC else 4
        raise ForcError(
            f"the points lie on too few curves or lines: {model.name} needs at least "
            f"{need} curves of {need} points"
        )
