"""What a pilot shows: where the signal is, how fine it is, and what the noise is like."""

import math
from contextlib import suppress
from itertools import pairwise

import numpy as np

from tui_forc.analysis.diagram.clear_moment import signal_in
from tui_forc.analysis.diagram.coarse_grid import CoarseGrid
from tui_forc.analysis.diagram.profiles import profiles_through
from tui_forc.analysis.diagram.sampler import rms
from tui_forc.analysis.result import Result
from tui_forc.common.arrays import Flags, Floats, robust_deviation
from tui_forc.common.errors import Unavailable

FAINT = 0.03  # of the peak. The window holds all that is significant and above this,
TAILS = 0.15  # and this fraction more on each side, for tails that the pilot's noise hides.
STILL_STRONG = 0.15  # of the peak. More at the pilot's edge means that it cut the signal off.
EDGE_STEPS = 5  # Signal within so many steps of the data's edge may go on beyond it.
WIDER = 0.5  # of its size is added where the signal runs off, as its true end is unknown.
RESOLVED = 2.5  # A feature is resolved if it is so many times as wide as the fit's own blur.
LEAST_WIDTH = 0.7  # of the pilot's step, is supposed for a ridge that it cannot resolve at all
FAR_LAG = 6  # points along a curve. Noise that still differs more over so many is slow noise.
SLOW_SHOWS = 0.15, 0.67  # of its variance at those two lags, for a correlation of 0.8 a point
LEAST_FAINT = 0.2  # of the points. With fewer, the noise is taken from all.


class Needs:
    """What a pilot shows, in the run's units. One with no signal raises `Unavailable`.

    Attributes:
        hc_max, hu_min, hu_max: The window that holds the signal.
        runs_off: The sides on which that was widened, because the pilot ends within the signal.
        width: The full width at half height of the narrowest feature, less the pilot's blur.
        resolution: The width that the pilot's fit gives to a thin ridge at the peak.
        has_ridge: Whether that feature may be thinner than the pilot can show.
        signal_to_noise: The peak over its noise.
        quick_noise, slow_noise: The standard deviations of a point that averaging does, and does
            not, reduce.
    """

    def __init__(self, result: Result) -> None:
        sampler, whole = result.guide.sampler, result.guide.whole
        plane, size = whole.plane, np.where(whole.trusted, abs(whole.values), 0.0)
        # A stripe along Hc = 0 must not make all the rest look faint.
        top = size[:, whole.across > sampler.stripe_end].max(initial=0) or size.max()
        strong = signal_in(whole, result.guide.significance, FAINT * top)
        if not strong.any() or not result.prepared.loop.switching.is_clear:
            raise Unavailable(
                "the pilot shows no signal; measure it again with a longer averaging time"
            )
        peak = whole.peak.hc, whole.peak.hu
        h, hr = result.run.unrotate(*np.array(peak)[:, None])
        noise = rms(sampler.draws_of_sums([(h, hr, np.ones(1))]))
        self.resolution = resolution = sampler.blur_along_hu(h, hr).item()
        (self.hc_max, self.hu_min, self.hu_max), self.runs_off = _window(result, whole, strong)
        widths = [profile.fwhm for profile in profiles_through(sampler, plane, peak, True)]
        width = min([w for w in widths if math.isfinite(w)], default=self.hu_max - self.hu_min)
        with suppress(Unavailable):
            width = min(width, result.central_ridge.fwhm)
        least = LEAST_WIDTH * max(result.run.steps)
        self.width = math.sqrt(max(width**2 - resolution**2, least**2))
        self.has_ridge = width < RESOLVED * resolution
        self.signal_to_noise = whole.peak.rho / noise if noise else math.inf
        self.quick_noise, self.slow_noise = _noises(result, FAINT * whole.peak.rho)


def _window(
    result: Result, whole: CoarseGrid, strong: Flags
) -> tuple[tuple[float, float, float], list[str]]:
    step, (hc, hu) = max(result.run.steps), np.meshgrid(whole.across, whole.up)
    right = (1 + TAILS) * hc[strong].max() + step
    margin = TAILS * np.ptp(hu[strong]) + step
    bottom, top = hu[strong].min() - margin, hu[strong].max() + margin
    extra, runs_off = WIDER * (top - bottom) / 2, []
    high = strong & (whole.values > STILL_STRONG * whole.peak.rho)

    def ends(across: int, up: int) -> bool:
        beyond = hc[high] + EDGE_STEPS * step * across, hu[high] + EDGE_STEPS * step * up
        return not whole.sampler.region(*result.run.unrotate(*beyond)).all()

    if ends(1, 0):
        right += WIDER * right
        runs_off.append("high Hc")
    if ends(0, -1):
        bottom -= extra
        runs_off.append("low Hu")
    if ends(0, 1):
        top += extra
        runs_off.append("high Hu")
    return (float(right), float(bottom), float(top)), runs_off


def _noises(result: Result, faint: float) -> tuple[float, float]:
    """The quick and the slow noise, from the gaps between neighbouring curves where rho is faint.

    A gap has twice a point's variance, and its second difference six times that. Quick noise shows
    in full between neighbouring points, and slow noise only over several.
    """
    run = result.run
    near: list[Floats] = []
    far: list[Floats] = []
    rho = result.guide.sampler.sample(run.h, run.hr, "rho").values["rho"]
    m = np.where(abs(rho) < faint, result.prepared.data.f, np.nan)
    if np.isfinite(m).mean() < LEAST_FAINT:
        m = result.prepared.data.f
    for before, rows in pairwise(run.rows_by_reversal):
        order = before[np.argsort(run.h[before])]
        gap = m[rows] - np.interp(run.h[rows], run.h[order], m[order], np.nan, np.nan)
        near.append(np.diff(gap, 2))
        far.append(gap[: -2 * FAR_LAG] - 2 * gap[FAR_LAG:-FAR_LAG] + gap[2 * FAR_LAG :])
    at_near, at_far = _variance(near), _variance(far)
    slow = max(at_far - at_near, 0.0) / (SLOW_SHOWS[1] - SLOW_SHOWS[0])
    return math.sqrt(max(at_near - SLOW_SHOWS[0] * slow, at_near / 4)), math.sqrt(slow)


def _variance(differences: list[Floats]) -> float:
    sizes = abs(np.concatenate(differences))
    if not np.isfinite(sizes).any():
        return 0.0
    return robust_deviation(sizes) ** 2 / (2 * 6)
