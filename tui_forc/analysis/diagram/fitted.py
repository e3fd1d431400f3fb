"""A run's fit, sampled anywhere in the run's own terms.

A method knows only x, y and f. This module names them H, Hr and M, adds back the lower branch that
was subtracted before smoothing, and scales the mixed derivative to the FORC distribution of Pike,
Roberts and Verosub (1999):

    rho = −½·sign·∂²M/∂H∂Hr,    with sign = −1 for curves from negative saturation
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from tui_forc.analysis.diagram.sampler import Sampler, Samples
from tui_forc.analysis.diagram.survey import Survey
from tui_forc.common.arrays import Flags, Floats
from tui_forc.common.errors import SettingError
from tui_forc.common.notes import Note, Remedy
from tui_forc.common.text import counted
from tui_forc.measurement.conversion import bare_unit_note, field_value
from tui_forc.measurement.health.curves import OFF_CURVE, SPIKE
from tui_forc.measurement.health.symptoms import INTERFERENCE, OFFSET_CURVES
from tui_forc.measurement.prepared import Prepared
from tui_forc.measurement.region import measured_region
from tui_forc.settings.model import Settings
from tui_forc.smoothing.derivatives import DERIVATIVES, QUADRATIC, powers_of
from tui_forc.smoothing.estimator import Estimator, Reach, Sum
from tui_forc.smoothing.local.criteria import LEAST_CURVES
from tui_forc.smoothing.method import Method
from tui_forc.smoothing.methods import METHODS
from tui_forc.smoothing.methods.adaptive import ADAPTIVE, without_gain_errors
from tui_forc.smoothing.methods.loess import LOESS

EDGE = 0.5  # A point within this fraction of its reach from the region's border is at the edge.
BLUR_PER_REACH = 0.31  # for a derivative from a quadratic with tricube weights
WIDTH_PER_REACH = 0.73  # the full width at half height of the same blur
# A peak that falls by this fraction within BLUR_PER_REACH of the spline's resolution is under 1.2
# times that resolution wide. Simulated ridges so thin lose from 5% to over half of their height.
UNRESOLVED = 1 / 6
MANY_WIDENED = 0.01  # of the points. A few are always widened in the corners.
EDGE_WITH_ENDS = 1.5  # A first point that was kept can spoil every fit that it takes part in.


def method_for(prepared: Prepared, settings: Settings) -> Method:
    """`auto` is adaptive, unless the run is no set of FORCs or has too few curves for it."""
    if settings.method != "auto":
        return METHODS[settings.method]
    return ADAPTIVE if prepared.kind.has_rho and not ADAPTIVE.objection(prepared.data) else LOESS


class Fitted(Sampler):
    """Smooths a prepared run by the method that the settings name, and samples that fit."""

    def __init__(self, prepared: Prepared, settings: Settings) -> None:
        super().__init__(prepared.run)
        self.prepared, self.measured = prepared, prepared.measured
        self.method = method = method_for(prepared, settings)
        settings = settings.changed(method=method.name)
        self.dropped, self._region = prepared.settings.dropped_ends, prepared.region
        if method.is_spline and prepared.settled_ends != self.dropped:
            self.dropped = prepared.settled_ends
            self._region = measured_region(prepared.corrected, prepared.settings, self.dropped)
        self.stops_early = prepared.loop.stops_early
        self.rings = method is ADAPTIVE
        self.trusts_zero = self.dropped.first > 0  # A first point that is kept spoils them.
        self.starts_unsettled = method.is_spline and prepared.keeps_unsettled_starts
        if method.needs_forcs and not self.kind.has_rho:
            problem = f"{method.name} needs FORCs, and these are {self.kind.title}"
            raise SettingError("method", problem)
        self.ridge_offset = offset = field_value(self.run, settings, "ridge_offset")
        if offset and not self.run.hu.min() <= offset <= self.run.hu.max():
            raise SettingError("ridge_offset", f"it lies beyond the data{bare_unit_note(self.run)}")
        request = replace(settings.as_request(), ridge_offset=offset)
        if settings.parsed("filter_width"):
            request = replace(request, filter_width=field_value(self.run, settings, "filter_width"))
        if request.criterion == "auto":
            has_curves = self.run.curves >= LEAST_CURVES
            request = replace(request, criterion="curve-cv" if has_curves else "aicc")
        if request.curve_gain is None and self.run.units.is_electric:
            request = replace(request, curve_gain=False)  # Its curves differ by leakage instead.
        if request.curve_gain and not method.is_spline:
            data, gain_percent = without_gain_errors(prepared.data)
            self.fit = replace(method.fit(data, request), gain_percent=gain_percent)
        else:
            self.fit = method.fit(prepared.data, request)
        derivatives = (
            DERIVATIVES[:QUADRATIC] if self.fit.has_companion else self.fit.local.derivatives
        )
        self.quantities = (self.kind.main, *derivatives)
        self._is_robust = bool(request.robust)
        self._inflations: dict[str, float] = {}
        self._resolutions: dict[Estimator, tuple[float, float]] = {}

    @property
    def notes(self) -> list[Note]:
        """Those of the corrected run, and of its smoothing."""
        fit, notes = self.fit, list(self.prepared.notes)
        if self._is_robust:
            notes = [note for note in notes if note.code != SPIKE]  # It plays them down.
        if self.method is ADAPTIVE:  # A curve's offset costs it nothing, and it fits the gain.
            notes = [note for note in notes if note.code not in (OFFSET_CURVES, OFF_CURVE)]
        amount = self.method.settings[0]  # the setting that smooths more
        for place, note in enumerate(notes):
            if note.code == INTERFERENCE and note.remedy:
                notes[place] = Note(note.code, note.fact, Remedy(note.remedy.advice, amount))
        if (last := self.dropped.last) > self.prepared.settings.dropped_ends.last:
            fact = f"the last {last} points of each curve left out of rho, as they are unsettled"
            notes.append(Note("ends", fact, level="correction"))
        if fit.gain_percent:
            fact = f"curves rescaled by about {fit.gain_percent:.2g}% to even out their sensitivity"
            notes.append(Note("curve-gain", fact, level="correction"))
        notes += fit.warnings
        if fit.has_companion:  # Rho does not come from the local fit.
            return notes
        if fit.local.selection:
            notes += fit.local.selection.notes
        if fit.local.widened_at_input > MANY_WIDENED * len(self.run):
            points = counted(fit.local.widened_at_input, "point")
            fact = f"the smoothing was too slight for a fit at {points}, and was raised there"
            remedy = Remedy("to have it even, raise it everywhere with {}", amount)
            notes.append(Note("smoothing-raised", fact, remedy))
        return notes

    @cached_property
    def of_local_fit(self) -> "Fitted":
        """The same, but with rho from the local fit that goes with the method.

        The first result asks for it, before there is any survey that the copy would share.
        """
        other, local = copy(self), self.fit.local
        other.fit = replace(self.fit, source=local, mixed=local, is_unsmoothed=False)
        other._inflations = {}
        return other

    def term(self, name: str) -> tuple[str, float]:
        """The name of the derivative behind a quantity, and the factor that turns it into that."""
        if name == "rho":
            return "fxy", -0.5 * self.run.sign
        return name, 1.0

    def _estimator(self, name: str) -> Estimator:
        return self.fit.mixed if name == "rho" else self.fit.local

    def region(self, h: Floats, hr: Floats) -> Flags:
        return self._region(h, hr)

    def sample(self, h: Floats, hr: Floats, name: str, with_error: bool = False) -> Samples:
        h, hr = np.broadcast_arrays(h, hr)
        inside = self.prepared.region(h, hr)
        return self._sample(h, hr, inside, [name], name if with_error else None)

    def sample_all(self, h: Floats, hr: Floats, inside: Flags, names: Sequence[str]) -> Samples:
        """The main quantity with its error, and others, in as few passes as the method allows.

        Args:
            h, hr: Of any one shape, in the run's field unit.
            inside: Of that shape too; the points to evaluate. The rest are NaN.
            names: The other quantities.
        """
        main = self.kind.main
        alike = [name for name in names if self._estimator(name) is self._estimator(main)]
        samples = self._sample(h, hr, inside, list(dict.fromkeys([main, *alike])), main)
        if others := [name for name in names if name not in alike]:
            more = self._sample(h, hr, inside, others, None)
            samples.values |= more.values
            samples.widened += more.widened
        return samples

    def _sample(
        self, h: Floats, hr: Floats, inside: Flags, names: Sequence[str], error_of: str | None
    ) -> Samples:
        """Sample quantities that all come from one estimator."""
        if "rho" in names and self._region is not self.prepared.region:
            inside = inside & self._region(h, hr)  # The companion fit still has those points.
        x, y = h[inside], hr[inside]
        error_derivative, by = self.term(error_of) if error_of else (None, 1.0)
        derivatives = [self.term(name)[0] for name in names]
        estimate = self._estimator(names[0]).evaluate(x, y, derivatives, error_derivative)

        def spread(values: Floats) -> Floats:
            full = np.full(h.shape, np.nan)
            full[inside] = values
            return full

        values = {}
        for name in names:
            derivative, factor = self.term(name)
            found = factor * estimate.values[derivative]
            in_h, in_hr = powers_of(derivative)
            if not in_hr:
                found += self.prepared.corrected.baseline(x, in_h)
            values[name] = spread(found)
        norm, radius = spread(abs(by) * estimate.norm), spread(estimate.radius)
        return Samples(values, np.isfinite(radius), norm, radius, estimate.widened)

    def errors(self, samples: Samples) -> Floats:
        name = next(iter(samples.values))
        return samples.norm * self._estimator(name).noise * self._inflation(name)

    def _inflation(self, name: str) -> float:
        if name not in self._inflations:
            self._inflations[name] = self._estimator(name).inflation(self.term(name)[0])
        return self._inflations[name]

    @property
    def inflation(self) -> float:
        return self._inflation(self.kind.main)

    @property
    def degrees(self) -> float:
        return self._estimator(self.kind.main).degrees

    def errors_of_sums(self, sums: Sequence[Sum]) -> Floats:
        """The standard error of each Σ factor·rho(H, Hr)."""
        (derivative, by), mixed = self.term("rho"), self.fit.mixed
        return abs(by) * mixed.sum_norms(derivative, sums) * mixed.noise * self.inflation

    def draws_of_sums(self, sums: Sequence[Sum], name: str = "rho") -> Floats:
        derivative, by = self.term(name)
        return by * self._estimator(name).sum_draws(derivative, sums)

    @cached_property
    def survey(self) -> Survey:
        return Survey(self)

    def _reach(self, h: Floats, hr: Floats, samples: Samples) -> Reach:
        """The two half-axes of the area that each sample draws on, as moves in H and Hr."""
        assert samples.radius is not None
        name = next(iter(samples.values))
        return self._estimator(name).reach(h, hr, np.nan_to_num(samples.radius))

    def _reach_along(self, axis: str, h: Floats, hr: Floats, name: str = "rho") -> Floats:
        """How far along hc, hu or hr the data lie that a quantity at these points draws on."""
        moves = self._reach(h, hr, self.sample(h, hr, name))
        return np.asarray(np.hypot(*(self.kind.coordinates(*move)[axis] for move in moves)))

    def blur_along_hu(self, h: Floats, hr: Floats) -> Floats:
        if self.method.is_spline:
            return self.widths(h, hr)[1]
        return WIDTH_PER_REACH * self._reach_along("hu", h, hr)

    @cached_property
    def stripe_end(self) -> float:
        hu = np.quantile(self.run.hu, [0.3, 0.5, 0.7])
        h, hr = self.run.unrotate(np.full(len(hu), self.run.steps[0]), hu)
        blur = float(np.median(self._reach_along("hc", h, hr)))
        return max(super().stripe_end, 2 * max(self.run.steps) + blur)

    def blur(self, name: str, field: float) -> float:
        """The standard deviation by which a local fit spreads a named distribution near a field."""
        hr = np.array([-self.run.sign * field])
        if name == "backfield":
            return BLUR_PER_REACH * self._reach_along("hr", np.zeros(1), hr, "fy").item()
        if self.fit.has_companion:
            return 0.0
        return BLUR_PER_REACH * self._reach_along("hc", -hr, hr).item()

    def lowering(self, h: Floats, hr: Floats) -> float:
        """A blur of deviation σ lowers a maximum by −½σ²·rho″ along each of its two axes.

        That is a quarter of the fall of rho at 2σ, where noise counts for less than at σ. The
        spline's errors hold its lowering, unless the maximum is as thin as it can show.
        """
        top, is_spline = self.sample(h, hr, "rho"), self.method.is_spline
        sides, height = BLUR_PER_REACH * np.array([-1.0, 1.0]), top.values["rho"].item()
        sides *= 1 if is_spline else 2
        falls = [0.0]
        for dh, dhr in self._reach(h, hr, top):
            beside = self.sample(h + sides * dh, hr + sides * dhr, "rho").values["rho"]
            if np.isfinite(beside).all():
                falls.append(height - float(beside.mean()))
        if is_spline:
            return math.inf if max(falls) > UNRESOLVED * height else 0.0
        return sum(falls) / 4

    def interior(self, h: Floats, hr: Floats, samples: Samples) -> Flags:
        inside = samples.usable.copy()
        margin = EDGE_WITH_ENDS if self.run.curves and not self.trusts_zero else EDGE
        for dh, dhr in self._reach(h, hr, samples):
            for side in (-margin, margin):
                inside &= self.region(h + side * dh, hr + side * dhr)
        return inside

    def resolution(self, name: str) -> tuple[float, float]:
        estimator = self._estimator(name)
        if estimator not in self._resolutions:
            self._resolutions[estimator] = estimator.resolution(self.kind.rotated)
        return self._resolutions[estimator]

    def widths(self, h: Floats, hr: Floats) -> tuple[Floats, Floats]:
        inside = self.region(h, hr)
        across, up = (np.where(inside, each, np.nan) for each in self.fit.mixed.widths(h, hr))
        return across, up
