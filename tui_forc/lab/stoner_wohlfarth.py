"""Randomly oriented uniaxial grains that do not interact (the Stoner-Wohlfarth model).

With its easy axis at θ and its moment at φ to the field h = H/Hk, a grain has the energy

    E = ½·sin²(φ − θ) − h·cos φ

It rests where dE/dφ = 0, at h = −sin 2(φ − θ)/(2·sin φ), and switches where that h is least.
"""

from typing import NamedTuple

import numpy as np

from tui_forc.common.arrays import Floats
from tui_forc.common.errors import Unavailable

ANGLES, SIZES, FIELDS = 120, 50, 601  # So many grains switch in steps far below any run's noise.
GOLDEN = (5**0.5 - 1) / 2  # Its multiples stagger the sizes, so that no two grains switch together.


class StonerWohlfarth(NamedTuple):
    """An assemblage whose anisotropy fields Hk are log-normal. Fields are in T."""

    share: float  # of the saturation moment
    hk: float  # the median. Grains switch at 0.5 to 1 times their own.
    spread: float  # the standard deviation of ln Hk

    def density(self, hc: Floats, hu: Floats) -> Floats:
        raise Unavailable("the ridge of Stoner-Wohlfarth grains is infinitely thin")

    def moment(self, h: Floats, hr: Floats) -> Floats:
        """The assemblage's moment, from 1 at saturation towards −1, at flat arrays H and Hr."""
        from scipy.ndimage import map_coordinates

        reach = float(max(abs(h).max(), abs(hr).max()))
        fields, descending, switches, openings = _tabulated(self.hk, self.spread, reach)
        switched = np.interp(-hr, switches, np.arange(len(switches)))
        lost = map_coordinates(
            openings, [switched, np.interp(h, fields, np.arange(FIELDS))], order=1
        )
        return np.asarray(np.interp(h, fields, descending) - lost)


def _tabulated(hk: float, spread: float, reach: float) -> tuple[Floats, Floats, Floats, Floats]:
    """The fields, the descending branch at those, and the grains' rising switching fields.

    Last, in shape (grains, fields), what all up to each grain take from that branch if they switch.
    """
    from scipy.special import ndtri

    fields, phi = np.linspace(-reach, reach, FIELDS), np.linspace(1e-4, np.pi - 1e-4, 4000)
    branches, switches = [], []
    for place, theta in enumerate(np.arccos((np.arange(ANGLES) + 0.5) / ANGLES)):
        rests = -np.sin(2 * (phi - theta)) / (2 * np.sin(phi))
        last = np.flatnonzero(np.diff(rests) > 0)[0]
        h, m = rests[last::-1], np.cos(phi[last::-1])
        sizes = hk * np.exp(spread * ndtri((np.arange(SIZES) + (place + 1) * GOLDEN % 1) / SIZES))
        at = fields / sizes[:, None]
        unswitched = np.interp(at, h, m)  # A switched grain mirrors this, as the fields do.
        branches.append(np.where(at > h[0], unswitched, -unswitched[:, ::-1]))
        switches.append(-h[0] * sizes)
    order = np.argsort(np.concatenate(switches))
    down = np.concatenate(branches)[order] / len(order)
    openings = np.cumsum(down + down[:, ::-1], axis=0)  # The ascending branch is −down(−H).
    return fields, down.sum(axis=0), np.concatenate(switches)[order], openings
