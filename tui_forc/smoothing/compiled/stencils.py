"""The differences that the penalty takes. Rows run along Hr and columns along H."""

import numpy as np

from tui_forc.arrays import Floats

_RHO = np.array([[-0.5, 0.5], [0.5, -0.5]])
# Second differences of rho. Hc runs along the antidiagonal.
_ALONG_HC = np.array([[0, 0, 1], [0, -2, 0], [1, 0, 0]])
_ALONG_HU = np.array([[0, 2, -1], [2, -6, 2], [-1, 2, 0]])  # in half steps, which a ridge needs
_TWIST = np.array([[0, -1, 0], [1, 0, 1], [0, -1, 0]])


def _of_coefficients(bend: Floats) -> Floats:
    stencil = np.zeros((4, 4))
    for (row, column), factor in np.ndenumerate(_RHO):
        stencil[row : row + 3, column : column + 3] += factor * bend
    return stencil


BENDS = np.array([_of_coefficients(bend) for bend in (_ALONG_HC, _ALONG_HU, _TWIST)])
OF_HC, OF_HU = 0, 1  # their places in BENDS

# The normal equations couple coefficients this far apart, as moves in row and column.
REACH = 3
REACH_IN_SUM = 4
MOVES = np.array(
    [
        (down, right)
        for down in range(-REACH, REACH + 1)
        for right in range(-REACH, REACH + 1)
        if abs(down + right) <= REACH_IN_SUM
    ]
)
