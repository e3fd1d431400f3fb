"""A sparse Cholesky factor of a matrix on the lattice, made and used on all cores.

The unknowns are ordered by nested dissection (George, 1973): a strip of cells parts the rest into
two halves that do not touch, and is eliminated after both.
"""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from tui_forc.common.arrays import Flags, Floats, Ints
from tui_forc.common.errors import ForcError
from tui_forc.smoothing.compiled.fronts import Fronts, backward, eliminate, forward
from tui_forc.smoothing.compiled.stencils import MOVES, REACH, REACH_IN_SUM
from tui_forc.smoothing.threads import in_parallel

LEAF = 100  # cells. Smaller fronts save arithmetic, but BLAS is slow on them.
TASK_DEPTH = 3  # Whole subtrees this deep go to one thread each.
LEAST_SHARED = 2500  # cells. Handing out fewer takes as long as solving them.
LEAST_HALF = 0.25  # of the cells, on either side of a cut
# The directions of a cut, as factors on row and column, and how wide its strip must be.
CUTS, WIDTHS = np.array([[1, 0], [0, 1], [1, 1]]), np.array([[REACH], [REACH], [REACH_IN_SUM]])


@dataclass(frozen=True)
class Ordering:
    number: Ints  # each lattice cell's unknown, or −1
    rows: Ints  # each unknown's cell
    columns: Ints
    coupled: Ints  # each unknown's neighbour after each of MOVES, or −1
    fronts: Fronts
    children: list[Ints]
    stages: list[list[range]]  # of fronts. A stage's tasks need only earlier stages.


def ordered(used: Flags) -> Ordering:
    """Order the unknowns by nested dissection, which keeps the Cholesky factor sparse.

    Args:
        used: Marks the lattice's cells that have an unknown, in shape (rows, columns). None lies
            within REACH cells of an edge.
    """
    rows, columns = np.nonzero(used)
    keys = CUTS @ [rows, columns]
    pivots: list[Ints] = []
    children: list[Ints] = []
    stages: list[list[range]] = [[] for _ in range(TASK_DEPTH + 1)]

    def dissect(cells: Ints, depth: int) -> int:
        """Returns the front that ends these cells."""
        start, below = len(pivots), []
        if len(cells) < LEAST_SHARED:
            depth = max(depth, TASK_DEPTH)
        parts = _cut(keys.take(cells, axis=1)) if len(cells) > LEAF else None
        if parts:
            below = [dissect(cells[half], depth + 1) for half in parts[:2]]
            cells = cells[parts[2]]
        pivots.append(cells)
        children.append(np.array(below, np.int64))
        if depth == TASK_DEPTH:
            stages[0].append(range(start, len(pivots)))
        elif depth < TASK_DEPTH:
            stages[TASK_DEPTH - depth].append(range(len(pivots) - 1, len(pivots)))
        return len(pivots) - 1

    dissect(np.arange(len(rows)), 0)
    order = np.concatenate(pivots)
    rows, columns = rows[order], columns[order]
    number = np.full(used.shape, -1, np.int32)
    number[rows, columns] = np.arange(len(order))
    width = used.shape[1]
    coupled = number.ravel()[(rows * width + columns)[:, None] + MOVES @ np.array([width, 1])]
    fronts = _fronts(np.array([len(cells) for cells in pivots]), children, coupled)
    stages[0].sort(key=lambda task: fronts.panel_start[task.start] - fronts.panel_start[task.stop])
    return Ordering(number, rows, columns, coupled, fronts, children, list(filter(None, stages)))


def _cut(keys: Ints) -> tuple[Flags, Flags, Flags] | None:
    """Two halves and the strip between them, which is as short as can be for the halves' sizes.

    `keys` has a row for each of CUTS, with each cell's place across it.
    """
    keys = keys - keys.min(axis=1, keepdims=True)
    each = np.arange(len(CUTS))[:, None]
    total, span = keys.shape[1], int(keys.max() + WIDTHS.max() + 1)
    counts = np.bincount((keys + span * each).ravel(), minlength=len(CUTS) * span)
    lower = counts.reshape(-1, span).cumsum(axis=1)
    upper = total - lower[each, np.minimum(np.arange(span) + WIDTHS, span - 1)]
    strip = total - lower - upper
    usable = (np.minimum(lower, upper) >= LEAST_HALF * total) & (strip > 0)
    if not usable.any():
        return None
    cut, last = np.argwhere(usable)[(strip[usable] / (lower * upper)[usable]).argmin()]
    key, width = keys[cut] - last, WIDTHS[cut]
    return key <= 0, key > width, (key > 0) & (key <= width)


def _fronts(pivots: Ints, children: list[Ints], coupled: Ints) -> Fronts:
    pivot_start = np.append(0, np.cumsum(pivots))
    borders: list[Ints] = []
    for front, below in enumerate(children):
        first, end = pivot_start[front : front + 2]
        touched = np.concatenate([coupled[first:end].ravel(), *(borders[k] for k in below)])
        later = np.sort(touched[touched >= end])
        borders.append(np.append(later[:1], later[1:][later[1:] > later[:-1]]))
    sizes = np.array([len(border) for border in borders])
    return Fronts(
        pivot_start,
        np.append(0, np.cumsum(sizes)),
        np.append(0, np.cumsum(pivots * (pivots + sizes))),
        np.concatenate(borders).astype(np.int64),
    )


_NO_UPDATE: Floats = np.empty(0)
_thread_pools = cache(ThreadpoolController)


def single_threaded_blas() -> AbstractContextManager[None]:
    """Keep BLAS to one thread in a block, as the fronts are shared among threads already."""
    limited: AbstractContextManager[None] = _thread_pools().limit(limits=1, user_api="blas")
    return limited


class Factor:
    """The Cholesky factor of one matrix at a time. Each new matrix uses its memory again."""

    def __init__(self, ordering: Ordering) -> None:
        self._ordering, self._fronts = ordering, ordering.fronts
        self._panels = np.empty(ordering.fronts.panel_start[-1])
        self._sizes = np.diff(ordering.fronts.border_start)

    def factorise(self, matrix: Floats) -> None:
        """Factorise a matrix that is laid out like `coupled`, with a row for each unknown."""
        ordering, updates = self._ordering, dict[int, Floats]()

        def work(task: range) -> None:
            scratch, status = np.empty((3, len(matrix)), np.int64), np.zeros(1, np.int32)
            for front in task:
                children = ordering.children[front]
                taken = (_NO_UPDATE, _NO_UPDATE)
                if len(children):
                    taken = updates.pop(children[0]), updates.pop(children[1])
                if front not in updates:
                    updates[front] = np.empty(self._sizes[front] ** 2)
                eliminate(
                    self._fronts, front, children, taken, ordering.coupled, matrix,
                    self._panels, updates[front], scratch, status,
                )  # fmt: skip
                if status[0]:
                    raise ForcError("the spline's equations are singular; check the weights")

        for tasks in ordering.stages:
            # The largest are made here, as each thread holds on to the memory that it has freed.
            updates |= {task[-1]: np.empty(self._sizes[task[-1]] ** 2) for task in tasks}
            in_parallel(work, tasks)

    def solve(self, x: Floats) -> Floats:
        """Overwrite right-hand sides, in shape (unknowns, count), with their solutions."""
        fronts, count = self._fronts, x.shape[1]
        room = int(self._sizes.max()) * count

        def down(task: range) -> Floats:
            beyond = np.zeros((self._sizes[task[-1]], count))
            forward(fronts, task.start, task.stop, self._panels, x, beyond, np.empty(room))
            return beyond

        def up(task: range) -> None:
            backward(fronts, task.start, task.stop, self._panels, x, np.empty(room))

        for tasks in self._ordering.stages:
            for task, beyond in zip(tasks, in_parallel(down, tasks), strict=True):
                x[fronts.border[fronts.border_start[task[-1]] :][: len(beyond)]] += beyond
        for tasks in reversed(self._ordering.stages):
            in_parallel(up, tasks)
        return x
