"""Feeds points to the compiled loops, a chunk at a time. Importing this loads numba."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tui_forc.arrays import Floats, Ints
from tui_forc.errors import ForcError
from tui_forc.progress import LOADING, stage
from tui_forc.smoothing.compiled.blend import blend_rows, blend_values
from tui_forc.smoothing.compiled.local_fit import (
    LEVERAGE,
    RADIUS,
    VARIANCE,
    WIDENED,
    Output,
    Points,
    Problem,
    fit_points,
)
from tui_forc.smoothing.compiled.scratch import Rows, rows_for, scratch_for
from tui_forc.smoothing.links import links_to
from tui_forc.smoothing.nodes import Nodes
from tui_forc.smoothing.options import KERNELS, Options
from tui_forc.smoothing.threads import chunks, in_parallel

_NONE = np.empty((0, 0))
_NO_CURVES = np.empty(0, np.int64)


class Local(NamedTuple):
    """The local fits at some points. The norms describe the operator row that was asked for."""

    derivatives: Floats
    radius: Floats
    widened: Floats
    leverage: Floats  # the row's weight on a node at the point itself, per unit of its weight
    variance: Floats  # Σl²/w


class Engine:
    """One method with one set of weights. Points should come in strip order, for speed."""

    def __init__(self, nodes: Nodes, options: Options, weight: Floats) -> None:
        self.nodes, self.options, self.model = nodes, options, options.model
        self.node_place = nodes.place(nodes.x, nodes.y, self.model.cosine)
        self.problem = Problem(
            nodes.index,
            np.column_stack([*self.node_place.T[2:], nodes.f, weight]),
            _NO_CURVES if nodes.curve is None else nodes.curve,
            self.model.terms,
            0 if options.variforc else options.nn,
            list(KERNELS).index(options.kernel),
            float(options.kernel_parameter or KERNELS[options.kernel] or 0),
            *nodes.extent,
            self.model.cosine,
        )
        self._models: Output | None = None

    def fit(self, place: Floats, mix: Floats = _NONE, skip: Ints = _NO_CURVES) -> Local:
        """Fit a model at each point, leaving out the curves `skip`."""
        return _local(self._fit_all(self.problem, self._points(place, mix, skip)))

    def evaluate(self, place: Floats, mix: Floats = _NONE) -> Local:
        """The method's own estimate: a fit at each point, or a blend of the nodes' models."""
        if not self.model.blend_power:
            return self.fit(place, mix)
        at, out = self._points(place, mix), self._output(len(place))
        self.prepare(rows=len(mix) > 0)
        in_parallel(
            lambda part: self._blend(_cut(at, part), _slice(out, part), False),
            chunks(len(place), 8192),
        )
        return _local(out)

    def rows(self, place: Floats, mix: Floats) -> Rows:
        """The operator rows at a few points, on this thread."""
        at, out = self._points(place, mix), self._output(len(place))
        if self.model.blend_power:
            return self._blend(at, out, True)
        return self.node_rows(place, mix)

    def node_rows(self, place: Floats, mix: Floats) -> Rows:
        """The operator rows of models fitted at the points themselves."""
        at, out = self._points(place, mix), self._output(len(place))
        scratch = scratch_for(self.nodes.index)
        return self._collect(at, lambda rows: fit_points(self.problem, at, out, rows, scratch))

    def prepare(self, rows: bool) -> None:
        """Fit the nodal models of a Shepard method, with their factors if rows will be wanted."""
        ready = self._models is not None and (len(self._models.factors) > 0 or not rows)
        if self.model.blend_power and not ready:
            self._models = self._fit_all(self.problem, self._points(self.node_place), rows)
            _ = self._reach

    @cached_property
    def _reach(self) -> Floats:
        """The distance to the (nw + 1)-th other node, widened until it spans several curves."""
        nodes = self.nodes
        place = nodes.place(nodes.x, nodes.y, cosine=False)
        plain = self.problem._replace(
            data=np.column_stack([place[:, 2:], nodes.f, np.ones(len(nodes))]),
            terms=6,
            nn=min((self.options.nw or self.model.nw) + 2, len(nodes)),
            kernel=0,
            cosine=False,
        )
        return self._fit_all(plain, self._points(place)).notes[:, RADIUS].copy()

    def _points(self, place: Floats, mix: Floats = _NONE, skip: Ints = _NO_CURVES) -> Points:
        window = self.options.variforc
        box = window.half_widths(place[:, 0], place[:, 1]) if window else _NONE
        return Points(place, box, skip, mix)

    def _output(self, count: int, terms: int = 0, factors: bool = False) -> Output:
        terms = terms or self.model.terms
        kept = np.empty((count, 2 + terms * (terms + 1) // 2)) if factors else _NONE
        return Output(np.empty((count, terms)), np.zeros((count, 4)), kept)

    def _fit_all(self, problem: Problem, at: Points, factors: bool = False) -> Output:
        out, none = self._output(len(at.place), problem.terms, factors), rows_for(0, 0)

        def fit_part(part: slice) -> None:
            fit_points(problem, _cut(at, part), _slice(out, part), none, scratch_for(problem.grid))

        if not fit_points.signatures:  # type: ignore[attr-defined]
            with stage(LOADING):
                fit_part(slice(0, 0))
        # Wide neighbourhoods get short chunks, so that cancelling stays prompt.
        in_parallel(fit_part, chunks(len(at.place), max(2_000_000 // (problem.nn or 1000), 16)))
        return out

    def _collect(self, at: Points, fill: Callable[[Rows], bool]) -> Rows:
        each = 3 * self.options.nn + 60 if self.problem.nn else 10 * at.box.prod(axis=1).mean()
        capacity = int(len(at.place) * min(each, len(self.nodes) + 1))
        while not fill(rows := rows_for(len(at.place), capacity)):
            capacity = 2 * capacity + len(self.nodes)
        end = rows.ends[-1]
        return Rows(rows.ends, rows.node[:end], rows.value[:end])

    def _blend(self, at: Points, out: Output, keep_rows: bool) -> Rows:
        models, problem = self._models, self.problem
        assert models is not None
        links = links_to(at.place, self.nodes.index, self._reach, self.model.blend_power)
        blend_values(problem, at, links, models, out)
        scratch = scratch_for(problem.grid)
        if keep_rows:
            return self._collect(
                at, lambda rows: blend_rows(problem, at, links, models, out, rows, scratch)
            )
        if len(at.mix):
            blend_rows(problem, at, links, models, out, rows_for(0, 0), scratch)
        return rows_for(0, 0)


def _cut(at: Points, part: slice) -> Points:
    return Points(at.place[part], at.box[part], at.skip[part], at.mix[part])


def _slice(out: Output, part: slice) -> Output:
    return Output(out.derivatives[part], out.notes[part], out.factors[part])


def _local(out: Output) -> Local:
    if np.isnan(out.derivatives[:, 0]).any():
        raise ForcError(
            "some neighbourhoods stay singular however wide: there are too few curves, "
            "too few points with weight, or output points far from the data"
        )
    notes = (out.notes[:, column] for column in (RADIUS, WIDENED, LEVERAGE, VARIANCE))
    return Local(out.derivatives, *notes)
