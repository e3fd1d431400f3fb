"""What is known about each input point."""

from dataclasses import replace

import numpy as np

from tui_forc.analysis.fitted import Fitted
from tui_forc.arrays import Floats, Ints
from tui_forc.smoothing.surface import Surface


def residuals_of(fitted: Fitted) -> Floats:
    """Measured less fitted, in input order."""
    return fitted.surface.residual[fitted.surface.nodes.rank]


def point_columns(fitted: Fitted, quantile: float) -> dict[str, Floats]:
    """The columns of fit.csv after the data. Intervals are `quantile` standard errors each way."""
    surface = fitted.surface
    rank, local = surface.nodes.rank, surface.at_nodes
    residual = residuals_of(fitted)
    fit = fitted.run.m - residual
    se = np.sqrt(surface.linear.at_nodes.variance[rank]) * surface.statistics.rse
    again = Surface(
        surface.nodes.with_values(surface.residual, surface.weight),
        replace(surface.options, robust=0),
    )
    return {
        "fit": fit,
        "residual": residual,
        "residual_smooth": again.engine.fit(again.engine.node_place).derivatives[rank, 0],
        "influence": surface.influence[rank],
        "fit_se": se,
        "fit_low": fit - quantile * se,
        "fit_high": fit + quantile * se,
        "radius": local.radius[rank]
        / (2 * surface.nodes.frame.xx if surface.options.variforc else 1),
        "weight": surface.weight[rank],
    }


def histogram(residual: Floats) -> tuple[Floats, Ints]:
    """Bin edges and counts. The two outer bins take in the far tails."""
    reach = float(np.quantile(abs(residual), 0.995)) or 1e-30
    bins = int(np.clip(2 * len(residual) ** (1 / 3), 9, 61)) | 1
    edges = np.linspace(-reach, reach, bins + 1)
    counts = np.histogram(np.clip(residual, -reach, reach), edges)[0]
    edges[0], edges[-1] = residual.min(initial=-reach), residual.max(initial=reach)
    return edges, counts
