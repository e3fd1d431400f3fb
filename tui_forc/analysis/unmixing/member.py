"""The diagram of one end member."""

import numpy as np

from tui_forc.analysis.sampler import Sampler, Samples
from tui_forc.analysis.unmixing.suite import COEFFICIENTS, SmoothedSuite
from tui_forc.arrays import Flags, Floats

SPACINGS_PER_SAMPLE = 0.5  # Bilinear values have no more detail.


class Member(Sampler):
    """A sum of the specimens' diagrams, bilinear between the suite's nodes."""

    def __init__(self, suite: SmoothedSuite, blend: Floats) -> None:
        super().__init__(suite.plane.run)
        self._suite = suite
        self.rho, self.rho_se = np.full((2, *suite.covered.shape), np.nan)
        mixed = blend @ suite.coefficients[:, COEFFICIENTS.index("fxy")]
        self.rho[suite.covered] = -0.5 * self.run.sign * mixed
        self.rho_se[suite.covered] = np.sqrt(blend**2 @ suite.errors.astype(float) ** 2)

    def _between(self, grid: Floats, h: Floats, hr: Floats) -> Floats:
        """From those of the four nodes around each point that are covered, if the nearest is."""
        from scipy.ndimage import map_coordinates

        places = [
            (field - axis[0]) / (axis[1] - axis[0])
            for field, axis in zip(self.run.rotate(h, hr), self._suite.axes, strict=True)
        ][::-1]
        total, weight = (
            map_coordinates(values, places, order=1, mode="grid-constant")
            for values in (np.nan_to_num(grid), self._suite.covered.astype(float))
        )
        return np.where(weight >= 0.5, total / np.maximum(weight, 0.5), np.nan)

    def region(self, h: Floats, hr: Floats) -> Flags:
        return np.isfinite(self._between(self.rho, h, hr))

    def sample(self, h: Floats, hr: Floats, name: str, with_error: bool = False) -> Samples:
        rho, error = self._between(self.rho, h, hr), self._between(self.rho_se, h, hr)
        interior = self._between(self._suite.interior.astype(float), h, hr) > 0.5
        return Samples({name: rho}, np.where(interior, 0.0, np.nan), error)

    def resolution(self, name: str) -> tuple[float, float]:
        across, up = (SPACINGS_PER_SAMPLE * float(axis[1] - axis[0]) for axis in self._suite.axes)
        return across, up
