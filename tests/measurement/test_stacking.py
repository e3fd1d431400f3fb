"""Repeats of one specimen as one run."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.commands import QUICK, call
from tests.runs import PEAK, as_micromag, moment, preisach_run
from tests.user import using
from tui_forc import ForcError, Settings, Units, analyse, read, save, stack
from tui_forc.app.session import Start
from tui_forc.jobs.seen import read_seen
from tui_forc.measurement.conversion import convert

pytestmark = pytest.mark.usefixtures("shared_fits", "draft_figures")


def repeats(count=4, noise=0.01, **options):
    return [preisach_run(61, noise=noise, seed=seed, **options) for seed in range(count)]


def scaled(run, gain, offset=0.0):
    return replace(run, m=gain * run.m + offset, drift=replace(run.drift, m=gain * run.drift.m))


def rho_of(run, **settings):
    return analyse(run, nn=40, raw=True, window="header", **settings).diagram["rho"]


@pytest.fixture
def files(tmp_path):
    folder = tmp_path / "data"
    folder.mkdir()
    paths = [folder / name for name in ("a.frc", "b, it's.frc", "c.frc")]
    for seed, path in enumerate(paths):
        path.write_text(as_micromag(scaled(preisach_run(noise=5e-3, seed=seed), 1 + seed / 2)))
    return paths


@pytest.mark.parametrize("sign", [1, -1])
def test_four_repeats_halve_the_noise_in_rho(sign):
    runs, clean = repeats(sign=sign), rho_of(preisach_run(61, sign))
    merged = stack(runs)
    assert (merged.curves, merged.points, merged.warnings) == (61, runs[0].points, [])
    single = np.mean([np.nanmedian(abs(rho_of(run) - clean)) for run in runs])
    assert np.nanmedian(abs(rho_of(merged) - clean)) / single == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize(("which", "within"), [(2, 1e-9), (0, 3e-3)])
def test_scaling_one_repeat_changes_nothing(which, within):
    runs = repeats()
    before = stack(runs, drift="none")
    runs[which] = scaled(runs[which], 3, 0.2)
    after = stack(runs, drift="none")
    np.testing.assert_allclose(after.m, before.m, atol=within)
    odd = after.stacked[which]
    assert (odd.gain, odd.offset, odd.weight) == pytest.approx((3, 0.2, 0.25), abs=0.04)


def test_a_noisy_repeat_counts_little_and_each_loses_its_own_drift():
    quiet = preisach_run(61, noise=2e-3, drift=0.05)
    loud = preisach_run(61, noise=6e-3, drift=-0.05, seed=1)
    merged = stack([quiet, loud])
    assert [each.weight for each in merged.stacked] == pytest.approx([0.9, 0.1], abs=0.03)
    assert np.std(merged.m - moment(merged.h, merged.hr)) < 3e-3


def test_other_grids_are_pooled_and_other_units_converted():
    first, second = preisach_run(41, noise=1e-3), preisach_run(61, noise=1e-3, seed=1)
    merged = stack([first, convert(second, Settings(field_unit="Oe", moment_unit="emu"))])
    assert merged.curves == 41 + 61 - 21 and not merged.warnings
    assert merged.stacked[1].gain == pytest.approx(1, abs=5e-3)
    assert abs(merged.m - moment(merged.h, merged.hr)).max() < 0.015
    for method in ("loess", "adaptive", "variforc"):
        assert analyse(merged, method=method).peak.rho == pytest.approx(PEAK, rel=0.1)


def test_a_stranger_is_refused_and_a_copy_is_named():
    runs = [replace(run, path=None) for run in repeats(3, 2e-3)]
    stranger = replace(runs[0], m=moment(0.7 * runs[0].h, 0.7 * runs[0].hr) + runs[1].m - runs[2].m)
    with pytest.raises(ForcError, match=r"by 7\d times their noise, so it is no repeat"):
        stack([stranger, *runs])
    merged = stack([stranger, *runs], check=False)
    assert [each.departure > 5 for each in merged.stacked] == [True, False, False, False]
    assert ["may not belong" in text for text in merged.warnings] == [True, False]
    askew = replace(runs[1], m=runs[1].m + 0.035 * np.sin(60 * runs[1].h), path=Path("askew"))
    warnings = stack([runs[0], askew, replace(stranger, path=Path("odd"))], check=False).warnings
    assert warnings[1].startswith("odd departs")
    assert "a copy" in stack([*runs, runs[1]]).warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: replace(r, units=Units("V", "A m^2")), "V, which cannot be converted"),
        (lambda r: replace(r, units=Units("", "A m^2")), "states no field unit"),
        (lambda r: replace(r, h=r.h + 1, hr=r.hr + 1), "do not overlap"),
        (lambda r: replace(r, m=-r.m), "nothing like"),
        (lambda r: replace(r, curve=None), "too few curves"),
        (lambda r: preisach_run(sign=-1), "other saturation"),
    ],
)
def test_runs_that_cannot_be_stacked_are_refused(change, message):
    first, second = repeats(2)
    with pytest.raises(ForcError, match=message):
        stack([first, change(second)])


def test_the_config_repeats_a_stack_after_a_move_and_notices_a_change(files, tmp_path):
    folder = files[0].parent
    report = call("run", *files, "--stack", "--drift", "none", "-o", folder / "out", *QUICK).stdout
    assert "gain 1.50" in report or "gain 1.49" in report
    moved = shutil.move(folder, tmp_path / "moved")
    again = json.loads(call("run", "-c", moved / "out", "-o", moved / "again", "--json").stdout)
    assert (moved / "again/diagram.csv").read_bytes() == (moved / "out/diagram.csv").read_bytes()
    assert [each["name"] for each in again["sources"]] == [path.name for path in files]
    assert again["input"]["stack"][2]["gain"] == pytest.approx(2, rel=0.01)
    assert "3 runs" in again["methods"]
    (moved / "c.frc").write_text(as_micromag(preisach_run(noise=5e-3, seed=9)))
    assert "has changed" in call("run", "-c", moved / "out").stderr
    other = json.loads(call("run", moved / "c.frc", "-c", moved / "out", "--json").stdout)
    assert not other["input"]["stack"]
    assert "at least two" in call("run", moved / "c.frc", "--stack", status=1).stderr


def test_a_stack_from_python_is_repeated_with_the_drift_given_to_analyse(files, tmp_path):
    result = analyse(stack([read(path) for path in files]), drift="none", nn=30, figures="none")
    assert result.peak == analyse(read(files[0], repeats=files[1:], drift="none"), nn=30).peak
    again = json.loads(call("run", "-c", save(result, tmp_path / "out"), "--json").stdout)
    assert again["values"]["peak_rho"]["value"] == result.peak.rho


async def test_files_marked_in_the_picker_are_stacked_and_saved_as_seen(files, submitted):
    async with using(start=Start(folder=files[0].parent)) as user:
        assert "3 marked" in await user.press("down", "tab", "tab", "tab")
        assert "stack of 3" in await user.press("enter", "enter")
        assert "weight" in await user.press("6", "v")
        files[2].write_text("gone")
        await user.press("s")
    (job,) = submitted()
    run = read_seen(job.configs()[0], job.directory)
    assert len(run.stacked) == 3 and "has changed" in run.warnings[-1]
