"""Text, ticks and colours, alike in every figure."""

import math
import re
from typing import Any

import numpy as np
from matplotlib.colors import AsinhNorm, ListedColormap, Normalize
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from tui_forc.common.text import plain
from tui_forc.plots.description import Axis, Heat
from tui_forc.plots.labels import exponent_of, number, ticks_of
from tui_forc.plots.palette import shades

STEPS = 1, 2, 5, 10  # between ticks
SHADES = 4096  # A root scale changes fast near zero.
_DIVISOR = re.compile(
    r"/(?:(?P<unit>k?g|m?T|k?Oe|k?G|[mk]?V|c?m|decade)|\((?P<over>k?A)/m\))(?P<power>[²³])?(?![\w.])"
)
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def literal(text: str) -> str:
    """Text with its dollar signs escaped, so that matplotlib does not read it as mathematics."""
    return plain(text).replace("$", r"\$")


def with_negative_powers(text: str) -> str:
    """With units as journals write them: `A m²/kg/T²` becomes `A m² kg⁻¹ T⁻²`."""

    def power(match: re.Match[str]) -> str:
        raised = match["power"] or "¹"
        if match["over"]:  # as in kA/m
            return f" {match['over']}⁻{raised} m{raised.strip('¹')}"
        return f" {match['unit']}⁻{raised}"

    return _DIVISOR.sub(power, re.sub(r"^1(?=/)", "", text)).lstrip()


def power_of(axis: Axis) -> str:
    """What multiplies the numbers at its ticks, as `×10⁻³`, or else nothing."""
    exponent = exponent_of(axis)
    return "×10" + str(exponent).translate(_RAISED) if exponent else ""


def label_of(axis: Axis, with_power: bool = True) -> str:
    power = power_of(axis).removeprefix("×") if with_power else ""
    unit = f"{power} {with_negative_powers(literal(axis.unit))}".strip()
    name = re.sub(
        r"(?:\b|(?<=/d))([HVEB])(cr|[cur])\b|(?<=∂)([HVEB])(r)",
        lambda m: f"{m[1] or m[3]}$_{{{m[2] or m[4]}}}$",
        literal(axis.name),
    )
    name = re.sub(r"\bM([rs])\b", r"M$_\1$", name)
    name = re.sub(r"^-", "−", name)
    name = re.sub(r"\brho\b", "ρ", name)
    return f"{name} ({unit})" if unit else name


class _Ticks(MaxNLocator):
    """Round ticks, as many as have room. Matplotlib's own count suits only short numbers."""

    def __init__(self, scale: Axis, characters: int) -> None:
        super().__init__(steps=STEPS)
        self._scale, self._share = scale, min(4.5 / (characters + 1.5), 1)

    def __call__(self) -> Any:
        room: float = self.axis.get_tick_space()  # type: ignore[union-attr]
        if math.isfinite(self._scale.knee):  # Even steps would crowd at its far end.
            return [value for value, _ in ticks_of(self._scale, min(int(1.3 * room), 9))]
        self.set_params(nbins=min(max(int(self._share * room), 2), 7))
        return super().__call__()


def set_axis(target: Any, axis: Axis, with_power: bool = True) -> None:
    """Give the matplotlib axis `target` the label and the ticks of `axis`."""
    target.set_label_text(label_of(axis, with_power))
    if axis.names:
        places, names = zip(*ticks_of(axis, len(axis.names)), strict=True)
        target.set_ticks(places, map(literal, names))
        return
    unit = 10.0 ** exponent_of(axis)

    def text(value: float, _: int) -> str:
        shown = number(value) if axis.log else f"{round(value / unit, 9) + 0:.10g}"
        return shown.replace("-", "−")

    if axis.log:
        is_short = axis.limits[1] < 300 * axis.limits[0]
        target.set_major_locator(LogLocator(subs=(1, 3), numticks=9) if is_short else LogLocator())
    else:
        longest = max((len(label) for _, label in ticks_of(axis, 7)), default=1)
        target.set_major_locator(_Ticks(axis, longest if target.axis_name == "x" else 1))
        target.set_minor_locator(NullLocator())
    target.set_major_formatter(FuncFormatter(text))
    target.set_minor_formatter(NullFormatter())


def hide_label(target: Any) -> None:
    """Matplotlib would still measure all the ticks, to find a place for an empty one."""
    target.set_label_text("")
    target.set_label_coords(0.5, 0.5)


class _QuickAsinh(AsinhNorm):
    """Matplotlib's own bends a whole map several times, to find limits that it has already."""

    def autoscale_None(self, A: Any) -> None:
        if not self.scaled():
            super().autoscale_None(A)


def colours_of(heat: Heat) -> dict[str, Any]:
    """The keywords `cmap` and `norm` with which matplotlib colours a map."""
    scale = heat.scale
    ramp = shades(257, heat.colour_map) / 255
    values = scale.at(np.linspace(0, 1, SHADES))
    chosen = ramp[np.rint((heat.shade(values) + 1) * 128).astype(int)]
    norm = Normalize(*scale.limits)
    if math.isfinite(scale.knee):
        norm = _QuickAsinh(scale.knee, *scale.limits)
    return {"cmap": ListedColormap(chosen).with_extremes(bad="0.88"), "norm": norm}
