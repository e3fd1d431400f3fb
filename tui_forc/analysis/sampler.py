"""The little that must be known of anything that is drawn as a diagram."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from tui_forc.arrays import Flags, Floats
from tui_forc.errors import Unavailable
from tui_forc.measurement.kinds import kind_of
from tui_forc.measurement.model import Measurement


@dataclass
class Samples:
    """Arrays with the shape of the points, NaN where there is no data."""

    values: dict[str, Floats]
    radius: Floats  # for `Sampler.interior`
    norm: Floats = field(repr=False)  # for `Sampler.errors`
    widened: int = 0  # singular neighbourhoods


class Sampler(ABC):
    """Values and errors within a region: a fit, but equally a difference or a mixture of fits.

    H and Hr are arrays of any one shape, in the units of `run`.
    """

    def __init__(self, run: Measurement) -> None:
        self.run = run  # gives the units, the field steps and the side of saturation
        self.kind = kind_of(run)
        self.measured = run  # whose extent is the default window
        self.quantities: tuple[str, ...] = (self.kind.main,)
        self.ridge_offset = 0.0

    @abstractmethod
    def region(self, h: Floats, hr: Floats) -> Flags:
        """Where there are data."""

    @abstractmethod
    def sample(self, h: Floats, hr: Floats, name: str, with_error: bool = False) -> Samples:
        """One of `quantities`."""

    def errors(self, samples: Samples) -> Floats:
        """The standard errors of samples that were taken with them."""
        return samples.norm

    def interior(self, h: Floats, hr: Floats, samples: Samples) -> Flags:
        """The samples that cannot be mere spikes at an edge."""
        return np.isfinite(samples.radius)

    def resolution(self, name: str) -> tuple[float, float]:
        """Spacings along the diagram's two axes that show all of a quantity's detail."""
        return min(self.run.steps) / 2, min(self.run.steps) / 2

    def widths(self, h: Floats, hr: Floats) -> tuple[Floats, Floats]:
        """The full width at half height that a thin ridge of rho gets, along Hc and along Hu."""
        raise Unavailable("its resolution is not known")

    def noise_model(self, h: Floats, hr: Floats) -> tuple[float, float]:
        """For the main quantity at these points: a factor on its errors, and their degrees."""
        return 1.0, math.inf
