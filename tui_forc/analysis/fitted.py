"""A run's smoothed surface, sampled anywhere in the run's own terms."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tui_forc.analysis.prepared import Prepared
from tui_forc.arrays import Flags, Floats
from tui_forc.errors import SettingError
from tui_forc.settings.model import Settings
from tui_forc.smoothing.api import settle
from tui_forc.smoothing.options import Options
from tui_forc.smoothing.selection import Selection
from tui_forc.smoothing.surface import Surface

EDGE = 0.5  # A point within this share of its bandwidth from the region's border is at the edge.
_PURE_H = {"fit": 0, "fx": 1, "fxx": 2, "fxxx": 3}


@dataclass
class Samples:
    """Arrays with the shape of the points, NaN where there is no data."""

    values: dict[str, Floats]
    radius: Floats
    widened: int
    norm: Floats = field(repr=False)


class Fitted:
    """The surface with its lower branch added back, rho, and the measured region."""

    def __init__(self, prepared: Prepared, surface: Surface, selection: Selection | None) -> None:
        self.prepared, self.surface, self.selection = prepared, surface, selection
        self.run = prepared.run
        self.main = "rho" if self.run.is_forc else "fit"

    @classmethod
    def of(cls, prepared: Prepared, settings: Settings) -> "Fitted":
        s = settings
        options = Options(s.method, 0, s.kernel, s.kernel_parameter, s.robust, s.nw)
        criterion = s.criterion
        if criterion == "auto":
            criterion = "curve-cv" if prepared.run.curves >= 5 else "aicc"
        searching = s.variforc == "auto" if s.method == "variforc" else not isinstance(s.nn, int)
        if criterion == "none" and searching:
            raise SettingError(
                "criterion", "none chooses nothing, so give the smoothing as one value or a list"
            )
        return cls(
            prepared,
            *settle(prepared.nodes, options, str(s.nn), s.variforc, criterion, s.target_df),
        )

    def term(self, name: str) -> tuple[str, float]:
        """The derivative behind a quantity, and its factor: rho = ∓½ ∂²M/∂H∂Hr."""
        return ("fxy", -0.5 * self.run.sign) if name == "rho" else (name, 1.0)

    def sample(
        self,
        h: Floats,
        hr: Floats,
        names: Sequence[str],
        error_of: str | None = None,
        mask: bool = True,
    ) -> Samples:
        """Quantities (`rho`, `fit` or derivatives) at H, Hr, with ‖l‖ of one of them."""
        h, hr = np.broadcast_arrays(h, hr)
        inside = self.prepared.region(h, hr) if mask else np.ones(h.shape, bool)
        x, y = h[inside], hr[inside]
        erring, by = self.term(error_of) if error_of else (None, 1.0)
        estimate = self.surface.evaluate(x, y, [self.term(name)[0] for name in names], erring)

        def spread(values: Floats) -> Floats:
            full = np.full(h.shape, np.nan)
            full[inside] = values
            return full

        values = {}
        for name in names:
            derivative, factor = self.term(name)
            added = self.prepared.corrected.baseline(x, _PURE_H[name]) if name in _PURE_H else 0.0
            values[name] = spread(factor * estimate.values[derivative] + added)
        return Samples(
            values, spread(estimate.radius), estimate.widened, spread(abs(by) * estimate.norm)
        )

    def errors(self, samples: Samples) -> Floats:
        """Standard errors, for samples taken with `error_of`."""
        return samples.norm * self.surface.statistics.rse

    def reach(self, h: Floats, hr: Floats, radius: Floats) -> list[tuple[Floats, Floats]]:
        """The two half-axes of each point's neighbourhood, as moves in H and Hr."""
        frame, window = self.surface.nodes.frame, self.surface.options.variforc
        if window is None:
            return [(radius / frame.xx, 0 * radius), (0 * radius, radius / frame.yy)]
        sizes = window.half_widths(*frame.apply(h.ravel(), hr.ravel())) / (2 * frame.xx)
        across, up = (size.reshape(h.shape) for size in sizes.T)
        return [(across, -across), (up, up)]

    def interior(self, h: Floats, hr: Floats, radius: Floats) -> Flags:
        """Points whose neighbourhood is not badly one-sided, so that they cannot be edge spikes."""
        inside = np.isfinite(radius)
        # A first point that was kept can spoil every fit that it takes part in.
        margin = 3 * EDGE if self.run.curves and not self.prepared.settings.ends else EDGE
        for dh, dhr in self.reach(h, hr, np.nan_to_num(radius)):
            for side in (-margin, margin):
                inside &= self.prepared.region(h + side * dh, hr + side * dhr)
        return inside

    @cached_property
    def resolution(self) -> tuple[float, float]:
        """Spacings in Hc and Hu (or x and y) that resolve all the detail that smoothing leaves."""
        frame, window, run = self.surface.nodes.frame, self.surface.options.variforc, self.run
        if window:
            third = 1 / (6 * frame.xx)  # of a field step
            return third * min(window.sc0, window.sc1), third * min(window.sb0, window.sb1)
        stride = len(run) // 300 + 1
        nodes = self.surface.nodes
        radius = self.surface.evaluate(nodes.x[::stride], nodes.y[::stride], ["fit"]).radius
        across, up = (float(np.quantile(radius, 0.1)) / (4 * size) for size in (frame.xx, frame.yy))
        return (min(across, up),) * 2 if run.is_forc else (across, up)
