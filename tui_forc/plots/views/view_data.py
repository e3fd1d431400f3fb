"""What a view is made from: the run, its result if there is one yet, and how it is looked at."""

from dataclasses import dataclass, field

from tui_forc.analysis.diagram.drawable import Drawable
from tui_forc.analysis.diagram.grids import Window, axis_keys
from tui_forc.analysis.diagram.profiles import Profile
from tui_forc.analysis.result import Result
from tui_forc.common.arrays import Floats
from tui_forc.common.errors import Unavailable
from tui_forc.common.text import counted
from tui_forc.measurement.prepared import Prepared
from tui_forc.plots.labels import Naming, amount
from tui_forc.settings.model import Settings
from tui_forc.settings.syntax import box_text


@dataclass(frozen=True)
class Look:
    """Choices that change the picture but not the result.

    Fields are in the run's unit, and angles in degrees. A zoom is two pairs of limits.
    """

    zoom: Window | None = None
    cursor: tuple[float, float] | None = None
    rotated: bool = True  # whether zoom and cursor are in Hc–Hu
    mask: bool = False  # show where rho is significant
    outlined: bool = False  # show the regions that the reading speaks of
    curve: int | None = None  # the number of the curve picked out
    azimuth: float = -60.0
    elevation: float = 30.0
    curve_span: tuple[float, float] | None = None  # the limits of H to which curves are zoomed
    corner: tuple[float, float] | None = None  # of a region, whose other corner is the cursor
    row: int = 0  # the value that is picked out in the results

    def kept_in(self, settings: Settings, field_unit: str) -> Settings:
        """The settings with this zoom as theirs, so that a config repeats it."""
        if self.zoom is None:
            return settings
        limits = dict(zip(axis_keys(self.rotated), self.zoom, strict=True))
        return settings.changed(zoom=box_text(limits, field_unit))


@dataclass(frozen=True)
class ViewData:
    """What a view is built from.

    Attributes:
        prepared: The run, read and corrected.
        result: The fit. It is None until there is one, when only the curves can be drawn.
        pinned: An earlier result, for the views that compare two.
        asked: The settings, with no result. `prepared` may have been made under older ones.
    """

    prepared: Prepared
    result: Result | None = None
    look: Look = field(default_factory=Look)
    pinned: Result | None = None
    asked: Settings | None = None

    def require_result(self) -> Result:
        if self.result is None:
            raise Unavailable("there is no fit yet")
        return self.result

    @property
    def settings(self) -> Settings:
        if self.result:
            return self.result.settings
        return self.asked or self.prepared.settings

    @property
    def naming(self) -> Naming:
        return Naming(self.prepared.run)

    def residuals(self) -> tuple[Floats, list[str]]:
        """At each point used, with a note if they are not those of the fit that gives rho."""
        result = self.require_result()
        fit = result.fitted.fit
        if fit.at_points:
            return fit.at_points.residual, []
        return fit.local.residual, [companion_note(result)] if fit.has_companion else []

    @property
    def cursor(self) -> tuple[float, float] | None:
        """The cursor, if it is in the diagram's axes."""
        return self.look.cursor if self.look.rotated == self.prepared.kind.rotated else None

    def profiles(self) -> tuple[Profile, Profile]:
        """The two profiles through that cursor, or else the peak."""
        return self.require_result().profiles(self.cursor)


def describe_run(prepared: Prepared) -> list[str]:
    """Phrases for a title line: the run's name, format and size."""
    raw = prepared.corrected.raw
    parts = [raw.name, raw.format]
    if raw.m_zero is not None or raw.signal != "conventional":
        parts.insert(1, raw.signal)
    if raw.stacked:
        parts.append(f"stack of {len(raw.stacked)}")
    if raw.curves:
        parts.append(counted(raw.curves, "curve"))
    if raw.attached:
        parts.insert(1, f"with {' and '.join(each.file.path.name for each in raw.attached)}")
    return [*parts, counted(len(raw), "point")]


def describe_peak(drawable: Drawable) -> str:
    if drawable.why_no_peak:
        return f"no peak: {drawable.why_no_peak}"
    naming, peak = Naming(drawable.run), drawable.top
    height = amount(peak.rho, naming.unit(drawable.kind.main), 2)
    return f"peak {peak.bound}{height} at {naming.place(peak.hc, peak.hu)}"


def describe_diagram(result: Result) -> str:
    """For a status line: the peak, or the median Hc where the crest is flat."""
    if not result.kind.has_rho or result.why_no_peak or not result.guide.whole.has_flat_crest:
        return describe_peak(result)
    naming, survey = Naming(result.run), result.survey
    height = amount(result.top.rho, naming.unit("rho"), 2)
    median = survey.bound + naming.field(survey.median_coercivity)
    return f"peak {result.top.bound}{height}, flat; median {naming.name('hc')} {median}"


def caption_of(result: Result) -> str:
    """The settings used, in brief."""
    return "; ".join([*result.description.caption, *(s.text for s in result.corrected.steps)])


def companion_note(result: Result) -> str:
    return f"from LOESS, as {result.settings.method} gives only rho"
