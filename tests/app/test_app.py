"""The app, driven by key presses."""

import asyncio
import math
import os
import random
import re
import threading

import numpy as np
import pytest

from tests.runs import PEAK, as_micromag, preisach_run
from tests.user import using
from tui_forc import Settings, analyse, read
from tui_forc.app import cache
from tui_forc.app.controls import previews, saving
from tui_forc.app.controls.tuning import with_smoothing_stepped
from tui_forc.app.screens.lab import LAB
from tui_forc.app.screens.main import MAIN
from tui_forc.app.widgets.palette import score_of
from tui_forc.lab.generate import generate
from tui_forc.lab.problem import Problem
from tui_forc.lab.saving import save_problem
from tui_forc.settings.config import Config, load_config


async def test_it_opens_on_a_diagram_and_tunes_with_brackets(small_file):
    async with using(small_file, method="loess") as user:
        screen = await user.press()
        assert all(
            text in screen
            for text in ("41 curves", "Hu (mT)", "rho (A m²/T²)", "(auto)", "at Hc 51 mT")
        )
        chosen = user.session.result.nn
        await user.press("]", "]", "]", "[")
        assert user.session.result.nn == user.session.settings.nn > chosen
        assert "(auto)" in await user.press("u", "u", "u", "u")


async def test_the_form_edits_explains_and_refuses(small_file):
    async with using(small_file, method="loess") as user:
        assert "loess smooths alike" in await user.press("e")
        assert "qshep SF" in await user.press("right")
        await user.press("down", "0", "enter")
        assert user.session.settings.sf == "auto"
        assert "qshep nn 49, SF 3" in await user.press("backspace", "3", "enter")
        screen = await user.press("0", "enter", "escape")
        assert (
            "more than the 780 points" in screen and "rho (" in screen and "Last good fit" in screen
        )
        to_corrections = [*["down"] * 6, "enter", "down", "down", "enter"]
        await user.press("U", "e", *to_corrections, *["down"] * 5, "space")
        assert user.session.settings == Settings(ends=False)


async def test_a_narrow_screen_shows_the_form_only_while_it_is_edited(small_file):
    async with using(small_file, size=(50, 24), nn=30) as user:
        assert "Method" not in user.screen()
        assert "Method" in await user.press("e")
        assert "▾ More" in await user.press("up", "right")
        assert "▸ More" in await user.press("left")
        assert "Method" not in await user.press("escape")


@pytest.mark.parametrize("opening", ["o", ":"])
async def test_a_list_with_no_room_can_be_paged(small_file, opening):
    async with using(small_file, size=(1, 1), nn=30) as user:
        await user.press(opening, "pagedown", "pageup", "escape")
        assert user.app.screen is user.app.main


async def test_a_config_says_that_it_was_applied_even_if_it_changes_nothing(small_file):
    async with using(small_file, nn=30) as user:
        screen = await user.press("k", "enter", "o", *"settings", "enter")
        assert "Settings from settings.toml applied" in screen


async def test_brackets_scale_variforc(small_file):
    async with using(small_file, method="variforc", variforc="4,4,2,4,0.1") as user:
        assert "VARIFORC 4.6,4.6,2.3,4.6,0.1" in await user.press("]")


async def test_zoom_cursor_profiles_and_comparison(small_file):
    async with using(small_file, nn=32, window="header") as user:
        assert "Hc 53.5 mT, Hu -12 mT: " in await user.press("c", "right")
        assert "Hc 53.5 mT" in await user.press("3")
        await user.press("1", "+")
        (low, high), _ = user.session.look.zoom
        assert high - low == pytest.approx(0.0667, rel=0.01)
        await user.press("-")
        assert np.ptp(user.session.look.zoom[0]) == pytest.approx(0.1, rel=0.01)
        screen = await user.press("0", "p", "]", "9")
        assert "pinned: nn 32" in screen and "now: nn 40" in screen


async def test_a_curve_can_be_excluded_and_restored(small_file):
    async with using(small_file) as user:
        assert "curve 22 of 41" in await user.press("2", "right", "right")
        assert "left out" in await user.press("x")
        await user.press("right", "x")
        assert user.session.settings.exclude_curves == "22-23"
        await user.press("x", "left", "x")
        assert user.session.settings == Settings()


async def test_saving_batches_and_configs(small_file, submitted):
    async with using(small_file, nn=32) as user:
        await user.press("s", "3", "S", "b", "enter", "k", "enter")
        plain, view, batch = (load_config(job.directory) for job in submitted())
        assert batch == Config(Settings(nn=32), small_file)
        assert plain == batch._replace(settings=batch.settings.alone().changed(figures="png,pdf"))
        assert (view.settings.views, view.settings.figures) == ("profiles", "png,pdf,svg")
        assert "cancelled" in await user.press("7", "x")
        assert "--nn 32" in " ".join((await user.press("C")).split())
        await user.press("escape", "U", "o", *"settings", "enter")
        assert user.session.settings.nn == 32


async def test_news_outlasts_a_new_fit_and_warnings_come_back(small_file):
    async with using(small_file, nn=32, crop="hc=0:100") as user:
        assert "Pinned." in await user.press("p", "]")
        assert "removed no point" in await user.press("m", "m")


async def test_a_read_only_folder_offers_another(
    small_file, submitted, monkeypatch, tmp_path_factory
):
    other = tmp_path_factory.mktemp("writable")
    monkeypatch.chdir(other)
    monkeypatch.setattr(saving, "can_write", lambda folder: folder == other)
    async with using(small_file) as user:
        assert "Save into" in await user.press("s")
        await user.press("enter")
        assert submitted()[0].parent == str(other)


async def test_the_picker_offers_the_demo_and_recent_files(small_file, monkeypatch):
    async with using() as user:
        assert "interacting-grains.frc · MicroMag" in await user.press(*"demo", "enter")
    monkeypatch.setenv("NO_COLOR", "1")  # The entry that is chosen must still stand out.
    async with using() as user:
        assert re.search("interacting-grains.frc +recent", user.underlined())
        await user.press("down")
        assert "Demo" in user.underlined()


async def test_following_a_growing_file(tmp_path):
    text, path = as_micromag(preisach_run(noise=2e-3)), tmp_path / "live.frc"
    path.write_text(text[:300])
    async with using(path, follow=True) as user:
        for end, done in ((len(text) // 2, "29 of 41 curves"), (len(text), "41 of 41 curves")):
            path.write_text(text[:end])
            assert "drift" in await user.wait_for(f"following: {done}")
        path.unlink()
        await user.pilot.resize_terminal(
            300, 24
        )  # The message must not wrap, however long the path.
        assert "rho (" in await user.wait_for("no such")


async def test_names_are_shown_as_plain_text(small_file, submitted, monkeypatch):
    monkeypatch.chdir(small_file.parent)  # A long path would wrap in mid-name.
    escape = "\x9b" if os.name == "nt" else "\x1b"  # Windows allows only the former in a name.
    path = small_file.rename(f"[b]$x[@click=q]{escape}[2J.frc")
    async with using(path, size=(160, 48)) as user:
        for keys in ([], ["s", "7"], ["o"], ["escape", "C"]):
            assert "[b]$x[@click=q]?[2J.frc" in await user.press(*keys)


async def test_the_lab(small_file):
    async with using(small_file) as user:
        screen = await user.press("L")
        assert all(text in screen for text in ("truth", "estimate", "error", "fxy 0.9"))
        assert "r² of fxy" in await user.press("2")
        assert "f4: FORCs" in await user.press("1", "e", "right", "escape")
        assert "41 curves" in await user.press("escape")


async def test_help_and_palette_list_every_action(small_file):
    async with using(small_file, size=(120, 140)) as user:
        assert len(list(user.app.main.commands())) > len(MAIN)
        screen = await user.press("?")
        assert all(action.title.partition(" (")[0] in screen for action in MAIN)
        await user.press("escape", ":", *"Show Curves")
        await user.wait_for("key 2")
        assert "curves · raw" in await user.press("enter")


@pytest.mark.parametrize("seed", range(4))
async def test_random_keys_and_sizes_never_crash_it(small_file, submitted, seed, monkeypatch):
    monkeypatch.chdir(small_file.parent)
    scattered = save_problem(
        generate(Problem(function="f8", grid=15)), small_file.with_name("x.csv"), False, False
    )
    small_file.with_name("bad").write_text("not data")
    rng, errors = random.Random(seed), []
    keys = sorted(
        {key for action in MAIN + LAB for key in action.keys.split()}
        - {"q", "ctrl+c", "k", "d", "R", "b"}
    )
    async with using(
        [small_file, *scattered, small_file, small_file.with_name("bad")][seed]
    ) as user:
        for _ in range(110):
            if rng.random() < 0.06:
                await user.pilot.resize_terminal(
                    rng.choice([1, 9, 40, 80, 130]), rng.choice([1, 5, 24, 40])
                )
            errors.append("internal error" in await user.press(rng.choice(keys + ["escape"] * 10)))
        assert user.app.is_running and not any(errors)


async def test_the_form_opens_on_everyday_fields_and_remembers_its_place(small_file):
    async with using(small_file) as user:
        panel = [line.partition("│")[0].split() for line in user.screen().splitlines()[2:11]]
        labels = "Method Smoothness SF Mass Slope Window Field Moment ▸"
        assert [words[0] for words in panel] == labels.split()
        assert "nn 81, SF 4" in await user.press("e", "down", "down", "4", "enter", "escape")
        assert "SF           4.5" in await user.press("]")
        await user.press("e", "5", "enter")
        assert user.session.settings.sf == 5
        assert "as FORC+ does" in await user.press("up", "enter")
        assert "adaptive · peak" in await user.press("up", "up", "enter", "escape")
        assert user.session.settings == Settings()


async def test_the_palette_knows_users_words():
    async with using() as user:
        commands = list(user.app.main.commands())
    for word, title in (
        ("SF", "Setting: sf"),
        ("smoothing factor", "Setting: sf"),
        ("normalize", "Setting: mass"),
        ("contour", "Setting: contours"),
        ("export", "Save or export: a PDF"),
        ("paramagnetic", "Setting: slope"),
    ):
        best = sorted(commands, key=lambda entry: -score_of(word, entry))[:4]
        assert any(each.title.startswith(title) and score_of(word, each) for each in best), word


async def test_the_palette_scrolls_to_its_field(small_file):
    async with using(small_file, nn=30) as user:
        await user.press(":", *"setting field-axis")
        await user.wait_for("in Output")
        await user.press("enter")
        await user.wait_for("Field axis   linear")


async def test_one_dialog_saves_a_figure_for_a_paper_and_says_where(small_file, submitted):
    async with using(small_file, nn=30) as user:
        screen = await user.press("6", "d", "down")
        assert "diagram.pdf" in screen and "run-forc-001" in "".join(screen.split())
        await user.press("enter")
        saved = load_config(submitted()[0].directory).settings
        assert (saved.style, saved.width, saved.figures) == ("paper", 85, "pdf")
        await user.press("d", *["down"] * 4, "enter")
    assert load_config(small_file.with_name("settings.toml")).settings.nn == 30


async def test_a_sketch_shows_and_follows_the_keys_while_no_fit_can(small_file, monkeypatch):
    go_on, fit = threading.Event(), cache.result_for
    monkeypatch.setattr(cache, "result_for", lambda *a: go_on.wait(60) and fit(*a))
    async with using(small_file, settle=False, nn=20) as user:

        async def height():
            await user.wait_for("rho (", settle=False)
            while user.app.main.plot.worker.busy:
                await asyncio.sleep(0.01)
            return user.app.main.plot.view.panels[0].heat.sample(
                np.array([50.0]), np.array([-10.0])
            )[0]

        first = await height()
        assert first == pytest.approx(PEAK, rel=0.15) and user.session.result is None
        await user.press("]", "]", "]", settle=False)
        assert await height() < 0.97 * first
        go_on.set()
        assert "nn 40" in await user.press()


async def test_the_next_smoothing_is_fitted_ahead(small_file, monkeypatch):
    monkeypatch.setattr(previews, "QUICK", math.inf)
    async with using(small_file, nn=32) as user:
        asked, fit = [], cache.result_for
        monkeypatch.setattr(cache, "result_for", lambda *a: asked.append(a[1].nn) or fit(*a))
        assert "nn 40" in await user.press("]") and asked == [50]
        assert user.session.result.peak == analyse(read(small_file), nn=40).peak


async def test_a_step_before_the_first_fit_is_a_step_from_that_fit(small_file, monkeypatch):
    go_on, fit = threading.Event(), cache.result_for
    monkeypatch.setattr(cache, "result_for", lambda *a: go_on.wait(60) and fit(*a))
    async with using(small_file, settle=False, method="loess") as user:
        await user.wait_for("rho (", settle=False)
        await user.press("]", settle=False)
        go_on.set()
        await user.press()
        chosen = analyse(read(small_file), method="loess")
        expected = with_smoothing_stepped(chosen.settings, chosen, 1)
        assert user.session.result.nn == expected.nn > chosen.nn


async def test_the_curves_follow_a_setting_that_needs_no_new_correction(small_file):
    async with using(small_file, nn=30) as user:
        await user.press("2")
        await user.press(":", *"setting title", "enter", *"New", "enter")
        assert user.app.main.plot.view.title == "New"


def test_the_cache_reuses_each_stage(small_file):
    kept = cache.Cache(small_file)
    fit = kept.result(Settings())
    again = kept.result(Settings(colour_range=0.5))
    assert again.fitted is fit.fitted and again is not fit
    cut = kept.prepared(Settings(ends="2,2"))
    assert cut is not fit.prepared and cut.measurement is fit.prepared.measurement


async def test_the_fit_is_shown_before_its_warnings_are_known(small_file, monkeypatch):
    go_on = threading.Event()
    monkeypatch.setattr(previews, "ridge_in_brief", lambda _: go_on.wait(60) and "")
    async with using(small_file, settle=False, nn=32, crop="hc=0:100") as user:
        assert "removed no point" not in await user.wait_for("peak", settle=False)
        go_on.set()
        assert "removed no point" in await user.press()
