"""The histogram of residuals."""

import numpy as np

from tui_forc.arrays import Floats, Ints

WITHIN_BINS = 0.995  # of the residuals, so that a spike does not squeeze the rest into one bin
LEAST_BINS, MOST_BINS = 9, 61


def histogram(residual: Floats) -> tuple[Floats, Ints]:
    """Bin edges and counts. The two outer bins take in the far tails."""
    reach = float(np.quantile(abs(residual), WITHIN_BINS)) or 1e-30
    bins = (
        int(np.clip(2 * len(residual) ** (1 / 3), LEAST_BINS, MOST_BINS)) | 1
    )  # odd, so that zero is a centre
    edges = np.linspace(-reach, reach, bins + 1)
    counts = np.histogram(np.clip(residual, -reach, reach), edges)[0]
    edges[0], edges[-1] = residual.min(initial=-reach), residual.max(initial=reach)
    return edges, counts
