"""What real runs showed, put into simulated ones whose truth is known."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.analysis.test_mishaps import specimen, stopped
from tests.commands import QUICK, call
from tests.runs import as_micromag
from tests.user import using
from tui_forc import Settings, Units, analyse, plan, read
from tui_forc.analysis.report.answers import sections_of
from tui_forc.analysis.report.remarks import methods_paragraph
from tui_forc.lab.faults import Faults
from tui_forc.lab.scoring import score
from tui_forc.lab.specimens import Grains, Specimen
from tui_forc.measurement.prepared import Prepared
from tui_forc.plots.views.view_data import describe_diagram

pytestmark = [
    pytest.mark.usefixtures("shared_fits"),
    pytest.mark.xdist_group("real_faults"),
]

CASES = Path(__file__).parents[1] / "cases"
QUIET = Faults(1e-4, 0.3)
OVAL = Specimen((Grains(0.4, 0.04, 0.3, -0.003, 0.01),), QUIET, 0.09, 0.03, curves=81)
# A thin ridge with skirts, on a broad background.
SKIRTED = Specimen(
    (
        Grains(0.2, 0.03, 0.3, 0.0, 0.0006, slant=1e-9),
        Grains(0.1, 0.03, 0.3, 0.0, 0.004, cusped=True),
        Grains(0.3, 0.03, 0.4, -0.002, 0.015),
    ),
    QUIET,
    hc_max=0.07,
    hu_max=0.02,
    curves=121,
)


def adaptive(run, **settings):
    return analyse(run, method="adaptive", nn=40, **settings)


def bulk_of(run, **settings):
    return Prepared(run, Settings(**settings)).bulk


def error_of(truth, seed=0, **settings):
    grid = adaptive(truth.measure(seed), **settings).diagram
    return score(grid["rho"], truth.rho(grid["hc"], grid["hu"])).relative_error


def with_faults(truth, **faults):
    return replace(truth, faults=replace(truth.faults, **faults))


def test_the_centre_of_a_narrow_window_is_no_offset():
    narrow = replace(OVAL, hc_max=0.025, hu_max=0.005, curves=61)
    result = analyse(narrow.measure(), nn=40)
    true = narrow.moment(np.zeros(1), np.zeros(1)).item()
    assert result.bulk.values["remanence"] == pytest.approx(true, rel=0.01)
    assert not result.bulk.offset and "saturation_moment" in result.bulk.missing


def test_an_offset_that_is_unclear_is_left_in_and_named():
    run = specimen(hc=20, width=5, soft=1.0, reach=40, step=2)
    result = analyse(replace(run, m=run.m + 0.8), nn=30)
    assert not result.bulk.offset and "off centre" in " ".join(result.warnings)


def test_a_tiny_minor_loop_is_not_saturated():
    run = specimen(hc=60, width=12, slope=0.02, noise=1e-4, step=1, reach=14)
    assert bulk_of(run).bounds["saturation_moment"] == "≥"


def test_an_offset_is_a_correction_that_can_be_given_or_turned_off():
    run = specimen()
    run = replace(run, m=run.m + 0.3)
    result = analyse(run, nn=30)
    assert result.bulk.values["remanence"] == pytest.approx(1, abs=0.005)
    assert "offset" in methods_paragraph(result)
    for settings, mr in (({"offset": "none"}, 1.3), ({"raw": True}, 1.3), ({"offset": 0.1}, 1.2)):
        assert bulk_of(run, **settings).values["remanence"] == pytest.approx(mr, abs=0.005)


def test_raw_changes_nothing():
    run = with_faults(OVAL, gains=3e-3, spikes=1e-3, unsettled=0.3).measure()
    result = adaptive(run, raw=True)
    assert not result.corrected.steps and not result.fitted.fit.gain_percent
    assert "corrections" not in methods_paragraph(result)
    np.testing.assert_array_equal(result.points["m"], run.m)


def test_bursts_of_gain_go():
    def worst(truth, **settings):
        return max(error_of(truth, seed, **settings) for seed in range(3))

    plain = replace(OVAL, curves=61)
    bursting = with_faults(plain, gains=2e-4, gain_bursts=0.004)
    assert (
        worst(bursting)
        < 1.3 * error_of(plain)
        < 0.5 * worst(bursting, curve_gain="off", drop_bad_curves=False)
    )


def test_unsettled_last_points_are_dropped_and_first_ones_are_kept():
    lagging = with_faults(OVAL, unsettled=1.0)
    result, settled = adaptive(lagging.measure()), adaptive(OVAL.measure())
    assert settled.prepared.unsettled == (0, 0) and min(result.prepared.unsettled) >= 2
    assert result.fitted.dropped.first == 1 and result.fitted.dropped.last >= 3
    assert "as they are unsettled" in methods_paragraph(result)
    assert error_of(lagging, ends="4,4") < 0.3 * error_of(lagging, ends="1,1")


@pytest.fixture
def striped_file(tmp_path):
    run = with_faults(OVAL, viscosity=0.2).measure()
    path = tmp_path / "striped.frc"
    path.write_text(as_micromag(run))
    return path


def test_a_stripe_that_rivals_the_peak_is_named_with_its_remedy(striped_file, tmp_path):
    (warning,) = (w for w in adaptive(read(striped_file)).warnings if "rivals the peak" in w)
    assert "--ends 4,1" in warning
    call("run", striped_file, *QUICK, "--ends", "4,3", "-o", tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert "first 4" in summary["methods"] and "rivals" not in " ".join(summary["warnings"])


async def test_one_key_drops_the_first_points_and_brings_them_back(striped_file):
    async with using(striped_file) as user:
        assert user.session.settings.window == "signal"
        await user.press("h")
        assert user.session.result.fitted.dropped.first == 4
        await user.press("h")
        assert user.session.result.fitted.dropped.first == 1


def test_a_ridge_with_skirts_has_one_moment_whatever_the_step():
    fine, coarse = (adaptive(replace(SKIRTED, curves=n).measure()) for n in (141, 91))
    assert fine.central_ridge.band == coarse.central_ridge.band == pytest.approx(0.004)
    assert fine.central_ridge.moment == pytest.approx(coarse.central_ridge.moment, rel=0.04)
    assert [each.band for each in fine.ridge_by_band] == pytest.approx([1e-3, 2e-3, 4e-3, 8e-3])
    moments = [each.moment for each in fine.ridge_by_band]
    assert moments == sorted(moments) and moments[2] == fine.central_ridge.moment
    assert "band ±4 mT, Hc 0 to 7" in next(sections_of(fine)).remark


@pytest.mark.parametrize(("unit", "band"), [("Oe", 40), ("kA/m", 3.183)])
def test_the_band_is_the_same_field_in_any_unit(unit, band):
    ridge = analyse(SKIRTED.measure(), nn=25, field_unit=unit).central_ridge
    assert ridge.band == pytest.approx(band, rel=1e-3)


def test_the_band_is_a_power_of_two_in_volts():
    run = SKIRTED.measure()
    run = replace(run, h=run.h * 100, hr=run.hr * 100, units=Units("V", "uC/cm^2"), window=None)
    assert analyse(run, nn=25, drift="none").central_ridge.band == 0.5


def test_every_band_has_a_moment_where_there_is_no_ridge():
    result = adaptive(OVAL.measure())
    assert result.split[1] and len(result.ridge_by_band) >= 3
    assert abs(result.ridge_by_band[0].over_remanence) < 0.01


@pytest.mark.parametrize("stiffness", [1, 100, 1000])
def test_the_ridges_error_holds_the_smoothings_bias(stiffness):
    grains = Grains(0.3, 0.04, 0.3, 2e-4, 4e-4, slant=1e-9), Grains(0.45, 0.04, 0.25, 0.0, 0.012)
    truth = Specimen(grains, Faults(3e-4, 0.3), hc_max=0.09, hu_max=0.02, curves=141)
    ridge = adaptive(truth.measure(), stiffness=stiffness).central_ridge
    assert abs(ridge.moment - 0.3 * truth.saturation) < 2 * ridge.moment_se < 0.25 * ridge.moment


def test_a_ridge_that_is_thinner_than_a_step_is_significant():
    run = read(CASES / "thin-ridge.csv")
    result = analyse(run, method="adaptive")
    grid = result.diagram
    assert grid["significant"].flat[np.nanargmax(grid["rho"])] == 1 and not result.warnings
    assert np.ptp(grid["hc"][grid["significant"] == 1]) > 5 * run.steps[0]
    assert plan(result).step < run.steps[0] / 2


@pytest.mark.parametrize("method", ["adaptive", "loess"])
def test_the_signals_window_has_round_limits_around_it(method):
    small = replace(OVAL, grains=(Grains(0.4, 0.02, 0.2, -0.01, 0.004),), hc_max=0.12, curves=111)
    usual, fitted = (
        analyse(small.measure(), method=method, nn=40, window=window) for window in (None, "signal")
    )
    (left, right), (bottom, top) = 1e3 * np.array(fitted.plane().window)
    assert left == 0 and 32 < right <= 50 and -35 <= bottom < -19 and -1 < top <= 15
    assert np.round([right, bottom, top], 9) % 5 == pytest.approx(0)
    assert fitted.peak == usual.peak and fitted.total == usual.total


def test_the_signals_window_holds_its_outer_contour():
    wide = replace(OVAL, hc_max=0.16, hu_max=0.06, curves=131)
    result = analyse(wide.measure(), nn=40, window="signal")
    grid = result.diagram
    rho = wide.rho(grid["hc"], grid["hu"])
    assert max(rho[0].max(), rho[-1].max(), rho[:, -1].max()) < 0.05 * rho.max()
    assert grid["hc"].max() < 0.11 and np.ptp(grid["hu"]) < 0.09


def test_no_window_follows_a_stripe_or_cuts_the_peak():
    ridge = Grains(0.4, 0.04, 0.3, 0.0, 0.001)
    cut = Specimen((ridge,), replace(QUIET, viscosity=0.01), 0.025, 0.005, curves=81).measure()
    for window in (None, "signal"):
        assert adaptive(cut, window=window).plane().window[1][0] > -0.01 > cut.hu.min() / 2
    halved = replace(OVAL.measure(), window=((0.0, 0.09), (-0.003, 0.03)))
    assert adaptive(halved, window="signal").plane().window[1][0] <= -0.02


def test_noise_keeps_the_usual_window():
    run = OVAL.measure()
    noise = replace(run, m=np.random.default_rng(0).normal(0, 1, len(run)))
    assert adaptive(noise, window="signal").plane().window == adaptive(noise).plane().window


def test_a_flat_crest_is_described_by_its_median():
    # Even steps of Hc, each as wide as the step, add up to a plateau from 12 to 60 mT.
    flat = tuple(Grains(0.08, hc, 0.006 / hc, 0.0, 0.008) for hc in np.arange(0.012, 0.061, 0.008))
    flat = (flat[0]._replace(share=0.083), *flat[1:])
    assert "flat; median Hc 36" in describe_diagram(adaptive(replace(OVAL, grains=flat).measure()))
    result = adaptive(OVAL.measure())
    assert "at Hc 3" in describe_diagram(result)
    assert result.survey.median_coercivity == pytest.approx(0.04, abs=4e-4)


def test_no_parabola_goes_through_a_jump():
    assert bulk_of(read(CASES / "square-loop.csv")).values["mr_over_ms"] == pytest.approx(1, 0.005)


def test_the_errors_of_a_steep_branch_hold_the_doubt_of_the_fields_zero():
    run = specimen(hc=1, width=3, step=0.5, reach=20)
    true, found = bulk_of(run), bulk_of(replace(run, h=run.h + 0.3, hr=run.hr + 0.3))
    for name in ("remanence", "coercivity", "coercivity_of_remanence"):
        moved = abs(found.values[name] - true.values[name])
        assert moved == pytest.approx(true.errors[name], rel=0.25), name
    assert not true.notes


def test_ms_may_come_with_a_mass_and_keeps_the_bound_on_hc():
    run = specimen(hc=15, width=4, soft=1.0, step=1, reach=36)
    bulk = bulk_of(run, ms="2e-3 A m^2", mass="10 mg")
    assert bulk.values["mr_over_ms"] == pytest.approx(0.5, abs=0.005)
    assert "mr_over_ms" not in bulk.bounds and bulk.bounds["coercivity_less_slope"] == "≤"
    bare = bulk_of(run, ms=2e-3)
    assert "mr_over_ms" in bare.missing and "less than Mr" in bare.notes[0].text


def test_pure_noise_has_no_bulk_values():
    run = specimen()
    for seed in range(5):
        noise = np.random.default_rng(seed).normal(0, 1, len(run))
        assert not bulk_of(replace(run, m=noise)).values


def test_a_region_with_one_axis_says_how_much_of_it_is_measured():
    result = analyse(stopped(specimen(), -60), nn=30, regions="hc=0:30; hc=45:135")
    assert [each.measured for each in result.regions] == pytest.approx([1, 0.5], abs=0.04)
