"""Output points: grids in either pair of axes, the input points, or the user's."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tui_forc.analysis.prepared import Prepared
from tui_forc.arrays import Floats
from tui_forc.errors import SettingError
from tui_forc.measurement.conversion import bare_unit_note, field_limits, inside_crop
from tui_forc.measurement.model import Limits, Measurement
from tui_forc.readers.points import PointsFile, read_points
from tui_forc.settings.model import Settings
from tui_forc.settings.syntax import grid_size

MOST_A_SIDE = 600
MOST_BEYOND = 20  # A window that is this many times the data is in the wrong unit.
LEAST_A_SIDE = 101  # for scattered data, which have no field step

Window = tuple[Limits, Limits]


@dataclass(frozen=True)
class Plane:
    """A window in Hc–Hu (rotated) or in H–Hr."""

    run: Measurement
    rotated: bool
    window: Window

    def fields(self, across: Floats, up: Floats) -> tuple[Floats, Floats]:
        """H and Hr on the grid of two axes, with a row for each `up`."""
        x, y = np.meshgrid(across, up)
        return self.run.unrotate(x, y) if self.rotated else (x, y)

    def axes(
        self, spacing: tuple[float, float] = (0, 0), most: int = MOST_A_SIDE
    ) -> tuple[Floats, Floats]:
        """At half the field step, or at a multiple of that which is no more than `spacing`."""
        run = self.run
        halves = [min(run.steps) / 2] * 2 if self.rotated else [step / 2 for step in run.steps]
        axes: list[Floats] = []
        for (low, high), half, wanted in zip(self.window, halves, spacing, strict=True):
            if not run.curves:
                count = (high - low) / wanted if wanted else 2 * math.sqrt(len(run))
                axes.append(np.linspace(low, high, min(max(int(count) + 1, LEAST_A_SIDE), most)))
                continue
            step = max(half * max(int(wanted / half), 1), (high - low) / (most - 1))
            step = min(step, (high - low) / 10)
            # Whole multiples put Hc = 0 and Hu = 0, where the ridges are, on the grid.
            axes.append(
                step * np.arange(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
            )
        return axes[0], axes[1]


def plane_of(prepared: Prepared, settings: Settings, rotated: bool) -> Plane:
    """The user's window; else the header's; else the measured region."""
    whole = prepared.corrected.whole
    run = (
        whole.take(inside_crop(whole, settings, whole.h, whole.hr))
        if whole.curves
        else prepared.run
    )
    coordinates = {"h": run.h, "hr": run.hr, "hc": run.hc, "hu": run.hu}
    own = ("hc", "hu") if rotated else ("h", "hr")
    asked: dict[str, Limits] = {}
    if settings.window:
        bare = (
            ("hc", "hu")
            if kind_of(run, settings) not in ("h-hr", "rect") and run.is_forc
            else ("h", "hr")
        )
        asked = field_limits(run, "window", settings.window, bare)
    header = dict(zip(("hc", "hu"), run.window, strict=True)) if run.window and rotated else {}
    # Limits on the other pair of axes narrow the view to the points that they admit.
    among = np.ones(len(run), bool)
    for axis, (low, high) in asked.items():
        if axis not in own:
            among &= (coordinates[axis] >= low) & (coordinates[axis] <= high)
    limits = []
    for axis in own if among.any() else ():
        low, high = float(coordinates[axis][among].min()), float(coordinates[axis][among].max())
        low = max(low, 0.0) if axis == "hc" else low
        if axis in header and header[axis][0] < high and header[axis][1] > low:
            low, high = max(low, header[axis][0]), min(high, header[axis][1])
        given = asked.get(axis, (low, high))
        limits.append(
            (given[0] if given[0] > -math.inf else low, given[1] if given[1] < math.inf else high)
        )
    if not limits or any(high - low <= 1e-6 * min(run.steps) for low, high in limits):
        raise SettingError("window", f"it holds none of the data{bare_unit_note(run)}")
    for axis, (low, high) in zip(own, limits, strict=True):
        if axis in asked and high - low > MOST_BEYOND * max(np.ptp(run.h), np.ptp(run.hr)):
            raise SettingError("window", f"it is far larger than the data{bare_unit_note(run)}")
    return Plane(prepared.run, rotated, (limits[0], limits[1]))


def kind_of(run: Measurement, settings: Settings) -> str:
    if settings.at != "auto":
        return settings.at
    return "points" if settings.points else "hc-hu" if run.is_forc else "rect"


def points_file_of(run: Measurement, settings: Settings) -> PointsFile | None:
    if kind_of(run, settings) == "points" and settings.points:
        return read_points(Path(settings.points), settings, run.units)
    return None


def output_points(
    prepared: Prepared, settings: Settings, file: PointsFile | None
) -> tuple[Floats, Floats]:
    """H and Hr, two-dimensional for a grid."""
    run = prepared.run
    kind = kind_of(run, settings)
    if kind == "input":
        return run.h, run.hr
    if kind == "points":
        if file is None:
            raise SettingError("points", "at = points needs a file of them")
        return file.x, file.y
    plane = plane_of(prepared, settings, rotated=kind == "hc-hu")
    across, up = plane.axes()
    if settings.grid:
        sizes = grid_size(settings.grid)
        across, up = (np.linspace(*ends, n) for ends, n in zip(plane.window, sizes, strict=True))
    return plane.fields(across, up)
