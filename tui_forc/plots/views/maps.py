"""The diagram, and any other quantity, as a map. Anything `Drawable` can be drawn."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tui_forc.analysis.diagram.drawable import Drawable
from tui_forc.analysis.diagram.grids import MOST_BEYOND, Plane
from tui_forc.analysis.diagram.sketch import Sketch
from tui_forc.common.arrays import Floats
from tui_forc.common.errors import SettingError, Unavailable
from tui_forc.measurement.conversion import bare_unit_note, field_limits
from tui_forc.measurement.prepared import Prepared
from tui_forc.plots.description import (
    GREEN,
    Axis,
    Heat,
    Layer,
    Line,
    Mark,
    Plot,
    Relief,
    Sampling,
    View,
)
from tui_forc.plots.labels import Naming, amount, number, percent
from tui_forc.plots.palette import CANCELLING
from tui_forc.plots.views.shape import KEY, outlines
from tui_forc.plots.views.view_data import Look, ViewData
from tui_forc.settings.model import Settings
from tui_forc.settings.views import ViewSpec

LEAST_BLUE = 0.2  # The colour bar's weaker side is at least this fraction of its stronger.
ALIKE = 2  # Maps whose heights are within this ratio can share a linear scale.
NOISE_FLOOR = 6  # Rho's scale spans at least this many standard errors, so noise looks pale.
# The scale of a map of errors ends at ERROR_ROOM times this quantile of them.
ERROR_QUANTILE, ERROR_ROOM = 0.98, 1.5
UNSMOOTHED_SPAN = 2  # standard errors. Noise that is clipped no longer averages to the signal.
SAMPLES_PER_CELL = 3  # for each field step, when an unsmoothed map is averaged into pixels
MOST_AVERAGED = 1200  # such samples along one axis
LEAST_PIXELS = 200  # a side, below which a figure looks blocky
LABEL_INSET = 0.05  # of the window, by which a region's number stands inside its corner
MOST_MESHED = 6000  # input points. A surface cannot show more, and meshing is slow.
LOW_FIELD_SIDE = -60  # degrees of azimuth. M rises with H, so it is best seen from low fields.


def values(data: ViewData, spec: ViewSpec) -> View:
    """A map of the quantity that `spec.of` names, or else of the main one, which is usually rho."""
    result = data.require_result()
    name, rotated = spec.of or result.kind.main, spec.in_diagram_axes and result.kind.rotated
    plot = value_map(result, data.look, name, rotated)
    notes = readout(result, data.look, name, rotated)
    if name == "rho" and rotated:
        plot = replace(plot, layers=[*region_outlines(data), *plot.layers])
        notes = [*_region_notes(data), *notes]
        if data.look.outlined:
            plot = replace(plot, layers=[*outlines(result, plot), *plot.layers])
            notes.append(KEY)
    return View("", [plot], notes)


def region_outlines(data: ViewData) -> list[Layer]:
    """Each region with its number, and the one that is being marked."""
    result, factor = data.require_result(), data.naming.factor
    if not result.kind.has_rho:
        return []
    boxes = [region.limits for region in result.regions]
    if (corner := data.look.corner) and (cursor := data.look.cursor):
        boxes.append((corner[0], cursor[0], corner[1], cursor[1]))
    layers: list[Layer] = []
    window = factor * np.array(plane_in_view(result, data.look, True).window)
    for count, box in enumerate(boxes, 1):
        x, y = (np.clip(factor * np.array(box[i : i + 2]), *window[i // 2]) for i in (0, 2))
        layers.append(Line(x[[0, 1, 1, 0, 0]], y[[0, 0, 1, 1, 0]], GREEN))
        if count <= len(result.regions) and np.ptp(x) and np.ptp(y):
            inside = x[1] - min(np.ptp(x) / 2, LABEL_INSET * np.ptp(window[0]))
            below = y[1] - min(np.ptp(y) / 2, LABEL_INSET * np.ptp(window[1]))
            layers.append(Mark(inside, below, text=str(count)))
    return layers


def _region_notes(data: ViewData) -> list[str]:
    """The moment in the region that is being marked; or else in each, while there is no cursor."""
    result, naming = data.require_result(), data.naming
    corner, cursor = data.look.corner, data.look.cursor
    regions = {str(count): each for count, each in enumerate(result.regions, 1)}
    if corner and cursor and data.look.rotated and np.not_equal(corner, cursor).all():
        regions = {"region": result.region((corner[0], cursor[0]), (corner[1], cursor[1]))}
    elif cursor:
        return []
    notes = []
    for name, region in regions.items():
        moment = naming.measured(region.moment, region.moment_se, moment=1)
        reading = (
            f"{moment}, {percent(100 * region.share)} of all"
            if region.measured
            else "nothing is measured in it"
        )
        notes.append(f"{name}: {reading}")
    return notes


def errors(data: ViewData, spec: ViewSpec) -> View:
    """A map of the main quantity's standard error."""
    result, naming = data.require_result(), data.naming
    name, rotated, sampler = result.kind.main, result.kind.rotated, result.sampler
    plane, coarse = plane_in_view(result, data.look, rotated), result.grid(name, rotated)

    def sample(h: Floats, hr: Floats) -> tuple[Floats, None]:
        return sampler.errors(sampler.sample(h, hr, name, with_error=True)), None

    high = ERROR_ROOM * float(np.quantile(coarse.errors[coarse.trusted], ERROR_QUANTILE))
    title, by = f"error of {naming.name(name)}", result.settings.colour_factor
    scale = colour_scale(title, naming.unit(name), 0.0, high, False, by)
    heat = replace(_heat(plane, sample, scale, result, name), signed=False, contours=False)
    plot = plot_on(plane, heat, data.look)
    return View("", [plot], readout(result, data.look, name, rotated))


def plane_in_view(drawable: Drawable, look: Look, rotated: bool) -> Plane:
    """The plane of Hc–Hu if `rotated`, or else of H–Hr, with any zoom as its window."""
    plane = drawable.plane(rotated)
    if look.zoom and look.rotated == rotated:
        return replace(plane, window=look.zoom)
    if not drawable.settings.zoom:
        return plane
    own = drawable.plane().keys
    asked = field_limits(drawable.run, drawable.settings, "zoom", own)
    window = np.array(plane.window)
    for place, key in enumerate(plane.keys):
        limits = np.array(asked.get(key, window[place]))
        window[place] = np.where(np.isfinite(limits), limits, window[place])
    (left, right), (bottom, top) = window.tolist()
    if (
        left >= right
        or bottom >= top
        or max(np.ptp(window, axis=1)) > MOST_BEYOND * np.ptp(drawable.run.h)
    ):
        raise SettingError("zoom", f"it does not suit the data{bare_unit_note(drawable.run)}")
    return replace(plane, window=((left, right), (bottom, top)))


def colour_scale(
    name: str,
    unit: str,
    low: float,
    high: float,
    signed: bool,
    by: float = 1.0,
    knee: float = math.inf,
) -> Axis:
    """The axis of a colour bar.

    Args:
        low, high: The range of the values, in `unit`.
        signed: Whether zero is white, with both signs shown.
        by: The setting `colour_range`. Below 1, the scale ends short of the peak.
        knee: As for an `Axis`.
    """
    if not signed:
        return Axis.around(name, unit, [low, low + (high - low) * by], margin=0)
    size = (max(high, -low) or 1.0) * by
    scale = Axis(name, unit, (-size, size), knee=knee)
    least = float(scale.unbent(LEAST_BLUE * scale.bent(size)))
    top = min(max(high, least), size) if high < -low else size
    return replace(scale, limits=(max(min(low, -least), -size), top), is_padded=low >= -least)


def shared_scale(scales: Sequence[Axis]) -> Axis:
    """One colour bar for maps in one unit, on which each keeps all that its own shows."""
    high = max(each.limits[1] for each in scales)
    knee = min(min(each.knee, max(map(abs, each.limits))) for each in scales)
    # A blue end that is only there for show would grow on a scale that bends more.
    low = min((each.limits[0] for each in scales if not each.is_padded), default=0.0)
    knee = knee if knee < max(high, -low) / ALIKE else math.inf
    return colour_scale(scales[0].name, scales[0].unit, low, high, signed=True, knee=knee)


def plot_on(plane: Plane, heat: Heat, look: Look | None = None) -> Plot:
    """With the look's cursor, if that is in this plane's axes."""
    naming, marks = Naming(plane.run), []
    x, y = (naming.axis(key, ends) for key, ends in zip(plane.keys, plane.window, strict=True))
    if look and look.cursor and look.rotated == plane.rotated:
        marks.append(Mark(naming.factor * look.cursor[0], naming.factor * look.cursor[1]))
    return Plot(x, y, marks, heat, equal=x.unit == y.unit)


def shown_grid(plane: Plane) -> tuple[Floats, Floats]:
    """The x and y at which a figure samples the plane, in the displayed unit.

    This is the default grid, made finer where it would look blocky.
    """
    factor = Naming(plane.run).factor
    axes = []
    for axis, (low, high) in zip(plane.axes(), plane.window, strict=True):
        step = (axis[1] - axis[0]) / math.ceil(LEAST_PIXELS / len(axis))
        first = np.floor((low - axis[0]) / step + 1e-6)
        last = np.ceil((high - axis[0]) / step - 1e-6)
        axes.append(factor * (axis[0] + step * np.arange(first, last + 1)))
    return axes[0], axes[1]


def value_map(drawable: Drawable, look: Look, name: str, rotated: bool) -> Plot:
    """A map of one quantity, with its colour scale and any cursor.

    Args:
        drawable: A result, a difference or an end member.
        look: The zoom and the cursor, and whether to mark where rho is significant.
        name: One of the sampler's quantities, such as `rho`, `fit` or `fx`.
        rotated: Whether the axes are Hc–Hu, rather than H–Hr.
    """
    sampler, naming = drawable.sampler, Naming(drawable.run)
    if name not in sampler.quantities:
        raise Unavailable(f"this method gives no {name}; cshep and tshep do")
    plane = plane_in_view(drawable, look, rotated)
    if name == "rho" and drawable.is_unsmoothed:
        return plot_on(plane, _unsmoothed(drawable, plane), look)
    coarse = drawable.grid(name, rotated)
    is_tested = name == "rho" and drawable.is_tested
    fades = is_tested and (look.mask or drawable.settings.significance)

    def sample(h: Floats, hr: Floats) -> tuple[Floats, Floats | None]:
        samples = sampler.sample(h, hr, name, with_error=fades)
        found = samples.values[name]
        if not fades:
            return found, None
        errors = sampler.errors(samples)
        if look.mask:
            return found, 1.0 * drawable.significance.marks(found, errors)
        return found, drawable.clear_moment.opacity(*drawable.run.rotate(h, hr), found, errors)

    (low, high), knee, levels = coarse.limits, math.inf, None
    if name == "rho":
        high = max(high, NOISE_FLOOR * coarse.usual_error)
    if is_tested:
        knee, levels = drawable.knee, drawable.clear_moment.levels
        low = max(low, drawable.clear_moment.lowest) if fades else low
        levels = (*(-level for level in reversed(levels)), *levels)
    signed = name != "fit" or low < 0 < high
    by = drawable.settings.colour_factor
    scale = colour_scale(naming.name(name), naming.unit(name), low, high, signed, by, knee)
    heat = _heat(plane, sample, scale, drawable, name)
    return plot_on(plane, replace(heat, signed=signed, levels=levels, greyed=look.mask), look)


def _unsmoothed(drawable: Drawable, plane: Plane) -> Heat:
    """A pixel is the mean of its cells: picking one would turn noise into patterns."""
    naming, by = Naming(drawable.run), drawable.settings.colour_factor
    finest = naming.factor * min(drawable.run.steps) / SAMPLES_PER_CELL

    def spread(axis: Floats) -> Floats:
        pixel = float(axis[1] - axis[0]) if len(axis) > 1 else 0.0
        count = min(max(math.ceil(pixel / finest), 1), max(MOST_AVERAGED // len(axis), 1))
        return np.asarray(axis[:, None] + pixel * ((np.arange(count) + 0.5) / count - 0.5))

    def sample(x: Floats, y: Floats) -> tuple[Floats, None]:
        across, up = spread(x) / naming.factor, spread(y) / naming.factor
        found = drawable.sampler.sample(*plane.fields(across.ravel(), up.ravel()), "rho")
        values = found.values["rho"].reshape(*up.shape, *across.shape)
        share = np.isfinite(values).mean(axis=(1, 3))
        return np.nan_to_num(values).mean(axis=(1, 3)) / np.where(share > 0.5, share, np.nan), None

    low, high = drawable.guide.grid().limits
    size = by * max(high, -low, UNSMOOTHED_SPAN * drawable.grid().usual_error) or 1.0
    scale = Axis(naming.name("rho"), naming.unit("rho"), (-size, size))
    return Heat(sample, scale, shown_grid(plane), contours=False, colour_map=CANCELLING)


def _heat(plane: Plane, at_fields: Sampling, scale: Axis, drawable: Drawable, name: str) -> Heat:
    """A map with the detail of that quantity. `at_fields` takes H and Hr, shape (n_y, n_x)."""
    factor = Naming(plane.run).factor

    def sample(x: Floats, y: Floats) -> tuple[Floats, Floats | None]:
        return at_fields(*plane.fields(x / factor, y / factor))

    across, up = (2 * factor * spacing for spacing in drawable.sampler.resolution(name))
    ridge = drawable.sampler.ridge_offset * factor
    return Heat(sample, scale, shown_grid(plane), ridge=ridge, detail=(across, up))


def readout(drawable: Drawable, look: Look, name: str, rotated: bool) -> list[str]:
    """The value under the cursor, if there is one."""
    if not look.cursor or look.rotated != rotated:
        return []
    naming, sampler, plane = Naming(drawable.run), drawable.sampler, drawable.plane(rotated)
    samples = sampler.sample(*plane.fields(*np.array(look.cursor)[:, None]), name, with_error=True)
    value, error = samples.values[name].item(), sampler.errors(samples).item()
    reading = "no data"
    if np.isfinite(value):
        reading = f"{number(value)} ± {amount(error, naming.unit(name), 1)}"
    return [f"{naming.place(*look.cursor, plane.keys)}: {reading}"]


def remanence_parts(data: ViewData, spec: ViewSpec) -> View:
    """A diagram for each part of remanence FORCs.

    Each has its own colour scale, as the transient part is often far the weakest.
    """
    result = data.require_result()
    look = replace(data.look, cursor=None)
    plots = [
        replace(value_map(part, look, "rho", rotated=True), title=name)
        for name, part in result.parts.items()
    ]
    if "transient" not in result.parts:
        return View("", plots, ["with a partner, the transient and conventional diagrams follow"])
    return View("", plots)


def resolution(data: ViewData, spec: ViewSpec) -> View:
    """Two maps of the finest detail that the smoothing keeps, one for each axis."""
    result, naming = data.require_result(), data.naming
    plane, coarse = plane_in_view(result, data.look, result.kind.rotated), result.grid()
    widths = result.sampler.widths(coarse.h, coarse.hr)
    scale = Axis("width", naming.unit("hc"), (0, naming.factor * float(np.nanmax(widths))))

    def plot(axis: int) -> Plot:
        def sample(x: Floats, y: Floats) -> tuple[Floats, None]:
            h, hr = plane.fields(x / naming.factor, y / naming.factor)
            return naming.factor * result.sampler.widths(h, hr)[axis], None

        ridge = result.sampler.ridge_offset * naming.factor
        heat = Heat(sample, scale, shown_grid(plane), signed=False, ridge=ridge, contours=False)
        return replace(plot_on(plane, heat), title=f"along {naming.name(plane.keys[axis])}")

    where, point = "peak", (result.top.hc, result.top.hu)
    if data.look.cursor and data.look.rotated:
        where, point = "cursor", data.look.cursor
    across, up = result.sampler.widths(*plane.fields(*np.array(point)[:, None]))
    sizes = f"{naming.field(across.item())} by {naming.field(up.item())}"
    return View("", [plot(0), plot(1)], [f"finest detail: {sizes} at the {where}"])


def smoothed(data: ViewData, spec: ViewSpec) -> View:
    """The diagram, or the quantity that `spec.of` names, as a 3-D surface."""
    result = data.require_result()
    rotated = spec.in_diagram_axes and result.kind.rotated
    plot = value_map(result, data.look, spec.of or result.kind.main, rotated)
    return _relief(data, plot, rotated)


def measured(data: ViewData, spec: ViewSpec) -> View:
    """The unsmoothed points as a 3-D surface, interpolated linearly between them."""
    from scipy.interpolate import LinearNDInterpolator

    run, naming = data.prepared.run, data.naming
    plane = plane_in_view(data.require_result(), data.look, rotated=False)
    picked = np.random.default_rng(0).permutation(len(run))[:MOST_MESHED]
    between = LinearNDInterpolator(
        np.column_stack([run.h, run.hr])[picked], run.m[picked], rescale=True
    )

    def sample(x: Floats, y: Floats) -> tuple[Floats, None]:
        h, hr = plane.fields(x / naming.factor, y / naming.factor)
        return np.where(data.prepared.region(h, hr), between(h, hr), np.nan), None

    low, high = float(run.m.min()), float(run.m.max())
    signed = low < 0 < high
    scale = colour_scale(f"measured {naming.name('fit')}", naming.unit("fit"), low, high, signed)
    return _relief(data, plot_on(plane, Heat(sample, scale, shown_grid(plane), signed)), False)


def _relief(data: ViewData, plot: Plot, rotated: bool) -> View:
    assert plot.heat is not None
    azimuth = data.look.azimuth
    if data.prepared.kind.rotated and not rotated:
        azimuth += LOW_FIELD_SIDE
    return View("", [Relief(plot.x, plot.y, plot.heat, azimuth, data.look.elevation)])


def sketch(prepared: Prepared, settings: Settings) -> View:
    """A rough diagram, until there is a fit."""
    if settings.window == "signal":  # A sketch has no errors, by which to tell the signal.
        settings = settings.without("window")
    drawable = Drawable(Sketch(prepared, settings), settings)
    return View("", [value_map(drawable, Look(), "rho", rotated=True)])
