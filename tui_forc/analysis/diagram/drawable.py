"""Anything that can be sampled, with what a view needs of it.

The peak, its widths and the significance test are of all that was measured. The window decides only
what is drawn and tabulated.
"""

import math
from dataclasses import replace
from functools import cached_property

from tui_forc.analysis.diagram.clear_moment import ClearMoment
from tui_forc.analysis.diagram.coarse_grid import CoarseGrid
from tui_forc.analysis.diagram.grids import Plane, plane_of
from tui_forc.analysis.diagram.peak import Peak, top_of, with_errors
from tui_forc.analysis.diagram.profiles import Crest, Profile, crest_of, profiles_through
from tui_forc.analysis.diagram.sampler import Sampler
from tui_forc.analysis.diagram.significance import Significance, significance_of
from tui_forc.common.errors import Unavailable
from tui_forc.common.values import AT_MOST, Value
from tui_forc.settings.model import Settings

UNSMOOTHED = "it needs a method that smooths"


class Drawable:
    """A sampler seen through the output settings. Fields and values are in the units of `run`."""

    def __init__(
        self, sampler: Sampler, settings: Settings, guide: "Drawable | None" = None
    ) -> None:
        self._guide = guide
        self.sampler, self.settings = sampler, settings
        self.run, self.kind = sampler.run, sampler.kind
        self._planes: dict[bool, Plane] = {}
        self._grids: dict[tuple[str, bool], CoarseGrid] = {}

    @property
    def guide(self) -> "Drawable":
        """What gives the window, the peak and the colour scale: itself, unless it is unsmoothed."""
        return self._guide or self

    @property
    def is_unsmoothed(self) -> bool:
        return self._guide is not None

    def plane(self, rotated: bool | None = None) -> Plane:
        """The window in Hc–Hu or in H–Hr; by default in the diagram's own axes."""
        if self._guide:
            return self._guide.plane(rotated)
        if rotated is None:
            rotated = self.kind.rotated
        if rotated not in self._planes:
            plane = plane_of(self.sampler, self.settings, rotated)
            follows_signal = self.kind.has_rho and self.settings.window == "signal"
            if follows_signal and not rotated:
                plane = plane.around(self.plane(rotated=True))
            elif follows_signal and self.clear_moment:
                plane = replace(plane, window=self.clear_moment.window)
            elif rotated and self.run.window and self.settings.window == "header":
                plane = self._holding_the_peak(plane)
            self._planes[rotated] = plane
        return self._planes[rotated]

    def take_window_of(self, other: "Drawable") -> None:
        """A fitted window follows the fit, but diagrams that are compared need one grid."""
        if self.kind.has_rho and not self.settings.parsed("window"):
            self.guide._planes[True] = replace(other.plane(rotated=True), run=self.run)

    def _holding_the_peak(self, planned: Plane) -> Plane:
        """The header's window, widened to all strong values if it cuts the peak."""
        if planned.holds(self.top.hc, self.top.hu, margin=max(self.run.steps) / 2):
            return planned
        pairs = zip(planned.window, self.whole.strong_window(), strict=True)
        across, up = ((min(own[0], strong[0]), max(own[1], strong[1])) for own, strong in pairs)
        return replace(planned, window=(across, up))

    @cached_property
    def clear_moment(self) -> ClearMoment:
        return ClearMoment(self.whole, self.significance)

    @property
    def is_tested(self) -> bool:
        """Whether rho has errors that tell signal from noise."""
        return self.kind.has_rho and not self.is_unsmoothed and self.whole.usual_error > 0

    @property
    def knee(self) -> float:
        """Where the colour scale `auto` turns from linear to logarithmic; infinite if nowhere."""
        return self.clear_moment.knee

    @cached_property
    def whole(self) -> CoarseGrid:
        """A coarse map of the main quantity over all that was measured, whatever the window."""
        plane = plane_of(self.sampler, Settings(), self.kind.rotated, by_header=False)
        return CoarseGrid(self.sampler, plane, self.kind.main)

    def grid(self, name: str | None = None, rotated: bool | None = None) -> CoarseGrid:
        """A coarse map of a quantity, by default the main one, over `plane(rotated)`."""
        name, plane = name or self.kind.main, self.plane(rotated)
        is_own = name == self.kind.main and plane.rotated == self.kind.rotated
        if is_own and plane.window == self.whole.plane.window:
            return self.whole
        if (name, plane.rotated) not in self._grids:
            ridge_end = self.guide.whole.ridge_end if is_own else 0.0
            self._grids[name, plane.rotated] = CoarseGrid(self.sampler, plane, name, ridge_end)
        return self._grids[name, plane.rotated]

    @cached_property
    def top(self) -> Peak:
        """The greatest value, even if it is noise, and without the errors of its position."""
        return top_of(self.guide.whole)

    @property
    def why_no_peak(self) -> str:
        """The reason why `top` is no peak; empty if it is one."""
        return ""

    @property
    def why_no_shape(self) -> str:
        """The reason why the diagram has no widths, crest or ratios; empty if it has them."""
        return UNSMOOTHED if self.is_unsmoothed else self.why_no_peak

    @cached_property
    def peak(self) -> Peak:
        """The greatest value, away from the edges of the data and from a stripe along Hc = 0.

        Raises:
            ForcError: With the reason, if the diagram shows only noise.
        """
        if not self.kind.has_rho:
            return self.top
        if self.why_no_peak:
            raise Unavailable(self.why_no_peak)
        return with_errors(self.top, self.guide.whole)

    @cached_property
    def significance(self) -> Significance:
        """Where the diagram differs from zero, at a false discovery rate of 0.05."""
        return significance_of(self.whole)

    @cached_property
    def quantile(self) -> float:
        """Standard errors in half a confidence interval, by Student's t."""
        from scipy.special import stdtrit

        return float(stdtrit(self.sampler.degrees, 0.5 + self.settings.confidence / 2))

    def profiles(self, through: tuple[float, float] | None = None) -> tuple[Profile, Profile]:
        """The profiles along Hc and along Hu, through the point (Hc, Hu) or else the peak."""
        point = through or (self.top.hc, self.top.hu)
        shown = profiles_through(self.sampler, self.plane(), point)
        if self.why_no_shape:
            nan = math.nan
            across, up = (replace(p, peak=nan, height=nan, fwhm=nan, fwhm_se=nan) for p in shown)
            return across, up
        plane = self.whole.plane
        measured = profiles_through(self.sampler, plane, through) if through else self._through_peak
        across, up = (
            replace(whole, field=part.field, value=part.value, se=part.se)
            for whole, part in zip(measured, shown, strict=True)
        )
        return across, up

    @cached_property
    def _through_peak(self) -> tuple[Profile, Profile]:
        point = self.top.hc, self.top.hu
        profiles = profiles_through(self.sampler, self.whole.plane, point, is_peak=True)
        across, up = (replace(each, bound=AT_MOST * self.top.is_blurred) for each in profiles)
        return across, up

    @cached_property
    def widths(self) -> tuple[Value, Value]:
        """The full widths at half height through the peak, along Hc and along Hu."""
        if self.why_no_shape:
            return Value(withheld=self.why_no_shape), Value(withheld=self.why_no_shape)
        reason = "rho does not fall to half on both sides"
        across, up = (Value.of(p.fwhm, p.fwhm_se, p.bound, reason) for p in self._through_peak)
        return across, up

    def crest(self) -> Crest:
        """The profile along the ridge through the peak, wherever that bends.

        Raises:
            ForcError: With the reason, if there is no ridge to follow.
        """
        if not self.kind.has_rho:
            raise Unavailable(f"{self.kind.title} have no FORC diagram")
        if self.why_no_shape:
            raise Unavailable(self.why_no_shape)
        return crest_of(self.grid(), self.significance)
