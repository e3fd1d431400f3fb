"""Simulated specimens that look like real ones, measured by the usual protocol."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tui_forc.arrays import Floats
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.units import Units
from tui_forc.synthetic.faults import Faults
from tui_forc.synthetic.preisach import Preisach


class Grains(NamedTuple):
    """A population that is log-normal in Hc and normal in Hu. Fields are in T."""

    share: float  # of the saturation moment
    hc: float  # the median
    spread: float  # the deviation of ln Hc
    hu: float
    interaction: float  # the deviation of Hu

    def density(self, hc: Floats, hu: Floats) -> Floats:
        hc = np.maximum(hc, 1e-9 * self.hc)
        a, b = np.log(hc / self.hc) / self.spread, (hu - self.hu) / self.interaction
        area = 2 * np.pi * self.spread * hc * self.interaction
        return np.asarray(np.exp(-0.5 * (a * a + b * b)) / area)

    @property
    def preisach(self) -> Preisach:
        reach = max(7.0, float(np.expm1(5 * self.spread)) / self.spread)
        return Preisach(
            self.density, (self.hc, self.hu), (self.hc * self.spread, self.interaction), reach
        )


@dataclass(frozen=True)
class Specimen:
    """Faults are shares of the saturation moment. What the grains leave over is reversible."""

    grains: tuple[Grains, ...]
    faults: Faults
    hc_max: float = 0.12
    hu_max: float = 0.04
    curves: int = 101
    saturation: float = 5e-6  # A m²

    def moment(self, h: Floats, hr: Floats) -> Floats:
        reversible = (1 - sum(g.share for g in self.grains)) * np.tanh(h / (0.9 * self.hc_max))
        return self.saturation * sum(
            (g.share * g.preisach.moment(h, hr) for g in self.grains), reversible
        )

    def rho(self, hc: Floats, hu: Floats) -> Floats:
        """The true diagram, in A m²/T²."""
        return np.asarray(
            self.saturation * sum(g.share * g.density(hc, hu) for g in self.grains) / 2
        )

    def measure(self, seed: int = 0) -> Measurement:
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
            for n in ("noise", "offsets", "first_point")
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
