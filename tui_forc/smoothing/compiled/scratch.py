"""The working arrays of one chunk of points."""

from typing import NamedTuple

import numpy as np

from tui_forc.arrays import Floats, Ints
from tui_forc.smoothing.index import Index

LANES = 16  # Loops run over a multiple of this, so they need no scalar tail.


class Scratch(NamedTuple):
    spans: Ints  # first and last candidate in each strip that the search touches
    node: Ints  # the neighbours' places in the index
    d2: Floats  # their squared distances
    bits: Ints  # d2 seen as integers, which keep its order and vectorise in min and max
    x: Floats  # their places, where a blend measures from several centres
    y: Floats
    u: Floats  # their model coordinates
    v: Floats
    f: Floats
    given: Floats  # user weight times robustness weight
    w: Floats  # that times the kernel
    row: Floats  # the weights that turn f into an estimate
    moments: Floats
    factor: Floats  # Cholesky factor, packed by rows, with its diagonal inverted
    z: Floats
    unit: Floats  # turns a coefficient into a derivative


class OperatorRows(NamedTuple):
    """Operator rows in compressed sparse form. An empty `ends` means that none are wanted."""

    ends: Ints
    node: Ints
    value: Floats


def scratch_for(index: Index) -> Scratch:
    """Room for the widest neighbourhood. Pages that are never touched cost nothing."""
    room = (len(index.x) // 512 + 1) * 512 + 40  # an odd stride avoids cache conflicts
    d2, x, y, u, v, f, given, w, row = np.empty((9, room))
    moments, factor, z, unit = np.zeros((4, 64))
    spans, node = np.empty(2 * len(index.low), np.int64), np.empty(room, np.int64)
    return Scratch(
        spans, node, d2, d2.view(np.int64), x, y, u, v, f, given, w, row, moments, factor, z, unit
    )


def rows_for(points: int, capacity: int) -> OperatorRows:
    return OperatorRows(
        np.zeros(points, np.int64), np.empty(capacity, np.int64), np.empty(capacity)
    )
