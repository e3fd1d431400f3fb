"""The spline for one field of stiffness, and what noise alone would do to it."""

import numpy as np

from tui_forc.arrays import Floats
from tui_forc.smoothing.spline.cholesky import Factor
from tui_forc.smoothing.spline.equations import Equations
from tui_forc.smoothing.spline.pooling import Pool
from tui_forc.smoothing.threads import chunks

FORCES_AT_ONCE = 4096  # places, whose random forces then stay in the processor's cache
RUN = 5  # points along a curve, whose mean shows the noise that survives smoothing
NOISE_POOL = 6.0, 4.0  # steps along Hc and Hu, over which the noise is taken as even
FEW_POINTS = 1e-3  # a cell; where there are fewer, the whole run's noise stands in
_BYTE_SIGNS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1) * 2.0 - 1


class Solution:
    """It works in `factor`, so it holds only until the next solution does."""

    def __init__(
        self,
        equations: Equations,
        factor: Factor,
        weight: Floats,
        stiffness: list[Floats],
        understatement: float = 1.0,
    ) -> None:
        self.equations, self.weight, self.stiffness = equations, weight, stiffness
        self._factor, self._understatement = factor, understatement
        factor.factorise(equations.matrix(weight, stiffness))
        self.coefficients: Floats = np.zeros((len(equations), 1))
        self.residual: Floats = equations.f

    def improve(self, start: Floats) -> None:
        """Solve for the change from `start`, which keeps the anchor from biasing the fit."""
        equations = self.equations
        pull = equations.pull(self.weight * equations.residual(start))
        for term, stiffness in enumerate(self.stiffness):
            equations.push(term, -stiffness[:, None] * equations.bending(term, start), pull)
        self.coefficients = start + self._factor.solve(pull)
        self.residual = equations.residual(self.coefficients)

    def _noise(self, count: int, random: np.random.Generator) -> Floats:
        """The residuals, with each whole curve's sign drawn anew: a wild cluster bootstrap."""
        signs = _signs((self.equations.curve[-1] + 1, count), random)
        return self.equations.pull(self.weight * self.residual, signs)

    def probes(self, count: int, random: np.random.Generator) -> Floats:
        """Fits of pure noise, with its colour and its spikes: a column of coefficients each."""
        return self._factor.solve(self._noise(count, random))

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        """Likely errors of the coefficients. Random forces on the bends stand for the bias."""
        pull = self._noise(count, random)
        variance = self._variance()
        for term, stiffness in enumerate(self.stiffness):
            size = np.sqrt(stiffness * variance[self.equations.places[term]])
            for part in chunks(len(size), FORCES_AT_ONCE):
                force = _signs((len(size[part]), count), random)
                force *= size[part, None]
                self.equations.push(term, force, pull, part)
        pull *= self._understatement
        return self._factor.solve(pull)

    def _variance(self) -> Floats:
        """The noise near each cell, with what its correlation along curves adds to a short mean."""
        equations, scaled = self.equations, np.sqrt(self.weight) * self.residual
        runs = np.convolve(scaled, np.ones(RUN), "same") ** 2 / RUN
        rows, columns = np.nonzero(equations.lattice.used)
        places = rows, columns
        pool, shape = Pool(places, *NOISE_POOL), equations.lattice.used.shape
        cells = np.ravel_multi_index(equations.cells, shape)

        def pooled(values: Floats) -> Floats:
            sums = np.bincount(cells, values, shape[0] * shape[1]).astype(float)
            return pool.mean(sums.reshape(shape)[places])

        counted = pooled((self.weight > 0).astype(float)) + FEW_POINTS
        variance = np.zeros(shape)
        usual = FEW_POINTS * np.mean(scaled**2)
        variance[places] = (np.maximum(pooled(runs), pooled(scaled**2)) + usual) / counted
        return np.roll(variance, (-1, -1), (0, 1))  # A bend's place is a corner of its stencil.


def _signs(shape: tuple[int, int], random: np.random.Generator) -> Floats:
    """Random ±1. The columns are a multiple of 8, as a byte gives so many."""
    rows, columns = shape
    picks = random.integers(256, size=(rows, columns // 8), dtype=np.uint8)
    return np.take(_BYTE_SIGNS, picks, axis=0).reshape(shape)
