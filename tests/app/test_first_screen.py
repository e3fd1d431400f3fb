"""The verdict, remembered settings, and getting around."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.commands import call
from tests.runs import as_micromag, preisach_run
from tests.user import using
from tui_forc import ForcError, analyse, read, save
from tui_forc.app import worker
from tui_forc.app.following import FileWatch
from tui_forc.app.verdict import verdict_of
from tui_forc.plots.views import build
from tui_forc.plots.views.view_data import ViewData
from tui_forc.settings.config import load_config


@pytest.fixture
def spiky(tmp_path):
    run = preisach_run(noise=2e-3)
    for curve in (22, 31):
        run.m[run.curve_rows[curve - 1][8]] += 0.3
    (tmp_path / "spiky.frc").write_text(as_micromag(run))
    return tmp_path / "spiky.frc"


async def test_the_verdict_leads_to_each_suspect(spiky):
    async with using(spiky, nn=30) as user:
        screen = user.screen()
        assert "! Suspect    2 curves" in screen and "n shows each" in screen
        assert "✓ Noise" in screen and re.search(r"Hcr +60", screen)
        assert "curve 22 of 41" in await user.press("n")
        assert "curve 31 of 41" in await user.press("n")
        screen = await user.press("x")
        assert "! Suspect    1 curve" in screen and "! Excluded   1 curve" in screen
        await user.press("+", ".")
        assert user.session.look.curve_span == pytest.approx((-0.045, 0.075))


async def test_the_verdict_counts_the_suspects_that_info_names(real):
    path = real / "H9 die (9,4) 0Hz 4V 1Average Table1.tsv"
    assert re.search(r"suspect curves +2 lies [^;]*\n", call("info", path).stdout)
    async with using(path, nn=30) as user:
        assert "Suspect    1 curve" in user.screen() and "4 once aligned" in user.screen()
        assert "curve 2 of" in await user.press("n") and "curve 6 of" in await user.press("n")


def test_the_verdict_cuts_no_number(small_file):
    result = analyse(read(small_file), nn=30, mass="5 mg")
    lines = verdict_of(result.prepared, result, "≥0.22 in ±64 mT").plain.splitlines()
    assert "    ≥0.22 in ±64 mT" in lines and max(map(len, lines)) <= 25


async def test_a_ferroelectric_has_no_rows_for_a_magnets_mass_and_moment(tmp_path):
    run, path = preisach_run(21, noise=2e-3), tmp_path / "film.csv"
    titles = "H (V),Hr (V),P (uC/cm^2)"
    np.savetxt(path, np.c_[run.h, run.hr, run.m], delimiter=",", header=titles, comments="")
    async with using(path, nn=30) as user:
        assert "Field unit" in user.screen()
        assert "Mass" not in user.screen() and "Moment unit" not in user.screen()


def test_small_pictures_hide_no_suspect(spiky):
    result = analyse(read(spiky), nn=30)
    data = ViewData(result.prepared, result)
    _, *suspects = build("curves", data).panels[0].layers
    assert [len(line.x) for line in suspects] == [22, 31]
    plot = build("residuals", data).panels[0]
    values, _ = plot.heat.sample(*(np.linspace(*axis.limits, 7) for axis in (plot.x, plot.y)))
    assert np.nanmax(values) == result.local.residual.max()


async def test_settings_are_remembered_for_each_file(small_file, spiky):
    async with using(small_file) as user:
        await user.press("]", ",")
        assert "spiky.frc" in await user.press(")")
        assert user.session.settings.colour_range == 1
        assert "last file" in await user.press(")")
        assert "▲" in await user.press("(")
        await user.app.action_quit()
    async with using(small_file) as user:
        assert "remembered" in user.screen() and user.session.settings.stiffness > 1
        assert "remembered" not in await user.press("U")
    async with using(small_file) as user:
        assert "remembered" not in user.screen() and "adaptive · peak" in user.screen()


async def test_a_refused_file_has_no_verdict_and_undo_clears_an_error(small_file):
    small_file.with_name("z").write_text("not data")
    async with using(small_file, nn=30) as user:
        assert "more than the" in await user.press("e", "down", *"50", "enter", "escape")
        assert "more than the" not in await user.press("u")
        screen = await user.press(")")
        assert "Press o" in screen and "Noise" not in screen


async def test_clicks_the_palette_and_the_picker(small_file):
    async with using(small_file, nn=30, window="header") as user:
        await user.pilot.click(offset=(52, 11))
        assert "±" in await user.press()
        assert user.session.look.cursor == pytest.approx((0.05, -0.01), abs=0.012)
        await user.pilot.click(offset=(14, 1))
        assert "curves · raw" in await user.press()
        for words, found in (("export", "this figure alone"), ("ridge", "View: central ridge")):
            await user.press(":", *words)
            await user.wait_for(found)
            await user.press("escape")
        await user.press(":", *"Setting: dpi")
        await user.wait_for("in Output")
        assert "resolution of PNG" in await user.press("enter")
        await user.press("escape", "o")
        assert re.search(r"\d{4}-\d\d-\d\d .* MicroMag +41", await user.wait_for("41 curves "))


async def test_a_large_screen_has_profiles_beside_the_map(small_file):
    async with using(small_file, size=(160, 48), nn=30) as user:
        assert "M (A m²)" in user.screen() and "Corrected" in user.screen()
        assert "M (A m²)" not in await user.press("f")
        assert "(d)" in await user.press("O")


async def test_the_peak_stays_on_a_short_status_line(small_file):
    async with using(small_file, variforc="4.25,7.25,2.25,7.25,0.075") as user:
        assert not re.search(r"\d…", user.screen())
        assert re.search(r"VARIFORC.* at Hc .*, Hu .* mT", user.screen())


def test_a_window_that_cuts_the_peak_is_widened_unless_it_is_the_users():
    run = replace(preisach_run(noise=1e-3), window=((0, 0.1), (0.0, 0.03)))
    result = analyse(run, nn=30, window="header")
    assert result.peak.hu == pytest.approx(-0.01, abs=0.003) and not result.warnings
    assert result.diagram["hu"].min() < -0.03
    own = analyse(run, nn=30, window="hu=0:30 mT")
    assert own.diagram["hu"].min() == pytest.approx(0) and own.peak == result.peak


def test_a_broad_peak_is_no_ridge():
    with pytest.raises(ForcError, match="no ridge"):
        _ = analyse(preisach_run(81, noise=1e-3), nn=60, ridge_offset="-10 mT").ridge_share


def test_a_weak_specimen_is_not_blank_beside_a_strong_one(small_file):
    weak = small_file.with_name("weak.frc")
    run = preisach_run()
    weak.write_text(as_micromag(replace(run, m=run.m / 50)))
    now, pinned = (analyse(read(path), nn=30) for path in (weak, small_file))
    panels = build("comparison", ViewData(now.prepared, now, pinned=pinned)).panels
    assert [panel.title for panel in panels] == ["run", "weak"]
    assert panels[1].heat.shade(np.array(now.peak.rho)) > 0.9


def test_following_tells_the_time_left_and_the_end(tmp_path):
    text, path, watch, windows = as_micromag(preisach_run()), tmp_path / "live", FileWatch(), set()
    for share in (0.3, 0.4, 0.5):
        path.write_text(text[: int(share * len(text))])
        run = read(path)
        watch.record(run, 6.0 * len(run))  # ten points a minute
        windows.add(watch.steady_window(analyse(run, nn=30)))
    minutes = float(watch.outlook(run, 6.0 * len(run)).split()[1])
    assert minutes == pytest.approx((861 - len(run)) / 10, rel=0.1) and len(windows) == 1
    assert "nothing new" in watch.outlook(run, 9000)
    path.write_text(text)
    assert watch.outlook(read(path), 9000) == "the run has ended"


async def test_no_progress_is_left_on_the_status_line(small_file, monkeypatch):
    monkeypatch.setattr(
        worker, "PROGRESS_SECONDS", 0
    )  # As on a slow machine, every step takes a while.
    async with using(small_file, method="loess") as user:
        status = (await user.press("]")).splitlines()[-2]
    assert re.search(r"peak .* m?s $", status), status


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
async def test_a_long_value_is_shown_whole(small_file, size):
    async with using(small_file, size, window="hc=0:80,hu=-40:9 mT") as user:
        panel = [line.partition("│")[0] for line in (await user.press()).splitlines()[2:12]]
    assert "hc=0:80,hu=-40:9 mT" in " ".join(panel)


async def test_each_line_of_views_fits_and_the_palette_has_the_rest(small_file):
    async with using(small_file) as user:
        for tab in "12345689":
            assert "…" not in (await user.press(tab)).split("\n")[2]
        assert "finest detail" in await user.press("5")
        assert "from LOESS" not in await user.press("4")
        await user.press(":", *"derivative fxx")
        await user.wait_for("View: derivative fxx")
        await user.press("enter")
        assert "from LOESS" in await user.wait_for("∂²M/∂H²")
    async with using(small_file, method="loess") as user:
        assert "curve-cv" in await user.press("5")


async def test_the_side_profiles_follow_the_zoom(small_file):
    async with using(small_file, size=(160, 48)) as user:
        await user.press("+", "+")
        diagram, across, up, _ = user.app.main.plot.view.panels
        assert across.x.limits == diagram.x.limits and up.x.limits == diagram.y.limits


async def test_page_down_scrolls_long_results_and_never_opens_another_file(small_file):
    later = shutil.copy(small_file, small_file.with_name("second.frc"))
    async with using(small_file) as user:
        first = await user.press("6")
        assert "↓ more" in first and await user.press("pagedown") != first
        assert "↓ more" not in await user.press(*["pagedown"] * 8)
        assert user.session.path == small_file
        await user.press("1", "pagedown")
        assert user.session.path == small_file
        await user.press(")")
        assert user.session.path == later


async def test_a_save_has_a_pdf_and_says_which_files_matter(small_file, submitted, draft_figures):
    async with using(small_file) as user:
        await user.press("s")
    settings = load_config(submitted()[0].directory).settings
    folder = save(analyse(read(small_file), settings))
    named = re.findall(r"^  (\S+)", (folder / "README.txt").read_text("utf-8"), re.M)
    assert named == ["diagram.pdf", "summary.json", "methods.txt"]
    assert all((folder / name).exists() for name in [*named, "diagram.png"])


async def test_the_first_screen_reads_the_diagram_and_one_key_says_why(small_file):
    async with using(small_file) as user:
        assert re.search(r"Like single-domain grains.* · W why", user.screen())
        screen = await user.press("W")
        assert "a closed peak at" in screen and user.session.look.outlined
        assert "multidomain" in await user.press("W", "6", "V") and not user.session.look.outlined


async def test_a_loop_that_is_opened_alone_shows_its_numbers():
    async with using(Path(__file__).parent.parent / "cases/loops/drifting-loop.csv") as user:
        assert re.search(r"Hc +7\.9\d ± 0\.0\d mT", user.screen())
