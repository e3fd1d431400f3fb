"""VARIFORC's rectangular windows, which grow away from the axes (Egli 2013)."""

from dataclasses import astuple, dataclass

import numpy as np

from tui_forc.arrays import Floats
from tui_forc.errors import SettingError, suggest

PRESETS = {
    "regular": (7, 7, 7, 7, 0.07),
    "central-ridge": (7, 7, 4, 7, 0.07),
    "vertical-ridge": (3, 7, 7, 7, 0.07),
    "both-ridges": (3, 7, 3, 7, 0.07),
}
LEAST_FACTOR, GREATEST_FACTOR = 1.0, 100.0


@dataclass(frozen=True)
class Variforc:
    """Half-widths in field steps: on the axes (0) and away from them (1), and their growth."""

    sc0: float
    sc1: float
    sb0: float
    sb1: float
    growth: float

    def __post_init__(self) -> None:
        if not all(LEAST_FACTOR <= factor <= GREATEST_FACTOR for factor in astuple(self)[:4]):
            raise SettingError("variforc", "sc0, sc1, sb0 and sb1 must lie between 1 and 100")
        if not 0 <= self.growth < 1:
            raise SettingError("variforc", "lambda must be at least 0 and below 1")

    def __str__(self) -> str:
        return ",".join(f"{value:g}" for value in astuple(self))

    @classmethod
    def parse(cls, text: str) -> "Variforc":
        """From a preset's name or `sc0,sc1,sb0,sb1,lambda`."""
        name = text.strip().lower().replace("_", "-").replace(" ", "-")
        if name in PRESETS:
            return cls(*PRESETS[name])
        try:
            sc0, sc1, sb0, sb1, growth = (float(part) for part in text.split(","))
        except ValueError:
            hint = suggest(name, ["auto", *PRESETS])
            raise SettingError(
                "variforc", f"'{text}' is neither a preset nor sc0,sc1,sb0,sb1,lambda; {hint}"
            ) from None
        return cls(sc0, sc1, sb0, sb1, growth)

    def scaled(self, by: float) -> "Variforc":
        """The same shape with more or less smoothing."""
        sizes = np.clip(np.round(np.array(astuple(self)[:4]) * by, 1), 1.5, GREATEST_FACTOR)
        sc0, sc1, sb0, sb1 = sizes.tolist()
        return Variforc(sc0, sc1, sb0, sb1, self.growth)

    def half_widths(self, a: Floats, b: Floats) -> Floats:
        """(sc, sb) at a = Hc and b = Hu − ridge offset, all in field steps."""
        sizes = [
            np.minimum((1 - self.growth) * far + self.growth * abs(t), np.maximum(near, abs(t)))
            for t, near, far in ((a, self.sc0, self.sc1), (b, self.sb0, self.sb1))
        ]
        return np.column_stack(sizes).clip(LEAST_FACTOR)
