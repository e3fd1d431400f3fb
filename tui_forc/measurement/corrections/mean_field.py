"""The mean-field correction, which moves each point to the field that the grains feel.

    H* = H − α·M(H, Hr)/Ms        Hr* = Hr − α·M(Hr, Hr)/Ms

α is the mean field at saturation, and demagnetises if it is above 0. M comes from a light LOESS
fit. The automatic α assumes a density that is even in Hu, and minimises the asymmetry

    ‖rho(Hc, Hu) − rho(Hc, −Hu)‖/‖rho‖
"""

from dataclasses import replace

import numpy as np

from tui_forc.common.arrays import Flags
from tui_forc.common.errors import SettingError
from tui_forc.common.progress import stage
from tui_forc.measurement.health.major_loop import MajorLoop
from tui_forc.measurement.interpolation import moment_at
from tui_forc.measurement.model import Measurement
from tui_forc.smoothing.data import checked
from tui_forc.smoothing.derivatives import CUBIC, LocalModel
from tui_forc.smoothing.local.neighbourhood import Disc
from tui_forc.smoothing.local.nodes import Frame, nodes_of
from tui_forc.smoothing.local.surface import Surface
from tui_forc.smoothing.methods.loess import LOESS
from tui_forc.smoothing.options import Range, Request

LIGHT_NN = 12, 400  # The range of nn for M. That fit only keeps noise out of the fields.
LEAST_MOVE = 0.5  # Fields closer than this many steps are one field again, which cannot fold.

# The search for α.
SAFE = 0.9  # It goes this fraction of the way to the α that would fold the curves.
WIDEST = 0.5  # It also stays within this fraction of the greatest field.
TRIED = 25  # So many values are spread evenly, before the best is refined.
TOLERANCE = 0.01  # in field steps

# The measure of asymmetry.
GRID_SIDE = 48  # Rho is compared at so many Hc, and half as many Hu on each side of 0.
LEAST_RHO_NN = 50  # Above this, rho gets twice the nn of M, as it is noisier.
LEAST_PAIRS = 20  # With fewer mirrored points, the asymmetry is unknown.
UNKNOWN = 10.0  # This stands for an unknown asymmetry. A real one is at most 2.

# The verdict.
WORTH = 0.9  # There is no mean field unless α leaves less than this fraction of the asymmetry.
LOPSIDED = 0.5  # α is doubtful if it leaves this much asymmetry.
NEARBY = 0.7  # α is also doubtful if this fraction of it does about as well.


class MeanField:
    """Applies any α to one run, or finds the best. α is in the run's field unit.

    Args:
        run: A run with curves.
        included: Shape (len(run),). It marks the points that M and α may be estimated from.
        ms: The saturation moment, in the run's moment unit. With None it is the largest moment.
    """

    def __init__(self, run: Measurement, included: Flags, ms: float | None) -> None:
        if not run.curves:
            raise SettingError("mean_field", "these points do not lie on curves")
        self._run, self._included = run, included
        low, high = (min(nn, included.sum()) for nn in LIGHT_NN)
        used = MajorLoop(run, included).run
        assert used.curve is not None
        data, _ = checked(used.h, used.hr, used.m, used.weight)
        data.curve = np.unique(used.curve, return_inverse=True)[1]
        scale = run.steps[0] / run.steps[1]
        request = Request(among=Range(int(low) - 1, int(high)), criterion="curve-cv", scale=scale)
        light = LOESS.fit(data, request).local
        fit = light.evaluate(run.h, run.hr, ["fit"]).values["fit"]
        self._rho_nn = min(max(2 * light.options.nn, LEAST_RHO_NN), len(used))
        self._m_over_ms = fit / (ms or abs(fit[included]).max() or 1.0)
        self._without_spikes = used.m
        self._at_reversal = run.for_each_point(self._m_over_ms[run.curve_starts])
        self.limits = self._folding_limits()

    def applied(self, alpha: float) -> Measurement:
        """Give the run in H* and Hr*, for a mean field `alpha` in its field unit.

        One that would fold the curves back on themselves raises `SettingError`.
        """
        low, high = self.limits
        if not low < alpha < high:
            limit = f"below {high:.3g}" if alpha > 0 else f"above {low:.3g}"
            raise SettingError(
                "mean_field",
                f"it would fold the curves back on themselves; it must be {limit} "
                f"{self._run.units.field}".rstrip(),
            )
        run = self._run
        return replace(
            run, h=run.h - alpha * self._m_over_ms, hr=run.hr - alpha * self._at_reversal
        )

    def _folding_limits(self) -> tuple[float, float]:
        """The α at which two points of a curve, or two curves, would first change places."""
        run, rates = self._run, [np.zeros(1)]
        curves = [rows[self._included[rows]] for rows in run.rows_by_reversal]
        starts = np.array([rows[0] for rows in curves if len(rows)])
        sequences = [(run.h[rows], self._m_over_ms[rows], run.steps[0]) for rows in curves]
        sequences.append((run.hr[starts], self._at_reversal[starts], run.steps[1]))
        for field, share, step in sequences:
            moves = np.diff(field)
            is_move = abs(moves) > LEAST_MOVE * step
            rates.append(np.diff(share)[is_move] / moves[is_move])
        every = np.concatenate(rates)
        return (
            1 / every.min() if every.min() < 0 else -np.inf,
            1 / every.max() if every.max() > 0 else np.inf,
        )

    def most_symmetric(self) -> tuple[float, bool]:
        """Find the α that makes rho most nearly even in Hu, and tell whether that is clear."""
        from scipy.optimize import minimize_scalar

        widest = WIDEST * float(abs(self._run.h).max())
        low, high = np.clip(SAFE * np.array(self.limits), -widest, widest)
        tried = np.union1d(np.linspace(low, high, TRIED), [0.0])
        scores = []
        for place, alpha in enumerate(tried):
            with stage("Finding the mean field", place / len(tried)):
                scores.append(self._asymmetry(alpha))
        best, without = int(np.argmin(scores)), scores[int(np.searchsorted(tried, 0.0))]
        if without >= UNKNOWN:
            raise SettingError(
                "mean_field", "auto needs data on both sides of Hu = 0; give a field"
            )
        if best == 0:  # Ever more stretching hides any offset in Hu, so that is no minimum.
            return 0.0, False
        with stage("Finding the mean field", 1.0):
            found = minimize_scalar(
                self._asymmetry,
                bounds=(tried[best - 1], tried[min(best + 1, len(tried) - 1)]),
                options={"xatol": TOLERANCE * self._run.steps[0]},
            )
        if found.fun > WORTH * without:
            return 0.0, without < LOPSIDED
        is_sharp = found.fun < WORTH * self._asymmetry(NEARBY * found.x)
        return float(found.x), bool(is_sharp and found.fun < LOPSIDED)

    def _asymmetry(self, alpha: float) -> float:
        """‖rho(Hc, Hu) − rho(Hc, −Hu)‖/‖rho‖, where both are measured and away from Hc = 0."""
        run = replace(self.applied(alpha).take(self._included), m=self._without_spikes)
        reach = min(run.hu.max(), -run.hu.min())
        if reach <= 0:
            return UNKNOWN
        margin = np.sqrt(self._rho_nn / np.pi * np.prod(run.steps)) / 2
        hc, hu = (
            grid.ravel()
            for grid in np.meshgrid(
                np.linspace(margin, run.hc.max(), GRID_SIDE),
                (np.arange(GRID_SIDE // 2) + 0.5) * reach / (GRID_SIDE // 2),
            )
        )
        both = np.isfinite(sum(moment_at(run, *run.unrotate(hc, side * hu)) for side in (1, -1)))
        if both.sum() < LEAST_PAIRS:
            return UNKNOWN
        h, hr = run.unrotate(hc[both], np.array([hu[both], -hu[both]]))
        # A quadratic is biased where the points have moved unevenly, and would shift the minimum.
        nodes = nodes_of(checked(run.h, run.hr, run.m, run.weight)[0], Frame())
        surface = Surface(nodes, LocalModel("mean-field", CUBIC), Disc(self._rho_nn))
        rho = surface.evaluate(h.ravel(), hr.ravel(), ["fxy"]).values["fxy"]
        above, below = rho.reshape(h.shape)
        return float(np.sqrt(2) * np.linalg.norm(above - below) / (np.linalg.norm(rho) or 1.0))
