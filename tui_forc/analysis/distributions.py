"""Coercivity and interaction distributions. Each is linear in the data, so has exact errors."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tui_forc.analysis.overview import Overview
from tui_forc.arrays import Floats
from tui_forc.errors import ForcError

LEAST_POINTS = 3
MOST_COLUMNS = 120
FLANK = 2.2  # The background is fitted from 1 to this many times the ridge's reach.


class Unavailable(ForcError):
    """The data cannot give a quantity. It is left out, and the run goes on."""


@dataclass(frozen=True)
class Distribution:
    axis: str  # hc, hu, hr, or `field` for the size of a reverse field
    field: Floats
    value: Floats  # moment per unit of field, or per decade if `log`
    se: Floats
    log: bool = False

    @property
    def total(self) -> float:
        x = np.log10(self.field) if self.log else self.field
        return float(np.diff(x) @ (self.value[1:] + self.value[:-1]) / 2)

    def per_decade(self) -> "Distribution":
        """For a logarithmic axis, with equal areas still equal moments. Signed axes stay linear."""
        keep = self.field > 0
        if self.axis in ("hu", "hr") or keep.sum() < 2:
            return self
        by = math.log(10) * self.field[keep]
        return replace(
            self,
            field=self.field[keep],
            value=by * self.value[keep],
            se=by * self.se[keep],
            log=True,
        )


def _sums(
    overview: Overview,
    axis: str,
    field: Floats,
    h: Floats,
    hr: Floats,
    weights: Floats,
    rho: Floats,
) -> Distribution:
    """Σ weights·rho along each row."""
    surface, used = overview.fitted.surface, weights != 0
    keep = np.flatnonzero(used.any(axis=1))
    if len(keep) < LEAST_POINTS:
        raise Unavailable("too little of the window is measured")
    terms = [(h[i, used[i]], hr[i, used[i]], weights[i, used[i]] / 2) for i in keep]
    errors = surface.sum_norms("fxy", terms) * surface.statistics.rse
    return Distribution(axis, field[keep], (weights * np.nan_to_num(rho)).sum(axis=1)[keep], errors)


def _marginal(overview: Overview, axis: str) -> Distribution:
    """2∫rho along the other axis, over the window, since dH dHr = 2 dHc dHu."""
    field, other = (
        (overview.across, overview.up) if axis == "hc" else (overview.up, overview.across)
    )
    h, hr, rho = (a.T if axis == "hc" else a for a in (overview.h, overview.hr, overview.values))
    panels = np.isfinite(rho[:, 1:] + rho[:, :-1]) * (other[1] - other[0])
    weights = np.pad(panels, ((0, 0), (1, 0))) + np.pad(panels, ((0, 0), (0, 1)))
    return _sums(overview, axis, field, h, hr, weights, rho)


def _central_ridge(overview: Overview) -> Distribution:
    """In each Hc column, 2∫dHu of rho less a parabola through the flanks."""
    fitted = overview.fitted
    run, centre = fitted.run, fitted.prepared.ridge_offset
    hc = overview.across[:: len(overview.across) // MOST_COLUMNS + 1]
    h, hr = run.unrotate(hc, np.full(len(hc), centre))
    radius = fitted.sample(h, hr, ["rho"]).radius
    if np.isfinite(radius).sum() < LEAST_POINTS:
        raise Unavailable("the curves do not cover Hu = ridge-offset")
    moves = fitted.reach(h, hr, radius)
    window = np.hypot(*((dh + dhr) / 2 for dh, dhr in moves))
    reach = float(np.median(window[np.isfinite(radius)])) + 2 * max(run.steps)
    step = max(min(run.steps) / 2, reach / 20)
    offset = step * np.arange(-int(FLANK * reach / step), int(FLANK * reach / step) + 1)
    ridge = abs(offset) < reach
    basis = np.vander(offset / reach, 3)
    weights = 2.0 * step * ridge
    weights[~ridge] = -2 * step * basis[ridge].sum(axis=0) @ np.linalg.pinv(basis[~ridge])
    h, hr = run.unrotate(hc[:, None], centre + offset[None, :])
    rho = fitted.sample(h, hr, ["rho"]).values["rho"]
    whole = np.isfinite(rho.sum(axis=1))
    if whole.sum() < LEAST_POINTS:
        raise Unavailable("the measured region has no room for flanks beside the ridge")
    return _sums(overview, "hc", hc, h, hr, whole[:, None] * weights, rho)


def _half_derivative(
    overview: Overview, name: str, axis: str, at_zero: bool, missing: str
) -> Distribution:
    """½ of a first derivative, at H = 0 or at H = Hr."""
    fitted = overview.fitted
    run = fitted.run
    step = max(run.steps[1] / 2, float(np.ptp(run.hr)) / 600)
    field = run.hr if axis == "hr" else np.maximum(-run.sign * run.hr, 0)
    field = step * np.arange(math.ceil(field.min() / step), math.floor(field.max() / step) + 1)
    hr = field if axis == "hr" else -run.sign * field
    samples = fitted.sample(np.zeros(len(hr)) if at_zero else hr, hr, [name], name)
    keep = np.isfinite(samples.values[name])
    if keep.sum() < LEAST_POINTS:
        raise Unavailable(missing)
    return Distribution(
        axis, field[keep], samples.values[name][keep] / 2, fitted.errors(samples)[keep] / 2
    )


DISTRIBUTIONS: dict[str, Callable[[Overview], Distribution]] = {
    "coercivity": lambda o: _marginal(o, "hc"),
    "interaction": lambda o: _marginal(o, "hu"),
    "backfield": lambda o: _half_derivative(o, "fy", "field", True, "no curve crosses zero field"),
    "reversal": lambda o: _half_derivative(
        o, "fy", "field", False, "no curve starts from a reverse field"
    ),
    "reversible": lambda o: _half_derivative(
        o, "fx", "hr", False, "the reversal points are not covered"
    ),
    "central-ridge": _central_ridge,
}
