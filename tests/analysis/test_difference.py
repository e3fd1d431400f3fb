"""One diagram less another."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.commands import call
from tests.conftest import SAMPLES
from tests.runs import PEAK, as_micromag, preisach_run
from tests.user import using
from tui_forc import Settings, Unavailable, Units, analyse, difference, save
from tui_forc.analysis.report.picture import about_the_picture
from tui_forc.measurement.conversion import convert

pytestmark = pytest.mark.usefixtures("draft_figures")


@cache
def fitted(seed, gain=1.0, sign=1, **units):
    run = preisach_run(61, sign, noise=1e-3, seed=seed)
    return analyse(convert(replace(run, m=gain * run.m), Settings(**units)), nn=30, drift="none")


@pytest.mark.parametrize("other", [{}, {"field_unit": "Oe", "moment_unit": "emu"}, {"sign": -1}])
def test_a_stronger_run_differs_by_its_excess_and_not_at_all_once_normalised(other):
    first, second = fitted(0, 1.5), fitted(1, **other)
    found = difference(first, second)
    assert found.peak.rho == pytest.approx(PEAK / 2, rel=0.1)
    assert 0.02 < found.significance.share < 0.5
    grid = difference(first, second, normalise=True).diagram
    assert np.nanmean(grid["significant"]) < 0.005
    assert np.nanstd(grid["rho"] / grid["rho_se"]) == pytest.approx(1, abs=0.15)


def test_a_negative_differences_contours_enclose_its_negative_moment():
    found = difference(fitted(0), fitted(1, 3.0))
    grid = found.diagram
    depth = -grid["rho"][grid["significant"] == 1]
    shares = [depth[depth > level].sum() / depth.sum() for level in found.clear_moment.levels]
    assert shares == pytest.approx([0.9, 0.75, 0.5, 0.25, 0.1], abs=0.04)
    assert "moment of the dominant sign" in " ".join(about_the_picture(found.settings))


def test_runs_that_cannot_be_subtracted_say_why():
    first, run = fitted(0), preisach_run()
    for other, message in (
        (replace(run, h=run.h + 1, hr=run.hr + 1), "do not overlap"),
        (replace(run, units=Units("V", "A m^2")), "cannot be converted"),
        (replace(run, units=Units("T", "Ohm")), "set normalise"),
    ):
        with pytest.raises(Unavailable, match=message):
            difference(first, analyse(other, nn=30))


def test_compare_smooths_alike_prints_and_saves(small_file, tmp_path):
    other, run = tmp_path / "other.frc", preisach_run(noise=0.02, seed=1)
    other.write_text(as_micromag(replace(run, m=run.m / 2)))
    text = call("compare", small_file, other, "-o", tmp_path / "out").stdout
    assert "run less other" in text and "smoothing differs" not in text
    table = np.genfromtxt(tmp_path / "out/difference.csv", delimiter=",", skip_header=1)
    assert table[:, 2].max() == pytest.approx(PEAK / 2, rel=0.25)
    assert (tmp_path / "out/difference.png").exists()
    call("compare", small_file, other, "-o", tmp_path / "out", "--overwrite", "--figures", "none")


async def test_the_app_subtracts_the_pinned_result(small_file):
    small_file.with_name("twin.frc").write_text(as_micromag(preisach_run(noise=2e-3, seed=1)))
    async with using(small_file, (120, 30), nn=30) as user:
        assert "nn 32 less nn 30; the same data" in await user.press("p", "]", "9", "v")
        assert "twin less run; 0% differs" in await user.press("[", ")")
        assert "over its largest moment" in await user.press("N")


def test_a_difference_is_saved_with_its_figure(tmp_path):
    first, second = fitted(0), fitted(1)
    assert (save(difference(first, second), tmp_path / "own") / "difference.csv").exists()
    first = analyse(preisach_run(), nn=30, views="difference")
    assert (save(first, tmp_path / "apart", pinned=second) / "difference.png").exists()


async def test_small_multiples_fit_a_small_terminal_and_share_their_axes():
    listed = {"method": "loess", "sf": "3,4,6", "criterion": "none"}
    async with using(SAMPLES / "noisy-drifting.csv", **listed) as user:
        screen = await user.press("9")
    assert "too small" not in screen
    assert {line.count("0┤") for line in screen.splitlines()} == {0, 3}
