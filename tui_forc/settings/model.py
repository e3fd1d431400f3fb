"""The settings of a run."""

from functools import partial
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from tui_forc.errors import SettingError
from tui_forc.settings import syntax
from tui_forc.settings.declared import SWITCHES, Declared, Option, choice, options_of
from tui_forc.settings.syntax import checked_by, words
from tui_forc.smoothing.options import DERIVATIVES, KERNELS, METHODS
from tui_forc.smoothing.selection import CRITERIA, Range, parse_nn
from tui_forc.smoothing.variforc import PRESETS, Variforc

FORMATS = (
    *("micromag", "lakeshore", "quantum-design", "vftb", "magic", "aixacct"),
    *("h_m", "ha_hr_m", "hr_ha_m", "xyf"),
)
FIGURE_TYPES = ("png", "pdf", "svg")
VIEWS = (
    *("diagram", "diagram-h-hr", "fit", "error", *DERIVATIVES[1:]),
    *("curves", "curves-raw", "curves-difference", "curves-fit", "drift"),
    *("profiles", "coercivity", "interaction", "backfield", "reversal", "reversible"),
    *("central-ridge", "residuals", "residuals-h", "residuals-hr", "residuals-fit"),
    *("residuals-order", "histogram", "selection", "statistics"),
    *("surface", "surface-fit", "surface-input", "comparison", "page"),
)
RAW = {"drift": "none", "ends": False, "lower_branch": False}

Input = partial(Option, "Input")
Correction = partial(Option, "Corrections", blank="none")
Smoothing = partial(Option, "Smoothing")
Output = partial(Option, "Output")


def _nn(value: int | str) -> int | str:
    values = parse_nn(str(value))
    if values is None:
        return "auto"
    if min(values) < 7:
        raise ValueError(f"{min(values)} is too small: a local fit needs at least 7 neighbours")
    if len(values) == 1:
        return values[0]
    return (":" if isinstance(values, Range) else ",").join(map(str, values))


def _variforc(text: str) -> str:
    if text.lower() == "auto":
        return "auto"
    window = Variforc.parse(text)
    return choice("variforc", text, tuple(PRESETS)) if text[0].isalpha() else str(window)


def _mass(text: str) -> None:
    if text.lower() != "file" and syntax.quantity("mass", text, syntax.MASS_UNITS).value <= 0:
        raise ValueError("must be above 0")


def _slope(text: str) -> None:
    if text != "auto":
        syntax.quantity("slope", text, ())


def _tolerance(text: str) -> None:
    if syntax.quantity("merge_tolerance", text, syntax.FIELD_UNITS).value < 0:
        raise ValueError("must be 0 or more")


def _by_neighbours(settings: "Settings") -> bool:
    return settings.method != "variforc"


def _by_window(settings: "Settings") -> bool:
    return settings.method == "variforc"


# fmt: off
class Settings(Declared):
    """Every setting. Values may be given as they would be typed; `raw=True` is a shorthand."""

    format: Annotated[str, Input(
        "Format", "The file's layout. auto tells it from the content; xyf is general scattered "
        "data.", choices=("auto", *FORMATS), aliases={"forcinel": "h_m", "qd": "quantum-design"},
    )] = "auto"
    columns: Annotated[str | None, Input(
        "Columns", "Titles or numbers from 1: field,moment or field,reversal field,moment.",
    )] = None
    weights: Annotated[str | None, Input(
        "Weights", "The column of weights, by title or number. A column titled as a standard "
        "error gives 1/error².", blank="none",
    )] = None
    field_unit: Annotated[str, Input(
        "Field unit", "Convert fields to this unit, or declare it if the file states none.",
        choices=("auto", *syntax.FIELD_UNITS),
    )] = "auto"
    moment_unit: Annotated[str, Input(
        "Moment unit", "Convert moments to this unit, or declare it if the file states none.",
        choices=("auto", *syntax.MOMENT_UNITS),
    )] = "auto"
    file_field_unit: Annotated[str, Input(
        "Field in", "The unit of the fields in a file that states none, where field-unit is to "
        "convert them to another.", choices=("auto", *syntax.FIELD_UNITS),
    )] = "auto"
    file_moment_unit: Annotated[str, Input(
        "Moment in", "The unit of the moments in a file that states none, where moment-unit is to "
        "convert them to another.", choices=("auto", *syntax.MOMENT_UNITS),
    )] = "auto"
    table: Annotated[str | None, Input(
        "Table", "Which run of a file that holds several: a number from 1, or a specimen's name.",
        of_specimen=True,
    )] = None
    decimal: Annotated[Literal["auto", "point", "comma"], Input(
        "Decimal", "The decimal mark, for a file in which 1,234 could be read two ways.",
        aliases={".": "point", ",": "comma"},
    )] = "auto"

    drift: Annotated[Literal["auto", "ratio", "offset", "none"], Correction(
        "Drift", "Divide by the smoothed drift points (ratio) or subtract them (offset). auto "
        "takes the ratio unless their moment is near zero, and aligns ferroelectric curves.",
        curves_only=True,
        aliases={word: "auto" if on else "none" for word, on in SWITCHES.items()},
    )] = "auto"
    ends: Annotated[bool, Correction(
        "Drop ends", "Drop each curve's first and last point, which paint a false stripe along "
        "Hc = 0.", aliases={"drop": True, "keep": False}, curves_only=True,
    )] = True
    lower_branch: Annotated[bool, Correction(
        "Subtract L", "Smooth the moment less the loop's lower branch L(H). True rho is "
        "unchanged and edge artefacts shrink.", curves_only=True,
    )] = True
    slope: Annotated[str | None, checked_by(_slope), Correction(
        "Slope", "Subtract this slope, in moment per field unit; auto fits it at the highest "
        "fields. Rho is unchanged.", aliases=dict.fromkeys(("auto", "on", "true"), "auto"),
        curves_only=True, of_specimen=True, general=("auto",),
    )] = None
    mass: Annotated[str | None, checked_by(_mass), Correction(
        "Mass", "Divide moments by a mass such as 6.7 mg, or by the header's (file). A bare "
        "number is kg, or g with emu.", aliases={"auto": "file"}, curves_only=True,
        of_specimen=True, general=("file",),
    )] = None
    exclude_curves: Annotated[str | None, checked_by(syntax.whole_ranges), Correction(
        "Exclude", "Curves to leave out, counted from 1 as measured: 3,7,10-12.", curves_only=True,
        of_specimen=True,
    )] = None
    crop: Annotated[str | None, checked_by(partial(syntax.box, "crop")), Correction(
        "Crop", "Keep only points within limits on h, hr, hc or hu (or x, y), as "
        "hc=0:100,hu=-40:40 mT. Four numbers are limits on H and Hr.", of_specimen=True,
    )] = None
    merge_tolerance: Annotated[str | None, checked_by(_tolerance), Correction(
        "Merge", "Merge points this close into their weighted mean; 0 merges exact duplicates.",
        of_specimen=True,
    )] = None
    scale: Annotated[float | None, Field(ge=1e-30, le=1e30), Option(
        "Corrections", "Scale", "Multiply Hr (or y) by this when measuring distances. auto evens "
        "out unequal field steps.", applies=_by_neighbours,
    )] = None
    standardize: Annotated[bool, Correction(
        "Standardize", "Divide each axis by its Winsorized standard deviation when measuring "
        "distances.", applies=_by_neighbours,
    )] = False

    method: Annotated[str, Smoothing(
        "Method", "loess suits most runs; variforc keeps a central ridge sharp; cshep and "
        "tshep add third derivatives.", choices=tuple(METHODS), essential=True,
    )] = "loess"
    nn: Annotated[int | str, AfterValidator(_nn), Smoothing(
        "Neighbours", "Points in each local fit; more is smoother. auto, 60, a list 40,80,160 or "
        "a range 20:400. 100 is like SF 3.", essential=True, applies=_by_neighbours,
    )] = "auto"
    variforc: Annotated[str, AfterValidator(_variforc), Smoothing(
        "Factors", f"auto, a preset ({', '.join(PRESETS)}) or sc0,sc1,sb0,sb1,lambda. Giving "
        "factors selects the method variforc.",
        essential=True, applies=_by_window,
    )] = "auto"
    criterion: Annotated[str, Smoothing(
        "Criterion", "What chooses the smoothing. auto is curve-cv for curves, else aicc. none "
        "fits each nn of a list.", choices=("auto", *CRITERIA, "none"), essential=True,
    )] = "auto"
    target_df: Annotated[float | None, Field(gt=0), Smoothing(
        "Target df", "The degrees of freedom that the criteria df1, df2 and df3 aim at.",
        blank="none", essential=True, applies=lambda s: s.criterion.startswith("df"),
    )] = None
    robust: Annotated[int, Field(ge=0, le=20), Smoothing(
        "Robust", "Reweightings that play down outliers; 2 is usual for a spiky run.",
        essential=True,
    )] = 0
    kernel: Annotated[str, Smoothing(
        "Kernel", "How a neighbour's weight falls with distance.", choices=tuple(KERNELS),
        applies=_by_neighbours,
    )] = "tricube"
    kernel_parameter: Annotated[float | None, Field(ge=1e-6, le=1e6), Smoothing(
        "Constant", "The kernel's constant: 0.4 for gaussian, 3 for exponential, 0.1 for mclain "
        "and franke-nielson.", applies=lambda s: _by_neighbours(s) and bool(KERNELS[s.kernel]),
    )] = None
    nw: Annotated[int | None, Field(ge=1), Smoothing(
        "Blend nw", "Nodes that each Shepard model reaches: 19, 30 and 32 for qshep, cshep and "
        "tshep.", applies=lambda s: bool(METHODS[s.method].blend_power),
    )] = None
    ridge_offset: Annotated[str, checked_by(
        lambda text: syntax.quantity("ridge_offset", text, syntax.FIELD_UNITS)), Smoothing(
        "Ridge at", "Hu of the central ridge, as 0.4 mT. Its share is measured there, and "
        "VARIFORC's window is thinnest there.", of_specimen=True,
    )] = "0"

    at: Annotated[Literal["auto", "hc-hu", "h-hr", "rect", "input", "points"], Output(
        "Output at", "Where the saved table is evaluated. auto is hc-hu for FORCs, rect for xyf, "
        "and points if a file of them is given.",
    )] = "auto"
    points: Annotated[str | None, Output(
        "Points", "A file of output points, in columns x, y or H, Hr.", blank="none",
        applies=lambda s: s.at in ("auto", "points"), of_specimen=True,
    )] = None
    grid: Annotated[str | None, checked_by(syntax.grid_size), Output(
        "Grid", "Grid points, as 200 or 300x200. auto is half the field step, at most 600 a side.",
    )] = None
    window: Annotated[str | None, checked_by(partial(syntax.box, "window")), Output(
        "Window", "The grid's limits, as hc=0:100,hu=-40:40 mT or four numbers. auto is the "
        "header's window, else the measured region.", of_specimen=True,
    )] = None
    derivatives: Annotated[str, words("derivatives", DERIVATIVES[1:]), Output(
        "Derivatives", "Extra columns: fx,fy,fxx,fxy,fyy, the third ones of cshep and tshep, or "
        "all.",
    )] = "none"
    statistics: Annotated[Literal["basic", "full"], Output(
        "Statistics", "full adds delta2, lookup_df and aicc1, and is slower.",
    )] = "basic"
    confidence: Annotated[float, Field(gt=0, lt=1), Output(
        "Confidence", "The level of intervals and bands.",
    )] = 0.95
    figures: Annotated[str, words("figures", FIGURE_TYPES), Output(
        "Figures", "File types to draw: png,pdf,svg or none.",
    )] = "png"
    views: Annotated[str, words("views", VIEWS), Output(
        "Views", "Which figures to draw, as diagram,curves,page, or all.",
    )] = "diagram"
    colour_range: Annotated[float, Field(ge=1e-3, le=1e3), Output(
        "Colours", "The end of the colour scale, as a multiple of the peak.",
    )] = 1.0
    significance: Annotated[bool, Output(
        "Significant", "Outline in figures where rho differs from 0, at a false discovery rate "
        "of 0.05.",
    )] = True
    field_axis: Annotated[Literal["linear", "log"], Output(
        "Field axis", "The axis on which coercivity distributions are drawn.", curves_only=True,
    )] = "linear"
    # fmt: on

    @classmethod
    def expand(cls, values: dict[str, Any]) -> dict[str, Any]:
        values = dict(values)
        raw = SWITCHES.get(str(values.pop("raw", False)).lower())
        if raw is None:
            raise SettingError("raw", "must be on or off")
        if str(values.get("variforc") or "auto").lower() != "auto":
            values.setdefault("method", "variforc")
        return {**RAW, **values} if raw else values

    def of_specimen(self) -> dict[str, str]:
        """The settings that describe one specimen, such as its mass, by name and as text."""
        options = options_of(Settings)
        return {
            name: text
            for name, text in self.differences().items()
            if options[name].of_specimen and text.lower() not in options[name].general
        }

    def for_another_specimen(self) -> "Settings":
        """A copy with the settings that describe one specimen back at their defaults."""
        return self.changed(**dict.fromkeys(self.of_specimen()))
