"""Kernels and windows: the weight of each neighbour."""

import math

import numpy as np

from tui_forc.smoothing.compiled import inner
from tui_forc.smoothing.compiled.scratch import Scratch

TIE = (1 + 1e-9) ** 2  # Nodes this close to the bandwidth, in squares, lie on it.
TRICUBE = 5


@inner
def kernel_value(kernel: int, constant: float, u: float) -> float:
    """The kernel at 0 <= u <= 1, numbered as in `options.KERNELS`."""
    if kernel == 0:
        return 1.0
    if kernel == 1:
        return 1 - u
    if kernel <= 4:
        t = 1 - u * u
        return t if kernel == 2 else t * t if kernel == 3 else t * t * t
    if kernel == TRICUBE:
        t = 1 - u * u * u
        return t * t * t
    if kernel <= 7:
        t = math.cos(0.5 * math.pi * u)
        return t * t if kernel == 6 else t
    if kernel <= 9:
        return math.exp(-0.5 * u * u / (constant * constant) if kernel == 8 else -constant * u)
    if kernel <= 11:
        return 1 / (1 + (u if kernel == 10 else u * u))
    if kernel == 12:
        return 1 - 6 * u * u * (1 - u) if u < 0.5 else 2 * (1 - u) * (1 - u) * (1 - u)
    return (1 / (constant + u) if kernel == 13 else 1 - u) / (constant + u)


@inner
def weigh_disc(kernel: int, constant: float, h: float, size: int, s: Scratch) -> None:
    """w = kernel(d/h) times the given weight."""
    scale = 1 / (h * h)
    if kernel == TRICUBE:  # On its own the default vectorises.
        for k in range(size):
            u2 = s.d2[k] * scale
            t = max(1 - u2 * np.sqrt(u2), 0.0)
            s.w[k] = t * t * t * s.given[k]
    else:
        for k in range(size):
            u2 = s.d2[k] * scale
            value = kernel_value(kernel, constant, math.sqrt(min(u2, 1.0))) if u2 <= TIE else 0.0
            s.w[k] = value * s.given[k]


@inner
def _taper(depth: float) -> float:
    """Egli's T, by depth inside the window's edge in field steps."""
    t = min(max(depth, 0.0), 1.0)
    return 2 * t * t if t < 0.5 else 1 - 2 * (1 - t) * (1 - t)


@inner
def weigh_box(half_u: float, half_v: float, size: int, s: Scratch) -> None:
    """The VARIFORC window, for u and v that are already divided by its half-widths."""
    for k in range(size):
        across, along = half_u * (1 - abs(s.u[k])), half_v * (1 - abs(s.v[k]))
        s.w[k] = _taper(across) * _taper(along) * s.given[k]
