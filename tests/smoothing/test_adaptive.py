"""The adaptive method, by its results."""

import json
import pickle
import threading
from dataclasses import replace

import numpy as np
import pytest

from tests.benchmark.shapes import SHAPES
from tests.commands import call
from tests.runs import PEAK, moment, preisach_run, rho
from tests.user import using
from tui_forc import Cancelled, ForcError, Measurement, Settings, analyse, read, save, smooth
from tui_forc.analysis.pipeline import prepared_for, result_for
from tui_forc.common.progress import watching
from tui_forc.lab.faults import Faults
from tui_forc.lab.scoring import score
from tui_forc.lab.specimens import SPECIMENS, Grains, Specimen
from tui_forc.settings.config import load_config
from tui_forc.smoothing.spline import cholesky, lattice, stiffness
from tui_forc.smoothing.threads import using_threads

RUN = preisach_run(61, noise=3e-3, offsets=3e-3)


def adaptive(run, **settings):
    return analyse(run, **{"method": "adaptive", "window": "header", **settings})


@pytest.fixture(scope="module")
def usual():
    return adaptive(RUN)


@pytest.fixture(scope="module")
def with_edge_ridge():
    grains = Grains(0.6, 0.06, 0.2, 0.0, 0.01), Grains(0.4, 0.004, 1.0, 0.0, 0.01)
    return Specimen(grains, Faults(1e-4)).measure()


def error_of(result, true=rho):
    diagram = result.diagram
    return score(diagram["rho"], true(diagram["hc"], diagram["hu"])).relative_error


@pytest.mark.parametrize("shape", ["sharp ridge", "negative lobe", "curved ridge"])
def test_it_halves_the_error_of_loess_and_its_intervals_cover(shape):
    specimen = Specimen(SHAPES[shape], Faults(1e-3, 0.5, 1e-3, 0.01), curves=81)
    run = specimen.measure()
    result = adaptive(run)
    assert error_of(result, specimen.rho) < 0.5 * error_of(
        adaptive(run, method="loess"), specimen.rho
    )
    diagram = result.diagram
    sizes = abs(diagram["rho"] - specimen.rho(diagram["hc"], diagram["hu"])) / diagram["rho_se"]
    assert np.mean(sizes[np.isfinite(sizes)] < 1.96) > 0.85 and np.nanmedian(sizes) > 0.3


@pytest.mark.parametrize("sign", [1, -1])
def test_noise_free_curves_give_the_true_diagram_from_either_saturation(sign):
    result = adaptive(preisach_run(81, sign))
    assert error_of(result) < 0.01 and result.peak.rho == pytest.approx(PEAK, rel=0.02)


def test_units_row_order_and_threads_change_nothing_and_a_rerun_is_identical():
    run = replace(RUN, drift=RUN.drift.take(np.zeros(61, bool)))
    first = adaptive(run).diagram
    with using_threads(3):
        again = adaptive(run).diagram
    shuffled = adaptive(run.take(np.random.default_rng(0).permutation(len(run)))).diagram
    scaled = adaptive(replace(run, h=7e3 * run.h, hr=7e3 * run.hr, m=3e-9 * run.m + 1e-7)).diagram
    for name in ("rho", "rho_se"):
        np.testing.assert_array_equal(again[name], first[name])
        np.testing.assert_allclose(shuffled[name], first[name], atol=1e-5 * PEAK)
        np.testing.assert_allclose(scaled[name] * 7e3**2 / 3e-9, first[name], atol=1e-5 * PEAK)


@pytest.mark.parametrize(
    "change", [{"replicates": 10}, {"draws": 100}, {"blur": (0.3, 1.5)}, {"rounds": 3}], ids=str
)
def test_its_constants_can_be_changed(usual, change, monkeypatch):
    monkeypatch.setattr(stiffness, "RELAXATION", replace(stiffness.RELAXATION, **change))
    changed = adaptive(RUN)
    assert error_of(changed) < 1.5 * error_of(usual)
    assert np.nanmax(abs(changed.diagram["rho_se"] - usual.diagram["rho_se"])) > 0


def test_offsets_on_curves_do_not_reach_rho():
    run = preisach_run(61, noise=1e-3)
    shifted = replace(run, m=run.m + np.random.default_rng(0).normal(0, 0.2, 62)[run.curve])
    plain, other = (adaptive(each, raw=True).diagram["rho"] for each in (run, shifted))
    np.testing.assert_allclose(other, plain, atol=2e-3 * PEAK)


@pytest.mark.parametrize("level", [0.0, 3.7])
def test_a_constant_run_shows_nothing(level):
    result = adaptive(replace(RUN, m=np.full(len(RUN), level)), drift="none")
    assert abs(result.top.rho) < 1e-9 and "only noise" in result.warnings[-1]


def test_a_half_measured_run_gives_the_part_that_it_covers():
    result = adaptive(RUN.take((RUN.curve < 48) | ((RUN.curve == 48) & (RUN.h < 0))))
    assert error_of(result) < 0.12


def test_data_with_too_few_curves_or_none_get_a_message():
    x, y = np.random.default_rng(0).random((2, 300))
    for run, words in (
        (RUN.take(RUN.curve % 12 == 0), "needs 10 curves of 6 points, and this run has 5"),
        (Measurement(x + 1, y, x * y), "do not lie on curves"),
        (Measurement(x, y, x * y, is_forc=False), "needs FORCs"),
    ):
        with pytest.raises(ForcError, match=f"^method: .*{words}"):
            adaptive(run)


def test_bad_curves_do_no_harm_when_excluded_or_without_weight():
    bad = (RUN.curve == 44) | (RUN.curve == 45)
    run = replace(RUN, m=RUN.m + 0.3 * bad * np.sin(60 * RUN.h))
    assert error_of(adaptive(run, exclude_curves="44-45")) < 0.08 < error_of(adaptive(run))
    assert error_of(adaptive(replace(run, weight=1.0 * ~bad))) < 0.08


def test_weights_favour_the_quiet_points():
    size = np.where(np.arange(len(RUN)) % 2, 1e-3, 5e-2)
    run = replace(RUN, m=moment(RUN.h, RUN.hr) + np.random.default_rng(0).normal(0, size))
    assert error_of(adaptive(replace(run, weight=size**-2))) < 0.4 * error_of(adaptive(run))


def test_robust_fitting_plays_spikes_down():
    rng = np.random.default_rng(0)
    run = replace(RUN, m=RUN.m + (rng.random(len(RUN)) < 0.02) * rng.normal(0, 0.3, len(RUN)))
    robust, plain = (adaptive(run, robust=rounds, mend_spikes=False) for rounds in (3, 0))
    assert error_of(robust) < 0.5 * error_of(plain)


def test_a_crop_and_uneven_steps_work():
    assert error_of(adaptive(RUN, crop="hc=20:80,hu=-40:20 mT")) < 0.08
    run = preisach_run(121, noise=1e-3)
    for kept in (run.curve % 3 == 0, np.rint((run.h - run.hr) / 0.002) % 3 == 0):
        assert error_of(adaptive(run.take(kept))) < 0.06


def test_the_knots_widen_when_there_would_be_too_many(monkeypatch):
    monkeypatch.setattr(lattice, "MOST_UNKNOWNS", 3000)
    result = adaptive(preisach_run(121, noise=1e-3))
    assert "finer than 0.004 T" in result.warnings[0] and error_of(result) < 0.03


@pytest.mark.parametrize("faults", [{}, {"correlation": 0.8, "offsets": 0.01}], ids=str)
def test_pure_noise_is_seldom_significant_by_it(faults):
    blank = replace(preisach_run(), m=np.ones(861))
    runs = (
        Faults(0.01, **faults).added_to(blank, (1, 1), np.random.default_rng(k)) for k in range(30)
    )
    assert sum(adaptive(run, nn=50).significance.share > 0 for run in runs) <= 3


def test_a_ridges_share_and_the_errors_of_integrals_are_right():
    specimen = SPECIMENS["central-ridge"]
    result = adaptive(specimen.measure())
    crest = result.profiles()[0].value
    assert abs(np.diff(crest, 2)).max() < 0.01 * crest.max()
    hc, hu = result.diagram["hc"], result.diagram["hu"]
    ridge = replace(specimen, grains=specimen.grains[:1]).rho(hc, hu).sum()
    assert result.ridge_share == pytest.approx(ridge / specimen.rho(hc, hu).sum(), rel=0.1)
    runs = (preisach_run(41, noise=0.01, seed=seed) for seed in range(12))
    found = [adaptive(run, nn=30).distribution("coercivity") for run in runs]
    scatter = np.std([each.value for each in found], axis=0, ddof=1)
    assert 0.5 < np.median(scatter / np.mean([each.se for each in found], axis=0)) < 1.2


def test_a_ridge_along_the_edge_is_not_the_peak(with_edge_ridge):
    result = adaptive(with_edge_ridge)
    assert result.peak.hc == pytest.approx(0.058, abs=0.003)
    assert "higher still along Hc = 0" in result.warnings[0]


def test_the_headers_window_does_not_decide_the_peak(with_edge_ridge):
    run = with_edge_ridge
    result = adaptive(replace(run, window=((0, 0.05), (-0.02, 0.02))))
    assert result.peak == adaptive(replace(run, window=None)).peak
    assert result.peak.hc == pytest.approx(0.058, abs=0.003)
    assert result.diagram["hc"].max() > 0.07


def test_a_run_folder_describes_the_spline_and_names_its_companion_once(small_file, tmp_path):
    run = read(small_file)
    ours, idle, theirs = (
        save(adaptive(run, derivatives="fxy", figures="none", **each), tmp_path / str(number))
        for number, each in enumerate([{}, {"nn": 400, "kernel": "uniform"}, {"method": "loess"}])
    )
    for path in ours.glob("*.csv"):
        assert path.read_bytes() == (idle / path.name).read_bytes()
    for name in ("backfield.csv", "reversible.csv"):
        assert (ours / name).read_bytes() == (theirs / name).read_bytes()
    assert not (ours / "selection.csv").exists()
    summary, usual = (json.loads((each / "summary.json").read_text()) for each in (ours, theirs))
    assert set(usual) < set(summary) and summary["method"] == "adaptive"
    assert [summary[key] for key in ("nn", "sf", "criterion", "scale")] == [None] * 4
    fit = np.genfromtxt(ours / "fit.csv", delimiter=",", skip_header=1)
    assert summary["statistics"]["rss"] == pytest.approx(fit[:, -1] @ fit[:, 6] ** 2)
    assert summary["statistics"]["rse"] == pytest.approx(2e-3, rel=0.1)
    assert "P-spline" in summary["methods"] and summary["methods"].count("LOESS") == 1
    assert f"1988) over {usual['nn']}" in summary["methods"]
    again = json.loads(call("run", ours, "--json").stdout)
    assert again["values"] == summary["values"]


def test_the_intervals_of_its_fit_hold_the_true_moment():
    result = adaptive(preisach_run(61, noise=3e-3), raw=True)
    points = result.points
    true = moment(points["h"], points["hr"])
    covered = (points["fit_low"] < true) & (true < points["fit_high"])
    assert 0.9 < covered.mean() < 0.995
    assert result.quantile == pytest.approx(2.0106, abs=1e-4)  # Student's t for 48 draws


def test_smooth_gives_its_fxy_and_results_can_be_pickled(usual):
    found = smooth(RUN.h, RUN.hr, RUN.m, method="adaptive", curves=RUN.curve, at=([0.04], [-0.06]))
    assert abs(found.fxy + 2 * PEAK) < 3 * found.se("fxy") < 0.3 * PEAK
    assert pickle.loads(pickle.dumps(usual)).peak == usual.peak


@pytest.fixture
def factorisations(monkeypatch):
    count, factorise = [], cholesky.Factor.factorise

    def counted(*arguments):
        factorise(*arguments)
        count.append(1)

    monkeypatch.setattr(cholesky.Factor, "factorise", counted)
    return count


def test_cancelled_work_goes_on_and_stiffness_costs_one_factorisation(small_file, factorisations):
    def cancel(stage, share):
        if stage == "Adapting" and share > 0.5:
            raise Cancelled

    settings = Settings(method="adaptive")
    prepared = prepared_for(small_file, settings)
    with watching(cancel), pytest.raises(Cancelled):
        result_for(prepared, settings)
    usual = result_for(prepared, settings)
    assert len(factorisations) == 7
    stiffer = result_for(prepared, settings.changed(stiffness=100))
    assert len(factorisations) == 8 and stiffer.peak.rho < 0.97 * usual.peak.rho
    assert stiffer.peak == analyse(read(small_file), stiffness=100).peak
    assert usual.peak == adaptive(read(small_file)).peak


async def test_a_first_start_shows_a_sketch_and_then_adapts(small_file, monkeypatch, submitted):
    go_on, factorise = threading.Event(), cholesky.Factor.factorise
    monkeypatch.setattr(cholesky.Factor, "factorise", lambda *a: go_on.wait(60) and factorise(*a))
    async with using(small_file, settle=False) as user:
        await user.wait_for("rho (", settle=False)
        assert user.session.result is None
        await user.press("2", settle=False)
        await user.wait_for("curves · raw", settle=False)
        go_on.set()
        screen = await user.press("1")
        assert "adaptive · peak" in screen and "Smoothness" in screen and "Neighbours" not in screen
        assert "adaptive ×10 ·" in await user.press("]", "]", "]", "[")
        assert "as a command" in await user.press("C")
        assert user.app.clipboard.endswith(" --stiffness 10")
        await user.press("escape", "a", "s")
        assert load_config(submitted()[0].directory).settings == Settings(figures="png,pdf").alone()
        assert "mT at the peak" in await user.press("5")
        assert "from LOESS" not in await user.press("4")


@pytest.mark.parametrize(
    ("asked", "method"),
    [
        ({"robust": 1, "window": "hc=0:80 mT"}, "adaptive"),
        ({"method": "loess"}, "loess"),
        ({"nn": "auto"}, "loess"),
        ({"kernel": "gaussian"}, "loess"),
    ],
    ids=str,
)
async def test_the_app_takes_it_unless_a_local_method_is_asked_for(small_file, asked, method):
    async with using(small_file, **asked) as user:
        assert user.session.result.options.method == method


async def test_the_app_takes_loess_where_it_does_not_suit(small_file):
    few = RUN.take(RUN.curve % 8 == 0)
    np.savetxt(small_file.with_name("few.txt"), np.column_stack([few.h, few.hr, few.m]))
    async with using(small_file) as user:
        screen = await user.press("]", "o", *"few", "enter")
        assert "(auto)" in screen and user.session.result.options.method == "loess"
        assert "adaptive ×3" in await user.press("o", *"run.frc", "enter")
        assert user.session.result.options.method == "adaptive"
