"""First-order reversal curves (Pike, Roberts and Verosub, J. Appl. Phys. 85, 6660, 1999)."""

from tui_forc.arrays import Floats
from tui_forc.measurement.correction_steps import USUAL_CORRECTIONS, refuse_swapped_fields
from tui_forc.measurement.kinds.kind import DataKind
from tui_forc.smoothing.derivatives import DERIVATIVES, powers_of

# Fields are easier to read in these units. Saved tables keep the input's.
SHOWN_AS = {"T": ("mT", 1e3), "A/m": ("kA/m", 1e-3)}
EXPONENTS = {1: "", 2: "²", 3: "³"}


class Forcs(DataKind):
    title = "first-order reversal curves"
    main = "rho"
    measured = "m"
    rotated = True
    usual_output = "hc-hu"
    peak_keys = ("hc", "hu", "rho")
    corrections = (refuse_swapped_fields, *USUAL_CORRECTIONS)
    distributions: tuple[str, ...] = (
        *("coercivity", "interaction", "backfield"),
        *("reversal", "reversible", "central-ridge"),
    )
    has_bulk_values = True

    def coordinates(self, h: Floats, hr: Floats) -> dict[str, Floats]:
        hc, hu = self.run.rotate(h, hr)
        return {"h": h, "hr": hr, "hc": hc, "hu": hu}

    def symbol(self, key: str) -> str:
        field, moment = ("V", "P") if self.run.units.is_electric else ("H", "M")
        if key in DERIVATIVES[1:]:
            orders = dict(zip((field, f"{field}r"), powers_of(key), strict=True))
            below = "".join(f"∂{name}{EXPONENTS[order]}" for name, order in orders.items() if order)
            return f"∂{EXPONENTS[sum(orders.values())]}{moment}/{below}"
        return {"fit": moment, "rho": "rho", "field": f"-{field}r"}.get(key, field + key[1:])

    def shown_unit(self, key: str) -> tuple[str, float]:
        unit = self.run.units.field
        return SHOWN_AS.get(unit, (unit, 1.0))

    @property
    def contents(self) -> str:
        if self.run.curves:
            return f"{self.run.curves} {self.title}"
        return f"{len(self.run)} points"

    @property
    def saturation(self) -> str:
        return "positive" if self.run.sign > 0 else "negative"
