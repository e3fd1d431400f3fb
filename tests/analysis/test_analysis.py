from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import norm

from tests.runs import DOWN, PEAK, UP, WIDTH, moment, preisach_run, rho
from tui_forc import ForcError, Measurement, Result, analyse
from tui_forc.analysis.report.remarks import methods_paragraph
from tui_forc.common.errors import Unavailable
from tui_forc.lab.faults import Faults
from tui_forc.lab.scoring import score
from tui_forc.lab.specimens import SPECIMENS, Grains, Specimen

SPREAD = WIDTH / np.sqrt(2)  # of the density along Hc and along Hu
METHODS = [{"method": m, "nn": 30} for m in ("loess", "qshep", "cshep", "tshep")]
METHODS += [{"method": "variforc", "variforc": "2,2,2,2,0"}]


def error_of(result):
    return score(
        result.diagram["rho"], rho(result.diagram["hc"], result.diagram["hu"])
    ).relative_error


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("settings", METHODS, ids=lambda s: s["method"])
def test_rho_has_the_right_sign_size_and_place_from_either_saturation(settings, sign):
    result = analyse(preisach_run(121, sign), **settings)
    assert (result.peak.hc, result.peak.hu) == pytest.approx((0.05, -0.01), abs=1.1e-3)
    assert result.peak.rho == pytest.approx(PEAK, rel=0.03)
    assert error_of(result) < 0.03


def test_neighbours_are_placed_by_measured_field():
    run = preisach_run(121)
    h = run.h + (run.h > run.hr) * np.random.default_rng(0).uniform(-8e-4, 8e-4, len(run))
    assert error_of(analyse(replace(run, h=h, m=moment(h, run.hr)), nn=30)) < 0.03


def test_a_large_offset_and_repeated_fields_change_nothing():
    run = preisach_run(61)
    twice = run.take(np.repeat(np.arange(len(run)), 2))
    moke = replace(twice, m=twice.m + 1e6, drift=replace(run.drift, m=run.drift.m + 1e6))
    assert analyse(moke, nn=60).peak.rho == pytest.approx(analyse(run, nn=30).peak.rho, rel=1e-3)


def test_dropping_the_ends_removes_the_stripe_from_first_points():
    run = preisach_run(81, first_point=-0.2)
    dropped, kept = (analyse(run, nn=30, window="header", ends=ends) for ends in (True, False))
    assert error_of(dropped) < 0.06 < 0.3 < error_of(kept)


def test_an_edge_spike_is_not_the_peak():
    result = analyse(preisach_run(81, first_point=0.5), nn=30, raw=True)
    assert np.nanmax(abs(result.diagram["rho"])) > 1.2 * PEAK
    assert result.peak.hc == pytest.approx(0.05, abs=2e-3)


def test_the_lower_branch_is_added_back():
    run = preisach_run(121)
    diagram = analyse(
        replace(run, m=run.m + np.tanh(run.h / 0.04)), nn=30, derivatives="fx"
    ).diagram
    h, hr = diagram["h"], diagram["hr"]
    slope = (moment(h + 1e-7, hr) - moment(h, hr)) / 1e-7 + 25 / np.cosh(h / 0.04) ** 2
    assert score(diagram["fit"], moment(h, hr) + np.tanh(h / 0.04)).relative_error < 1e-3
    assert score(diagram["fx"], slope).relative_error < 0.02


def test_the_lower_branch_is_added_back_to_the_third_derivative():
    run = preisach_run(121)
    reversible = replace(run, m=np.tanh(run.h / 0.04))
    diagram = analyse(reversible, method="cshep", nn=40, derivatives="fxxx").diagram
    t = np.tanh(diagram["h"] / 0.04)
    assert score(diagram["fxxx"], (6 * t**2 - 2) * (1 - t**2) / 0.04**3).relative_error < 0.06


def test_the_five_kinds_of_output_points(tmp_path):
    run = preisach_run()
    for at, axis in (("hc-hu", "hc"), ("h-hr", "h"), ("rect", "h")):
        diagram = analyse(run, nn=30, at=at, grid="21x11").diagram
        assert diagram["rho"].shape == (11, 21) and np.ptp(diagram[axis], axis=0).max() < 1e-15
        assert np.isnan(diagram["rho"][(diagram["hc"] < -1e-3) | (diagram["h"] > 0.121)]).all()
    result = analyse(run, nn=30, at="input")
    np.testing.assert_allclose(result.diagram["fit"], result.points["fit"], atol=1e-12)
    (tmp_path / "at.csv").write_text("Hr (mT);H (mT)\n-60,0;40,0\n0;900,5\n")
    found = analyse(run, nn=30, points=tmp_path / "at.csv").diagram["rho"]
    assert found[0] == pytest.approx(PEAK, rel=0.2) and np.isnan(found[1])


def test_scattered_data_are_not_extrapolated_into_a_bay():
    x, y = np.random.default_rng(0).random((2, 3000))
    keep = (x < 0.4) | (y < 0.4)
    diagram = analyse(
        Measurement(x[keep], y[keep], (x * y)[keep], is_forc=False), nn=30, derivatives="all"
    ).diagram
    x, y = diagram["x"], diagram["y"]
    assert "rho" not in diagram and np.isnan(diagram["fit"][(x > 0.6) & (y > 0.6)]).all()
    np.testing.assert_allclose(diagram["fxy"][(abs(x - 0.2) < 0.15) & (abs(y - 0.5) < 0.4)], 1)


def test_columns_for_each_point_are_consistent():
    result = analyse(preisach_run(noise=0.01), nn=40, statistics="full", confidence=0.9)
    p = result.points
    np.testing.assert_allclose(p["fit"] + p["residual"], p["m"], atol=1e-12)
    np.testing.assert_allclose((p["fit_high"] - p["fit"]) / p["fit_se"], 1.647, atol=2e-3)
    assert p["influence"].sum() == pytest.approx(result.statistics.df1)
    assert p["residual_smooth"].std() < p["residual"].std() / 2


@pytest.mark.parametrize("sign", [1, -1])
def test_distributions_widths_and_bulk_values_match_the_closed_form(sign):
    run = preisach_run(201, sign)
    result = analyse(run, nn=25)
    first, second = (UP, -DOWN) if sign > 0 else (-DOWN, UP)  # switching back, and away
    expected = {
        "coercivity": lambda x: norm.pdf(x, 0.05, SPREAD),
        "interaction": lambda x: norm.pdf(x, -0.01, SPREAD),
        "backfield": lambda x: norm.pdf(x, second, WIDTH) * ndtr(first / WIDTH),
        "reversal": lambda x: norm.pdf(x, second, WIDTH) * ndtr((first + x) / WIDTH),
    }
    for name, true in expected.items():
        found = result.distribution(name)
        assert score(found.value, true(found.field)).relative_error < 0.015, name
    assert result.distribution("coercivity", log=True).total == pytest.approx(1, abs=0.01)
    for profile, centre in zip(result.profiles(), (0.05, -0.01), strict=True):
        assert (profile.peak, profile.fwhm) == pytest.approx((centre, 2.3548 * SPREAD), rel=0.015)
    bulk = {
        "remanence": 1 - 2 * ndtr(first / WIDTH) * ndtr(-second / WIDTH),
        "coercivity": second,
        "coercivity_of_remanence": second + WIDTH * ndtri(0.5 / ndtr(first / WIDTH)),
    }
    assert {name: result.bulk.values[name] for name in bulk} == pytest.approx(bulk, rel=1e-3)


def test_the_reversible_ridge_is_half_the_reversible_slope():
    run = preisach_run(121)
    found = analyse(replace(run, m=run.m + np.tanh(run.h / 0.05)), nn=25).distribution("reversible")
    assert score(found.value, 10 / np.cosh(found.field / 0.05) ** 2).relative_error < 0.04


def test_errors_of_distributions_match_their_scatter():
    runs = (preisach_run(61, noise=0.05, seed=seed) for seed in range(40))
    results = [analyse(run, nn=30, raw=True) for run in runs]
    for name, allowed in (("coercivity", 0.15), ("backfield", 0.15), ("central-ridge", 0.25)):
        found = [result.distribution(name) for result in results]
        scatter = np.std([d.value for d in found], axis=0, ddof=1)
        ratio = scatter / np.mean([d.se for d in found], axis=0)
        assert np.median(ratio) == pytest.approx(1, abs=allowed), name


def test_what_the_curves_do_not_reach_is_left_out_with_a_reason():
    run = preisach_run(noise=1e-3)
    result = analyse(run.take(run.hr > 0.01), nn=20)
    with pytest.raises(Unavailable, match="no curve crosses zero field"):
        result.distribution("backfield")
    assert set(result.bulk.values) <= {"saturation_moment"}
    assert "do not reach" in result.bulk.missing["remanence"]


def test_automatic_variforc_beats_loess_on_a_ridge_and_finds_its_share():
    specimen = replace(SPECIMENS["central-ridge"], faults=Faults(1e-3, 0.3, 5e-4), curves=161)
    run = specimen.measure()
    variable, fixed = (analyse(run, method=m, window="header") for m in ("variforc", "loess"))
    hc, hu = variable.diagram["hc"], variable.diagram["hu"]
    errors = [
        score(r.diagram["rho"], specimen.rho(hc, hu)).relative_error for r in (variable, fixed)
    ]
    assert errors[0] < 0.8 * errors[1]
    ridge = (
        replace(specimen, grains=specimen.grains[:1]).rho(hc, hu).sum() / specimen.rho(hc, hu).sum()
    )
    wide = Result(variable.fitted, variable.settings.changed(ridge_band="8 mT"))
    assert wide.ridge_share == pytest.approx(ridge, rel=0.15)


@pytest.mark.parametrize("faults", [{}, {"offsets": 0.01}, {"correlation": 0.6}], ids=str)
def test_pure_noise_is_seldom_significant(faults):
    blank = replace(preisach_run(), m=np.ones(861))
    runs = (
        Faults(0.01, **faults).added_to(blank, (1, 1), np.random.default_rng(k)) for k in range(60)
    )
    assert sum(analyse(run, nn=50).significance.share > 0 for run in runs) <= 6


def test_a_real_peak_is_significant_and_the_background_is_not():
    diagram = analyse(preisach_run(61, noise=0.01), nn=60).diagram
    true = rho(diagram["hc"], diagram["hu"])
    assert diagram["significant"][true > PEAK / 3].all()
    assert np.nanmean(diagram["significant"][true < PEAK / 1000]) < 0.03


@pytest.mark.parametrize(
    "settings",
    [{"window": "hc=0:100"}, {"crop": "hc=20:80"}, {"ridge_offset": 0.4, "method": "variforc"}],
    ids=str,
)
def test_millitesla_typed_as_tesla_are_noticed(settings):
    with pytest.raises(ForcError, match="no unit are in T"):
        _ = analyse(preisach_run(), nn=30, **settings).diagram


def test_doubts_about_the_peak_are_told():
    run = preisach_run(noise=1e-3)
    assert "removed no point" in analyse(run, nn=30, crop="hc=0:100").warnings[0]
    assert "outside the window" in analyse(run, nn=30, window="hc=0:30 mT").warnings[0]
    soft = np.exp(-run.hc / 0.01 - (run.hu / 0.08) ** 2)
    assert "stripe along Hc = 0" in analyse(replace(run, m=soft), nn=30).warnings[0]


def test_no_ridge_share_or_hcr_is_made_up():
    with pytest.raises(Unavailable, match="no room for flanks"):
        _ = analyse(preisach_run(81), nn=30, crop="hu=0:9 mT").ridge_share
    run = preisach_run()
    noise = np.random.default_rng(0).normal(0, 1e-3, len(run))
    assert "coercivity_of_remanence" in analyse(replace(run, m=run.h + noise), nn=30).bulk.missing


def test_warnings_and_the_widened_count_do_not_depend_on_what_was_read_first():
    run = preisach_run(noise=1e-3)
    first, second = analyse(run, nn=7), analyse(run, nn=7)
    before = first.widened, first.warnings
    _ = second.diagram, second.points, second.distribution("backfield")
    assert before == (second.widened, second.warnings) and first.widened > 0


def test_the_total_of_an_unsmoothed_diagram_does_not_depend_on_what_was_read_first():
    first = analyse(preisach_run(noise=1e-2), method="differences")
    first.distribution("coercivity")
    assert Result(first.fitted, first.settings).total == first.total


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            {"nn": 37},
            "rho = −½ ∂²M/∂H∂Hr (Pike et al. 1999), was found by local quadratic regression, "
            "LOESS (Cleveland and Devlin 1988), as in doFORC (Cimpoesu et al. 2018), "
            "with the tricube kernel over 37 ",
        ),
        ({"nn": "31,32", "criterion": "gcv"}, "chosen by generalised cross-validation"),
        ({"nn": 40, "method": "cshep", "nw": 11, "robust": 2}, "over 11 nodes, and 2 bisquare"),
        ({"variforc": "2,3,4,5,0.1"}, "sc0 = 2, sc1 = 3, sb0 = 4, sb1 = 5 and lambda = 0.1"),
    ],
    ids=["loess", "chosen", "cshep", "variforc"],
)
def test_the_methods_paragraph_says_what_was_done(settings, words):
    sentence = methods_paragraph(analyse(preisach_run(noise=1e-3), **settings))
    assert sentence.startswith("The 41 first-order reversal curves") and words in sentence


@pytest.mark.parametrize(("sparse", "scale"), [("curves", 0.5), ("points", 2.0)])
def test_the_automatic_scale_evens_out_unequal_steps(sparse, scale):
    run = preisach_run(121)
    every_other = run.curve if sparse == "curves" else np.rint(run.h / run.steps[0])
    result = analyse(run.take(every_other % 2 == 0), nn=30)
    assert result.local.scale == pytest.approx(scale)
    assert f"Hr distances scaled by {scale:g}" in methods_paragraph(result)


def test_a_logarithmic_axis_keeps_each_values_relative_error():
    result = analyse(preisach_run(noise=1e-2), nn=30)
    linear, log = (result.distribution("coercivity", log=log) for log in (False, True))
    np.testing.assert_allclose(log.se / log.value, (linear.se / linear.value)[linear.field > 0])


def with_pick_up(run, size=0.03):
    """A ripple with a period of 6.3 points, which neighbouring curves nearly share."""
    return replace(run, m=run.m + size * np.sin((run.h + 0.8 * run.hr) / run.steps[0]))


@pytest.mark.parametrize("method", ["loess", "variforc"])
def test_automatic_smoothing_does_not_follow_periodic_noise(method):
    result = analyse(with_pick_up(preisach_run(121, noise=1e-4), 0.003), method=method)
    assert error_of(result) < 0.3 and "enlarged to suppress noise" in methods_paragraph(result)


def test_automatic_nn_is_not_one_that_is_widened_nearly_everywhere():
    run = preisach_run(241, noise=1e-5)
    result = analyse(run.take(run.curve % 12 == 0))
    assert result.local.widened_at_input < 0.5 * len(result.run)


def test_automatic_variforc_has_no_spikes_along_hc_zero():
    specimen = Specimen((Grains(0.5, 0.02, 0.6, 0.0, 0.003),), Faults(0.02, 0.3), 0.06, 0.02, 66)
    diagram = analyse(specimen.measure(), method="variforc").diagram
    hc, hu = diagram["hc"], diagram["hu"]
    assert np.nanmax(abs(diagram["rho"][hc == 0])) < specimen.rho(hc, hu).max()


def test_a_deep_corner_does_not_set_the_colours():
    run = preisach_run(61, noise=1e-3)
    leak = 10 * np.exp((run.h + run.hr - 0.24) / 0.03)
    low, high = analyse(replace(run, m=run.m + leak), nn=30, raw=True).grid().limits
    assert high == pytest.approx(PEAK, rel=0.15) and low >= -high
