"""The FORCs of a Preisach density P(Hc, Hu), by quadrature.

    M(H, Hr) = 1 − 2 ∫₀^∞ dHc ∫ dHu P,   over Hu ≥ max(H − Hc, Hr + Hc)

so M runs from 1 towards −1, and rho is P/2.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import map_coordinates, spline_filter

from tui_forc.common.arrays import Floats

TABLE = 321  # nodes along each side of the table of tail integrals
POINTS_AT_ONCE = 1000  # This bounds the memory used.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)

Integrand = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Preisach:
    """A density that is negligible beyond `reach` widths from `centre`, in Hc and in Hu."""

    density: Integrand  # P(Hc, Hu), whose integral is 1
    centre: tuple[float, float]
    width: tuple[float, float]
    reach: float

    def moment(self, h: Floats, hr: Floats) -> Floats:
        """M as a fraction of saturation, at flat arrays of H and Hr in the density's field unit."""
        return 1 - self._before(self._tail, h, hr) - self._beyond(self._tail, h, hr)

    def derivatives(self, h: Floats, hr: Floats) -> list[Floats]:
        """M and its derivatives fx, fy, fxx, fxy and fyy, with x = H and y = Hr."""
        corner = self.density((h - hr) / 2, (h + hr) / 2)
        return [
            self.moment(h, hr),
            self._before(self.density, h, hr),
            self._beyond(self.density, h, hr),
            corner + self._before(self._slope, h, hr),
            -corner,
            corner + self._beyond(self._slope, h, hr),
        ]

    def _before(self, integrand: Integrand, h: Floats, hr: Floats) -> Floats:
        """Integrate along the line of constant H, from Hc = 0 to the point."""
        return self._line(integrand, h, -1, np.maximum(h - self._top, 0), (h - hr) / 2)

    def _beyond(self, integrand: Integrand, h: Floats, hr: Floats) -> Floats:
        """Integrate along the line of constant Hr, from the point outwards."""
        return self._line(integrand, hr, 1, (h - hr) / 2, self._top - hr)

    @property
    def _top(self) -> float:
        """The Hu above which there is nothing to integrate."""
        return self.centre[1] + self.reach * self.width[1]

    def _line(
        self, integrand: Integrand, start: Floats, slope: int, low: Floats, high: Floats
    ) -> Floats:
        """2∫ integrand(u, start + slope·u) du, in panels that break where the density is sharp."""
        (cu, cv), (wu, wv) = self.centre, self.width
        low, high = np.clip([low, high], cu - self.reach * wu, cu + self.reach * wu)
        total = np.zeros(len(start))
        for at in range(0, len(start), POINTS_AT_ONCE):
            part = slice(at, at + POINTS_AT_ONCE)
            a, b, crossing = low[part], high[part], slope * (cv - start[part])
            bottom = crossing - slope * self.reach * wv
            breaks = np.sort([a, b, bottom, crossing, a * 0 + cu], axis=0)
            edges = np.arcsinh((np.clip(breaks, a, np.maximum(a, b)) - cu) / wu)
            panel, point = np.nonzero(np.diff(edges, axis=0) > 0)
            panels = np.array([start[part][point], edges[panel, point], edges[panel + 1, point]])
            # Successive points of a curve share most of their panels, which are summed only once.
            is_new = (np.diff(panels, prepend=np.nan) != 0).any(axis=0)
            line, first, last = panels[:, is_new, None]
            half = (last - first) / 2
            t = first + half + half * _NODES
            u = cu + wu * np.sinh(t)
            sums = 2 * wu * half * integrand(u, line + slope * u) * np.cosh(t) @ _WEIGHTS
            total[part] = np.bincount(point, sums[is_new.cumsum() - 1], len(a))
        return total

    def _slope(self, u: Floats, v: Floats) -> Floats:
        """∂P/∂Hu at Hc = u and Hu = v."""
        step = 1e-5 * self.width[1]
        return (self.density(u, v + step) - self.density(u, v - step)) / (2 * step)

    @cached_property
    def _tail_table(self) -> Floats:
        """Spline coefficients on an arcsinh grid, which is fine at the centre and reaches far."""
        t = np.linspace(-1, 1, TABLE) * np.arcsinh(self.reach)
        u, v = (c + w * np.sinh(t) for c, w in zip(self.centre, self.width, strict=True))
        values = self.density(u[:, None], v[None, :]) * self.width[1] * np.cosh(t)
        below = make_interp_spline(t, values, k=5, axis=1).antiderivative()(t)
        return np.asarray(spline_filter(below[:, -1:] - below, mode="mirror"))

    def _tail(self, u: Floats, v: Floats) -> Floats:
        """The density integrated from v upwards."""
        places = [
            (np.clip(np.arcsinh((t - c) / w) / np.arcsinh(self.reach), -1, 1) + 1) * (TABLE - 1) / 2
            for t, c, w in zip((u, v), self.centre, self.width, strict=True)
        ]
        return np.asarray(map_coordinates(self._tail_table, places, mode="mirror", prefilter=False))
