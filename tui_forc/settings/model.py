"""The settings of a run."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, Field

from tui_forc.common.errors import SettingError
from tui_forc.common.notes import Note
from tui_forc.settings import syntax
from tui_forc.settings.declared import (
    SWITCHES,
    Declared,
    Option,
    Stage,
    choice,
    cleaned,
    flag_name,
    options_of,
)
from tui_forc.settings.sizes import parse_size
from tui_forc.settings.syntax import amount, listed, with_unit, words
from tui_forc.settings.views import DOUBLE_COLUMN, SINGLE_COLUMN, VIEWS
from tui_forc.smoothing.derivatives import DERIVATIVES
from tui_forc.smoothing.kernels import KERNELS, OTHER_KERNEL_NAMES, USUAL_CONSTANTS
from tui_forc.smoothing.local.selection import CRITERIA, DF_CRITERIA
from tui_forc.smoothing.methods import METHODS
from tui_forc.smoothing.methods.adaptive import ADAPTIVE
from tui_forc.smoothing.methods.loess import LOESS
from tui_forc.smoothing.methods.variforc import PRESETS, parse_factors
from tui_forc.smoothing.options import Range, Request, parse_nn, parse_sf, sf_of

INACTIVE_SETTING = "inactive-setting"  # the code of that note
NO_EFFECT = "it has no effect with the other settings"
FORMATS = (
    *("micromag", "lakeshore", "quantum-design", "vftb", "magic", "aixacct"),
    *("microsense", "variforc", "oommf"),
    *("h_m", "ha_hr_m", "hr_ha_m", "xyf"),
)
SIGNALS = ("remanence", "induced", "transient", "conventional")
EXPORT_FORMATS = {"micromag": ".frc", "magic": ".txt", "forcinel": ".frc"}  # with their endings
FIGURE_TYPES = ("png", "pdf", "svg")
# Every correction that is made unasked, with the value that turns it off.
RAW = {
    **{"drop_flagged": False, "drift": "none", "mend_spikes": False, "drop_bad_curves": False},
    **{"invert": "off", "offset": "none", "match_partner": False, "ends": False},
    **{"lower_branch": False, "curve_gain": "off"},
}
# Any of these alone selects LOESS, as the adaptive method has no use for it.
OF_LOESS = tuple(name for name in LOESS.settings if name not in ADAPTIVE.settings)
SWITCHED = {word: "on" if on else "off" for word, on in SWITCHES.items()}
# Settings that were measured on one specimen, or name it.
MEASURED_ON_ONE = (
    *("mass", "ms", "exclude_curves", "repeats", "partner", "loop", "fine_loop", "backfield"),
    *("volume", "thickness", "slope", "offset", "mean_field", "title"),
)
LEAST_NN = 7  # one more than a quadratic's terms
WIDTH: dict[str, Any] = {"parse": amount(is_positive=True, auto=None), "aliases": {"auto": "auto"}}

OfInput = partial(Option, "Input", stage=Stage.READING)
OfAttached = partial(
    OfInput,
    of_specimen=True,
    general=("none",),
    files="one",
    curves_only=True,
    suggestions=("auto", "none"),
    aliases={"auto": "auto", "on": "auto", "none": "none", "off": "none"},
)
OfCorrections = partial(Option, "Corrections", stage=Stage.CORRECTING, blank="none")
OfSize = partial(
    OfCorrections, aliases={"auto": "file"}, curves_only=True, of_specimen=True, general=("file",)
)
OfSmoothing = partial(Option, "Smoothing", stage=Stage.SMOOTHING)
OfResults = partial(Option, "Results", stage=Stage.OUTPUT, curves_only=True)
OfOutput = partial(Option, "Output", stage=Stage.OUTPUT)


def _tidy_nn(value: int | str) -> int | str:
    values = parse_nn(str(value))
    if values is None:
        return "auto"
    if min(values) < LEAST_NN:
        raise ValueError(
            f"{min(values)} is too small: a local fit needs at least {LEAST_NN} neighbours"
        )
    if isinstance(values, Range):
        return f"{values.low}:{values.high}"
    if len(values) == 1:
        return values[0]
    return ",".join(map(str, values))


def _tidy_sf(value: float | str) -> float | str:
    if parse_sf(str(value)) is None:
        return "auto"
    with suppress(ValueError):
        return float(value)
    return value


def _tidy_factors(text: str) -> str:
    factors = parse_factors(text)
    if text[0].isalpha():
        return choice("variforc", text, ("auto", *PRESETS))
    return str(factors)


def _tidy_ends(value: bool | str) -> bool | str:
    if isinstance(value, bool):
        return value
    return str(syntax.end_counts(value))


def _parse_window(text: str) -> syntax.Box | None:
    """`signal` and `header` give no limits, as those follow from the run."""
    if text in ("signal", "header"):
        return None
    return syntax.box("window", text)


def _tidy_colour_range(value: float | str) -> float | str:
    if str(value).lower() == "shared":
        return "shared"
    number, unit = syntax.with_any_unit("colour_range", str(value))
    if not (number > 0 if unit else 1e-3 <= number <= 1e3):
        raise ValueError("must be from 0.001 to 1000 times the peak, or above 0 with a unit")
    return value if unit else number


def _parse_slope(text: str) -> float | Literal["auto"]:
    return "auto" if text == "auto" else with_unit("slope", (), text).value


def _parse_high_fields(text: str) -> syntax.Box:
    try:
        return syntax.box("high_fields", f"h={text}")
    except ValueError:
        raise ValueError(f"'{text}' is not a rising range of fields, as 0.6:0.9 T") from None


def _parse_tolerance(text: str) -> syntax.Amount:
    tolerance = with_unit("merge_tolerance", syntax.FIELD_UNITS, text)
    if tolerance.value < 0:
        raise ValueError("must be 0 or more")
    return tolerance


def _heeded(
    name: str, also: Callable[[Any], bool] = lambda _: True
) -> Callable[["Settings"], bool]:
    """A test of whether the method heeds a setting. `auto` may become either of two."""

    def applies(settings: "Settings") -> bool:
        methods = [ADAPTIVE, LOESS] if settings.method == "auto" else [METHODS[settings.method]]
        return any(name in method.settings for method in methods) and also(settings)

    return applies


# fmt: off
class Settings(Declared):
    """Every setting, as a keyword. docs/settings.md gives each one's meaning, unit and range.

    Values may be given as they would be typed; `raw=True` turns off the default corrections. It is
    immutable: `changed` gives a copy. A bad value raises `SettingError`.

    >>> from tui_forc import Settings
    >>> Settings(method="loess").changed(nn=60).text("nn")
    '60'
    """

    EVERYDAY: ClassVar[tuple[str, ...]] = (
        "method", "stiffness", "filter_width", "variforc", "sf",
        "mass", "slope", "window", "field_unit", "moment_unit",
    )

    format: Annotated[str, OfInput(
        "Format", "The file's layout. auto tells it from the content; xyf is general scattered "
        "data.", choices=("auto", *FORMATS),
        aliases={"forcinel": "h_m", "qd": "quantum-design", "pmc": "micromag"},
    )] = "auto"
    columns: Annotated[str | None, OfInput(
        "Columns", "Titles or numbers from 1: field,moment or field,reversal field,moment.",
    )] = None
    weights: Annotated[str | None, OfInput(
        "Weights", "The column of weights, by title or number. A column titled as a standard "
        "error gives 1/error².", blank="none",
    )] = None
    field_unit: Annotated[str, OfInput(
        "Field unit", "Convert fields to this unit, or declare it if the file states none.",
        choices=("auto", *syntax.FIELD_UNITS),
    )] = "auto"
    moment_unit: Annotated[str, OfInput(
        "Moment unit", "Convert moments to this unit, or declare it if the file states none.",
        choices=("auto", *syntax.MOMENT_UNITS),
    )] = "auto"
    file_field_unit: Annotated[str, OfInput(
        "Field in", "The unit of the fields in a file that states none, where field-unit is to "
        "convert them to another.", choices=("auto", *syntax.FIELD_UNITS),
    )] = "auto"
    file_moment_unit: Annotated[str, OfInput(
        "Moment in", "The unit of the moments in a file that states none, where moment-unit is to "
        "convert them to another.", choices=("auto", *syntax.MOMENT_UNITS),
    )] = "auto"
    table: Annotated[str | None, OfInput(
        "Table", "Which run of a file that holds several: a number from 1, or its name, such as a "
        "specimen, a sheet or 10 K.", of_specimen=True,
    )] = None
    join: Annotated[bool, OfInput(
        "Join", "Read a folder with one file for each curve as one run.", of_specimen=True,
    )] = False
    repeats: Annotated[str | None, OfInput(
        "Repeats", "Further runs of this specimen to stack with it, parted by spaces. run --stack "
        "sets it.", blank="none", of_specimen=True, files="many", parse=syntax.file_names,
    )] = None
    check_repeats: Annotated[bool, OfInput(
        "Check stack", "Refuse to stack runs that differ by more than repeats of one specimen do.",
        applies=lambda s: bool(s.repeats),
    )] = True
    signal: Annotated[str, OfInput(
        "Signal", "Which part of remanence FORCs to show; auto is remanence. transient and "
        "conventional need a partner.", choices=("auto", *SIGNALS), curves_only=True,
    )] = "auto"
    partner: Annotated[str, OfAttached(
        "Partner", "For remanence FORCs, the ordinary run on the same fields. auto looks beside "
        "the file for one of its name; none takes none.",
    )] = "auto"
    loop: Annotated[str, OfAttached(
        "Loop", "The specimen's hysteresis loop, which then gives Mr, Hc, Ms and the slope. "
        "auto looks beside the file for one of its name that agrees with the FORCs.",
    )] = "auto"
    fine_loop: Annotated[str, OfInput(
        "Fine loop", "A second loop with finer steps, which then gives Mr and Hc. loop = auto "
        "finds one by itself.", of_specimen=True, files="one", curves_only=True,
        aliases={"none": "none", "off": "none"},
    )] = "none"
    backfield: Annotated[str, OfAttached(
        "Backfield", "The specimen's backfield curve, which then gives Hcr. auto looks beside "
        "the file for one of its name that agrees with the FORCs.",
    )] = "auto"
    decimal: Annotated[Literal["auto", "point", "comma"], OfInput(
        "Decimal", "The decimal mark, for a file in which 1,234 could be read two ways.",
        aliases={".": "point", ",": "comma"},
    )] = "auto"

    drop_flagged: Annotated[bool, OfCorrections(
        "Drop flagged", "Leave out the rows whose status the instrument does not give as GOOD.",
        stage=Stage.READING,
    )] = True
    drift: Annotated[Literal["auto", "ratio", "offset", "none"], OfCorrections(
        "Drift", "Divide by the smoothed drift points (ratio) or subtract them (offset). auto "
        "takes the ratio unless their moment is near zero, and aligns ferroelectric curves.",
        curves_only=True,
        aliases={word: "auto" if on else "none" for word, on in SWITCHES.items()},
    )] = "auto"
    curve_gain: Annotated[Literal["auto", "on", "off"], OfCorrections(
        "Curve gain", "Remove each curve's own small error of gain, which draws ripples where the "
        "loop is steep. auto is on for adaptive, and off for the other methods.",
        stage=Stage.SMOOTHING, curves_only=True, aliases=SWITCHED,
    )] = "auto"
    invert: Annotated[Literal["auto", "on", "off"], OfCorrections(
        "Invert", "Change the signal's sign, as an optical or electrical measurement may need. "
        "auto does so if the loop is open the wrong way round, as no magnet's is.",
        of_specimen=True, general=("off",), aliases=SWITCHED, is_switch=True,
    )] = "auto"
    ends: Annotated[bool | str, AfterValidator(_tidy_ends), OfCorrections(
        "Drop ends", "Drop unsettled points, which paint stripes: so many first and last ones, as "
        "4,3. on is 1,1, and for adaptive any more last ones that are unsettled; off keeps all.",
        aliases={**SWITCHES, "drop": True, "keep": False}, curves_only=True,
        suggestions=("on", "off", "4,3"), is_switch=True,
    )] = True
    lower_branch: Annotated[bool, OfCorrections(
        "Lower branch", "Subtract the loop's lower branch before smoothing, or leave it in. True "
        "rho is unchanged, and edge artefacts shrink.", curves_only=True,
    )] = True
    offset: Annotated[str, OfCorrections(
        "Offset", "Subtract a constant moment, as 2e-8 A m^2, or none. auto takes the centre of "
        "the loop, but only if that saturates. Rho is unchanged.",
        aliases={"auto": "auto", "on": "auto", "none": "none", "off": "none", "false": "none"},
        curves_only=True, of_specimen=True, general=("none",),
        parse=amount(syntax.MOMENT_UNITS, auto="auto", none=None),
    )] = "auto"
    mend_spikes: Annotated[bool, OfCorrections(
        "Mend spikes", "Put back on its curve a single point that lies far from it. A jump that "
        "lasts is left alone.", curves_only=True,
    )] = True
    drop_bad_curves: Annotated[bool, OfCorrections(
        "Drop bad", "Leave out a curve that is far noisier than those around it, or that lies far "
        "off both of its neighbours.", curves_only=True,
    )] = True
    match_partner: Annotated[bool, OfCorrections(
        "Match pair", "Give the partner of remanence FORCs their gain and drift, or take it as it "
        "was measured.", curves_only=True,
    )] = True
    slope: Annotated[str | None, OfCorrections(
        "Slope", "Subtract a paramagnetic or diamagnetic slope, in moment per field unit; auto "
        "fits it at the highest fields, of any loop. Rho is unchanged.",
        aliases=dict.fromkeys(("auto", "on", "true"), "auto"),
        curves_only=True, of_specimen=True, general=("auto",), parse=_parse_slope,
    )] = None
    high_fields: Annotated[str | None, OfCorrections(
        "High fields", "The fields of a loop to which Ms and the slope are fitted, as 0.6:0.9 T. "
        "auto takes the highest that the instrument measured well.", blank="auto",
        curves_only=True, parse=_parse_high_fields,
    )] = None
    mass: Annotated[str | None, OfSize(
        "Mass", "Normalise moments by a mass such as 6.7 mg, or by the header's (file). Give "
        "its unit: mg, g or kg.", parse=partial(parse_size, "mass"),
    )] = None
    volume: Annotated[str | None, OfSize(
        "Volume", "Normalise moments by a volume such as 2.5 mm^3, or by the header's (file). "
        "That gives A/m, or emu/cm^3 from emu.", parse=partial(parse_size, "volume"),
    )] = None
    thickness: Annotated[str | None, OfSize(
        "Thickness", "Turn volts into a field by a thickness such as 10 nm, or by the header's "
        "(file). That gives kV/cm, unless field-unit is MV/cm.",
        parse=partial(parse_size, "thickness"),
    )] = None
    ms: Annotated[str | None, OfCorrections(
        "Ms", "The saturation moment, as from a loop to a higher field: 9e-5 A m^2. A bare "
        "number is in the results' unit.", blank="auto", curves_only=True, of_specimen=True,
        parse=amount(syntax.MS_UNITS, is_positive=True),
    )] = None
    exclude_curves: Annotated[str | None, OfCorrections(
        "Exclude", "Curves to leave out, counted from 1 as measured: 3,7,10-12.", curves_only=True,
        of_specimen=True, parse=syntax.whole_ranges,
    )] = None
    mean_field: Annotated[str | None, OfCorrections(
        "Mean field", "Take this field times M/Ms from H and Hr, as 15 mT; above 0 it "
        "demagnetises. auto makes the diagram most symmetric in Hu.", aliases={"auto": "auto"},
        curves_only=True, of_specimen=True, general=("auto",), parse=amount(auto="auto"),
    )] = None
    crop: Annotated[str | None, OfCorrections(
        "Crop", "Keep only points within limits on h, hr, hc or hu (or x, y), as "
        "hc=0:100,hu=-40:40 mT. Four numbers are limits on H and Hr.", of_specimen=True,
        parse=partial(syntax.box, "crop"),
    )] = None
    merge_tolerance: Annotated[str | None, OfCorrections(
        "Merge", "Merge points this close into their weighted mean; 0 merges exact duplicates.",
        of_specimen=True, parse=_parse_tolerance,
    )] = None
    scale: Annotated[float | None, Field(ge=1e-30, le=1e30), Option(
        "Corrections", "Scale", "Multiply Hr (or y) by this when measuring distances. auto evens "
        "out unequal field steps.", stage=Stage.SMOOTHING, applies=_heeded("scale"),
    )] = None
    standardize: Annotated[bool, OfCorrections(
        "Standardize", "Divide each axis by its Winsorized standard deviation when measuring "
        "distances.", stage=Stage.SMOOTHING, applies=_heeded("standardize"),
    )] = False

    method: Annotated[str, OfSmoothing(
        "Method", "How to smooth. SF, nn, a kernel or a criterion alone selects loess.",
        choices=("auto", *METHODS),
        meanings={
            "auto": "is adaptive, or loess for scattered data and under ten curves",
            **{name: method.purpose for name, method in METHODS.items()},
        },
    )] = "auto"
    stiffness: Annotated[float, Field(ge=1e-3, le=1e3), OfSmoothing(
        "Smoothness", "More or less than adaptive finds by itself, which is 1; 3 blurs 15% more. "
        "For a smoothing factor, use SF. This setting selects adaptive.",
        applies=_heeded("stiffness"), curves_only=True,
        aliases={"auto": 1.0},
    )] = 1.0
    nn: Annotated[int | str, AfterValidator(_tidy_nn), OfSmoothing(
        "Neighbours", "Points in each local fit; more is smoother. auto, 60, a list 40,80,160 or "
        "a range 20:400.", applies=_heeded("nn"),
        parse=parse_nn,
    )] = "auto"
    sf: Annotated[float | str, AfterValidator(_tidy_sf), OfSmoothing(
        "SF", "The smoothing factor, as 3 or 2.5: each local fit takes (2·SF + 1)² points. Also a "
        "list or a range. Alone, it selects loess.",
        applies=_heeded("sf"), parse=parse_sf,
    )] = "auto"
    filter_width: Annotated[str, OfSmoothing(
        "Filter", "The full width of forcit's filter, as 15 mT; auto is 6.7 field steps. Giving "
        "one selects that method.", applies=_heeded("filter_width"), of_specimen=True, **WIDTH,
    )] = "auto"
    variforc: Annotated[str, AfterValidator(_tidy_factors), OfSmoothing(
        "Factors", f"auto, a preset ({', '.join(PRESETS)}) or sc0,sc1,sb0,sb1,lambda. Giving "
        "factors selects the method variforc.",
        applies=_heeded("variforc"), parse=parse_factors,
    )] = "auto"
    criterion: Annotated[str, OfSmoothing(
        "Criterion", "What chooses the smoothing. auto is curve-cv for curves, else aicc. none "
        "fits each nn of a list.", choices=("auto", *CRITERIA, "none"),
        applies=_heeded("criterion"),
    )] = "auto"
    target_df: Annotated[float | None, Field(gt=0), OfSmoothing(
        "Target df", "The degrees of freedom that the criteria df1, df2 and df3 aim at.",
        blank="none", applies=_heeded("target_df", lambda s: s.criterion in DF_CRITERIA),
    )] = None
    robust: Annotated[int, Field(ge=0, le=20), OfSmoothing(
        "Robust", "Reweightings that play down outliers; 2 is usual where there are many.",
        applies=_heeded("robust"),
    )] = 0
    kernel: Annotated[str, OfSmoothing(
        "Kernel", "How a neighbour's weight falls with distance; also by its number in the doFORC "
        "paper.", choices=tuple(KERNELS),
        applies=_heeded("kernel"), aliases=OTHER_KERNEL_NAMES,
    )] = "tricube"
    kernel_parameter: Annotated[float | None, Field(ge=1e-6, le=1e6), OfSmoothing(
        "Constant", "The kernel's constant: 0.4 for gaussian, 3 for exponential, 0.1 for mclain "
        "and franke-nielson.",
        applies=_heeded("kernel_parameter", lambda s: s.kernel in USUAL_CONSTANTS),
    )] = None
    nw: Annotated[int | None, Field(ge=1), OfSmoothing(
        "Blend nw", "Nodes that each Shepard model reaches: 19, 30 and 32 for qshep, cshep and "
        "tshep.", applies=_heeded("nw"),
    )] = None

    ridge_offset: Annotated[str, OfResults(
        "Ridge at", "Hu of the central ridge, as 0.4 mT. VARIFORC's window is thinnest there. "
        "With a bare 0 the ridge's own offset is found from the data.", stage=Stage.SMOOTHING,
        parse=amount(), of_specimen=True, aliases={"auto": "0"},
    )] = "0"
    ridge_band: Annotated[str, OfResults(
        "Ridge band", "Half the width of the strip that holds the central ridge, as 2.5 mT. auto "
        "is 4 mT wherever the run's step and window allow it, and else 1, 2, 8, 16 mT or the like.",
        **WIDTH,
    )] = "auto"
    ridge_end: Annotated[str, OfResults(
        "Ridge to", "The Hc up to which the central ridge is summed, as 100 mT. auto is as far as "
        "the data have room for its flanks.", **WIDTH,
    )] = "auto"
    regions: Annotated[str | None, OfResults(
        "Regions", "Rectangles whose moment is wanted, as hc=0:30,hu=5:40 mT or four numbers; "
        "several are parted by a semicolon.", blank="none", parse=syntax.regions,
    )] = None
    components: Annotated[Literal["none", "auto", "1", "2", "3", "4", "5"], OfResults(
        "Components", "How many skew-normal coercivity components to fit.",
        aliases=dict.fromkeys(("0", "off"), "none"),
    )] = "none"
    components_of: Annotated[Literal["backfield", "central-ridge", "coercivity"], OfResults(
        "Fitted to", "The distribution to which the components are fitted.",
    )] = "backfield"
    members: Annotated[Literal["none", "auto", "2", "3", "4", "5", "6", "7", "8", "9"], OfResults(
        "End members", "Into how many end members a study's specimens are unmixed. auto takes as "
        "many as explain them, up to four.", aliases=dict.fromkeys(("0", "off"), "none"),
    )] = "none"

    at: Annotated[Literal["auto", "hc-hu", "h-hr", "rect", "input", "points"], OfOutput(
        "Output at", "Where the saved table is evaluated. auto is hc-hu for FORCs, rect for xyf, "
        "and points if a file of them is given. hc-hu takes x, y, f with x ≥ y as FORCs.",
    )] = "auto"
    points: Annotated[str | None, OfOutput(
        "Points", "A file of output points, in columns x, y or H, Hr.", blank="none",
        applies=lambda s: s.at in ("auto", "points"), of_specimen=True, files="one",
    )] = None
    grid: Annotated[str | None, OfOutput(
        "Grid", "Grid points, as 200 or 300x200. auto is half the field step, at most 600 a side.",
        parse=syntax.grid_size,
    )] = None
    window: Annotated[str, OfOutput(
        "Window", "The limits of maps and their tables, as hc=0:100,hu=-40:40 mT or four numbers. "
        "signal holds the specimen's moment, and header is what the file asks for. No number "
        "changes.", of_specimen=True, general=("header",), parse=_parse_window,
        aliases={"header": "header", **dict.fromkeys(("signal", "auto", "none"), "signal")},
    )] = "signal"
    derivatives: Annotated[str, words("derivatives", DERIVATIVES[1:]), OfOutput(
        "Derivatives", "Extra columns: fx,fy,fxx,fxy,fyy, the third ones of cshep and tshep, or "
        "all.", parse=partial(listed, DERIVATIVES[1:]),
    )] = "none"
    statistics: Annotated[Literal["basic", "full"], OfOutput(
        "Statistics", "full adds delta2, lookup_df and aicc1 for a local fit, and is slower.",
        applies=lambda s: s.method != ADAPTIVE.name,
    )] = "basic"
    confidence: Annotated[float, Field(gt=0, lt=1), OfOutput(
        "Confidence", "The level of intervals and bands.",
    )] = 0.95
    figures: Annotated[str, words("figures", FIGURE_TYPES), OfOutput(
        "Figures", "File types to draw: png,pdf,svg or none.", parse=partial(listed, FIGURE_TYPES),
    )] = "png"
    views: Annotated[str, words("views", tuple(VIEWS)), OfOutput(
        "Views", "Which figures to draw, as diagram,curves,page, or all.",
        parse=partial(listed, tuple(VIEWS)),
    )] = "diagram"
    zoom: Annotated[str | None, OfOutput(
        "Zoom", "The limits of maps in figures, written as for window. No number or table changes.",
        blank="none", of_specimen=True, parse=partial(syntax.box, "zoom"),
    )] = None
    colour_range: Annotated[float | str, AfterValidator(_tidy_colour_range), OfOutput(
        "Colours", "The end of the colour scale: a multiple of the peak, or rho with its unit, as "
        "2 A m^2/kg/T^2. shared gives a study's or a batch's panels the scale of the highest.",
    )] = 1.0
    colour_scale: Annotated[Literal["auto", "linear", "root"], OfOutput(
        "Shading", "auto is linear for weak rho and logarithmic for strong, so that both show. "
        "root shades by the square root.", aliases={"sqrt": "root"},
    )] = "auto"
    colour_map: Annotated[Literal["classic", "forcinel", "safe"], OfOutput(
        "Colour map", "forcinel has FORCinel's look, and safe suits colour-blind readers.",
    )] = "classic"
    contours: Annotated[str, OfOutput(
        "Contours", "The contours of saved figures; the screen has none. auto encloses shares of "
        "the moment. Or none, how many to space evenly, or fractions of the peak, as "
        "-0.1,0.1,0.5,0.9.", parse=syntax.contours,
    )] = "auto"
    style: Annotated[Literal["report", "paper"], OfOutput(
        "Style", "paper leaves the file's name and the caption out of figures, and gives them a "
        "journal's column width.",
    )] = "report"
    title: Annotated[str | None, OfOutput(
        "Title", "A figure's heading. auto is the file's name, and nothing in the style paper.",
        of_specimen=True,
    )] = None
    width: Annotated[float | None, Field(ge=60, le=500), OfOutput(
        "Width", "A figure's width in mm, or single (85) or double (178) for columns.",
        aliases={"single": SINGLE_COLUMN, "double": DOUBLE_COLUMN},
    )] = None
    dpi: Annotated[int, Field(ge=50, le=1200), OfOutput(
        "Dots/inch", "The resolution of PNG files, and of the maps within PDF and SVG.",
    )] = 300
    field_symbol: Annotated[Literal["H", "B"], OfOutput(
        "Symbol", "B writes Bc and Bu for Hc and Hu. No number changes.",
    )] = "H"
    figures_only: Annotated[bool, OfOutput(
        "No tables", "Save only the figures, the summary and the config.",
    )] = False
    significance: Annotated[bool, OfOutput(
        "Significant", "Fade the colours where rho does not differ from 0, at a false discovery "
        "rate of 0.05.",
    )] = True
    normalise: Annotated[bool, OfOutput(
        "Normalise", "Divide each of two runs by its loop's Ms, or else by its largest moment, "
        "before taking their difference. A study's panels are divided by Ms or their whole "
        "moment, and share a scale; its profiles, by their peaks.", curves_only=True,
    )] = False
    field_axis: Annotated[Literal["linear", "log"], OfOutput(
        "Field axis", "The axis on which coercivity distributions are drawn.", curves_only=True,
    )] = "linear"
    margins: Annotated[bool, OfOutput(
        "Margins", "Draw small profiles along the sides of a study's panels.", curves_only=True,
    )] = False
    against: Annotated[str, OfOutput(
        "Against", "The title of the column that orders a study's specimens. auto is the depth or "
        "age, or else the one condition that varies, such as the files' temperature.",
        curves_only=True, aliases={"auto": "auto", "none": "none"},
    )] = "auto"
    tracks: Annotated[str | None, OfOutput(
        "Tracks", "The columns of a study's table to draw against depth or a condition, as "
        "remanence,central_ridge_moment.", curves_only=True, parse=syntax.column_names,
    )] = None
    # fmt: on

    @classmethod
    def expand(cls, values: dict[str, Any], base: "Settings | None" = None) -> dict[str, Any]:
        values = dict(values)
        raw = SWITCHES.get(str(values.pop("raw", False)).lower())
        if raw is None:
            raise SettingError("raw", "must be on or off")
        values |= _implied_by_method(values, base.method if base else "auto")
        counts = [name for name in ("nn", "sf") if _is_given(name, values)]
        if len(counts) > 1:
            raise SettingError("sf", "give nn or sf, not both")
        if "nn" in values or "sf" in values:  # Either replaces the other.
            values = {"nn": "auto", "sf": "auto", **values}
        if raw:
            return {**RAW, **values}
        return values

    def edited(self, name: str, text: str) -> "Settings":
        """In a form, `auto` stays for as long as it can, so that its rows stay too."""
        if name == "stiffness":
            return self.changed(stiffness=text, method=self.method)
        return self.changed(**{name: text})

    def shown(self, name: str) -> str:
        """The field for SF also stands for nn."""
        if name == "sf" and isinstance(self.nn, int):
            return f"{round(sf_of(self.nn), 1):g}"
        return self.text(name)

    def as_request(self) -> Request:
        """The smoothing asked for. `criterion` and fields with a unit still wait for the data."""
        if inactive := self._inactive():  # They must not reach the method's companion fit either.
            return self.without(*inactive).as_request()
        given = {name: self.parsed(name) for name in vars(Request()) if name != "among"}
        counts, width = given["nn"] or self.parsed("sf"), given["filter_width"]
        given["nn"], given["among"] = (counts[0], None) if len(counts or ()) == 1 else (0, counts)
        given["filter_width"] = width.value if width and not width.unit else None
        given["ridge_offset"] = given["ridge_offset"].value
        given["curve_gain"] = SWITCHES.get(self.curve_gain)
        return Request(**given)

    @property
    def dropped_ends(self) -> syntax.Ends:
        """The points that every method does without."""
        if isinstance(self.ends, str):
            return syntax.end_counts(self.ends)
        return syntax.Ends(1, 1) if self.ends else syntax.Ends(0, 0)

    @property
    def colour_factor(self) -> float:
        """The end of the colour scale over the peak, before any absolute scale takes its place."""
        return 1.0 if isinstance(self.colour_range, str) else self.colour_range

    @property
    def has_absolute_colours(self) -> bool:
        """Whether `colour_range` is a value of rho with its unit."""
        return self.colour_range not in (self.colour_factor, "shared")

    @property
    def further_files(self) -> list[str]:
        """The other files whose points join the input's."""
        if self.partner in ("auto", "none"):
            return list(self.parsed("repeats") or ())
        if self.repeats:
            raise SettingError("partner", "a stack cannot have one")
        return [self.partner]

    @property
    def attached_files(self) -> dict[str, str]:
        """The loops and the backfield curve, by those settings' names, where they name a file."""
        fine = "none" if self.loop == "none" else self.fine_loop
        given = {"loop": self.loop, "fine_loop": fine, "backfield": self.backfield}
        return {kind: name for kind, name in given.items() if name not in ("auto", "none")}

    def for_a_paper(self) -> "Settings":
        """A copy that saves a PDF too, unless the types of figure were given."""
        return self if "figures" in self.model_fields_set else self.changed(figures="png,pdf")

    def alone(self) -> "Settings":
        """A copy that reads the FORCs without their loop and backfield curve."""
        return self.changed(loop="none", backfield="none")

    def excluded_among(self, curves: Iterable[int]) -> set[int]:
        """The curve numbers, among these, that `exclude_curves` names."""
        ranges = self.parsed("exclude_curves") or []
        return {number for number in curves if any(number in part for part in ranges)}

    def of_reading(self) -> dict[str, str]:
        """The settings that say how a file is read, where they are set, by name and as text."""
        options = options_of(Settings)
        changed = self.differences()
        names = [name for name in changed if options[name].stage is Stage.READING]
        if self.repeats and "drift" in changed:  # Each repeat is corrected before they are merged.
            names.append("drift")
        return {name: changed[name] for name in names}

    def of_specimen(self) -> dict[str, str]:
        """The settings that describe one specimen, such as its mass, by name and as text."""
        options = options_of(Settings)
        return {
            name: text
            for name, text in self.differences().items()
            if options[name].of_specimen and text.lower() not in options[name].general
        }

    def measured_on_one(self) -> list[str]:
        """The settings in force that no second specimen could share."""
        return [name for name in self.of_specimen() if name in MEASURED_ON_ONE]

    def ignored(self) -> list[Note]:
        """A note on each setting that is given but cannot change the diagram."""
        return [
            Note(INACTIVE_SETTING, f"--{flag_name(name)}: {NO_EFFECT}", about=name)
            for name in self._inactive()
        ]

    def _inactive(self) -> list[str]:
        return [name for name in self.differences() if not options_of(Settings)[name].applies(self)]

    def for_another_specimen(self) -> "Settings":
        """A copy with the settings that describe one specimen back at their defaults."""
        return self.without(*self.of_specimen())


def _implied_by_method(values: dict[str, Any], current: str) -> dict[str, Any]:
    """The method that some values select, where they name none or only `auto`."""
    if values.get("method") is None:
        for method in METHODS.values():
            if method.settings[0] not in OF_LOESS and _is_given(method.settings[0], values):
                return {"method": method.name}
        is_loess = current == "auto" and any(values.get(name) is not None for name in OF_LOESS)
        return {"method": LOESS.name} if is_loess else {}
    if _is_given("method", values):
        return {}
    # A full config has every key, so beside `auto` only a value that differs selects LOESS.
    if any(_is_given(name, values) for name in OF_LOESS):
        return {"method": LOESS.name}
    return dict.fromkeys(OF_LOESS) if current != "auto" else {}


def _is_given(name: str, values: dict[str, Any]) -> bool:
    """Whether values as they were typed set a setting to other than its default."""
    option = options_of(Settings)[name]
    given, default = (
        str(each).lower().removesuffix(".0")
        for each in (cleaned(name, values.get(name), option), option.default)
    )
    return given != default
