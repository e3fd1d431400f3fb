"""What the adaptive method leaves undone, or does more cheaply, must not change its answers."""

import threading

import numpy as np
import pytest

from tests.benchmark.shapes import UNSEEN
from tui_forc import analyse, read
from tui_forc.lab.faults import Faults
from tui_forc.lab.scoring import score
from tui_forc.lab.specimens import Specimen
from tui_forc.plots.views import build
from tui_forc.plots.views.view_data import ViewData
from tui_forc.smoothing.methods import adaptive
from tui_forc.smoothing.methods.loess import Loess
from tui_forc.smoothing.threads import in_parallel, using_threads

SPECIMEN = Specimen(UNSEEN["ridge on a background"], Faults(1e-3, 0.3), curves=101)


def test_a_coarse_start_finds_the_same_resolution_and_error(monkeypatch):
    run = SPECIMEN.measure(5)
    usual = analyse(run, window="header")
    monkeypatch.setattr(adaptive, "LARGE", 0)
    quick = analyse(run, method="adaptive")
    at = usual.grid().h, usual.grid().hr
    true = SPECIMEN.rho(*run.rotate(*at))
    errors = [
        score(each.sampler.sample(*at, "rho").values["rho"], true).relative_error
        for each in (usual, quick)
    ]
    assert errors[1] != errors[0] and errors[1] < 1.15 * errors[0]
    widths = [each.sampler.widths(*at)[1] for each in (usual, quick)]
    assert np.nanmedian(widths[1] / widths[0]) == pytest.approx(1, abs=0.1)


def test_loess_is_searched_only_for_what_needs_it(small_file, monkeypatch):
    searched, fit = [], Loess.fit

    def recorded(self, data, request):
        searched.append(not request.nn)
        return fit(self, data, request)

    monkeypatch.setattr(Loess, "fit", recorded)
    result = analyse(read(small_file), method="adaptive", window="signal")
    for name in ("diagram", "residuals", "resolution"):
        build(name, ViewData(result.prepared, result))
    assert result.warnings is not None and not any(searched)
    assert result.nn is None and result.statistics.rse and result.points and not any(searched)
    assert result.distribution("backfield") and result.diagram and sum(searched) == 1


def test_its_own_residuals_hold_the_noise_where_loess_misses_a_ridge():
    quiet = Specimen(UNSEEN["sharp ridge"], Faults(1e-4), curves=101)
    run = quiet.measure(5)
    result = analyse(run, raw=True)
    noise = run.m - quiet.moment(run.h, run.hr)
    residual, notes = ViewData(result.prepared, result).residuals()
    assert np.corrcoef(residual, noise)[0, 1] > 0.7 and not notes
    assert np.std(residual) == pytest.approx(np.std(noise), rel=0.25)
    np.testing.assert_array_equal(result.points["residual"], residual)
    assert np.std(analyse(run, nn=200, raw=True).points["residual"]) > 3 * np.std(noise)


def test_short_work_starts_no_more_threads_than_were_asked_for():
    before = threading.active_count()
    with using_threads(2):
        for _ in range(2000):
            assert in_parallel(abs, [-1, -2]) == [1, 2]
    assert threading.active_count() <= before + 1
