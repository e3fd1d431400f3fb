"""One fit of one run. Each part is computed when it is first asked for."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from tui_forc.analysis.diagram.drawable import UNSMOOTHED, Drawable
from tui_forc.analysis.diagram.fitted import Fitted
from tui_forc.analysis.diagram.grids import UNLIMITED, output_layout
from tui_forc.analysis.diagram.sampler import Samples
from tui_forc.analysis.diagram.survey import NO_MOMENT, Region, Survey
from tui_forc.analysis.doubts import ONLY_NOISE, against_a_peak, of_regions, of_the_diagram
from tui_forc.analysis.quantities.central_ridge import (
    CentralRidge,
    RidgeBand,
    Split,
    band_of,
    central_ridge_of,
    ladder,
    split_of,
)
from tui_forc.analysis.quantities.components import Component, ComponentFit, fit_components
from tui_forc.analysis.quantities.distributions import Distribution, distribution_of
from tui_forc.analysis.quantities.reading import Reading, no_reading, reading_of
from tui_forc.analysis.quantities.shape import Shape
from tui_forc.analysis.quantities.vertical_ridge import VerticalRidge, vertical_ridge_of
from tui_forc.common.arrays import Floats
from tui_forc.common.errors import ForcError, SettingError, Unavailable
from tui_forc.common.notes import Note
from tui_forc.common.progress import stage
from tui_forc.common.values import Value
from tui_forc.common.verbs import Verbs
from tui_forc.measurement.bulk import Bulk
from tui_forc.measurement.conversion import field_value, limits_of
from tui_forc.measurement.model import Limits, PointsFile
from tui_forc.measurement.prepared import Prepared
from tui_forc.measurement.remanence import signals_of, with_signal
from tui_forc.settings.declared import choice
from tui_forc.settings.model import Settings
from tui_forc.smoothing.local.selection import Selection
from tui_forc.smoothing.local.statistics import Statistics
from tui_forc.smoothing.local.surface import Surface
from tui_forc.smoothing.options import Request

# The columns of fit.csv. The spline has no neighbourhoods, and so lacks those that describe one.
OF_A_POINT = (
    *("fit", "residual", "residual_smooth", "influence"),
    *("fit_se", "fit_low", "fit_high", "radius", "weight"),
)


class Result(Drawable, Verbs):
    """What `analyse` gives: one fit and all that follows from it, in the units of `run`.

    Attributes:
        run: The corrected points that were smoothed.
        settings: Those that repeat it.
        options: The smoothing that was used.
        selection: The search that chose a local fit's smoothing, or None.
    """

    def __init__(
        self, fitted: Fitted, settings: Settings, points_file: PointsFile | None = None
    ) -> None:
        settings = settings.changed(method=fitted.method.name)
        guide = Drawable(fitted.of_local_fit, settings) if fitted.fit.is_unsmoothed else None
        super().__init__(fitted, settings, guide)
        self.fitted, self.points_file = fitted, points_file
        self.prepared, self.corrected = fitted.prepared, fitted.prepared.corrected
        self.description = fitted.fit.description
        self.output_layout = output_layout(self.kind, settings)  # the setting `at`, decided
        self.derivatives: tuple[str, ...] = settings.parsed("derivatives")
        if settings.derivatives == "all":
            self.derivatives = fitted.quantities[2:]
        for name in set(self.derivatives) - set(fitted.quantities):
            self.local.require(name)
        self._distributions: dict[str, Distribution] = {}

    @cached_property
    def series(self) -> Sequence["Result"]:
        """A result for each nn of a list with `criterion="none"`; otherwise only this one."""
        return [self]

    @property
    def local(self) -> Surface:
        return self.fitted.fit.local

    @property
    def _counts_neighbours(self) -> bool:
        """False if the local fit is only a companion, which no setting governs."""
        return "criterion" in self.fitted.method.settings

    @property
    def options(self) -> Request:
        if self._counts_neighbours:
            return replace(self.local.options, method=self.settings.method)
        return self.settings.as_request()

    @property
    def selection(self) -> Selection | None:
        return self.local.selection if self._counts_neighbours else None

    @property
    def nn(self) -> int | None:
        """The neighbours in each local fit; None for a method that counts none."""
        return self.options.nn or None

    @property
    def sf(self) -> float | None:
        """The smoothing factor for which (2·SF + 1)² is nn."""
        return self.options.sf

    @cached_property
    def parts(self) -> dict[str, "Result"]:
        """Of remanence FORCs, a result for each signal that they give, all smoothed alike."""
        measurement, settings = self.prepared.measurement, self.settings
        if measurement.m_zero is None:
            raise Unavailable("only remanence FORCs have parts")
        if self.nn:
            settings = settings.changed(nn=self.nn)
        elif self.options.variforc:
            settings = settings.changed(variforc=str(self.options.variforc))
        parts = {}
        for name in signals_of(measurement):
            own = settings.changed(signal=name)
            prepared = Prepared(with_signal(measurement, name), own)
            parts[name] = Result(Fitted(prepared, own), own)
            parts[name].take_window_of(self)
        return parts

    @property
    def statistics(self) -> Statistics:
        """Degrees of freedom and goodness of fit."""
        if own := self.fitted.fit.at_points:
            return own.statistics
        full = self.settings.statistics == "full" or self.settings.criterion == "aicc1"
        with stage("Statistics"):
            return self.local.full_statistics if full else self.local.statistics

    @cached_property
    def quantile(self) -> float:
        """Standard errors in half a confidence interval, by Student's t."""
        if self.fitted.fit.has_companion:
            return super().quantile
        return self.statistics.quantile(self.settings.confidence)

    @cached_property
    def _no_peak(self) -> Note | None:
        return against_a_peak(self.guide, self.prepared, self.survey) if self.kind.has_rho else None

    @property
    def why_no_peak(self) -> str:
        return self._no_peak.fact if self._no_peak else ""

    def refuse_noise(self) -> None:
        """Raise `Unavailable` if the diagram shows only noise, whose sums mean nothing either."""
        if self._no_peak and self._no_peak.code == ONLY_NOISE:
            raise Unavailable(self._no_peak.fact)

    @cached_property
    def _output(self) -> tuple[Floats, Floats, Samples]:
        """H and Hr of the points that `at` asks for, and the samples there."""
        layout = self.output_layout
        if layout == "input":
            h, hr = self.run.h, self.run.hr
        elif layout != "points":
            h, hr = self.plane(layout == "hc-hu").points(self.settings.parsed("grid"))
        elif self.points_file:
            h, hr = self.points_file.x, self.points_file.y
        else:
            raise SettingError("points", "at = points needs a file of them")
        inside = np.ones(h.shape, bool) if layout == "input" else self.fitted.region(h, hr)
        with stage("Evaluating the diagram"):
            return h, hr, self.fitted.sample_all(h, hr, inside, ["fit", *self.derivatives])

    @cached_property
    def diagram(self) -> dict[str, Floats]:
        """The columns of diagram.csv. A grid has a row for each Hu, and NaN outside the data."""
        h, hr, samples = self._output
        main, layout, values = self.kind.main, self.output_layout, samples.values
        columns = {"fit": values["fit"], main: values[main]}
        columns[f"{main}_se"] = self.fitted.errors(samples)
        columns |= {name: values[name] for name in self.derivatives}
        if self.kind.has_rho:
            marks = self.significance.marks(columns["rho"], columns["rho_se"])
            columns["significant"] = np.where(np.isfinite(columns["rho"]), marks, np.nan)
        elif layout in ("h-hr", "hc-hu"):
            in_half_plane = h >= hr - 1e-9 * self.run.steps[0]
            columns = {name: np.where(in_half_plane, v, np.nan) for name, v in columns.items()}
        if layout != "points" and np.isnan(columns["fit"]).all():
            culprit = "window" if self.settings.parsed("window") else "grid"
            raise SettingError(culprit, "no output point lies among the data")
        return {**self.kind.coordinates(h.copy(), hr.copy()), **columns}

    @cached_property
    def points(self) -> dict[str, Floats]:
        """The columns of fit.csv: one row for each point used, in input order."""
        run, own = self.run, self.fitted.fit.at_points
        if own:
            m, residual = run.m - own.gain_error, own.residual
            found = {"fit_se": own.fit_se, "weight": own.weight}
        else:
            m = run.m + (self.local.data.f - self.prepared.data.f)  # less any errors of gain
            with stage("Smoothing the residuals"):
                residual, found = self.local.residual, self.local.diagnostics()
        fit, half = m - residual, self.quantile * found["fit_se"]
        found |= {"fit": fit, "residual": residual, "fit_low": fit - half, "fit_high": fit + half}
        columns = {name: found[name] for name in OF_A_POINT if name in found}
        return {
            **self.kind.coordinates(run.h.copy(), run.hr.copy()),
            self.kind.measured: m,
            **columns,
        }

    def distribution(self, name: str, log: bool | None = None) -> Distribution:
        """A distribution of coercivities or interaction fields, in moment per unit of field.

        Args:
            name: coercivity, interaction, backfield, reversal, reversible or central-ridge.
            log: Give it per decade of field. By default the setting `field_axis` decides.

        Raises:
            ForcError: With the reason, if the data cannot give it.
        """
        if not self.kind.distributions:
            raise Unavailable(f"{self.kind.title} have no FORC distributions")
        name = choice("distribution", name, self.kind.distributions)
        if name not in self._distributions:
            with stage(f"Integrating: {name}"):
                if name == "central-ridge":
                    self._distributions[name] = self.split[0].distribution()
                else:
                    self._distributions[name] = distribution_of(self.fitted, name)
        if log is None:
            log = self.settings.field_axis == "log"
        return self._distributions[name].per_decade() if log else self._distributions[name]

    @property
    def survey(self) -> Survey:
        """Rho over all that was measured. For a method that does not smooth, its local fit's."""
        if not self.kind.has_rho:
            raise Unavailable(f"{self.kind.title} have no FORC diagram")
        assert isinstance(self.guide.sampler, Fitted)
        return self.guide.sampler.survey

    @property
    def total(self) -> Region:
        """The moment of the whole measured diagram, whatever the window."""
        self.refuse_noise()
        return self.survey.total

    def region(self, hc: Limits, hu: Limits) -> Region:
        """The moment between two limits of Hc and two of Hu, in the run's field unit."""
        if any(isinstance(limit, str) for limit in (*hc, *hu)):
            raise ForcError("region takes plain numbers; the setting regions takes units")
        return self.survey.region((min(hc), max(hc)), (min(hu), max(hu)))

    @cached_property
    def regions(self) -> list[Region]:
        """One for each rectangle of the setting `regions`."""
        found = []
        for box in self.settings.parsed("regions") or ():
            limits = limits_of(self.run, box, "regions", ("hc", "hu"))
            found.append(self.region(limits.get("hc", UNLIMITED), limits.get("hu", UNLIMITED)))
        return found

    @cached_property
    def split(self) -> tuple[Split, str]:
        """The diagram parted into ridge and background, and any reason why that shows no ridge."""
        if self.is_unsmoothed:
            raise Unavailable(UNSMOOTHED)
        offset, band, end = None, None, math.inf
        if self.settings.parsed("ridge_offset") != (0, None):
            offset = self.fitted.ridge_offset
        if self.settings.parsed("ridge_band"):
            band = field_value(self.run, self.settings, "ridge_band")
        if self.settings.parsed("ridge_end"):
            end = field_value(self.run, self.settings, "ridge_end")
        return split_of(self.survey, offset, band, end)

    @cached_property
    def central_ridge(self) -> CentralRidge:
        """The ridge's numbers. Raises `Unavailable`, with the reason, if there is no ridge."""
        self.refuse_noise()
        split, objection = self.split
        if objection:
            raise Unavailable(objection)
        return central_ridge_of(split, self._remanence)

    @cached_property
    def ridge_by_band(self) -> list[RidgeBand]:
        """The ridge's moment in each band that the run allows, also where no ridge stands out."""
        splits = ladder(self.survey, self.split[0].offset)
        return [band_of(split, self._remanence) for split in splits]

    @property
    def _remanence(self) -> Value:
        """The FORCs' own, as another file's would hold the gain of another mounting."""
        return self.bulk.of_forcs.value("remanence")

    @property
    def ridge_share(self) -> float:
        """The central ridge's fraction of the whole measured diagram, from 0 to 1."""
        share = self.central_ridge.share
        if math.isnan(share):
            raise Unavailable(NO_MOMENT)
        return min(max(share, 0.0), 1.0)

    @property
    def for_components(self) -> tuple[Distribution, float]:
        """The distribution that `components_of` names, and the deviation of its blur."""
        name = self.settings.components_of
        if name == "central-ridge" and (objection := self.split[1]):
            raise Unavailable(objection)
        if name not in self.kind.distributions:
            raise Unavailable(f"{self.kind.title} have no {name} distribution; set components-of")
        self.refuse_noise()
        data = self.distribution(name, log=False)
        top = float(data.field[(data.field * data.value).argmax()])
        return data, self.fitted.blur(name, top)

    @cached_property
    def component_fit(self) -> ComponentFit:
        """The components with their curves. If the setting is `none`, as many as suffice."""
        count, (data, blur) = self.settings.components, self.for_components
        with stage("Fitting components"):
            return fit_components(data, int(count) if count.isdigit() else None, blur)

    @property
    def components(self) -> list[Component]:
        """The coercivity components by rising median, if the setting `components` asks for any."""
        if self.settings.components == "none":
            return []
        return self.component_fit.components

    @cached_property
    def vertical_ridge(self) -> VerticalRidge:
        """The stripe along Hc = 0. Raises `Unavailable`, with the reason, if there is none."""
        if self.is_unsmoothed:
            raise Unavailable(UNSMOOTHED)
        self.refuse_noise()
        return vertical_ridge_of(self.survey.sampler)

    @cached_property
    def shape(self) -> Shape:
        """The spread and the two other ratios. Raises `Unavailable` if they mean nothing here."""
        survey, own = self.survey, self.bulk.of_forcs
        if self.run.units.is_electric:
            raise Unavailable("this is a ferroelectric")
        if self.run.signal != "conventional":
            raise Unavailable("these are no conventional FORCs")
        if self.why_no_shape:
            raise Unavailable(self.why_no_shape)
        centre = own.value("loop_shift").number if own.is_shifted else 0.0
        return Shape(survey, centre, self._remanence.number)

    @cached_property
    def reading(self) -> Reading:
        """What the diagram shows: the `kind` of grain, if one can be named, and a `text`."""
        if self.run.units.is_electric:
            return Reading(None, "")
        share = Value()
        with suppress(Unavailable):
            share = self.central_ridge.values["share"]
        try:
            return reading_of(self, self.shape, share)
        except Unavailable as reason:
            return no_reading(str(reason))

    @cached_property
    def bulk(self) -> Bulk:
        """Mr, Hc, Hcr, Ms and the two ratios of a Day plot."""
        return self.prepared.bulk

    @cached_property
    def values(self) -> dict[str, Value]:
        """Every number of the results view, by its name in summary.json and in a study's table."""
        from tui_forc.analysis.report.answers import values_of

        return values_of(self)

    @property
    def widened(self) -> int:
        """Singular neighbourhoods that were widened, at the input and the output points."""
        if not self._counts_neighbours:
            return 0
        return self.local.widened_at_input + self._output[2].widened

    @cached_property
    def notes(self) -> list[Note]:
        """The warnings, the corrections and what was skipped, each with its code."""
        notes = self.fitted.notes
        if self.points_file:
            notes += self.points_file.warnings
        if self.kind.has_rho:
            notes += of_the_diagram(self.guide, self.prepared, self._no_peak)
            notes += of_regions(self.regions, self.run)
        if self.settings.components != "none":
            try:
                notes += self.component_fit.warnings
            except Unavailable as reason:
                notes.append(Note("components", f"there are no components, as {reason}"))
        return [*map(self.kind.worded_note, notes), *self.settings.ignored()]
