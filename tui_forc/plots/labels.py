"""Round ticks, and numbers and units as they are shown."""

import math
from dataclasses import dataclass

import numpy as np

from tui_forc.measurement.model import Measurement
from tui_forc.measurement.units import pretty
from tui_forc.plots.description import Axis
from tui_forc.smoothing.options import DERIVATIVES, POWERS

# Fields are easier to read in these units. Saved tables keep the input's.
SHOWN_AS = {"T": ("mT", 1e3), "A/m": ("kA/m", 1e-3)}


def number(value: float | None, digits: int = 3) -> str:
    """Short, as 58, 0.25 or 9.1e-3; a dash for a value that is missing."""
    if value is None or not math.isfinite(value):
        return "-"
    rounded = float(f"{value:.{digits}g}") + 0.0
    if rounded == 0 or 1e-2 <= abs(rounded) < 1e6:
        return f"{rounded:.12g}"
    mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def percent(value: float | None) -> str:
    return "-" if value is None or not math.isfinite(value) else f"{float(f'{value:.2g}'):g}%"


def amount(value: float | None, unit: str, digits: int = 3) -> str:
    text = number(value, digits)
    return f"{text} {pretty(unit)}".strip() if text != "-" else text


def exponent_of(axis: Axis) -> int:
    """The power of ten that is moved from the ticks into the label."""
    size = max(map(abs, axis.limits))
    return 0 if axis.log or 0.1 <= size < 1e5 or not size else math.floor(math.log10(size))


def ticks_of(axis: Axis, most: int) -> list[tuple[float, str]]:
    """At most about `most` round values, with their labels."""
    low, high = axis.limits
    if axis.log:
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for factors in ((1, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
            values = [f * 10.0**d for d in decades for f in factors if low <= f * 10.0**d <= high]
            if len(values) <= most:
                break
        if len(values) >= 2:
            return [(value, number(value)) for value in values[:: len(values) // (most + 1) + 1]]
    unit = 10.0 ** exponent_of(axis)
    rough = (high - low) / unit / max(most, 2)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(f * power for f in (1, 2, 5, 10) if f * power >= rough * 0.999)
    multiples = range(
        math.ceil(low / unit / step - 1e-6), math.floor(high / unit / step + 1e-6) + 1
    )
    return [(k * step * unit, f"{k * step + 0.0:.10g}") for k in multiples]


@dataclass(frozen=True)
class Naming:
    """Names and display units for one run."""

    run: Measurement

    @property
    def factor(self) -> float:
        """From the run's field unit to the one displayed."""
        return self._shown[1]

    @property
    def _shown(self) -> tuple[str, float]:
        unit = self.run.units.field
        return SHOWN_AS.get(unit, (unit, 1.0)) if self.run.is_forc else (unit, 1.0)

    def name(self, key: str) -> str:
        """The symbol for a coordinate (h, hr, hc, hu) or a quantity (fit, rho, fx, …)."""
        if not self.run.is_forc:
            return {"h": "x", "hr": "y", "hc": "x", "hu": "y", "fit": "f"}.get(key, key)
        field, moment = ("V", "P") if self.run.units.is_electric else ("H", "M")
        if key in DERIVATIVES[1:]:
            i, j = POWERS[DERIVATIVES.index(key)]
            marks = ("", "", "²", "³")
            below = "".join(f"∂{n}{marks[k]}" for n, k in ((field, i), (field + "r", j)) if k)
            return f"∂{marks[i + j]}{moment}/{below}"
        return {"fit": moment, "rho": "rho", "field": f"-{field}r"}.get(key) or field + key[1:]

    def unit(self, key: str) -> str:
        units = self.run.units
        if key == "rho":
            return pretty(units.rho)
        if key in DERIVATIVES:
            return pretty(units.derivative(*POWERS[DERIVATIVES.index(key)]))
        return pretty(
            units.y if key in ("hr", "hu", "y") and not self.run.is_forc else self._shown[0]
        )

    def axis(self, key: str, limits: tuple[float, float]) -> Axis:
        """A field axis, from limits in the run's unit."""
        return Axis(
            self.name(key), self.unit(key), (limits[0] * self.factor, limits[1] * self.factor)
        )

    def around(self, key: str, *values: np.ndarray, margin: float = 0.04) -> Axis:
        """An axis around values that are already in the displayed unit."""
        return Axis.around(self.name(key), self.unit(key), *values, margin=margin)

    def field(self, value: float | None, key: str = "h") -> str:
        if value is not None and abs(value) < 1e-6 * min(self.run.steps):
            value = 0.0
        return amount(None if value is None else value * self.factor, self.unit(key))

    def place(self, across: float, up: float, keys: tuple[str, str] = ("hc", "hu")) -> str:
        pairs = zip(keys, (across, up), strict=True)
        return ", ".join(f"{self.name(key)} {self.field(value, key)}" for key, value in pairs)
