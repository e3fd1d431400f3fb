"""What an instrument adds to a run.

measured = (true + viscous lag + slope·(field error + lag))·gain(time)·curve's gain
           + autoregressive noise + curve's offset + first point's error + spikes
"""

from dataclasses import dataclass, replace

import numpy as np

from tui_forc.common.arrays import Floats
from tui_forc.measurement.health.drift import PAUSE
from tui_forc.measurement.model import DriftPoints, Measurement

BURSTING = 0.05  # of the curves, as in real repeats whose other gains were 30 times as steady
SETTLING = 1.0  # points. Real sweeps have settled after three or four.


@dataclass(frozen=True)
class Faults:
    """The size of each fault, in the moment's unit unless it says otherwise."""

    noise: float = 0.0  # the standard deviation
    correlation: float = 0.0  # of the noise between successive points
    offsets: float = 0.0  # the standard deviation of each curve's own offset
    drift: float = 0.0  # the fraction by which the gain has changed at the end
    first_point: float = 0.0  # added to each curve's first point
    gains: float = 0.0  # the standard deviation of each curve's own gain, as a fraction
    viscosity: float = 0.0  # the lag at the lowest reversal. It fades, and so draws a stripe.
    field_errors: float = 0.0  # the standard deviation of the true field, in steps
    spikes: float = 0.0  # the fraction of the points that are off by about 50 times the noise
    gain_bursts: float = 0.0  # the standard deviation of the gain of the few curves that jump
    unsettled: float = 0.0  # the field's lag at each end of a curve, in steps. It fades inwards.

    def added_to(
        self, run: Measurement, calibration: tuple[float, float], rng: np.random.Generator
    ) -> Measurement:
        """A copy of the run with these faults, and with a drift point before each curve.

        Args:
            run: The true moments, with curve numbers.
            calibration: The drift points' field and true moment, in the run's units.
        """
        assert run.curve is not None
        starts = run.curve_starts
        clock: Floats = np.arange(len(run), dtype=float) + PAUSE * run.curve

        def gain(time: Floats) -> Floats:
            # An instrument warms up, so it drifts fastest at first.
            return np.asarray(1 + self.drift * np.expm1(-2 * time / clock[-1]) / np.expm1(-2))

        m = run.m * gain(clock) + self.noise * correlated(len(run), self.correlation, rng)
        m += self.offsets * rng.standard_normal(int(run.curve.max()) + 1)[run.curve]
        m[starts] += self.first_point
        drift = calibration[1] * gain(clock[starts] - PAUSE / 2)
        drift += self.noise * rng.standard_normal(len(starts))
        m += self._rarer_faults(run, rng)
        m += self._faults_of_the_sweep(run, rng)
        return replace(
            run, m=m, drift=DriftPoints(np.full(len(starts), calibration[0]), drift, starts)
        )

    def _rarer_faults(self, run: Measurement, rng: np.random.Generator) -> Floats:
        """What gains, viscosity, field errors and spikes add to each point."""
        added = np.zeros(len(run))
        if not (self.gains or self.viscosity or self.field_errors or self.spikes):
            return added
        at_reversal = run.m[run.curve_starts]
        reversed_share = abs(at_reversal - at_reversal[0]) / (np.ptp(at_reversal) or 1.0)
        for rows, share in zip(run.curve_rows, reversed_share, strict=True):
            m = run.m[rows]
            added[rows] = self.gains * rng.standard_normal() * m
            added[rows] += run.sign * self.viscosity * share * np.exp(-np.arange(len(m)) / 2.5)
            if len(m) > 1:
                added[rows] += self.field_errors * np.gradient(m) * rng.standard_normal(len(m))
        is_spike = rng.random(len(run)) < self.spikes
        return added + is_spike * rng.normal(0, 50 * self.noise, len(run))

    def _faults_of_the_sweep(self, run: Measurement, rng: np.random.Generator) -> Floats:
        """What bursts of gain and unsettled ends add to each point."""
        added = np.zeros(len(run))
        if not (self.gain_bursts or self.unsettled):
            return added
        for rows in run.curve_rows:
            m, fading = run.m[rows], np.exp(-np.arange(len(rows)) / SETTLING)
            if rng.random() < BURSTING:
                added[rows] = self.gain_bursts * rng.standard_normal() * m
            if len(m) > 1:
                added[rows] += self.unsettled * np.gradient(m) * (fading + fading[::-1])
        return added


def correlated(count: int, correlation: float, rng: np.random.Generator) -> Floats:
    """First-order autoregressive noise of unit variance."""
    memory = correlation ** np.arange(min(int(20 / (1 - abs(correlation))), 2000))
    white = rng.standard_normal(count + len(memory) - 1)
    return np.convolve(white, memory / np.linalg.norm(memory), "valid")
