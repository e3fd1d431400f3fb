"""A mixed derivative that is known on a grid, and takes its noise from a local fit."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from tui_forc.arrays import Floats
from tui_forc.smoothing.data import Data
from tui_forc.smoothing.estimator import Estimate, Estimator, Sum
from tui_forc.smoothing.gridding import LEAST_CURVES, LEAST_POINTS, curves_of
from tui_forc.smoothing.local_fit import LocalFit
from tui_forc.smoothing.options import Request

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix


class GridEstimator(Estimator):
    """Where the grid has no value, estimates and their radius are NaN."""

    values: Floats  # flat, with 0 where there is none

    def __init__(self, local: LocalFit) -> None:
        self.local = local

    @property
    @abstractmethod
    def norms(self) -> Floats:
        """Of `values`."""

    @abstractmethod
    def shares(self, x: Floats, y: Floats) -> "csr_matrix":
        """For each point a row of the grid's parts in it, empty where there is no value."""

    @abstractmethod
    def norm_of(self, factors: "csr_matrix") -> float:
        """Of a sum of the grid's values, given as one row."""

    def evaluate(
        self, x: Floats, y: Floats, names: Sequence[str], error_of: str | None = None
    ) -> Estimate:
        shares = self.shares(x, y)
        blank = np.where(np.diff(shares.indptr) > 0, 0.0, np.nan)
        norm = blank + shares @ self.norms if error_of else blank
        return Estimate(dict.fromkeys(names, blank + shares @ self.values), blank, 0, norm)

    def sum_norms(self, name: str, sums: Sequence[Sum]) -> Floats:
        from scipy.sparse import csr_matrix

        return np.array([self.norm_of(csr_matrix(by) @ self.shares(x, y)) for x, y, by in sums])

    @property
    def noise(self) -> float:
        return self.local.noise


def lack_of_curves(data: Data) -> str | None:
    """An objection."""
    if curves_of(data) is None:
        return f"it needs {LEAST_CURVES} curves of {LEAST_POINTS} points"
    return None


def unheeded(data: Data, request: Request, method: str) -> tuple[str, ...]:
    """Warnings."""
    if request.robust or np.ptp(data.weight[data.weight > 0]):
        return (f"{method} takes all points alike; weights and robust change only the LOESS fit",)
    return ()
