"""A picture of the whole specimen: its window, colours, contours and thin ridges."""

import math
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from tui_forc import analyse
from tui_forc.analysis.diagram import clear_moment
from tui_forc.lab.faults import Faults
from tui_forc.lab.specimens import Grains, Specimen
from tui_forc.plots.views import build
from tui_forc.plots.views.view_data import ViewData
from tui_forc.smoothing.spline import lobes
from tui_forc.smoothing.spline.lobes import without_lobes

pytestmark = pytest.mark.xdist_group("window")
QUIET = Faults(2e-4, 0.3, 1e-4)
SPECIMENS = {
    "ridge": Specimen(
        (Grains(0.3, 0.045, 0.35, 0.001, 0.0008), Grains(0.4, 0.04, 0.4, -0.005, 0.016)),
        QUIET,
        curves=71,
    ),
    "round": Specimen((Grains(0.7, 0.06, 0.15, 0.0, 0.009),), QUIET, curves=51),
    "switch": Specimen(
        (Grains(0.5, 0.02, 0.02, 0.0, 0.0004), Grains(0.3, 0.08, 0.15, -0.003, 0.01)),
        QUIET,
        curves=61,
    ),
}


@cache
def pictured(name):
    """The result, its map, and on the map's grid the true rho, the fitted one and its shade."""
    result = analyse(SPECIMENS[name].measure(7))
    heat = build("diagram", ViewData(result.prepared, result)).panels[0].heat
    rho, opacity = heat.sample(*heat.grid)
    true = SPECIMENS[name].rho(*np.meshgrid(heat.grid[0] / 1e3, heat.grid[1] / 1e3))
    return result, heat, true, rho, heat.shade(heat.faded(rho, opacity))


def test_a_far_speck_is_no_signal_but_a_second_peak_is():
    rho = np.zeros((60, 60))
    rho[10:25, 10:25], rho[45:49, 10:14], rho[50, 50] = 1, 1, 1
    whole = SimpleNamespace(
        values=rho,
        errors=0.1,
        trusted=True,
        across=np.arange(60),
        sampler=SimpleNamespace(stripe_end=2),
    )
    significance = SimpleNamespace(marks=lambda size, errors: size > 3 * errors)
    signal = clear_moment.signal_in(whole, significance, 0.05)
    assert signal[10:25, 10:25].all() and signal[45:49, 10:14].all() and not signal[50, 50]


@pytest.mark.parametrize("name", SPECIMENS)
def test_most_of_the_moment_is_in_the_window_and_tinted(name):
    result, _, _, rho, shade = pictured(name)
    assert result.region(*result.plane().window).moment > 0.9 * result.total.moment
    assert rho[shade > 0.1].sum() > 0.8 * np.nansum(rho)


def test_the_window_passes_a_header_that_cuts_the_signal():
    run = replace(SPECIMENS["round"].measure(7), window=((0.0, 0.05), (0.0, 0.04)))
    (_, right), (bottom, _) = analyse(run).plane().window
    assert right > 0.075 and bottom < -0.015


def test_a_round_peak_is_nearly_linear_and_a_ridge_is_not():
    for name, least, most in (("round", 0.45, 0.6), ("ridge", 0.75, 1)):
        result, heat, *_ = pictured(name)
        assert least < heat.shade(result.peak.rho / 2) < most and heat.shade(0.0) == 0
    result = pictured("ridge")[0]
    linear = type(result)(result.fitted, result.settings.changed(colour_scale="linear"))
    view = build("diagram", ViewData(linear.prepared, linear))
    assert view.panels[0].heat.scale.knee == math.inf and "scale is linear" in view.caption


@pytest.mark.parametrize("name", ["round", "ridge"])
def test_contours_enclose_the_shares_that_the_caption_states(name):
    result, heat, _, rho, _ = pictured(name)
    cell = 2e-6 * np.diff(heat.grid[0])[0] * np.diff(heat.grid[1])[0] / result.total.moment
    shares = [cell * rho[rho > level].sum() for level in heat.levels if level > 0]
    assert shares == pytest.approx(
        [0.9, 0.75, 0.5, 0.25, 0.1], abs=0.03 if name == "round" else 0.1
    )
    caption = build("diagram", ViewData(result.prepared, result)).caption
    assert "enclose 90, 75, 50, 25 and 10%" in caption and ("asinh" in caption or name == "round")


@pytest.mark.parametrize("name", SPECIMENS)
def test_no_noise_or_ringing_is_tinted(name):
    _, _, true, rho, shade = pictured(name)
    assert np.nanmin(shade) > -0.1
    if name == "switch":
        assert np.nanmin(rho) < -0.03 * np.nanmax(rho), "it does ring"
    else:
        assert np.nanmax(shade[true < 1e-4 * true.max()], initial=0) < 0.1


def test_a_thin_ridge_has_no_lobes_and_no_pale_flanks():
    result, heat, true, rho, shade = pictured("ridge")
    column = abs(heat.grid[0] - 40).argmin()
    flanks = (abs(heat.grid[1] - 1) > 5) & (abs(heat.grid[1] - 1) < 14)
    profile = rho[:, column][abs(heat.grid[1] - 1) < 14]
    rims = np.maximum.accumulate(profile), np.maximum.accumulate(profile[::-1])[::-1]
    assert (np.minimum(*rims) - profile).max() < 0.03 * result.peak.rho
    assert (true - rho)[flanks, column].max() < 0.03 * result.peak.rho
    assert shade[flanks, column] == pytest.approx(heat.shade(rho[flanks, column]), rel=0.1)


def lattice_with(profile, length):
    """A ridge along an anti-diagonal, with `profile` as a function of the knots from its crest."""
    row, column = np.mgrid[:80, :80]
    return profile((row + column - 79.3) / 2) * np.exp(-0.5 * ((column - row) / 2 / length) ** 2)


def test_flanks_fall_steadily_and_each_column_keeps_its_crest_and_its_sum():
    rho = lattice_with(lambda at: np.sinc(at / 1.3) * np.exp(-abs(at) / 3), 15)
    mended, on_ridge = without_lobes(rho, np.ones(rho.shape, bool))
    assert rho.min() < -0.1 and mended.min() > -0.03
    row, column = np.mgrid[:80, :80]
    for hc in range(25, 55):
        within = (column - row + 80) // 2 == hc
        order = (row + column)[within].argsort()
        old, new, near = (each[within][order] for each in (rho, mended, on_ridge))
        assert new.sum() == pytest.approx(old.sum()) and new.max() == pytest.approx(old.max())
        assert np.diff(new[old.argmax() : np.flatnonzero(near)[-1] + 1]).max() < 1e-12


def test_a_trough_deeper_than_any_ringing_stays():
    rho = lattice_with(lambda at: np.exp(-(at**2)) - 0.3 * np.exp(-((at + 3) ** 2) / 4), 15)
    assert without_lobes(rho, np.ones(rho.shape, bool))[0].min() == rho.min()


def test_the_isotonic_regression_is_scipys():
    rows = np.random.default_rng(3).normal(size=(20, 12)) - np.arange(12) / 4
    expected = [isotonic_regression(row, increasing=False).x for row in rows]
    assert lobes._falling(rows) == pytest.approx(np.array(expected))


def test_a_ridge_that_runs_out_of_the_lattice_keeps_all_its_nodes():
    rho, (row, column) = lattice_with(lambda at: np.sinc(at / 1.3), 40), np.mgrid[:80, :80]
    is_node = column - row > -20  # It parts the two diagonals of a column.
    mended, on_ridge = without_lobes(rho, is_node)
    assert on_ridge.any() and mended[is_node].sum() == pytest.approx(rho[is_node].sum())


@pytest.mark.parametrize(("width", "length"), [(1.3, 0.7), (6, 30)], ids=["switch", "wide"])
def test_what_is_no_thin_ridge_keeps_its_troughs(width, length):
    rho = lattice_with(lambda at: np.sinc(at / width), length)
    assert np.array_equal(without_lobes(rho, np.ones(rho.shape, bool))[0], rho)


def test_the_reversal_distribution_holds_what_switches_before_the_field_is_reversed():
    specimen = Specimen((Grains(0.7, 0.015, 0.3, 0.005, 0.012),), QUIET, curves=51)
    found = analyse(specimen.measure(7)).distribution("reversal")
    assert found.field[0] < -0.03 and found.value[0] < 0.05 * found.value.max()
    assert found.total == pytest.approx(0.7 * specimen.saturation, rel=0.05)
