"""The coordinates in which distances are measured and models are fitted."""

from dataclasses import dataclass
from math import comb

import numpy as np

from tui_forc.arrays import Floats
from tui_forc.errors import SettingError
from tui_forc.smoothing.derivatives import POWERS, powers_of

WINSOR_SHARE = 0.05

# A derivative in the data's units, as factors on the model's derivatives, by term.
Mix = dict[int, Floats | float]


@dataclass(frozen=True)
class Frame:
    """The linear map (x, y) → (xx·x + xy·y, yx·x + yy·y − shift)."""

    xx: float = 1.0
    xy: float = 0.0
    yx: float = 0.0
    yy: float = 1.0
    shift: float = 0.0

    @classmethod
    def scaled(cls, x: Floats, y: Floats, scale: float, standardize: bool) -> "Frame":
        """Multiply y by `scale`, after dividing each axis by its Winsorized deviation if asked."""
        if not 0 < scale < np.inf:
            raise SettingError("scale", "must be above 0")
        if not standardize:
            return cls(yy=scale)
        return cls(xx=1 / _winsorized_deviation(x), yy=scale / _winsorized_deviation(y))

    @classmethod
    def rotated(cls, step: float, ridge_offset: float) -> "Frame":
        """Hc and Hu − ridge offset, in field steps."""
        half = 0.5 / step
        return cls(half, -half, half, half, ridge_offset / step)

    def apply(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if self == Frame():
            return x, y
        return self.xx * x + self.xy * y, self.yx * x + self.yy * y - self.shift

    def mix(self, name: str) -> Mix:
        """The chain rule for a model that is a polynomial in this frame."""
        i, j = powers_of(name)
        mix: Mix = {}
        for a in range(i + 1):
            for b in range(j + 1):
                factor = comb(i, a) * self.xx**a * self.yx ** (i - a)
                factor *= comb(j, b) * self.xy**b * self.yy ** (j - b)
                if factor:
                    term = POWERS.index((a + b, i + j - a - b))
                    mix[term] = mix.get(term, 0.0) + factor
        return mix


def cosine_mix(name: str, angles: tuple[Floats, Floats], rates: tuple[float, float]) -> Mix:
    """The chain rule for a cubic in (cos p, cos q), where dp/dx and dq/dy are `rates`."""
    orders = powers_of(name)
    in_x, in_y = (_through_cosine(*axis) for axis in zip(orders, angles, rates, strict=True))
    return {POWERS.index((a, b)): p * q for a, p in in_x.items() for b, q in in_y.items()}


def _through_cosine(order: int, angle: Floats, rate: float) -> Mix:
    """Faà di Bruno's formula up to the third order, keyed by the order in cos(angle)."""
    if order == 0:
        return {0: 1.0}
    first = -rate * np.sin(angle)
    if order == 1:
        return {1: first}
    second = -(rate**2) * np.cos(angle)
    if order == 2:
        return {1: second, 2: first**2}
    return {1: -(rate**2) * first, 2: 3 * first * second, 3: first**3}


def _winsorized_deviation(values: Floats) -> float:
    ordered = np.sort(values)
    cut = int(WINSOR_SHARE * len(values))
    deviation = float(
        np.clip(ordered, ordered[cut], ordered[-1 - cut]).std(ddof=min(len(values) - 1, 1))
    )
    if deviation == 0:
        raise SettingError("standardize", "nine in ten points share one x or y value")
    return deviation
