"""SF, and the methods and criteria of other programs."""

import json
from dataclasses import replace

import numpy as np
import pytest

from tests.commands import QUICK, call
from tests.runs import PEAK, WIDTH, preisach_run
from tests.user import using
from tui_forc import Look, SettingError, Settings, Unavailable, analyse, smooth
from tui_forc.plots.palette import CANCELLING, gradient
from tui_forc.plots.views.maps import value_map

STEP = 0.004  # of a run of 61 curves


def rho_at(result, h, hr):
    return result.fitted.sample(np.asarray(h), np.asarray(hr), "rho").values["rho"]


@pytest.mark.parametrize(("sf", "nn"), [(3, 49), (2.5, 36), ("2,3", "25,49"), ("2:4", "25:81")])
def test_sf_stands_for_nn(sf, nn):
    run = preisach_run(noise=5e-3)
    assert analyse(run, sf=sf).peak == analyse(run, nn=nn).peak
    assert (smooth(run.h, run.hr, run.m, sf=sf).fxy == smooth(run.h, run.hr, run.m, nn).fxy).all()


def test_sf_and_nn_replace_each_other_and_both_are_reported(small_file, tmp_path):
    assert Settings(sf=3).changed(nn=30).as_request().nn == 30
    assert Settings(nn=30).changed(sf=3).as_request().nn == 49
    for bad in ("0.5", "x", "4:2"):
        with pytest.raises(SettingError, match=r"^sf: "):
            Settings(sf=bad)
    assert "nn 49, SF 3" in call("run", small_file, "--sf", 3, "-o", tmp_path / "a", *QUICK).stdout
    summary = json.loads(call("run", "-c", tmp_path / "a", "--json").stdout)
    assert (summary["nn"], summary["sf"]) == (49, 3) and "49 neighbours (SF 3)" in summary[
        "methods"
    ]
    assert json.loads(call("run", "-c", tmp_path / "a", "--nn", 25, "--json").stdout)["sf"] == 2


@pytest.mark.parametrize("sf", [1, 3])
def test_pike_is_a_dense_unweighted_fit_over_the_square(sf):
    row, column = np.indices((15, 17)).reshape(2, -1)
    x, y, f = 0.5 * column, 2.0 * row, np.random.default_rng(0).standard_normal(len(row))
    found = smooth(x, y, f, method="pike", sf=sf)
    for i in np.flatnonzero((row % 14 > 0) & (column % 16 > 0)):
        near = (abs(row - row[i]) <= sf) & (abs(column - column[i]) <= sf)
        u, v = x[near] - x[i], y[near] - y[i]
        operator = np.linalg.pinv(np.column_stack([u**0, u, v, u * u, v * v, u * v]))
        assert (found.fit[i], found.fxy[i]) == pytest.approx((operator @ f[near])[[0, 5]], abs=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_differences_telescope_to_the_corners_of_a_block(sign):
    run = preisach_run(61, sign, noise=0.01)
    result = analyse(run, method="differences", drift="none")
    h, hr = np.meshgrid(sign * STEP * np.arange(2.5, 20), -sign * STEP * np.arange(4.5, 25))

    def m(i, j):
        return run.m[np.hypot(run.h - sign * STEP * i, run.hr + sign * STEP * j).argmin()]

    corners = m(20, 4) - m(20, 25) - m(2, 4) + m(2, 25)
    assert rho_at(result, h, hr).sum() * STEP**2 == pytest.approx(-sign * corners / 2, abs=1e-12)


@pytest.mark.parametrize("method", ["pike", "forcit", "differences"])
def test_errors_match_the_scatter_of_repeats_in_any_unit(method):
    settings = Settings(method=method, sf=3, raw=True, field_unit="A/m", window="header")
    results = [analyse(preisach_run(noise=0.02, seed=seed), settings) for seed in range(25)]
    for values, errors in (
        np.array([(r.diagram["rho"], r.diagram["rho_se"]) for r in results]).swapaxes(0, 1),
        np.array([((d := r.distribution("coercivity")).value, d.se) for r in results]).swapaxes(
            0, 1
        ),
    ):
        ratios = values.std(axis=0, ddof=1) / errors.mean(axis=0)
        assert np.nanmedian(ratios) == pytest.approx(1, abs=0.2)


def test_an_unsmoothed_picture_averages_its_cells_and_leaves_out_what_it_cannot_give(tmp_path):
    result = analyse(preisach_run(121, noise=0.02), method="differences", raw=True)
    assert result.peak.rho == pytest.approx(PEAK, rel=0.2) and np.isnan(result.profiles()[0].fwhm)
    heat = value_map(result, Look(), "rho", True).heat
    quiet = heat.sample(np.arange(30, 50, 8.0), np.arange(40, 65, 8.0))[0]
    assert np.std(quiet) < 0.25 * 0.02 / 0.002**2
    for lacking in (result.crest, lambda: result.ridge_share):
        with pytest.raises(Unavailable, match="smooths"):
            lacking()
    colours = np.array([list(bytes.fromhex(c[1:])) for c in gradient(9, CANCELLING)])
    assert abs(colours + colours[::-1] - 256).max() <= 1


@pytest.mark.parametrize("sign", [1, -1])
def test_forcit_widens_a_gaussian_peak_by_its_two_blurs(sign):
    result = analyse(preisach_run(121, sign), method="forcit", filter_width="30 mT")
    # Central differences add a third of a squared step.
    variance = WIDTH**2 + 2 * 0.005**2 + 0.002**2 / 3
    assert result.peak.rho == pytest.approx(PEAK * WIDTH**2 / variance, rel=0.01)
    assert np.isnan(rho_at(result, [0.01 * sign], [-0.01 * sign])).all()
    with pytest.raises(SettingError, match="leaves nothing"):
        analyse(preisach_run(), filter_width=30)


@pytest.mark.parametrize("method", ["forcit", "differences"])
def test_points_on_no_curves_are_refused(method):
    x, y = np.random.default_rng(0).random((2, 200))
    with pytest.raises(SettingError, match="curves"):
        smooth(x, y, x * y, 20, method)


@pytest.mark.parametrize("criterion", ["residual-slope", "autocorrelation"])
@pytest.mark.parametrize("method", ["loess", "pike"])
def test_the_residual_criteria_smooth_more_where_there_is_more_noise(criterion, method):
    quiet, loud = (
        analyse(preisach_run(121, noise=noise), method=method, criterion=criterion)
        for noise in (3e-4, 1e-2)
    )
    assert 1.5 <= quiet.sf < loud.sf < 12
    assert loud.peak.rho == pytest.approx(PEAK, rel=0.2)


def test_autocorrelation_stops_where_adjacent_residuals_begin_to_agree():
    run = preisach_run(81, noise=2e-3)
    nn = analyse(run, criterion="autocorrelation", raw=True).nn

    def agreement(count):
        residual = analyse(run, nn=count, raw=True).points["residual"]
        return (residual[1:] @ residual[:-1]) / (residual @ residual)

    assert agreement(nn * 2 // 3) < 0 < agreement(nn * 3 // 2)


@pytest.mark.parametrize("method", ["pike", "forcit", "differences"])
@pytest.mark.usefixtures("draft_figures")
def test_each_method_saves_a_folder_that_repeats(method, small_file, tmp_path):
    views = "--views", "diagram,crest,profiles,coercivity,page", "--figures", "svg"
    call("run", small_file, "--method", method, *views, "-o", tmp_path / "a")
    call("run", "-c", tmp_path / "a", "-o", tmp_path / "b", *QUICK)
    assert (tmp_path / "a/diagram.csv").read_bytes() == (tmp_path / "b/diagram.csv").read_bytes()
    call("run", "-c", tmp_path / "b", "-o", tmp_path / "a", "--overwrite")


async def test_the_form_and_the_keys_follow_the_method(small_file):
    async with using(small_file, method="pike", sf=2) as user:
        screen = await user.press("]")
        assert "pike SF 3" in screen and "Neighbours" not in screen and " SF   " in screen
    async with using(small_file.rename(small_file.with_name("b")), method="differences") as user:
        assert "no smoothing to change" in await user.press("]")


def test_the_crest_follows_a_bent_ridge():
    from tui_forc.lab.faults import Faults
    from tui_forc.lab.specimens import Grains, Specimen

    grains = Grains(0.8, 0.05, 0.35, -0.004, 0.004, slant=0.1, bow=4.0)
    specimen = Specimen((grains,), Faults(1e-4), curves=101)
    result = analyse(specimen.measure(), nn=30)
    crest = result.crest()
    true = -0.004 + (crest.hc - 0.05) * (0.1 + 4.0 * (crest.hc - 0.05))
    assert (
        np.ptp(true) > 0.012
        and abs(crest.hu - true)[crest.value > 0.15 * result.peak.rho].max() < 6e-4
    )
    np.testing.assert_allclose(
        crest.value, specimen.rho(crest.hc, true), atol=0.1 * result.peak.rho
    )
    with pytest.raises(Unavailable, match="only noise"):
        noise = preisach_run(noise=0.01)
        analyse(replace(noise, m=noise.m - preisach_run().m), nn=30, raw=True).crest()
