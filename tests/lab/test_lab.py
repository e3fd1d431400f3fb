import numpy as np
import pytest
from scipy.stats import multivariate_normal

from tests.benchmark.shapes import SHAPES
from tests.conftest import SAMPLES
from tests.samples import WRITERS
from tui_forc import ForcError, Settings, read, smooth
from tui_forc.lab.experiments import zero_crossing
from tui_forc.lab.faults import Faults
from tui_forc.lab.functions import preisach_of, truth
from tui_forc.lab.generate import generate
from tui_forc.lab.problem import FUNCTIONS, Problem
from tui_forc.lab.scoring import score
from tui_forc.lab.specimens import Specimen
from tui_forc.lab.sweeps import mean_sweep, sweep


def places(problem):
    a, b = np.random.default_rng(0).uniform(*problem.limits[0], (2, 80))
    return np.maximum(a, b) + 0.01, np.minimum(a, b)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_derivatives_agree_with_finite_differences(function):
    problem = Problem(function=function)
    x, y = places(problem)
    step, true = 1e-5 * problem.limits[0][1], truth(problem, x, y)
    in_x, in_y = (
        [truth(problem, x + k * a, y + k * b) for k in (1, -1)] for a, b in ((step, 0), (0, step))
    )
    for name, (after, before), source in (
        ("fx", in_x, "fit"),
        ("fy", in_y, "fit"),
        ("fxx", in_x, "fx"),
        ("fxy", in_y, "fx"),
        ("fyy", in_y, "fy"),
    ):
        difference = (after[source] - before[source]) / (2 * step)
        np.testing.assert_allclose(difference, true[name], atol=1e-4 * abs(true[name]).max())


@pytest.mark.parametrize(
    "values",
    [{"function": f} for f in ("f3", "f4", "f5", "f6")]
    + [{"function": "f4", "beta": 0.6}, {"function": "f5", "delta12": -2, "delta21": 1}],
    ids=str,
)
def test_each_density_integrates_to_one(values):
    axis = np.linspace(-60, 60, 1001)
    density = preisach_of(Problem(**values)).density(axis[:, None], axis[None, :])
    assert density.sum() * 0.12**2 == pytest.approx(1, abs=1e-4)


def test_f4_and_f5_reduce_to_f3():
    normal = Problem()
    x, y = places(normal)
    skewless = dict.fromkeys(("delta11", "delta12", "delta21", "delta22"), 0)
    for other in (Problem(function="f4", beta=1), Problem(function="f5", **skewless)):
        found = truth(other.changed(**normal.parameters), x, y)
        for name, values in truth(normal, x, y).items():
            np.testing.assert_allclose(found[name], values, atol=1e-12)


def test_closed_forms_match_outside_references():
    x, y = places(Problem())
    normal, points = multivariate_normal([0, 0], [[4, 1.6], [1.6, 16]]), np.column_stack([x, y])
    np.testing.assert_allclose(truth(Problem(function="f1"), x, y)["fit"], normal.pdf(points))
    np.testing.assert_allclose(
        truth(Problem(function="f2"), x, y)["fit"], normal.cdf(points), atol=1e-5
    )
    a, b = np.exp(-x / 2), np.exp(-y / 2)
    printed = 125 * a * b / ((1 + a) * (1 + b)) ** 5 * (a - 2 / (1 + a)) * (b - 2 / (1 + b))
    np.testing.assert_allclose(
        truth(Problem(function="f14"), x / 10, y / 10)["fit"], printed, atol=1e-12
    )
    ends = np.array([30.0, -30.0])
    assert truth(Problem(), ends, ends)["fit"] == pytest.approx([1, -1], abs=1e-3)


def test_nodes_noise_and_outliers():
    sample = generate(Problem(jitter=0.1, noise=0.05, seed=3))
    data, true = sample.data, sample.truth["fit"]
    assert len(data) == 861 and (data.h >= data.hr).all()
    assert np.std(data.m - true) == pytest.approx(0.05 * np.ptp(true), rel=0.08)
    assert (generate(sample.problem.changed(outliers=0.2)).data.m != data.m).sum() == 172
    assert len(np.unique(generate(Problem(function="f8", random=True)).data.h)) == 1681


@pytest.mark.parametrize(
    "values", [{"rho": 1}, {"sigma1": -1}, {"beta": 2}, {"outliers": 2}, {"grid": 1}], ids=str
)
def test_an_impossible_parameter_is_named(values):
    with pytest.raises(ForcError, match=f"^{next(iter(values))}:"):
        generate(Problem(**values))


def test_r2_divides_by_the_estimates_own_spread():
    assert score(np.array([0.0, 2.0]), np.array([1.0, 4.0]))[:3] == pytest.approx(
        (-1.5, 2.5, (5 / 17) ** 0.5)
    )


@pytest.mark.parametrize(
    ("noise", "draws", "nn", "r2"),
    [(0.005, 8, 70, 0.97), (0.025, 8, 140, 0.87), (0.05, 8, 200, 0.73), (0.1, 20, 260, 0.51)],
)
def test_the_papers_f3_experiment(noise, draws, nn, r2):
    samples = (generate(Problem(jitter=0.1, noise=noise, seed=seed)) for seed in range(draws))
    tried = (200, 320, 400) if noise == 0.025 else (20,)
    found = mean_sweep([sweep(sample, Settings(), tried) for sample in samples])
    assert found.chosen["nn"] == pytest.approx(nn, rel=0.15)
    assert found.chosen["fxy"] == pytest.approx(r2, abs=0.08)
    assert noise != 0.025 or 320 < zero_crossing(found) < 400


def test_reweighting_lowers_the_error_of_rho_among_outliers():
    errors = np.zeros(2)
    for seed in range(5):
        sample = generate(Problem(jitter=0.1, outliers=0.2, seed=seed))
        fits = (smooth(sample.data.h, sample.data.hr, sample.data.m, 140, robust=k) for k in (0, 2))
        errors += [score(fit.fxy, sample.truth["fxy"]).relative_error for fit in fits]
    assert errors[1] < 0.7 * errors[0]


@pytest.mark.parametrize("name", WRITERS)
def test_the_sample_files_are_what_the_code_makes(name, tmp_path):
    kept, made = read(SAMPLES / name), read(WRITERS[name](name, tmp_path))
    np.testing.assert_allclose(kept.m, made.m, atol=1e-5 * made.m.max())
    assert "SIMULATED" in (SAMPLES / name).read_text("utf-8")


@pytest.mark.parametrize("shape", ["cusped ridge", "curved ridge"])
def test_a_specimens_rho_is_the_mixed_derivative_of_its_moment(shape):
    specimen, step = Specimen(SHAPES[shape], Faults()), 5e-4
    h, hr = np.array([0.03, 0.041, 0.062]), np.array([-0.036, -0.05, -0.075])
    corners = [
        specimen.moment(h + a * step, hr + b * step) * a * b for a in (-1, 1) for b in (-1, 1)
    ]
    true = specimen.rho((h - hr) / 2, (h + hr) / 2)
    np.testing.assert_allclose(-sum(corners) / (8 * step**2), true, atol=0.02 * true.max())
