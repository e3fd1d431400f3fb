"""The vertical ridge: a stripe along Hc = 0, from viscosity or from each curve's first points.

It is gone within about four steps of Hc, so its background is a parabola through the next eight:

    moment = 2 ∫∫ (rho − background) dHc dHu
"""

from dataclasses import dataclass

import numpy as np

from tui_forc.analysis.diagram.coarse_grid import CLEAR, is_stripe
from tui_forc.analysis.diagram.sampler import Sampler, rms
from tui_forc.common.errors import Unavailable
from tui_forc.common.values import AT_LEAST, AT_MOST, HasValues, Value

COLUMNS, MOST_ROWS = 8, 120  # across the stripe and along it; it is smooth on that scale.


@dataclass(frozen=True)
class VerticalRidge(HasValues):
    """A stripe along Hc = 0, in the run's units.

    Attributes:
        values: Its `moment` above the background, which is a lower bound since the first points are
            dropped. Its `width` is the Hc at which it has fallen to half; the smoothing widens it.
    """


def vertical_ridge_of(sampler: Sampler) -> VerticalRidge:
    """Integrate the stripe along Hc = 0 over every Hu that is measured, whatever the window.

    Its moment and its width are in the units of the sampler's run.

    Raises:
        Unavailable: If there is none.
    """
    run, end = sampler.measured, sampler.stripe_end
    hc = end * (np.arange(3 * COLUMNS) + 0.5) / COLUMNS
    low, high = run.hu.min(), run.hu.max()
    count = min(int((high - low) / sampler.resolution("rho")[1]) + 2, MOST_ROWS)
    hu = np.linspace(low, high, count)
    h, hr = run.unrotate(*np.meshgrid(hc, hu))
    samples = sampler.sample(h, hr, "rho", with_error=True)
    whole = np.isfinite(samples.values["rho"]).all(axis=1)
    if not whole.any():
        raise Unavailable("too little is measured near Hc = 0")
    h, hr, rho = h[whole], hr[whole], samples.values["rho"][whole]
    errors = sampler.errors(samples)[whole]
    in_all = is_stripe(hc, rho.sum(axis=0), np.linalg.norm(errors, axis=0), end)
    if not in_all and not is_stripe(hc, rho.max(axis=0), errors[rho[:, 0].argmax()], end):
        raise Unavailable("no stripe along Hc = 0 stands out")
    basis = np.vander(hc / end, 3)
    background = basis[:COLUMNS] @ np.linalg.pinv(basis[COLUMNS:])
    less_background = np.hstack([np.eye(COLUMNS), -background])
    cell = 2 * (hc[1] - hc[0]) * (hu[1] - hu[0])
    weights = cell * less_background.sum(axis=0)
    moment = float(np.sum(rho @ weights))
    error = rms(sampler.draws_of_sums([(h.ravel(), hr.ravel(), np.tile(weights, len(rho)))]))
    if not moment > CLEAR * error:
        raise Unavailable("no stripe along Hc = 0 stands out")
    # A peak beside the stripe bends the parabola far below zero, which would add to the stripe.
    whole_stripe = cell * float(rho[:, :COLUMNS].sum())
    if moment - whole_stripe > CLEAR * error:
        raise Unavailable("a peak lies too close to the stripe to show its background")
    excess = np.append(less_background @ rho.sum(axis=0), 0.0)
    falling = np.minimum.accumulate(excess[excess.argmax() :])
    width = np.interp(-falling[0] / 2, -falling, hc[excess.argmax() : COLUMNS + 1])
    return VerticalRidge(
        {"moment": Value.of(moment, error, AT_LEAST), "width": Value(float(width), bound=AT_MOST)}
    )
