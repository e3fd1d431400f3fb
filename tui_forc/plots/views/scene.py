"""What a view is made from: the run, its result if there is one yet, and how it is looked at."""

from dataclasses import dataclass, field

from tui_forc.analysis.distributions import Unavailable
from tui_forc.analysis.grids import Window
from tui_forc.analysis.prepared import Prepared
from tui_forc.analysis.profiles import Profile
from tui_forc.analysis.result import Result
from tui_forc.plots.labels import Naming, amount
from tui_forc.text import counted


@dataclass(frozen=True)
class Look:
    """Choices that change the picture but not the result. Fields are in the run's unit."""

    zoom: Window | None = None
    cursor: tuple[float, float] | None = None
    rotated: bool = True  # whether zoom and cursor are in Hc–Hu
    mask: bool = False  # show where rho is significant
    curve: int | None = None  # the number of the curve picked out
    azimuth: float = -60.0
    elevation: float = 30.0


@dataclass(frozen=True)
class Scene:
    prepared: Prepared
    fitted: Result | None = None
    look: Look = field(default_factory=Look)
    pinned: Result | None = None

    @property
    def result(self) -> Result:
        if self.fitted is None:
            raise Unavailable("there is no fit yet")
        return self.fitted

    @property
    def naming(self) -> Naming:
        return Naming(self.prepared.run)

    def profiles(self) -> tuple[Profile, Profile]:
        """Through the cursor if it is in the diagram's axes, else through the peak."""
        in_axes = self.look.rotated == self.result.run.is_forc
        return self.result.profiles(self.look.cursor if in_axes else None)


def describe_run(prepared: Prepared) -> list[str]:
    raw = prepared.corrected.raw
    counts = [counted(raw.curves, "curve")] * bool(raw.curves) + [counted(len(raw), "point")]
    return [raw.name, raw.format, *counts]


def describe_smoothing(result: Result) -> str:
    options = result.options
    text = (
        options.label
        if options.method in ("loess", "variforc")
        else f"{options.method} {options.label}"
    )
    return f"{text} (auto)" if result.selection else text


def describe_peak(result: Result) -> str:
    naming, peak = Naming(result.run), result.peak
    height = amount(peak.rho, naming.unit(result.fitted.main), 2)
    return f"peak {height} at {naming.place(peak.hc, peak.hu)}"


def caption_of(result: Result) -> str:
    """The settings used, in brief."""
    options, selection = result.options, result.selection
    smoothing = options.label + (f" ({selection.criterion})" if selection else "")
    parts = [smoothing if options.variforc else f"{options.method}, {options.kernel}, {smoothing}"]
    if options.robust:
        parts.append(f"robust {options.robust}")
    if result.prepared.scale != 1 and not options.variforc:
        parts.append(f"scale {result.prepared.scale:.3g}")
    if result.settings.standardize and not options.variforc:
        parts.append("standardized")
    return "; ".join([*parts, *(step.text for step in result.corrected.steps)])
