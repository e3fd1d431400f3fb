"""What `plot` and `save` do for each kind of thing that Python returns."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from tui_forc.analysis.difference import Difference
from tui_forc.analysis.planning.plan import Plan
from tui_forc.analysis.result import Result
from tui_forc.analysis.scattered import Smoothed
from tui_forc.analysis.unmixing.unmixing import Unmixing
from tui_forc.common.arrays import Floats
from tui_forc.common.errors import ForcError
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.prepared import Prepared
from tui_forc.plots.description import Axis, Heat, Plot, View
from tui_forc.plots.views import for_print
from tui_forc.plots.views.planning import plan_map
from tui_forc.plots.views.unmixing import FIGURES
from tui_forc.plots.views.view_data import ViewData
from tui_forc.results import folder
from tui_forc.results.exporting import export
from tui_forc.results.plans import write_sweeps
from tui_forc.results.staging import write_files
from tui_forc.results.tables import write_csv
from tui_forc.settings.declared import choice
from tui_forc.settings.model import Settings
from tui_forc.settings.views import VIEWS

PIXELS = 200  # along each side of a map of scattered data


def plot(subject: Any, view: str | None, ax: Any) -> Any:
    return drawn(_described(subject, view), ax)


def drawn(view: View, ax: Any) -> Any:
    """The axes with the view on them, or without any a new figure."""
    from tui_forc.plots.figure.render import draw_on, figure_of

    if ax is None:
        return figure_of(view)
    draw_on(ax, view)
    return ax


def _described(subject: Any, view: str | None) -> View:
    match subject:
        case Unmixing():
            name = choice("view", view or "members", tuple(FIGURES))
            return FIGURES[name](subject, subject.suite.settings)
        case Plan():
            choice("view", view or "window", ("window",))
            return plan_map(subject.pilot, subject)
        case Smoothed():
            return _map_of(subject, choice("view", view or "fit", tuple(subject.values)))
        case Measurement():
            usual, data = "curves-raw", ViewData(Prepared(subject.snapshot(), Settings()))
        case Difference():
            first = subject.as_result()
            usual, data = "difference", ViewData(first.prepared, first, pinned=subject.second)
        case _:
            usual, data = "diagram", ViewData(subject.prepared, subject)
    return for_print(choice("view", view or usual, tuple(VIEWS)), data)


def _map_of(smoothed: Smoothed, name: str) -> View:
    """The fit or a derivative, within the convex hull of the input points."""
    from scipy.spatial import ConvexHull, Delaunay

    data = smoothed.surface.data
    x, y = Axis.around("x", "", data.x, margin=0), Axis.around("y", "", data.y, margin=0)
    places = np.column_stack([x.share(data.x), y.share(data.y)])
    hull = Delaunay(places[ConvexHull(places).vertices])

    def sample(across: Floats, up: Floats) -> tuple[Floats, None]:
        px, py = np.meshgrid(across, up)
        inside = hull.find_simplex(np.dstack([x.share(px), y.share(py)])) >= 0
        values = np.full(px.shape, np.nan)
        values[inside] = (
            smoothed.estimator_of(name).evaluate(px[inside], py[inside], [name]).values[name]
        )
        return values, None

    grid = np.linspace(*x.limits, PIXELS), np.linspace(*y.limits, PIXELS)
    heat = Heat(sample, Axis.around(name, "", sample(*grid)[0], margin=0), grid, name != "fit")
    return View("", [Plot(x, y, heat=heat)], caption=smoothed.caption)


def save(
    subject: Any, path: str | PathLike[str] | None, overwrite: bool, options: dict[str, Any]
) -> Path:
    if isinstance(subject, Result | Difference | Unmixing):
        return folder.save(subject, path, overwrite=overwrite, **options)
    if path is None:
        raise ForcError("this is saved as one file; give its path")
    if isinstance(subject, Plan):
        write_sweeps(subject, Path(path), overwrite, **options)
    elif isinstance(subject, Smoothed):
        arrays = {"x": subject.x, "y": subject.y, **subject.values, "fit_se": subject.fit_se}
        columns = {name: values.ravel() for name, values in arrays.items()}
        write_files({Path(path): lambda where: write_csv(where, columns, **options)}, overwrite)
    else:
        for note in export(subject, path, overwrite=overwrite, **{"to": "micromag", **options}):
            warnings.warn(note, stacklevel=3)
    return Path(path)
