"""Where rho differs from zero, with the false discovery rate held at 0.05 over the diagram.

Each of the n nodes has t = |rho|/standard error, and a two-sided p from Student's t.
With the p in rising order, the first k pass, where k is the last rank with p(k) ≤ 0.05·k/n. That is
the step-up rule of Benjamini and Hochberg, J. R. Stat. Soc. B 57, 289 (1995).
"""

import math
from dataclasses import dataclass

import numpy as np

from tui_forc.analysis.diagram.coarse_grid import CoarseGrid
from tui_forc.common.arrays import Flags, Floats

FALSE_DISCOVERY_RATE = 0.05  # the customary level


@dataclass(frozen=True)
class Significance:
    """Which values of a diagram differ from zero."""

    threshold: float  # on |value|/standard error; infinite if none passes
    inflation: float  # that the standard errors hold, for noise that is correlated along curves
    share: float  # of the whole measured diagram that is significant

    def marks(self, values: Floats, errors: Floats) -> Flags:
        """The values that pass, given their standard errors in an array of the same shape."""
        return np.asarray(abs(values) / self.threshold > errors)


def significance_of(coarse: CoarseGrid) -> Significance:
    """Test all the nodes of a coarse grid that lie among the data."""
    from scipy.special import stdtr

    inside, inflation = coarse.inside, coarse.sampler.inflation
    errors = coarse.errors[inside]
    t = np.sort(abs(coarse.values[inside]) / np.maximum(errors, 1e-150))[::-1]
    p = 2 * stdtr(coarse.sampler.degrees, -t)
    passing = np.flatnonzero(p <= FALSE_DISCOVERY_RATE * np.arange(1, len(t) + 1) / len(t))
    if not len(passing):
        return Significance(math.inf, inflation, 0.0)
    last = int(passing[-1])
    return Significance(float(t[last]) * (1 - 1e-9), inflation, (last + 1) / len(t))
