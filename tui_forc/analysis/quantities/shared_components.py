"""One set of coercivity components for many specimens, which differ only in how much they have.

The shapes minimise the summed squares of all specimens' misfits, each over its own top. For given
shapes, a specimen's moments are those of non-negative least squares.
"""

from collections.abc import Sequence

import numpy as np

from tui_forc.analysis.quantities.components import (
    BETTER,
    DISPERSIONS,
    GOOD_FIT,
    MOST,
    MOST_SKEW,
    OVER_NOISE,
    USUAL_SKEW,
    Component,
    ComponentProblem,
    are_separable,
    components_from,
    numbers_of,
)
from tui_forc.analysis.quantities.distributions import Distribution
from tui_forc.common.arrays import Floats
from tui_forc.common.progress import report

# The shapes are fitted to no more specimens than this, spread over the list. More add little.
MOST_SPECIMENS = 24


def shared_components(
    distributions: Sequence[Distribution], blurs: Sequence[float], count: int | None
) -> list[list[Component]]:
    """Fit each specimen's components, and list them by rising median. The errors of shapes are NaN.

    Args:
        distributions: Per unit of field, all in one unit of field, and each with a top above 0.
        blurs: The standard deviation by which the smoothing has spread each, in that unit.
        count: How many components, or None for as few as suffice.
    """
    problems = [
        ComponentProblem(each.per_decade(), blur)
        for each, blur in zip(distributions, blurs, strict=True)
    ]
    some = problems[:: len(problems) // (MOST_SPECIMENS + 1) + 1]
    enough = max(GOOD_FIT, OVER_NOISE * float(np.median([each.noise for each in some])))
    shapes, misfit = _best(some, 1)
    while len(shapes) < (count or MOST) and (count or misfit > enough):
        report(len(shapes) / MOST)
        more, less = _best(some, len(shapes) + 1)
        largest = np.max([_moments(each, more, each.y) for each in some], axis=0)
        if not count and not (less < BETTER * misfit and are_separable(np.c_[largest, more])):
            break
        shapes, misfit = more, less
    return [_components(each, shapes) for each in problems]


def _moments(problem: ComponentProblem, shapes: Floats, values: Floats) -> Floats:
    """`shapes` has a row for each component: its mean, dispersion and skew."""
    from scipy.optimize import nnls

    curves = problem.curves(np.c_[np.ones(len(shapes)), shapes]) * problem.root
    return np.asarray(nnls(curves.T, problem.root * values)[0])


def _misses(problem: ComponentProblem, shapes: Floats) -> Floats:
    return problem.misses(np.c_[_moments(problem, shapes, problem.y), shapes])


def _best(problems: Sequence[ComponentProblem], count: int) -> tuple[Floats, float]:
    """The shapes and their rms misfit, from a start at even shares of all specimens' moments."""
    from scipy.optimize import least_squares

    x = np.concatenate([each.x for each in problems])
    weights = np.concatenate([np.maximum(each.y, 0) * np.gradient(each.x) for each in problems])
    order = x.argsort()
    sums = np.cumsum(weights[order]) / weights.sum()
    means = np.interp((np.arange(count) + 0.5) / count, sums, x[order])
    pull = GOOD_FIT / 2 / np.sqrt(12 * count) / USUAL_SKEW  # as for one specimen

    def residuals(flat: Floats) -> Floats:
        shapes = flat.reshape(-1, 3)
        misses = np.concatenate([_misses(each, shapes) for each in problems])
        return np.append(misses / np.sqrt(len(problems)), pull * shapes[:, 2])

    low = np.tile([x.min() - 0.5, DISPERSIONS[0], -MOST_SKEW], count)
    high = np.tile([x.max() + 0.5, DISPERSIONS[1], MOST_SKEW], count)
    start = np.ravel([[mean, 0.3 / count**0.5, 0.0] for mean in means])
    fit = least_squares(residuals, start, bounds=(low, high), ftol=1e-4, max_nfev=40)
    shapes = fit.x.reshape(-1, 3)
    return shapes[shapes[:, 0].argsort()], float(np.linalg.norm(fit.fun[:-count]))


def _components(problem: ComponentProblem, shapes: Floats) -> list[Component]:
    """The errors are the scatter of refits to noise, and to bumps as large as the misfit."""
    moments = _moments(problem, shapes, problem.y)
    fit = np.c_[moments + 1e-300, shapes]
    refits = np.array(
        [_moments(problem, shapes, problem.y + errors) for errors in problem.likely_errors(fit)]
    )
    shares = refits / np.maximum(refits.sum(axis=1, keepdims=True), 1e-300)
    numbers = numbers_of(fit)
    errors = np.full(numbers.shape, np.nan)
    errors[:, 0] = np.sqrt(np.mean((refits - moments) ** 2, axis=0)) * problem.scale
    errors[:, 1] = np.sqrt(np.mean((shares - numbers[:, 1]) ** 2, axis=0))
    numbers[:, 0] = moments * problem.scale
    numbers[:, 1] = moments / max(moments.sum(), 1e-300)
    return components_from(numbers, errors)
