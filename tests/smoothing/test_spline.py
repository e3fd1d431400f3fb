"""The adaptive method's algebra, against SciPy's."""

import numpy as np
import pytest
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.signal import convolve2d
from scipy.sparse.linalg import spsolve

from tests.runs import preisach_run
from tui_forc import Settings
from tui_forc.measurement.prepared import Prepared
from tui_forc.smoothing.compiled.stencils import MOVES, REACH
from tui_forc.smoothing.data import Data
from tui_forc.smoothing.spline import points
from tui_forc.smoothing.spline.cholesky import Factor, ordered
from tui_forc.smoothing.spline.diagram import SplineDiagram
from tui_forc.smoothing.spline.equations import Equations
from tui_forc.smoothing.spline.local_mean import LocalMean
from tui_forc.smoothing.spline.solution import Solution
from tui_forc.smoothing.threads import using_threads


def as_sparse(ordering, matrix):
    rows, slots = np.nonzero(ordering.coupled >= 0)
    return sparse.csc_matrix((matrix[rows, slots], (rows, ordering.coupled[rows, slots])))


@pytest.mark.parametrize("shape", ["small", "square", "band", "ring"])
def test_the_factor_solves_what_superlu_solves(shape):
    i, j = np.indices((70, 90))
    used = {
        "small": (i < 5) & (j < 6),
        "square": i >= 0,
        "band": abs(i - j) < 7,
        "ring": abs(np.hypot(i - 35, j - 45) - 25) < 9,
    }[shape]
    ordering, rng = ordered(np.pad(used, REACH)), np.random.default_rng(0)
    a = as_sparse(ordering, rng.standard_normal(ordering.coupled.shape))
    a = (a + a.T + 60 * sparse.identity(used.sum())).tocsr()
    matrix = a[np.arange(used.sum())[:, None], np.maximum(ordering.coupled, 0)].toarray()
    factor, b = Factor(ordering), rng.standard_normal((used.sum(), 3))
    with using_threads(2):
        factor.factorise(matrix)
        np.testing.assert_allclose(factor.solve(b.copy()), spsolve(a.tocsc(), b), atol=1e-12)
    assert matrix.shape[1] == len(MOVES)
    alone = factor.solve(b[:, :1].copy())  # One column takes other routines.
    np.testing.assert_allclose(alone[:, 0], spsolve(a.tocsc(), b[:, 0]), atol=1e-12)


def test_forces_are_the_transpose_of_differences():
    equations, rng = (
        Equations(Prepared(preisach_run(21), Settings()).data),
        np.random.default_rng(0),
    )
    for term, count in enumerate((1, 3, 8)):
        c, total = rng.standard_normal((len(equations), count)), np.zeros((len(equations), count))
        forces = rng.standard_normal((len(equations.places[term][0]), count))
        for part in (slice(50), slice(50, None)):
            equations.add_forces(term, part, forces[part], total)
        assert np.sum(total * c) == pytest.approx(np.sum(forces * equations.differences(term, c)))


def test_a_plane_is_carried_over_from_a_coarser_lattice():
    data = Prepared(preisach_run(41), Settings(raw=True)).data
    fine, coarse = Equations(data), Equations(data, coarsening=2)

    def plane(equations):  # at the middles of the stencils, which span four coefficients
        x, y = equations.lattice.fields_at(*(each + 1.5 for each in equations.places[0]))
        return (x + 3 * y) / fine.lattice.step

    assert coarse.lattice.step == pytest.approx(2 * fine.lattice.step)
    assert np.quantile(abs(fine.carried_over(0, coarse, plane(coarse)) - plane(fine)), 0.8) < 1e-6


def solved(data, stiffness, passes=30):
    equations = Equations(data)
    fields = [stiffness(term, *places) for term, places in enumerate(equations.places)]
    solution = Solution(equations, Factor(equations.ordering), equations.weight, fields)
    for _ in range(passes):
        solution.improve(solution.coefficients)
    return solution


def diagram_of(solution):
    return SplineDiagram(solution, solution.draws(8, np.random.default_rng(0)))


def test_the_degrees_of_freedom_are_the_traces_of_the_hat_matrix(monkeypatch):
    monkeypatch.setattr(points, "PROBES", 400)
    data = Prepared(preisach_run(21, noise=0.01), Settings(raw=True)).data
    data.weight = np.random.default_rng(1).uniform(0.5, 1.5, len(data.x))
    solution = solved(data, lambda term, rows, _: np.ones(len(rows)))
    root = np.sqrt(solution.weight)
    hat = np.array([root * (unit - solution.response(unit)[1]) for unit in np.diag(1 / root)])
    found = points.at_points(solution, solution.draws(8, np.random.default_rng(0)), data).statistics
    assert (found.df1, found.df2) == pytest.approx((hat.trace(), np.sum(hat**2)), rel=0.02)


def test_the_fit_is_the_penalised_least_squares_spline():
    rng = np.random.default_rng(1)
    data = Prepared(preisach_run(21, noise=0.01), Settings(raw=True)).data
    data.weight = rng.uniform(0.5, 1.5, len(data.x))
    data.weight /= data.weight.mean()
    solution = solved(data, lambda term, rows, columns: (1 + term) * (1.0 + rows % 5 + columns % 3))
    lattice = solution.equations.lattice
    height, width = lattice.used.shape

    def basis(t, count, order=0):
        return BSpline(np.arange(count + 3) - 1.5, np.eye(count), 2)(t, order)

    def design(x, y, order=0):
        row, column = lattice.place(x, y)
        products = basis(row, height, order)[:, :, None] * basis(column, width, order)[:, None, :]
        return products[:, lattice.used] / lattice.step ** (2 * order)

    # Second differences of rho along Hc, along Hu in half steps, and across both.
    bends = [np.fliplr(np.diag([1, -2, 1])), [[0, 2, -1], [2, -6, 2], [-1, 2, 0]]]
    bends.append([[0, -1, 0], [1, 0, 1], [0, -1, 0]])
    rows = [design(data.x, data.y) * np.sqrt(data.weight)[:, None]]
    for bend, places, stiffness in zip(
        bends, solution.equations.places, solution.stiffness, strict=True
    ):
        for i, j, value in zip(*places, stiffness, strict=True):
            row = np.zeros((height, width))
            row[i : i + 4, j : j + 4] = convolve2d([[1, -1], [-1, 1]], bend) * np.sqrt(value) / 2
            rows.append(row[lattice.used][None])
    whole = np.vstack(rows)
    target = np.pad(data.f * np.sqrt(data.weight), (0, len(whole) - len(data.f)))
    coefficients = np.linalg.lstsq(whole, target, rcond=1e-10)[0]

    x, y = lattice.step * (rng.integers([1, -7], [7, -1], (50, 2)).T + 0.5)  # amid four knots
    expected = design(x, y, order=1) @ coefficients
    found = diagram_of(solution).evaluate(x, y, ["fxy"]).values["fxy"]
    np.testing.assert_allclose(found, expected, atol=1e-4 * abs(expected).max())


@pytest.mark.parametrize("stiffness", [1.0, 1e3, 1e6])
@pytest.mark.parametrize("along", ["hc", "hu"])
def test_the_resolution_is_the_width_that_a_thin_ridge_gets(along, stiffness):
    y, x = (axis.ravel().astype(float) for axis in np.indices((100, 100)))
    # Each has a mixed derivative on one diagonal of the square alone.
    f = np.maximum(x - y, 0) if along == "hc" else -np.maximum(x + y - 99, 0)
    data = Data(x, y, f, np.ones(len(x)), y.astype(int))
    diagram = diagram_of(solved(data, lambda term, rows, _: np.full(len(rows), stiffness), 4))
    t = np.linspace(-20, 20, 801)
    across = 49.5 + t, 49.5 + (t if along == "hu" else -t)
    profile = -diagram.evaluate(*across, ["fxy"]).values["fxy"]
    width = np.ptp(t[profile > profile.max() / 2])
    stated = diagram.widths(np.array([49.5]), np.array([49.5]))[along == "hu"].item()
    assert stated == pytest.approx(width, rel=0.15, abs=0.5)


def test_a_local_mean_has_its_deviations_along_hc_and_hu():
    rows, columns = (axis.ravel() for axis in np.indices((121, 121)))
    shares = LocalMean((rows, columns), 5, 2).mean(((rows == 60) & (columns == 60)).astype(float))
    hc, hu = (columns - rows) / 2, (columns + rows) / 2 - 60
    assert np.sqrt([shares @ hc**2, shares @ hu**2]) == pytest.approx([5, 2], rel=0.01)
