"""Round ticks, and numbers and units as they are shown."""

import math

import numpy as np

from tui_forc.measurement.kinds import kind_of
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.units import pretty
from tui_forc.plots.description import Axis
from tui_forc.smoothing.derivatives import DERIVATIVES, powers_of

MOST_NAMED = 40  # The most names that fit along one axis.


def number(value: float | None, digits: int = 3) -> str:
    """A number in short form, as 58, 0.25 or 9.1e-3, or a dash if it is missing."""
    if value is None or not math.isfinite(value):
        return "-"
    rounded = float(f"{value:.{digits}g}") + 0.0
    if rounded == 0 or 1e-2 <= abs(rounded) < 1e6:
        return f"{rounded:.12g}"
    mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def percent(value: float | None) -> str:
    """A value that is already in percent, to two significant digits."""
    if value is None or not math.isfinite(value):
        return "-"
    rounded = float(f"{value:.2g}")
    return f"{rounded:g}%"


def amount(value: float | None, unit: str, digits: int = 3) -> str:
    """A number with its unit, to `digits` significant digits."""
    text = number(value, digits)
    if text == "-":
        return text
    return f"{text} {pretty(unit)}".strip()


def with_error(value: float, error: float, unit: str = "") -> str:
    """A value rounded to its error, as `58.9 ± 0.4 mT` or `(1.11 ± 0.05)e-6 A m²`.

    The error keeps one digit, or two if it starts with 1 or 2.
    """
    if not (math.isfinite(value) and math.isfinite(error) and error > 0):
        return amount(value, unit)
    size = max(abs(value), error)
    error = max(error, 1e-6 * size)  # Made-up data have no noise, but no more digits either.
    last = math.floor(math.log10(error / 2.95))  # the power of ten of the last digit
    power = 0 if 1e-2 <= size < 1e5 else math.floor(math.log10(size))
    value, error = (round(each, -last) / 10.0**power + 0.0 for each in (value, error))
    decimals = max(power - last, 0)
    text = f"{value:.{decimals}f} ± {error:.{decimals}f}"
    if power:
        text = f"({text})e{power}"
    return f"{text} {pretty(unit)}".strip()


def exponent_of(axis: Axis) -> int:
    """The power of ten that is moved from the ticks into the label."""
    size = max(map(abs, axis.limits))
    if axis.log or not size or 0.1 <= size < 1e5:  # Such ticks are short as they are.
        return 0
    return math.floor(math.log10(size))


def ticks_of(axis: Axis, most: int) -> list[tuple[float, str]]:
    """Round values along an axis, with their labels. There are at most about `most`."""
    low, high = axis.limits
    if axis.names:
        stride = len(axis.names) // MOST_NAMED + 1
        return [(float(at), name) for at, name in enumerate(axis.names)][::stride]
    if math.isfinite(axis.knee):
        return _uneven_ticks(axis, most)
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


def _uneven_ticks(axis: Axis, most: int) -> list[tuple[float, str]]:
    """Zero, and then the roundest values that stand clear of all those taken before."""
    low, high = axis.limits
    decades = 10.0 ** (math.floor(math.log10(max(high, -low))) - np.arange(7))
    rounds = np.outer([1, 5, 2, 3], np.outer(decades, [1, -1])).ravel()
    taken = {0.0: float(axis.share(0.0))}
    for value, share in zip(rounds.tolist(), axis.share(rounds).tolist(), strict=True):
        room = min(abs(share - other) for other in taken.values())
        if low <= value <= high and room >= 1 / max(most, 2):
            taken[value] = share
    unit = 10.0 ** exponent_of(axis)
    return [(value, f"{value / unit:.6f}".rstrip("0").rstrip(".")) for value in sorted(taken)]


class Naming:
    """Names and display units for one run."""

    def __init__(self, run: Measurement) -> None:
        self.run, self.kind = run, kind_of(run)
        self.factor = self.kind.shown_unit("h")[1]  # from the run's field unit to the one displayed

    def name(self, key: str) -> str:
        """The symbol for a coordinate (h, hr, hc, hu) or a quantity (fit, rho, fx, …)."""
        return self.kind.symbol(key)

    def unit(self, key: str) -> str:
        if key == "rho":
            return pretty(self.run.units.rho)
        if key in DERIVATIVES:
            return pretty(self.run.units.derivative(*powers_of(key)))
        return pretty(self.kind.shown_unit(key)[0])

    def axis(self, key: str, limits: tuple[float, float]) -> Axis:
        """A field axis, from limits in the run's unit."""
        return Axis(
            self.name(key), self.unit(key), (limits[0] * self.factor, limits[1] * self.factor)
        )

    def around(self, key: str, *values: np.ndarray, margin: float = 0.04) -> Axis:
        """An axis around values that are already in the displayed unit."""
        return Axis.around(self.name(key), self.unit(key), *values, margin=margin)

    def field(self, value: float | None, key: str = "h") -> str:
        """A field as text in the displayed unit, from a value in the run's unit."""
        if value is not None and abs(value) < 1e-6 * min(self.run.steps):
            value = 0.0
        return amount(None if value is None else value * self.factor, self.unit(key))

    def measured(self, value: float, error: float, field: int = 0, moment: int = 0) -> str:
        """A value and its error, whose unit has these powers of the field and of the moment."""
        if moment:
            return with_error(value, error, self.run.units.per_field(-field))
        if field:
            return with_error(self.factor * value, self.factor * error, self.unit("h"))
        return with_error(value, error)

    def place(self, across: float, up: float, keys: tuple[str, str] = ("hc", "hu")) -> str:
        """A point as text, as `Hc 30 mT, Hu 0 mT`, from coordinates in the run's unit."""
        pairs = zip(keys, (across, up), strict=True)
        return ", ".join(f"{self.name(key)} {self.field(value, key)}" for key, value in pairs)
