"""The spline's normal equations, (BᵀWB + Σ DᵀλD + εI) Δc = BᵀW·residual − Σ DᵀλD c.

B holds the B-splines at the points, W their weights, and each D one of the stencils at all its
places. They are solved for a change Δc of the coefficients, so the damping ε biases nothing.
Coefficients are arrays with a row for each unknown, and a column for each fit.
"""

import numpy as np
from scipy.sparse import csr_matrix

from tui_forc.common.arrays import Floats, Ints, usual_step
from tui_forc.smoothing.compiled.splines import add_points, apply_stencil
from tui_forc.smoothing.compiled.stencils import MOVES, REACH, STENCILS
from tui_forc.smoothing.data import Data
from tui_forc.smoothing.spline.cholesky import ordered
from tui_forc.smoothing.spline.lattice import NUDGE, lay_lattice, nearest_in_row
from tui_forc.smoothing.threads import chunks, in_parallel

DAMPING = 1e-4  # ε, since neither the points nor the penalty fix every coefficient
SAME_LEVEL = 0.05  # Curves whose Hr differ by less than this fraction of a step are repeats.
UNKNOWNS_AT_ONCE = 1024  # Their stiffness then stays in the processor's cache.
# An unknown lies under each entry of each stencil at one place. A unit of stiffness there adds a
# row of _PRODUCTS to its row of the matrix: that entry, times the entry after each of MOVES.
_ENTRIES = np.argwhere(STENCILS)
_PADDED = np.pad(STENCILS, ((0, 0), (REACH, REACH), (REACH, REACH)))
_PRODUCTS = np.array(
    [STENCILS[t, i, j] * _PADDED[t][tuple((MOVES + REACH + (i, j)).T)] for t, i, j in _ENTRIES]
)


class Equations:
    """The points are sorted by Hr and H, so that their order in the input changes nothing.

    Attributes:
        f: The moments less their median, divided by `size` so that the largest is 1.
        order: The rows of the data, in this order.
        baseline: What was taken from the moments before, in the same scale.
        weight: Scaled so that a usual cell of the lattice weighs 1.
        curve: Each point's, counted from 0 by rising Hr.
        places: For each term, the rows and columns of its stencil's first corner.
        basis: B, in shape (points, unknowns).
    """

    def __init__(self, data: Data, coarsening: int = 1) -> None:
        assert data.curve is not None
        _, curve = np.unique(data.curve, return_inverse=True)
        levels = np.bincount(curve, data.y) / np.bincount(curve)
        self.curve = np.argsort(np.argsort(levels, kind="stable"))[curve]
        order = np.lexsort((data.x, self.curve))
        x, y, self.curve = data.x[order], data.y[order], self.curve[order]
        along = usual_step(np.diff(x)[np.diff(self.curve) == 0])
        # Repeats of a curve have noise of their own, but share their place on the lattice.
        is_new = np.diff(np.sort(levels), prepend=levels.min()) > SAME_LEVEL * along
        level = np.cumsum(is_new.astype(int))
        self.lattice = lay_lattice(x, y, level[self.curve], along, coarsening)
        self.ordering = ordered(self.lattice.used)
        row, column = self.lattice.place(x, y)
        self.cells = (row + 0.5 + NUDGE).astype(int), (column + 0.5 + NUDGE).astype(int)
        self.basis = self._basis(row, column)
        self.places = [self._places_of(stencil) for stencil in STENCILS]

        f = data.f[order] - np.median(data.f)
        self.size = float(abs(f).max()) or 1.0
        self.f = f / self.size
        self.order = order
        self.baseline = 0.0 if data.baseline is None else data.baseline[order] / self.size
        self.weight = data.weight[order] / data.weight[data.weight > 0].mean()
        if data.unsettled is not None:
            self.weight[data.unsettled[order]] = 0
        self.weight /= self._points_per_cell()

    def __len__(self) -> int:
        return len(self.ordering.rows)

    def _places_of(self, stencil: Floats) -> tuple[Ints, Ints]:
        """Rows and columns at which a stencil lies wholly on the lattice."""
        used = self.lattice.used
        height, width = used.shape[0] - len(stencil) + 1, used.shape[1] - len(stencil) + 1
        parts = [used[i : i + height, j : j + width] for i, j in np.argwhere(stencil)]
        rows, columns = np.nonzero(np.logical_and.reduce(parts))
        return rows, columns

    def _basis(self, row: Floats, column: Floats) -> csr_matrix:
        (top, up), (left, across) = _b_splines(row), _b_splines(column)
        number, width = self.ordering.number.ravel(), self.lattice.used.shape[1]
        unknowns = number[(top * width + left)[:, None] + np.argwhere(np.ones((3, 3))) @ [width, 1]]
        values, ends = up[:, :, None] * across[:, None], np.arange(0, unknowns.size + 1, 9)
        return csr_matrix((values.ravel(), unknowns.ravel(), ends), (len(row), len(self)))

    def differences(self, term: int, coefficients: Floats) -> Floats:
        """Make D·c for one term, with a row for each of its places."""
        found = np.zeros((len(self.places[term][0]), coefficients.shape[1]))
        apply_stencil(*self._stencil(term, slice(None)), coefficients, found, False)
        return found

    def add_forces(self, term: int, part: slice, forces: Floats, total: Floats) -> None:
        """Add Dᵀ·forces to `total`. They have a row for each of that `part` of a term's places."""
        apply_stencil(*self._stencil(term, part), total, forces, True)

    def _stencil(self, term: int, part: slice) -> tuple[Ints, Ints, Ints, Floats]:
        (rows, columns), stencil = self.places[term], STENCILS[term]
        number, width = self.ordering.number.ravel(), self.lattice.used.shape[1]
        moves: Ints = np.argwhere(stencil) @ np.array([width, 1])
        return number, rows[part] * width + columns[part], moves, stencil[stencil != 0]

    def carried_over(self, term: int, other: "Equations", values: Floats) -> Floats:
        """Interpolate values at a term's places on the other's lattice to its places here."""
        from scipy.ndimage import map_coordinates

        has_term = np.zeros(other.lattice.used.shape, bool)
        has_term[other.places[term]] = True
        middle = (STENCILS.shape[1] - 1) / 2  # of a stencil, from its corner
        rows, columns = self.places[term]
        row, column = other.lattice.place(*self.lattice.fields_at(rows + middle, columns + middle))
        field, at = values[nearest_in_row(has_term)], [row - middle, column - middle]
        return np.asarray(map_coordinates(field, at, order=1, mode="nearest"))

    def _points_per_cell(self) -> float:
        counts = np.bincount(self.ordering.number[self.cells])
        return float(np.median(counts[counts > 0]))

    def matrix(self, weight: Floats, stiffness: list[Floats]) -> Floats:
        """Make the matrix, with a row for each unknown and a column for each of MOVES.

        Args:
            weight: Shape (points,).
            stiffness: For each term, a value at each of its places.
        """
        fields = np.zeros((len(STENCILS), *self.lattice.used.shape))
        for field, places, values in zip(fields, self.places, stiffness, strict=True):
            field[places] = values
        matrix, (_, height, width) = np.empty((len(self), len(MOVES))), fields.shape
        cells = self.ordering.rows * width + self.ordering.columns
        to_places = _ENTRIES @ np.array([height * width, -width, -1])

        def penalty(part: slice) -> None:
            np.matmul(fields.take(cells[part, None] + to_places), _PRODUCTS, matrix[part])
            matrix[part, len(MOVES) // 2] += DAMPING

        in_parallel(penalty, chunks(len(self), UNKNOWNS_AT_ONCE))
        add_points(self.basis.indices, self.basis.data, weight, matrix)
        return matrix

    def residual(self, values: Floats, coefficients: Floats) -> Floats:
        """Subtract one fit's spline from values at the points, which have the shape (points,)."""
        return np.asarray(values - self.basis @ coefficients[:, 0])

    def right_side(self, values: Floats, signs: Floats | None = None) -> Floats:
        """Make Bᵀ·values; or one column for each of `signs`, which has a row for each curve."""
        if signs is None:
            return np.asarray(self.basis.T @ values[:, None])
        by_curve = csr_matrix((values, (self.curve, np.arange(len(values)))))
        return np.asarray((by_curve @ self.basis).T @ signs)


def _b_splines(t: Floats) -> tuple[Ints, Floats]:
    """The first of the three B-splines that reach each t, and their values in shape (n, 3)."""
    nearest = (t + 0.5).astype(int)
    f = t - nearest
    return nearest - 1, np.column_stack([0.5 * (0.5 - f) ** 2, 0.75 - f * f, 0.5 * (0.5 + f) ** 2])
