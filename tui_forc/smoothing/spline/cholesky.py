"""A sparse Cholesky factor of a matrix on the lattice, made and used on all cores."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from tui_forc.arrays import Floats
from tui_forc.errors import ForcError
from tui_forc.smoothing.compiled.fronts import backward, eliminate, forward
from tui_forc.smoothing.spline.dissection import Ordering
from tui_forc.smoothing.threads import in_parallel

_NO_UPDATE: Floats = np.empty(0)


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def single_threaded_blas() -> AbstractContextManager[None]:
    """The fronts are shared among threads already, and BLAS's own would fight them."""
    limited: AbstractContextManager[None] = _thread_pools().limit(limits=1, user_api="blas")
    return limited


class Factor:
    """Its memory is used again by each new matrix."""

    def __init__(self, ordering: Ordering) -> None:
        self._ordering, self._fronts = ordering, ordering.fronts
        self._panels = np.empty(ordering.fronts.panel_start[-1])
        self._sizes = np.diff(ordering.fronts.border_start)

    def factorise(self, matrix: Floats) -> None:
        """`matrix` has a row for each unknown, laid out like the ordering's `coupled`."""
        ordering, updates = self._ordering, dict[int, Floats]()

        def work(task: range) -> None:
            scratch, status = np.empty((3, len(matrix)), np.int64), np.zeros(1, np.int32)
            for front in task:
                children = ordering.children[front]
                taken = (_NO_UPDATE, _NO_UPDATE)
                if len(children):
                    taken = updates.pop(children[0]), updates.pop(children[1])
                updates[front] = np.empty(self._sizes[front] ** 2)
                eliminate(
                    self._fronts, front, children, taken, ordering.coupled, matrix,
                    self._panels, updates[front], scratch, status,
                )  # fmt: skip
                if status[0]:
                    raise ForcError("the spline's equations are singular; check the weights")

        for tasks in ordering.stages:
            in_parallel(work, tasks)

    def solve(self, x: Floats) -> Floats:
        """In place, for a column of x for each right-hand side."""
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
