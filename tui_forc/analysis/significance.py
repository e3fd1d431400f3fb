"""Where rho differs from zero, with the false discovery rate held at 0.05 over the diagram."""

import math
from dataclasses import dataclass

import numpy as np

from tui_forc.analysis.overview import Overview
from tui_forc.arrays import Flags, Floats

RATE = 0.05


@dataclass(frozen=True)
class Significance:
    """Which values of a diagram differ from zero."""

    threshold: float  # on |value|/standard error, including the inflation; infinite if none passes
    inflation: float  # of the standard errors, for noise that is correlated along curves
    share: float  # of the diagram that is significant

    def marks(self, values: Floats, errors: Floats) -> Flags:
        """The values that pass, given their standard errors in an array of the same shape."""
        return np.asarray(abs(values) / self.threshold > errors)


def significance_of(overview: Overview) -> Significance:
    """By the step-up rule of Benjamini and Hochberg, J. R. Stat. Soc. B 57, 289 (1995)."""
    from scipy.special import stdtr

    inside, trusted = overview.inside, overview.trusted
    inflation, degrees = overview.sampler.noise_model(overview.h[trusted], overview.hr[trusted])
    errors = overview.errors[inside]
    t = np.sort(abs(overview.values[inside]) / np.maximum(errors, 1e-150))[::-1]
    p = 2 * stdtr(degrees, -t / inflation)
    passing = np.flatnonzero(p <= RATE * np.arange(1, len(t) + 1) / len(t))
    if not len(passing):
        return Significance(math.inf, inflation, 0.0)
    last = int(passing[-1])
    return Significance(float(t[last]) * (1 - 1e-9), inflation, (last + 1) / len(t))
