"""What a view shows, as plain data that both back ends draw.

A `View` holds panels. The usual panel is a `Plot`: two axes, perhaps a colour map (`Heat`), and
layers such as lines and dots. All numbers are in the units displayed.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tui_forc.common.arrays import Floats

# Colours of lines, as figures show them. A terminal takes the nearest of its own.
BLUE, ORANGE, PURPLE, GREEN, RED, DARK = range(6)
GREY = -1  # for background detail
Colour = int | float  # one of those, or as a float a place from 0 to 1 along a view's `ramp`
SHAPES = 0.6, 1.2  # A map keeps equal scales while height over width is in this range.
OVERFLOW = 0.01  # of a colour bar. The eye cannot tell so slight an excess from the bar's end.

# Takes x, shape (n_x,), and y, shape (n_y,). Gives the values, shape (n_y, n_x), with NaN where
# there are no data, and the opacity of each from 0 to 1, which is low for noise, or None.
Sampling = Callable[[Floats, Floats], tuple[Floats, Floats | None]]


@dataclass(frozen=True)
class Axis:
    name: str
    unit: str
    limits: tuple[float, float]
    log: bool = False
    names: tuple[str, ...] = ()  # labels for the positions 0, 1, 2, …, shown instead of numbers
    downwards: bool = False  # whether it runs from the top down, as depth does
    knee: float = math.inf  # If it is finite, the axis is linear below it and logarithmic above.
    is_padded: bool = field(default=False, compare=False)  # if its low end is only there for show

    @classmethod
    def around(
        cls,
        name: str,
        unit: str,
        *values: Floats | Sequence[float],
        margin: float = 0.04,
        log: bool = False,
    ) -> "Axis":
        """An axis that holds all the finite values.

        Args:
            values: Arrays of any shape, in `unit`.
            margin: Room at each end, as a fraction of the values' range.
            log: Whether the axis is logarithmic. Values of zero or less are then ignored.
        """
        every = np.concatenate([np.empty(0), *map(np.ravel, values)])
        every = every[np.isfinite(every)]
        if log:
            every = np.log10(every[every > 0])
        low, high = 0.0, 1.0
        if len(every):
            low, high = float(every.min()), float(every.max())
        pad = margin * (high - low)
        if high - low <= 1e-12 * abs(high):  # All are one value.
            pad = 0.05 * abs(high) or 1.0
        if log:
            return cls(name, unit, (10 ** (low - pad), 10 ** (high + pad)), log)
        return cls(name, unit, (low - pad, high + pad))

    def share(self, values: Floats | Sequence[float] | float) -> Floats:
        """The positions of values along the axis, from 0 at its left or bottom to 1."""
        points, (low, high) = self.bent(values), self.bent(self.limits)
        if self.log:
            points, (low, high) = np.log(np.where(points > 0, points, np.nan)), np.log([low, high])
        if self.downwards:
            low, high = high, low
        return np.asarray((points - low) / (high - low))

    def bent(self, values: Floats | Sequence[float] | float) -> Floats:
        """asinh(value/knee), or with no knee the values themselves."""
        values = np.asarray(values, float)
        return values if math.isinf(self.knee) else np.arcsinh(values / self.knee)

    def at(self, shares: Floats | float) -> Floats:
        """The values at positions from 0 to 1, counted from the lower limit."""
        if self.log:
            return np.asarray(np.exp(np.interp(shares, (0, 1), np.log(self.limits))))
        return self.unbent(np.interp(shares, (0, 1), self.bent(self.limits)))

    def unbent(self, places: Floats | float) -> Floats:
        """The inverse of `bent`."""
        return np.asarray(places if math.isinf(self.knee) else self.knee * np.sinh(places))


@dataclass(frozen=True)
class Heat:
    """A map that is sampled at whatever resolution it is drawn."""

    sample: Sampling
    scale: Axis  # of the colour bar
    grid: tuple[Floats, Floats]  # the x and y at which a figure samples it
    signed: bool = True  # white at zero
    ridge: float = 0.0  # a y that must be centred on a row of pixels
    contours: bool = True
    detail: tuple[float, float] = (np.inf, np.inf)  # the smallest features' size in x and y
    root: bool = False  # whether shades go with the square root
    colour_map: str = "classic"
    greyed: bool = False  # whether a terminal draws grey, and not white, where the opacity is 0
    levels: tuple[float, ...] | None = None  # of the contours, if they are not the scale's ticks

    def shade(self, values: Floats) -> Floats:
        """The positions of values along the palette, from −1 to 1."""
        if self.signed:
            share = self.scale.bent(values) / abs(self.scale.bent(self.scale.limits)).max()
        else:
            share = np.maximum(self.scale.share(values), 0)
        share = np.clip(share, -1, 1)
        return np.asarray(np.sign(share) * np.sqrt(abs(share)) if self.root else share)

    def faded(self, values: Floats, opacity: Floats | None) -> Floats:
        """The values whose colours are those of `values`, faded towards white."""
        return values if opacity is None else self.scale.unbent(opacity * self.scale.bent(values))

    def overflow(self, values: Floats) -> tuple[bool, bool]:
        """Whether any values lie clearly below the scale, and whether any lie above it."""
        shares = self.scale.share(values)
        return bool((shares < -OVERFLOW).any()), bool((shares > 1 + OVERFLOW).any())


@dataclass(frozen=True)
class Line:
    x: Floats
    y: Floats
    colour: Colour = 0
    label: str = ""
    spread: Floats | None = None  # half the height of a band around it


@dataclass(frozen=True)
class Family:
    """Many like curves. A terminal shows only some of them."""

    curves: Sequence[tuple[Floats, Floats]]
    colour: int = 0


def chained(curves: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """Join curves, each a pair of x and y, into one line with a NaN after each curve."""
    xs, ys = [np.empty(0)], [np.empty(0)]
    for x, y in curves:
        xs.append(np.append(x, np.nan))
        ys.append(np.append(y, np.nan))
    return np.concatenate(xs), np.concatenate(ys)


@dataclass(frozen=True)
class Dots:
    x: Floats
    y: Floats
    colour: int = GREY
    label: str = ""


@dataclass(frozen=True)
class Spots:
    """A few points that each stand for something, such as a specimen."""

    x: Floats
    y: Floats
    colour: Colour = BLUE
    label: str = ""
    names: Sequence[str] = ()  # A figure writes them beside the points, where there is room.
    hollow: bool = False
    errors: tuple[Floats | None, Floats | None] = (None, None)  # half of the bars in x and in y
    arrows: Sequence[tuple[int, int]] = ()  # the signs of the way from each bound to its truth


@dataclass(frozen=True)
class Label:
    """The name of a part of a plot."""

    x: float
    y: float
    text: str


@dataclass(frozen=True)
class Bars:
    edges: Floats
    heights: Floats


@dataclass(frozen=True)
class Mark:
    """A cursor or a chosen point."""

    x: float
    y: float
    colour: int | None = None
    label: str = ""
    crossing: bool = False  # whether a figure rules the lines of the profiles through it
    text: str = ""  # one character, in place of a symbol


Layer = Line | Family | Dots | Spots | Bars | Mark | Label


@dataclass(frozen=True)
class Plot:
    x: Axis
    y: Axis
    layers: Sequence[Layer] = ()
    heat: Heat | None = None
    title: str = ""
    equal: bool = False  # whether the axes should have one scale
    letter: str = ""  # by which a caption names it among several
    margins: tuple[Line, Line] | None = None  # small profiles, to draw along its x and its y

    @property
    def heading(self) -> str:
        if self.letter:
            return f"({self.letter}) {self.title}".strip()
        return self.title


@dataclass(frozen=True)
class Relief:
    """A map seen as a surface. Angles are in degrees."""

    x: Axis
    y: Axis
    heat: Heat
    azimuth: float
    elevation: float


class Subhead(NamedTuple):
    """A row of a table that heads those below it."""

    text: str


class Aside(NamedTuple):
    """A row of a table that remarks on those above it."""

    text: str


@dataclass(frozen=True)
class TextTable:
    rows: Sequence[Sequence[str]]
    chosen: int | None = None  # the row that a terminal picks out

    def widths(self, measure: Callable[[str], float]) -> list[list[float]]:
        """For each row, those of all its columns but the last. Rows of as many cells line up."""
        widest: dict[int, Floats] = {}
        for row in self.rows:
            own = [measure(cell) for cell in row[:-1]]
            widest[len(row)] = np.maximum(widest.get(len(row), 0), own)
        return [widest[len(row)].tolist() for row in self.rows]


Panel = Plot | Relief | TextTable


@dataclass(frozen=True)
class View:
    title: str
    panels: Sequence[Panel]
    notes: Sequence[str] = field(default_factory=tuple)
    caption: str = ""  # the settings used, for a figure
    columns: int | None = None  # None leaves the layout to the back end
    is_page: bool = False  # whether it is a large map with its two profiles and the curves
    width: float | None = None  # of a figure, in mm
    dpi: int = 300
    is_sheet: bool = False  # whether it is a grid of small maps
    is_tracks: bool = False  # whether its plots stand side by side on one vertical axis
    key: Sequence[tuple[str, Colour]] = ()  # the meaning of colours that all panels share
    ramp: Axis | None = None  # what a colour that is a float stands for
