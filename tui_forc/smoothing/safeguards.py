"""What cross-validation cannot see: it judges the fitted values, and users look at a derivative.

Noise that neighbouring curves share, such as periodic pick-up, even counts as signal to it.
"""

from functools import cached_property

import numpy as np

from tui_forc.arrays import Floats
from tui_forc.smoothing.derivatives import QUADRATIC
from tui_forc.smoothing.local_model import LocalModel
from tui_forc.smoothing.neighbourhood import Neighbourhood
from tui_forc.smoothing.nodes import Nodes
from tui_forc.smoothing.surface import Surface

SAMPLE = 3000  # nodes
SPECKLED, CLEAN = 0.065, 0.04  # as `speckle` measures it. Good real runs give 0.01 to 0.05.
NEGLIGIBLE = 0.02  # of a peak so narrow that the sample misses it
STRONG_VALUES = 0.99  # the quantile that stands for the peak
MEDIAN_TO_DEVIATION = 1.4826


class Probe:
    """A quick look at the mixed derivative that a neighbourhood gives."""

    def __init__(self, nodes: Nodes, name: str) -> None:
        self.nodes, self._model = nodes, LocalModel(name, QUADRATIC)
        self._mixed: dict[Neighbourhood, Floats] = {}

    @cached_property
    def _sample(self) -> tuple[Floats, Floats]:
        stride = len(self.nodes) // SAMPLE + 1
        return self.nodes.x[::stride], self.nodes.y[::stride]

    def surface(self, neighbourhood: Neighbourhood) -> Surface:
        return Surface(self.nodes, self._model, neighbourhood)

    def mixed(self, neighbourhood: Neighbourhood) -> Floats:
        if neighbourhood not in self._mixed:
            estimate = self.surface(neighbourhood).evaluate(*self._sample, ["fxy"])
            self._mixed[neighbourhood] = estimate.values["fxy"]
        return self._mixed[neighbourhood]

    def height(self, neighbourhood: Neighbourhood) -> float:
        """The size of its strong values."""
        return float(np.quantile(abs(self.mixed(neighbourhood)), STRONG_VALUES))

    def greatest(self, neighbourhood: Neighbourhood) -> float:
        """Its greatest size at any node, which costs a whole fit."""
        estimate = self.surface(neighbourhood).evaluate(self.nodes.x, self.nodes.y, ["fxy"])
        return float(abs(estimate.values["fxy"]).max())

    def widened_share(self, neighbourhood: Neighbourhood) -> float:
        x, y = self._sample
        return self.surface(neighbourhood).evaluate(x, y, ["fit"]).widened / len(x)

    def _detail(self, fine: Neighbourhood, coarse: Neighbourhood) -> float:
        return MEDIAN_TO_DEVIATION * float(np.median(abs(self.mixed(fine) - self.mixed(coarse))))

    def speckle(self, fine: Neighbourhood, coarse: Neighbourhood) -> float:
        """The usual detail that one twice as wide removes, as a share of the strong values.

        Real detail lies in a few places and noise lies everywhere, so a median sees the noise.
        """
        return self._detail(fine, coarse) / (self.height(coarse) or np.inf)

    def least_speckled(self, ladder: list[tuple[Neighbourhood, Neighbourhood]]) -> Neighbourhood:
        """The first of ever wider (fine, coarse) pairs, unless a later one is far cleaner."""
        first = ladder[0]
        if self.speckle(*first) < SPECKLED:
            return first[0]
        if self._detail(*first) < NEGLIGIBLE * self.greatest(first[0]):
            return first[0]
        best = first
        for pair in ladder[1:]:
            if self.speckle(*pair) < min(self.speckle(*best), self.speckle(*first) / 2):
                best = pair
            if self.speckle(*best) < CLEAN:
                break
        return best[0]
