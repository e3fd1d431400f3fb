"""A coarse look at a whole window, which gives the peak and the colour scale."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tui_forc.analysis.fitted import Fitted
from tui_forc.analysis.grids import Plane
from tui_forc.errors import SettingError
from tui_forc.measurement.conversion import bare_unit_note

MOST_A_SIDE = 400
CANDIDATES = 3


@dataclass(frozen=True)
class Peak:
    """The greatest value away from the edges. For scattered data these are x, y and fit."""

    hc: float
    hu: float
    rho: float


class Overview:
    def __init__(self, fitted: Fitted, plane: Plane, name: str) -> None:
        self.fitted, self.plane, self.name = fitted, plane, name
        self.across, self.up = plane.axes(fitted.resolution, MOST_A_SIDE)
        self.h, self.hr = plane.fields(self.across, self.up)
        self.samples = fitted.sample(self.h, self.hr, [name], name)
        self.values = self.samples.values[name]
        self.inside = np.isfinite(self.values)
        if not self.inside.any():
            raise SettingError("window", f"it holds none of the data{bare_unit_note(plane.run)}")
        self.interior = fitted.interior(self.h, self.hr, self.samples.radius)
        # With very wide smoothing everything is near an edge.
        self.all_edge = self.interior.sum() < 0.05 * self.inside.sum()
        self.trusted = self.inside if self.all_edge else self.interior

    @cached_property
    def peak(self) -> Peak:
        """Refined from the highest coarse points to the lattice of the default grid."""
        fine = self.plane.axes()
        best = Peak(np.nan, np.nan, -np.inf)
        highest = np.argsort(np.where(self.trusted, -self.values, np.inf), axis=None)
        for flat in highest[:CANDIDATES]:
            row, column = np.unravel_index(flat, self.values.shape)
            if not self.trusted[row, column]:
                break
            across, up = (
                axis[abs(axis - coarse[i]) <= 1.001 * max(coarse[1] - coarse[0], axis[1] - axis[0])]
                for axis, coarse, i in zip(fine, (self.across, self.up), (column, row), strict=True)
            )
            h, hr = self.plane.fields(across, up)
            samples = self.fitted.sample(h, hr, [self.name])
            trusted = (
                np.isfinite(samples.radius)
                if self.all_edge
                else self.fitted.interior(h, hr, samples.radius)
            )
            values = np.where(trusted, samples.values[self.name], -np.inf)
            j, i = np.unravel_index(values.argmax(), values.shape)
            found = Peak(float(across[i]), float(up[j]), float(values[j, i]))
            if not trusted.any():
                found = Peak(
                    float(self.across[column]), float(self.up[row]), float(self.values[row, column])
                )
            best = max(best, found, key=lambda peak: peak.rho)
        return best

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The least and greatest value, leaving out the edges where a derivative may spike."""
        values = self.values[self.inside if self.name == "fit" else self.trusted]
        return float(values.min()), max(float(values.max()), self.peak.rho)

    @cached_property
    def usual_error(self) -> float:
        return float(np.nan_to_num(np.median(self.fitted.errors(self.samples)[self.trusted])))

    @property
    def peak_is_cut_off(self) -> bool:
        """Whether the peak lies on the window's border with measured data beyond it."""
        axes, peak = (self.across, self.up), (self.peak.hc, self.peak.hu)
        beyond = [
            t - 1.5 * (a[1] - a[0]) * (t <= a[1]) + 1.5 * (a[1] - a[0]) * (t >= a[-2])
            for t, a in zip(peak, axes, strict=True)
        ]
        outside = any(
            not low <= t <= high for t, (low, high) in zip(beyond, self.plane.window, strict=True)
        )
        return outside and bool(
            self.fitted.prepared.region(*self.plane.fields(*np.array(beyond)[:, None])).all()
        )

    @property
    def rises_past_peak(self) -> bool:
        """Whether the peak is only the highest point on a slope that climbs into the edge."""
        row = int(abs(self.up - self.peak.hu).argmin())
        column = int(abs(self.across - self.peak.hc).argmin())
        near = self.values[max(row - 2, 0) : row + 3, max(column - 2, 0) : column + 3]
        return bool((near > 1.05 * self.peak.rho).any())

    def signal_window(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The part of the window that holds all strong values, with a margin."""
        size = np.where(self.trusted, abs(self.values), 0)
        rows, columns = np.nonzero(size >= 0.1 * size.max())
        limits = []
        for axis, found, (low, high) in zip(
            (self.across, self.up), (columns, rows), self.plane.window, strict=True
        ):
            margin = 0.15 * (axis[found.max()] - axis[found.min()]) + 4 * (axis[1] - axis[0])
            limits.append(
                (max(axis[found.min()] - margin, low), min(axis[found.max()] + margin, high))
            )
        return limits[0], limits[1]
