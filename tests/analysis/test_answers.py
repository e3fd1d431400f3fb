"""The central ridge, regions and components describe the specimen, and come with their errors."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import skewnorm

from tests.analysis.test_mishaps import specimen, stopped
from tests.commands import QUICK, call
from tests.conftest import SAMPLES
from tests.user import using
from tui_forc import Distribution, ForcError, SettingError, Settings, Unavailable, analyse, read
from tui_forc.analysis.quantities.components import fit_components
from tui_forc.analysis.report.answers import sections_of, values_of
from tui_forc.lab.faults import Faults
from tui_forc.lab.specimens import SPECIMENS, Grains, Specimen, mixture
from tui_forc.plots.labels import with_error
from tui_forc.plots.views import build
from tui_forc.plots.views.view_data import ViewData

pytestmark = [
    pytest.mark.usefixtures("shared_fits"),
    pytest.mark.xdist_group("answers"),
]

RIDGE = Grains(0.25, 0.04, 0.3, 0.0008, 0.0012)
BACKGROUND = Grains(0.3, 0.028, 0.5, -0.002, 0.016)
FINE = Specimen((RIDGE, BACKGROUND), Faults(3e-4, 0.3), hc_max=0.1, hu_max=0.025, curves=121)
METHODS = ["adaptive", "loess"]


@pytest.fixture(scope="module")
def ridge_run():
    return FINE.measure()


@pytest.mark.parametrize(
    "settings",
    [
        *({}, {"method": "loess", "ridge_band": "8 mT"}),
        *({"nn": 120, "ridge_band": "8 mT"}, {"variforc": "central-ridge", "ridge_band": "8 mT"}),
    ],
    ids=str,
)
def test_the_ridge_is_the_same_under_any_smoothing(ridge_run, settings):
    result = analyse(ridge_run, **settings)
    ridge, true = result.central_ridge, RIDGE.share * FINE.saturation
    assert ridge.moment == pytest.approx(true, rel=0.07)
    assert abs(ridge.moment - true) < 2 * ridge.moment_se < 0.2 * true
    assert ridge.offset == pytest.approx(RIDGE.hu, abs=0.0004)
    assert ridge.median_coercivity == pytest.approx(RIDGE.hc, rel=0.03)
    assert ridge.over_remanence == pytest.approx(ridge.moment / result.bulk.values["remanence"])
    assert result.ridge_share == pytest.approx(ridge.moment / result.total.moment)
    assert result.distribution("central-ridge").total == pytest.approx(ridge.moment, rel=0.01)


def test_python_gets_each_value_by_name_and_a_region_by_plain_numbers(ridge_run):
    result = analyse(ridge_run, nn=40)
    found = result.values["central_ridge_moment"]
    assert abs(found.number - RIDGE.share * FINE.saturation) < 3 * found.error
    assert result.values["vertical_ridge_moment"].withheld
    with pytest.raises(ForcError, match="plain numbers"):
        result.region(hc=("0 mT", "30 mT"), hu=(0, 0.01))


def test_no_window_or_grid_changes_a_moment(ridge_run):
    def answers(**settings):
        asked = {"regions": "10,40,5,20 mT", "components": 1, "components_of": "coercivity"}
        columns = values_of(analyse(ridge_run, nn=40, **asked, **settings))
        return {
            key: str(value)
            for key, value in columns.items()
            if not key.startswith(("peak", "fwhm"))
        }

    whole = answers()
    assert {"central_ridge_moment", "region_1_share", "component_1_median"} < set(whole)
    assert answers(window="hc=20:50,hu=3:10 mT", grid=20) == whole


def test_the_band_and_the_offset_can_be_given(ridge_run):
    found = analyse(ridge_run, nn=40).central_ridge
    narrow = analyse(ridge_run, nn=40, ridge_band="2 mT").central_ridge
    assert narrow.band == pytest.approx(0.002) and narrow.moment < 0.8 * found.moment
    beside = analyse(ridge_run, nn=40, ridge_band="4 mT", ridge_offset="-14 mT")
    assert abs(beside.split[0].moment) < 0.03 * found.moment
    assert beside.values["central_ridge_moment"].withheld


def test_the_two_views_add_up_to_the_diagram(ridge_run):
    result = analyse(ridge_run, nn=40)
    grid = np.linspace(5, 90, 30), np.linspace(-15, 15, 61)
    whole, ridge, background = (
        build(name, ViewData(result.prepared, result)).panels[0].heat.sample(*grid)[0]
        for name in ("diagram", "ridge", "background")
    )
    np.testing.assert_allclose(ridge + background, whole, atol=1e-12)
    true = replace(FINE, grains=(BACKGROUND,)).rho(*np.meshgrid(grid[0] / 1e3, grid[1] / 1e3))
    assert abs((background - true).mean(axis=1)).max() < 0.1 * true.max()


@pytest.mark.parametrize("method", METHODS)
def test_noise_and_a_round_peak_have_no_ridge(method):
    round_peak = specimen(noise=3e-4, step=2, reach=84)
    noise = replace(round_peak, m=np.random.default_rng(0).normal(0, 1, len(round_peak)))
    for run, reason in (
        (round_peak, "no thin ridge|smooth background"),
        (noise, "only noise"),
    ):
        with pytest.raises(Unavailable, match=reason):
            _ = analyse(run, method=method).central_ridge
    result = analyse(noise, method=method, components="auto")
    assert "no components, as the diagram shows only noise" in " ".join(result.warnings)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_region_holds_its_true_moment(method, sign):
    result = analyse(specimen(hu=-6, step=3, sign=sign), method=method)
    deviation = 10 / np.sqrt(2)
    for hc, hu in (((20, 43), (-30, 30)), ((35, 70), (-4, 25)), ((0, 80), (-40, 30))):
        shares = [
            np.diff(ndtr((np.array(limits) - centre) / deviation)).item()
            for limits, centre in ((hc, 40), (hu, -6 * sign))
        ]
        region = result.region(hc, hu)
        assert abs(region.moment - np.prod(shares)) < 3 * region.moment_se < 0.15
        assert region.share == pytest.approx(np.prod(shares), abs=0.04)


@pytest.mark.parametrize("method", METHODS)
def test_the_errors_of_totals_match_their_scatter_under_offsets_on_curves(method):
    def noisy(seed):
        run = specimen(noise=0.004, seed=seed)
        return replace(run, m=run.m + np.random.default_rng(seed).normal(0, 0.01, 62)[run.curve])

    results = [analyse(noisy(seed), method=method, nn=40) for seed in range(16)]
    for found in (
        [(each.total.moment, each.total.moment_se) for each in results],
        [(d.total, d.total_se) for d in (each.distribution("backfield") for each in results)],
    ):
        values, errors = np.transpose(found)
        assert 0.3 < values.std(ddof=1) / errors.mean() < 1.6


def test_what_was_not_measured_is_said():
    whole, half = (analyse(run, nn=30) for run in (specimen(), stopped(specimen(), -42)))
    assert whole.total.moment == pytest.approx(1, abs=0.01)
    assert half.survey.is_cut_off and not whole.survey.is_cut_off
    text = str(build("results", ViewData(half.prepared, half)).panels[0].rows)
    assert "≥ 0.5" in text and "of its top where they end" in text
    result = analyse(specimen(), nn=30, regions="hc=300:400; 60,120,0,60")
    assert np.isnan(result.regions[0].moment) and "region 1 lies outside" in result.warnings[0]
    assert "only 50% of region 2" in result.warnings[1]
    with pytest.raises(SettingError, match="limits of hc and hu"):
        Settings(regions="h=0:10")


def skew_normals(*parts, noise=1e-3):
    field = np.linspace(1, 400, 400)
    per_decade = sum(m * skewnorm.pdf(np.log10(field), *shape) for m, *shape in parts)
    value = per_decade / (np.log(10) * field)
    draws = noise * value.max() * np.random.default_rng(0).standard_normal((400, 49))
    return Distribution(
        "field", field, value + draws[:, 0], draws.std(axis=1), draws=lambda: draws[:, 1:]
    )


def test_a_skew_normal_gives_back_its_own_numbers():
    shape = -3.0, 1.8, 0.3
    (found,) = fit_components(skew_normals((2.0, *shape)), None).components
    assert found.moment == pytest.approx(2.0, rel=0.005)
    assert found.median == pytest.approx(10 ** skewnorm.median(*shape), rel=0.005)
    assert found.geometric_mean == pytest.approx(10 ** skewnorm.mean(*shape), rel=0.005)
    assert found.dispersion == pytest.approx(skewnorm.std(*shape), rel=0.01)
    assert found.skew == pytest.approx(skewnorm.stats(*shape, "s"), abs=0.02)


def test_components_that_overlap_are_not_parted_unasked():
    close = skew_normals((1, 0, 1.5, 0.2), (1, 0, 1.65, 0.2))
    assert len(fit_components(close, None).components) == 1
    forced = fit_components(close, 2)
    assert "overlap too much" in forced.warnings[0].text


def test_two_kinds_of_grain_are_found():
    grains = Grains(0.2, 0.02, 0.35, 0.0, 0.003), Grains(0.4, 0.06, 0.3, 0.0, 0.003)
    run = Specimen(grains, Faults(1e-3), hc_max=0.14).measure()
    soft, hard = analyse(run, components="auto").components
    assert (soft.median, hard.median) == pytest.approx((0.02, 0.06), rel=0.05)
    assert abs(soft.share - 1 / 3) < 3 * soft.share_se < 0.1
    assert soft.dispersion == pytest.approx(0.35 / np.log(10), rel=0.15)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (58.9248, 0.413, "58.9 ± 0.4"),
        (1.107e-6, 5.4e-8, "(1.11 ± 0.05)e-6"),
        (0.39312, 0.0271, "0.393 ± 0.027"),
        (1234.5, 56, "1230 ± 60"),
        (-0.01, 0.9, "0.0 ± 0.9"),
        (2.5, np.nan, "2.5"),
    ],
)
def test_a_value_is_rounded_to_its_error(value, error, text):
    assert with_error(value, error) == text


def test_the_summary_and_a_batchs_table_have_the_same_numbers(tmp_path):
    files = [SAMPLES / name for name in ("central-ridge.frc", "interacting-grains.frc")]
    flags = ("--regions", "0,30,5,20;30,60,-20,-5 mT", "--components", "1", "--nn", "50", *QUICK)
    ridged, plain = json.loads(call("run", *files, *flags, "-o", tmp_path, "--json").stdout)
    first, second = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    ridged, plain = ridged["values"], plain["values"]
    for column, value in {
        "central_ridge_moment [A m^2]": ridged["central_ridge_moment"]["value"],
        "central_ridge_moment_se [A m^2]": ridged["central_ridge_moment"]["se"],
        "region_2_moment [A m^2]": ridged["region_2_moment"]["value"],
        "component_1_median_se [T]": ridged["component_1_median"]["se"],
        "total_moment [A m^2]": ridged["total_moment"]["value"],
    }.items():
        assert float(first[column]) == pytest.approx(value)
    in_tesla = plain["component_1_median"]["value"] * 1e-4
    assert float(second["component_1_median [T]"]) == pytest.approx(in_tesla)
    assert (
        "ridge" in plain["central_ridge_moment"]["withheld"] and "central_ridge_band" not in plain
    )
    assert not second["central_ridge_moment [A m^2]"]


async def test_a_region_is_marked_read_kept_and_copied(small_file):
    async with using(small_file, nn=30) as user:
        await user.press("r", *["left"] * 12, *["down"] * 12, "r")
        assert "region: 0." in await user.press(*["right"] * 12, *["up"] * 28)
        assert "1: 0." in await user.press("r")
        (region,) = analyse(read(small_file), user.session.settings).regions
        assert region.share == pytest.approx(0.5, abs=0.06)
        await user.press("6", "down", "enter")
        share = with_error(region.share, region.share_se)
        assert user.app.clipboard == f"Region 1, share of all: {share}"
        assert "FWHM in Hu" in await user.press(*["down"] * 30)
        await user.press("1", "R")
        assert user.session.settings.regions is None


def test_a_given_band_makes_no_ridge_of_a_peak_and_says_when_it_is_too_narrow():
    def section(run, band):
        result = analyse(run, ridge_band=band)
        return result.central_ridge, str(next(sections_of(result)))

    with pytest.raises(Unavailable, match=r"no thin ridge|smooth background"):
        section(mixture((0, 0, 1)).measure(9), "8 mT")
    ridged = SPECIMENS["central-ridge"].measure()
    assert "skirts reach beyond" in section(ridged, "2.5 mT")[1]
    ridge, note = section(ridged, "5 mT")
    assert ridge.median_coercivity == pytest.approx(0.042, rel=0.03) and "skirts" not in note
