"""What a fit, a difference and an end member have in common: they can be sampled and drawn."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tui_forc.common.arrays import Flags, Floats
from tui_forc.common.errors import Unavailable
from tui_forc.measurement.kinds import kind_of
from tui_forc.measurement.model import Measurement
from tui_forc.smoothing.estimator import Sum

STRIPE_STEPS = 4  # of Hc, within which a stripe ends. A sweep settles within as many points.


def rms(draws: Floats) -> float:
    """The standard error that some draws of an error give."""
    return float(np.sqrt(np.mean(np.square(draws))))


@dataclass
class Samples:
    """Values at some points. Arrays have the points' shape, and are NaN where there is no data.

    Attributes:
        values: By quantity, such as "rho".
        usable: The points whose value may be the peak. A fit marks all that have a value, and
            leaves its edges to `Sampler.interior`. A difference or an end member marks only those
            that are in the interior of all the fits behind it.
        norm: What `Sampler.errors` turns into standard errors.
        radius: The bandwidth at each point. Only a fit has one.
        widened: How many singular neighbourhoods had to be widened.
    """

    values: dict[str, Floats]
    usable: Flags
    norm: Floats = field(repr=False)
    radius: Floats | None = None
    widened: int = 0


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
        self.stops_early = False  # whether grains still switch on the last curves
        self.rings = False  # whether a thin ridge gets side lobes, as from the spline
        self.trusts_zero = True  # whether values at Hc = 0 may be the peak
        self.starts_unsettled = False  # whether a stripe along Hc = 0 is known to be no peak

    @abstractmethod
    def region(self, h: Floats, hr: Floats) -> Flags:
        """Mark the points that lie among the data."""

    @abstractmethod
    def sample(self, h: Floats, hr: Floats, name: str, with_error: bool = False) -> Samples:
        """The quantity `name`, one of `quantities`. `errors` needs samples taken `with_error`."""

    def errors(self, samples: Samples) -> Floats:
        """The standard errors of samples that were taken `with_error`."""
        return samples.norm

    def draws_of_sums(self, sums: Sequence[Sum], name: str = "rho") -> Floats:
        """Likely errors of each Σ factor·quantity(H, Hr), in shape (sums, draws).

        Here the points count as independent, and each draw is the standard error itself.
        """
        errors = (factor * self.errors(self.sample(h, hr, name, True)) for h, hr, factor in sums)
        return np.outer([np.linalg.norm(each) for each in errors], [1, -1])

    @property
    def stripe_end(self) -> float:
        """The Hc beyond which no stripe along Hc = 0 reaches, however it is smoothed."""
        return STRIPE_STEPS * max(self.run.steps)

    def blur_along_hu(self, h: Floats, hr: Floats) -> Floats:
        """The full width at half height that the smoothing gives to a thin ridge along Hc."""
        return self.widths(h, hr)[1]

    def interior(self, h: Floats, hr: Floats, samples: Samples) -> Flags:
        """Mark the samples that are far enough from the edge for their fits not to be one-sided."""
        return samples.usable

    def resolution(self, name: str) -> tuple[float, float]:
        """Spacings along the diagram's two axes that show all of a quantity's detail."""
        return min(self.run.steps) / 2, min(self.run.steps) / 2

    def widths(self, h: Floats, hr: Floats) -> tuple[Floats, Floats]:
        """The full width at half height that a thin ridge of rho gets, along Hc and along Hu."""
        raise Unavailable("its resolution is not known")

    @property
    def inflation(self) -> float:
        """By how much the main quantity's errors were enlarged for noise along curves."""
        return 1.0

    @property
    def degrees(self) -> float:
        """The degrees of freedom of those errors, for Student's t."""
        return math.inf

    def lowering(self, h: Floats, hr: Floats) -> float:
        """By how much the smoothing has lowered a maximum of rho, beyond what its error holds."""
        return 0.0
