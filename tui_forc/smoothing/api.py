"""`smooth`: scattered data in, values and derivatives out."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tui_forc.arrays import Flags, Floats
from tui_forc.errors import ForcError, SettingError
from tui_forc.progress import Watcher, watching
from tui_forc.smoothing.frame import Frame
from tui_forc.smoothing.nodes import LARGEST, Nodes, checked
from tui_forc.smoothing.options import Options
from tui_forc.smoothing.selection import Selection, choose, parse_nn
from tui_forc.smoothing.statistics import Statistics
from tui_forc.smoothing.surface import Surface
from tui_forc.smoothing.threads import using_threads
from tui_forc.smoothing.variforc import Variforc


class Smoothed:
    """Arrays with the shape of the output points, in the data's units.

    A point that is not finite gives NaN. Third derivatives are None for the quadratic methods.
    """

    def __init__(
        self,
        surface: Surface,
        selection: Selection | None,
        at: tuple[Floats, Floats] | None,
        finite: Flags,
    ) -> None:
        self.surface, self.selection, self._finite = surface, selection, finite
        self.nn = surface.options.nn
        nodes = surface.nodes
        if at is None:
            local = surface.engine.fit(surface.engine.node_place)
            names = surface.options.derivatives
            values = {n: surface.derivative(n, local, nodes.x, nodes.y)[nodes.rank] for n in names}
            radius, self.widened = local.radius[nodes.rank], int(np.count_nonzero(local.widened))
        else:
            estimate = surface.evaluate(*at)
            values, radius, self.widened = estimate.values, estimate.radius, estimate.widened
        self._at = at
        self.values = {name: self._spread(array) for name, array in values.items()}
        self.radius = self._spread(radius)
        self.fit, self.fx, self.fy, self.fxx, self.fxy, self.fyy = list(self.values.values())[:6]
        self.fxxx, self.fxxy, self.fxyy, self.fyyy = map(
            self.values.get, ("fxxx", "fxxy", "fxyy", "fyyy")
        )

    def _spread(self, values: Floats) -> Floats:
        if self._finite.all():
            return values.reshape(self._finite.shape)
        full = np.full(self._finite.shape, np.nan)
        full[self._finite] = values
        return full

    @property
    def statistics(self) -> Statistics:
        return self.surface.statistics

    @property
    def full_statistics(self) -> Statistics:
        """With delta2, lookup_df and aicc1, which cost a sparse matrix product."""
        return self.surface.full_statistics

    def se(self, name: str = "fit") -> Floats:
        """The standard error of `fit` or of a derivative."""
        nodes = self.surface.nodes
        x, y = self._at or (nodes.x[nodes.rank], nodes.y[nodes.rank])
        return self._spread(self.surface.evaluate(x, y, [name], name).norm * self.statistics.rse)

    @cached_property
    def fit_se(self) -> Floats:
        return self.se("fit")


def smooth(
    x: ArrayLike,
    y: ArrayLike,
    f: ArrayLike,
    nn: int | str | Sequence[int] = "auto",
    method: str = "loess",
    at: ArrayLike | tuple[ArrayLike, ArrayLike] | None = None,
    *,
    kernel: str = "tricube",
    kernel_parameter: float | None = None,
    weights: ArrayLike | None = None,
    robust: int = 0,
    nw: int | None = None,
    scale: float = 1.0,
    standardize: bool = False,
    curves: ArrayLike | None = None,
    criterion: str | None = None,
    target_df: float | None = None,
    variforc: str = "auto",
    step: float | None = None,
    ridge_offset: float = 0.0,
    threads: int | None = None,
    progress: Watcher | None = None,
) -> Smoothed:
    """Smooth f(x, y) by local regression.

    `at` is a pair of arrays, as (x, y) or [x, y], or an (m, 2) array; by default it is the input
    points. Rows that are not finite take no part. `curves` numbers each point's curve, which makes
    `curve-cv` the default criterion instead of `aicc`. `variforc` needs the field `step`,
    in the units of x. `progress(stage, share)` may raise `Cancelled`. The other arguments
    are the settings of the same names.
    """
    options = Options(method, 0, kernel, kernel_parameter, robust, nw)
    xs, ys, fs, given, finite = checked(x, y, f, weights)
    if method != "variforc":
        frame = Frame.scaled(xs, ys, scale, standardize)
    elif step and step > 0:
        frame = Frame.rotated(step, ridge_offset)
    else:
        raise SettingError("step", "variforc needs the field step, above 0")
    if curves is not None and np.size(curves) != len(finite):
        raise ForcError(f"curves has {np.size(curves)} values and x has {len(finite)}")
    curve = None if curves is None else np.unique(np.ravel(curves)[finite], return_inverse=True)[1]
    nodes = Nodes(xs, ys, fs, given, curve, frame)
    text = nn if isinstance(nn, str) else ",".join(f"{value:.15g}" for value in np.ravel(nn))
    criterion = criterion or ("aicc" if curve is None else "curve-cv")

    with using_threads(threads), watching(progress):
        surface, selection = settle(nodes, options, text, variforc, criterion, target_df)
        if at is None:
            return Smoothed(surface, selection, None, finite.reshape(np.shape(x)))
        px, py = _output_points(at)
        finite = np.asarray((abs(px) < LARGEST) & (abs(py) < LARGEST))
        return Smoothed(surface, selection, (px[finite], py[finite]), finite)


def settle(
    nodes: Nodes, options: Options, nn: str, variforc: str, criterion: str, target_df: float | None
) -> tuple[Surface, Selection | None]:
    """The surface for the smoothing asked for, with the search that chose it, if any."""
    if options.method == "variforc":
        if variforc != "auto":
            return Surface(nodes, replace(options, variforc=Variforc.parse(variforc))), None
        return choose(nodes, options, None, criterion, target_df)
    values = parse_nn(nn)
    if isinstance(values, list) and len(values) == 1:
        return Surface(nodes, replace(options, nn=values[0])), None
    return choose(nodes, options, values, criterion, target_df)


def _output_points(at: ArrayLike | tuple[ArrayLike, ArrayLike]) -> tuple[Floats, Floats]:
    try:
        pair = at if _is_pair(at) else np.asarray(at, dtype=float)
        if isinstance(pair, np.ndarray) and pair.ndim == 2 and pair.shape[1] == 2:
            pair = pair.T
        x, y = np.broadcast_arrays(*(np.asarray(axis, dtype=float) for axis in pair))  # type: ignore[union-attr]
    except (TypeError, ValueError):
        raise SettingError("at", "give a pair (x, y) of arrays, or an (m, 2) array") from None
    return x, y


def _is_pair(at: object) -> bool:
    """Whether `at` holds x and then y. Only for two points could a list also be rows of points."""
    if isinstance(at, tuple):
        return True
    if not isinstance(at, list) or len(at) != 2 or any(isinstance(part, tuple) for part in at):
        return False
    if all(isinstance(part, list) and len(part) == 2 for part in at):
        warnings.warn(
            "at: two lists of two numbers are read as [xs, ys]; give a tuple (xs, ys) to say so, "
            "or a NumPy array for rows of points",
            stacklevel=4,
        )
    return True
