"""Finding the stiffness λ from the data, for each penalty term at each place.

A round fits the data, and also some replicates of pure noise. Near each place it compares their
roughness, the local mean of λ·(Dc)², and changes the stiffness by

    λ ← λ · (threshold · the noise's roughness / the fit's roughness) ^ exponent

So λ falls where the fit is far rougher than noise could make it, and rises everywhere else. The
ratio is first clipped, and ln λ is slightly blurred.
"""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tui_forc.common.arrays import Floats, Ints
from tui_forc.common.progress import stage
from tui_forc.smoothing.compiled.stencils import CENTRE
from tui_forc.smoothing.local.surface import BISQUARE_WIDTH, EXACT
from tui_forc.smoothing.spline.cholesky import Factor
from tui_forc.smoothing.spline.equations import Equations
from tui_forc.smoothing.spline.gain import first_gains, refit_gains
from tui_forc.smoothing.spline.local_mean import LocalMean
from tui_forc.smoothing.spline.solution import Solution
from tui_forc.smoothing.threads import in_parallel

ADAPTING = "Adapting"
SLOW_LAG = 5  # points along a curve. An instrument's filter has forgotten a reading by then.


@dataclass(frozen=True)
class Relaxation:
    """The method's constants. Its errors on the benchmark change little near these values.

    Attributes:
        rounds: With more, the background grows too stiff for its error bars.
        coarse_rounds: Of those, a large run does so many on a coarser lattice. With one more, a
            quiet run's error can be several times as large.
        replicates: The fits of noise in each round.
        draws: The fits of noise whose spread gives the standard errors.
        start: The first stiffness. Much less lets periodic pick-up through, and much more never
            finds a ridge.
        slow_start: Multiplies it, to the power of the noise's slow share. A soft fit takes slow
            noise for signal, leaves none of it in the residuals, and draws patches.
        thresholds: For each term: along Hc, along Hu and across both. Real detail is most often
            along Hu, so there it needs the least evidence.
        exponent: How far a round moves the stiffness.
        ratio_limits: Of the ratio in one round. A place that stiffens too fast hides its feature
            for good.
        window: The standard deviations, in steps along Hc and Hu, of the local mean of the
            roughness. Ridges run along Hc.
        blur: The same for a mean of ln λ itself, which would otherwise grow rough.
        limits: Of the stiffness. Below them the damping takes over, and above them rounding does.
        gap_power: Where the points are several knots apart, a soft fit would draw stripes between
            them. So the least stiffness grows with this power of their gap.
        gap_limit: It grows no further than this.
    """

    rounds: int = 6
    coarse_rounds: int = 3
    replicates: int = 8
    draws: int = 48
    start: float = 20.0
    slow_start: float = 1e4
    thresholds: tuple[float, ...] = (11.0, 8.0, 15.0)
    exponent: float = 1.5
    ratio_limits: tuple[float, float] = (1 / 30, 8.0)
    window: tuple[float, float] = (5.0, 2.5)
    blur: tuple[float, float] = (0.7, 0.7)
    limits: tuple[float, float] = (3e-3, 1e8)
    gap_power: float = 7.0
    gap_limit: float = 1e5


RELAXATION = Relaxation()


class State(NamedTuple):
    """What the next round starts from."""

    rounds: int  # that are done
    stiffness: list[Floats]  # for each term, at each of its places
    weight: Floats
    coefficients: Floats
    gains: Floats  # of each curve
    target: Floats  # the moments less the errors of gain
    error_factor: float = 1.0  # Taking robustness weights as fixed understates errors by this.


class Adaptation:
    """The rounds that find the stiffness, and each curve's gain.

    Args:
        robust: Adds so many rounds with bisquare weights.
        stiff_residual: Of a stiff fit, in the data's order and units. With None, no gain is fitted.
    """

    def __init__(
        self,
        equations: Equations,
        robust: int,
        stiff_residual: Floats | None,
        relaxation: Relaxation,
    ) -> None:
        self._equations, self._tuning = equations, relaxation
        self._fits_gains = stiff_residual is not None
        # Reweighting waits until ridges are found, or it would take them for outliers.
        self._reweighted = range(relaxation.rounds - 1, relaxation.rounds - 1 + robust)
        self._rounds = relaxation.rounds + robust
        self._windows = [LocalMean(places, *relaxation.window) for places in equations.places]
        self._blurs = [LocalMean(places, *relaxation.blur) for places in equations.places]
        self._softest = []
        for rows, columns in equations.places:
            gap = equations.lattice.gap_at(rows + CENTRE, columns + CENTRE)
            self._softest.append(
                np.minimum(relaxation.limits[0] * gap**relaxation.gap_power, relaxation.gap_limit)
            )
        gains: Floats = np.zeros(equations.curve[-1] + 1)
        target: Floats = equations.f
        weight, first = equations.weight, relaxation.start
        if stiff_residual is not None:
            residual = stiff_residual[equations.order] / equations.size
            gains, target, weight = first_gains(equations, residual)
            noise = residual - (equations.f - target)
            first *= relaxation.slow_start ** _slowness(noise, equations.curve)
        stiffness = [np.maximum(softest, first) for softest in self._softest]
        self._start = State(0, stiffness, weight, np.zeros((len(equations), 1)), gains, target)
        self._state = self._start

    def start_on(self, coarse: Equations) -> None:
        """Do the early rounds on a coarser lattice, with the first gains.

        Knots r times as far apart make the fourth differences r⁴ times as large, on r² times fewer
        places. So the same fit needs a stiffness that is r⁶ times less, for the same weights.
        """
        fine, tuning, state = self._equations, self._tuning, self._state
        r, heavier = (
            coarse.lattice.step / fine.lattice.step,
            fine.weight.sum() / coarse.weight.sum(),
        )
        by = r**6 * heavier
        alike = replace(
            tuning,
            rounds=tuning.coarse_rounds,
            start=float(np.median(state.stiffness[0])) / by,
            window=(tuning.window[0] / r, tuning.window[1] / r),
            blur=(tuning.blur[0] / r, tuning.blur[1] / r),
            limits=(tuning.limits[0], tuning.limits[1] / by),
        )
        early = Adaptation(coarse, 0, None, alike)
        early._state = early._state._replace(weight=state.weight / heavier, target=state.target)
        factor = Factor(coarse.ordering)
        for _ in range(alike.rounds):
            with stage(ADAPTING, 0.0):
                early._state = early._next(early._state, factor)
        stiffness = []
        for term, found in enumerate(early._state.stiffness):
            here = by * np.exp(fine.carried_over(term, coarse, np.log(found)))
            stiffness.append(np.clip(here, self._softest[term], tuning.limits[1]))
        self._state = state._replace(rounds=alike.rounds, stiffness=stiffness)

    def finish(self, factor: Factor) -> None:
        """Do the rounds that are left. Work that is cancelled goes on from the last whole one."""
        while self._state.rounds < self._rounds:
            with stage(ADAPTING, self._state.rounds / (self._rounds + 1)):
                self._state = self._next(self._state, factor)

    def last_stage(self) -> AbstractContextManager[None]:
        """Report a block as the last part of the work, which follows the rounds."""
        return stage(ADAPTING, self._rounds / (self._rounds + 1))

    def solution(self, factor: Factor, times: float) -> Solution:
        """Fit with a multiple of the stiffness that was found."""
        stiffness = [np.clip(times * each, *self._tuning.limits) for each in self._state.stiffness]
        return self._solved(self._state._replace(stiffness=stiffness), factor)

    def _solved(self, at: State, factor: Factor) -> Solution:
        solution = Solution(self._equations, factor, at.weight, at.stiffness, at.error_factor)
        solution.gains, solution.target = at.gains, at.target
        solution.improve(at.coefficients)
        return solution

    def _next(self, state: State, factor: Factor) -> State:
        solution = self._solved(state, factor)
        if not state.coefficients.any():  # The change is large, and the damping holds some back.
            solution.improve(solution.coefficients)
            solution.improve(solution.coefficients)
        # The first round's fit is too soft to leave the gains in its residuals.
        if self._fits_gains and state.rounds > 0:
            refit_gains(solution, self._start.gains)
        noise = solution.replicates(self._tuning.replicates, np.random.default_rng(state.rounds))
        terms = range(len(state.stiffness))
        stiffness = in_parallel(lambda term: self._adapted(term, solution, noise), terms)
        if state.rounds in self._reweighted:
            state = self._with_robust_weights(state, solution.residual)
        return state._replace(
            rounds=state.rounds + 1,
            stiffness=stiffness,
            coefficients=solution.coefficients,
            gains=solution.gains,
            target=solution.target,
        )

    def _adapted(self, term: int, solution: Solution, replicates: Floats) -> Floats:
        """One term's next stiffness, by the equation above."""
        relaxation, stiffness = self._tuning, solution.stiffness[term]

        def roughness(coefficients: Floats) -> Floats:
            differences = self._equations.differences(term, coefficients)
            squares = np.einsum("ij,ij->i", differences, differences) / coefficients.shape[1]
            # The data span 1, so this floor only keeps exact data from dividing by zero.
            return self._windows[term].mean(stiffness * squares) + 1e-40

        ratio = (
            relaxation.thresholds[term] * roughness(replicates) / roughness(solution.coefficients)
        )
        change = np.clip(ratio, *relaxation.ratio_limits) ** relaxation.exponent
        blurred = np.exp(self._blurs[term].mean(np.log(stiffness)))
        return np.asarray(np.clip(blurred * change, self._softest[term], relaxation.limits[1]))

    def _with_robust_weights(self, state: State, residual: Floats) -> State:
        given = self._start.weight
        size = abs(residual) * np.sqrt(given)
        width = BISQUARE_WIDTH * float(np.median(size[given > 0]))
        if width <= EXACT:
            return state
        u = np.minimum(size / width, 1)
        robustness, slope = (1 - u**2) ** 2, (1 - u**2) * (1 - 5 * u**2)  # of bisquare's ψ
        error_factor = float(robustness[given > 0].mean() / slope[given > 0].mean())
        return state._replace(weight=given * robustness, error_factor=error_factor)


def _slowness(noise: Floats, curve: Ints) -> float:
    """The share of the noise's variance that the point `SLOW_LAG` before explains, from 0 to 1."""
    correlations = []
    for values in np.split(noise, np.flatnonzero(np.diff(curve)) + 1):
        centred = values - values.mean()
        if len(values) > 4 * SLOW_LAG and centred.any():
            correlations.append(centred[SLOW_LAG:] @ centred[:-SLOW_LAG] / (centred @ centred))
    return max(float(np.median(correlations)), 0.0) ** 2 if correlations else 0.0
