"""The diagram, and any other quantity as a map or a surface."""

from dataclasses import replace

import numpy as np

from tui_forc.analysis.distributions import Unavailable
from tui_forc.analysis.grids import Plane
from tui_forc.analysis.result import Result
from tui_forc.arrays import Flags, Floats
from tui_forc.plots.description import Axis, Heat, Mark, Plot, Relief, View
from tui_forc.plots.labels import Naming, amount, number
from tui_forc.plots.views.scene import Look, Scene

LEAST_BLUE = 0.2  # The colour bar shows at least this much of its negative side.
NOISE_FLOOR = 6  # It spans at least this many standard errors, so that mere noise looks pale.


def keys_of(rotated: bool) -> tuple[str, str]:
    return ("hc", "hu") if rotated else ("h", "hr")


def plane_in_view(result: Result, look: Look, rotated: bool) -> Plane:
    plane = result.plane(rotated)
    return replace(plane, window=look.zoom) if look.zoom and look.rotated == rotated else plane


def colour_scale(
    name: str, unit: str, low: float, high: float, signed: bool, by: float = 1.0
) -> Axis:
    if not signed:
        return Axis.around(name, unit, [low, low + (high - low) * by], margin=0)
    size = (max(high, -low) or 1.0) * by
    top = size if high >= -low else min(max(high, LEAST_BLUE * size), size)
    return Axis(name, unit, (max(min(low, -LEAST_BLUE * size), -size), top))


def plot_on(plane: Plane, heat: Heat) -> Plot:
    naming = Naming(plane.run)
    x, y = (
        naming.axis(key, ends)
        for key, ends in zip(keys_of(plane.rotated), plane.window, strict=True)
    )
    return Plot(x, y, heat=heat, equal=x.unit == y.unit)


def shown_grid(plane: Plane) -> tuple[Floats, Floats]:
    """For figures: the default grid, made finer where it would look blocky."""
    factor = Naming(plane.run).factor
    axes = []
    for axis, (low, high) in zip(plane.axes(), plane.window, strict=True):
        step = (axis[1] - axis[0]) / -(-200 // len(axis))
        first, last = (
            np.floor((low - axis[0]) / step + 1e-6),
            np.ceil((high - axis[0]) / step - 1e-6),
        )
        axes.append(factor * (axis[0] + step * np.arange(first, last + 1)))
    return axes[0], axes[1]


def map_plot(result: Result, look: Look, name: str, rotated: bool, error: bool = False) -> Plot:
    """A quantity, or with `error` its standard error."""
    fitted, naming = result.fitted, Naming(result.run)
    if name not in (*result.options.derivatives, fitted.main):
        raise Unavailable(f"{result.options.method} gives no {name}; cshep and tshep do")
    plane, overview = plane_in_view(result, look, rotated), result.overview(name, rotated)
    masked = look.mask and name == "rho" and not error

    def sample(x: Floats, y: Floats) -> tuple[Floats, Flags | None]:
        h, hr = plane.fields(x / naming.factor, y / naming.factor)
        samples = fitted.sample(h, hr, [name], name if error or masked else None)
        if error:
            return fitted.errors(samples), None
        values = samples.values[name]
        return values, result.significance.marks(values, fitted.errors(samples)) if masked else None

    low, high = overview.limits
    if error:
        errors = fitted.errors(overview.samples)[overview.trusted]
        low, high = 0.0, 1.5 * float(np.quantile(errors, 0.98))
    elif name == "rho":
        high = max(high, NOISE_FLOOR * overview.usual_error)
    signed = not error and (name != "fit" or low < 0 < high)
    title = f"error of {naming.name(name)}" if error else naming.name(name)
    scale = colour_scale(title, naming.unit(name), low, high, signed, result.settings.colour_range)
    ridge = result.prepared.ridge_offset * naming.factor
    across, up = (2 * naming.factor * spacing for spacing in fitted.resolution)
    plot = plot_on(
        plane, Heat(sample, scale, shown_grid(plane), signed, ridge, not error, (across, up))
    )
    if look.cursor and look.rotated == rotated:
        x, y = look.cursor
        return replace(plot, layers=[Mark(naming.factor * x, naming.factor * y)])
    return plot


def map_view(
    scene: Scene, name: str | None = None, rotated: bool = True, error: bool = False
) -> View:
    result, look = scene.result, scene.look
    name, rotated = name or result.fitted.main, rotated and result.run.is_forc
    plot = map_plot(result, look, name, rotated, error)
    notes = [_readout(result, look.cursor, name, rotated)] if look.cursor and plot.layers else []
    return View("", [plot], notes)


def _readout(result: Result, cursor: tuple[float, float], name: str, rotated: bool) -> str:
    naming, fitted = Naming(result.run), result.fitted
    samples = fitted.sample(*result.plane(rotated).fields(*np.array(cursor)[:, None]), [name], name)
    value, error = samples.values[name].item(), fitted.errors(samples).item()
    reading = (
        f"{number(value)} ± {amount(error, naming.unit(name), 1)}"
        if np.isfinite(value)
        else "no data"
    )
    return f"{naming.place(*cursor, keys_of(rotated))}: {reading}"


def surface_view(scene: Scene, name: str | None = None) -> View:
    result = scene.result
    name = name or result.fitted.main
    return _relief(scene, map_plot(result, replace(scene.look, mask=False), name, name == "rho"))


def input_surface_view(scene: Scene) -> View:
    from scipy.interpolate import LinearNDInterpolator

    run, naming = scene.prepared.run, scene.naming
    plane = plane_in_view(scene.result, scene.look, rotated=False)
    picked = np.random.default_rng(0).permutation(len(run))[:6000]
    between = LinearNDInterpolator(
        np.column_stack([run.h, run.hr])[picked], run.m[picked], rescale=True
    )

    def sample(x: Floats, y: Floats) -> tuple[Floats, None]:
        h, hr = plane.fields(x / naming.factor, y / naming.factor)
        return np.where(scene.prepared.region(h, hr), between(h, hr), np.nan), None

    low, high = float(run.m.min()), float(run.m.max())
    scale = colour_scale(
        f"measured {naming.name('fit')}", naming.unit("fit"), low, high, low < 0 < high
    )
    return _relief(scene, plot_on(plane, Heat(sample, scale, shown_grid(plane), low < 0 < high)))


def _relief(scene: Scene, plot: Plot) -> View:
    assert plot.heat is not None
    # M rises with H, so it is best seen from the low-field side.
    turn = -60 * (scene.prepared.run.is_forc and plot.x.name == scene.naming.name("h"))
    relief = Relief(plot.x, plot.y, plot.heat, scene.look.azimuth + turn, scene.look.elevation)
    return View("", [relief])
