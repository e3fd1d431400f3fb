"""`analyse`, and its result. Each part is computed when it is first asked for."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from tui_forc.analysis.bulk import Bulk, bulk_values
from tui_forc.analysis.distributions import DISTRIBUTIONS, Distribution, Unavailable
from tui_forc.analysis.fitted import Fitted, Samples
from tui_forc.analysis.grids import Plane, kind_of, output_points, plane_of, points_file_of
from tui_forc.analysis.overview import Overview, Peak
from tui_forc.analysis.prepared import Prepared
from tui_forc.analysis.profiles import Profile, profiles_through
from tui_forc.analysis.residuals import point_columns
from tui_forc.analysis.significance import Significance, significance_of
from tui_forc.arrays import Floats
from tui_forc.errors import ForcError, SettingError
from tui_forc.measurement.conversion import bare_unit_note
from tui_forc.measurement.model import Measurement
from tui_forc.progress import stage
from tui_forc.readers import reconciled
from tui_forc.settings.declared import choice, options_of
from tui_forc.settings.model import Settings
from tui_forc.settings.syntax import listed
from tui_forc.smoothing.selection import parse_nn
from tui_forc.smoothing.statistics import Statistics
from tui_forc.text import counted


class Result:
    """One fit of one run. Fields and moments are in the units of `run`."""

    def __init__(self, fitted: Fitted, settings: Settings) -> None:
        self.fitted, self.settings = fitted, settings
        self.prepared, self.selection = fitted.prepared, fitted.selection
        self.corrected, self.run = fitted.prepared.corrected, fitted.run
        self.options = fitted.surface.options
        self.series = [self]  # one for each nn of a list with criterion none
        self.derivatives = listed(settings.derivatives, self.options.derivatives[1:])
        for name in self.derivatives:
            fitted.surface.require(name)
        self._overviews: dict[tuple[str, bool], Overview] = {}
        self._distributions: dict[str, Distribution] = {}
        self.points_file = points_file_of(self.run, settings)

    @property
    def nn(self) -> int | None:
        """None for VARIFORC, whose factors are `options.variforc`."""
        return self.options.nn or None

    @property
    def statistics(self) -> Statistics:
        surface = self.fitted.surface
        full = self.settings.statistics == "full" or self.settings.criterion == "aicc1"
        with stage("Statistics"):
            return surface.full_statistics if full else surface.statistics

    @cached_property
    def quantile(self) -> float:
        """Standard errors in half a confidence interval."""
        return self.statistics.quantile(self.settings.confidence)

    def plane(self, rotated: bool | None = None) -> Plane:
        """The window in Hc–Hu or in H–Hr; by default the former for FORCs."""
        return plane_of(
            self.prepared, self.settings, self.run.is_forc if rotated is None else rotated
        )

    def overview(self, name: str | None = None, rotated: bool | None = None) -> Overview:
        key = name or self.fitted.main, self.run.is_forc if rotated is None else rotated
        if key not in self._overviews:
            self._overviews[key] = Overview(self.fitted, self.plane(key[1]), key[0])
        return self._overviews[key]

    @property
    def peak(self) -> Peak:
        return self.overview().peak

    @cached_property
    def significance(self) -> Significance:
        return significance_of(self.overview())

    def coordinates(self, h: Floats, hr: Floats) -> dict[str, Floats]:
        h, hr = h.copy(), hr.copy()  # They may be the run's own.
        if not self.run.is_forc:
            return {"x": h, "y": hr}
        return dict(zip(("h", "hr", "hc", "hu"), (h, hr, *self.run.rotate(h, hr)), strict=True))

    @cached_property
    def _output(self) -> tuple[Floats, Floats, Samples]:
        h, hr = output_points(self.prepared, self.settings, self.points_file)
        main, kind = self.fitted.main, kind_of(self.run, self.settings)
        with stage("Evaluating the diagram"):
            names = list(dict.fromkeys(["fit", main, *self.derivatives]))
            return h, hr, self.fitted.sample(h, hr, names, main, mask=kind != "input")

    @cached_property
    def diagram(self) -> dict[str, Floats]:
        """The columns of diagram.csv: two-dimensional for a grid, NaN where there is no data."""
        h, hr, samples = self._output
        main, kind, values = self.fitted.main, kind_of(self.run, self.settings), samples.values
        columns = {
            "fit": values["fit"],
            main: values[main],
            f"{main}_se": self.fitted.errors(samples),
            **values,
        }
        if self.run.is_forc:
            marks = self.significance.marks(columns["rho"], columns["rho_se"])
            columns["significant"] = np.where(np.isfinite(columns["rho"]), marks, np.nan)
        elif kind in ("h-hr", "hc-hu"):
            columns = {
                n: np.where(h >= hr - 1e-9 * self.run.steps[0], v, np.nan)
                for n, v in columns.items()
            }
        if kind != "points" and np.isnan(columns["fit"]).all():
            raise SettingError(
                "window" if self.settings.window else "grid", "no output point lies among the data"
            )
        return {**self.coordinates(h, hr), **columns}

    @cached_property
    def points(self) -> dict[str, Floats]:
        """The columns of fit.csv: one row for each point used, in input order."""
        run, quantile = self.run, self.quantile
        with stage("Smoothing the residuals"):
            columns = point_columns(self.fitted, quantile)
        measured = {"m" if run.is_forc else "f": run.m.copy()}
        return {**self.coordinates(run.h, run.hr), **measured, **columns}

    def profiles(self, through: tuple[float, float] | None = None) -> tuple[Profile, Profile]:
        """Horizontal and vertical, through (Hc, Hu) or else through the peak."""
        return profiles_through(
            self.fitted, self.overview().plane, through or (self.peak.hc, self.peak.hu)
        )

    def distribution(self, name: str, log: bool | None = None) -> Distribution:
        """One of DISTRIBUTIONS. Raises Unavailable, with the reason, if the data cannot give it."""
        if not self.run.is_forc:
            raise Unavailable("scattered x, y, f data have no FORC distributions")
        name = choice("distribution", name, tuple(DISTRIBUTIONS))
        if name not in self._distributions:
            with stage(f"Integrating: {name}"):
                self._distributions[name] = DISTRIBUTIONS[name](self.overview())
        found = self._distributions[name]
        return (
            found.per_decade()
            if (self.settings.field_axis == "log" if log is None else log)
            else found
        )

    @property
    def ridge_share(self) -> float:
        """The central ridge's part of the integral of rho over the window."""
        total = self.distribution("coercivity", log=False).total
        if not total > 0:
            raise Unavailable("the diagram's integral is not above zero")
        share, up = self.distribution("central-ridge", log=False).total / total, self.overview().up
        if not up[1] < self.prepared.ridge_offset < up[-2]:
            raise Unavailable("the window does not reach across the ridge")
        if not -0.05 < share < 1.1:
            raise Unavailable("no ridge stands out from a smooth background")
        return min(max(share, 0.0), 1.0)

    @cached_property
    def bulk(self) -> Bulk:
        return bulk_values(self.corrected)

    @property
    def widened_at_input(self) -> int:
        """Singular neighbourhoods that were widened, at the input points."""
        return int(np.count_nonzero(self.fitted.surface.at_nodes.widened))

    @property
    def widened(self) -> int:
        """Singular neighbourhoods that were widened, at the input and the output points."""
        return self.widened_at_input + self._output[2].widened

    @property
    def warnings(self) -> list[str]:
        searching = self.selection.warnings if self.selection else []
        of_points = self.points_file.warnings if self.points_file else []
        return [*self.run.warnings, *searching, *of_points, *self._doubts()]

    def _doubts(self) -> Iterator[str]:
        """Reasons not to take the diagram at its face."""
        run, settings = self.run, self.settings
        # A few always occur in the corners; many mean that the smoothing is too small.
        if self.widened_at_input > 0.01 * len(run):
            yield f"widened {counted(self.widened_at_input, 'singular neighbourhood')}"
        if any(step.name == "crop" and not step.removed for step in self.corrected.steps):
            yield f"the crop removed no point{bare_unit_note(run)}"
        if not settings.robust and (spiky := self.prepared.spiky_curves):
            yield f"curve {spiky[0]} has a spike; robust 2 would play it down"
        if run.is_forc and not self.significance.share:
            yield "rho is nowhere significant: the diagram shows only noise"
        elif run.is_forc and self.overview().peak_is_cut_off:
            yield "the peak lies on the window's edge; set window to see beyond it"
        elif run.is_forc and self.overview().rises_past_peak:
            yield "rho rises further at the edge of the data, where it is less certain"


def prepare(
    measurement: Measurement, settings: Settings, previous: Prepared | None = None
) -> Prepared:
    """Correct a run, or reuse `previous` if nothing that it depends on has changed."""
    if previous and previous.measurement is measurement:
        before = previous.settings
        same_frame = (before.method == "variforc") == (settings.method == "variforc")
        if (
            same_frame
            and before.ridge_offset == settings.ridge_offset
            and agree(before, settings, "Input", "Corrections")
        ):
            return previous
    return Prepared(measurement, settings)


def agree(a: Settings, b: Settings, *groups: str) -> bool:
    """Whether two sets of settings are the same within some groups."""
    names = (name for name, option in options_of(Settings).items() if option.group in groups)
    return all(getattr(a, name) == getattr(b, name) for name in names)


def analyse(measurement: Measurement, settings: Settings | None = None, **changes: Any) -> Result:
    """Correct and smooth a run. Settings may also be given as keywords.

    With a list of nn and `criterion="none"` this is the first fit, and its `series` holds all.
    """
    if not isinstance(measurement, Measurement):
        raise ForcError("analyse takes a Measurement; read(path) gives one")
    settings = (settings or Settings()).changed(**changes)
    # Parts of the result are computed later, by when the caller may have edited the arrays.
    measurement, settings = reconciled(measurement.snapshot(), settings)
    return analyse_prepared(prepare(measurement, settings), settings)


def analyse_prepared(
    prepared: Prepared, settings: Settings, previous: Result | None = None
) -> Result:
    """`previous` lends its fit if only output settings have changed."""
    values = parse_nn(str(settings.nn))
    if (
        settings.criterion == "none"
        and settings.method != "variforc"
        and isinstance(values, list)
        and len(values) > 1
    ):
        series = [analyse_prepared(prepared, settings.changed(nn=nn)) for nn in values]
        series[0].series = series
        return series[0]
    if (
        previous
        and previous.prepared is prepared
        and agree(previous.settings, settings, "Smoothing")
    ):
        return Result(previous.fitted, settings)
    return Result(Fitted.of(prepared, settings), settings)
