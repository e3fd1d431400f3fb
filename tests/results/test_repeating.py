"""What is saved is what was seen, and a config repeats its run or says that it cannot."""

import hashlib
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.commands import QUICK, call
from tests.runs import as_micromag, preisach_run
from tests.user import using
from tui_forc import Measurement, Settings, analyse, read, save, smooth
from tui_forc.app import application
from tui_forc.jobs.run import run_job
from tui_forc.plots.views.view_data import Look
from tui_forc.settings.config import load_config


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def measure_again(path):
    path.write_text(as_micromag(preisach_run(31, noise=2e-3)))


@pytest.fixture
def start_of(monkeypatch):
    """What a command line hands to the app."""

    def start_of(*arguments):
        starts = []
        with monkeypatch.context() as patch:
            patch.setattr(application, "launch", starts.append)
            patch.setattr("click.testing._NamedTextIOWrapper.isatty", lambda _: True)
            call(*arguments)
        return starts[0]

    return start_of


async def test_a_save_is_of_the_file_as_it_was_on_screen(small_file, submitted):
    seen = hashlib.sha256(small_file.read_bytes()).hexdigest()
    async with using(small_file, nn=30, figures="none") as user:
        measure_again(small_file)
        await user.press("s")
    run_job("1")
    saved = summary(submitted()[0].folder)
    assert (saved["input"]["curves"], saved["input"]["sha256"]) == (41, seen)
    assert "changed since it was on screen" in saved["warnings"][0]


@pytest.mark.parametrize("command", ["run", "plot", "info"])
def test_commands_warn_that_the_input_has_changed(small_file, command):
    folder = save(analyse(read(small_file), nn=30, figures="none"))
    assert "changed" not in call(command, folder).stderr
    measure_again(small_file)
    assert "has changed since this config was saved" in call(command, folder).stderr


async def test_the_app_warns_that_the_input_has_changed(small_file, start_of):
    folder = save(analyse(read(small_file), nn=30, figures="none"))
    measure_again(small_file)
    async with using(start=start_of(folder)) as user:
        assert "has changed since this config was saved" in await user.press("]")


def test_changed_output_points_are_noticed(small_file):
    points = small_file.with_name("at.txt")
    points.write_text("0.04 -0.06\n0.03 -0.05\n")
    folder = save(analyse(read(small_file), nn=30, figures="none", points=points))
    points.write_text("0.04 -0.06\n0.03 -0.04\n")
    assert "output points has changed" in call("run", folder).stderr


def test_a_unit_that_was_declared_and_then_converted_is_repeated(tmp_path):
    run, path = preisach_run(noise=1e-3), tmp_path / "data.txt"
    np.savetxt(path, np.column_stack([1000 * run.h, 1000 * run.hr, run.m]))
    result = analyse(read(path, field_unit="mT"), field_unit="T", nn=30, figures="none")
    again = json.loads(call("run", save(result), "--json").stdout)
    for name in ("peak_hc", "peak_hu", "peak_rho"):
        assert again["values"][name]["value"] == pytest.approx(result.values[name].number)
    assert result.peak.hc == pytest.approx(0.05, abs=2e-3)


def doubled(run):
    return replace(run, m=2 * run.m)


def halved_in_place(run):
    run.m[:] /= 2
    return run


@pytest.mark.parametrize("derive", [doubled, halved_in_place, lambda run: run.take(run.curve > 3)])
def test_a_derived_measurement_does_not_pass_for_its_file(small_file, derive):
    folder = save(analyse(derive(read(small_file)), nn=30, figures="none"))
    assert not summary(folder)["input"]["sha256"]
    assert "cannot repeat the data" in call("run", folder, status=1).stderr


def test_a_config_says_that_it_does_not_repeat_a_cursor(small_file):
    folder = save(analyse(read(small_file), nn=30, figures="none"), look=Look(cursor=(0.04, 0.0)))
    assert "does not repeat the cursor" in call("run", folder).stderr


def test_later_edits_of_the_callers_arrays_change_no_result():
    run = preisach_run(noise=1e-3)
    h, hr, m, at = run.h.copy(), run.hr.copy(), run.m.copy(), np.array([0.04])
    own = Measurement(h, hr, m, run.curve)
    result, smoothed = analyse(own, nn=30, raw=True), smooth(h, hr, m, 30, at=(at, -at))
    for array in (h, hr, m, at, own.m):
        array *= 2
    np.testing.assert_array_equal(result.points["m"], run.m)
    assert result.peak == analyse(run, nn=30, raw=True).peak
    assert smoothed.se("fxy") == smooth(run.h, run.hr, run.m, 30, at=([0.04], [-0.04])).se("fxy")


OWN = {"mass": "5 mg", "exclude_curves": "7"}


async def test_a_batch_gives_a_specimens_mass_to_it_alone(small_file, submitted):
    other = Path(shutil.copy(small_file, small_file.with_name("second.frc")))
    async with using(small_file, nn=32, **OWN) as user:
        await user.press("b", "enter")
    configs = [load_config(path) for path in submitted()[0].directory.glob("*.toml")]
    assert {config.input: config.settings for config in configs} == {
        small_file: Settings(nn=32, window="signal", **OWN),
        other: Settings(nn=32, window="signal"),
    }


async def test_the_next_file_gets_the_smoothing_but_not_the_mass(small_file):
    shutil.copy(small_file, small_file.with_name("second.frc"))
    async with using(small_file, nn=32, crop="hc=0:80 mT", **OWN) as user:
        assert "second.frc" in await user.press("o", *"second", "enter")
        assert user.session.settings == Settings(nn=32, window="signal")


async def test_drafts_under_a_shared_config_stay_with_their_file(small_file, start_of):
    other, config = small_file.with_name("second.frc"), small_file.with_name("lab.toml")
    shutil.copy(small_file, other)
    config.write_text("nn = 32")
    async with using(start=start_of(small_file, "-c", config)) as user:
        await user.press("2", "right", "x")
    async with using(start=start_of(other, "-c", config)) as user:
        assert user.session.settings == Settings(nn=32, window="signal")
    async with using(start=start_of(small_file, "-c", config)) as user:
        assert user.session.settings.exclude_curves == "21"


def test_run_warns_when_one_specimens_mass_reaches_others(small_file):
    other = Path(shutil.copy(small_file, small_file.with_name("second.frc")))
    folder = save(analyse(read(small_file), nn=30, figures="none", mass="5 mg"))
    assert "mass left out of a config" in call("run", other, "-c", folder).stderr
    assert "all 2 files" in call("run", small_file, other, "--mass", "5 mg", *QUICK).stderr
