"""The loops of the spline that SciPy's sparse products would do too slowly.

Fields on the lattice are indexed by row and column. Positions are in knots, and nothing has a unit.
"""

import numpy as np

from tui_forc.common.arrays import Floats, Ints
from tui_forc.smoothing.compiled import entry, inner
from tui_forc.smoothing.compiled.stencils import MOVES, REACH

# For each move, its column in the matrix.
_SLOT = np.zeros((2 * REACH + 1, 2 * REACH + 1), np.int64)
_SLOT[tuple((MOVES + REACH).T)] = np.arange(len(MOVES))


@entry
def add_points(unknowns: Ints, values: Floats, weight: Floats, matrix: Floats) -> None:
    """Add BᵀWB to the matrix. B's nine entries for each point lie end to end, in reading order."""
    for point in range(len(weight)):
        for a in range(9):
            own, value = matrix[unknowns[9 * point + a]], weight[point] * values[9 * point + a]
            for b in range(9):
                slot = _SLOT[REACH + b // 3 - a // 3, REACH + b % 3 - a % 3]
                own[slot] += value * values[9 * point + b]


@entry
def apply_stencil(
    number: Ints, corners: Ints, moves: Ints, factors: Floats, c: Floats, d: Floats, back: bool
) -> None:
    """Add D·c to d; or, going `back`, Dᵀ·d to c. D is a stencil at some places, and is not stored.

    Args:
        number: Each cell's unknown, over the flattened lattice.
        corners: The cell of the stencil's corner, at each place.
        moves, factors: Each entry's distance from that cell, and its value.
        c, d: Shapes (unknowns, count) and (places, count).
    """
    for place in range(len(corners)):
        for each in range(len(moves)):
            unknown = np.uint64(number[np.uint64(corners[place] + moves[each])])
            if back:
                _add_multiple(factors[each], d[place], c[unknown])
            else:
                _add_multiple(factors[each], c[unknown], d[place])


@inner
def _add_multiple(factor: float, row: Floats, total: Floats) -> None:
    if len(row) == 1:  # Entering a vectorised loop would cost several times as much.
        total[0] += factor * row[0]
    else:
        for k in range(len(row)):
            total[k] += factor * row[k]


@entry
def convolve(
    field: Floats, weights: Floats, down: int, right: int, spans: Ints, out: Floats
) -> None:
    """Add to `out` the field convolved along one direction. Beyond the field lie zeros.

    Args:
        down, right: The move in rows and columns from one of the `weights` to the next.
        spans: Shape (rows, 2): the first column that each row uses, and the end.
    """
    height = len(field)
    for row in range(height):
        target = out[row]
        for k in range(len(weights)):
            moves = k - len(weights) // 2
            other, shift = row + moves * down, moves * right
            if 0 <= other < height:
                first = max(spans[row, 0], spans[other, 0] - shift)
                end = min(spans[row, 1], spans[other, 1] - shift)
                source, weight = field[other], weights[k]
                for column in range(first, end):
                    target[np.uint64(column)] += weight * source[np.uint64(column + shift)]
