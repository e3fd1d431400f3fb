"""Windows in either pair of axes, and the grids over them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tui_forc.analysis.diagram.sampler import Sampler
from tui_forc.common.arrays import Floats
from tui_forc.common.errors import SettingError
from tui_forc.measurement.conversion import bare_unit_note, field_limits
from tui_forc.measurement.kinds import DataKind
from tui_forc.measurement.model import Limits, Measurement
from tui_forc.settings.model import Settings

MOST_A_SIDE = 600  # points. A column's width at 300 dpi shows little more.
MOST_ON_A_LINE = 4000  # points. Only an irregular grid has more half steps.
LEAST_STEPS = 10  # across a window, however narrow, so that it can still be contoured
LEAST_A_SIDE = 101  # for scattered data, which have no field step
MOST_BEYOND = 20  # A window that is this many times the data is in the wrong unit.
ROUNDING = 1e-6  # of a step
UNLIMITED = -math.inf, math.inf

Window = tuple[Limits, Limits]


@dataclass(frozen=True)
class Plane:
    """A window in Hc–Hu (rotated) or in H–Hr."""

    run: Measurement
    rotated: bool
    window: Window

    @property
    def keys(self) -> tuple[str, str]:
        return axis_keys(self.rotated)

    def holds(self, across: float, up: float, margin: float = 0.0) -> bool:
        """Whether a point lies inside by this margin. Hc = 0 needs none, as nothing lies beyond."""
        (left, right), (bottom, top) = self.window
        return left <= across <= right - margin and bottom + margin <= up <= top - margin

    @cached_property
    def lattice(self) -> tuple[Floats, Floats]:
        """The axes on which a peak and its widths are read: at half a field step, however wide."""
        return self.axes(most=MOST_ON_A_LINE)

    def fields(self, across: Floats, up: Floats) -> tuple[Floats, Floats]:
        """H and Hr on the grid of two axes, with a row for each `up`."""
        x, y = np.meshgrid(across, up)
        return self.run.unrotate(x, y) if self.rotated else (x, y)

    def points(self, sizes: tuple[int, int] | None = None) -> tuple[Floats, Floats]:
        """H and Hr on a grid with so many columns and rows; by default on the usual `axes`."""
        if not sizes:
            return self.fields(*self.axes())
        across, up = (np.linspace(*ends, n) for ends, n in zip(self.window, sizes, strict=True))
        return self.fields(across, up)

    def around(self, rotated: "Plane") -> "Plane":
        """The part of this window in H–Hr that holds one in Hc–Hu."""
        corners = rotated.fields(*map(np.array, rotated.window))
        across, up = (
            (max(low, float(fields.min())), min(high, float(fields.max())))
            for (low, high), fields in zip(self.window, corners, strict=True)
        )
        return replace(self, window=(across, up))

    def axes(
        self, spacing: tuple[float, float] = (0, 0), most: int = MOST_A_SIDE
    ) -> tuple[Floats, Floats]:
        """The fields along the horizontal and the vertical axis, in the run's unit.

        Args:
            spacing: The widest spacing wanted on each axis. The step is the largest multiple of
                half the field step within that, and at least one half.
            most: The greatest number of values on an axis.
        """
        run = self.run
        halves = [min(run.steps) / 2] * 2 if self.rotated else [step / 2 for step in run.steps]
        axes: list[Floats] = []
        for (low, high), half, wanted in zip(self.window, halves, spacing, strict=True):
            if not run.curves:
                count = (high - low) / wanted if wanted else 2 * math.sqrt(len(run))
                axes.append(np.linspace(low, high, min(max(int(count) + 1, LEAST_A_SIDE), most)))
                continue
            step = max(half * max(int(wanted / half), 1), (high - low) / (most - 1))
            step = min(step, (high - low) / LEAST_STEPS)
            # Whole multiples put Hc = 0 and Hu = 0, where the ridges are, on the grid.
            first, last = math.ceil(low / step - ROUNDING), math.floor(high / step + ROUNDING)
            axes.append(step * np.arange(first, last + 1))
        return axes[0], axes[1]


def axis_keys(rotated: bool) -> tuple[str, str]:
    return ("hc", "hu") if rotated else ("h", "hr")


def fields_text(kind: DataKind, *fields: float, digits: int = 3) -> str:
    """A field, or a range as `0 to 70 mT`, turned from the run's unit into the shown one."""
    unit, by = kind.shown_unit("hc")
    rounded = (float(f"{by * field:.{digits}g}") for field in fields)
    return f"{' to '.join(f'{each:g}' for each in rounded)} {unit}".strip()


def plane_of(sampler: Sampler, settings: Settings, rotated: bool, by_header: bool = True) -> Plane:
    """The user's window; else, with `by_header`, the header's; else the measured region."""
    run, kind, own = sampler.measured, sampler.kind, axis_keys(rotated)
    header = run.window if by_header else None
    coordinates = {"h": run.h, "hr": run.hr, "hc": run.hc, "hu": run.hu}
    asked: dict[str, Limits] = {}
    if settings.parsed("window"):
        in_fields = output_layout(kind, settings) in ("h-hr", "rect")
        bare = axis_keys(kind.rotated and not in_fields)
        asked = field_limits(run, settings, "window", bare)
    # Limits on the other pair of axes narrow the view to the points that they admit.
    among = np.ones(len(run), bool)
    for axis, (low, high) in asked.items():
        if axis not in own:
            among &= (coordinates[axis] >= low) & (coordinates[axis] <= high)
    empty = SettingError("window", f"it holds none of the data{bare_unit_note(run)}")
    if not among.any():
        raise empty
    across, up = (_limits(axis, coordinates[axis][among], header, asked.get(axis)) for axis in own)
    if any(high - low <= ROUNDING * min(run.steps) for low, high in (across, up)):
        raise empty
    for axis, (low, high) in zip(own, (across, up), strict=True):
        if axis in asked and high - low > MOST_BEYOND * max(np.ptp(run.h), np.ptp(run.hr)):
            raise SettingError("window", f"it is far larger than the data{bare_unit_note(run)}")
    return Plane(sampler.run, rotated, (across, up))


def _limits(axis: str, values: Floats, header: Window | None, asked: Limits | None) -> Limits:
    low, high = float(values.min()), float(values.max())
    if axis == "hc":
        low = max(low, 0.0)
    if header and axis in ("hc", "hu"):
        planned_low, planned_high = header[("hc", "hu").index(axis)]
        if planned_low < high and planned_high > low:
            low, high = max(low, planned_low), min(high, planned_high)
    first, last = asked or UNLIMITED
    return first if math.isfinite(first) else low, last if math.isfinite(last) else high


def output_layout(kind: DataKind, settings: Settings) -> str:
    """The setting `at`, with `auto` decided."""
    if settings.at != "auto":
        return settings.at
    if settings.points:
        return "points"
    return kind.usual_output
