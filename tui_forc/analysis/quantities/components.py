"""Coercivity components: a sum of Azzalini's skew-normal curves in x = log10(field).

    dM/dx = Σ moment · (2/ω) φ(z) Φ(αz),    z = (x − ξ)/ω

Each is fitted by its mean, standard deviation and skewness in x, from which ξ, ω and α follow.
The sum is blurred as the smoothing has blurred the data, which would otherwise add a soft tail.
Neighbouring values of a smoothed distribution share their noise, so the errors, and the test of how
many components there are, come from draws of that noise.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tui_forc.analysis.diagram.sampler import rms
from tui_forc.analysis.quantities.distributions import Distribution
from tui_forc.common.arrays import Floats
from tui_forc.common.errors import Unavailable
from tui_forc.common.notes import Note
from tui_forc.common.progress import report
from tui_forc.common.values import HasValues, Value

MOST = 5  # Each has four parameters, and a distribution cannot fix more.
VALUES_EACH = 8  # of the distribution, for each component
CLEAR = 5  # standard errors of the total. A shape takes more signal than a mere detection.
MOST_SKEW = 0.9  # No skew-normal curve has more than 0.995.
DISPERSIONS = 0.03, 1.0  # The least is as narrow as any smoothing leaves, and the most is flat.
USUAL_SKEW = 0.3  # Overlapping components can trade skew for moment, so it is held near 0 by this.
# No real specimen is exactly skew-normal. An rms misfit of this fraction of the top is a good fit.
GOOD_FIT = 0.01
OVER_NOISE = 1.7  # times the noise's rms, which a misfit must exceed to call for another component
BETTER = 0.6  # That component must cut the misfit to this fraction,
LEAST_SHARE = 0.04  # hold this fraction,
APART = 1.3  # and lie this many mean dispersions from the next. Closer ones cannot be separated.
BEYOND = 0.15  # of a component. If more lies outside the data, its numbers are extrapolated.
MOST_DRAWS = 24  # refits, which give an error to about 15%
BUMP = 0.15  # decades. Real distributions depart from skew-normal curves over about so much.


@dataclass(frozen=True)
class Component(HasValues):
    """A skew-normal coercivity component, in the run's units.

    Attributes:
        values: Its `moment`, with any part that lies beyond the data; its `share` of all
            components' moment; its `median` field. Of log10 of the field, its standard deviation
            `dispersion`, its `skew`, which is below 0 for a soft tail, and the field at its mean,
            `geometric_mean`, which MAX UnMix calls Bh.
    """


def components_from(numbers: Floats, errors: Floats) -> list[Component]:
    """Make a component of each row of a table from `numbers_of`, with errors of the same shape."""
    names = "moment", "share", "median", "dispersion", "skew", "geometric_mean"
    return [
        Component(dict(zip(names, map(Value.of, *rows), strict=True)))
        for rows in zip(numbers, errors, strict=True)
    ]


@dataclass(frozen=True)
class ComponentFit:
    """The components by rising median, and their `curves`, in shape (components, fields)."""

    data: Distribution  # per decade
    components: list[Component]
    curves: Floats
    misfit: float  # rms, as a fraction of the distribution's top
    warnings: list[Note]

    @property
    def residual(self) -> Floats:
        """The data less the components, per decade and in shape (fields,)."""
        return np.asarray(self.data.value - self.curves.sum(axis=0))


def _shape(mean: Floats, dispersion: Floats, skew: Floats) -> tuple[Floats, Floats, Floats]:
    """α, ξ and ω, in the order that scipy.stats.skewnorm takes them."""
    ratio = np.cbrt(2 * skew / (4 - np.pi))
    shift = ratio / np.sqrt(1 + ratio**2)  # the mean of z
    delta, scale = shift * np.sqrt(np.pi / 2), dispersion / np.sqrt(1 - shift**2)
    return delta / np.sqrt(1 - delta**2), mean - scale * shift, scale


def _curves(parameters: Floats, x: Floats) -> Floats:
    """`parameters` has a row for each component: its moment, mean, dispersion and skew."""
    from scipy.special import ndtr

    moment, *others = parameters.T[..., None]
    alpha, location, scale = _shape(*others)
    z = (x - location) / scale
    return np.asarray(moment * np.sqrt(2 / np.pi) / scale * np.exp(-z * z / 2) * ndtr(alpha * z))


def numbers_of(parameters: Floats) -> Floats:
    """Give each component's moment, share, median, dispersion, skew and geometric mean, as a row.

    Args:
        parameters: Shape (components, 4): the moment, and the mean, the dispersion and the skew of
            log10 of the field.
    """
    moment, mean, dispersion, skew = parameters.T
    z = np.linspace(-6, 6, 1201)
    medians = []
    for own in skew:
        heights = _curves(np.array([[1.0, 0.0, 1.0, own]]), z)[0]
        medians.append(np.interp(heights.sum() / 2, np.cumsum(heights) - heights / 2, z))
    median = 10 ** (mean + dispersion * medians)
    return np.column_stack([moment, moment / moment.sum(), median, dispersion, skew, 10**mean])


def _blurring(field: Floats, deviation: float) -> Floats:
    """The matrix that blurs values per decade by a Gaussian in the field itself."""
    from scipy.special import ndtr

    widths = np.gradient(field)
    if deviation < np.median(widths):
        return np.eye(len(field))
    kernel = np.exp(-0.5 * ((field[:, None] - field) / deviation) ** 2)
    kernel *= widths[:, None] / (deviation * math.sqrt(2 * math.pi))
    kernel /= ndtr((field[-1] + widths[-1] / 2 - field) / deviation)  # The last fits are one-sided.
    return np.asarray(kernel * field / field[:, None])


class ComponentProblem:
    """Least squares that weigh each decade alike. Values are scaled so that the top is 1.

    `data` is per decade, and `blur` is as for `fit_components`. All `parameters` are as for
    `numbers_of`, with the moments in that scale.
    """

    def __init__(self, data: Distribution, blur: float) -> None:
        assert data.draws
        self.x, self.scale = np.log10(data.field), float(data.value.max())
        self.y, self.draws = data.value / self.scale, data.draws() / self.scale
        widths = np.gradient(self.x)
        self.root = np.sqrt(widths / widths.sum())
        self.noise = rms(np.linalg.norm(self.root[:, None] * self.draws, axis=0))
        self._blur = _blurring(data.field, blur)

    def curves(self, parameters: Floats) -> Floats:
        """Give the components, blurred as the data are, in shape (components, fields)."""
        return _curves(parameters, self.x) @ self._blur

    def misses(self, parameters: Floats, errors: Floats | float = 0.0) -> Floats:
        """Give the fit less the values and their `errors`, weighted, in shape (fields,)."""
        return np.asarray(self.root * (self.curves(parameters).sum(axis=0) - self.y - errors))

    def misfit(self, parameters: Floats) -> float:
        """Give the rms of the `misses`, as a fraction of the top."""
        return float(np.linalg.norm(self.misses(parameters)))

    def likely_errors(
        self, parameters: Floats, random: np.random.Generator | None = None
    ) -> Iterator[Floats]:
        """Draw errors of shape (fields,): noise, and smooth bumps as large as this fit's misfit."""
        random, x = random or np.random.default_rng(0), self.x
        misfit = math.sqrt(max(self.misfit(parameters) ** 2 - self.noise**2, (GOOD_FIT / 4) ** 2))
        bumps = np.exp(-0.5 * ((x[:, None] - np.arange(x[0], x[-1] + BUMP, BUMP)) / BUMP) ** 2)
        bumps *= misfit / np.linalg.norm(bumps, axis=1, keepdims=True)
        for noise in self.draws.T[:MOST_DRAWS]:
            yield noise + bumps @ random.standard_normal(bumps.shape[1])

    def solve(
        self, start: Floats, errors: Floats | float = 0.0, skews: Floats | float = 0.0
    ) -> Floats:
        """Fit the values plus `errors`, of shape (fields,), with the skews held near `skews`."""
        from scipy.optimize import least_squares

        # A misfit has about as many independent values as the fit has parameters.
        pull = math.hypot(self.noise, GOOD_FIT / 2) / math.sqrt(4 * start.size) / USUAL_SKEW

        def residuals(flat: Floats) -> Floats:
            parameters = flat.reshape(-1, 4)
            return np.append(self.misses(parameters, errors), pull * (parameters[:, 3] - skews))

        low = np.tile([1e-6, self.x[0] - 0.5, DISPERSIONS[0], -MOST_SKEW], len(start))
        high = np.tile([np.inf, self.x[-1] + 0.5, DISPERSIONS[1], MOST_SKEW], len(start))
        first = np.clip(start.ravel(), low, high)
        fit = least_squares(residuals, first, bounds=(low, high), ftol=1e-5, max_nfev=60)
        return np.asarray(fit.x.reshape(-1, 4))

    def best(self, fewer: Floats) -> Floats:
        """Fit one component more than `fewer`, from even shares and from each of those halved."""
        count = len(fewer) + 1
        sums = np.cumsum(np.maximum(self.y, 0) * np.gradient(self.x))
        means = np.interp((np.arange(count) + 0.5) / count * sums[-1], sums, self.x)
        starts = [np.array([[sums[-1] / count, mean, 0.25 / count**0.5, 0] for mean in means])]
        for i, (moment, mean, dispersion, _) in enumerate(fewer):
            halves = [[moment / 2, mean + by * dispersion, 0.7 * dispersion, 0] for by in (-1, 0.6)]
            starts.append(np.vstack([np.delete(fewer, i, axis=0), halves]))
        best = min(map(self.solve, starts), key=self.misfit)
        return np.asarray(best[best[:, 1].argsort()])


def are_separable(parameters: Floats) -> bool:
    """Tell whether components, given as for `numbers_of`, are all large and far enough apart."""
    moment, mean, dispersion, _ = parameters.T
    apart = np.diff(mean) > APART * (dispersion[1:] + dispersion[:-1]) / 2
    return bool(apart.all() and moment.min() > LEAST_SHARE * moment.sum())


def fit_components(
    distribution: Distribution, count: int | None, blur: float = 0.0
) -> ComponentFit:
    """Fit so many components to a distribution per unit of field, or for None as few as suffice.

    Args:
        blur: The standard deviation by which the smoothing has spread it, in its unit of field.

    Raises:
        Unavailable: If the distribution is mere noise, or has too few values.
    """
    data = distribution.per_decade()
    most = min(len(data.field) // VALUES_EACH, MOST)
    if most < (count or 1):
        raise Unavailable(f"the distribution has too few values, {len(data.field)}")
    if not (data.total > CLEAR * data.total_se and data.value.max() > 0):
        raise Unavailable("the distribution does not stand out from its noise")
    problem = ComponentProblem(data, blur)
    enough = max(GOOD_FIT, OVER_NOISE * problem.noise)
    fit = problem.best(np.empty((0, 4)))
    while len(fit) < (count or most) and (count or problem.misfit(fit) > enough):
        report(len(fit) / MOST)
        more = problem.best(fit)
        is_better = problem.misfit(more) < BETTER * problem.misfit(fit)
        if not count and not (is_better and are_separable(more)):
            break
        fit = more
    numbers = numbers_of(fit)
    errors = _errors(problem, fit)
    for table in (numbers, errors):
        table[:, 0] *= problem.scale
    curves, doubts = problem.scale * problem.curves(fit), _doubts(problem, fit, enough)
    return ComponentFit(data, components_from(numbers, errors), curves, problem.misfit(fit), doubts)


def _errors(problem: ComponentProblem, fit: Floats) -> Floats:
    """The scatter of refits to likely errors of the values, and of the skews."""
    random, refits = np.random.default_rng(0), []
    for errors in problem.likely_errors(fit, random):
        skews = USUAL_SKEW * random.standard_normal(len(fit))
        refits.append(numbers_of(problem.solve(fit, errors, skews)))
    scatter = np.sqrt(np.mean((np.array(refits) - numbers_of(fit)) ** 2, axis=0))
    scatter[abs(fit[:, 3]) > 0.99 * MOST_SKEW, 4] = USUAL_SKEW  # A limit hides the scatter.
    return np.asarray(scatter)


def _doubts(problem: ComponentProblem, fit: Floats, enough: float) -> list[Note]:
    doubts = []
    if not are_separable(fit):
        doubts.append("the components overlap too much, or are too small, to be told apart")
    if (misfit := problem.misfit(fit)) > 2 * enough:
        doubts.append(f"the components miss the distribution by {100 * misfit:.0f}% of its top")
    within = _curves(fit, problem.x) @ np.gradient(problem.x) / fit[:, 0]
    for number in np.flatnonzero(within < 1 - BEYOND):
        share = 100 * (1 - within[number])
        doubts.append(f"{share:.0f}% of component {number + 1} lies beyond the measured fields")
    return [Note("components", fact) for fact in doubts]
