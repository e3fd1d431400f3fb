"""Coercivity and interaction distributions. They are of all that was measured."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from tui_forc.analysis.diagram.fitted import Fitted
from tui_forc.analysis.diagram.sampler import rms
from tui_forc.analysis.diagram.survey import CLEAR, Survey
from tui_forc.common.arrays import Flags, Floats, Ints
from tui_forc.common.errors import Unavailable
from tui_forc.common.values import AT_LEAST, AT_MOST, Value
from tui_forc.measurement.model import Limits
from tui_forc.measurement.units import Units

LEAST_VALUES = 3  # Fewer make no curve.
MOST_VALUES = 600  # of a first derivative, as for a grid's side
WHOLE_LOOP = 0.9  # of its fields. Reversal fields that span less miss part of the ridge.
LEAKY = 0.05  # of a reversible ridge. One bad curve can make a smaller part negative.
WITHIN_BINS = 0.995  # of the residuals, so that a spike does not squeeze the rest into one bin
LEAST_BINS, MOST_BINS = 9, 61  # Fewer show no shape, and more do not fit a terminal.


@dataclass(frozen=True)
class Distribution:
    """Moment per unit of field: flat arrays in the run's units, with the standard errors `se`."""

    axis: str  # hc, hu, hr, or `field` for the size of a reverse field
    field: Floats
    value: Floats  # moment per unit of field, or per decade if `log`
    se: Floats
    log: bool = False
    # Gives likely errors of `value`, in shape (fields, draws). Neighbouring values share them.
    draws: Callable[[], Floats] | None = dataclasses.field(default=None, repr=False, compare=False)

    @property
    def total(self) -> float:
        """The area under it, which is a moment."""
        return float(self._area(self.value))

    @cached_property
    def total_se(self) -> float:
        """The standard error of `total`, from noise."""
        return rms(self._area(self.draws())) if self.draws else math.nan

    def _area(self, values: Floats) -> Floats:
        x = np.log10(self.field) if self.log else self.field
        return np.asarray(np.diff(x) @ (values[1:] + values[:-1]) / 2)

    def unit(self, units: Units) -> str:
        """Give the unit of `value` and `se` for a run in these units. It is empty if unknown."""
        if self.log and units.moment:
            return f"{units.moment}/decade"
        return units.per_field(1)

    def within(self, window: Mapping[str, Limits]) -> "Distribution":
        """Give the part to draw beside a map, or all of it if too little would be left.

        `window` has the map's limits by the name of each axis, in the run's unit of field.
        """
        low, high = window.get(self.axis, (-math.inf, math.inf))
        keep = (self.field >= low) & (self.field <= high)
        if keep.sum() < LEAST_VALUES:
            return self
        return Distribution(self.axis, self.field[keep], self.value[keep], self.se[keep], self.log)

    def per_decade(self) -> "Distribution":
        """Rescale it for a logarithmic axis, where areas stay moments. Signed axes stay linear."""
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
            draws=self.draws and partial(_scaled, self.draws, keep, by),
        )


def _scaled(draws: Callable[[], Floats], keep: Flags, by: Floats) -> Floats:
    return by[:, None] * draws()[keep]


def distribution_of(fitted: Fitted, name: str) -> Distribution:
    """Find a distribution, in the run's moment per unit of its field.

    `coercivity` and `interaction` are sums of rho. The others are half of a first derivative:
    `backfield` of ∂M/∂Hr at H = 0, `reversal` of ∂M/∂Hr at H = Hr, `reversible` of ∂M/∂H there.

    Raises:
        Unavailable: If the curves do not cover it.
    """
    if name in ("coercivity", "interaction"):
        return _marginal(fitted, "hc" if name == "coercivity" else "hu")
    run = fitted.run
    # A reverse field counts against the saturating one. It goes on below zero, as a specimen may
    # start to switch before that.
    axis, derivative, by = ("hr", "fx", 1) if name == "reversible" else ("field", "fy", -run.sign)
    step = max(run.steps[1] / 2, float(np.ptp(run.hr)) / MOST_VALUES)
    steps = by * run.hr / step
    field = step * np.arange(math.ceil(steps.min()), math.floor(steps.max()) + 1)
    h, hr, missing = by * field, by * field, "the reversal points are not covered"
    if name == "backfield":
        h, missing = 0 * hr, "no curve crosses zero field"
    samples = fitted.sample(h, hr, derivative, with_error=True)
    keep = np.isfinite(samples.values[derivative])
    if keep.sum() < LEAST_VALUES:
        raise Unavailable(missing)
    points = [(h[[i]], hr[[i]], np.array([0.5])) for i in np.flatnonzero(keep)]
    value, se = samples.values[derivative][keep] / 2, fitted.errors(samples)[keep] / 2
    draws = partial(fitted.draws_of_sums, points, derivative)
    return Distribution(axis, field[keep], value, se, draws=draws)


def _marginal(fitted: Fitted, axis: str) -> Distribution:
    """2∫rho along the other axis, since dH dHr = 2 dHc dHu."""
    survey = fitted.survey
    field, h, hr, rho = survey.hu, survey.h, survey.hr, survey.rho
    if axis == "hc":
        field, h, hr, rho = survey.hc, h.T, hr.T, rho.T
    used, by = np.isfinite(rho), survey.cell / float(field[1] - field[0])
    keep = np.flatnonzero(used.any(axis=1))
    if len(keep) < LEAST_VALUES:
        raise Unavailable("too little of the diagram is measured")
    sums = [(h[i, used[i]], hr[i, used[i]], np.full(used[i].sum(), by)) for i in keep]
    values, draws = by * np.nansum(rho[keep], axis=1), partial(fitted.draws_of_sums, sums)
    return Distribution(axis, field[keep], values, fitted.errors_of_sums(sums), draws=draws)


def reversible_share(fitted: Fitted, survey: Survey) -> Value:
    """Find the fraction of a run's moment that follows the field without switching.

    It is 1 − (the survey's moment)/Ms, which leaves out the high-field slope. A ferroelectric's
    dielectric slope is its own, so there the whole is the diagram's polarisation and that of the
    reversible ridge.
    """
    switched, bulk = survey.total_moment(), fitted.prepared.bulk
    if switched.withheld:
        return switched
    if fitted.run.units.is_electric:
        ridge = distribution_of(fitted, "reversible")
        if (ridge.value < -CLEAR * ridge.se).mean() > LEAKY:
            return Value(withheld="the capacitance seems negative in places, as from leakage")
        is_short = bool(np.ptp(fitted.run.hr) < WHOLE_LOOP * np.ptp(fitted.run.h))
        ratio = Value(ridge.total, ridge.total_se).at_least_if(is_short).over(switched)
        whole = 1 + ratio.number
        return ratio._replace(number=ratio.number / whole, error=ratio.error / whole**2)
    ms = bulk.value("saturation_moment")
    if ms.withheld:
        return Value(withheld=f"it needs Ms, and {ms.withheld}")
    if "saturation_moment" in bulk.taken_from:  # The two Mr give the gain of the loop's mounting.
        gain = bulk.value("remanence").over(bulk.of_forcs.value("remanence"))
        ms = ms if gain.withheld else ms.over(gain)
    part = switched.over(ms)
    if part.withheld:
        return Value(withheld="the diagram's moment and Ms are both only bounds")
    bound = {AT_LEAST: AT_MOST, AT_MOST: AT_LEAST}.get(part.bound, "")
    return Value(1 - part.number, part.error, bound)


def histogram(residual: Floats) -> tuple[Floats, Ints]:
    """Count a flat array of residuals in bins, of which the outer two take in the far tails.

    Returns:
        The edges, in shape (bins + 1,) and the residuals' unit, and the counts, in shape (bins,).
    """
    reach = float(np.quantile(abs(residual), WITHIN_BINS)) or 1e-30
    # An odd number puts zero at the centre of a bin.
    bins = int(np.clip(2 * len(residual) ** (1 / 3), LEAST_BINS, MOST_BINS)) | 1
    edges = np.linspace(-reach, reach, bins + 1)
    counts = np.histogram(np.clip(residual, -reach, reach), edges)[0]
    edges[0], edges[-1] = residual.min(initial=-reach), residual.max(initial=reach)
    return edges, counts
