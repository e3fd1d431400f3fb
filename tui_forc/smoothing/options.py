"""The methods, kernels and derivatives on offer, and one choice among them."""

from dataclasses import dataclass
from typing import NamedTuple

from tui_forc.errors import SettingError, suggest
from tui_forc.smoothing.variforc import Variforc


class Method(NamedTuple):
    terms: int  # 6 for a quadratic, 10 for a cubic
    blend_power: int = 0  # 0 where the model is fitted at each output point
    nw: int = 0
    cosine: bool = False


METHODS = {
    "loess": Method(6),
    "qshep": Method(6, blend_power=2, nw=19),
    "cshep": Method(10, blend_power=3, nw=30),
    "tshep": Method(10, blend_power=3, nw=32, cosine=True),
    "variforc": Method(6),
}

# Each kernel with its constant, if it has one. The compiled code knows them by this order.
KERNELS: dict[str, float | None] = {
    "uniform": None,
    "triangular": None,
    "epanechnikov": None,
    "quartic": None,
    "triweight": None,
    "tricube": None,
    "raised-cosine": None,
    "cosine": None,
    "gaussian": 0.4,
    "exponential": 3.0,
    "inverse-distance": None,
    "cauchy": None,
    "parzen": None,
    "mclain": 0.1,
    "franke-nielson": 0.1,
}

DERIVATIVES = ("fit", "fx", "fy", "fxx", "fxy", "fyy", "fxxx", "fxxy", "fxyy", "fyyy")
POWERS = tuple((name.count("x"), name.count("y")) for name in DERIVATIVES)


@dataclass(frozen=True)
class Options:
    """How to smooth. `variforc` stands in for `nn` and the kernel in that method."""

    method: str = "loess"
    nn: int = 0
    kernel: str = "tricube"
    kernel_parameter: float | None = None
    robust: int = 0
    nw: int | None = None
    variforc: Variforc | None = None

    def __post_init__(self) -> None:
        for name, value, known in (
            ("method", self.method, METHODS),
            ("kernel", self.kernel, KERNELS),
        ):
            if value not in known:
                raise SettingError(name, f"'{value}' is unknown; {suggest(value, known)}")
        if self.kernel_parameter is not None and not self.kernel_parameter > 0:
            raise SettingError("kernel_parameter", "must be above 0")
        if self.robust < 0:
            raise SettingError("robust", "must be 0 or more")
        if self.nw is not None and self.nw < 1:
            raise SettingError("nw", "must be 1 or more")

    @property
    def model(self) -> Method:
        return METHODS[self.method]

    @property
    def derivatives(self) -> tuple[str, ...]:
        return DERIVATIVES[: self.model.terms]

    @property
    def least_nn(self) -> int:
        """One more than the model's terms, as most kernels give the last neighbour no weight."""
        return self.model.terms + 1

    @property
    def label(self) -> str:
        """The amount of smoothing, for status lines and captions."""
        return f"VARIFORC {self.variforc}" if self.variforc else f"nn {self.nn}"
