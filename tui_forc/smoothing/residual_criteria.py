"""Two criteria that read the residuals, as other FORC programs do."""

import numpy as np

from tui_forc.smoothing.nodes import Nodes
from tui_forc.smoothing.surface import Surface

ADJACENT = 4  # nearest points: on a grid, the two along the curve and the two across


def deviation(surface: Surface) -> float:
    """Of the residuals, in the unit of f."""
    weight = surface.weight
    return float(np.sqrt(weight @ surface.residual**2 / weight.sum()))


class Moran:
    """Moran's I of the residuals of adjacent points.

    It is below 0 while the fit follows the noise, and above 0 once signal is left over.
    """

    def __init__(self, nodes: Nodes) -> None:
        from scipy.spatial import cKDTree

        self._used = np.flatnonzero(nodes.weight > 0)
        places = np.column_stack([nodes.index.x, nodes.index.y])[self._used]
        self._adjacent = cKDTree(places).query(places, ADJACENT + 1)[1][:, 1:]

    def __call__(self, surface: Surface) -> float:
        residual = (surface.residual * np.sqrt(surface.weight))[self._used]
        residual = residual - residual.mean()
        return float(
            residual @ residual[self._adjacent].mean(axis=1) / (residual @ residual or 1.0)
        )
