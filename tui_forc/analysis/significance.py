"""Where rho differs from zero, with the false discovery rate held at 0.05 over the diagram."""

import math
from dataclasses import dataclass

import numpy as np

from tui_forc.analysis.correlation import error_inflation
from tui_forc.analysis.overview import Overview
from tui_forc.arrays import Flags, Floats

RATE = 0.05


@dataclass(frozen=True)
class Significance:
    threshold: float  # on |value|/standard error, including the inflation; infinite if none passes
    inflation: float  # of the standard errors, for noise that is correlated along curves
    share: float  # of the diagram that is significant

    def marks(self, values: Floats, errors: Floats) -> Flags:
        return np.asarray(abs(values) / self.threshold > errors)


def significance_of(overview: Overview) -> Significance:
    """By Benjamini and Hochberg's step-up rule."""
    from scipy.special import stdtr

    fitted, inside = overview.fitted, overview.inside
    inflation = error_inflation(overview)
    errors = fitted.errors(overview.samples)[inside]
    t = np.sort(abs(overview.values[inside]) / np.maximum(errors, 1e-150))[::-1]
    p = 2 * stdtr(fitted.surface.statistics.degrees, -t / inflation)
    passing = np.flatnonzero(p <= RATE * np.arange(1, len(t) + 1) / len(t))
    if not len(passing):
        return Significance(math.inf, inflation, 0.0)
    last = int(passing[-1])
    return Significance(float(t[last]) * (1 - 1e-9), inflation, (last + 1) / len(t))
