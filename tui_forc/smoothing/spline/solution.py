"""The spline for one field of stiffness, and what noise alone would do to it.

Noise is made by the wild cluster bootstrap: each whole curve's residuals get a random sign. That
keeps whatever correlation the noise has along a curve, and its spikes.

The errors of the coefficients are the spread of fits to such noise, with one more term:

    δc = (BᵀWB + Σ DᵀλD)⁻¹ (BᵀW r* + Σ Dᵀ σ√λ z)

Here r* is that noise, σ the local noise level and z random ±1. The second term reads the penalty as
a prior on Dc, and so allows for the bias of smoothing. Where the gains were fitted, a third term
stands for the slow part of their errors.
"""

import numpy as np

from tui_forc.common.arrays import Floats
from tui_forc.smoothing.compiled.stencils import CENTRE
from tui_forc.smoothing.spline.cholesky import Factor
from tui_forc.smoothing.spline.equations import Equations
from tui_forc.smoothing.spline.local_mean import LocalMean
from tui_forc.smoothing.threads import chunks

SHORT_MEAN = 5  # points along a curve, whose mean shows the noise that survives smoothing
NOISE_WINDOW = 6.0, 4.0  # steps along Hc and Hu, over which the noise is taken as even
SLOW_GAIN = 4.0  # curves. Gains that change more slowly cannot be told from signal.
FEW_POINTS = 1e-3  # per cell. Where there are fewer, the whole run's noise stands in
_BYTE_SIGNS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1) * 2.0 - 1


class Solution:
    """The fit for given weights and stiffness. It holds only until `factor` is used again.

    Attributes:
        coefficients: Shape (unknowns, 1), for moments scaled as `Equations.f`.
        residual: At each point, in the order and scale of `Equations.f`.
        gains: Each curve's relative error of gain.
        target: What is fitted: `Equations.f` less those errors.
    """

    def __init__(
        self,
        equations: Equations,
        factor: Factor,
        weight: Floats,
        stiffness: list[Floats],
        error_factor: float = 1.0,
    ) -> None:
        self.equations, self.weight, self.stiffness = equations, weight, stiffness
        self._factor, self._error_factor = factor, error_factor
        factor.factorise(equations.matrix(weight, stiffness))
        self.coefficients: Floats = np.zeros((len(equations), 1))
        self.residual: Floats = equations.f
        self.target: Floats = equations.f
        self.gains: Floats = np.zeros(equations.curve[-1] + 1)

    def improve(self, start: Floats) -> None:
        """Solve for the change from `start`, which keeps the damping from biasing the fit."""
        equations = self.equations
        rhs = equations.right_side(self.weight * equations.residual(self.target, start))
        self.coefficients = start + self._factor.solve(rhs - self._penalty_gradient(start))
        self.residual = equations.residual(self.target, self.coefficients)

    @property
    def gain_percent(self) -> float:
        """The rms of `gains`, with the long curves counting most."""
        return 100 * float(np.sqrt(np.mean(self.gains[self.equations.curve] ** 2)))

    def response(self, values: Floats) -> tuple[Floats, Floats]:
        """Fit other values at the same points, and give the coefficients and the residuals."""
        coefficients = self._factor.solve(self.equations.right_side(self.weight * values))
        return coefficients, self.equations.residual(values, coefficients)

    def _noise(self, count: int, random: np.random.Generator) -> Floats:
        """BᵀW r*, with a column for each of `count` replicates."""
        signs = _signs((self.equations.curve[-1] + 1, count), random)
        return self.equations.right_side(self.weight * self.residual, signs)

    def replicates(self, count: int, random: np.random.Generator) -> Floats:
        """Fit noise alone, and give the coefficients in shape (unknowns, count)."""
        return self._factor.solve(self._noise(count, random))

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        """Draw likely errors δc of the coefficients, in shape (unknowns, count)."""
        rhs = self._noise(count, random)
        equations, variance = self.equations, self._variance()
        for term, stiffness in enumerate(self.stiffness):
            size = np.sqrt(stiffness * variance[equations.places[term]])
            for part in chunks(len(size)):
                signs = _signs((len(size[part]), count), random)
                equations.add_forces(term, part, size[part, None] * signs, rhs)
        rhs *= self._error_factor
        if self.gains.any():
            rhs += self._slow_gain_errors(count, random)
        return self._factor.solve(rhs)

    def bias(self) -> Floats:
        """Find what the penalty would take from the coefficients if the fit were the truth."""
        return self._factor.solve(self._penalty_gradient(self.coefficients))

    def _penalty_gradient(self, coefficients: Floats) -> Floats:
        """Σ DᵀλDc."""
        gradient = np.zeros(coefficients.shape)
        for term, stiffness in enumerate(self.stiffness):
            forces = stiffness[:, None] * self.equations.differences(term, coefficients)
            self.equations.add_forces(term, slice(None), forces, gradient)
        return gradient

    def _slow_gain_errors(self, count: int, random: np.random.Generator) -> Floats:
        """BᵀW·g·M for gains g that vary so slowly that the spline would take them for signal."""
        from scipy.ndimage import gaussian_filter1d

        gains = self.gain_percent / 100 * _signs((len(self.gains), count), random)
        moment = self.target - self.residual + self.equations.baseline
        slow = gaussian_filter1d(gains, SLOW_GAIN, axis=0)
        return self.equations.right_side(self.weight * moment, slow)

    def _variance(self) -> Floats:
        """The noise near each cell, with what its correlation along curves adds to a short mean."""
        equations, scaled = self.equations, np.sqrt(self.weight) * self.residual
        means = np.convolve(scaled, np.ones(SHORT_MEAN), "same") ** 2 / SHORT_MEAN
        rows, columns = np.nonzero(equations.lattice.used)
        places = rows, columns
        window, shape = LocalMean(places, *NOISE_WINDOW), equations.lattice.used.shape
        cells = np.ravel_multi_index(equations.cells, shape)

        def local_sum(values: Floats) -> Floats:
            sums = np.bincount(cells, values, shape[0] * shape[1]).astype(float)
            return window.mean(sums.reshape(shape)[places])

        counted = local_sum((self.weight > 0).astype(float)) + FEW_POINTS
        variance = np.zeros(shape)
        usual = FEW_POINTS * np.mean(scaled**2)
        variance[places] = (np.maximum(local_sum(means), local_sum(scaled**2)) + usual) / counted
        return np.roll(variance, (-CENTRE, -CENTRE), (0, 1))  # A place is its stencil's corner.


def _signs(shape: tuple[int, int], random: np.random.Generator) -> Floats:
    """Random ±1. Each random byte gives eight, which is far quicker than one at a time."""
    rows, columns = shape
    picks = random.integers(256, size=(rows, -(-columns // 8)), dtype=np.uint8)
    signs = np.take(_BYTE_SIGNS, picks, axis=0).reshape(rows, -1)
    return np.ascontiguousarray(signs[:, :columns])
