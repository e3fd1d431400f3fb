"""Where rho differs from zero, with the false discovery rate held at 0.05 over the diagram."""

import math
from dataclasses import dataclass

import numpy as np

from tui_forc.analysis.fitted import Fitted
from tui_forc.analysis.overview import Overview
from tui_forc.arrays import Flags, Floats

RATE = 0.05
LAGS = 24
PROBES = 16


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
    inflation = _inflation(overview)
    errors = fitted.errors(overview.samples)[inside]
    t = np.sort(abs(overview.values[inside]) / np.maximum(errors, 1e-150))[::-1]
    p = 2 * stdtr(fitted.surface.statistics.degrees, -t / inflation)
    passing = np.flatnonzero(p <= RATE * np.arange(1, len(t) + 1) / len(t))
    if not len(passing):
        return Significance(math.inf, inflation, 0.0)
    return Significance(float(t[passing[-1]]) * (1 - 1e-9), inflation, (passing[-1] + 1) / len(t))


def _inflation(overview: Overview) -> float:
    """The standard error under the residuals' correlation along curves, over the usual one."""
    fitted = overview.fitted
    run, surface = fitted.run, fitted.surface
    if not run.curves or not surface.statistics.rse > 0:
        return 1.0
    order = surface.nodes.rank[np.concatenate(run.curve_rows)]
    covariance = _covariance(fitted, order)
    places = np.flatnonzero(overview.trusted)
    places = places[np.linspace(0, len(places) - 1, PROBES).astype(int)]
    name = fitted.term(overview.name)[0]
    ends, node, value = surface.rows(
        name, overview.h.flat[places], overview.hr.flat[places], np.ones(PROBES)
    )
    along = np.empty(len(order), int)
    along[order] = np.arange(len(order))
    assert surface.nodes.curve is not None
    ratios = []
    for nodes, row in zip(np.split(node, ends[:-1]), np.split(value, ends[:-1]), strict=True):
        row = row / np.sqrt(surface.weight[nodes])
        curve, total = surface.nodes.curve[nodes], 0.0
        for number in np.unique(curve):
            at, part = along[nodes[curve == number]], row[curve == number]
            total += part @ covariance[np.minimum(abs(at[:, None] - at), LAGS)] @ part
        ratios.append(total / (row @ row or 1.0))
    return math.sqrt(max(float(np.median(ratios)), 1.0))


def _covariance(fitted: Fitted, order: np.ndarray) -> Floats:
    """The correlation by lag, from medians, which a misfit at the peak cannot dominate."""
    surface = fitted.surface
    assert surface.nodes.curve is not None
    residual = (surface.residual * np.sqrt(surface.nodes.weight))[order][:200_000]
    curve = surface.nodes.curve[order][:200_000]
    variance = float(np.median(residual**2)) or 1.0
    correlation = np.zeros(LAGS + 1)
    correlation[0] = 1
    for lag in range(1, LAGS + 1):
        same = curve[lag:] == curve[:-lag]
        if same.sum() > 20:
            correlation[lag] = 1 - np.median((residual[lag:] - residual[:-lag])[same] ** 2) / (
                2 * variance
            )
    # Smoothing makes far residuals slightly anticorrelated, which the noise itself is not.
    return np.minimum.accumulate(np.maximum(correlation, 0))
