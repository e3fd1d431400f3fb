"""Simulated specimens that look like real ones, measured by the usual protocol.

A specimen holds populations of hysterons with Preisach densities P, and a reversible rest:

    M = Ms·[Σ share·M_P(H, Hr) + (1 − Σ share)·tanh(H/(0.9·hc_max))]     rho = Ms·Σ share·P/2

`preisach.py` gives M_P. Fields are in T and moments in A m².
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from tui_forc.common.arrays import Floats
from tui_forc.lab.faults import Faults
from tui_forc.lab.stoner_wohlfarth import StonerWohlfarth
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.units import Units

HC_REACH = 5.5  # Integrals over ln Hc reach this many standard deviations each way.
HC_NODES = 400  # enough quadrature nodes for a ridge one field step wide


class Grains(NamedTuple):
    """A population that is log-normal in Hc, about a crest in Hu. Fields are in T."""

    share: float  # of the saturation moment; below zero for a negative lobe
    hc: float  # the median
    spread: float  # the standard deviation of ln Hc
    hu: float  # of the crest, at the median
    interaction: float  # the standard deviation of Hu about the crest
    slant: float = 0.0  # the crest's slope there
    bow: float = 0.0  # half its second derivative, in 1/T
    cusped: bool = False  # whether it falls off exponentially in Hu, rather than normally

    def density(self, hc: Floats, hu: Floats) -> Floats:
        """The Preisach density in 1/T², whose integral is 1."""
        hc = np.maximum(hc, 1e-9 * self.hc)
        crest = self._crest(hc)
        a, b = np.log(hc / self.hc) / self.spread, (hu - crest) / self.interaction
        area = 2 * np.pi * self.spread * hc * self.interaction
        if self.cusped:
            return np.asarray(np.sqrt(np.pi) * np.exp(-0.5 * a * a - np.sqrt(2) * abs(b)) / area)
        return np.asarray(np.exp(-0.5 * (a * a + b * b)) / area)

    def moment(self, h: Floats, hr: Floats) -> Floats:
        """The population's moment, from 1 at saturation towards −1, at flat arrays H and Hr."""
        if self.slant or self.bow or self.cusped:
            return self._summed_over_hc(h, hr)
        return _moment_of(self._replace(share=1.0))(h, hr)

    def _crest(self, hc: Floats) -> Floats:
        return self.hu + (hc - self.hc) * (self.slant + self.bow * (hc - self.hc))

    def _summed_over_hc(self, h: Floats, hr: Floats) -> Floats:
        """Hysterons have switched down where Hu is above both H − Hc and Hr + Hc."""
        corner = np.log(np.maximum((h - hr) / 2, 1e-9 * self.hc) / self.hc) / self.spread
        corner = np.clip(corner, -HC_REACH, HC_REACH)
        down = np.zeros(np.shape(h))
        for start, end in ((-HC_REACH, corner), (corner, HC_REACH)):
            middle, half = (start + end) / 2, (end - start) / 2
            for node, weight in zip(*_quadrature(), strict=True):
                a = middle + half * node
                hc = self.hc * np.exp(self.spread * a)
                b = (np.maximum(h - hc, hr + hc) - self._crest(hc)) / self.interaction
                down += half * weight * np.exp(-0.5 * a * a) * self._above(b)
        return np.asarray(1 - 2 * down / np.sqrt(2 * np.pi))

    def _above(self, b: Floats) -> Floats:
        """The fraction that lies more than b deviations above the crest."""
        from scipy.special import ndtr

        if self.cusped:
            return np.asarray(0.5 + 0.5 * np.sign(b) * np.expm1(-np.sqrt(2) * abs(b)))
        return np.asarray(ndtr(-b))


@cache
def _quadrature() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(HC_NODES)


@lru_cache(maxsize=32)  # Each keeps a table, which takes as long to make as a small run does.
def _moment_of(grains: Grains) -> Callable[[Floats, Floats], Floats]:
    from tui_forc.lab.preisach import Preisach

    reach = max(7.0, float(np.expm1(5 * grains.spread)) / grains.spread)
    widths = grains.hc * grains.spread, grains.interaction
    return Preisach(grains.density, (grains.hc, grains.hu), widths, reach).moment


@dataclass(frozen=True)
class Specimen:
    """Grains and the run to make on them. `faults` are in fractions of the saturation moment."""

    grains: tuple[Grains | StonerWohlfarth, ...]
    faults: Faults
    hc_max: float = 0.12
    hu_max: float = 0.04
    curves: int = 101
    saturation: float = 5e-6  # A m²

    def moment(self, h: Floats, hr: Floats) -> Floats:
        """The true moment in A m², at flat arrays H and Hr in T."""
        reversible = (1 - sum(g.share for g in self.grains)) * np.tanh(h / (0.9 * self.hc_max))
        return self.saturation * sum((g.share * g.moment(h, hr) for g in self.grains), reversible)

    def rho(self, hc: Floats, hu: Floats) -> Floats:
        """The true diagram, in A m²/T²."""
        return np.asarray(
            self.saturation * sum(g.share * g.density(hc, hu) for g in self.grains) / 2
        )

    def measure(self, seed: int = 0) -> Measurement:
        """Simulate a run that covers the window with five steps to spare, with its faults."""
        rng = np.random.default_rng(seed)
        step = (self.hc_max + 2 * self.hu_max) / (self.curves - 11)
        top = self.hu_max + 5 * step
        lengths = np.minimum(2 * np.arange(self.curves), round(2 * self.hc_max / step) + 10) + 1
        curve = np.repeat(np.arange(1, self.curves + 1), lengths)
        hr = top - step * (curve - 1)
        along = np.concatenate([np.arange(length) for length in lengths])
        jitter = np.where(along > 0, 0.01 * rng.standard_normal(len(hr)), 0.0)
        h = hr + step * (along + jitter)
        window = (0.0, self.hc_max), (-self.hu_max, self.hu_max)
        run = Measurement(
            h, hr, self.moment(h, hr), curve, units=Units("T", "A m^2"), window=window
        )
        field = np.array([h.max() + step])
        sizes = {
            n: getattr(self.faults, n) * self.saturation
            for n in ("noise", "offsets", "first_point", "viscosity")
        }
        calibration = float(field[0]), float(self.moment(field, field)[0])
        return replace(self.faults, **sizes).added_to(run, calibration, rng)


SPECIMENS = {
    "central-ridge": Specimen(
        (Grains(0.25, 0.042, 0.36, 0.0, 0.0011), Grains(0.3, 0.028, 0.55, -0.002, 0.012)),
        Faults(2e-4, 0.3, 1e-4, 0.003, -1e-3),
        hc_max=0.1,
        hu_max=0.025,
        curves=121,
    ),
    "interacting-grains": Specimen(
        (Grains(0.45, 0.045, 0.32, -0.004, 0.013), Grains(0.12, 0.015, 0.6, 0.0, 0.017)),
        Faults(4e-4, 0.3, 2e-4, -0.004, -2e-3),
        hu_max=0.05,
        curves=91,
        saturation=8e-5,
    ),
    "noisy-drifting": Specimen(
        (Grains(0.25, 0.025, 0.35, 0.0, 0.009), Grains(0.35, 0.08, 0.18, -0.005, 0.011)),
        Faults(5e-3, 0.5, 3e-3, -0.04, -1e-2),
        hc_max=0.13,
        curves=81,
        saturation=3e-8,
    ),
}

_QUIET = Faults(2e-4, 0.3, 1e-4)
_OVAL = (Grains(0.6, 0.045, 0.3, -0.003, 0.012),)
_COARSE = Grains(0.3, 0.009, 1.0, 0.0, 0.03)
# What `synth` writes by name. The domain states are sketches made of hysterons, not micromagnetics.
GALLERY = {
    "single-domain": Specimen(
        (
            Grains(0.5, 0.04, 0.35, 0.0004, 0.0012),
            # A negative and a positive lobe, which mirror each other about Hu = −Hc.
            Grains(-0.05, 0.016, 0.4, -0.03, 0.008),
            Grains(0.05, 0.03, 0.27, -0.016, 0.007),
        ),
        _QUIET,
        hc_max=0.1,
        curves=151,
    ),
    "interacting": Specimen(_OVAL, _QUIET),
    "vortex": Specimen(
        (
            Grains(0.17, 0.042, 0.45, 0.0, 0.007),
            Grains(0.16, 0.025, 0.45, 0.021, 0.011, slant=-0.4),
            Grains(0.17, 0.025, 0.45, -0.022, 0.011, slant=0.4),
        ),
        _QUIET,
        hu_max=0.06,
    ),
    "multidomain": Specimen((_COARSE,), _QUIET, 0.08, 0.06),
    "stoner-wohlfarth": Specimen((StonerWohlfarth(1, 0.08, 0.3),), _QUIET, 0.1, 0.04, 151),
    "mixture": Specimen((StonerWohlfarth(0.2, 0.08, 0.3), _COARSE), _QUIET, 0.1, 0.06, 151),
    "drift": Specimen(_OVAL, replace(_QUIET, drift=0.3)),
    "gain-errors": Specimen(_OVAL, replace(_QUIET, gains=4e-3)),
    "spike": Specimen(_OVAL, replace(_QUIET, noise=1.5e-3, spikes=1e-3)),
    "viscous": Specimen(_OVAL, replace(_QUIET, viscosity=0.06)),
    "exchange-bias": Specimen((Grains(0.9, 0.03, 0.2, -0.015, 0.004),), _QUIET, 0.07),
    "pilot": replace(SPECIMENS["central-ridge"], hc_max=0.15, hu_max=0.06, curves=71),
}

# Soft interacting grains, a central ridge and hard grains. What each leaves over is reversible.
END_MEMBERS = (
    (Grains(0.4, 0.014, 0.55, 0.0, 0.016),),
    (Grains(0.75, 0.04, 0.3, 0.0, 0.003),),
    (Grains(0.8, 0.075, 0.18, -0.005, 0.011),),
)
MIXTURES = (
    (1, 0, 0),
    (0.8, 0.15, 0.05),
    (0.55, 0.4, 0.05),
    (0.3, 0.6, 0.1),
    (0, 1, 0),
    (0.1, 0.6, 0.3),
    (0.3, 0.3, 0.4),
    (0.15, 0.15, 0.7),
    (0, 0, 1),
    (0.5, 0.05, 0.45),
)


def mixture(shares: Sequence[float], noise: float = 1e-3) -> Specimen:
    """A mixture of the END_MEMBERS. `shares` and `noise` are fractions of the saturation moment."""
    grains = [
        each._replace(share=share * each.share)
        for share, member in zip(shares, END_MEMBERS, strict=True)
        for each in member
        if share
    ]
    return Specimen(tuple(grains), Faults(noise, 0.3, noise / 4, 0.003), curves=81)
