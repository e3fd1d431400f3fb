"""The neighbourhood of a point's nn nearest nodes, weighted by a kernel."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tui_forc.arrays import Floats
from tui_forc.errors import SettingError
from tui_forc.smoothing.frame import Frame
from tui_forc.smoothing.kernels import KERNELS, USUAL_CONSTANTS
from tui_forc.smoothing.local_model import LocalModel
from tui_forc.smoothing.neighbourhood import Gathering, Neighbourhood, Reach

SMALL_SHARE = 0.1  # The smallest bandwidths, where points are densest, leave the finest detail,
SAMPLES_PER_RADIUS = 4  # and this many samples in one of them show it.


@dataclass(frozen=True)
class Disc(Neighbourhood):
    nn: int
    kernel: str = "tricube"
    kernel_parameter: float | None = None

    @property
    def constant(self) -> float:
        """The kernel's, or 0 if it has none."""
        return float(self.kernel_parameter or USUAL_CONSTANTS.get(self.kernel, 0))

    @property
    def label(self) -> str:
        return f"nn {self.nn}"

    @property
    def amounts(self) -> dict[str, float]:
        return {"nn": self.nn}

    def as_options(self) -> dict[str, Any]:
        return {"nn": self.nn}

    def holding(self, nn: int) -> "Disc":
        return replace(self, nn=nn)

    def check(self, model: LocalModel, points: int) -> None:
        if self.nn < model.least_nn:
            raise SettingError(
                "nn", f"{self.nn} is too small: {model.name} needs at least {model.least_nn}"
            )
        if self.nn > points:
            raise SettingError("nn", f"{self.nn} is more than the {points} points")

    @property
    def gathering(self) -> Gathering:
        return Gathering(False, self.nn, KERNELS[self.kernel], self.constant)

    def boxes(self, place: Floats) -> Floats:
        return np.empty((0, 0))

    def reach(self, frame: Frame, x: Floats, y: Floats, radius: Floats) -> Reach:
        return [(radius / frame.xx, 0 * radius), (0 * radius, radius / frame.yy)]

    def resolution(
        self, frame: Frame, radii: Callable[[], Floats], rotated: bool
    ) -> tuple[float, float]:
        small = float(np.quantile(radii(), SMALL_SHARE))
        across = small / (SAMPLES_PER_RADIUS * frame.xx)
        up = small / (SAMPLES_PER_RADIUS * frame.yy)
        if rotated:
            return min(across, up), min(across, up)
        return across, up

    def radius_unit(self, frame: Frame) -> float:
        return 1.0
