"""General scattered data, f(x, y)."""

from tui_forc.arrays import Floats
from tui_forc.measurement.correction_steps import USUAL_CORRECTIONS
from tui_forc.measurement.kinds.kind import DataKind

SYMBOLS = {"h": "x", "hr": "y", "hc": "x", "hu": "y", "fit": "f"}


class Scattered(DataKind):
    title = "scattered x, y, f data"
    main = "fit"
    measured = "f"
    rotated = False
    usual_output = "rect"
    peak_keys = ("x", "y", "fit")
    corrections = USUAL_CORRECTIONS  # Those that need curves do nothing without them.

    def coordinates(self, h: Floats, hr: Floats) -> dict[str, Floats]:
        return {"x": h, "y": hr}

    def symbol(self, key: str) -> str:
        return SYMBOLS.get(key, key)

    def shown_unit(self, key: str) -> tuple[str, float]:
        if self.symbol(key) == "y":
            return self.run.units.y, 1.0
        return self.run.units.field, 1.0

    @property
    def contents(self) -> str:
        return f"{len(self.run)} points"
